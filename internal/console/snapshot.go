package console

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/protocol"
)

// maxRefused is how many of the latest refused commands a page lists.
const maxRefused = 10

// snapshot is what the service has told one session. A page is made from nothing else.
type snapshot struct {
	Holder access.Holder
	// Setup is nil until the auction has opened.
	Setup  *auction.Setup
	Status protocol.Status
	// Rounds has every clock round, or in a large auction the latest two.
	Rounds []protocol.ClockRound
	// Position is a bidder's own.
	Position *auction.Position
	// Late says that the bidder's own deadline has passed.
	Late bool
	// Result is set once the reader may see it.
	Result *protocol.Result
	// record is from the reader's own topic.
	record   []entry
	bidFates bidFates
	// public is zero for the auctioneer and the monitor, whose own topic has it all.
	public publicTopic

	// The rest is for the auctioneer and the monitor.
	Overview    protocol.Overview
	Progress    protocol.Progress
	Proofs      protocol.Proofs
	Provisional protocol.Provisional
	Refused     []protocol.RefusedCommand
}

// refresh brings a copy of the last snapshot up to date. Unless there is news on
// a topic, or the status has changed, it asks only for what has no message.
func (s *snapshot) refresh(ctx context.Context, c *client.Client, news bool) error {
	before := s.Status
	var err error
	if s.Status, err = c.Status(ctx); err != nil {
		return err
	}
	if s.Setup == nil {
		setup, err := c.Setup(ctx)
		if err != nil {
			return err
		}
		s.Setup = &setup
	}
	moved := !reflect.DeepEqual(before, s.Status)
	if moved {
		if err := s.refreshRounds(ctx, c, before); err != nil {
			return err
		}
		if err := s.refreshResult(ctx, c); err != nil {
			return err
		}
	}
	if err := s.refreshFates(ctx, c); err != nil {
		return err
	}
	switch {
	case s.Holder.SeesAll():
		return s.refreshOversight(ctx, c)
	case s.Holder.Role == auction.BidderRole && (news || moved):
		position, err := c.Position(ctx, "")
		if s.Position = &position; err != nil {
			return err
		}
	}
	s.Late = s.Position != nil && !s.Position.BidsUntil.IsZero() && !time.Now().Before(s.Position.BidsUntil)
	return nil
}

// bidFates has the stored bids that no longer stand, by the hash of their receipt.
type bidFates struct {
	byHash map[string]fate
	// read counts the fates so far. entries and reruns are the record's length and the status's count then.
	read, entries, reruns int
}

// refreshFates asks only after a new entry or a rerun, since nothing else changes a bid's fate.
func (s *snapshot) refreshFates(ctx context.Context, c *client.Client) error {
	f := &s.bidFates
	if len(s.record) == 0 || f.entries == len(s.record) && f.reruns == s.Status.Reruns {
		return nil
	}
	answer, err := c.BidFates(ctx, f.read)
	f.read, f.entries, f.reruns = f.read+len(answer.Fates), len(s.record), s.Status.Reruns
	if len(answer.Fates) > 0 {
		// The last snapshot shares the map, so it is copied.
		f.byHash = maps.Collect(maps.All(f.byHash))
	}
	for _, change := range answer.Fates {
		if f.byHash[change.Hash] = replaced; change.Void {
			f.byHash[change.Hash] = void
		}
	}
	return err
}

// refreshRounds asks for as little as it can, since a close reaches every page at once.
// Earlier rounds change only with a rerun or the publication, and the status has the latest.
func (s *snapshot) refreshRounds(ctx context.Context, c *client.Client, before protocol.Status) error {
	now, kept := s.Status, s.Rounds
	if now.Reruns != before.Reruns || now.Step == protocol.StepPublished {
		kept = nil
	} else if n := len(kept); n > 0 && (kept[n-1].Round == now.ClockRound || kept[n-1].PostedPrices == nil) {
		// The last round may have changed, unless its posted prices show that it had closed.
		kept = kept[:n-1]
	}
	known, unwanted := 0, 0
	if len(kept) > 0 {
		known = kept[len(kept)-1].Round
	}
	if s.isLarge() {
		unwanted = max(now.ClockRound-2, 0)
	}
	later := []protocol.ClockRound{
		{Round: now.ClockRound, Prices: now.Prices, PostedPrices: now.PostedPrices, Demand: now.Demand},
	}
	if now.ClockRound != known+1 {
		// A rerun between the status and this answer changes the next status, which then asks for all.
		rounds, err := c.RoundsAfter(ctx, max(known, unwanted))
		if later = rounds.Clock; err != nil {
			return err
		}
	}
	s.Rounds = slices.DeleteFunc(slices.Concat(kept, later), func(r protocol.ClockRound) bool {
		return r.Round <= unwanted
	})
	return nil
}

// isLarge reports whether the products are shown a page at a time. Only the clock
// format has so many that a session cannot keep all of their rounds.
func (s *snapshot) isLarge() bool {
	return s.Setup != nil && formats.Of(*s.Setup).PostedPrices && len(s.Setup.Products) > pageSize
}

func (s *snapshot) refreshResult(ctx context.Context, c *client.Client) error {
	s.Result = nil
	if s.Status.Step != protocol.StepPublished && (s.Status.Step != protocol.StepFinished || !s.Holder.SeesAll()) {
		return nil
	}
	result, err := c.Result(ctx)
	s.Result = &result
	return err
}

func (s *snapshot) refreshOversight(ctx context.Context, c *client.Client) (err error) {
	if s.Overview, err = c.Overview(ctx); err != nil {
		return err
	}
	if s.Progress, err = c.Progress(ctx); err != nil {
		return err
	}
	if s.Proofs, err = c.Proofs(ctx); err != nil {
		return err
	}
	// Once the principal stage has closed, the real winners take their place.
	s.Provisional = protocol.Provisional{}
	playing := s.Status.Step == protocol.StepOpen || s.Status.Step == protocol.StepWaiting
	if format := formats.Of(*s.Setup); playing && format.Has(s.Status.Phase) && !format.PostedPrices {
		if s.Provisional, err = c.Provisional(ctx); err != nil {
			return err
		}
	}
	var after uint64
	if n := len(s.Refused); n > 0 {
		after = s.Refused[n-1].Number
	}
	refused, err := c.Refused(ctx, after)
	if len(refused) > 0 {
		// The last snapshot shares the list, so it is copied.
		all := slices.Concat(s.Refused, refused)
		s.Refused = all[max(0, len(all)-maxRefused):]
	}
	return err
}
