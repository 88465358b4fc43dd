// Package desk answers a bidder's questions in the combinatorial format: whether a package
// would be allowed in the next clock round, what limits it would have, and what amount is
// sure to win the final clock package.
//
// It plays the bidder's own bids in an auction that has no other bidder, and asks the format's
// rules there. Its only input is a [Seen], so an answer cannot depend on anything hidden.
package desk

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/combinatorial"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/protocol"
)

// clockPackagesShown is how many of the bidder's latest clock packages are answered unasked.
const clockPackagesShown = 6

// Seen is what one bidder has been shown. It has no place for a rival, or for the auction's state.
type Seen struct {
	Products []auction.Product
	Rules    auction.Rules
	// Own has the bidder's eligibility, caps, floors and bids. Its clock bids start at round 1 and
	// have no gap. Only their rounds and packages count.
	Own auction.Position
	// Rounds are all that have opened, each with every price.
	Rounds []protocol.ClockRound
	// Open says that the last of them still takes bids, and Ended that it ended the clock.
	Open, Ended bool
	// Rise is the schedule's, if it has one.
	Rise auction.Percent
	// RivalFloors says that a rival is known to have a floor. The service never shows that.
	RivalFloors bool
}

// Serves reports whether an auction's bidders have a desk. Those of the clock format hold their
// demand at posted prices, and a sealed auction has no clock, so neither has these questions.
func Serves(setup auction.Setup) bool { return formats.Of(setup).Has(auction.SupplementaryPhase) }

// SeenIn gathers the service's answers to a bidder. It is zero once the bidder has no more use for a desk.
func SeenIn(setup auction.Setup, status protocol.Status, own auction.Position, rounds []protocol.ClockRound) Seen {
	playing := status.Step == protocol.StepOpen || status.Step == protocol.StepWaiting
	if !Serves(setup) || !formats.Of(setup).Has(status.Phase) || !playing {
		return Seen{}
	}
	// Unlike those of a position, the set-up's caps say whether a joint cap binds everyone.
	own.Caps = setup.Caps
	seen := Seen{Products: setup.Products, Rules: setup.Rules, Own: own, Rounds: rounds}
	seen.Ended = status.Phase != auction.ClockPhase
	seen.Open = !seen.Ended && status.Step == protocol.StepOpen
	if status.Schedule != nil {
		seen.Rise = status.Schedule.Percent
	}
	return seen
}

// Answer returns the bidder's desk. It is nil before the bidder's first clock bid, and for one that is excluded.
// The refusals are of a question that makes no sense, or of a clock bid that the rules would not have taken.
func (s Seen) Answer(q auction.DeskQuestion) (*auction.Desk, auction.Refusals) {
	if len(q.Packages) > auction.MaxDeskPackages {
		return nil, refuse.Command(auction.CodeInvalid, "the question has %d packages, and the limit is %d",
			len(q.Packages), auction.MaxDeskPackages)
	}
	a, refusals := s.replay()
	if a == nil {
		return nil, refusals
	}
	d := &auction.Desk{Round: a.last, Ended: s.Ended, KnockOut: a.knockOut()}
	d.Packages, d.Refusals = a.limits(a.packages(q))
	if s.Ended || !a.stage.MayBid(s.Own.Bidder, format.ClockID(a.last+1)) {
		return d, nil
	}
	// This comes last, as it opens another round.
	if d.Next, refusals = a.openNext(q); refusals != nil {
		return nil, refusals
	}
	for i, p := range d.Packages {
		if p.Refusal == nil {
			bid := auction.ClockBid{Round: d.Next.Round, Bidder: s.Own.Bidder, Package: p.Package}
			d.Packages[i].Next = new(a.stage.DryRunClock(bid))
		}
	}
	return d, nil
}

// KnockOut is that part of [Seen.Answer] alone, for a caller that asks after each edit of a long list.
func (s Seen) KnockOut() (k auction.KnockOut, found bool) {
	a, _ := s.replay()
	if a == nil {
		return k, false
	}
	return a.knockOut(), true
}

// ClockLimits returns the limits that the bidder's clock bids alone set on some packages.
// It is nil for a bidder with no desk.
func (s Seen) ClockLimits(packages []auction.Package) (limits []auction.BidLimits) {
	s.Own.Supplementary = nil
	if a, _ := s.replay(); a != nil {
		answers, _ := a.limits(packages)
		for _, answer := range answers {
			limits = append(limits, answer.BidLimits)
		}
	}
	return limits
}

// packages returns those of a question, and then the latest that the bidder bid on in the clock.
func (s Seen) packages(q auction.DeskQuestion) []auction.Package {
	packages := slices.Clone(q.Packages)
	for _, bid := range slices.Backward(s.Own.Clock) {
		listed := func(p auction.Package) bool { return slices.Equal(p, bid.Package) }
		if len(packages) < len(q.Packages)+clockPackagesShown && len(bid.Package) > 0 &&
			!slices.ContainsFunc(packages, listed) {
			packages = append(packages, bid.Package)
		}
	}
	return packages
}

// alone is an auction with one bidder, played up to the close of round last.
type alone struct {
	Seen
	terms *format.Terms
	stage format.Supplementary
	last  int
}

// replay returns nil if the bidder has no desk.
func (s Seen) replay() (*alone, auction.Refusals) {
	a := &alone{Seen: s, last: len(s.Rounds)}
	if _, placed := format.ClockBidIn(s.Own, a.last); s.Open && !placed {
		a.last--
	}
	if a.last < 1 || s.Own.Excluded {
		return nil, nil
	}
	// A position that was asked for after the rounds can be a round ahead of them.
	a.Own.Clock = s.Own.Clock[:min(a.last, len(s.Own.Clock))]
	setup := auction.Setup{
		Kind: auction.WholeAuction, Rules: s.Rules, Products: s.Products, Caps: s.Own.Caps,
		Bidders: []auction.Bidder{{ID: s.Own.Bidder, Eligibility: s.Own.InitialEligibility}},
	}
	definition := combinatorial.Definition
	a.terms = definition.NewTerms(setup, definition.RulesVersion)
	// A full list must not keep the bidder from asking about one more package.
	a.terms.Rules.PackageLimit = new(auction.MaxBids)
	a.stage = definition.New(a.terms).(format.Supplementary)
	for n := 1; n <= a.last; n++ {
		if refusals := a.open(s.Rounds[n-1].Prices); refusals != nil {
			return nil, refusals
		}
		entry, _ := format.ClockBidIn(s.Own, n)
		bid := auction.ClockBid{Round: n, Bidder: s.Own.Bidder, Package: entry.Package}
		if refusals := a.stage.CheckBids(bid); refusals != nil {
			return nil, refusals
		}
		a.stage.Place(bid)
		a.stage.Close(events.ClockClosed{CloseRound: auction.CloseRound{RoundID: format.ClockID(n)}})
	}
	return a, nil
}

// open starts the next round. Which prices had to rise depends on rivals' bids, so it takes any
// that do not fall, which is all that the answers rely on. A price that is left out stays.
func (a *alone) open(given map[string]auction.Money) auction.Refusals {
	before, n := a.prices(), len(a.stage.Rounds())+1
	if refusals := a.terms.CheckPrices(auction.OpenRound{Prices: given}); refusals != nil {
		return refuse.About(refusals, "", n)
	}
	prices, refusals := a.terms.RoundPrices(n, func(i int) (auction.Money, *auction.Refusal) {
		price, found := given[a.Products[i].ID]
		switch {
		case !found:
			return before[i], nil
		case price < before[i]:
			return price, refuse.Bid(auction.CodePrice, "a price never falls, and it was %s", a.terms.Money(before[i]))
		}
		return price, nil
	})
	if refusals == nil {
		a.stage.Open(events.RoundOpened{ClockPrices: prices})
	}
	return refuse.About(refusals, "", n)
}

// prices are those of the latest round, or before the first the opening prices.
func (a *alone) prices() (prices []auction.Money) {
	if rounds := a.stage.Rounds(); len(rounds) > 0 {
		return rounds[len(rounds)-1].Prices
	}
	for _, p := range a.Products {
		prices = append(prices, p.OpeningPrice)
	}
	return prices
}

// limits asks the rules about the bidder's list with the packages added at 0, which raises no limit.
// It also returns the refusals of the list's own bids.
func (a *alone) limits(packages []auction.Package) ([]auction.DeskPackage, auction.Refusals) {
	list := slices.Clone(a.Own.Supplementary)
	for _, p := range packages {
		list = append(list, auction.PackageBid{Package: p})
	}
	limits, refusals := a.checkList(list)
	answers := make([]auction.DeskPackage, len(packages))
	for i, p := range packages {
		answer := &answers[i]
		answer.Package = p
		if answer.Refusal = a.terms.CheckOffer(p, 0); answer.Refusal == nil {
			_, answer.Refusal = a.terms.Admit(a.Own.Bidder, p)
		}
		switch {
		case answer.Refusal != nil:
			answer.Refusal.Place = fmt.Sprintf("packages[%d]", i)
		case limits == nil:
			answer.Refusal = &refusals[0]
		default:
			answer.BidLimits, answer.Bid = limits[len(a.Own.Supplementary)+i], a.highestBid(p)
			if answer.SetBy != nil && *answer.SetBy >= len(a.Own.Supplementary) {
				answer.SetBy = nil
			}
		}
	}
	return answers, slices.DeleteFunc(slices.Clone(refusals), func(r auction.Refusal) bool {
		i, _, _ := refuse.IndexInList(r.Place)
		return i >= len(a.Own.Supplementary)
	})
}

func (a *alone) checkList(list []auction.PackageBid) ([]auction.BidLimits, auction.Refusals) {
	return a.stage.CheckList(auction.SupplementaryBids{Bidder: a.Own.Bidder, Bids: list})
}

// highestBid is the bidder's on a package, in the clock or in its list.
func (a *alone) highestBid(p auction.Package) (highest auction.Money) {
	for _, bid := range a.Own.Clock {
		if slices.Equal(bid.Package, p) {
			v, _ := a.terms.Vector(p)
			highest = max(highest, v.Value(a.stage.Rounds()[bid.Round-1].Prices))
		}
	}
	for _, bid := range a.Own.Supplementary {
		if slices.Equal(bid.Package, p) {
			highest = max(highest, bid.Amount)
		}
	}
	return highest
}

// excess marks the products of which a round's totals ask for too much. They cannot show who broke a joint cap.
func (a *alone) excess(demand map[string]int) []bool {
	return a.terms.Packages.Demand([]auction.Holding{{Package: auction.NewPackage(demand)}}).Excess
}
