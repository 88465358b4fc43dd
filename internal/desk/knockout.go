package desk

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// Why the knock-out bid wins. Let P be the last round's prices, and call a bid's amount less its
// package's price at P its surplus. If that round limits all of a rival's supplementary bids, none has
// more surplus than its bid on its own final clock package. Nor has a clock bid, as prices never fall.
//
// So an allocation in which the bidder wins Q is worth at most: the whole supply at P, the rivals' surpluses
// on their final packages, and the bidder's surplus on Q. If the last round had no excess demand, everyone
// can have its final package. That is worth the same with the bidder's surplus on its final package in place
// of Q's, less what the licences that nobody asked for lose against P. A surplus over the sum of that loss
// and the best Q's therefore wins. A joint cap only rules other allocations out, and so does no harm.

// knockOut supposes that the clock has ended with the last round.
func (a *alone) knockOut() auction.KnockOut {
	final, _ := format.ClockBidIn(a.Own, a.last)
	k := auction.KnockOut{Package: final.Package}
	if len(k.Package) == 0 {
		k.NoGuarantee = auction.NoFinalPackage
		return k
	}
	prices := a.prices()
	v, _ := a.terms.Vector(k.Package)
	k.ClockValue, k.Bid = v.Value(prices), a.highestBid(k.Package)
	for _, bid := range a.Own.Supplementary {
		v, refusal := a.terms.Vector(bid.Package)
		if cmp.Or(refusal, a.terms.CheckOffer(bid.Package, bid.Amount)) != nil {
			continue
		}
		if surplus := bid.Amount - v.Value(prices); surplus > k.OtherBid && !slices.Equal(bid.Package, k.Package) {
			k.OtherBid, k.OtherPackage = surplus, bid.Package
		}
	}
	// While the clock runs, the demand that has been shown is not that of its last round.
	var demand map[string]int
	if a.Ended {
		demand = a.Rounds[a.last-1].Demand
	}
	a.addUnsold(&k, demand)
	k.Needed = a.needed(k)

	unit := a.terms.Rules.BidUnit
	amount := (max(k.ClockValue+k.OtherBid+k.Unsold+1, k.Needed) + unit - 1) / unit * unit
	switch {
	case a.terms.Rules.SupplementaryLimit != auction.IntermediateLimit &&
		a.terms.Rules.SupplementaryLimit != auction.FinalLimit:
		k.NoGuarantee = auction.LooseLimits
	case slices.Contains(a.excess(demand), true):
		k.NoGuarantee = auction.EndedInExcess
	case (a.RivalFloors || len(a.Own.Floors) > 0) && !slices.ContainsFunc(a.Own.Floors, k.Package.Contains):
		k.NoGuarantee = auction.FloorToMeet
	case a.terms.CheckAmount(amount) != nil:
		k.NoGuarantee = auction.OverLargestBid
	default:
		k.Amount, k.Conditions = &amount, a.conditions(k.DemandShown)
	}
	return k
}

// addUnsold counts the licences that nobody asked for. Those that shared lots set aside count for nothing.
// With no demand to go by, it takes the worst case: no rival asked for anything but the shared lots.
func (a *alone) addUnsold(k *auction.KnockOut, demand map[string]int) {
	k.DemandShown = demand != nil
	aside := a.terms.Catalogue.SetAside(func(i int) bool { return demand == nil || demand[a.Products[i].ID] > 0 })
	for i, price := range a.prices() {
		p := a.Products[i]
		unsold := max(p.Supply-max(demand[p.ID], k.Package.Quantity(p.ID)), 0)
		k.UnsoldLicences += unsold
		k.Unsold += auction.Money(unsold)*price - auction.Money(max(unsold-aside[i], 0))*a.terms.Rules.ReserveBid(p)
	}
}

// needed returns the least bid on the final clock package under which the limits that follow
// it allow the other bids. It can pass what the last round needs, if the bidder chose the same package earlier.
//
// The rules give only each bid's lowest limit. So the list is tried with the other clock packages
// at the largest amount, which leaves the limits that the final package sets.
func (a *alone) needed(k auction.KnockOut) (least auction.Money) {
	own := a.Own.Supplementary
	// An absolute limit does not follow any bid.
	if len(own) == 0 || a.terms.Rules.SupplementaryLimit == auction.AbsoluteLimit {
		return 0
	}
	// At this amount few bids are over their limits, and so the rules have few refusals to word.
	tried := min(k.ClockValue+k.OtherBid, a.terms.MaxAmount)
	list := slices.Clone(own)
	for i := range list {
		if slices.Equal(list[i].Package, k.Package) {
			list[i].Amount = tried
		}
	}
	list = append(list, auction.PackageBid{Package: k.Package, Amount: tried})
	isFinal := make([]bool, a.last+1)
	for _, bid := range a.Own.Clock {
		if isFinal[bid.Round] = slices.Equal(bid.Package, k.Package); !isFinal[bid.Round] {
			list = append(list, auction.PackageBid{Package: bid.Package, Amount: a.terms.MaxAmount})
		}
	}
	limits, _ := a.checkList(list)
	for i, l := range limits[:min(len(own), len(limits))] {
		if l.Most != nil && isFinal[l.Round] {
			least = max(least, tried+own[i].Amount-*l.Most)
		}
	}
	return least
}

func (a *alone) conditions(demandShown bool) (conditions []auction.Condition) {
	// A clock that still runs has not shown that its latest round could be the last.
	if byAuctioneer := a.terms.Rules.Clock == auction.AuctioneerClock; byAuctioneer && demandShown {
		conditions = append(conditions, auction.IfJointCapsMet)
	} else if byAuctioneer || !a.Ended {
		conditions = append(conditions, auction.IfNoExcessDemand)
	}
	if demandShown {
		conditions = append(conditions, auction.IfNoExclusion)
	}
	if len(a.Own.Floors) == 0 {
		conditions = append(conditions, auction.IfNoRivalFloor)
	}
	return conditions
}
