package aggregate_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestRequestsThatMakeNoSense(t *testing.T) {
	l := scenario.New()
	_, err := l.Send(t, "", auctioneer, auction.Pause{})
	scenario.WantCode(t, err, auction.CodeUnknownAuction, "")
	l.Must(t, system, auction.OpenAuction{Setup: scenario.SmallSetup()})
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
		{func(r *aggregate.Request) { r.Command = auction.OpenRound{RoundID: format.ClockID(1), Percent: -1} }, auction.CodeInvalid, "-0.01 is not a percentage"},
	} {
		r := l.Request("", auctioneer, auction.Pause{})
		c.edit(&r)
		_, err := l.Decide(r)
		scenario.WantCode(t, err, c.code, c.message)
	}
}

func TestARepeatMayDifferInWhatTheLogDoesNotKeep(t *testing.T) {
	l := scenario.New()
	deadline := l.Now.Add(time.Hour + 123456*time.Nanosecond)
	north := auction.Actor{Role: auction.BidderRole, Bidder: "north"}
	for i, c := range []struct {
		actor       auction.Actor
		first, next auction.Command
	}{
		{system, auction.OpenAuction{Setup: scenario.SmallSetup()}, auction.OpenAuction{Setup: scenario.SmallSetup().WithDefaults()}},
		{system, auction.OpenRound{RoundID: format.ClockID(1), Deadline: deadline}, auction.OpenRound{RoundID: format.ClockID(1), Deadline: deadline.Add(1).In(time.FixedZone("", 7200))}},
		{north, auction.ClockBid{Round: 1}, auction.ClockBid{Round: 1, Bidder: "north", Package: auction.Package{}}},
	} {
		first, errFirst := l.Send(t, fmt.Sprint(i), c.actor, c.first)
		next, errNext := l.Send(t, fmt.Sprint(i), c.actor, c.next)
		if err := errors.Join(errFirst, errNext); err != nil || !next.Repeat || next.Receipt != first.Receipt {
			t.Errorf("%s: got %+v and %+v, %v", c.first.Name(), first.Receipt, next.Receipt, err)
		}
	}
}

func TestTheStateKeepsNoneOfACommandsMemory(t *testing.T) {
	l, setup := scenario.New(), scenario.SmallSetup()
	l.Must(t, system, auction.OpenAuction{Setup: setup})
	setup.Products[0].Blocks[0] = "changed"
	if got := l.Setup().Products[0].Blocks[0]; got != "X1" {
		t.Errorf("the first block is now %q", got)
	}
}

func TestAFailureIsRecordedWhateverItsWording(t *testing.T) {
	l := closedAllocation(t)
	solve, _ := l.Pending()
	l.Must(t, solver, auction.RecordFailure{Solve: solve, Reason: "\xff" + strings.Repeat("é", 5000)})
	if got := l.Status().Failure; got != strings.Repeat("é", 999) {
		t.Errorf("the reason has %d bytes", len(got))
	}
}

func TestAnOverlongListGetsOneRefusal(t *testing.T) {
	l := closedAllocation(t)
	refusals := l.DryRun(auction.SupplementaryBids{Bidder: "north", Bids: make([]auction.PackageBid, 1502)}).Refusals
	scenario.WantCode(t, refusals, auction.CodePackageLimit, "has 1502 bids, and the limit is 500 packages beyond the 1 bid on")
	l.Must(t, solver, l.Solution(t))
	_, err := l.Send(t, "", system, auction.AssignmentBids{Product: "X", Bidder: "north", Bids: make([]auction.BlockBid, 1501)})
	scenario.WantCode(t, err, auction.CodeInvalid, "there are 1501 bids, and the limit is 1500")
}

func TestOnlyTheSolveThatWasAskedForWithoutProofIsSo(t *testing.T) {
	l := closedAllocation(t)
	solve, _ := l.Pending()
	before := l.PendingWithoutProof()
	l.Must(t, solver, auction.RecordFailure{Solve: solve, Reason: "the proof is too large"})
	l.Must(t, auctioneer, auction.RetrySolve{RoundID: solve.RoundID, WithoutProof: true})
	during := l.PendingWithoutProof()
	l.Must(t, solver, l.Solution(t))
	if after := l.PendingWithoutProof(); before || !during || after || !l.Stages()[0].Unproved {
		t.Errorf("before the retry %t, during it %t, after it %t", before, during, after)
	}
}

func TestANameThatIsNotListedHasAPositionOnlyInASealedSet(t *testing.T) {
	for kind, want := range map[auction.Kind]bool{auction.WholeAuction: false, auction.SealedSet: true} {
		l, setup := scenario.New(), scenario.SmallSetup()
		setup.Kind = kind
		l.Must(t, system, auction.OpenAuction{Setup: setup})
		if _, known := l.Position("a stranger"); known != want {
			t.Errorf("in an auction of kind %q, known is %t", kind, known)
		}
	}
}
