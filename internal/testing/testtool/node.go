package testtool

import (
	"os"
	"path/filepath"
	"testing"
)

// NodeModule returns the path of a package that npm has installed for the folder.
func NodeModule(t testing.TB, folder, name string) string {
	t.Helper()
	path := filepath.Join(folder, "node_modules", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, name+" (npm ci, where its package.json is)")
	}
	return path
}
