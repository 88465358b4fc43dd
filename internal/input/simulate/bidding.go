package simulate

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// bidder bids straightforwardly: in the clock for what is most profitable, and
// afterwards its values, as far as the rules let it.
type bidder struct {
	*valuation
	name   string
	random *rand.Rand
	// initial is its eligibility, which is what it wants at opening prices.
	initial int64
	// clock has its bid in each round until it dropped out.
	clock      []plan
	droppedOut bool
}

func newBidder(m *market, i int, random *rand.Rand) *bidder {
	v := newValuation(m, i, random)
	return &bidder{valuation: v, name: bidderName(i), random: random, initial: v.points(v.best(m.openingPrices()))}
}

func (g *game) clockBids(ctx context.Context, round auction.RoundID) error {
	prices := g.state.ClockRounds()[round.Number-1].Prices
	record := auctionfile.ClockRound{Prices: map[string]auction.Money{}}
	for i, p := range g.products {
		record.Prices[p.ID] = prices[i]
	}
	for _, b := range g.bidders {
		if b.droppedOut {
			continue
		}
		place := func(p plan) error {
			return g.send(ctx, auction.ClockBid{Round: round.Number, Bidder: b.name, Package: b.packageOf(p)})
		}
		// The activity rule may let the best package through with more points than the bidder has left.
		wanted := b.best(prices)
		err := place(wanted)
		if _, refused := errors.AsType[auction.Refusals](err); refused {
			position, _ := g.state.Position(b.name)
			wanted = b.bestWithin(prices, position.Eligibility)
			err = place(wanted)
		}
		if err != nil {
			return err
		}
		if b.droppedOut = b.points(wanted) == 0; !b.droppedOut {
			b.clock = append(b.clock, wanted)
			record.Bids = append(record.Bids, auction.Holding{Bidder: b.name, Package: b.packageOf(wanted)})
		}
	}
	g.file.Clock = append(g.file.Clock, record)
	return nil
}

func (g *game) supplementaryBids(ctx context.Context, _ auction.RoundID) error {
	rounds, unit := g.state.ClockRounds(), g.state.Rules().BidUnit
	for _, b := range g.bidders {
		if len(b.clock) == 0 || *g.state.Rules().PackageLimit == 0 {
			continue
		}
		list := auction.SupplementaryBids{Bidder: b.name}
		for _, p := range b.shortlist(rounds) {
			list.Bids = append(list.Bids, auction.PackageBid{Package: b.packageOf(p), Amount: b.roundDown(b.value(p)) / unit * unit})
		}
		// Only bids on clock packages set limits, so those are settled first, and cheaply.
		g.lowerToLimits(auction.SupplementaryBids{Bidder: b.name, Bids: list.Bids[:min(len(b.clock), len(list.Bids))]})
		list.Bids = g.lowerToLimits(list)
		if err := g.send(ctx, list); err != nil {
			return err
		}
		for _, bid := range list.Bids {
			g.file.Supplementary = append(g.file.Supplementary, auction.Bid{Bidder: b.name, Package: bid.Package, Amount: bid.Amount})
		}
	}
	return nil
}

// lowerToLimits lowers the list's amounts in place until none is over its
// limit, as lowering one can lower the limits of others. It returns the bids
// that can still be made: a limit may be under the least amount allowed.
func (g *game) lowerToLimits(list auction.SupplementaryBids) []auction.PackageBid {
	unit := g.state.Rules().BidUnit
	for {
		var allowed []auction.PackageBid
		lowered := false
		for i, limits := range g.state.DryRun(list).Limits {
			bid, least := &list.Bids[i], (limits.Least+unit-1)/unit*unit
			if limits.Most != nil && bid.Amount > max(*limits.Most/unit*unit, least) {
				bid.Amount, lowered = max(*limits.Most/unit*unit, least), true
			}
			if bid.Amount >= least && (limits.Most == nil || bid.Amount <= *limits.Most) {
				allowed = append(allowed, *bid)
			}
		}
		if !lowered && len(allowed) == len(list.Bids) {
			return allowed
		}
		if !lowered {
			// A bid that is left out no longer supports the limits of others.
			list.Bids = allowed
		}
	}
}

// triesPerBid bounds the search for packages, since a small bidder has few.
const triesPerBid = 20

// shortlist chooses the packages of a supplementary list: those of the clock,
// the latest first, and then variations on them.
func (b *bidder) shortlist(rounds []aggregate.ClockRound) []plan {
	var plans []plan
	seen := map[string]bool{}
	consider := func(p plan) {
		points := b.points(p)
		if key := p.key(); !seen[key] && len(plans) < b.Bids && 0 < points && points <= b.initial && b.value(p) >= b.cost(p, rounds[0].Prices) {
			seen[key] = true
			plans = append(plans, p)
		}
	}
	for _, p := range slices.Backward(b.clock) {
		consider(p)
	}
	for try := 0; try < triesPerBid*b.Bids && len(plans) < b.Bids; try++ {
		// The later of two rounds: most bids are made near where the clock ended.
		round := max(b.random.IntN(len(b.clock)), b.random.IntN(len(b.clock)))
		consider(b.vary(b.clock[round], rounds[round].Prices))
	}
	return plans
}

// vary changes a plan in some of the bidder's areas, each time to the most
// profitable of a few bundles drawn at random.
func (b *bidder) vary(p plan, prices []auction.Money) plan {
	p = slices.Clone(p)
	for range 1 + b.random.IntN(len(b.areas)) {
		areas := b.footprint[b.random.IntN(len(b.footprint))].areas
		a := areas[b.random.IntN(len(areas))]
		p[a] = b.random.IntN(len(b.bundles[a]))
		for range b.random.IntN(6) {
			if k := b.random.IntN(len(b.bundles[a])); b.bundleProfit(a, k, prices) > b.bundleProfit(a, p[a], prices) {
				p[a] = k
			}
		}
	}
	return p
}

// assignmentPercent bounds an assignment bid, in percent of the blocks' opening value.
const assignmentPercent = 12

func (g *game) assignmentBids(ctx context.Context, round auction.RoundID) error {
	var record auctionfile.AssignmentRound
	for _, b := range g.bidders {
		position, _ := g.state.Position(b.name)
		i := slices.IndexFunc(position.Assignments, func(a auction.AssignmentEntry) bool { return a.Round == round.Number })
		if i < 0 || len(position.Assignments[i].Options) == 1 {
			continue
		}
		entry := position.Assignments[i]
		record.Product = entry.Products[0]
		product := g.products[slices.IndexFunc(g.products, func(p auction.Product) bool { return p.ID == record.Product })]
		list := auction.AssignmentBids{Product: record.Product, Bidder: b.name, Bids: b.priceOptions(entry.Options, product.OpeningPrice)}
		if err := g.send(ctx, list); err != nil {
			return err
		}
		for _, bid := range list.Bids {
			record.Bids = append(record.Bids, auctionfile.AssignmentBid{Bidder: b.name, Blocks: bid.Blocks, Amount: bid.Amount})
		}
	}
	if record.Product != "" {
		g.file.Assignment = append(g.file.Assignment, record)
	}
	return nil
}

// priceOptions bids what each option is worth beyond the least wanted one.
// Tastes differ, but all bidders lean towards the lower blocks.
func (b *bidder) priceOptions(options []auction.BlockBid, opening auction.Money) []auction.BlockBid {
	most := int64(percent(opening*auction.Money(len(options[0].Blocks)), assignmentPercent))
	worth := make([]auction.Money, len(options))
	for i := range options {
		worth[i] = auction.Money(between(b.random, 0, most*int64(len(options)-i)/int64(len(options))))
	}
	least := slices.Min(worth)
	for i := range options {
		options[i].Amount = b.roundDown(worth[i] - least)
	}
	return options
}
