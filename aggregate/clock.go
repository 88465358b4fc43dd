package aggregate

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

type clockRound struct {
	prices []auction.Money
	// demand is nil while the round is open.
	demand []int
}

// bidder is one bidder of a whole auction.
type bidder struct {
	id string
	// eligibility is what the closed rounds have left of initial.
	initial, eligibility int64
	// history has round n at index n-1, up to the first empty bid.
	history []clockBid
	// reducing indexes the rounds of history that lowered the eligibility.
	reducing []int
	// highest indexes, by package key, the last round of history with that
	// package. As no price falls, that is the highest clock bid on it.
	highest map[string]int
	// placed is the bid in the open round, if there is one.
	placed        *clockBid
	supplementary []auction.PackageBid
}

type clockBid struct {
	auction.ClockEntry
	vector vector
	key    string
}

func (b *bidder) droppedOut() bool {
	return len(b.history) > 0 && len(b.history[len(b.history)-1].Package) == 0
}

// binding returns the reducing rounds that constrain a package of more points
// than the bidder has left: the last one that it entered with enough, and all
// after it. They are none for a package within its eligibility.
func (b *bidder) binding(points int64) []int {
	first, had := len(b.reducing), b.eligibility
	for had < points {
		first--
		had = b.history[b.reducing[first]].Eligibility
	}
	return b.reducing[first:]
}

func (s *State) bidder(id string) (*bidder, auction.Refusals) {
	if b := s.byID[id]; b != nil {
		return b, nil
	}
	if id == "" {
		return nil, refuse(auction.CodeInvalid, "the bid names no bidder")
	}
	return nil, refuse(auction.CodeUnknownBidder, "there is no bidder %.200q in this auction", id)
}

// bidderIn returns the bidder, if the round takes bids now.
func (s *State) bidderIn(round auction.RoundID, id string, now time.Time) (*bidder, auction.Refusals) {
	if refusals := s.checkBidding(round, now); refusals != nil {
		return nil, refusals
	}
	return s.bidder(id)
}

func (s *State) clockEnded() bool {
	return len(s.clock) > 0 && s.status.Round.Phase != auction.ClockPhase
}

func (s *State) checkClockBid(c auction.ClockBid, now time.Time) auction.Refusals {
	b, refusals := s.bidderIn(clockID(c.Round), c.Bidder, now)
	if refusals != nil {
		return about(refusals, c.Bidder, c.Round)
	}
	v, refusal := s.admit(b, c.Package)
	if refusal == nil && len(v) > 0 {
		refusal = s.checkActivity(b, v)
	}
	if refusal == nil {
		return nil
	}
	refusal.Message = fmt.Sprintf("the bid of %q on %s in clock round %d: %s", b.id, brief(c.Package.String()), c.Round, refusal.Message)
	return about(auction.Refusals{*refusal}, b.id, c.Round)
}

func (s *State) checkActivity(b *bidder, v vector) *auction.Refusal {
	points := s.points(v)
	if b.droppedOut() {
		return breach(auction.CodeDroppedOut, "the bidder bid for nothing in round %d, which ended its clock bidding", len(b.history))
	}
	if points > b.eligibility && s.setup.Rules.StrictActivity {
		return breach(auction.CodeActivity, "it has %d points, over the eligibility of %d that is left", points, b.eligibility)
	}
	prices := s.clock[len(s.clock)-1].prices
	cost := v.value(prices)
	for _, i := range b.binding(points) {
		then := b.history[i]
		rise, allowed := cost-v.value(s.clock[i].prices), then.vector.value(prices)-then.Amount
		if rise > allowed {
			return breach(auction.CodeActivity, "it has %d points, over the eligibility of %d that is left, and since round %d its price has risen by %s, more than the %s of the package chosen then (%s)",
				points, b.eligibility, then.Round, s.money(rise), s.money(allowed), brief(then.Package.String()))
		}
	}
	if len(b.highest) >= s.maxPackages() {
		if _, known := b.highest[v.key()]; !known {
			return breach(auction.CodePackageLimit, "the bidder has bid on %d different packages, the most for an auction of this size: bid on one of those", len(b.highest))
		}
	}
	return nil
}

func (s *State) placeClockBid(e events.ClockBidPlaced) {
	b := s.byID[e.Bidder]
	if b.droppedOut() {
		return
	}
	v, _ := s.vector(e.Package)
	b.placed = &clockBid{
		auction.ClockEntry{Round: e.Round, Eligibility: b.eligibility, Package: e.Package, Points: s.points(v), Amount: v.value(s.clock[e.Round-1].prices)},
		v, v.key(),
	}
}

// demand sums the open round's bids, and reports whether they end the clock.
func (s *State) demand() (demand []int, final bool) {
	demand = make([]int, len(s.setup.Products))
	for _, b := range s.bidders {
		if b.placed != nil {
			for _, lot := range b.placed.vector {
				demand[lot.product] += lot.quantity
			}
		}
	}
	for i, p := range s.setup.Products {
		if demand[i] > p.Supply {
			return demand, false
		}
	}
	return demand, true
}

func (s *State) closeClock(e events.ClockClosed) {
	index := e.Number - 1
	s.clock[index].demand, s.lastClosed = e.Demand, e.RoundID
	for _, b := range s.bidders {
		if b.droppedOut() {
			continue
		}
		bid := clockBid{ClockEntry: auction.ClockEntry{Round: e.Number, Eligibility: b.eligibility}}
		if b.placed != nil {
			bid, b.placed = *b.placed, nil
		}
		b.history = append(b.history, bid)
		if bid.key != "" {
			b.highest[bid.key] = index
		}
		if bid.Points < b.eligibility {
			b.eligibility, b.reducing = bid.Points, append(b.reducing, index)
		}
	}
	if e.Final {
		s.moveTo(Waiting, supplementaryID)
	} else {
		s.moveTo(Waiting, clockID(e.Number+1))
	}
}

// nextPrices returns the prices of the clock round that c opens.
func (s *State) nextPrices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	switch {
	case c.Percent < 0 || c.Percent > auction.MaxPercent:
		return nil, refuse(auction.CodeInvalid, "%s is not a percentage from 0.01 to %s", c.Percent, auction.MaxPercent)
	case c.Percent != 0 && len(c.Prices) > 0:
		return nil, refuse(auction.CodeInvalid, "give prices or a percentage, not both")
	}
	for _, id := range slices.Sorted(maps.Keys(c.Prices)) {
		if _, found := s.catalogue.Index(id); !found {
			return nil, refuseInvalid(&auction.InvalidError{Place: "prices", Cause: fmt.Sprintf("there is no product %.200q", id)})
		}
	}
	var refusals auction.Refusals
	prices := make([]auction.Money, len(s.setup.Products))
	room := s.maxAmount()
	for i, p := range s.setup.Products {
		var refusal *auction.Refusal
		prices[i], refusal = s.nextPrice(c, i)
		if refusal != nil {
			refusal.Message = fmt.Sprintf("the price of product %q in clock round %d is %s, but %s", p.ID, c.Number, s.money(prices[i]), refusal.Message)
			refusals = append(refusals, *inField("prices."+p.ID, refusal))
			continue
		}
		if prices[i] > room/auction.Money(p.Supply) {
			return nil, refuse(auction.CodePrice, "the prices of clock round %d take the value of the whole supply past the limit of %s", c.Number, s.money(s.maxAmount()))
		}
		room -= prices[i] * auction.Money(p.Supply)
	}
	return prices, refusals
}

func (s *State) nextPrice(c auction.OpenRound, i int) (auction.Money, *auction.Refusal) {
	p := s.setup.Products[i]
	before, excess := p.OpeningPrice, false
	if last := len(s.clock) - 1; last >= 0 {
		before, excess = s.clock[last].prices[i], s.clock[last].demand[i] > p.Supply
	}
	price, given := c.Prices[p.ID]
	switch {
	case excess && len(c.Prices) == 0:
		price = raise(before, cmp.Or(c.Percent, s.setup.Rules.Increment), s.setup.Rules.PriceStep)
	case !given:
		price = before
	}
	switch {
	case excess && price <= before:
		return price, breach(auction.CodePrice, "it had excess demand in round %d, so it must rise above %s", c.Number-1, s.money(before))
	case excess || price == before:
		return price, nil
	case c.Number == 1:
		return price, breach(auction.CodePrice, "the first round is at its opening price of %s", s.money(before))
	default:
		return price, breach(auction.CodePrice, "it had no excess demand in round %d, so it must stay at %s", c.Number-1, s.money(before))
	}
}

// raise returns the least multiple of step that is above the price by at least
// the percentage, and by at least 1.
func raise(price auction.Money, by auction.Percent, step auction.Money) auction.Money {
	high, low := bits.Mul64(uint64(price), uint64(by))
	rise, rest := bits.Div64(high, low, uint64(100*auction.OnePercent))
	if rest > 0 || rise == 0 {
		rise++
	}
	return (price + auction.Money(rise) + step - 1) / step * step
}
