// Package testtool finds the outside programs that some tests need.
package testtool

import (
	"os"
	"os/exec"
	"testing"
)

// Path returns the first of the named programs that is on PATH.
func Path(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, names[0])
	return ""
}

// Missing skips the test for want of a tool. Under
// CORECLOCK_TEST_TOOLS=required, as in CI, it fails the test instead.
func Missing(t testing.TB, tool string) {
	t.Helper()
	if os.Getenv("CORECLOCK_TEST_TOOLS") == "required" {
		t.Fatalf("%s is required, and is not installed", tool)
	}
	t.Skipf("%s is not installed", tool)
}
