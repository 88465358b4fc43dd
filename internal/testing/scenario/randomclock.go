package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// This file draws auctions in the clock format. Their ranges are a few units wide and
// their limits tight, so that equal price points and held changes are common.

// RandomClockSetup draws a small set-up with no assignment rounds.
func RandomClockSetup(rng *rand.Rand) auction.Setup {
	setup := auction.Setup{ID: "random", Seed: fmt.Sprint(rng.Int()), Rules: auction.Rules{
		Format: auction.ClockFormat, AssignmentRounds: new(false), Steps: 1 + rng.IntN(4), Increment: 20 * auction.OnePercent,
		ActivityRequirement: []int{100, 100, 90, 60}[rng.IntN(4)], ActivityLimit: []int{100, 120, 200}[rng.IntN(3)],
	}}
	var ids []string
	var points int64
	for i := range 1 + rng.IntN(6) {
		// The ids are not in the order of the products.
		p := auction.Product{ID: fmt.Sprint("p", 9-i), Supply: 1 + rng.IntN(7), Points: rng.Int64N(4)}
		p.OpeningPrice = auction.Money(rng.IntN(30))
		setup.Products, ids, points = append(setup.Products, p), append(ids, p.ID), points+p.PointsOf(p.Supply)
	}
	for i := range 2 + rng.IntN(5) {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint("b", 9-i), Eligibility: rng.Int64N(points + 1)})
	}
	for range rng.IntN(4) {
		rng.Shuffle(len(ids), func(i, k int) { ids[i], ids[k] = ids[k], ids[i] })
		limit := auction.Cap{Products: slices.Clone(ids[:1+rng.IntN(len(ids))]), Most: 2 + rng.IntN(12)}
		limit.Sizes = map[string]int{ids[0]: 1 + rng.IntN(3)}
		if rng.IntN(3) == 0 {
			limit.Bidders = []string{setup.Bidders[rng.IntN(len(setup.Bidders))].ID}
		}
		setup.Caps = append(setup.Caps, limit)
	}
	return setup
}

// RandomDemandBid draws a bid that the open clock round accepts. It reports false if it finds none.
func RandomDemandBid(rng *rand.Rand, state *aggregate.State, bidder string) (auction.DemandBid, bool) {
	round, _ := state.LatestClockRound()
	var held auction.Package
	if position, _ := state.Position(bidder); position.LastRound != nil {
		held = position.LastRound.Posted.Package
	}
	for range 20 {
		bid := auction.DemandBid{Round: round.Number, Bidder: bidder}
		for i, p := range state.Setup().Products {
			rows := randomRows(rng, state.Rules(), p, held.Quantity(p.ID), round.StartPrices[i], round.Prices[i])
			bid.Demands = append(bid.Demands, rows...)
		}
		rng.Shuffle(len(bid.Demands), func(i, k int) { bid.Demands[i], bid.Demands[k] = bid.Demands[k], bid.Demands[i] })
		if len(state.DryRunDemands(bid).Refusals) == 0 {
			return bid, true
		}
	}
	return auction.DemandBid{}, false
}

func randomRows(
	rng *rand.Rand, rules auction.Rules, p auction.Product, held int, start, end auction.Money,
) (rows []auction.DemandRow) {
	target := rng.IntN(p.Supply + 1)
	switch choice := rng.IntN(10); {
	case choice == 0:
		return nil
	case start == end:
		return []auction.DemandRow{{Product: p.ID, Quantity: target}}
	case choice < 4 || target == held:
		return []auction.DemandRow{{Product: p.ID, Quantity: held}}
	}
	// The rows are drawn from the target back towards the posted demand.
	back := min(max(held-target, -1), 1)
	for price := end + 1; len(rows) < rules.Steps && price > start && (held-target)*back > 0; {
		price = start + auction.Money(rng.Int64N(int64(price-start)))
		row := auction.DemandRow{Product: p.ID, Quantity: target, Price: new(price)}
		if rules.RandomGiven {
			row.Random = new(rng.Int64N(3))
		}
		rows, target = append(rows, row), target+back*(1+rng.IntN(3))
	}
	rows[0].AllOrNothing = len(rows) == 1 && held-rows[0].Quantity > 1 && rng.IntN(2) == 0
	return rows
}
