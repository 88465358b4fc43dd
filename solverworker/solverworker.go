// Package solverworker lets a program solve the closes of a running coreclock
// service, as "coreclock worker" does.
//
// A worker takes one closed stage at a time, finds its winners and prices, and
// answers with the result or with the reason why there is none. Any number of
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
	"github.com/coreclock/coreclock/internal/store/eventlog"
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
func Run(ctx context.Context, conn *nats.Conn, o Options) error {
	log, err := eventlog.Open(ctx, conn, eventlog.Options{Logger: o.Logger})
	if err != nil {
		return err
	}
	defer log.Close()
	return solving.New(log, solving.Options{Clearing: o.Clearing, TimeLimit: o.TimeLimit, Logger: o.Logger}).Run(ctx, max(o.Jobs, 1))
}
