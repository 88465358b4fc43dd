// Package solverworker lets a program solve the closes of a running coreclock
// service, as "coreclock worker" does.
//
// A worker takes one closed stage at a time, finds its winners and prices, and
// answers with the result and its proof, or with the reason why there is none. The
// service verifies the proof, so it need not trust the worker. Any number of
// workers can share a service. Each close gets exactly one answer, and a close
// whose worker stops or dies goes to another.
package solverworker

import (
	"context"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/service/solving"
)

// Options tune a worker. The zero value is ready to use.
type Options struct {
	// Clearing chooses the engine and its threads.
	Clearing clearing.Options
	// TimeLimit bounds each solve, and is 0 for no limit. A solve that passes it
	// is recorded as a failure, which the auctioneer can retry.
	TimeLimit time.Duration
	// Jobs is the number of solves that run at a time. It defaults to 1.
	Jobs int
	// Logger may be nil. It is never given a bid.
	Logger *slog.Logger
}

// Run solves closes until the context ends, and then returns nil. A solve that
// this interrupts goes to another worker. Run returns an error if it cannot start.
//
// The connection has a worker's credentials, from "coreclock credentials issue
// --role worker". Run waits for the service if that is not running yet.
func Run(ctx context.Context, conn *nats.Conn, o Options) error {
	options := solving.Options{Clearing: o.Clearing, TimeLimit: o.TimeLimit, Logger: o.Logger}
	err := solving.NewWorker(solving.OverNATS(conn), options).Run(ctx, max(o.Jobs, 1))
	if ctx.Err() != nil {
		return nil //nolint:nilerr // Ending the context is the way to stop a worker.
	}
	return err
}
