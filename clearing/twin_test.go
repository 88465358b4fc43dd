package clearing_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/clearing/internal/exact"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

// twin clears a small set by listing every allocation and every coalition.
type twin struct {
	*enumerate.Listing
	rules auction.Rules
}

func newTwin(set auction.BidSet) *twin { return &twin{enumerate.New(set), set.InForce()} }

func (w *twin) clear(t *testing.T) auction.Outcome {
	return w.price(t, slices.MaxFunc(w.All, func(a, b []auction.Bid) int { return slices.Compare(w.Merit(a), w.Merit(b)) }))
}

func (w *twin) price(t *testing.T, winning []auction.Bid) auction.Outcome {
	outcome := auction.Outcome{Value: w.Value(winning, 0)}
	var bits []int
	for g, bid := range winning {
		if bid.Package != nil {
			rest, _ := w.Without(bid.Bidder)
			vickrey := bid.Amount - (outcome.Value - newTwin(rest).Best(0))
			bits = append(bits, 1<<g)
			outcome.Winners = append(outcome.Winners, auction.Winner{Bidder: bid.Bidder, Package: bid.Package, Bid: bid.Amount, VickreyPrice: vickrey})
		}
	}
	for j, raise := range w.corePrices(t, outcome, bits) {
		winner := &outcome.Winners[j]
		least := int64(w.LeastPrice(winner.Package))
		winner.ExactPrice = map[auction.Payment]*big.Rat{
			auction.CorePayment:    new(big.Rat).Add(raise, big.NewRat(least, 1)),
			auction.VickreyPayment: big.NewRat(max(least, int64(winner.VickreyPrice)), 1),
			auction.BidPayment:     big.NewRat(int64(winner.Bid), 1),
		}[w.rules.Payment]
		unit := map[auction.Stage]auction.Money{auction.Allocation: w.rules.PriceUnit, auction.Assignment: 1}[w.Stage]
		up := new(big.Int).Neg(winner.ExactPrice.Num())
		up.Div(up, new(big.Int).Mul(winner.ExactPrice.Denom(), big.NewInt(int64(unit))))
		winner.Price = min(-auction.Money(up.Int64())*unit, winner.Bid)
	}
	return outcome
}

// corePrices returns how far each is above its least price. The core has a
// constraint for each set of winners whose bids are lowered all the way.
func (w *twin) corePrices(t *testing.T, outcome auction.Outcome, bits []int) []*big.Rat {
	var payers []exact.Payer
	for _, winner := range outcome.Winners {
		least := w.LeastPrice(winner.Package)
		reference := map[auction.Reference]auction.Money{
			auction.VickreyReference: winner.VickreyPrice, auction.OpeningReference: least, auction.BidReference: winner.Bid,
		}[w.rules.Reference]
		weight := map[auction.Weights]int64{
			auction.OpeningWeights: int64(w.OpeningValue(winner.Package)), auction.EqualWeights: 1, auction.LicenceWeights: int64(winner.Package.Licences()),
		}[w.rules.Weights]
		payers = append(payers, exact.Payer{Room: int64(winner.Bid - least), Target: int64(reference - least), Weight: weight})
	}
	core := exact.NewCore(payers, *w.rules.LeastRevenue)
	for subset := range 1 << len(bits) {
		var row []int
		var lowered int
		owed := -int64(outcome.Value)
		for j, bit := range bits {
			if subset>>j&1 == 1 {
				row, lowered, owed = append(row, j), lowered|bit, owed+payers[j].Room
			}
		}
		core.Require(row, owed+int64(w.Best(lowered)))
	}
	solution, err := core.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return solution.X
}

func TestClearAgreesWithEnumeration(t *testing.T) {
	var infeasible, raised int
	for seed := range uint64(4000) {
		set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 0)))
		w := newTwin(set)
		got, err := clearing.Clear(t.Context(), set, clearing.Options{})
		if checked := clearing.Check(t.Context(), set); (checked != nil) != (len(w.All) == 0) || (err != nil) != (len(w.All) == 0) {
			t.Fatalf("seed %d: %d allocations, yet Clear says %v and Check says %v", seed, len(w.All), err, checked)
		}
		if len(w.All) == 0 {
			infeasible++
			continue
		}
		if want := w.clear(t); got.Digest() != want.Digest() {
			t.Fatalf("seed %d:\n got %v %v\nwant %v %v", seed, got.Value, got.Winners, want.Value, want.Winners)
		}
		raised += min(len(got.Evidence.Iterations), 1)
	}
	if infeasible < 20 || raised < 100 {
		t.Errorf("only %d sets were infeasible and %d had prices above Vickrey prices", infeasible, raised)
	}
}
