package client_test

import (
	"github.com/nats-io/nats.go"

	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// exampleService starts a service, and connects as its bidding system.
func exampleService() (conn *nats.Conn, stop func()) {
	t := new(ts.ExampleT)
	return ts.Start(t).Caller(t, ts.Holder(ts.System, "")), t.Stop
}
