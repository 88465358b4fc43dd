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

// restrict gives the set some of the settings and restrictions that bear on a Vickrey price.
func restrict(r *rand.Rand, set *auction.BidSet) {
	if r.IntN(2) == 0 {
		set.Rules.LoweredTo = auction.LoweredToOpening
	}
	// With opening prices near the bids and no reserve bids, an opening value is often above the Vickrey price.
	if r.IntN(3) == 0 {
		set.Rules.ReserveBids = new(false)
		for i := range set.Products {
			set.Products[i].OpeningPrice = auction.Money(800 + r.IntN(100))
		}
	}
	for i := range r.IntN(3) * 4 {
		set.Products[2*i].Shares = &auction.Share{Product: set.Products[2*i+1].ID, Licences: 1}
	}
	if r.IntN(3) == 0 {
		set.Caps = []auction.Cap{{Products: []string{"17", "18", "19"}, Most: 7, Joint: true}}
	}
	if bid := set.Bids[r.IntN(len(set.Bids))]; r.IntN(3) == 0 {
		set.Floors = []auction.Holding{{Bidder: bid.Bidder, Package: bid.Package[:1]}}
	}
}

func TestTheCoreSettlesVickreyPricesAsTheirOwnSearchesDo(t *testing.T) {
	var throughCore int
	// With these seeds, a search is stopped before it has the best choice of a seller.
	seeds := []uint64{179, 305, 536, 736}
	for seed := range uint64(80) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		r := rand.New(rand.NewPCG(seed, 5))
		set := crowdedSet(r, 22, 7, 25)
		restrict(r, &set)
		in, err := newInstance(set)
		if err != nil {
			t.Fatal(err)
		}
		engine := native.New(in.problem, 1+int(seed%4/3))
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
			if p.outcome.Winners[j].VickreyPrice != 0 {
				t.Errorf("seed %d: the outcome holds an estimate, which a time limit would report as proved", seed)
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

func TestAStopAmongAttemptsStatesAGap(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Clear(ctx, longSet(), Options{Progress: func(p Progress) {
		if p.Step == VickreyPrices {
			cancel()
		}
	}})
	stopped, ok := errors.AsType[*StoppedError](err)
	if !ok || stopped.Step != VickreyPrices {
		t.Fatalf("got %v", err)
	}
	// Nothing is found yet, so the most that a winner's removal can cost is what it adds to the reserve bids.
	var want auction.Money
	in, _ := newInstance(longSet())
	for _, w := range stopped.Proved.Winners {
		want = max(want, w.Bid-in.openingValue(w.Package))
	}
	if stopped.Gap != want {
		t.Errorf("the gap is %d, and not %d", stopped.Gap, want)
	}
}
