package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestListsWhatIsLinked(t *testing.T) {
	// One platform is enough here, and the others would download their own modules.
	systems, architectures = systems[:1], architectures[:1]
	var out strings.Builder
	if err := write(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"\nGo 1.": true, "\ngithub.com/nats-io/nats-server/v2 v": true, "\ngithub.com/xuri/excelize/v2 v": true, "Apache License": true,
		"pgregory.net/rapid": false, "github.com/coreclock/coreclock": false,
	} {
		if strings.Contains(out.String(), text) != want {
			t.Errorf("%q is listed: %v", text, !want)
		}
	}
}

func TestFindsNestedLicencesAndMissesNone(t *testing.T) {
	root := t.TempDir()
	if err := os.CopyFS(root, fstest.MapFS{"a/NOTICE.md": {}, "a/b/license.go": {}, "unused/LICENSE": {}}); err != nil {
		t.Fatal(err)
	}
	files, err := module{root, map[string]bool{filepath.Join(root, "a", "b"): true}}.licenceFiles()
	if want := []string{filepath.Join("a", "NOTICE.md")}; err != nil || !slices.Equal(files, want) {
		t.Errorf("got %q (%v), want %q", files, err, want)
	}
	if _, err := (module{root: root}).licenceFiles(); err == nil {
		t.Error("a module with no licence passes")
	}
}
