package proof_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// reviewed has a solver and a checker that have both been through the outcome of a set in
// which south and twin tie. North and either of them must outbid national together.
type reviewed struct {
	t       *testing.T
	solver  *clearing.Review
	checker *proof.Review
	bytes.Buffer
}

func reviewSet() auction.BidSet {
	return auction.BidSet{
		Stage: auction.Allocation, Weights: auction.EqualWeights,
		Products: []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 2}, {ID: "B", Supply: 1, OpeningPrice: 1}},
		Bids: []auction.Bid{
			proof.Bid(
				"north",
				"A",
				28,
			),
			proof.Bid("south", "B", 20),
			proof.Bid("twin", "B", 20),
			proof.Bid("national", "AB", 32),
		},
	}
}

func newReviewed(t *testing.T, set auction.BidSet) *reviewed {
	r := &reviewed{t: t}
	solver, outcome, err := clearing.NewReview(t.Context(), r, set, clearing.Options{})
	r.must(err)
	r.checker, err = proof.NewReview(r, proof.Stage{Bids: set, Outcome: outcome})
	r.must(err)
	r.solver = solver
	return r
}

func (r *reviewed) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *reviewed) chooseTwin() auction.Outcome {
	outcome, err := r.solver.Choose(r.t.Context(), r, []auction.Award{
		{
			Bidder:  "north",
			Package: proof.Bid("", "A", 0).Package,
		},
		{Bidder: "twin", Package: proof.Bid("", "B", 0).Package},
	})
	r.must(err)
	return outcome
}

func wantCause(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want %q", err, cause)
	}
}

func TestAReviewStartsFromAProvedOutcome(t *testing.T) {
	if review, err := proof.NewReview(new(bytes.Buffer), proof.Stage{Bids: reviewSet()}); review != nil || err == nil {
		t.Errorf("an empty proof gives %v and %v", review, err)
	}
}

func TestATiedAllocationMustHaveTheHighestValue(t *testing.T) {
	// In this set the same proof is sound as far as it goes, but national's bid is the best.
	higher := reviewSet()
	higher.Bids[3].Amount = 49
	r := newReviewed(t, reviewSet())
	wantCause(t, newReviewed(t, higher).checker.Choose(r, r.chooseTwin()), "its value is 48, and the highest is 49")
}

func TestLaterClaimsAreAboutTheTiedWinnersOnceProved(t *testing.T) {
	rules := auction.Rules{Weights: auction.EqualWeights, Payment: auction.BidPayment}
	for _, isProved := range []bool{true, false} {
		r := newReviewed(t, reviewSet())
		tied := r.chooseTwin()
		if !isProved {
			r.Truncate(r.Len() - 1)
		}
		if err := r.checker.Choose(r, tied); (err == nil) != isProved {
			t.Fatal(err)
		}
		outcome, err := r.solver.Reprice(t.Context(), r, rules)
		r.must(err)
		if err := r.checker.Reprice(r, rules, outcome); isProved {
			r.must(err)
		} else {
			wantCause(t, err, "differ from those that are proved")
		}
	}
}

func TestOtherSettingsKeepThePackagesAndVickreyPrices(t *testing.T) {
	rules := auction.Rules{Weights: auction.EqualWeights, Payment: auction.BidPayment}
	r := newReviewed(t, reviewSet())
	outcome, err := r.solver.Reprice(t.Context(), r, rules)
	r.must(err)
	outcome.Winners[0].VickreyPrice++
	wantCause(t, r.checker.Reprice(r, rules, outcome), "differ from those that are proved")

	// The same two bidders win at the same Vickrey prices, with their packages swapped.
	set := reviewSet()
	set.Bids = []auction.Bid{
		proof.Bid("a", "A", 9),
		proof.Bid("a", "B", 8),
		proof.Bid("b", "A", 9),
		proof.Bid("b", "B", 8),
	}
	set.Products[1].OpeningPrice = 2
	r = newReviewed(t, set)
	first, err := r.solver.Reprice(t.Context(), nil, rules)
	r.must(err)
	_, err = r.solver.Choose(t.Context(), nil, []auction.Award{
		{Bidder: "a", Package: first.Winners[1].Package}, {Bidder: "b", Package: first.Winners[0].Package},
	})
	r.must(err)
	outcome, err = r.solver.Reprice(t.Context(), r, rules)
	r.must(err)
	for j, w := range first.Winners {
		outcome.Winners[j].VickreyPrice = w.VickreyPrice
	}
	wantCause(t, r.checker.Reprice(r, rules, outcome), "differ from those that are proved")
}

func TestTheMostThatACoalitionBlocksBy(t *testing.T) {
	for _, c := range []struct {
		prices []auction.Money
		by     auction.Money
	}{{[]auction.Money{12, 20}, 0}, {[]auction.Money{28, 20}, 0}, {[]auction.Money{2, 20}, 10}, {[]auction.Money{28, 19}, 1}} {
		r := newReviewed(t, reviewSet())
		_, err := r.solver.MostBlocking(t.Context(), r, c.prices)
		r.must(err)
		written := slices.Clone(r.Bytes())
		if by, err := r.checker.MostBlocking(r, c.prices); err != nil || by != c.by {
			t.Errorf("%v are blocked by %d, want %d: %v", c.prices, by, c.by, err)
		}
		if c.by == 0 {
			// The winners are not the best allocation at lower prices, so this proof cannot show that they are.
			_, err := r.checker.MostBlocking(bytes.NewReader(written), []auction.Money{2, 1})
			wantCause(t, err, "no coalition blocks the published prices by more")
		}
	}
}

func TestACancellableReaderEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r := proof.Cancellable(ctx, strings.NewReader("ab"))
	if n, err := r.Read(make([]byte, 1)); n != 1 || err != nil {
		t.Errorf("it reads %d bytes: %v", n, err)
	}
	cancel()
	if _, err := r.Read(make([]byte, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
