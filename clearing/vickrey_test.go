package clearing

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// crowdedSet has bidders whose packages are so close in value that each search has a real tree.
func crowdedSet(r *rand.Rand, products, bidders, bids int) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.OpeningWeights}
	for i := range products {
		set.Products = append(set.Products, auction.Product{ID: fmt.Sprint(i), Supply: 3, OpeningPrice: auction.Money(1 + r.IntN(800))})
	}
	for g := range bidders {
		width := min(products, 10+r.IntN(2)*r.IntN(products))
		region := set.Products[r.IntN(products-width+1):][:width]
		for range bids {
			quantities, amount := map[string]int{}, 0
			for i, product := range region {
				if r.IntN(2) == 0 || i == 0 {
					quantities[product.ID] = 1 + r.IntN(4)/3
					amount += quantities[product.ID] * (900 + r.IntN(200))
				}
			}
			set.Bids = append(set.Bids, auction.Bid{Bidder: fmt.Sprint(g), Package: auction.NewPackage(quantities), Amount: auction.Money(amount)})
		}
	}
	return set
}

func TestTheCoreSettlesVickreyPricesAsTheirOwnSearchesDo(t *testing.T) {
	var throughCore int
	for seed := range uint64(40) {
		set := crowdedSet(rand.New(rand.NewPCG(seed, 5)), 24, 7, 30)
		if seed%3 == 0 {
			set.Rules.LoweredTo = auction.LoweredToOpening
		}
		in, err := newInstance(set)
		if err != nil {
			t.Fatal(err)
		}
		engine := native.New(in.problem, 1+int(seed%2))
		p := &pricing{instance: in, engine: engine}
		if err := p.findWinners(t.Context()); err != nil {
			t.Fatal(err)
		}
		var discounts []wdp.Discounts
		for _, g := range p.winners {
			discounts = append(discounts, p.without(g))
		}
		attempts, err := p.attemptThroughCore(t.Context(), engine, discounts)
		want, _ := native.New(in.problem, 1).Highest(t.Context(), p.allocation, discounts...)
		if err != nil {
			t.Fatal(err)
		}
		for j, a := range attempts {
			if in.problem.Reduce(discounts[j]).Compare(a.Best, want[j]) != 0 {
				t.Errorf("seed %d: without winner %d it gives %v, and the best is %v", seed, j, a.Best, want[j])
			}
			if !a.Finished {
				throughCore++
			}
		}
	}
	if throughCore < 20 {
		t.Errorf("only %d Vickrey prices were left to the core", throughCore)
	}
}

// This auction is just large enough for resumed searches, and for a last tree in parts.
func longSet() auction.BidSet { return crowdedSet(rand.New(rand.NewPCG(1, 6)), 40, 9, 100) }

func TestLongSearchesHaveAProofAndTrueEvidence(t *testing.T) {
	set := longSet()
	var written bytes.Buffer
	outcome, err := Prove(t.Context(), &written, set, Options{Threads: 2})
	if err == nil {
		err = errors.Join(proof.VerifyStage(&written, proof.Stage{Bids: set, Outcome: outcome}), CheckEvidence(t.Context(), set, outcome))
	}
	if err != nil {
		t.Fatal(err)
	}
}

// An estimate must never be reported as a Vickrey price.
func TestAStopAmongEstimatesProvesOnlyTheWinners(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Clear(ctx, longSet(), Options{Progress: func(p Progress) {
		if p.Step == VickreyPrices {
			cancel()
		}
	}})
	stopped, ok := errors.AsType[*StoppedError](err)
	if !ok || stopped.Step != VickreyPrices || stopped.Gap >= 0 || stopped.Proved.Winners[0].VickreyPrice != 0 {
		t.Errorf("got %v", err)
	}
}
