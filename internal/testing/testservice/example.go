package testservice

import (
	"context"
	"log"
	"os"
	"slices"
	"testing"
)

// ExampleT lets a runnable example, which has no [testing.T], use this package's
// helpers. It has only the methods that they call, and panics on a failure.
type ExampleT struct {
	testing.TB
	cleanups []func()
}

// Stop runs the functions given to Cleanup, as the end of a test does.
func (t *ExampleT) Stop() {
	for _, cleanup := range slices.Backward(t.cleanups) {
		cleanup()
	}
}

// Helper implements [testing.TB].
func (*ExampleT) Helper() {}

// Context implements [testing.TB].
func (*ExampleT) Context() context.Context { return context.Background() }

// Error implements [testing.TB].
func (*ExampleT) Error(args ...any) { log.Panic(args...) }

// Fatal implements [testing.TB].
func (*ExampleT) Fatal(args ...any) { log.Panic(args...) }

// Cleanup implements [testing.TB].
func (t *ExampleT) Cleanup(f func()) { t.cleanups = append(t.cleanups, f) }

// TempDir implements [testing.TB].
func (t *ExampleT) TempDir() string {
	dir, err := os.MkdirTemp("", "coreclock-example-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
