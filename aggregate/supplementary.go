package aggregate

import (
	"cmp"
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
	most := min(*s.rules.PackageLimit, s.maxPackages()-len(b.highest))
	if len(bids) > min(most+len(b.highest)+spareRows, auction.MaxBids) {
		return nil, about(refuse(auction.CodePackageLimit, "the list of %q has %d bids, and the limit is %d packages beyond the %d bid on in the clock", b.id, len(bids), most, len(b.highest)), b.id, 0)
	}
	keys, breaches := make([]string, len(bids)), make([]*auction.Refusal, len(bids))
	offers, beyondClock := map[string]*offer{}, 0
	for i, bid := range bids {
		var v vector
		if breaches[i] = s.checkOffer(bid.Package, bid.Amount); breaches[i] == nil {
			v, breaches[i] = s.admit(b.id, bid.Package)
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
			limits[i], breaches[i] = o.limits, cmp.Or(s.checkUnit(bid.Amount), s.checkLimits(b, bid, o.limits))
		}
		if breaches[i] != nil {
			refusals = append(refusals, inList(breaches[i], i, b.id, bid.Package))
		}
	}
	return limits, refusals
}

// allocationBids returns each bidder's highest bid on each of its packages: in
// the clock, in its supplementary list, or as a floor.
func (s *State) allocationBids(withSupplementary bool) auction.BidSet {
	set, floors := s.newBidSet(auction.Allocation), map[string][]auction.Package{}
	for _, floor := range s.setup.Floors {
		floors[floor.Bidder] = append(floors[floor.Bidder], floor.Package)
	}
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
			if v, _ := s.vector(bid.Package); withSupplementary {
				add(v.key(), bid.Package, bid.Amount)
			}
		}
		for _, p := range floors[b.id] {
			v, _ := s.vector(p)
			add(v.key(), p, s.catalogue.OpeningValue(p))
		}
	}
	return set
}
