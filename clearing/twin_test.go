package clearing_test

import (
	"cmp"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/clearing/internal/exact"
)

// twin clears a small set by listing every allocation and every coalition. It
// works in the formulation's own terms, with reserve bids and lost licences.
type twin struct {
	auction.BidSet
	bidders []string
	// all holds each feasible allocation, in the canonical order, as a bid per
	// bidder. A loser's has no package.
	all [][]auction.Bid
}

func newTwin(set auction.BidSet) *twin {
	lists := map[string][]auction.Bid{}
	for _, bid := range set.Bids {
		lists[bid.Bidder] = append(lists[bid.Bidder], bid)
	}
	w := &twin{BidSet: set, bidders: slices.Sorted(maps.Keys(lists)), all: [][]auction.Bid{nil}}
	for _, bidder := range w.bidders {
		list := lists[bidder]
		slices.SortFunc(list, func(a, b auction.Bid) int {
			return cmp.Or(a.Package.Compare(b.Package), cmp.Compare(b.Amount, a.Amount), cmp.Compare(b.Random, a.Random))
		})
		if set.Stage == auction.Allocation {
			list = append(list, auction.Bid{Bidder: bidder})
		}
		var longer [][]auction.Bid
		for _, a := range w.all {
			for _, bid := range list {
				if next := append(slices.Clip(a), bid); w.fits(next) {
					longer = append(longer, next)
				}
			}
		}
		w.all = longer
	}
	w.all = slices.DeleteFunc(w.all, func(a []auction.Bid) bool {
		return len(set.Unsold) > 0 && !slices.ContainsFunc(set.Unsold, func(place auction.Package) bool {
			return w.fits(append(slices.Clip(a), auction.Bid{Package: place}))
		})
	})
	return w
}

func unsold(product auction.Product, a []auction.Bid) int {
	for _, bid := range a {
		product.Supply -= bid.Package.Quantity(product.ID)
	}
	return product.Supply
}

func (w *twin) fits(a []auction.Bid) bool {
	return !slices.ContainsFunc(w.Products, func(p auction.Product) bool { return unsold(p, a) < 0 })
}

// value counts the bids of the coalition, a bit per bidder, and the reserve bids.
func (w *twin) value(a []auction.Bid, coalition int) (value auction.Money) {
	var counted []auction.Bid
	for g, bid := range a {
		if coalition>>g&1 == 1 {
			value, counted = value+bid.Amount, append(counted, bid)
		}
	}
	if w.Stage == auction.Allocation {
		for _, p := range w.Products {
			value += p.OpeningPrice * auction.Money(unsold(p, counted))
		}
	}
	return value
}

func (w *twin) best(coalition int) (best auction.Money) {
	for _, a := range w.all {
		best = max(best, w.value(a, coalition))
	}
	return best
}

// merit is the value and the three tie-breaks, each to be as large as possible.
func (w *twin) merit(a []auction.Bid) []int64 {
	var lost, points, draw int64
	for _, bid := range a {
		for _, p := range w.Products {
			won := bid.Package.Quantity(p.ID)
			points, draw = points+p.Points*int64(won), draw+p.Points*int64(won)*bid.Random
			for _, h := range w.FinalClock {
				if h.Bidder == bid.Bidder {
					lost += int64(max(h.Package.Quantity(p.ID)-won, 0))
				}
			}
		}
	}
	if w.Stage == auction.Assignment {
		lost, points = 0, 0
	}
	return []int64{int64(w.value(a, -1)), -lost, points, draw}
}

func (w *twin) clear(t *testing.T) auction.Outcome {
	winning := slices.MaxFunc(w.all, func(a, b []auction.Bid) int { return slices.Compare(w.merit(a), w.merit(b)) })
	outcome := auction.Outcome{Value: w.value(winning, -1)}
	var room, weights []int64
	var bits []int
	for g, bid := range winning {
		if bid.Package == nil {
			continue
		}
		discount, weight := outcome.Value-w.best(^(1<<g)), int64(0)
		for _, p := range w.Products {
			weight += int64(p.OpeningPrice) * int64(bid.Package.Quantity(p.ID))
		}
		if w.Weights == auction.EqualWeights {
			weight = 1
		}
		room, weights, bits = append(room, int64(discount)), append(weights, weight), append(bits, 1<<g)
		outcome.Winners = append(outcome.Winners, auction.Winner{Bidder: bid.Bidder, Package: bid.Package, Bid: bid.Amount, VickreyPrice: bid.Amount - discount})
	}
	core := exact.NewCore(room, weights)
	for coalition := range 1 << len(w.bidders) {
		var payers []int
		owed := int64(w.best(coalition) - outcome.Value)
		for j, bit := range bits {
			if coalition&bit == 0 {
				payers, owed = append(payers, j), owed+room[j]
			}
		}
		core.Require(payers, owed)
	}
	solution, err := core.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for j, raise := range solution.X {
		winner := &outcome.Winners[j]
		winner.ExactPrice = new(big.Rat).Add(raise, big.NewRat(int64(winner.VickreyPrice), 1))
		up := new(big.Int).Neg(winner.ExactPrice.Num())
		winner.Price = -auction.Money(up.Div(up, winner.ExactPrice.Denom()).Int64())
	}
	return outcome
}

func TestClearAgreesWithEnumeration(t *testing.T) {
	var infeasible, raised int
	for seed := range uint64(1500) {
		set := randomSet(rand.New(rand.NewPCG(seed, 0)))
		w := newTwin(set)
		got, err := clearing.Clear(t.Context(), set, clearing.Options{})
		if checked := clearing.Check(t.Context(), set); (checked != nil) != (len(w.all) == 0) || (err != nil) != (len(w.all) == 0) {
			t.Fatalf("seed %d: %d allocations, yet Clear says %v and Check says %v", seed, len(w.all), err, checked)
		}
		if len(w.all) == 0 {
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
