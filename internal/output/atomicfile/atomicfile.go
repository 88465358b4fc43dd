// Package atomicfile writes files that appear whole or not at all, and that
// only their owner can read, since most of them hold bids.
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

// File is a file being written. Its path keeps what it held until Commit.
type File struct {
	*bufio.Writer
	file *os.File
	// path is as the caller gave it, and target has links followed. A pipe or a
	// device cannot be replaced, so it has no target and is written directly.
	path, target string
}

// Create starts a file. Defer Discard, and call Commit when all is written.
func Create(path string) (*File, error) {
	f := &File{path: path}
	var err error
	if info, statErr := os.Stat(path); statErr == nil && !info.Mode().IsRegular() {
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		if f.target, err = filepath.EvalSymlinks(path); err != nil {
			f.target = path
		}
		f.file, err = os.CreateTemp(filepath.Dir(f.target), ".coreclock-*.tmp")
	}
	if err != nil {
		return nil, f.fault(err)
	}
	f.Writer = bufio.NewWriterSize(f.file, 64<<10)
	return f, nil
}

// Commit puts the file in its place, and returns once it is on disk.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Flush()
	if err == nil && f.target != "" {
		err = f.file.Sync()
	}
	if err == nil {
		err = f.file.Close()
	}
	if err == nil && f.target != "" {
		err = os.Rename(f.file.Name(), f.target)
		// Not every system can sync a directory, and the file is whole either way.
		if dir, err := os.Open(filepath.Dir(f.target)); err == nil {
			_ = dir.Sync()
			dir.Close()
		}
	}
	if err != nil {
		return f.fault(err)
	}
	return nil
}

// Discard drops what was written. After Commit it does nothing.
func (f *File) Discard() {
	f.file.Close()
	if f.target != "" {
		os.Remove(f.file.Name())
	}
}

// fault names the caller's path in place of the temporary one.
func (f *File) fault(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.path, err)
}

// Write creates a file with what fill writes, unless fill fails.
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
