// Package robot has the bidders of simulated and mock auctions.
//
// A robot has a [Valuation], and bids straightforwardly: in the clock for what is
// most profitable, and afterwards its values, as far as the limits allow. It knows
// only what its bidder may see, and asks the [Rules] what is allowed, so it can play
// any set-up under any rule book.
//
// The files that simulate writes have released digests. They depend on every choice
// made here, and on the order in which random numbers are drawn.
package robot

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/protocol"
)

// Rules says how a bid would be answered. The service's client is one.
type Rules interface {
	DryRunClock(context.Context, auction.ClockBid) (auction.ClockDryRun, error)
	DryRunDemands(context.Context, auction.DemandBid) (auction.DemandDryRun, error)
	DryRun(context.Context, auction.SupplementaryBids) (auction.DryRun, error)
}

// View is what a bidder sees of an open round.
type View struct {
	Round    auction.RoundID
	Position auction.Position
	// Prices are those of the latest clock round, and Clock has all of the rounds.
	Prices map[string]auction.Money
	Clock  []protocol.ClockRound
	// StartPrices are where that round's ranges start, in the clock format.
	StartPrices map[string]auction.Money
}

// Options are how a robot bids, apart from its values.
type Options struct {
	// ListLength is the most bids in a supplementary list.
	ListLength int
	// Variety is the most changes that make one of those bids out of a clock package. The
	// default is the number of the bidder's areas.
	Variety int
	// Step divides the amounts that it starts from.
	Step auction.Money
	// Random gives the random numbers for one bid. A robot is safe for concurrent
	// use if this returns a new generator each time.
	Random func() *rand.Rand
}

// Robot bids for one bidder. It keeps nothing from one bid to the next.
type Robot struct {
	bidder  string
	options Options
	rules   auction.Rules
	// products are only those of its areas, which index them, so that a small bidder
	// in a large auction has little to do. index finds them by id.
	products []auction.Product
	index    map[string]int
	// packages has no eligibilities, since those are in the bidder's position.
	packages *auction.PackageRules
	// capsOn has, for each product, the indexes of the caps that count it and bind the bidder.
	caps      []auction.Cap
	capsOn    [][]int
	hasShares bool
	// values has only the bundles that the bidder may hold, and no plan has more than allPoints.
	values    Valuation
	allPoints int64
}

// New returns a bidder's robot. The set-up's products must be valid.
func New(setup auction.Setup, bidder string, values Valuation, options Options) *Robot {
	setup.Bidders, values.Areas = nil, slices.Clone(values.Areas)
	r := &Robot{
		bidder: bidder, options: options, rules: setup.Rules.InForce(), index: map[string]int{},
		packages: auction.NewPackageRules(setup), caps: setup.Caps, values: values,
	}
	for _, p := range setup.Products {
		r.allPoints, r.hasShares = r.allPoints+p.PointsOf(p.Supply), r.hasShares || p.Shares != nil
	}
	for a, area := range values.Areas {
		r.values.Areas[a] = r.adopt(area, setup.Products)
	}
	r.capsOn = make([][]int, len(r.products))
	for k, limit := range setup.Caps {
		if !limit.Binds(bidder) {
			continue
		}
		for _, id := range limit.Products {
			if i, found := r.index[id]; found {
				r.capsOn[i] = append(r.capsOn[i], k)
			}
		}
	}
	return r
}

// adopt adds an area's products to the robot's, and returns its own copy of the area.
func (r *Robot) adopt(area Area, products []auction.Product) Area {
	own := Area{Bundles: []Bundle{{Quantities: make([]int, len(area.Products))}}}
	for _, i := range area.Products {
		r.index[products[i].ID] = len(r.products)
		own.Products, r.products = append(own.Products, len(r.products)), append(r.products, products[i])
	}
	for _, b := range area.Bundles {
		if lots := area.Package(b, products); r.mayHold(lots) {
			b.points = r.packages.Catalogue().Points(lots)
			own.Bundles = append(own.Bundles, b)
		}
	}
	return own
}

func (r *Robot) mayHold(p auction.Package) bool { return r.packages.Check(r.bidder, p) == nil }

// PointsWanted returns the points of the most profitable package at some prices.
func (r *Robot) PointsWanted(prices map[string]auction.Money) int64 {
	return r.points(r.best(r.tariffOf(prices)))
}

// Bid returns the robot's bid in an open round, or nil if it has no part in the round.
func (r *Robot) Bid(ctx context.Context, rules Rules, v View) (auction.Command, error) {
	if !v.Position.MayBid {
		return nil, nil
	}
	switch v.Round.Phase {
	case auction.ClockPhase:
		if v.Position.OpenRound != nil {
			rows, err := r.Demands(ctx, rules, v)
			return auction.DemandBid{Round: v.Round.Number, Bidder: r.bidder, Demands: rows}, err
		}
		p, err := r.ClockPackage(ctx, rules, v)
		return auction.ClockBid{Round: v.Round.Number, Bidder: r.bidder, Package: p}, err
	case auction.SupplementaryPhase:
		bids, allowed, err := r.List(ctx, rules, v)
		if !allowed {
			return nil, err
		}
		return auction.SupplementaryBids{Bidder: r.bidder, Bids: bids}, nil
	case auction.AssignmentPhase:
		if part, found := format.AssignmentIn(v.Position, v.Round); found {
			return auction.AssignmentBids{Product: part.Products[0], Bidder: r.bidder, Bids: r.blockBids(part)}, nil
		}
	case auction.SealedPhase:
	}
	return nil, fmt.Errorf("a robot cannot bid in %s", v.Round)
}

// ClockPackage returns a profitable package for the open clock round.
func (r *Robot) ClockPackage(ctx context.Context, rules Rules, v View) (auction.Package, error) {
	prices, within := r.tariffOf(v.Prices), r.bestWithin
	wanted := r.packageOf(r.best(prices))
	if !r.mayHold(wanted) {
		within = r.greedyWithin
		wanted = r.packageOf(within(prices, v.Position.InitialEligibility))
	}
	// The activity rule may allow more points than the bidder has left.
	run, err := rules.DryRunClock(ctx, auction.ClockBid{Round: v.Round.Number, Bidder: r.bidder, Package: wanted})
	if err != nil || len(run.Refusals) == 0 {
		return wanted, err
	}
	// A plan with fewer points can break a cap that the best one kept.
	if fewer := r.packageOf(within(prices, v.Position.Eligibility)); r.mayHold(fewer) {
		return fewer, nil
	}
	return r.packageOf(r.greedyWithin(prices, v.Position.Eligibility)), nil
}

// assignmentPercent bounds an assignment bid, in percent of the blocks' opening value.
const assignmentPercent = 12

// blockBids bids what each option is worth beyond the least wanted one.
// Tastes differ, but all robots lean towards the lower blocks.
func (r *Robot) blockBids(entry auction.AssignmentEntry) []auction.BlockBid {
	bids := slices.Clone(entry.Options)
	if len(bids) == 1 {
		return bids
	}
	// An assignment stage need not have opening prices.
	one := auction.Package{{Product: entry.Products[0], Quantity: 1}}
	price := cmp.Or(r.packages.Catalogue().OpeningValue(one), r.Value(one))
	most := int64(Percent(price*auction.Money(len(bids[0].Blocks)), assignmentPercent))
	random, worth := r.options.Random(), make([]auction.Money, len(bids))
	for i := range worth {
		worth[i] = auction.Money(Between(random, 0, most*int64(len(bids)-i)/int64(len(bids))))
	}
	least := slices.Min(worth)
	for i := range bids {
		bids[i].Amount = roundDown(worth[i]-least, r.options.Step)
	}
	return bids
}

func roundDown(amount, unit auction.Money) auction.Money { return amount / unit * unit }
