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
	rules   auction.Rules
	bidders []string
	// all holds each feasible allocation, in the canonical order, as a bid per
	// bidder. A loser's has no package.
	all [][]auction.Bid
}

func newTwin(set auction.BidSet) *twin {
	lists := map[string][]auction.Bid{}
	for _, bid := range set.AllBids() {
		lists[bid.Bidder] = append(lists[bid.Bidder], bid)
	}
	w := &twin{BidSet: set, rules: set.InForce(), bidders: slices.Sorted(maps.Keys(lists)), all: [][]auction.Bid{nil}}
	for _, bidder := range w.bidders {
		list := lists[bidder]
		slices.SortFunc(list, func(a, b auction.Bid) int {
			return cmp.Or(a.Package.Compare(b.Package), cmp.Compare(b.Amount, a.Amount), cmp.Compare(b.Random, a.Random))
		})
		if set.Stage == auction.Allocation {
			list = append(list, auction.Bid{Bidder: bidder})
		}
		list = slices.CompactFunc(list, func(a, b auction.Bid) bool { return slices.Equal(a.Package, b.Package) })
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
		if len(set.Floors) > 0 && !slices.ContainsFunc(a, func(bid auction.Bid) bool { return set.MeetsFloor(bid.Bidder, bid.Package) }) {
			return true
		}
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

// left returns how many of a product are neither sold nor set aside.
func (w *twin) left(product auction.Product, a []auction.Bid) int {
	aside := 0
	for _, p := range w.Products {
		if p.Shares != nil && p.Shares.Product == product.ID && unsold(p, a) < p.Supply {
			aside = max(aside, p.Shares.Licences)
		}
	}
	return unsold(product, a) - aside
}

func (w *twin) fits(a []auction.Bid) bool {
	for _, limit := range w.Caps {
		held := int64(0)
		for _, bid := range a {
			if limit.Binds(bid.Bidder) {
				held += limit.Held(bid.Package)
			}
		}
		if held > int64(limit.Most) {
			return false
		}
	}
	return !slices.ContainsFunc(w.Products, func(p auction.Product) bool { return w.left(p, a) < 0 })
}

func (w *twin) openingValue(p auction.Package) (value auction.Money) {
	for _, product := range w.Products {
		value += product.OpeningPrice * auction.Money(p.Quantity(product.ID))
	}
	return value
}

// leastPrice is the opening value, or 0 in an assignment round.
func (w *twin) leastPrice(p auction.Package) auction.Money {
	if w.Stage == auction.Assignment {
		return 0
	}
	return w.openingValue(p)
}

// value counts the reserve bids and the bids. Those of the lowered bidders, a bit
// for each, count as little as the core lets them.
func (w *twin) value(a []auction.Bid, lowered int) (value auction.Money) {
	for g, bid := range a {
		if lowered>>g&1 == 0 {
			value += bid.Amount
		} else if w.rules.LoweredTo == auction.LoweredToOpening || w.IsFloor(bid.Bidder, bid.Package) {
			value += w.leastPrice(bid.Package)
		}
	}
	if w.Stage == auction.Allocation {
		for _, p := range w.Products {
			value += w.rules.ReserveBid(p) * auction.Money(w.left(p, a))
		}
	}
	return value
}

func (w *twin) best(lowered int) (best auction.Money) {
	for _, a := range w.all {
		best = max(best, w.value(a, lowered))
	}
	return best
}

// merit is the value and the tie-breaks, each to be as large as possible.
func (w *twin) merit(a []auction.Bid) []int64 {
	measures := map[auction.TieBreak]int64{}
	for _, bid := range a {
		for _, p := range w.Products {
			won := bid.Package.Quantity(p.ID)
			measures[auction.PointsTieBreak] += p.PointsOf(won)
			measures[auction.RandomTieBreak] += p.PointsOf(won) * bid.Random
			for _, h := range w.FinalClock {
				if h.Bidder == bid.Bidder {
					measures[auction.LostTieBreak] -= int64(max(h.Package.Quantity(p.ID)-won, 0))
				}
			}
		}
	}
	merit := []int64{int64(w.value(a, 0))}
	if w.Stage == auction.Assignment {
		return append(merit, measures[auction.RandomTieBreak])
	}
	for _, tieBreak := range *w.rules.Ties {
		merit = append(merit, measures[tieBreak])
	}
	return merit
}

func (w *twin) clear(t *testing.T) auction.Outcome {
	winning := slices.MaxFunc(w.all, func(a, b []auction.Bid) int { return slices.Compare(w.merit(a), w.merit(b)) })
	outcome := auction.Outcome{Value: w.value(winning, 0)}
	var bits []int
	for g, bid := range winning {
		if bid.Package != nil {
			rest, _ := w.Without(bid.Bidder)
			vickrey := bid.Amount - (outcome.Value - newTwin(rest).best(0))
			bits = append(bits, 1<<g)
			outcome.Winners = append(outcome.Winners, auction.Winner{Bidder: bid.Bidder, Package: bid.Package, Bid: bid.Amount, VickreyPrice: vickrey})
		}
	}
	for j, raise := range w.corePrices(t, outcome, bits) {
		winner := &outcome.Winners[j]
		least := int64(w.leastPrice(winner.Package))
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
		least := w.leastPrice(winner.Package)
		reference := map[auction.Reference]auction.Money{
			auction.VickreyReference: winner.VickreyPrice, auction.OpeningReference: least, auction.BidReference: winner.Bid,
		}[w.rules.Reference]
		weight := map[auction.Weights]int64{
			auction.OpeningWeights: int64(w.openingValue(winner.Package)), auction.EqualWeights: 1, auction.LicenceWeights: int64(winner.Package.Licences()),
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
		core.Require(row, owed+int64(w.best(lowered)))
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
