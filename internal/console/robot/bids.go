package robot

import (
	"context"
	"maps"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/protocol"
)

// listLength bounds the packages that a robot adds to those of its clock bids.
const listLength = 6

// Bid returns the robot's bid in the open round, or nil if it has none to make.
// The client has the bidder's credentials.
func (r *Robot) Bid(ctx context.Context, c *client.Client) (auction.Command, error) {
	status, err := c.Status(ctx)
	if err != nil || status.Step != protocol.StepOpen {
		return nil, err
	}
	position, err := c.Position(ctx, "")
	if err != nil {
		return nil, err
	}
	switch status.Phase {
	case auction.ClockPhase:
		if !position.DroppedOut {
			p, err := r.ClockPackage(ctx, c, status, position)
			return auction.ClockBid{Round: status.Number, Package: p}, err
		}
	case auction.SupplementaryPhase:
		if len(position.Clock) > 0 && len(position.Clock[0].Package) > 0 {
			bids, err := r.List(ctx, c, position)
			return auction.SupplementaryBids{Bids: bids}, err
		}
	case auction.AssignmentPhase:
		for _, entry := range position.Assignments {
			if entry.Round == status.Number {
				return auction.AssignmentBids{Product: entry.Products[0], Bids: r.Options(entry)}, nil
			}
		}
	default:
	}
	return nil, nil
}

// ClockPackage returns a profitable package that the open clock round allows.
func (r *Robot) ClockPackage(ctx context.Context, c *client.Client, status protocol.Status, position auction.Position) (auction.Package, error) {
	// The activity rule may allow more points than the bidder has left, which only the service can say.
	wanted := r.best(status.Prices, position.InitialEligibility)
	if r.rules.Catalogue().Points(wanted) <= position.Eligibility {
		return wanted, nil
	}
	run, err := c.DryRunClock(ctx, auction.ClockBid{Round: status.Number, Package: wanted})
	if err != nil || len(run.Refusals) == 0 {
		return wanted, err
	}
	return r.best(status.Prices, position.Eligibility), nil
}

// best is the better of two greedy choices: one from nothing, and one from the
// least package that earns the bonus.
func (r *Robot) best(prices map[string]auction.Money, points int64) auction.Package {
	profit := func(p auction.Package) auction.Money {
		profit := r.Value(p)
		for _, lot := range p {
			profit -= prices[lot.Product] * auction.Money(lot.Quantity)
		}
		return profit
	}
	best := r.grow(map[string]int{}, prices, points)
	some := map[string]int{}
	for _, p := range r.setup.Products {
		some[p.ID] = max(p.Minimum, 1)
	}
	if r.allows(some, points) {
		if whole := r.grow(some, prices, points); profit(whole) > profit(best) {
			return whole
		}
	}
	return best
}

func (r *Robot) allows(quantities map[string]int, points int64) bool {
	p := auction.NewPackage(quantities)
	return r.rules.Check(r.bidder, p) == nil && r.rules.Catalogue().Points(p) <= points
}

// grow adds the profitable licences that fit, those with the most profit for each point first.
func (r *Robot) grow(quantities map[string]int, prices map[string]auction.Money, points int64) auction.Package {
	type step struct {
		product  string
		quantity int
		rate     *big.Rat
	}
	var steps []step
	for i, p := range r.setup.Products {
		for from, to := 0, max(p.Minimum, 1); to <= p.Supply; from, to = to, to+1 {
			profit := r.worth(i, to) - r.worth(i, from) - prices[p.ID]*auction.Money(to-from)
			if profit <= 0 {
				break
			}
			steps = append(steps, step{p.ID, to, big.NewRat(int64(profit), max(p.PointsOf(to)-p.PointsOf(from), 1))})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return b.rate.Cmp(a.rate) })
	for _, s := range steps {
		if held := quantities[s.product]; held < s.quantity {
			if quantities[s.product] = s.quantity; !r.allows(quantities, points) {
				quantities[s.product] = held
			}
		}
	}
	return auction.NewPackage(quantities)
}

// List returns a supplementary list that the service accepts: the bidder's clock
// packages and a few near them, each at its value or else at its limit.
func (r *Robot) List(ctx context.Context, c *client.Client, position auction.Position) ([]auction.PackageBid, error) {
	unit := r.setup.Rules.InForce().BidUnit
	var bids []auction.PackageBid
	for _, p := range r.shortlist(position) {
		bids = append(bids, auction.PackageBid{Package: p, Amount: r.Value(p) / unit * unit})
	}
	// Lowering one bid can lower the limits of others. Each pass lowers or drops
	// a bid, and should limits chase each other down, the last passes only drop.
	for pass := 0; len(bids) > 0; pass++ {
		run, err := c.DryRun(ctx, auction.SupplementaryBids{Bids: bids})
		if err != nil || len(run.Refusals) == 0 {
			return bids, err
		}
		var kept []auction.PackageBid
		for i, limits := range run.Limits {
			bid := bids[i]
			if limits.Most != nil && bid.Amount > *limits.Most {
				if bid.Amount = *limits.Most / unit * unit; pass > 20 {
					continue
				}
			}
			if bid.Amount >= limits.Least {
				kept = append(kept, bid)
			}
		}
		if slices.EqualFunc(kept, bids, func(a, b auction.PackageBid) bool { return a.Amount == b.Amount }) {
			kept = kept[:len(kept)-1]
		}
		bids = kept
	}
	return nil, nil
}

// shortlist has the clock's packages, the latest first, and then some that differ from the latest by a licence.
func (r *Robot) shortlist(position auction.Position) []auction.Package {
	var packages []auction.Package
	add := func(p auction.Package) {
		if len(p) > 0 && r.rules.Check(r.bidder, p) == nil && !slices.ContainsFunc(packages, func(q auction.Package) bool { return slices.Equal(p, q) }) {
			packages = append(packages, p)
		}
	}
	for _, entry := range slices.Backward(position.Clock) {
		add(entry.Package)
	}
	if len(packages) == 0 {
		return nil
	}
	latest := map[string]int{}
	for _, lot := range packages[0] {
		latest[lot.Product] = lot.Quantity
	}
	most, random := len(packages)+min(listLength, *r.setup.Rules.InForce().PackageLimit), r.random(1)
	for try := 0; try < 10*listLength && len(packages) < most; try++ {
		near := maps.Clone(latest)
		near[r.setup.Products[random.IntN(len(r.setup.Products))].ID] += 2*random.IntN(2) - 1
		add(auction.NewPackage(near))
	}
	return packages
}

// Options returns what each option of an assignment round is worth beyond the
// least wanted one. Tastes differ, but all robots lean towards the lower blocks.
func (r *Robot) Options(entry auction.AssignmentEntry) []auction.BlockBid {
	product, _ := r.rules.Catalogue().Index(entry.Products[0])
	most, random := percent(r.worths[product][0], 10), r.random(2+uint64(entry.Round))
	worths := make([]auction.Money, len(entry.Options))
	for i := range worths {
		worths[i] = percent(most, between(random, 0, 60)+int64(40*(len(worths)-i)/len(worths)))
	}
	least, bids := slices.Min(worths), slices.Clone(entry.Options)
	for i := range bids {
		bids[i].Amount = rounded(worths[i] - least)
	}
	return bids
}
