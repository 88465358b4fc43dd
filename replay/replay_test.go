package replay

import (
	"bytes"
	"errors"
	"math/big"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/replay/archive"
)

func without(bidder string) func(auction.BidSet) auction.BidSet {
	return func(set auction.BidSet) auction.BidSet {
		set.Bids = slices.DeleteFunc(set.Bids, func(b auction.Bid) bool { return b.Bidder == bidder })
		return set
	}
}

// These logs have a whole chain and pass the rules. Only solving shows the fault.
func TestCheckFindsAFalseResult(t *testing.T) {
	sealed := auction.RoundID{Phase: auction.SealedPhase}
	for name, c := range map[string]struct {
		example string
		tamper  func(auction.BidSet) auction.BidSet
		want    *Difference
	}{
		"honest":            {"whole", nil, nil},
		"winner left out":   {"sealed", without("north"), &Difference{sealed, "the value", "34", "48"}},
		"loser left out":    {"sealed", without("east"), &Difference{sealed, `the Vickrey price of "north"`, "12", "14"}},
		"coalition ignored": {"sealed", without("national"), &Difference{sealed, `the exact price of "north"`, "14", "18"}},
		"other weights": {"sealed", func(set auction.BidSet) auction.BidSet {
			set.Weights = auction.EqualWeights
			return set
		}, &Difference{sealed, `the exact price of "north"`, "17", "18"}},
		"assignment bid ignored": {"whole", func(set auction.BidSet) auction.BidSet {
			for i, bid := range set.Bids {
				if bid.Package.Quantity("Y1") == 1 && bid.Bidder == "south" {
					set.Bids[i].Amount = 0
				}
			}
			return set
		}, &Difference{auction.RoundID{Phase: auction.AssignmentPhase, Number: 2}, "the value", "596", "845"}},
	} {
		t.Run(name, func(t *testing.T) {
			l := &testlog.Log{Tamper: c.tamper}
			if _, err := l.Play(t.Context(), testlog.Example(t, c.example)); err != nil {
				t.Fatal(err)
			}
			state, err := archive.Fold(t.Context(), bytes.NewReader(testlog.Archive(t, l.Records)), nil)
			if err != nil {
				t.Fatal(err)
			}
			err = Check(t.Context(), state, clearing.Options{})
			got, _ := errors.AsType[*Difference](err)
			if diff := cmp.Diff(c.want, got); diff != "" || got == nil && err != nil {
				t.Errorf("%v\n%s", err, diff)
			}
		})
	}
}

func TestCompareNamesTheWrongSideOfATie(t *testing.T) {
	won := func(bidder string, lot auction.Lot) auction.Outcome {
		return auction.Outcome{Value: 5, Winners: []auction.Winner{{Bidder: bidder, Package: auction.Package{lot}, Bid: 5, ExactPrice: new(big.Rat)}}}
	}
	twoA := auction.Lot{Product: "A", Quantity: 2}
	want := &Difference{Figure: `the package of "a"`, Recorded: "nothing", Solved: "2 A"}
	if diff := cmp.Diff(want, compare(won("b", twoA), won("a", twoA))); diff != "" {
		t.Error(diff)
	}
	if got := compare(won("a", auction.Lot{Product: "2 A", Quantity: 1}), won("a", twoA)); got == nil || got.Figure != "the digest" {
		t.Errorf("packages that read alike: got %v", got)
	}
}
