package clearing_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

func awardsOf(allocation []auction.Bid) (awards []auction.Award) {
	for _, bid := range allocation {
		if bid.Package != nil {
			awards = append(awards, auction.Award{Bidder: bid.Bidder, Package: bid.Package, Amount: bid.Amount})
		}
	}
	return awards
}

func TestAReviewPricesAnyBestAllocationUnderAnySettings(t *testing.T) {
	tied := 0
	for seed := range uint64(1500) {
		r := rand.New(rand.NewPCG(seed, 1))
		set := enumerate.RandomSet(r)
		w := newTwin(set)
		if len(w.All) == 0 {
			continue
		}
		review, outcome, err := clearing.NewReview(t.Context(), nil, set, clearing.Options{})
		if err != nil {
			t.Fatal(err)
		}
		best := slices.DeleteFunc(
			slices.Clone(w.All),
			func(a []auction.Bid) bool { return w.Value(a, 0) < outcome.Value },
		)
		chosen := best[r.IntN(len(best))]
		tied += min(len(best)-1, 1)
		got, err := review.Choose(t.Context(), nil, awardsOf(chosen))
		if want := w.price(t, chosen); err != nil || got.Digest() != want.Digest() {
			t.Fatalf("seed %d: %v\n got %v\nwant %v", seed, err, got.Winners, want.Winners)
		}
		for range 3 {
			other := set
			other.Rules, other.Weights = enumerate.RandomSet(r).InForce(), ""
			other.Rules.ReserveBids = set.Rules.ReserveBids
			got, err := review.Reprice(t.Context(), nil, other.Rules)
			if want := newTwin(other).price(t, chosen); err != nil || got.Digest() != want.Digest() {
				t.Fatalf("seed %d, under %+v: %v\n got %v\nwant %v", seed, other.Rules, err, got.Winners, want.Winners)
			}
		}
	}
	if tied < 100 {
		t.Errorf("only %d sets had a tie", tied)
	}
}

func TestAReviewRefusesQuestionsThatHaveNoAnswer(t *testing.T) {
	a, b := auction.Lot{Product: "A", Quantity: 1}, auction.Lot{Product: "B", Quantity: 1}
	set := auction.BidSet{
		Stage: auction.Allocation, Weights: auction.EqualWeights,
		Products: []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 8}, {ID: "B", Supply: 1}},
		Bids: []auction.Bid{
			{Bidder: "north", Package: auction.Package{a}, Amount: 28},
			{Bidder: "south", Package: auction.Package{b}, Amount: 20},
			{Bidder: "national", Package: auction.Package{a, b}, Amount: 32},
		},
	}
	review, _, err := clearing.NewReview(t.Context(), nil, set, clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var proof bytes.Buffer
	choose := func(bidder string, p ...auction.Lot) error {
		_, err := review.Choose(t.Context(), &proof, []auction.Award{{Bidder: bidder, Package: p}})
		return err
	}
	reprice := func(rules auction.Rules) error {
		_, err := review.Reprice(t.Context(), &proof, rules)
		return err
	}
	block := func(prices ...auction.Money) error {
		_, err := review.MostBlocking(t.Context(), &proof, prices)
		return err
	}
	for _, c := range []struct {
		err  error
		want string
	}{
		{choose("national", a, b), "do not have the highest value"},
		{choose("north", b), "did not bid"},
		{reprice(auction.Rules{Payment: "half"}), "rules.payment"},
		{reprice(auction.Rules{Weights: auction.OpeningWeights}), "opening"},
		{reprice(auction.Rules{Weights: auction.EqualWeights, ReserveBids: new(false)}), "reserve_bids"},
		{block(20), "one price for each winner"},
		{block(7, 20), "opening value to its bid"},
		{block(28, 21), "opening value to its bid"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
	if proof.Len() > 0 {
		t.Error("a refusal has written a proof")
	}
}
