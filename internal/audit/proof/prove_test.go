package proof_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

func largeBids(t testing.TB, name string) auction.BidSet {
	return testlog.Bids(t, filepath.Join("..", "..", "..", "fixtures", "large", name+".json.gz"))
}

// header begins a proof about the zero head.
var header = append([]byte(proof.Magic), make([]byte, 32)...)

func claiming(set auction.BidSet, outcome auction.Outcome) proof.Claims {
	return proof.Claims{Stages: []proof.Stage{{Round: auction.RoundID{Phase: auction.SealedPhase}, Bids: set,
		Outcome: outcome}}}
}

func prove(t testing.TB, set auction.BidSet, threads int) ([]byte, proof.Claims) {
	t.Helper()
	written := bytes.NewBuffer(bytes.Clone(header))
	outcome, err := clearing.Prove(t.Context(), written, set, clearing.Options{Threads: threads})
	if err != nil {
		t.Fatal(err)
	}
	return written.Bytes(), claiming(set, outcome)
}

var largeCases = []string{"uk4g-1", "mhz600-1", "mhz700-1", "mhz700-2"}

func TestLargeCases(t *testing.T) {
	for _, name := range largeCases {
		t.Run(name, func(t *testing.T) {
			written, claims := prove(t, largeBids(t, name), 0)
			if err := proof.Verify(bytes.NewReader(written), claims); err != nil {
				t.Error(err)
			}
			if len(written) >= 20e6 {
				t.Errorf("the proof has %d bytes", len(written))
			}
		})
	}
}

// These markets make the engine use each kind of table, orbital branching and contenders.
func TestOtherMarketsHaveProofs(t *testing.T) {
	for name, c := range map[string]struct {
		market testlog.Market
		size   int
		seed   uint64
	}{
		"near ties": {testlog.NearTies, 31, 0},
		"runs":      {testlog.Runs, 25, 0},
		"twins":     {testlog.Twins, 20, 0},
		"ring":      {testlog.Ring, 65, 2}, // With this seed its sparse table has tails.
		"capacity":  {testlog.Capacity, 300, 0},
	} {
		t.Run(name, func(t *testing.T) {
			written, claims := prove(t, c.market(rand.New(rand.NewPCG(c.seed, 2)), c.size), 2)
			if err := proof.Verify(bytes.NewReader(written), claims); err != nil {
				t.Error(err)
			}
		})
	}
}

// BenchmarkProof solves, proves and verifies in turn, each on one thread.
// Proving includes a solve.
func BenchmarkProof(b *testing.B) {
	for _, name := range append(largeCases, "crowd-1", "mhz700x10-1") {
		b.Run(name, func(b *testing.B) {
			set := largeBids(b, name)
			var solving, proving, verifying time.Duration
			var size int
			for b.Loop() {
				start := time.Now()
				if _, err := clearing.Clear(b.Context(), set, clearing.Options{Threads: 1}); err != nil {
					b.Fatal(err)
				}
				solved := time.Now()
				written, claims := prove(b, set, 1)
				proved := time.Now()
				if err := proof.Verify(bytes.NewReader(written), claims); err != nil {
					b.Fatal(err)
				}
				solving += solved.Sub(start)
				proving += proved.Sub(solved)
				verifying += time.Since(proved)
				size = len(written)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(solving.Seconds()*1e3/float64(b.N), "solve-ms")
			b.ReportMetric(proving.Seconds()/solving.Seconds(), "prove/solve")
			b.ReportMetric(verifying.Seconds()/solving.Seconds(), "verify/solve")
			b.ReportMetric(float64(size)/1e6, "proof-MB")
		})
	}
}

// Amounts at every scale, few distinct ones, and bidders that copy each other
// make the search zoom in and leave marks.
func TestRandomAuctionsHaveProofs(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for round := range 200 {
		set := auction.BidSet{Stage: auction.Allocation, Weights: auction.OpeningWeights}
		for i := range 1 + rng.IntN(9) {
			set.Products = append(set.Products, auction.Product{ID: fmt.Sprint(i), Supply: 1 + rng.IntN(4),
				OpeningPrice: 1 + auction.Money(rng.IntN(3)), Points: rng.Int64N(3)})
		}
		unit, noise, each := int64(1)<<rng.IntN(44), rng.Int64N(3), 1+rng.IntN(2)*30
		var bids []auction.Bid
		for g := range rng.IntN(10) {
			if g == 0 || rng.IntN(3) > 0 {
				bids = nil
				for range each + rng.IntN(3) {
					quantities, amount := map[string]int{}, int64(0)
					for range 1 + rng.IntN(3) {
						product := set.Products[rng.IntN(len(set.Products))]
						quantities[product.ID] = 1 + rng.IntN(product.Supply)
						amount += int64(quantities[product.ID]) * (3 + unit*(4+rng.Int64N(3)))
					}
					bids = append(bids, auction.Bid{Package: auction.NewPackage(quantities),
						Amount: auction.Money(amount + rng.Int64N(noise+1)), Random: rng.Int64N(noise<<40 + 1)})
				}
			}
			for _, bid := range bids {
				bid.Bidder = fmt.Sprint(g)
				set.Bids = append(set.Bids, bid)
			}
		}
		written, claims := prove(t, set, 1+round%2)
		if err := proof.Verify(bytes.NewReader(written), claims); err != nil {
			t.Errorf("round %d: %v", round, err)
		}
	}
}
