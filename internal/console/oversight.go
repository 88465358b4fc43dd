package console

import (
	"fmt"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/bulletin"
	"github.com/coreclock/coreclock/protocol"
)

// This file words what only the auctioneer and the monitor see.

// Conducts reports whether the reader is the auctioneer, and can still act.
func (v *view) Conducts() bool {
	return v.Holder.Role == auction.AuctioneerRole && !v.is(protocol.StepPublished) && !v.is(protocol.StepCancelled)
}

// Increment is the rise of a price when the auctioneer gives no other.
func (v *view) Increment() string { return v.rules.Increment.String() }

// EndsClock reports whether it is for the auctioneer to say which round is the last.
func (v *view) EndsClock() bool { return v.InClock() && v.rules.Clock == auction.AuctioneerClock }

// ScheduleText describes the schedule in force.
func (v *view) ScheduleText() string {
	s := v.Status.Schedule
	return fmt.Sprintf("Rounds of %s open by themselves, with breaks of %s.", span(time.Duration(s.RoundSeconds)*time.Second), span(time.Duration(s.BreakSeconds)*time.Second))
}

// turnout counts the bidders that may bid in the round, and those of them that have.
func (v *view) turnout() (expected, in int) {
	for _, b := range v.Overview.Bidders {
		if b.Expected {
			expected++
		}
		if b.Expected && b.HasBid {
			in++
		}
	}
	return expected, in
}

// Bidders shows who has bid in the open round, or else in the last.
func (v *view) Bidders() *grid {
	o := v.Overview
	if len(o.Bidders) == 0 || v.Setup.Kind.Sealed() || v.Result != nil || v.is(protocol.StepCancelled) {
		return nil
	}
	g := newGrid("Bidders in "+o.String(), "Bidder", "Status:", "Bids")
	if o.Phase == auction.ClockPhase {
		g = newGrid(g.Name, "Bidder", "Status:", "Package:", "Points", "Amount")
	}
	for _, b := range o.Bidders {
		class, status := "idle", capital(bulletin.Standing(b))
		switch {
		case b.Expected && b.HasBid:
			class, status = "ready", "Has bid"
		case b.Expected && v.is(protocol.StepOpen):
			class, status = "awaited", "No bid yet"
		}
		switch {
		case o.Phase != auction.ClockPhase:
			g.add(class, b.Bidder, status, number(b.Bids))
		case len(b.Package) > 0:
			g.add(class, b.Bidder, status, briefly(b.Package), number(b.Points), v.money(b.Amount))
		default:
			g.add(class, b.Bidder, status, "", "", "")
		}
	}
	return g
}

// ProvisionalWinners are those on the bids of the closed clock rounds.
func (v *view) ProvisionalWinners() *grid {
	return v.sealedWinners("Provisional winners and prices", v.Provisional.Winners)
}

// Checks says how each solved round's result was checked.
func (v *view) Checks() *grid {
	if len(v.Proofs.Rounds) == 0 {
		return nil
	}
	counts := map[protocol.ProofState]int{}
	for _, round := range v.Proofs.Rounds {
		counts[round.State]++
	}
	g := newGrid("Proofs", "Results", "Rounds")
	for _, state := range []struct {
		protocol.ProofState
		text string
	}{
		{protocol.ProofVerified, "Proof verified by the service"}, {protocol.ProofResolved, "Solved again by the service, with no proof"},
		{protocol.ProofUnchecked, "Not yet checked: publishing checks them first"},
	} {
		if n := counts[state.ProofState]; n > 0 {
			g.add("", state.text, number(n))
		}
	}
	return g
}
