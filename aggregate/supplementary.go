package aggregate

import (
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// DryRun returns the limits on a list's bids, and the refusals that the open
// supplementary round would give it. It answers from the end of the clock on.
// The list must name its bidder, and the answer is for that bidder alone.
func (s *State) DryRun(c auction.SupplementaryBids) auction.DryRun {
	b, refusals := s.bidder(c.Bidder)
	if !s.clockEnded() {
		refusals = refuse(auction.CodeWrongRound, "supplementary bids have limits only once a clock has ended")
	}
	var limits []auction.BidLimits
	if refusals != nil {
		refusals = about(refusals, c.Bidder, 0)
	} else {
		limits, refusals = s.judgeList(b, c.Bids)
	}
	// Neither is nil, so that both are arrays in JSON.
	return auction.DryRun{Limits: append([]auction.BidLimits{}, limits...), Refusals: append(auction.Refusals{}, refusals...)}
}

func (s *State) checkSupplementary(c auction.SupplementaryBids, now time.Time) auction.Refusals {
	b, refusals := s.bidderIn(supplementaryID, c.Bidder, now)
	if refusals != nil {
		return about(refusals, c.Bidder, 0)
	}
	_, refusals = s.judgeList(b, c.Bids)
	return refusals
}

// offer is one of the different packages of a supplementary list.
type offer struct {
	vector vector
	// amount is the list's highest on the package.
	amount auction.Money
	limits auction.BidLimits
}

func (s *State) judgeList(b *bidder, bids []auction.PackageBid) ([]auction.BidLimits, auction.Refusals) {
	if len(b.highest) == 0 {
		return nil, about(refuse(auction.CodeNoClockBid, "bidder %q bid for nothing in the clock, so it cannot make supplementary bids", b.id), b.id, 0)
	}
	most := min(*s.setup.Rules.PackageLimit, s.maxPackages()-len(b.highest))
	if len(bids) > min(most+len(b.highest)+spareRows, auction.MaxBids) {
		return nil, about(refuse(auction.CodePackageLimit, "the list of %q has %d bids, and the limit is %d packages beyond the %d bid on in the clock", b.id, len(bids), most, len(b.highest)), b.id, 0)
	}
	keys, breaches := make([]string, len(bids)), make([]*auction.Refusal, len(bids))
	offers, beyondClock := map[string]*offer{}, 0
	for i, bid := range bids {
		var v vector
		if breaches[i] = s.checkOffer(bid.Package, bid.Amount); breaches[i] == nil {
			v, breaches[i] = s.admit(b, bid.Package)
		}
		if breaches[i] != nil {
			continue
		}
		keys[i] = v.key()
		if offers[keys[i]] == nil {
			offers[keys[i]] = &offer{vector: v}
			if _, inClock := b.highest[keys[i]]; !inClock {
				beyondClock++
			}
		}
		offers[keys[i]].amount = max(offers[keys[i]].amount, bid.Amount)
	}
	if beyondClock > most {
		return nil, about(refuse(auction.CodePackageLimit, "the list of %q has %d packages beyond those bid on in the clock, and the limit is %d", b.id, beyondClock, most), b.id, 0)
	}

	var refusals auction.Refusals
	limits, surplus := make([]auction.BidLimits, len(bids)), b.surpluses(offers, len(s.clock))
	for i, bid := range bids {
		limits[i].Package = bid.Package
		if o := offers[keys[i]]; o != nil {
			if o.limits.Package == nil {
				o.limits = s.limitsOn(b, bid.Package, o.vector, surplus)
			}
			limits[i], breaches[i] = o.limits, s.checkLimits(b, bid, o.limits)
		}
		if breaches[i] != nil {
			refusals = append(refusals, inList(breaches[i], i, b.id, bid.Package))
		}
	}
	return limits, refusals
}

// surpluses returns, for the index of each round that can set a limit, how far
// the bidder's highest bid on that round's package is above its price then.
func (b *bidder) surpluses(offers map[string]*offer, rounds int) []auction.Money {
	surplus := make([]auction.Money, rounds)
	for _, i := range append(slices.Clone(b.reducing), rounds-1) {
		if then := b.bidIn(i); then.key != "" {
			highest := b.history[b.highest[then.key]].Amount
			if o := offers[then.key]; o != nil {
				highest = max(highest, o.amount)
			}
			surplus[i] = highest - then.Amount
		}
	}
	return surplus
}

// bidIn returns the bid of the closed round at an index, which is empty after
// the bidder has dropped out.
func (b *bidder) bidIn(index int) *clockBid { return &b.history[min(index, len(b.history)-1)] }

func (s *State) limitsOn(b *bidder, p auction.Package, v vector, surplus []auction.Money) auction.BidLimits {
	limits := auction.BidLimits{Package: p, Least: v.value(s.clock[0].prices)}
	key, final := v.key(), len(s.clock)-1
	if i, inClock := b.highest[key]; inClock {
		limits.Least = b.history[i].Amount
	}
	if key == b.bidIn(final).key {
		return limits
	}
	most, setBy := v.value(s.clock[final].prices)+surplus[final], final
	// Of rounds that set the same limit, the latest is named.
	for _, i := range slices.Backward(b.binding(s.points(v))) {
		// A round does not limit its own package, as any amount would meet that.
		if limit := v.value(s.clock[i].prices) + surplus[i]; limit < most && b.history[i].key != key {
			most, setBy = limit, i
		}
	}
	limits.Most, limits.Round = &most, setBy+1
	return limits
}

func (s *State) checkLimits(b *bidder, bid auction.PackageBid, limits auction.BidLimits) *auction.Refusal {
	switch {
	case bid.Amount < limits.Least:
		if refusal := s.checkOpeningValue(bid.Package, bid.Amount); refusal != nil {
			return refusal
		}
		return withLimit(limits.Least, breach(auction.CodeBelowClockBid, "%s is under the bidder's clock bid of %s on that package", s.money(bid.Amount), s.money(limits.Least)))
	case limits.Most != nil && bid.Amount > *limits.Most:
		remedy := "lower it, or raise the bid on " + brief(b.bidIn(limits.Round-1).Package.String())
		if b.bidIn(limits.Round-1).key == "" {
			remedy = "the bidder chose nothing at that round's prices"
		}
		refusal := breach(auction.CodeLimit, "%s is over the limit of %s that clock round %d sets: %s", s.money(bid.Amount), s.money(*limits.Most), limits.Round, remedy)
		refusal.Round = limits.Round
		return withLimit(*limits.Most, refusal)
	}
	return nil
}

// allocationBids returns each bidder's highest bid on each of its packages.
func (s *State) allocationBids() auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: s.setup.Rules.Weights, Products: s.setup.Products}
	for _, b := range s.bidders {
		set.FinalClock = append(set.FinalClock, auction.Holding{Bidder: b.id, Package: b.bidIn(len(s.clock) - 1).Package})
		at := map[string]int{}
		add := func(key string, p auction.Package, amount auction.Money) {
			if i, seen := at[key]; seen {
				set.Bids[i].Amount = max(set.Bids[i].Amount, amount)
			} else if key != "" {
				at[key] = len(set.Bids)
				set.Bids = append(set.Bids, auction.Bid{Bidder: b.id, Package: p, Amount: amount})
			}
		}
		for _, bid := range b.history {
			add(bid.key, bid.Package, bid.Amount)
		}
		for _, bid := range b.supplementary {
			v, _ := s.vector(bid.Package)
			add(v.key(), bid.Package, bid.Amount)
		}
	}
	return set
}
