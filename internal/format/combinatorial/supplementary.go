package combinatorial

import (
	"cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

var supplementaryID = auction.RoundID{Phase: auction.SupplementaryPhase}

// offer is one of the different packages of a supplementary list.
type offer struct {
	vector format.Vector
	key    string
	// amount is the list's highest on the package, and index that of its first bid with that amount.
	amount auction.Money
	index  int
	limits auction.BidLimits
}

// CheckList returns the limits on the bids of a supplementary list, and its refusals.
// The clock must have ended.
func (s *Stage) CheckList(c auction.SupplementaryBids) ([]auction.BidLimits, auction.Refusals) {
	b, bids := s.byID[c.Bidder], c.Bids
	if !s.MayBid(b.id, supplementaryID) {
		refusals := refuse.Command(auction.CodeNoClockBid,
			"bidder %q bid for nothing in the clock, so it cannot make supplementary bids", b.id)
		return nil, refuse.About(refusals, b.id, 0)
	}
	most := min(*s.Rules.PackageLimit, s.maxPackages()-len(b.highest))
	if len(bids) > min(most+len(b.highest)+format.SpareRows, auction.MaxBids) {
		refusals := refuse.Command(auction.CodePackageLimit,
			"the list of %q has %d bids, and the limit is %d packages beyond the %d bid on in the clock",
			b.id, len(bids), most, len(b.highest))
		return nil, refuse.About(refusals, b.id, 0)
	}
	// offerOf has nil for a bid that makes no sense.
	offerOf, breaches := make([]*offer, len(bids)), make([]*auction.Refusal, len(bids))
	offers, beyondClock := map[string]*offer{}, 0
	for i, bid := range bids {
		var v format.Vector
		breaches[i] = s.CheckOffer(bid.Package, bid.Amount)
		if breaches[i] == nil {
			v, breaches[i] = s.Admit(b.id, bid.Package)
		}
		if breaches[i] != nil {
			continue
		}
		key := v.Key()
		o := offers[key]
		if o == nil {
			o = &offer{vector: v, key: key, index: i}
			offers[key] = o
			if _, inClock := b.highest[key]; !inClock {
				beyondClock++
			}
		}
		if offerOf[i] = o; bid.Amount > o.amount {
			o.amount, o.index = bid.Amount, i
		}
	}
	if beyondClock > most {
		refusals := refuse.Command(auction.CodePackageLimit,
			"the list of %q has %d packages beyond those bid on in the clock, and the limit is %d",
			b.id, beyondClock, most)
		return nil, refuse.About(refusals, b.id, 0)
	}

	var refusals auction.Refusals
	limits, surplus := make([]auction.BidLimits, len(bids)), b.surpluses(offers, len(s.clock))
	for i, bid := range bids {
		limits[i].Package = bid.Package
		if o := offerOf[i]; o != nil {
			if o.limits.Package == nil {
				o.limits = s.limitsOn(b, bid.Package, o, surplus)
				o.limits.SetBy = s.bidThatSets(b, o.limits, offers)
			}
			limits[i], breaches[i] = o.limits, cmp.Or(s.CheckUnit(bid.Amount), s.checkLimits(b, bid, o.limits))
		}
		if breaches[i] != nil {
			refusals = append(refusals, refuse.InList(breaches[i], i, b.id, bid.Package))
		}
	}
	return limits, refusals
}

// BidSet implements [format.Stage].
func (s *Stage) BidSet(auction.RoundID) auction.BidSet { return s.allocationBids(true) }

// ClockBidSet is BidSet with only the floors and the bids of the closed clock rounds.
func (s *Stage) ClockBidSet() auction.BidSet { return s.allocationBids(false) }

// allocationBids returns each bidder's highest bid on each of its packages: in
// the clock, in its supplementary list, or as a floor.
func (s *Stage) allocationBids(withSupplementary bool) auction.BidSet {
	set, floors := s.NewBidSet(auction.Allocation), map[string][]auction.Package{}
	for _, floor := range s.Setup.Floors {
		floors[floor.Bidder] = append(floors[floor.Bidder], floor.Package)
	}
	for _, b := range s.bidders {
		final := b.bidIn(len(s.clock) - 1)
		set.FinalClock = append(set.FinalClock, auction.Holding{Bidder: b.id, Package: final.Package})
		at := map[string]int{}
		add := func(key string, p auction.Package, amount auction.Money) {
			if i, seen := at[key]; seen {
				set.Bids[i].Amount = max(set.Bids[i].Amount, amount)
			} else if key != "" {
				at[key] = len(set.Bids)
				set.Bids = append(set.Bids, auction.Bid{Bidder: b.id, Package: p, Amount: amount})
			}
		}
		for i, bid := range b.history {
			add(b.forms[i].key, bid.Package, bid.Amount)
		}
		for _, bid := range b.supplementary {
			if v, _ := s.Vector(bid.Package); withSupplementary {
				add(v.Key(), bid.Package, bid.Amount)
			}
		}
		for _, p := range floors[b.id] {
			v, _ := s.Vector(p)
			add(v.Key(), p, s.Catalogue.OpeningValue(p))
		}
	}
	return set
}
