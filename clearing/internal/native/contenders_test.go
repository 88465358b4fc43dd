package native

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// randomTwins has one or two classes of twins, whose tie-breaks may differ, and
// perhaps a bidder of its own.
func randomTwins(r *rand.Rand) *wdp.Problem {
	classes := 1 + r.IntN(2)
	p := randomProblem(r, 1+r.IntN(4), classes+r.IntN(2), 6-2*classes, 1+r.IntN(6))
	for _, options := range p.Bidders[:classes] {
		for range 2 + r.IntN(4-classes) {
			twin := slices.Clone(options)
			for k := range len(twin) - 1 {
				if r.IntN(2) == 0 {
					twin[k].Kept, twin[k].Draw = r.Int64N(2), big.NewInt(r.Int64N(3)<<60)
				}
			}
			p.Bidders = append(p.Bidders, twin)
		}
	}
	r.Shuffle(len(p.Bidders), func(g, h int) { p.Bidders[g], p.Bidders[h] = p.Bidders[h], p.Bidders[g] })
	return p
}

func TestContendersLeadToTheSameWinners(t *testing.T) {
	ties, narrowed := 0, 0
	const runs = 300
	for run := range runs {
		r := rand.New(rand.NewPCG(11, uint64(run)))
		p := randomTwins(r)
		discounts := randomDiscounts(r, p)
		winners, highest := bestByEnumeration(p, discounts)
		tied := false
		enumerate(p, func(a wdp.Allocation) {
			tied = tied || compareAllocations(p, a, winners) == 0 && !slices.Equal(a, winners)
		})
		if tied {
			ties++
		}

		e := New(p, 1+run%3)
		if _, err := e.findContenders(t.Context(), nil); err != nil {
			t.Fatal(err)
		}
		if e.soughtContenders = true; slices.Contains(e.contenders, false) {
			narrowed++
		}
		if got, err := e.Winners(t.Context()); err != nil || !slices.Equal(got, winners) {
			t.Fatalf("run %d: winners %v, %v, want %v", run, got, err, winners)
		}
		best, err := e.Highest(t.Context(), winners, discounts)
		if err != nil || p.Check(best[0]) != nil || p.Reduced(best[0], discounts).Cmp(highest) != 0 {
			t.Fatalf("run %d: highest %v, %v, want a reduced value of %v", run, best, err, highest)
		}
		if got, err := e.Rival(t.Context(), winners, 3); err != nil || (got != nil) != tied {
			t.Fatalf("run %d: tied is %v, %v, want %t", run, got, err, tied)
		}
	}
	if ties < runs/10 || ties > runs*9/10 || narrowed < runs/2 {
		t.Errorf("of %d runs, %d are tied and %d leave an option out, which shows little", runs, ties, narrowed)
	}
}
