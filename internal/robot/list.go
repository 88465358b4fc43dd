package robot

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// List returns a supplementary list that the rules accept, with each bid at its
// value or else at its limit. It reports false if they accept no list of the bidder.
func (r *Robot) List(ctx context.Context, rules Rules, v View) (bids []auction.PackageBid, allowed bool, err error) {
	clock := slices.DeleteFunc(slices.Clone(v.Position.Clock), func(e auction.ClockEntry) bool {
		return len(e.Package) == 0 || e.Round > len(v.Clock)
	})
	bids = r.shortlist(v, clock)
	// Only bids on clock packages set limits, so those are lowered first, and cheaply.
	if _, _, err := r.lowerToLimits(ctx, rules, bids[:min(len(clock), len(bids))]); err != nil {
		return nil, false, err
	}
	return r.lowerToLimits(ctx, rules, bids)
}

// lowerToLimits lowers the amounts in place until none is over its limit, as lowering
// one can lower the limits of others. It returns the bids that can still be made.
// Each pass lowers an amount or drops a bid.
func (r *Robot) lowerToLimits(
	ctx context.Context, rules Rules, bids []auction.PackageBid,
) (kept []auction.PackageBid, allowed bool, err error) {
	for unit := r.rules.BidUnit; ; {
		run, err := rules.DryRun(ctx, auction.SupplementaryBids{Bidder: r.bidder, Bids: bids})
		if err != nil || len(run.Refusals) == 0 || len(bids) == 0 {
			return bids, err == nil && len(run.Refusals) == 0, err
		}
		kept = nil
		lowered := false
		for i, limits := range run.Limits {
			bid, least := &bids[i], roundDown(limits.Least+unit-1, unit)
			if limits.Most != nil && bid.Amount > max(roundDown(*limits.Most, unit), least) {
				bid.Amount, lowered = max(roundDown(*limits.Most, unit), least), true
			}
			if bid.Amount >= least && (limits.Most == nil || bid.Amount <= *limits.Most) {
				kept = append(kept, *bid)
			}
		}
		switch {
		case lowered:
		case len(run.Limits) == 0 || len(kept) == len(bids):
			// No amount is at fault, so the list is too long.
			bids = bids[:len(bids)-1]
		default:
			bids = kept
		}
	}
}

// triesPerBid bounds the search for packages, since a small bidder has few.
const triesPerBid = 20

// shortlist bids their values for the packages of the clock, the latest first, and
// then for variations on them.
func (r *Robot) shortlist(v View, clock []auction.ClockEntry) []auction.PackageBid {
	if len(clock) == 0 {
		return nil
	}
	plans, prices := make([]plan, len(clock)), make([]tariff, len(clock))
	for i, entry := range clock {
		plans[i], prices[i] = r.planOf(entry.Package), r.tariffOf(v.Clock[entry.Round-1].Prices)
	}
	var bids []auction.PackageBid
	seen, most := map[string]bool{}, r.options.ListLength
	consider := func(p plan) {
		key := p.key()
		if seen[key] || len(bids) == most || r.points(p) > v.Position.InitialEligibility {
			return
		}
		seen[key] = true
		if r.totalProfit(p, prices[0]) < 0 {
			return
		}
		if lots := r.packageOf(p); len(lots) > 0 && r.mayHold(lots) {
			amount := roundDown(roundDown(r.value(p), r.options.Step), r.rules.BidUnit)
			bids = append(bids, auction.PackageBid{Package: lots, Amount: amount})
		}
	}
	for _, p := range slices.Backward(plans) {
		consider(p)
	}
	random := r.options.Random()
	for try := 0; try < triesPerBid*most && len(bids) < most; try++ {
		// The later of two rounds: most bids are made near where the clock ended.
		i := max(random.IntN(len(clock)), random.IntN(len(clock)))
		consider(r.vary(plans[i], prices[i], random))
	}
	return bids
}

// vary changes a plan in some of the bidder's areas, each time to the most
// profitable of a few bundles drawn at random.
func (r *Robot) vary(p plan, prices tariff, random *rand.Rand) plan {
	p = slices.Clone(p)
	for range 1 + random.IntN(cmp.Or(r.options.Variety, len(p))) {
		areas := r.values.Regions[random.IntN(len(r.values.Regions))].Areas
		a := areas[random.IntN(len(areas))]
		bundles := len(r.values.Areas[a].Bundles)
		p[a] = random.IntN(bundles)
		for range random.IntN(6) {
			if k := random.IntN(bundles); r.profit(a, k, prices) > r.profit(a, p[a], prices) {
				p[a] = k
			}
		}
	}
	return p
}
