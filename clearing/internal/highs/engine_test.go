package highs

import (
	"errors"
	"flag"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

var seeds = flag.Uint64("seeds", 1, "compare this many problems of each kind with enumeration")

// kind describes small problems whose allocations nearly tie.
type kind struct {
	name string
	// A value is a multiple of size for each licence, plus up to noise.
	size, noise int64
	// random bounds the random numbers.
	random int64
	// denominator is that of the discounts.
	denominator int64
	assignment  bool
}

var kinds = []kind{
	{name: "all tie", size: 1, random: 1, denominator: 2},
	{name: "1 in 10^10", size: 1e10, noise: 1, random: 3, denominator: 3},
	{name: "1 in 10^15", size: 1e15 + 37, noise: 1, random: 1 << 53, denominator: 1e12 + 39},
	{name: "long fractions", size: 5e6, noise: 2, random: 1 << 53, denominator: 1e18 + 9},
	{name: "assignment", size: 1e10, noise: 1, random: 2, denominator: 7, assignment: true},
}

func (k kind) draw(rng *rand.Rand) *wdp.Problem {
	p := &wdp.Problem{Ties: []wdp.TieBreak{wdp.MostKept, wdp.MostPoints, wdp.LargestDraw}}
	var prices []int64
	for range 3 + rng.IntN(3) {
		p.Supply = append(p.Supply, 1+rng.IntN(3))
		prices = append(prices, k.size-rng.Int64N(k.size/2+1)*rng.Int64N(2))
	}
	for range 3 + rng.IntN(3) {
		var options []wdp.Option
		for range 2 + rng.IntN(4) {
			o := wdp.Option{Value: rng.Int64N(k.noise + 1)}
			first := rng.IntN(len(p.Supply))
			for product := range p.Supply {
				if product == first || rng.IntN(6) == 0 {
					o.Lots = append(o.Lots, wdp.Lot{Product: int32(product), Quantity: 1})
					o.Value += prices[product]
				}
			}
			o.Draw = big.NewInt(rng.Int64N(k.random))
			o.Draw.Mul(o.Draw, big.NewInt(int64(999_999_937*len(o.Lots))))
			if !k.assignment {
				o.Kept, o.Points = rng.Int64N(8)/7, int64(999_999_937*len(o.Lots))
			}
			options = append(options, o)
		}
		if !k.assignment {
			options = append(options, wdp.Option{})
		}
		p.Bidders = append(p.Bidders, options)
	}
	return p
}

// discounts are near whole amounts and near each other, so that coalitions nearly tie.
func (k kind) discounts(rng *rand.Rand, p *wdp.Problem) wdp.Discounts {
	d := make(wdp.Discounts, len(p.Bidders))
	shared, whole := rng.Int64N(k.denominator), k.size/3*rng.Int64N(2)
	for bidder := range d {
		if rng.IntN(5) > 0 {
			d[bidder] = big.NewRat(shared+rng.Int64N(3), k.denominator)
			d[bidder].Add(d[bidder], big.NewRat(whole+rng.Int64N(2), 1))
		}
	}
	return d
}

// feasible lists every allocation, in the canonical order.
func feasible(p *wdp.Problem, chosen wdp.Allocation) (all []wdp.Allocation) {
	if len(chosen) == len(p.Bidders) {
		if p.Check(chosen) != nil {
			return nil
		}
		return []wdp.Allocation{slices.Clone(chosen)}
	}
	for k := range p.Bidders[len(chosen)] {
		all = append(all, feasible(p, append(chosen, k))...)
	}
	return all
}

// rank lists an allocation's value and tie-breaks.
func rank(p *wdp.Problem, a wdp.Allocation) []*big.Int {
	var kept, points int64
	draw := new(big.Int)
	for bidder, k := range a {
		o := p.Bidders[bidder][k]
		if kept, points = kept+o.Kept, points+o.Points; o.Draw != nil {
			draw.Add(draw, o.Draw)
		}
	}
	return []*big.Int{big.NewInt(p.Value(a)), big.NewInt(kept), big.NewInt(points), draw}
}

func newEngine(t *testing.T, p *wdp.Problem) wdp.Engine {
	t.Helper()
	e, err := New(p, 1)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func (k kind) compare(t *testing.T, seed uint64, newEngine func(*testing.T, *wdp.Problem) wdp.Engine) {
	rng := rand.New(rand.NewPCG(seed, uint64(k.size)))
	p := k.draw(rng)
	all, e := feasible(p, nil), newEngine(t, p)
	winners, err := e.Winners(t.Context())
	if len(all) == 0 {
		if !errors.Is(err, wdp.ErrInfeasible) {
			t.Fatalf("got %v, %v for an infeasible problem", winners, err)
		}
		return
	}
	want := slices.MaxFunc(all, func(a, b wdp.Allocation) int { return slices.CompareFunc(rank(p, a), rank(p, b), (*big.Int).Cmp) })
	if err != nil || !slices.Equal(winners, want) {
		t.Fatalf("the winners are %v, %v; want %v", winners, err, want)
	}

	d := k.discounts(rng, p)
	highest, err := e.Highest(t.Context(), winners, d)
	if err != nil {
		t.Fatal(err)
	}
	want = slices.MaxFunc(all, func(a, b wdp.Allocation) int { return p.Reduced(a, d).Cmp(p.Reduced(b, d)) })
	if got := p.Reduced(highest[0], d); got.Cmp(p.Reduced(want, d)) != 0 {
		t.Errorf("the highest reduced value is %v, want %v", got, p.Reduced(want, d))
	}
}

func TestAgreesWithEnumeration(t *testing.T) {
	testtool.Path(t, "highs")
	for _, k := range kinds {
		for seed := range *seeds {
			t.Run(fmt.Sprint(k.name, "/", seed), func(t *testing.T) { k.compare(t, seed, newEngine) })
		}
	}
}

// The gaps travel in the same file, and small problems do not show their loss.
func TestOptionsReachHiGHS(t *testing.T) {
	testtool.Path(t, "highs")
	t.Setenv(envOptions, "time_limit=0")
	_, err := newEngine(t, kinds[1].draw(rand.New(rand.NewPCG(1, 1)))).Winners(t.Context())
	if err == nil || !strings.Contains(err.Error(), "Time limit reached") {
		t.Errorf("got %v", err)
	}
}
