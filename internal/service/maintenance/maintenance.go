// Package maintenance removes finished auctions and unlawful events from a log.
// Both take a rewrite of the log's stream, for which the service must be stopped.
package maintenance

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/internal/service/webhook"
	"github.com/coreclock/coreclock/internal/store/backup"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/replay"
	"github.com/coreclock/coreclock/replay/archive"
)

// NotEndedError says that an auction cannot be retired, as it is neither published nor cancelled.
type NotEndedError struct{ error }

// Archive writes the archive of an auction that has ended, reads the file back, and
// replays it. It returns the end of the archive's chain.
func Archive(ctx context.Context, log *eventlog.Log, auctionID, path string) (events.Chain, error) {
	out, err := atomicfile.Create(path)
	if err != nil {
		return events.Chain{}, err
	}
	defer out.Discard()
	if ids, _ := log.Live(ctx); slices.Contains(ids, auctionID) {
		return events.Chain{}, NotEndedError{fmt.Errorf("auction %q is neither published nor cancelled", auctionID)}
	}
	chain, err := backup.Export(ctx, log, auctionID, 0, out)
	if err != nil {
		return chain, err
	}
	written, err := os.Open(path)
	if err != nil {
		return chain, err
	}
	defer written.Close()
	state, err := archive.Fold(ctx, written, func(events.Record) error { return nil })
	switch {
	case err != nil:
		return chain, fmt.Errorf("%s: %w", path, err)
	case state.Chain() != chain,
		state.Status().Step != aggregate.Published && state.Status().Step != aggregate.Cancelled:
		return chain, fmt.Errorf("%s does not hold all of an auction that has ended", path)
	case state.Status().Step == aggregate.Cancelled:
		// A wrong result is one reason to cancel.
		return chain, nil
	}
	return chain, replay.Check(ctx, state, clearing.Options{})
}

// Retire removes auctions from the log, with their proofs, their refused commands and their webhooks.
// It refuses while a webhook has not ended, since that would lose its messages, and then
// deliver those of a later auction with the same id.
func Retire(ctx context.Context, log *eventlog.Log, auctionIDs []string) error {
	hooks, err := webhook.StoreOf(log).List(ctx)
	if err != nil {
		return err
	}
	hooks = slices.DeleteFunc(hooks, func(h webhook.Hook) bool { return !slices.Contains(auctionIDs, h.Auction) })
	for _, h := range hooks {
		if !h.Ended {
			return fmt.Errorf("nothing was removed, as webhook %s of auction %q has messages left to deliver: "+
				"start serve, and let it finish or remove it", h.ID, h.Auction)
		}
	}
	var cuts []eventlog.Cut
	for _, id := range auctionIDs {
		cuts = append(cuts, eventlog.Cut{Auction: id, Retire: true})
	}
	if err := rewrite(ctx, log, cuts); err != nil {
		return err
	}
	beside := map[string]func(string) string{proofs.Stream: proofs.Subjects, refused.Stream: refused.Subjects}
	for name, subjects := range beside {
		stream, err := log.JetStream().Stream(ctx, name)
		for _, id := range auctionIDs {
			if err == nil {
				err = stream.Purge(ctx, jetstream.WithPurgeSubject(subjects(id)))
			}
		}
		if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
			return err
		}
	}
	for _, h := range hooks {
		if err := webhook.StoreOf(log).Remove(ctx, h.ID); err != nil {
			return err
		}
	}
	return nil
}

// Repair removes an auction's messages from the first that stops it. It returns why
// that one was bad, or nil if the auction is not stopped. It never removes an event
// that the auction is known to have had.
//
// What may be a real event of a newer release, or is all that there is of the auction,
// goes only if discard is its number. Otherwise discard may be 0.
func Repair(ctx context.Context, log *eventlog.Log, auctionID string, discard uint64) (*events.Error, error) {
	var state aggregate.State
	head, err := log.Read(ctx, auctionID, eventlog.Head{}, state.Apply)
	bad, stopped := errors.AsType[*events.Error](err)
	if !stopped {
		return nil, err
	}
	cut := eventlog.Cut{Auction: auctionID, Keep: head}
	if err := log.CheckCut(ctx, cut); err != nil {
		return nil, fmt.Errorf("%w, so nothing was removed: it stops at %w", err, bad)
	}
	switch {
	case discard == bad.Number:
	case discard != 0:
		return nil, fmt.Errorf("nothing was removed, as auction %q stops not at event %d but at %w",
			auctionID, discard, bad)
	case errors.Is(bad, events.ErrNewerRelease):
		return nil, fmt.Errorf("auction %q stops at %w. If no newer release has ever used this log, "+
			"the message is false, and --discard-event %d removes it", auctionID, bad, bad.Number)
	case head.Number == 0:
		return nil, fmt.Errorf("nothing of auction %q would be left, as it stops at %w. "+
			"To remove it all the same, give --discard-event %d", auctionID, bad, bad.Number)
	}
	return bad, rewrite(ctx, log, []eventlog.Cut{cut})
}

func rewrite(ctx context.Context, log *eventlog.Log, cuts []eventlog.Cut) error {
	// The rewrite reads one replica, and replaces them all.
	replicas, err := log.Scan(ctx, false)
	// A scan may miss a healthy server that is busy.
	unread := func(r eventlog.Replica) bool { return !r.Scanned }
	for tries := 1; err == nil && tries < 3 && slices.ContainsFunc(replicas, unread); tries++ {
		replicas, err = log.Scan(ctx, false)
	}
	if err != nil {
		return err
	}
	for _, r := range replicas {
		if !r.Scanned || r.Missing > 0 {
			return fmt.Errorf("the log's copy on server %q is not known to be complete, "+
				"so nothing was removed: run coreclock check", r.Server)
		}
	}
	return log.Rewrite(ctx, cuts, func() error { return CheckStopped(log.JetStream().Conn()) })
}

// CheckStopped fails if any serve process answers.
func CheckStopped(conn *nats.Conn) error {
	if _, err := conn.Request("$SRV.PING.coreclock", nil, 2*time.Second); !errors.Is(err, nats.ErrNoResponders) {
		return errors.New("the service is running, so nothing was removed: " +
			"stop every serve process first, between two rounds")
	}
	return nil
}
