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
}

func newMarket(shape Shape) *market {
	m := &market{Shape: shape}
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

func (m *market) openingPrices() []auction.Money {
	prices := make([]auction.Money, len(m.products))
	for i, p := range m.products {
		prices[i] = p.OpeningPrice
	}
	return prices
}

// roundDown makes an amount a multiple of the price step.
func (m *market) roundDown(amount auction.Money) auction.Money { return amount - amount%m.step }

// holdings lists the quantities, by category, that the caps let a bidder hold
// in one area. The first is nothing.
func (m *market) holdings(incumbent bool) [][]int {
	all := [][]int{nil}
	for _, c := range m.categories {
		var longer [][]int
		for _, start := range all {
			for q := range len(c.blocks) + 1 {
				longer = append(longer, append(slices.Clone(start), q))
			}
		}
		all = longer
	}
	return slices.DeleteFunc(all, func(quantities []int) bool {
		return slices.ContainsFunc(m.caps, func(limit areaCap) bool {
			held := 0
			for _, c := range limit.categories {
				held += quantities[c]
			}
			return held > limit.most && (incumbent || !limit.incumbentsOnly)
		})
	})
}

func percent(amount auction.Money, p int64) auction.Money { return amount * auction.Money(p) / 100 }
