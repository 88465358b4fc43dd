//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// appending opens a file that holds "old", as a shell's ">>" does.
func appending(t *testing.T) *os.File {
	t.Helper()
	file, err := os.OpenFile(filepath.Join(t.TempDir(), "out"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err == nil {
		_, err = file.WriteString("old")
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

func TestADescriptorIsAppendedTo(t *testing.T) {
	file := appending(t)
	descriptor, link := fmt.Sprintf("/dev/fd/%d", file.Fd()), filepath.Join(t.TempDir(), "link")
	if err := errors.Join(os.Symlink(descriptor, link), Check(link), Write(descriptor, writes(" 1", nil)), Write(link, writes(" 2", nil))); err != nil {
		t.Fatal(err)
	}
	holds(t, file.Name(), "old 1 2", 1)
}

func TestEveryNameOfStandardOutputMeansTheStream(t *testing.T) {
	file := appending(t)
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = file
	for _, path := range []string{"-", file.Name()} {
		if err := Write(path, writes(" new", nil)); err != nil || !IsStdout(path) {
			t.Errorf("%s: IsStdout is %v, and the error %v", path, IsStdout(path), err)
		}
	}
	holds(t, file.Name(), "old new new", 1)
	if Check("-", file.Name()) == nil {
		t.Error("standard output may be appended to an input")
	}
}

func TestALinkToANewFileStaysALink(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Symlink("out", "link"); err != nil {
		t.Fatal(err)
	}
	if !Same("link", "./out") || Same("link", "other") {
		t.Error("Same does not follow the link")
	}
	if err := Write("link", writes("new", nil)); err != nil {
		t.Fatal(err)
	}
	holds(t, "out", "new", 2)
}

func TestCheckProtectsInputs(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.MkdirAll("store/deep", 0o700), os.WriteFile("store/deep/in", nil, 0o600), os.Link("store/deep/in", "hard"), os.Symlink("loop", "loop")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		path, input string
		refused     bool
	}{
		{"hard", "store/deep/in", true}, {"store/deep/in", "store", true}, {"loop", "", true}, {"", "", true}, {"new/", "", true},
		{"store/new", "store", false}, {os.DevNull, os.DevNull, false},
	} {
		if err := Check(c.path, c.input); (err != nil) != c.refused {
			t.Errorf("Check(%q, %q): %v", c.path, c.input, err)
		}
	}
}
