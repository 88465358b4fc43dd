package robot

import (
	"context"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// This file has a robot's bid in the clock format. It chooses a target at the clock prices,
// and then finds where in the range each change towards it starts to pay. For that it takes
// all prices to rise together, as the close does when it orders changes by price point.

// Demands returns the rows for the open round of the clock format. Should the rules
// refuse them, as when the round has closed meanwhile, the error is [auction.Refusals].
func (r *Robot) Demands(ctx context.Context, rules Rules, v View) ([]auction.DemandRow, error) {
	var posted auction.Package
	if last := v.Position.LastRound; last != nil {
		posted = last.Posted.Package
	}
	b := &demandBid{
		Robot: r, start: r.tariffOf(v.StartPrices), end: r.tariffOf(v.Prices), held: r.quantitiesOf(posted),
		rows: make([][]auction.DemandRow, len(r.products)),
	}
	b.from = r.planWithin(b.held)
	limited := b.chooseTarget(v.Position.Eligibility)
	if v.Round.Number > 1 {
		b.addChanges(limited)
	}
	rows := b.allRows()
	run, err := rules.DryRunDemands(ctx, auction.DemandBid{Round: v.Round.Number, Bidder: r.bidder, Demands: rows})
	if err == nil && len(run.Refusals) > 0 {
		err = run.Refusals
	}
	return rows, err
}

// demandBid is a bid in the making. Its slices go by the robot's products.
type demandBid struct {
	*Robot
	start, end tariff
	// held is the posted demand, from is the best use of it, and to is the target.
	held     []int
	from, to plan
	// rows has the changes so far.
	rows [][]auction.DemandRow
}

// chooseTarget reports whether the eligibility or a cap kept the robot from its best plan.
func (b *demandBid) chooseTarget(eligibility int64) (limited bool) {
	allowed := func(p plan) bool { return b.points(p) <= eligibility && b.mayHold(b.packageOf(p)) }
	if b.to = b.best(b.end); allowed(b.to) {
		return false
	}
	// Part of the posted demand is always allowed. The other two plans can switch, but may earn less.
	b.to = b.best(tariff{prices: b.end.prices, most: b.held})
	for _, p := range []plan{b.bestWithin(b.end, eligibility), b.greedyWithin(b.end, eligibility)} {
		if b.totalProfit(p, b.end) > b.totalProfit(b.to, b.end) && allowed(p) {
			b.to = p
		}
	}
	return true
}

// lead is how much more one holding earns than another, at each end of the range.
type lead struct{ start, end auction.Money }

func (l lead) plus(m lead) lead { return lead{l.start + m.start, l.end + m.end} }

// point is the fraction along/span of the range.
type point struct{ along, span uint64 }

func (p point) before(q point) bool { return compareRatios(p.along, p.span, q.along, q.span) < 0 }

// gone returns where a lead has fallen to 0, or the end of the range if it lasts.
func (l lead) gone() point {
	switch {
	case l.end > 0:
		return point{1, 1}
	case l.start <= 0:
		return point{0, 1}
	}
	return point{uint64(l.start), uint64(l.start - l.end)}
}

// leadOf compares two bundles of an area.
func (b *demandBid) leadOf(a int, x, y *Bundle) lead {
	return lead{b.earns(a, x, b.start) - b.earns(a, y, b.start), b.earns(a, x, b.end) - b.earns(a, y, b.end)}
}

// holding returns the posted demand in an area, which need not be one of its bundles.
func (b *demandBid) holding(a int) *Bundle {
	held := Bundle{Value: b.bundle(a, b.from[a]).Value}
	for _, product := range b.values.Areas[a].Products {
		held.Quantities = append(held.Quantities, b.held[product])
		held.points += b.products[product].PointsOf(b.held[product])
	}
	return &held
}

// move is some areas that go to the target at one point, since one change pays only with the others.
type move struct {
	areas []int
	lead  lead
}

// addChanges moves together the areas that win or lose a bonus, and those that trade
// eligibility or room under a cap. Any other area changes on its own.
func (b *demandBid) addChanges(limited bool) {
	lost := func(bonus auction.Money, serves func(plan) bool) (l lead) {
		if had := serves(b.from); had != serves(b.to) {
			if l = (lead{bonus, bonus}); !had {
				l = lead{-bonus, -bonus}
			}
		}
		return l
	}
	holds := func(product, quantity int) bool { return b.held[product] == quantity }
	overall := &move{lead: lost(b.values.Bonus, b.servesAll)}
	moves, overallBonus := []*move{overall}, overall.lead != lead{}
	for _, region := range b.values.Regions {
		regional := overall
		bonus := lost(region.Bonus, func(p plan) bool { return b.serves(region, p) })
		if !overallBonus && bonus != (lead{}) {
			regional = &move{}
			moves = append(moves, regional)
		}
		regional.lead = regional.lead.plus(bonus)
		for _, a := range region.Areas {
			target := b.bundle(a, b.to[a])
			if slices.EqualFunc(b.values.Areas[a].Products, target.Quantities, holds) {
				continue
			}
			held := b.holding(a)
			switch own := b.leadOf(a, held, target); {
			case (overallBonus || bonus != lead{}) && b.bundle(a, b.from[a]).Serves != target.Serves:
				regional.areas, regional.lead = append(regional.areas, a), regional.lead.plus(own)
			case limited && (own.end > 0 || !within(target.Quantities, held.Quantities)):
				overall.areas, overall.lead = append(overall.areas, a), overall.lead.plus(own)
			default:
				b.addSteps(a, held)
			}
		}
	}
	for _, m := range moves {
		for _, a := range m.areas {
			b.addStep(a, b.holding(a), b.bundle(a, b.to[a]), m.lead.gone())
		}
	}
}

// addSteps goes to an area's target by way of each bundle that is the best for a part of the
// range. The last step that the rules allow goes all the way.
func (b *demandBid) addSteps(a int, from *Bundle) {
	target, bundles := b.bundle(a, b.to[a]), b.values.Areas[a].Bundles
	for left := b.rules.Steps; from != target; left-- {
		next, at := target, b.leadOf(a, from, target).gone()
		for k := 0; k < len(bundles) && left > 1; k++ {
			if via := &bundles[k]; isOnTheWay(from.Quantities, via.Quantities, target.Quantities) {
				if gone := b.leadOf(a, from, via).gone(); gone.before(at) {
					next, at = via, gone
				}
			}
		}
		b.addStep(a, from, next, at)
		from = next
	}
}

// isOnTheWay reports whether via has moved from one holding towards another, and nowhere past it.
func isOnTheWay(from, via, to []int) bool {
	for i, n := range via {
		if n < min(from[i], to[i]) || n > max(from[i], to[i]) {
			return false
		}
	}
	return !slices.Equal(from, via)
}

// addStep adds a row for each product in which two bundles differ. Its price is rounded
// down, so that the robot never offers more for a licence than it is worth.
func (b *demandBid) addStep(a int, from, to *Bundle, at point) {
	for i, product := range b.values.Areas[a].Products {
		if from.Quantities[i] == to.Quantities[i] {
			continue
		}
		start := b.start.prices[product]
		high, low := bits.Mul64(uint64(b.end.prices[product]-start), at.along)
		along, _ := bits.Div64(high, low, at.span)
		row := auction.DemandRow{
			Product: b.products[product].ID, Quantity: to.Quantities[i],
			Price: new(start + roundDown(auction.Money(along), b.rules.BidUnit)),
		}
		if rows := b.rows[product]; len(rows) > 0 && *rows[len(rows)-1].Price >= *row.Price {
			rows[len(rows)-1].Quantity = row.Quantity
		} else {
			b.rows[product] = append(rows, row)
		}
	}
}

// allRows adds a row at the clock price for each product of the target that has no change.
func (b *demandBid) allRows() []auction.DemandRow {
	all := make([]auction.DemandRow, 0, len(b.products))
	for a, area := range b.values.Areas {
		for i, product := range area.Products {
			rows, wanted := b.rows[product], b.bundle(a, b.to[a]).Quantities[i]
			if len(rows) == 0 && wanted > 0 {
				all = append(all, auction.DemandRow{Product: b.products[product].ID, Quantity: wanted})
			}
			if len(rows) == 1 && *b.rules.AllOrNothing && wanted <= b.held[product]-2 {
				rows[0].AllOrNothing = b.prefersAllToPart(a, i)
			}
			all = append(all, rows...)
		}
	}
	return all
}

// prefersAllToPart reports whether, at the clock price, all that the robot holds of an area's
// product earns more than any part that a decrease might leave. A high enough price makes
// this false, so two robots cannot keep the clock going with rows that never apply.
func (b *demandBid) prefersAllToPart(a, i int) bool {
	area, target := b.values.Areas[a], b.bundle(a, b.to[a])
	held, price := b.held[area.Products[i]], b.end.prices[area.Products[i]]
	most := slices.Clone(target.Quantities)
	most[i] = held
	cost := func(licences int) auction.Money { return auction.Money(licences) * price }
	all, part := -cost(held), -cost(held)
	for _, bundle := range area.Bundles {
		if within(bundle.Quantities, most) {
			all = max(all, bundle.Value-cost(held))
			if n := bundle.Quantities[i]; n < held {
				part = max(part, bundle.Value-cost(max(n, target.Quantities[i]+1)))
			}
		}
	}
	return all > part
}
