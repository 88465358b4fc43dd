package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writes(text string, err error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, _ = io.WriteString(w, text)
		return err
	}
}

func holds(t *testing.T, path, want string, files int) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %.20q (%v), want %q", got, err, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != files {
		t.Errorf("the directory holds %v, want %d files", entries, files)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	if err := Write(path, writes("old", nil)); err != nil {
		t.Fatal(err)
	}
	fault := errors.New("interrupted")
	if err := Write(path, writes(strings.Repeat("new", 100_000), fault)); !errors.Is(err, fault) {
		t.Errorf("got %v, want %v", err, fault)
	}
	holds(t, path, "old", 1)
}

func TestReplacesThroughALinkForTheOwnerAlone(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes, and links need a privilege")
	}
	path := filepath.Join(t.TempDir(), "out")
	if err := errors.Join(os.WriteFile(path, []byte("old"), 0o644), os.Symlink(path, path+".link"), Write(path+".link", writes("new", nil))); err != nil {
		t.Fatal(err)
	}
	holds(t, path, "new", 2)
	if info, _ := os.Stat(path); info.Mode() != 0o600 {
		t.Errorf("the mode is %v", info.Mode())
	}
}

func TestCreateNamesThePath(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "missing", "out")} {
		if _, err := Create(path); err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") {
			t.Errorf("Create(%q): %v", path, err)
		}
	}
}

func TestWriteNewNeverReplaces(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	if err := WriteNew(path, []byte("first")); err != nil {
		t.Fatal(err)
	}
	if err := WriteNew(path, []byte("second")); !errors.Is(err, os.ErrExist) {
		t.Errorf("got %v, want %v", err, os.ErrExist)
	}
	holds(t, path, "first", 1)
}
