package aggregate_test

import (
	"errors"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// closedAllocation has north and south win one X each against east's bid on all
// three, at prices above their Vickrey prices, and leave one unsold.
func closedAllocation(t testing.TB) *scenario.Live {
	l := scenario.New()
	for _, c := range []auction.Command{
		auction.OpenAuction{Setup: scenario.SmallSetup()},
		auction.OpenRound{RoundID: format.ClockID(1)},
		auction.ClockBid{Round: 1, Bidder: "east", Package: scenario.Lots(3, 0)},
		auction.ClockBid{Round: 1, Bidder: "north", Package: scenario.Lots(1, 0)},
		auction.ClockBid{Round: 1, Bidder: "south", Package: scenario.Lots(1, 0)},
		auction.CloseRound{RoundID: format.ClockID(1)},
		auction.OpenRound{RoundID: format.ClockID(2), Percent: 50 * auction.OnePercent, Deadline: l.Now.Add(time.Hour)},
		auction.ClockBid{Round: 2, Bidder: "north", Package: scenario.Lots(1, 0)},
		auction.ClockBid{Round: 2, Bidder: "south", Package: scenario.Lots(1, 0)},
	} {
		l.Must(t, system, c)
	}
	l.Must(t, auctioneer, auction.Pause{})
	l.Must(t, auctioneer, auction.Resume{})
	for _, c := range []auction.Command{
		auction.CloseRound{RoundID: format.ClockID(2)},
		auction.OpenRound{RoundID: supplementary},
		auction.SupplementaryBids{Bidder: "east", Bids: []auction.PackageBid{{Package: scenario.Lots(3, 0), Amount: 401}}},
		auction.SupplementaryBids{Bidder: "north", Bids: []auction.PackageBid{{Package: scenario.Lots(1, 0), Amount: 500}}},
		auction.SupplementaryBids{Bidder: "south", Bids: []auction.PackageBid{{Package: scenario.Lots(1, 0), Amount: 500}}},
		auction.CloseRound{RoundID: supplementary},
	} {
		l.Must(t, system, c)
	}
	return l
}

// change returns an edit of an event's body.
func change[B events.Body](edit func(*B)) func(*events.Event) {
	return func(e *events.Event) {
		body := e.Body.(B)
		edit(&body)
		e.Body = body
	}
}

// A forger can rebuild the chain, so each of these has sound hashes.
func TestApplyNamesAForgedEvent(t *testing.T) {
	log := closedAllocation(t).Records
	for _, c := range []struct {
		number int
		edit   func(*events.Event)
		want   string
	}{
		{1, func(e *events.Event) { e.Auction = "other" }, "not the event that the rules make"},
		{1, change(func(b *events.AuctionOpened) { b.Seed = "given" }), "not the event that the rules make"},
		{1, change(func(b *events.AuctionOpened) { b.Rules.Weights = "" }), "not the event that the rules make"},
		{1, change(func(b *events.AuctionOpened) { b.Products[0].Supply = 2 }), "against the rules: products[0].blocks"},
		{3, change(func(b *events.ClockBidPlaced) { b.Package = scenario.Lots(4, 0) }), "against the rules: the bid of \"east\" on 4 X"},
		{3, func(e *events.Event) { e.Actor = auction.Actor{Role: auction.BidderRole, Bidder: "north"} }, "may bid only for itself"},
		{4, func(e *events.Event) { e.CommandID = log[2].CommandID }, "already used for a different command"},
		{4, func(e *events.Event) { e.CommandID, e.Body = log[2].CommandID, log[2].Body }, "it repeats the command of event 3"},
		{6, change(func(b *events.ClockClosed) { b.Demand[0] = 4 }), `it records a demand of 4 for product "X", and the rules give 5`},
		{6, change(func(b *events.ClockClosed) { b.Demand = nil }), "not the event that the rules make"},
		{6, change(func(b *events.ClockClosed) { b.Final = true }), "whether the clock has ended"},
		{7, change(func(b *events.RoundOpened) { b.ClockPrices[0]++ }), `it records a price of 151 for product "X", and the rules give 150`},
		{8, func(e *events.Event) { e.Time = e.Time.Add(time.Hour) }, "stopped taking bids"},
		{11, change(func(b *events.Resumed) { b.Deadline = b.Deadline.Add(time.Hour) }), "it records the deadline 2030-01-02T11:00:00Z"},
		{12, func(e *events.Event) { e.Actor.Role = auction.TimerRole }, "has no deadline that has passed"},
		{13, func(e *events.Event) { e.Body = log[7].Body }, "clock round 2 has closed"},
	} {
		state, _ := scenario.Rebuild(log[:c.number-1])
		before := scenario.Snapshot(t, state)
		forged, _ := events.Decode(log[c.number-1].Bytes)
		c.edit(&forged.Event)
		forged, err := events.Seal(forged.Event)
		if err != nil {
			t.Fatal(err)
		}
		err = state.Apply(forged)
		if named, ok := errors.AsType[*events.Error](err); !ok || named.Number != uint64(c.number) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want event %d: %s", err, c.number, c.want)
		}
		if scenario.Snapshot(t, state) != before || state.Apply(log[c.number-1]) != nil {
			t.Errorf("%s: the state has changed", c.want)
		}
	}
}

func wantBadResult(t *testing.T, l *scenario.Live, edit func(*auction.Outcome), want string) {
	t.Helper()
	result := l.Solution(t)
	edit(&result.Outcome)
	_, err := l.Send(t, "", solver, result)
	if refusals, ok := errors.AsType[auction.Refusals](err); !ok || refusals[0].Code != auction.CodeBadResult || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestAnImpossibleResultIsRefused(t *testing.T) {
	l := closedAllocation(t)
	east := auction.Winner{Bidder: "east", Package: scenario.Lots(3, 0), Bid: 401}
	for want, edit := range map[string]func(*auction.Outcome){
		"its value is 1201": func(o *auction.Outcome) { o.Value++ },
		"out of order":      func(o *auction.Outcome) { slices.Reverse(o.Winners) },
		`"north" has no bid that counts on X + Y`:   func(o *auction.Outcome) { o.Winners[0].Package = scenario.Lots(1, 1) },
		`"north" has no bid that counts on nothing`: func(o *auction.Outcome) { o.Winners[0].Package = nil },
		`"north" bid 500 on X, not 150`:             func(o *auction.Outcome) { o.Winners[0].Bid = 150 },
		`more of "X" than there is`:                 func(o *auction.Outcome) { o.Winners = slices.Insert(o.Winners, 0, east) },
		"its Vickrey price 99 is under 100":         func(o *auction.Outcome) { o.Winners[0].VickreyPrice = 99 },
		"its exact price 501 is not from":           func(o *auction.Outcome) { o.Winners[0].ExactPrice = big.NewRat(501, 1) },
		"its exact price 99 is not from":            func(o *auction.Outcome) { o.Winners[0].ExactPrice = big.NewRat(99, 1) },
		"its price 150 is not its exact price":      func(o *auction.Outcome) { o.Winners[0].Price-- },
		"its price 152 is not its exact price":      func(o *auction.Outcome) { o.Winners[0].Price++ },
		"must have an exact price":                  func(o *auction.Outcome) { o.Winners[0].ExactPrice = nil },
		"and no final one":                          func(o *auction.Outcome) { o.Winners[0].Assigned = &auction.Assigned{} },
		"its counterfactual gives 100":              func(o *auction.Outcome) { o.Winners[0].VickreyPrice++ },
		"1 counterfactuals for 2 winners":           func(o *auction.Outcome) { o.Evidence.Counterfactuals = o.Evidence.Counterfactuals[1:] },
		"does not reach its value of 801":           func(o *auction.Outcome) { o.Evidence.Counterfactuals[0].Value++ },
		"does not reach its value of 800":           func(o *auction.Outcome) { slices.Reverse(o.Evidence.Counterfactuals) },
		`iteration 1: "east" bid 401 on 3 X, not`:   func(o *auction.Outcome) { o.Evidence.Iterations[0].Coalition[0].Amount++ },
		"its beta is 302, and its coalition gives":  func(o *auction.Outcome) { o.Evidence.Iterations[0].Beta++ },
		"lacks a price":                             func(o *auction.Outcome) { o.Evidence.Iterations[0].Prices = nil },
		"do not add up to its mu":                   func(o *auction.Outcome) { o.Evidence.Iterations[0].Mu = big.NewRat(1, 1) },
		"still blocks":                              func(o *auction.Outcome) { o.Winners[0].ExactPrice, o.Winners[0].Price = big.NewRat(150, 1), 150 },
	} {
		wantBadResult(t, l, edit, want)
	}

	l.Must(t, solver, l.Solution(t))
	first := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	l.Must(t, system, auction.OpenRound{RoundID: first})
	l.Must(t, system, auction.CloseRound{RoundID: first})
	wantBadResult(t, l, func(o *auction.Outcome) { o.Winners = o.Winners[1:] }, "it places 1 of the 2 bidders")
}

func TestAResultThatSplitsTheUnsoldBlocksIsRefused(t *testing.T) {
	l, setup := scenario.New(), scenario.SmallSetup()
	setup.Products[0].Supply, setup.Products[0].Blocks = 4, []string{"X1", "X2", "X3", "X4"}
	first := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	for _, c := range []auction.Command{
		auction.OpenAuction{Setup: setup},
		auction.OpenRound{RoundID: format.ClockID(1)},
		auction.ClockBid{Round: 1, Bidder: "north", Package: scenario.Lots(1, 0)},
		auction.ClockBid{Round: 1, Bidder: "south", Package: scenario.Lots(1, 0)},
		auction.CloseRound{RoundID: format.ClockID(1)},
		auction.OpenRound{RoundID: supplementary},
		auction.CloseRound{RoundID: supplementary},
	} {
		l.Must(t, system, c)
	}
	l.Must(t, solver, l.Solution(t))
	l.Must(t, system, auction.OpenRound{RoundID: first})
	l.Must(t, system, auction.CloseRound{RoundID: first})
	wantBadResult(t, l, func(o *auction.Outcome) {
		o.Winners[0].Package, o.Winners[1].Package = auction.Package{{Product: "X1", Quantity: 1}}, auction.Package{{Product: "X3", Quantity: 1}}
	}, "no contiguous place")
}
