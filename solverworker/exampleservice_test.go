package solverworker_test

import (
	"github.com/nats-io/nats.go"

	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// exampleService starts a service that has no worker of its own.
func exampleService() (workerConn, systemConn *nats.Conn, stop func()) {
	t := new(ts.ExampleT)
	service := ts.New(t)
	service.Serve(t, 0)
	return service.Caller(t, ts.Holder(ts.Worker, "")), service.Caller(t, ts.Holder(ts.System, "")), t.Stop
}
