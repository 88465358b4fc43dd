package simulate

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// market is a shape laid out as products: area by area, and within an area in
// the order of the categories.
type market struct {
	Shape
	areas    []area
	products []auction.Product
	// regionAreas lists each region's indexes into areas.
	regionAreas [][]int
	holdings    [][]int
}

func newMarket(shape Shape) *market {
	m := &market{Shape: shape, holdings: allHoldings(shape.categories)}
	for _, region := range shape.regions {
		var members []int
		for _, a := range region {
			members = append(members, len(m.areas))
			m.areas = append(m.areas, a)
			for _, c := range shape.categories {
				product := auction.Product{
					ID: qualified(a.name, c.name), Supply: len(c.blocks),
					OpeningPrice: c.opening * auction.Money(a.size), Points: c.points * a.size,
				}
				for _, block := range c.blocks {
					product.Blocks = append(product.Blocks, qualified(a.name, block))
				}
				m.products = append(m.products, product)
			}
		}
		m.regionAreas = append(m.regionAreas, members)
	}
	return m
}

func qualified(area, name string) string { return strings.Trim(area+"-"+name, "-") }

// product returns the index of an area's product in a category.
func (m *market) product(area, category int) int { return area*len(m.categories) + category }

// allHoldings lists the quantities, by category, that one area can supply. The first is nothing.
func allHoldings(categories []category) [][]int {
	all := [][]int{nil}
	for _, c := range categories {
		var longer [][]int
		for _, start := range all {
			for q := range len(c.blocks) + 1 {
				longer = append(longer, append(slices.Clone(start), q))
			}
		}
		all = longer
	}
	return all
}

// drawMarket is the draw of a shape that has regions and categories.
func drawMarket(shape Shape, sale *Sale) {
	m := newMarket(shape)
	sale.Setup, sale.step, sale.variety, sale.invented = m.setup(), m.step, len(m.areas), true
	for i, random := range sale.streams {
		sale.Setup.Bidders = append(sale.Setup.Bidders, auction.Bidder{ID: bidderName(i)})
		sale.Values = append(sale.Values, m.drawValuation(i, random))
	}
}

// setup returns the auction's set-up, as yet without its id and its bidders.
func (m *market) setup() auction.Setup {
	setup := auction.Setup{
		Products: m.products,
		Rules: auction.Rules{
			Increment: auction.Percent(m.rise) * auction.OnePercent, PriceStep: m.step, PackageLimit: new(m.Bids),
		},
	}
	var incumbents []string
	for i := range min(m.incumbents, m.Bidders) {
		incumbents = append(incumbents, bidderName(i))
	}
	for a := range m.areas {
		id := func(category int) string { return m.products[m.product(a, category)].ID }
		for _, limit := range m.caps {
			c := auction.Cap{Most: limit.most}
			for _, category := range limit.categories {
				c.Products = append(c.Products, id(category))
			}
			if limit.incumbentsOnly {
				c.Bidders = incumbents
			}
			setup.Caps = append(setup.Caps, c)
		}
		if m.linked {
			link := auction.Link{Product: id(m.complements[0]), NextTo: id(m.complements[1]), End: auction.FirstEnd}
			setup.Links = append(setup.Links, link)
		}
	}
	return setup
}
