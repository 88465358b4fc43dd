package console

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file shows the auctioneer the prices that a round would open at.

// rises is what the template "rises" draws. Every price that changes is in Odd or in Usual.
type rises struct {
	Odd, Usual []riseRow
	// Summary counts the usual rises, and gives their range.
	Summary string
	// Grid has no rows unless the products lie on a grid that fits the dialog.
	Grid present.Table[riseRow]
}

type riseRow struct{ Product, From, To, Percent, Odd string }

func (v *view) newRises(all []auction.Rise) *rises {
	r, byProduct := &rises{}, map[string]riseRow{}
	add := func(to *[]riseRow, rise auction.Rise, label string) {
		row := riseRow{rise.Product, v.money(rise.From), v.money(rise.To), percentOf(rise), label}
		*to, byProduct[rise.Product] = append(*to, row), row
	}
	all = slices.SortedStableFunc(slices.Values(all), steeperFirst)
	for _, odd := range present.Oddities {
		for _, rise := range all {
			if rise.Odd == odd.Kind {
				add(&r.Odd, rise, odd.Label)
			}
		}
	}
	for _, rise := range all {
		if rise.Odd == "" {
			add(&r.Usual, rise, "")
		}
	}
	if n := len(r.Usual); n > 0 {
		noun, least, most := "rise", r.Usual[n-1].Percent, r.Usual[0].Percent
		if r.Odd != nil {
			noun = "other rise"
		}
		if r.Summary = display.Count(n, noun) + " of " + least; most != least {
			r.Summary += " to " + most
		}
	}
	if g := v.grid(); len(g.Bands) > 0 && len(g.Rows) <= wholeGridRows && !r.Few() {
		r.Grid = present.Lay(g, func(p auction.Product) riseRow { return byProduct[p.ID] })
	}
	return r
}

func percentOf(r auction.Rise) string {
	if r.To == r.From {
		return "0%"
	}
	return cmp.Or(present.Rise(r.From, r.To), "from 0")
}

// Few reports whether the usual rises are few enough to be listed without being asked for.
func (r *rises) Few() bool { return len(r.Usual) <= 8 }

// steeperFirst compares To/From by cross products, which can pass 64 bits.
func steeperFirst(a, b auction.Rise) int {
	times := func(x, y auction.Money) *big.Int { return new(big.Int).Mul(big.NewInt(int64(x)), big.NewInt(int64(y))) }
	return times(b.To, a.From).Cmp(times(a.To, b.From))
}
