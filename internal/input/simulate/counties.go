package simulate

import (
	"fmt"
	"math/rand/v2"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/robot"
)

const (
	countyCount  = 3233
	countySupply = 7
	// mostInCounty is the most licences that a bidder wants in one county.
	mostInCounty = 4
	// countyNationals is how many bidders, from the first, want every county.
	countyNationals = 3
)

func counties() Shape {
	return Shape{
		Name: "counties", About: "3,233 counties of 7 licences each in the clock format, the size of a US sale",
		// The clock format has no supplementary lists.
		Bidders: 271, Bids: 1, mostBidders: 1000, draw: drawCounties,
	}
}

// district is a few neighbouring counties, which are worth more together.
type district struct {
	products []int
	// worth is a first licence's typical value, in percent of its opening price.
	worth int64
}

// layOutCounties returns the same products for every seed. Most counties are small, and few
// districts are worth many times their opening prices, so the last rounds are about those few.
func layOutCounties() (products []auction.Product, districts []district) {
	random := rand.New(rand.NewPCG(countyCount, 0))
	doubled := func(least int64, mostTimes int) int64 {
		return robot.Between(random, least, 2*least) << min(random.IntN(mostTimes+1), random.IntN(mostTimes+1))
	}
	for len(products) < countyCount {
		d := district{worth: doubled(130, 4)}
		for n := range min(1+random.IntN(8), countyCount-len(products)) {
			points := doubled(50, 8)
			d.products = append(d.products, len(products))
			products = append(products, auction.Product{
				ID: fmt.Sprintf("D%03d-%d", len(districts)+1, n+1), Supply: countySupply,
				OpeningPrice: auction.Money(20 * points), Points: points,
			})
		}
		districts = append(districts, d)
	}
	return products, districts
}

func drawCounties(s Shape, sale *Sale) {
	products, districts := layOutCounties()
	sale.Setup = auction.Setup{Products: products, Rules: auction.Rules{
		Format: auction.ClockFormat, AssignmentRounds: new(false), Increment: 550 * auction.OnePercent / 100,
		PriceStep: 10, PriceSteps: &auction.PriceSteps{{Above: 10_000, Step: 100}, {Above: 100_000, Step: 1000}},
	}}
	sale.step, sale.invented = 10, true
	for i, random := range sale.streams {
		first, wanted := 0, len(districts)
		if i >= countyNationals {
			first, wanted = random.IntN(len(districts)), 1+min(random.IntN(28), random.IntN(28))
		}
		var v robot.Valuation
		strength := robot.Between(random, 80, 120)
		for d := first; d < first+wanted; d++ {
			districts[d%len(districts)].addTo(&v, products, strength, random)
		}
		sale.Setup.Bidders = append(sale.Setup.Bidders, auction.Bidder{ID: bidderName(i)})
		sale.Values = append(sale.Values, v)
	}
}

// addTo draws a bidder's values for the district. Each further licence in a county is worth less.
func (d district) addTo(v *robot.Valuation, products []auction.Product, strength int64, random *rand.Rand) {
	var region robot.Region
	var firsts auction.Money
	for _, i := range d.products {
		licence := robot.Percent(products[i].OpeningPrice, d.worth*strength*robot.Between(random, 70, 130)/10_000)
		area, value := robot.Area{Products: []int{i}}, auction.Money(0)
		firsts += licence
		for n := range robot.Between(random, 2, mostInCounty) {
			value, licence = value+licence, robot.Percent(licence, robot.Between(random, 70, 95))
			area.Bundles = append(area.Bundles, robot.Bundle{Quantities: []int{int(n) + 1}, Value: value, Serves: true})
		}
		region.Areas, v.Areas = append(region.Areas, len(v.Areas)), append(v.Areas, area)
	}
	if len(d.products) > 1 {
		region.Bonus = robot.Percent(firsts, robot.Between(random, 2, 10))
	}
	v.Regions = append(v.Regions, region)
}
