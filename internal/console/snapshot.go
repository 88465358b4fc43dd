package console

import (
	"context"
	"reflect"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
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
	Rounds []protocol.ClockRound
	// Position is a bidder's own.
	Position *auction.Position
	// Result is set once the reader may see it.
	Result *protocol.Result
	// record is from the reader's own topic.
	record []entry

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
	switch {
	case s.Holder.SeesAll():
		return s.refreshOversight(ctx, c)
	case s.Holder.Role == auction.BidderRole && (news || moved):
		position, err := c.Position(ctx, "")
		s.Position = &position
		return err
	}
	return nil
}

// refreshRounds takes the latest round from the status where it can. A close
// reaches every page at once, and all rounds of a large auction are a long answer.
func (s *snapshot) refreshRounds(ctx context.Context, c *client.Client, before protocol.Status) error {
	now, n := s.Status, len(s.Rounds)
	if n > 0 && now.Reruns == before.Reruns && now.Prices != nil {
		was := func(step protocol.Step, round int) bool { return inClockRound(before, step, round) }
		is := func(step protocol.Step, round int) bool { return inClockRound(now, step, round) }
		switch {
		case before.Phase != auction.ClockPhase, before.Step == now.Step && before.RoundID == now.RoundID:
			if now.Step != protocol.StepPublished {
				return nil
			}
		case was(protocol.StepOpen, n) && is(protocol.StepWaiting, n+1):
			s.Rounds = append(s.Rounds[:n-1:n-1], protocol.ClockRound{Round: n, Prices: now.Prices, Demand: now.Demand})
			return nil
		case was(protocol.StepWaiting, n+1) && is(protocol.StepOpen, n+1):
			s.Rounds = append(s.Rounds[:n:n], protocol.ClockRound{Round: n + 1, Prices: now.Prices})
			return nil
		}
	}
	rounds, err := c.Rounds(ctx)
	s.Rounds = rounds.Clock
	return err
}

func inClockRound(status protocol.Status, step protocol.Step, round int) bool {
	return status.Step == step && status.RoundID == auction.RoundID{Phase: auction.ClockPhase, Number: round}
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
	// Once the allocation stage has closed, the real winners take their place.
	s.Provisional = protocol.Provisional{}
	playing := s.Status.Step == protocol.StepOpen || s.Status.Step == protocol.StepWaiting
	if playing && (s.Status.Phase == auction.ClockPhase || s.Status.Phase == auction.SupplementaryPhase) {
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
