package randoms_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

var oneX = auction.Package{{Product: "X", Quantity: 1}}

func opening(t *testing.T, numbers ...auction.GivenRandom) auction.OpenAuction {
	t.Helper()
	f, err := auctionfile.Parse(auctionfile.Source{Data: testlog.Example(t, "whole")})
	if err != nil {
		t.Fatal(err)
	}
	return auction.OpenAuction{Setup: f.Setup, RandomNumbers: numbers}
}

func TestANumberThatCanBeNoBidsIsRefused(t *testing.T) {
	type number = auction.GivenRandom
	valid := number{
		Phase: auction.ClockPhase, Round: auction.MaxClockRounds, Bidder: "north", Package: oneX,
		Random: auction.MaxRandom,
	}
	for _, c := range []struct {
		change func(*number)
		want   string
	}{
		{func(*number) {}, "<nil>"},
		{func(n *number) { n.Phase = auction.SealedPhase }, "sealed bids bring"},
		{func(n *number) { n.Phase = "first" }, `no phase "first"`},
		{func(n *number) { n.Phase = auction.AssignmentPhase }, "only a clock bid has a round"},
		{func(n *number) { n.Round = 0 }, "a clock bid has a round"},
		{func(n *number) { n.Round++ }, "a clock bid has a round"},
		{func(n *number) { n.Amount = 1 }, "and no amount"},
		{func(n *number) { n.Bidder = "North" }, `no bidder "North"`},
		{func(n *number) { n.Package = nil }, "the package is empty"},
		{func(n *number) { n.Random++ }, "is not from 0 to"},
		{func(n *number) { n.Random = -1 }, "is not from 0 to"},
	} {
		changed := valid
		c.change(&changed)
		err := new(testlog.Log).Do(auction.AuctioneerRole, "open", opening(t, valid, changed))
		refusals, _ := errors.AsType[auction.Refusals](err)
		if !strings.Contains(fmt.Sprint(err), c.want) || err != nil && refusals[0].Place != "random_numbers[1]" {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
	tooMany := opening(t, slices.Repeat([]number{valid}, auction.MaxBids+1)...)
	if err := new(testlog.Log).Do(auction.AuctioneerRole, "open", tooMany); !strings.Contains(fmt.Sprint(err), "limit") {
		t.Errorf("with too many: %v", err)
	}
}

func TestABidderCannotGiveNumbers(t *testing.T) {
	_, err := aggregate.New().Decide(aggregate.Request{
		ID: "open", Actor: auction.Actor{Role: auction.BidderRole, Bidder: "north"}, Time: time.Unix(1, 0),
		Command: opening(t, auction.GivenRandom{Phase: auction.SupplementaryPhase, Bidder: "north", Package: oneX}),
	})
	refusals, _ := errors.AsType[auction.Refusals](err)
	if refusals == nil || refusals[0].Code != auction.CodeForbidden {
		t.Errorf("got %v", err)
	}
}

func TestTheSeedCommitmentFixesTheNumbers(t *testing.T) {
	commitment := func(randoms ...int64) string {
		var numbers []auction.GivenRandom
		for _, random := range randoms {
			numbers = append(numbers,
				auction.GivenRandom{Phase: auction.SupplementaryPhase, Bidder: "north", Package: oneX, Random: random})
		}
		var log testlog.Log
		if err := log.Do(auction.AuctioneerRole, "open", opening(t, numbers...)); err != nil {
			t.Fatal(err)
		}
		return log.State.SigningScope().SeedCommitment
	}
	none, one, other := commitment(), commitment(1), commitment(2)
	if none != auction.SeedCommitment("whole", "whole") || one == none || one == other {
		t.Errorf("with no number %s, with one %s, and with another %s", none, one, other)
	}
}

func TestNumbersOfBidsThatWereNeverMadeMakeNoFile(t *testing.T) {
	played := testlog.New(t, testlog.Example(t, "assignment-stage"))
	open := played.Records[0].Body.Command().(auction.OpenAuction)
	for _, p := range open.Products {
		open.RandomNumbers = append(open.RandomNumbers, auction.GivenRandom{
			Phase: auction.AssignmentPhase, Bidder: open.Bidders[0].ID, Amount: 1, Random: 1,
			Package: auction.Package{{Product: p.Blocks[0], Quantity: 1}},
		})
	}
	var log testlog.Log
	err := log.Do(auction.SystemRole, "open", open)
	for err == nil && log.State.Status().Step != aggregate.Finished {
		round := log.State.Status().Round
		err = errors.Join(log.Do(auction.SystemRole, "open "+round.String(), auction.OpenRound{RoundID: round}),
			log.Do(auction.SystemRole, "close "+round.String(), auction.CloseRound{RoundID: round}))
		if err == nil {
			_, err = log.Await(t.Context(), round)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	if _, err := auctionfile.FromState(&log.State); !strings.Contains(fmt.Sprint(err), "never made") {
		t.Errorf("got %v", err)
	}
}
