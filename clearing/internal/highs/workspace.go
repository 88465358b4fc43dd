package highs

import (
	"io"
	"os"
	"path/filepath"
)

// workspace holds the files of one solve, in a directory that only its owner can read.
type workspace struct {
	dir   string
	files []*os.File
}

func newWorkspace() (*workspace, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp(parent, "coreclock-highs-")
	return &workspace{dir: dir}, err
}

// create makes an empty file that the solver can open by its name.
func (w *workspace) create(name string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(w.dir, name), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	w.files = append(w.files, file)
	return file, w.detachLast()
}

func (w *workspace) write(name string, content func(io.Writer) error) (path string, err error) {
	file, err := w.create(name)
	if err != nil {
		return "", err
	}
	return file.Name(), content(file)
}

func (w *workspace) remove() {
	for _, file := range w.files {
		file.Close()
	}
	os.RemoveAll(w.dir)
}
