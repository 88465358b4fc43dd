package aggregate_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

func wantCode(t *testing.T, err error, code auction.Code, message string) {
	t.Helper()
	if refusals, ok := errors.AsType[auction.Refusals](err); !ok || refusals[0].Code != code || !strings.Contains(err.Error(), message) {
		t.Errorf("got %#v, want %s: %s", err, code, message)
	}
}

func TestRequestsThatMakeNoSense(t *testing.T) {
	l := newLive()
	_, err := l.send(t, "", auctioneer, auction.Pause{})
	wantCode(t, err, auction.CodeUnknownAuction, "")
	l.must(t, system, auction.OpenAuction{Setup: smallSetup()})
	for _, c := range []struct {
		edit    func(*aggregate.Request)
		code    auction.Code
		message string
	}{
		{func(r *aggregate.Request) { r.ID = "" }, auction.CodeInvalid, "the command needs an id"},
		{func(r *aggregate.Request) { r.Command = nil }, auction.CodeInvalid, "is not a command"},
		{func(r *aggregate.Request) { r.Command = &auction.Pause{} }, auction.CodeInvalid, "is not a command"},
		{func(r *aggregate.Request) { r.Actor = auction.Actor{} }, auction.CodeForbidden, ""},
		{func(r *aggregate.Request) { r.Actor.Bidder = "north" }, auction.CodeForbidden, ""},
		{func(r *aggregate.Request) { r.Command = auction.Pause{Reason: strings.Repeat("r", 2001)} }, auction.CodeInvalid, "at most 2000 bytes"},
		{func(r *aggregate.Request) { r.Command = auction.OpenRound{} }, auction.CodeInvalid, `there is no phase ""`},
		{func(r *aggregate.Request) { r.Command = auction.OpenRound{RoundID: clock(1), Percent: -1} }, auction.CodeInvalid, "-0.01 is not a percentage"},
	} {
		r := l.request("", auctioneer, auction.Pause{})
		c.edit(&r)
		_, err := l.Decide(r)
		wantCode(t, err, c.code, c.message)
	}
}

func TestARepeatMayDifferInWhatTheLogDoesNotKeep(t *testing.T) {
	l := newLive()
	deadline := l.now.Add(time.Hour + 123456*time.Nanosecond)
	north := auction.Actor{Role: auction.BidderRole, Bidder: "north"}
	for i, c := range []struct {
		actor       auction.Actor
		first, next auction.Command
	}{
		{system, auction.OpenAuction{Setup: smallSetup()}, auction.OpenAuction{Setup: smallSetup().WithDefaults()}},
		{system, auction.OpenRound{RoundID: clock(1), Deadline: deadline}, auction.OpenRound{RoundID: clock(1), Deadline: deadline.Add(1).In(time.FixedZone("", 7200))}},
		{north, auction.ClockBid{Round: 1}, auction.ClockBid{Round: 1, Bidder: "north", Package: auction.Package{}}},
	} {
		first, errFirst := l.send(t, fmt.Sprint(i), c.actor, c.first)
		next, errNext := l.send(t, fmt.Sprint(i), c.actor, c.next)
		if err := errors.Join(errFirst, errNext); err != nil || !next.Repeat || next.Receipt != first.Receipt {
			t.Errorf("%s: got %+v and %+v, %v", c.first.Name(), first.Receipt, next.Receipt, err)
		}
	}
}

func TestTheStateKeepsNoneOfACommandsMemory(t *testing.T) {
	l, setup := newLive(), smallSetup()
	l.must(t, system, auction.OpenAuction{Setup: setup})
	setup.Products[0].Blocks[0] = "changed"
	if got := l.Setup().Products[0].Blocks[0]; got != "X1" {
		t.Errorf("the first block is now %q", got)
	}
}

func TestAFailureIsRecordedWhateverItsWording(t *testing.T) {
	l := closedAllocation(t)
	solve, _ := l.Pending()
	l.must(t, solver, auction.RecordFailure{Solve: solve, Reason: "\xff" + strings.Repeat("é", 5000)})
	if got := l.Status().Failure; got != strings.Repeat("é", 999) {
		t.Errorf("the reason has %d bytes", len(got))
	}
}

func TestAnOverlongListGetsOneRefusal(t *testing.T) {
	l := closedAllocation(t)
	refusals := l.DryRun(auction.SupplementaryBids{Bidder: "north", Bids: make([]auction.PackageBid, 1502)}).Refusals
	wantCode(t, refusals, auction.CodePackageLimit, "has 1502 bids, and the limit is 500 packages beyond the 1 bid on")
	l.must(t, solver, l.solution(t))
	_, err := l.send(t, "", system, auction.AssignmentBids{Product: "X", Bidder: "north", Bids: make([]auction.BlockBid, 1501)})
	wantCode(t, err, auction.CodeInvalid, "there are 1501 bids, and the limit is 1500")
}

func TestSealedBidsThatMakeNoSense(t *testing.T) {
	l, setup := newLive(), smallSetup()
	setup.Kind = auction.SealedSet
	l.must(t, system, auction.OpenAuction{Setup: setup})
	for message, bids := range map[string][]auction.Bid{
		"random_given is not set":           {{Bidder: "north", Package: lots(1, 0), Amount: 100, Random: 1}},
		"bids[0].bidder: the id is missing": {{Package: lots(1, 0), Amount: 100}},
		`on ?[2J: there is no product`:      {{Bidder: "north", Package: auction.Package{{Product: "\x1b[2J", Quantity: 1}}}},
		"there are 250001 bids":             make([]auction.Bid, auction.MaxBids+1),
	} {
		_, err := l.send(t, "", system, auction.SealedBids{Bids: bids})
		wantCode(t, err, auction.CodeInvalid, message)
	}
}

func TestRandomNumbers(t *testing.T) {
	bid := auction.Bid{Bidder: "north", Package: lots(1, 0), Amount: 100}
	keyed := func(seed string) int64 { return auction.RandomNumber([]byte(seed), bid.Bidder, bid.Package) }
	for _, c := range []struct {
		given, drawn string
		historical   bool
		want         int64
	}{{"given", "drawn", false, keyed("given")}, {"", "drawn", false, keyed("drawn")}, {"", "", false, keyed("small")}, {"given", "", true, 0}} {
		l, setup := newLive(), smallSetup()
		setup.Kind, setup.Seed = auction.SealedSet, c.given
		r := l.request("", system, auction.OpenAuction{Setup: setup})
		r.Seed = c.drawn
		d, err := l.Decide(r)
		if err != nil || l.Apply(d.Record) != nil {
			t.Fatal(err)
		}
		sealed := auction.RoundID{Phase: auction.SealedPhase}
		l.must(t, system, auction.SealedBids{Bids: []auction.Bid{bid}, RandomGiven: c.historical})
		if _, ok := l.BidSet(sealed); ok {
			t.Error("the bids are shown before the close")
		}
		l.must(t, system, auction.CloseRound{RoundID: sealed})
		if set, _ := l.BidSet(sealed); set.Bids[0].Random != c.want {
			t.Errorf("%+v: got %d", c, set.Bids[0].Random)
		}
	}
}

// With the most bidders, each may have 50 packages and bid a 5,000th of 2^62, so
// that nothing which was accepted can make the solve impossible.
func TestEachBidderHasAnEqualShareOfTheLimits(t *testing.T) {
	setup := auction.Setup{ID: "crowd", Products: []auction.Product{{ID: "X", Supply: 60, OpeningPrice: 1}}}
	for i := range 60 {
		setup.Products[0].Blocks = append(setup.Products[0].Blocks, fmt.Sprint(i))
	}
	for i := range auction.MaxBidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint("b", i)})
	}
	l := newLive()
	l.must(t, system, auction.OpenAuction{Setup: setup})
	for n := 1; n <= 50; n++ {
		l.must(t, system, auction.OpenRound{RoundID: clock(n)})
		l.must(t, system, auction.ClockBid{Round: n, Bidder: "b0", Package: lots(n, 0)})
		l.must(t, system, auction.ClockBid{Round: n, Bidder: "b1", Package: lots(60, 0)})
		l.must(t, system, auction.CloseRound{RoundID: clock(n)})
	}
	l.must(t, system, auction.OpenRound{RoundID: clock(51)})
	_, err := l.send(t, "", system, auction.ClockBid{Round: 51, Bidder: "b0", Package: lots(51, 0)})
	wantCode(t, err, auction.CodePackageLimit, "50 different packages")
	l.must(t, system, auction.ClockBid{Round: 51, Bidder: "b0", Package: lots(1, 0)})
	l.must(t, system, auction.CloseRound{RoundID: clock(51)})
	l.must(t, system, auction.OpenRound{RoundID: supplementary})

	list := func(p auction.Package, amount auction.Money) error {
		_, err := l.send(t, "", system, auction.SupplementaryBids{Bidder: "b0", Bids: []auction.PackageBid{{Package: p, Amount: amount}}})
		return err
	}
	const share = (1 << 62) / auction.MaxBidders
	wantCode(t, list(lots(51, 0), 51), auction.CodePackageLimit, "the limit is 0")
	wantCode(t, list(lots(1, 0), share+1), auction.CodeInvalid, fmt.Sprint("from 0 to ", int64(share)))
	if err := list(lots(1, 0), share); err != nil {
		t.Error(err)
	}
}
