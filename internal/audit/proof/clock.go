package proof

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// This file processes the rounds of the clock format again. It needs no proof, and follows
// docs/clock-format.md word for word, so that it shares no shortcut with the rules' own code.

// Clock is what is recorded of the rounds of an auction in the clock format.
type Clock struct {
	// Setup has the seed in force.
	Setup auction.Setup
	// Rounds are those that have closed.
	Rounds []ClockRound
	// Entry returns a bidder's part in a round. Its Demands and Excluded are taken as given,
	// and its Posted is a claim.
	Entry func(bidder string, round int) auction.DemandEntry
	// Excluded reports whether a bidder has been excluded by now.
	Excluded func(bidder string) bool
	// Audited allows the clock to go on after a round with no excess demand, which an audit lists as a breach.
	Audited bool
	// Interrupted is asked from time to time, and ends the check with its error.
	Interrupted func() error
}

// ClockRound has a round's clock prices, which are taken as given, and the claims about its close.
type ClockRound struct {
	Prices, Posted []auction.Money
	Demand         []int
}

// VerifyClock is [Verify] for the rounds of the clock format alone. Winners is nil if the clock has not ended.
func VerifyClock(clock Clock, winners *auction.Outcome) (err error) {
	c := newChecker(nil) // The rounds take no bytes of a proof.
	defer c.explain(&err)
	c.checkClock(clock, winners)
	return nil
}

// clockState is the auction between two moves.
type clockState struct {
	Clock
	rules   auction.Rules
	index   map[string]int
	bidders []*demander
	posted  []auction.Money
	demand  []int
}

type demander struct {
	id                  string
	eligibility, points int64
	// holds is by the index of the product.
	holds map[int]int
	// caps has, for each product, the caps on it that bind the bidder.
	caps func(product int) []auction.Cap
}

// move is a change that has yet to reach its quantity.
type move struct {
	bidder            *demander
	product, quantity int
	price             auction.Money
	point             *big.Rat
	random            int64
	down, whole       bool
}

func (c *checker) checkClock(clock Clock, winners *auction.Outcome) {
	s := newClockState(clock)
	for i, round := range clock.Rounds {
		c.begin("the close of clock round %d is right", i+1)
		if i > 0 && !s.hasExcess() && !clock.Audited {
			reject("the round before it had no excess demand")
		}
		entries := make([]auction.DemandEntry, len(s.bidders))
		for k, b := range s.bidders {
			entries[k] = clock.Entry(b.id, i+1)
		}
		s.close(i+1, round.Prices, entries)
		s.compare(round, entries)
	}
	if clock.Audited && winners == nil {
		return
	}
	c.begin("the winners hold their posted demands, at the posted prices")
	if ended := len(clock.Rounds) > 0 && !s.hasExcess(); ended != (winners != nil) {
		reject("there are winners if, and only if, the last round had no excess demand")
	} else if ended && s.outcome().Digest() != winners.Digest() {
		reject("the recorded winners differ")
	}
}

func newClockState(clock Clock) *clockState {
	products := clock.Setup.Products
	s := &clockState{Clock: clock, rules: clock.Setup.Rules.InForce(), index: map[string]int{}}
	s.demand = make([]int, len(products))
	for i, p := range products {
		s.index[p.ID], s.posted = i, append(s.posted, p.OpeningPrice)
	}
	capsOn := make([][]auction.Cap, len(products))
	for _, limit := range clock.Setup.Caps {
		for _, id := range limit.Products {
			capsOn[s.index[id]] = append(capsOn[s.index[id]], limit)
		}
	}
	for _, b := range clock.Setup.Bidders {
		caps := func(product int) []auction.Cap {
			return slices.DeleteFunc(slices.Clone(capsOn[product]), func(c auction.Cap) bool { return !c.Binds(b.ID) })
		}
		s.bidders = append(s.bidders, &demander{id: b.ID, eligibility: b.Eligibility, holds: map[int]int{}, caps: caps})
	}
	return s
}

func (s *clockState) hasExcess() bool {
	for i, p := range s.Setup.Products {
		if s.demand[i] > p.Supply {
			return true
		}
	}
	return false
}

// set changes a bidder's demand for a product.
func (s *clockState) set(b *demander, product, quantity int) {
	by := quantity - b.holds[product]
	s.demand[product] += by
	b.points += int64(by) * s.Setup.Products[product].Points
	if b.holds[product] = quantity; quantity == 0 {
		delete(b.holds, product)
	}
}

func (s *clockState) close(round int, prices []auction.Money, entries []auction.DemandEntry) {
	var list []*move
	for k, b := range s.bidders {
		switch {
		case entries[k].Excluded:
			for product := range b.holds {
				s.set(b, product, 0)
			}
			b.eligibility = 0
		case round == 1:
			for _, row := range entries[k].Demands {
				s.set(b, s.index[row.Product], row.Quantity)
			}
		default:
			list = append(list, s.changes(round, prices, b, entries[k].Demands)...)
		}
	}
	// The sort is stable, and the list is so far in the order of the bidders and then of the products.
	slices.SortStableFunc(list, func(a, b *move) int { return cmp.Or(a.point.Cmp(b.point), cmp.Compare(a.random, b.random)) })
	highestDecrease := s.process(list)
	for i, p := range s.Setup.Products {
		if price, decreased := highestDecrease[i]; s.demand[i] > p.Supply {
			s.posted[i] = prices[i]
		} else if s.demand[i] == p.Supply && decreased {
			s.posted[i] = price
		}
	}
	for _, b := range s.bidders {
		if percent := int64(s.rules.ActivityRequirement); b.points < b.eligibility*percent/100 {
			b.eligibility = (b.points*100 + percent - 1) / percent
		}
	}
}

// changes returns those of one bidder, in the order of the products.
func (s *clockState) changes(round int, prices []auction.Money, b *demander, rows []auction.DemandRow) (list []*move) {
	rows, given := slices.Clone(rows), map[int]bool{}
	for _, row := range rows {
		given[s.index[row.Product]] = true
	}
	for product := range b.holds {
		if !given[product] {
			rows = append(rows, auction.DemandRow{Product: s.Setup.Products[product].ID, Price: new(s.posted[product])})
		}
	}
	draw := auction.ChangeRandoms(s.Setup.Seed)
	for _, row := range rows {
		product := s.index[row.Product]
		if row.Quantity == b.holds[product] {
			continue
		}
		start, end := s.posted[product], prices[product]
		if end <= start {
			reject("the clock price of product %q is not above its posted price", row.Product)
		}
		c := &move{bidder: b, product: product, quantity: row.Quantity, price: *cmp.Or(row.Price, &end)}
		c.down, c.whole = row.Quantity < b.holds[product], row.AllOrNothing
		c.point = big.NewRat(int64(c.price-start), int64(end-start))
		if !s.rules.RandomGiven {
			c.random = draw(round, b.id, row.Product, c.price)
		} else if row.Random != nil {
			c.random = *row.Random
		}
		list = append(list, c)
	}
	slices.SortStableFunc(list, func(a, b *move) int { return a.product - b.product })
	return list
}

// process takes the first change that can move, and starts again from the top, until none
// can. It returns, by product, the highest price of a decrease that moved.
func (s *clockState) process(list []*move) map[int]auction.Money {
	highestDecrease := map[int]auction.Money{}
	for {
		if err := s.Interrupted(); err != nil {
			reject("%w", err)
		}
		first := slices.IndexFunc(list, func(c *move) bool { return s.step(c) != 0 })
		if first < 0 {
			return highestDecrease
		}
		c := list[first]
		if s.set(c.bidder, c.product, c.bidder.holds[c.product]+s.step(c)); c.down {
			highestDecrease[c.product] = max(highestDecrease[c.product], c.price)
		}
		if c.bidder.holds[c.product] == c.quantity {
			list = slices.Delete(list, first, first+1)
		}
	}
}

// step returns by how much a change can move its bidder's demand now.
func (s *clockState) step(c *move) int {
	b, p := c.bidder, &s.Setup.Products[c.product]
	if c.down {
		excess := s.demand[c.product] - p.Supply
		if excess <= 0 {
			return 0
		}
		wanted := max(b.holds[c.product]-c.quantity, 0)
		if c.whole && wanted > excess {
			return 0
		}
		return -min(wanted, excess)
	}
	if b.points+p.Points > b.eligibility {
		return 0
	}
	more := int64(c.quantity - b.holds[c.product])
	if p.Points > 0 {
		more = min(more, (b.eligibility-b.points)/p.Points)
	}
	for _, limit := range b.caps(c.product) {
		room := int64(limit.Most)
		for _, id := range limit.Products {
			room -= int64(limit.Size(id)) * int64(b.holds[s.index[id]])
		}
		more = min(more, room/int64(limit.Size(p.ID)))
	}
	return int(max(more, 0))
}

// holding returns a bidder's demand, and its value at the posted prices.
func (s *clockState) holding(b *demander) (p auction.Package, amount auction.Money) {
	quantities := map[string]int{}
	for product, quantity := range b.holds {
		quantities[s.Setup.Products[product].ID] = quantity
		amount += auction.Money(quantity) * s.posted[product]
	}
	return auction.NewPackage(quantities), amount
}

func (s *clockState) compare(round ClockRound, entries []auction.DemandEntry) {
	for i, p := range s.Setup.Products {
		if round.Demand[i] != s.demand[i] || round.Posted[i] != s.posted[i] {
			reject("product %q is recorded with a demand of %d at %d, and has one of %d at %d",
				p.ID, round.Demand[i], round.Posted[i], s.demand[i], s.posted[i])
		}
	}
	for k, b := range s.bidders {
		claimed := entries[k].Posted
		if holds, _ := s.holding(b); !slices.Equal(claimed.Package, holds) || claimed.Eligibility != b.eligibility {
			reject("the posted demand or the eligibility of %q differs", b.id)
		}
	}
}

func (s *clockState) outcome() (o auction.Outcome) {
	for _, b := range s.bidders {
		if won, price := s.holding(b); len(won) > 0 && !s.Excluded(b.id) {
			o.Value += price
			o.Winners = append(o.Winners, auction.Winner{
				Bidder: b.id, Package: won,
				Bid: price, VickreyPrice: price, ExactPrice: big.NewRat(int64(price), 1), Price: price,
			})
		}
	}
	slices.SortFunc(o.Winners, func(a, b auction.Winner) int { return cmp.Compare(a.Bidder, b.Bidder) })
	return o
}
