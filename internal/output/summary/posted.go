package summary

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// Posted is where the clock of an auction in the clock format stands.
type Posted struct {
	// Rounds counts the clock rounds that have closed.
	Rounds int                      `json:"clock_rounds"`
	Prices map[string]auction.Money `json:"posted_prices"`
	// Unsold is nil until the winners are known.
	Unsold *auction.Package `json:"unsold,omitempty"`

	products []auction.Product
	// taken has each product's licences sold, or its demand until the winners are known.
	taken map[string]int
}

// postedIn is nil until a round of the clock format has closed.
func postedIn(state *aggregate.State) *Posted {
	rounds := slices.DeleteFunc(state.ClockRounds(), func(r aggregate.ClockRound) bool { return r.PostedPrices == nil })
	if len(rounds) == 0 {
		return nil
	}
	last := rounds[len(rounds)-1]
	p := &Posted{last.Number, map[string]auction.Money{}, nil, state.Setup().Products, map[string]int{}}
	for i, product := range p.products {
		p.Prices[product.ID], p.taken[product.ID] = last.PostedPrices[i], last.Demand[i]
	}
	// An exclusion after the last round leaves fewer licences sold than were demanded.
	if allocation, known := state.Allocation(); known {
		p.taken = present.SoldByProduct(allocation.Winners)
		unsold := map[string]int{}
		for _, product := range p.products {
			unsold[product.ID] = product.Supply - p.taken[product.ID]
		}
		p.Unsold = new(auction.NewPackage(unsold))
	}
	return p
}

// Of more than maxProducts, the text lists the dearest ones.
const maxProducts, dearest = 60, 20

// text is empty for nil.
func (p *Posted) text(words present.Words, style display.Style) string {
	if p == nil {
		return ""
	}
	t := display.NewTable("Product").Figures("Opening price", "Posted price", "Supply", "Demand")
	if p.Unsold != nil {
		t.Columns[4].Heading = "Sold"
		t.Figures("Unsold")
	}
	counts := func(supply, taken int) []string {
		cells := []string{display.Number(supply), display.Number(taken), display.Number(supply - taken)}
		return cells[:len(t.Columns)-3]
	}
	shown, leftOut := p.products, ""
	if len(shown) > maxProducts {
		byPrice := func(a, b auction.Product) int { return cmp.Compare(p.Prices[b.ID], p.Prices[a.ID]) }
		shown = slices.SortedStableFunc(slices.Values(shown), byPrice)[:dearest]
		leftOut = fmt.Sprintf("These are the %s products with the highest prices. "+
			"--json and 'coreclock explain' have all.\n", present.OutOf(dearest, len(p.products)))
	}
	for _, product := range shown {
		prices := []string{product.ID, words.Money(product.OpeningPrice), words.Money(p.Prices[product.ID])}
		t.Add(append(prices, counts(product.Supply, p.taken[product.ID])...)...)
	}
	if len(p.products) > 1 {
		taken := 0
		for _, n := range p.taken {
			taken += n
		}
		t.Total = append([]string{"All products", "", ""}, counts(present.Supply(p.products), taken)...)
	}
	return style.Bold("After "+display.Count(p.Rounds, "clock round")) + "\n" + style.Table(t) + leftOut + "\n"
}
