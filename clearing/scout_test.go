package clearing

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

// scoutOnly finds core prices from the coalitions that a scout gives, with no search at exact prices.
func scoutOnly(t *testing.T, set auction.BidSet) (auction.Outcome, error) {
	in, err := newInstance(set)
	if err != nil {
		return auction.Outcome{}, err
	}
	engine := native.New(in.problem, 1)
	p := &pricing{instance: in, engine: engine}
	if err = p.findWinners(t.Context()); err == nil {
		err = p.findVickreyPrices(t.Context())
	}
	if err != nil {
		return auction.Outcome{}, err
	}
	core := p.newCore()
	err = errors.Join(p.solveCore(t.Context(), core), p.newScout().unblockBinding(t.Context(), engine, core))
	return p.outcome, err
}

// The sets are too small for Clear to scout, and have every setting and both stages.
func TestAScoutFindsTheCoalitionsThatSetThePrices(t *testing.T) {
	var raised, missed int
	for seed := range uint64(1500) {
		set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 9)))
		want, err := Clear(t.Context(), set, Options{Threads: 1})
		if err != nil || set.InForce().Payment != auction.CorePayment {
			continue
		}
		got, err := scoutOnly(t, set)
		if err == nil {
			err = CheckEvidence(t.Context(), set, got)
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		raised += min(len(want.Evidence.Iterations), 1)
		samePrice := func(a, b auction.Winner) bool { return equalPrice(a.ExactPrice, b.ExactPrice) }
		if !slices.EqualFunc(got.Winners, want.Winners, samePrice) {
			missed++
		}
	}
	// An estimate cannot see a difference of 1 between huge amounts.
	if raised < 40 || missed > raised/10 {
		t.Errorf("it missed %d of %d sets with core prices", missed, raised)
	}
}

// slotPairs has bidders that each want one of several pairs of slots, as an airline does at two airports.
func slotPairs(seed uint64, bidders, slots int) auction.BidSet {
	r := rand.New(rand.NewPCG(seed, 3))
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for i := range 2 * slots {
		set.Products = append(set.Products, auction.Product{ID: fmt.Sprint("slot ", i), Supply: 1})
	}
	for g := range bidders {
		from, to, value := r.IntN(slots), r.IntN(slots), 1e6+r.Int64N(4e6)
		for k := range 9 {
			pair := map[string]int{set.Products[(from+k/3)%slots].ID: 1, set.Products[slots+(to+k%3)%slots].ID: 1}
			set.Bids = append(set.Bids, auction.Bid{
				Bidder: fmt.Sprint("bidder ", g), Package: auction.NewPackage(pair),
				Amount: auction.Money(value - r.Int64N(value/3)),
			})
		}
	}
	return set
}

func TestScoutedPricesHaveAProofAndTrueEvidence(t *testing.T) {
	set := slotPairs(1, 60, 58)
	written := bytes.NewBuffer(append([]byte(proof.Magic), make([]byte, 32)...))
	var searches int
	outcome, err := Prove(t.Context(), written, set, Options{Threads: 1, Progress: func(p Progress) {
		if p.Step == CorePrices {
			searches++
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if len(outcome.Winners) < manyWinners || searches < fewSearches+2 {
		t.Fatalf("%d winners and %d searches need no scout", len(outcome.Winners), searches)
	}
	claims := proof.Claims{Stages: []proof.Stage{{Bids: set, Outcome: outcome}}}
	if err := errors.Join(proof.Verify(written, claims), CheckEvidence(t.Context(), set, outcome)); err != nil {
		t.Error(err)
	}
}

func TestCrossingTakesEachPartFromTheBetterParent(t *testing.T) {
	// Bidders 0 and 1 want product 0, and bidders 2 and 3 want product 1.
	problem := &wdp.Problem{Supply: []int{1, 1}}
	for g, value := range []int64{5, 3, 2, 4} {
		bid := wdp.Option{Lots: []wdp.Lot{{Product: int32(g / 2), Quantity: 1}}, Value: value}
		problem.Bidders = append(problem.Bidders, []wdp.Option{bid, {}})
	}
	p := &pricing{instance: &instance{problem: problem, rules: auction.BidSet{}.InForce()}, allocation: make([]int, 4)}
	parent, mate := wdp.Allocation{0, 1, 0, 1}, wdp.Allocation{1, 0, 1, 0}
	got := p.newScout().bestChild(newPartition(problem), parent, []wdp.Allocation{parent, mate})
	if want := (wdp.Allocation{0, 1, 1, 0}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkManyWinners(b *testing.B) {
	set := slotPairs(1, 100, 100)
	for b.Loop() {
		if _, err := Clear(b.Context(), set, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
