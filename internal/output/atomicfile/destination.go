package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// Stdout is the path that stands for standard output.
const Stdout = "-"

// Name returns what a message calls an output.
func Name(path string) string {
	if path == Stdout {
		return "standard output"
	}
	return path
}

// destination is where the bytes written to a path end up.
type destination struct {
	// path is absolute, and has no symbolic link in it unless it names a descriptor.
	path string
	// info is nil if nothing exists there yet.
	info fs.FileInfo
	// stream is true if the destination is written directly, and not replaced.
	stream bool
	// standard is set if the stream is standard output or standard error.
	standard *os.File
}

// descriptorPath matches the names that Unix systems give to open file descriptors.
var descriptorPath = regexp.MustCompile(`^/(?:dev|proc/\d+(?:/task/\d+)?)/fd/(\d+)$`)

// maxLinks is as many symbolic links as Linux follows in one path.
const maxLinks = 40

// resolve follows symbolic links one at a time, since it must stop at a
// descriptor. Going on to the file behind /dev/stdout would replace that file.
func resolve(path string) (destination, error) {
	if path == Stdout {
		return standardStream(os.Stdout), nil
	}
	for range maxLinks {
		dir, name := filepath.Split(path)
		dir, err := realDir(dir)
		if err != nil {
			return destination{}, err
		}
		path = filepath.Join(dir, name)
		link, err := os.Readlink(path)
		if err != nil || descriptorPath.MatchString(path) {
			return describe(path), nil //nolint:nilerr // The path is not a link.
		}
		if path = link; !filepath.IsAbs(link) {
			// Join would cancel a ".." against a directory that may be a link.
			path = dir + string(filepath.Separator) + link
		}
	}
	return destination{}, errors.New("too many levels of symbolic links")
}

// realDir returns a directory's absolute path, with no symbolic link in it.
func realDir(dir string) (string, error) {
	dir, err := filepath.EvalSymlinks(dir + ".")
	if err != nil || filepath.IsAbs(dir) {
		return dir, err
	}
	// The working directory's own name may have links in it.
	working, err := os.Getwd()
	if err == nil {
		working, err = filepath.EvalSymlinks(working)
	}
	return filepath.Join(working, dir), err
}

func standardStream(file *os.File) destination {
	info, _ := file.Stat()
	return destination{info: info, stream: true, standard: file}
}

func describe(path string) destination {
	info, err := os.Stat(path)
	if err != nil {
		return destination{path: path, stream: descriptorPath.MatchString(path)}
	}
	to := destination{path: path, info: info, stream: !info.Mode().IsRegular() || descriptorPath.MatchString(path)}
	// Replacing the file that a standard stream is redirected to would lose all
	// that is printed there, so any name for that file means the stream.
	for _, file := range []*os.File{os.Stdout, os.Stderr} {
		if standard := standardStream(file); path != os.DevNull && to.same(standard) {
			return standard
		}
	}
	return to
}

func (d destination) same(other destination) bool {
	if d.info != nil && other.info != nil {
		return os.SameFile(d.info, other.info)
	}
	return d.path == other.path
}

// IsStdout reports whether writing to the path writes to standard output.
func IsStdout(path string) bool {
	to, err := resolve(path)
	return err == nil && to.standard == os.Stdout
}

// Same reports whether two paths are one output, under whatever names.
func Same(a, b string) bool {
	first, errA := resolve(a)
	second, errB := resolve(b)
	return errA == nil && errB == nil && first.path != os.DevNull && first.same(second)
}

// Check reports an output that cannot be written, or that would damage one of
// the inputs, so that a command can fail before it does any work. An input is a
// file, "-" for standard input, or a directory all of whose files are inputs.
func Check(path string, inputs ...string) error {
	if path == "" {
		return errors.New("give the name of a file, or - for standard output")
	}
	if to, err := resolve(path); err == nil && to.info != nil {
		if to.info.Mode()&fs.ModeNamedPipe != 0 {
			// Opening and closing a pipe would show its reader the end of the file.
			return nil
		}
		for _, input := range inputs {
			if to.overwrites(input) {
				return fmt.Errorf("%s is read by this command, and is not written over: choose another name", Name(path))
			}
		}
	}
	file, err := Create(path)
	if err == nil {
		file.Discard()
	}
	return err
}

func (d destination) overwrites(input string) bool {
	info, err := os.Stat(input)
	if input == "-" {
		info, err = os.Stdin.Stat()
	}
	if err != nil || !d.info.Mode().IsRegular() {
		return false
	}
	for dir := d.path; info.IsDir() && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if parent, err := os.Stat(dir); err == nil && os.SameFile(parent, info) {
			return true
		}
	}
	return os.SameFile(info, d.info)
}
