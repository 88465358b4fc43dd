// Package atomicfile writes every file that a command's flags name.
//
// A path is one of two things. A regular file, or a name that does not exist
// yet, is written under a temporary name in the same directory and renamed when
// it is complete. It therefore holds either its old content or all of the new,
// even after a crash, and only its owner can read it, since most outputs hold
// bids. Symbolic links are followed and left in place.
//
// Anything else is a stream: "-" for standard output, a name for an open file
// descriptor such as /dev/stdout or /dev/fd/3, a pipe or a device. A stream is
// written directly. It is never truncated or replaced, so a shell's ">>" appends
// as the user asked, but a command that fails may have written part of its output.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// File is an output that is being written. A regular file keeps its old
// content until Commit.
type File struct {
	*bufio.Writer
	file *os.File
	// path is the name that the caller gave, which errors use.
	path string
	// target is the file that Commit replaces. It is empty for a stream.
	target string
	// borrowed is true for standard output and standard error, which stay open.
	borrowed bool
	// onlyNew makes Commit fail if the target exists.
	onlyNew bool
}

// Create starts an output. Defer Discard, and call Commit when all is written.
func Create(path string) (*File, error) {
	f := &File{path: path}
	if err := f.open(); err != nil {
		return nil, f.wrap(err)
	}
	f.Writer = bufio.NewWriterSize(f.file, 64<<10)
	return f, nil
}

func (f *File) open() error {
	to, err := resolve(f.path)
	switch {
	case err != nil:
	case to.standard != nil:
		f.file, f.borrowed = to.standard, true
	case to.stream:
		// On Linux, opening /dev/fd/N starts at offset 0 of the file behind it.
		// Appending keeps what that file already holds.
		f.file, err = os.OpenFile(to.path, os.O_WRONLY|os.O_APPEND, 0)
	default:
		f.target = to.path
		f.file, err = os.CreateTemp(filepath.Dir(f.target), ".coreclock-*.tmp")
	}
	return err
}

// Commit puts the file in its place, and returns once it is on disk.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Flush()
	if err == nil && f.target != "" {
		err = f.file.Sync()
	}
	if err == nil && !f.borrowed {
		err = f.file.Close()
	}
	if err == nil && f.target != "" {
		place := os.Rename
		if f.onlyNew {
			place = os.Link
		}
		err = place(f.file.Name(), f.target)
		// Not every system can sync a directory, and the file is whole either way.
		if dir, err := os.Open(filepath.Dir(f.target)); err == nil {
			_ = dir.Sync()
			dir.Close()
		}
	}
	if err != nil {
		return f.wrap(err)
	}
	return nil
}

// Discard drops what was written. After Commit it does nothing.
func (f *File) Discard() {
	if !f.borrowed {
		f.file.Close()
	}
	if f.target != "" {
		os.Remove(f.file.Name())
	}
}

// wrap makes an error name the caller's path, and not the temporary one.
func (f *File) wrap(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", Name(f.path), err)
}

// Write creates an output with what fill writes. If fill fails, a regular file
// keeps its old content.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

// WriteNew writes a stream, or a regular file that does not exist yet. It is for
// secrets, where replacing a file would lose the only copy of another secret.
func WriteNew(path string, content []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	f.onlyNew = true
	_, _ = f.Write(content) // Commit reports the buffer's error.
	return f.Commit()
}
