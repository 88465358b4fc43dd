package console

import (
	"net/url"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/present"
)

// This file draws band plans: who holds which licences.

// maxSingleBlocks bounds the blocks of a product that a page shows one by one.
const maxSingleBlocks = 16

// bandPlan is one page of the band plan. It has either a Grid or Bands.
type bandPlan struct {
	finder
	Grid  *present.Table[[]present.Cell]
	Bands []present.Band
}

// BandPlan shows who holds each block, once the reader may see the winners. Before the blocks are
// known, or without any, it is there only if the table of winners may merely count their licences.
func (v *view) BandPlan(fields url.Values) *bandPlan {
	winners, _, known := v.knownWinners()
	hasBlocks := v.Result != nil && v.Setup.AssignsBlocks()
	if !known || !hasBlocks && len(v.Setup.Products) <= recentProducts {
		return nil
	}
	if !v.Format().PostedPrices || v.OnGrid() {
		return v.planOf(winners)
	}
	holders := map[string][]string{}
	for _, w := range winners {
		for _, lot := range w.Package {
			holders[lot.Product] = append(holders[lot.Product], w.Bidder)
		}
	}
	page, plan := &bandPlan{finder: newFinder(fields, "Find a product or a winner")}, v.holders(winners)
	for _, i := range v.findProducts(&page.finder, func(i int) []string { return holders[v.Setup.Products[i].ID] }) {
		page.Bands = append(page.Bands, plan.Bands(v.Setup.Products[i:i+1])...)
	}
	return page
}

// planOf draws what some winners hold of every product, for the template "plan".
func (v *view) planOf(winners []auction.Winner) *bandPlan {
	plan := v.holders(winners)
	if !v.OnGrid() {
		return &bandPlan{Bands: plan.Bands(v.Setup.Products)}
	}
	return &bandPlan{Grid: new(present.Lay(v.grid(), func(p auction.Product) []present.Cell {
		cells := plan.CellsInArea(p)
		for i, cell := range cells {
			// Licences with no blocks yet are labelled by their band, which the column names already.
			if _, n, counted := strings.Cut(cell.Label, " ×"); counted {
				cells[i].Label = strings.TrimSuffix("×"+n, "×1")
			}
		}
		return cells
	}))}
}

func (v *view) holders(winners []auction.Winner) present.BandPlan {
	plan := present.BandPlan{Vacant: "unsold", AssignsBlocks: v.Setup.AssignsBlocks(), MaxSingleBlocks: maxSingleBlocks}
	for i, w := range winners {
		holder := present.Holder{Name: w.Bidder, Class: present.Colour(i), Package: w.Package}
		if w.Bidder == v.Holder.Bidder {
			holder.Class = "mine"
		}
		if w.Assigned != nil {
			holder.Blocks = w.Blocks
		}
		plan.Holders = append(plan.Holders, holder)
	}
	return plan
}

// ownBands shows the products in which the bidder's blocks are settled.
func (v *view) ownBands() (bands []present.Band) {
	for _, entry := range v.Position.Assignments {
		if entry.Blocks != nil {
			bands = append(bands, marked(v.productsNamed(entry.Products), entry.Blocks)...)
		}
	}
	return bands
}

// marked returns the products' bands, with some blocks marked as the reader's. The areas of
// a shared round mostly look the same, and are then drawn once.
func marked(products []auction.Product, own []string) (bands []present.Band) {
	holders := []present.Holder{{Class: "mine", Blocks: own}}
	plan := present.BandPlan{Holders: holders, AssignsBlocks: true, MaxSingleBlocks: maxSingleBlocks}
	for _, p := range products {
		cells := plan.Cells(p)
		if p.Area != "" || len(products) > 1 {
			cells = plan.CellsInArea(p)
		}
		if !slices.ContainsFunc(bands, func(b present.Band) bool { return slices.Equal(b.Cells, cells) }) {
			bands = append(bands, present.Band{Cells: cells})
		}
	}
	return bands
}
