// Package remote plays an auction file against a running service.
package remote

import (
	"context"
	"errors"
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/protocol"
)

// Play sends a script's commands with the bidding system's credentials, takes
// each outcome from the auctioneer's topic, and returns the end of the log.
// Retrying a failed solve and publishing are left to the auctioneer.
func Play(ctx context.Context, c *client.Client, script *auctionfile.Script, progress func(string)) (events.Chain, error) {
	if err := checkRole(ctx, c); err != nil {
		return events.Chain{}, err
	}
	t := &target{client: c, progress: progress}
	if _, err := script.Play(ctx, t); err != nil {
		return events.Chain{}, err
	}
	for m, err := range c.History(ctx, client.Auctioneer, t.last.Number) {
		if err != nil {
			return events.Chain{}, err
		}
		if m.Type == protocol.RolledBack || m.Type == protocol.Excluded || m.Type == protocol.Cancelled {
			return events.Chain{}, fmt.Errorf("the file's result no longer stands, after event %d (%s)", m.Number, m.Type)
		}
		t.last = m
	}
	// The auctioneer's topic has one message for each event.
	chain := events.Chain{Auction: t.last.Auction, Number: uint64(t.last.Number)}
	return chain, chain.Head.UnmarshalText([]byte(t.last.Receipt.Hash))
}

// ErrNotSystem is for other credentials than the bidding system's.
var ErrNotSystem = errors.New("only the bidding system's credentials can play a file: give them with --creds")

// checkRole keeps the auctioneer from opening an auction in which it then
// cannot bid. It sends a bid in no round, which is never
// accepted, and which only the bidding system is not forbidden.
func checkRole(ctx context.Context, c *client.Client) error {
	_, err := c.Send(ctx, client.NewID(), auction.ClockBid{Bidder: " "})
	refusals, refused := errors.AsType[auction.Refusals](err)
	switch {
	case !refused:
		return err
	case refusals[0].Code == auction.CodeForbidden:
		return ErrNotSystem
	default:
		return nil
	}
}

type target struct {
	client   *client.Client
	progress func(string)
	// last is the latest outcome's message, and sent counts the commands since.
	last protocol.Message
	sent int
}

func (t *target) Send(ctx context.Context, id string, command auction.Command) error {
	t.progress("sending commands")
	_, err := t.client.Send(ctx, id, command)
	t.sent++
	return err
}

func (t *target) Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error) {
	t.progress("waiting for a worker to solve " + round.String())
	// Each command made an event before the outcome, so their echoes need not be fetched.
	for m, err := range t.client.Watch(ctx, client.Auctioneer, t.last.Number+t.sent) {
		if err != nil {
			return auction.Outcome{}, err
		}
		if m.Phase != round.Phase || m.Round != round.Number {
			continue
		}
		switch m.Type {
		case protocol.Solved:
			t.last, t.sent = m, 0
			return *m.Outcome, nil
		case protocol.SolveFailed:
			// The failure may be an old one, which has since been retried.
			status, err := t.client.Status(ctx)
			if err != nil {
				return auction.Outcome{}, err
			}
			if status.Step == protocol.StepFailed && status.RoundID == round {
				return auction.Outcome{}, fmt.Errorf("the solve of %s failed: %s\nAfter 'coreclock retry', run this again", round, status.Failure)
			}
		}
	}
	return auction.Outcome{}, errors.New("the auction has been cancelled")
}
