package simulation

import (
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// These scenarios stage single cases, of which most turn on a deadline. The checker
// watches them as it does a random run, and each adds what it expects.

var (
	north, south = protocol.BidderParty("north"), protocol.BidderParty("south")
	firstRound   = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	closing      = auction.CloseRound{RoundID: firstRound}
)

// scenario plays under a few seeds, from the opening of a first round of the given length, or of none.
func scenario(t *testing.T, rules auction.Rules, length time.Duration, play func(w *world, deadline time.Time)) {
	for seed := range uint64(5) {
		simulate(t, seed, func(w *world) {
			w.setup = smallSetup(3)
			w.setup.Rules = rules
			w.startService()
			w.want(w.tell(0, auctioneer, auction.OpenAuction{Setup: w.setup}), "")
			open := auction.OpenRound{RoundID: firstRound}
			if length > 0 {
				open.Deadline = time.Now().Add(length).Truncate(time.Millisecond)
			}
			w.want(w.tell(0, auctioneer, open), "")
			play(w, open.Deadline)
		})
	}
}

// tell hands a command to a process now.
func (w *world) tell(slot int, caller protocol.Party, command auction.Command) *attempt {
	return w.deliver(w.command(caller, command, false), w.processes[slot], nil)
}

func (w *world) bid(slot int, bidder protocol.Party) *attempt {
	return w.tell(slot, bidder, auction.ClockBid{
		Round: 1, Bidder: bidder.Bidder, Package: auction.Package{{Product: "X", Quantity: 2}},
	})
}

// want waits for the answer, which must have the code.
func (w *world) want(a *attempt, code auction.Code) {
	w.t.Helper()
	w.run(longestRequest, a.isAnswered)
	if !a.isAnswered() || a.reply.Code != code {
		w.failf("%s got %s, want %q", a, a.reply.Body, code)
	}
}

func (w *world) waitUntil(at time.Time) { w.run(time.Until(at), nil) }

// wantEvents checks the types of the events after the first round opened.
func (w *world) wantEvents(want ...string) []events.Record {
	w.t.Helper()
	var types []string
	records := w.log.records[auctionID][2:]
	for _, r := range records {
		types = append(types, r.Body.Type())
	}
	if !slices.Equal(types, want) {
		w.failf("the events are %q, want %q", types, want)
	}
	return records
}

func TestABiddersForbiddenCloseHoldsNothingUp(t *testing.T) {
	scenario(t, auction.Rules{}, 0, func(w *world, _ time.Time) {
		first, forbidden, second := w.bid(0, north), w.tell(0, north, closing), w.bid(0, north)
		w.want(w.tell(0, auctioneer, closing), "")
		w.want(forbidden, auction.CodeForbidden)
		w.want(first, "")
		w.want(second, "")
	})
}

func TestACloseKeepsItsPlaceAmongTheBidsOfBothProcesses(t *testing.T) {
	for _, cutoff := range []auction.Command{closing, auction.Pause{}} {
		scenario(t, auction.Rules{}, 0, func(w *world, _ time.Time) {
			w.slowDown(1, 20*time.Second)
			early := w.bid(1, north)
			stop := w.tell(0, auctioneer, cutoff)
			w.run(10*time.Millisecond, nil)
			late := []*attempt{w.bid(0, south), w.bid(1, south)}
			w.want(early, "")
			w.want(stop, "")
			for _, a := range late {
				w.want(a, map[string]auction.Code{"close_round": auction.CodeWrongRound,
					"pause": auction.CodePaused}[cutoff.Name()])
			}
		})
	}
}

func TestClosesThatCrossDoNotDeadlock(t *testing.T) {
	scenario(t, auction.Rules{}, 0, func(w *world, _ time.Time) {
		// Each process has a bid that waits for its own close, when the other's reaches it.
		all := []*attempt{w.tell(0, auctioneer, closing), w.tell(1, system, closing), w.bid(0, north), w.bid(1, south)}
		w.run(longestDelay, nil)
		if slices.ContainsFunc(all, func(a *attempt) bool { return !a.isAnswered() }) {
			w.failf("not all of %v are answered", all)
		}
		w.wantEvents("clock_closed")
	})
}

func TestBidsGoOnWhenTheProcessThatHeldThemBackDies(t *testing.T) {
	scenario(t, auction.Rules{}, 0, func(w *world, _ time.Time) {
		w.slowDown(0, time.Minute)
		w.bid(0, north)
		w.tell(0, auctioneer, closing)
		w.run(10*time.Millisecond, nil)
		w.crash(0, time.Minute)
		held := w.bid(1, south)
		w.want(held, "")
		if time.Since(held.arrived) > 4*time.Second {
			w.failf("the bid was held for %s", time.Since(held.arrived))
		}
	})
}

func TestAFloodOfQueriesDelaysABidByOneOfThem(t *testing.T) {
	scenario(t, auction.Rules{}, 0, func(w *world, _ time.Time) {
		// The monitor's own queries do take longer than the checker's bound.
		w.disturb(slowing, time.Minute)
		for range api.QuotaOf(monitor).Running {
			w.deliver(&message{caller: monitor, verb: wire.Progress}, w.processes[0], nil)
		}
		w.run(10*time.Millisecond, nil)
		bid := w.bid(0, north)
		w.want(bid, "")
		if time.Since(bid.arrived) > 15*longestHop {
			w.failf("the bid took %s", time.Since(bid.arrived))
		}
	})
}

func TestABidThatArrivedInTimeIsNotOvertakenByTheDeadline(t *testing.T) {
	scenario(t, auction.Rules{}, time.Minute, func(w *world, deadline time.Time) {
		w.waitUntil(deadline.Add(-time.Millisecond))
		w.slowDown(1, 20*time.Second)
		inTime := []*attempt{w.bid(1, north), w.bid(1, north), w.bid(1, north)}
		w.waitUntil(deadline)
		// A copy that comes too late gets the first one's receipt. Late bids of one bidder do not wait for each other.
		copied, late := w.deliver(inTime[2].message, w.processes[0], nil), []*attempt{w.bid(0, south), w.bid(0, south)}
		for _, a := range append(inTime, copied) {
			w.want(a, "")
		}
		for _, a := range late {
			w.want(a, auction.CodeWrongRound)
		}
		w.wantEvents("clock_bid_placed", "clock_bid_placed", "clock_bid_placed", "clock_closed")
	})
}

func TestALateCopyGetsItsReceiptWhileARivalsExtensionRuns(t *testing.T) {
	scenario(t, auction.Rules{ExtensionRights: 1}, time.Minute, func(w *world, deadline time.Time) {
		for _, bidder := range w.setup.Bidders {
			w.want(w.bid(0, protocol.BidderParty(bidder.ID)), "")
		}
		w.want(w.tell(0, south, auction.UseExtension{RoundID: firstRound, Bidder: "south"}), "")
		w.waitUntil(deadline.Add(-time.Millisecond))
		w.slowDown(1, 20*time.Second)
		inTime := w.bid(1, north)
		w.waitUntil(deadline)
		w.want(w.deliver(inTime.message, w.processes[0], nil), "")
		w.want(w.bid(0, north), auction.CodeDeadline)
	})
}

func TestADeadlineFollowsAnExtensionAndAPause(t *testing.T) {
	scenario(t, auction.Rules{}, time.Minute, func(w *world, deadline time.Time) {
		w.want(w.tell(0, auctioneer, auction.ExtendRound{RoundID: firstRound, Deadline: deadline.Add(time.Minute)}), "")
		w.want(w.tell(0, auctioneer, auction.Pause{}), "")
		w.run(3*time.Minute, nil)
		w.want(w.tell(0, auctioneer, auction.Resume{}), "")
		w.crash(0, time.Hour)
		w.run(3*time.Minute, nil)
		records := w.wantEvents("round_extended", "paused", "resumed", "clock_closed")
		if late := records[3].Time.Sub(records[2].Body.(events.Resumed).Deadline); late < 0 || late > 10*longestHop {
			w.failf("the close is %s after the deadline", late)
		}
	})
}

func TestAnOutageAcrossADeadline(t *testing.T) {
	both := func(fault func(*world, int, time.Duration), length time.Duration) func(*world) {
		return func(w *world) { fault(w, 0, length); fault(w, 1, length) }
	}
	for name, c := range map[string]struct {
		// fault comes 20 s before the deadline.
		fault         func(*world)
		isSet, pauses bool
	}{
		"without the setting":       {both((*world).crash, time.Minute), false, false},
		"both crash":                {both((*world).crash, time.Minute), true, true},
		"both are cut off":          {both((*world).cutOff, 25*time.Second), true, true},
		"both are back a second":    {both((*world).crash, 19*time.Second), true, true},
		"both are back in time":     {both((*world).crash, 9*time.Second), true, false},
		"one is back just too late": {func(w *world) { w.crash(0, 20*time.Second) }, true, false},
		"one is back a second":      {func(w *world) { w.crash(1, 19*time.Second) }, true, false},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, auction.Rules{PauseOnOutage: c.isSet}, time.Minute, func(w *world, deadline time.Time) {
				w.waitUntil(deadline.Add(-20 * time.Second))
				c.fault(w)
				w.waitUntil(deadline.Add(time.Minute))
				if !c.pauses {
					w.wantEvents("clock_closed")
					return
				}
				w.want(w.bid(0, north), auction.CodePaused)
				w.want(w.tell(1, auctioneer, auction.Resume{}), "")
				w.run(55*time.Second, nil)
				w.want(w.bid(0, north), "")
				w.run(6*time.Second, nil)
				w.wantEvents("paused", "resumed", "clock_bid_placed", "clock_closed")
			})
		})
	}
}

func TestARivalsExtensionDoesNotHideAnOutage(t *testing.T) {
	rules := auction.Rules{PauseOnOutage: true, ExtensionRights: 1, ExtensionSeconds: 40}
	scenario(t, rules, time.Minute, func(w *world, deadline time.Time) {
		w.want(w.tell(0, north, auction.UseExtension{RoundID: firstRound, Bidder: "north"}), "")
		for _, bidder := range w.setup.Bidders {
			w.want(w.bid(0, protocol.BidderParty(bidder.ID)), "")
		}
		w.waitUntil(deadline.Add(-5 * time.Second))
		w.crash(0, 10*time.Second)
		w.crash(1, 10*time.Second)
		w.waitUntil(deadline.Add(time.Minute))
		w.want(w.tell(1, auctioneer, auction.Resume{}), "")
		w.run(55*time.Second, nil)
		w.want(w.bid(0, south), "")
	})
}
