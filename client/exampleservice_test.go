package client_test

import (
	"context"
	"log"
	"os"
	"slices"
	"testing"

	"github.com/nats-io/nats.go"

	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// exampleService starts a service, and connects as its bidding system.
func exampleService() (conn *nats.Conn, stop func()) {
	t := new(exampleT)
	return ts.Start(t).Caller(t, ts.Holder(ts.System, "")), func() {
		for _, cleanup := range slices.Backward(t.cleanups) {
			cleanup()
		}
	}
}

// exampleT is as much of a test as the service's helpers use. An example has none.
type exampleT struct {
	testing.TB
	cleanups []func()
}

func (*exampleT) Helper()                  {}
func (*exampleT) Context() context.Context { return context.Background() }
func (*exampleT) Error(args ...any)        { log.Panic(args...) }
func (*exampleT) Fatal(args ...any)        { log.Panic(args...) }
func (t *exampleT) Cleanup(f func())       { t.cleanups = append(t.cleanups, f) }

func (t *exampleT) TempDir() string {
	dir, err := os.MkdirTemp("", "coreclock-example-")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
