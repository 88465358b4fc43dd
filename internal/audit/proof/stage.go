package proof

import (
	"fmt"
	"math/big"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// A stage checks one outcome. Each of its steps relies on those before it.
type stage struct {
	cells []big.Int // memory for tables
	*checker
	*reducer
	helpers    [maxGoroutines]*stage // for the goroutines of a batch
	allocation []*option             // the winning one
	value      int64                 // the sum of its options' values
	winners    []winner
	path       []*node // by depth, memory that each tree takes over
}

type winner struct {
	auction.Winner
	index              int           // its place among the bidders
	lowest             auction.Money // its Vickrey price, or its opening value if that is more
	room               *big.Int      // its bid less its lowest price
	raise              *big.Rat      // its exact price less its lowest price
	duals, multipliers big.Int       // sums over the rows in which it pays
}

func (c *checker) checkStage(claimed Stage) {
	s := c.newStage(claimed)
	s.checkBest()
	s.checkVickreyPrices()
	s.checkPayments()
}

// newStage reads the winning allocation, and checks that it is the claimed one.
func (c *checker) newStage(claimed Stage) *stage {
	c.place = fmt.Sprintf("in %s ", claimed.Round)
	c.begin("the bids are valid")
	s := &stage{checker: c, reducer: newProblem(claimed.Bids).newReducer()}
	s.checkWinners(claimed.Outcome)
	return s
}

func (s *stage) checkVickreyPrices() {
	for j := range s.winners {
		s.checkVickreyPrice(&s.winners[j])
	}
}

// checkPayments checks the exact and the rounded prices, once the Vickrey prices are proved.
func (s *stage) checkPayments() {
	for j := range s.winners {
		w := &s.winners[j]
		s.stopIfCancelled()
		w.lowest = max(w.VickreyPrice, s.openingValue(w.Winner))
		w.room, w.raise = big.NewInt(int64(w.Bid-w.lowest)), new(big.Rat).Sub(w.ExactPrice, ratio(w.lowest))
	}
	if s.rules.Payment == auction.CorePayment {
		s.checkCore()
		s.checkSelection()
	}
	for _, w := range s.winners {
		s.checkPrice(w)
	}
}

func (s *stage) checkPrice(w winner) {
	s.begin("the exact price of %q is what the payment rule charges", w.Bidder)
	if s.rules.Payment == auction.VickreyPayment && w.raise.Sign() != 0 ||
		s.rules.Payment == auction.BidPayment && w.ExactPrice.Cmp(ratio(w.Bid)) != 0 {
		reject("it is recorded as %s", w.ExactPrice.RatString())
	}
	s.begin("the price of %q is its exact price rounded up", w.Bidder)
	unit := auction.Money(1)
	if s.allocating {
		unit = s.rules.PriceUnit
	}
	// The exact price is from 0 to the bid, so the quotient fits.
	units := new(big.Rat).Quo(w.ExactPrice, ratio(unit))
	roundedUp := new(big.Int).Quo(units.Num(), units.Denom()).Int64() + oneIf(!units.IsInt())
	if w.Price != min(auction.Money(roundedUp)*unit, w.Bid) {
		reject("it is recorded as %d", w.Price)
	}
}

// openingValue is the least that a winner can pay.
func (s *stage) openingValue(w auction.Winner) auction.Money {
	return auction.Money(oneIf(s.allocating)) * s.catalogue.OpeningValue(w.Package)
}

func ratio(amount auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(amount)) }

// feasible reads an allocation, and returns it with the sum of its values.
func (s *stage) feasible() (allocation []*option, value int64) {
	remaining := slices.Clone(s.supply)
	for _, options := range s.bidders {
		o := options[s.index("an option", len(options))]
		if !o.take(remaining) {
			s.refuse("an allocation is over the supply")
		}
		allocation, value = append(allocation, o), value+o.value
	}
	return allocation, value
}

func (s *stage) checkWinners(outcome auction.Outcome) {
	s.begin("the winning allocation is feasible and has the recorded value")
	s.allocation, s.value = s.feasible()
	recorded := outcome.Winners
	for g, o := range s.allocation {
		if o.bid.Bidder == nobody {
			continue
		}
		if len(recorded) == 0 || recorded[0].Bidder != o.bid.Bidder || recorded[0].Bid != o.bid.Amount ||
			!slices.Equal(recorded[0].Package, o.bid.Package) || recorded[0].ExactPrice == nil {
			reject("the proof has %q win %s with a bid of %d, and the recorded winners differ",
				o.bid.Bidder, o.bid.Package, o.bid.Amount)
		}
		s.winners, recorded = append(s.winners, winner{Winner: recorded[0], index: g}), recorded[1:]
	}
	if len(recorded) > 0 {
		reject("%q is recorded as a winner, and is none in the proof", recorded[0].Bidder)
	}
	if value := s.reserve + s.value; value != int64(outcome.Value) {
		reject("its value is %d, and %d is recorded", value, outcome.Value)
	}
}

func (s *stage) checkBest() {
	s.begin("the winning allocation has the highest value and wins each tie-break")
	contenders := s.checkContenders()
	s.scoreByRank()
	t, root := s.newTree(s.allocation)
	for i := range contenders {
		root.listed[i] &= contenders[i]
	}
	t.checkNode(root)
}

// checkContenders returns nil unless the proof gives a set of options that holds
// every allocation with the winners' value or more, and a tree that shows it.
// Identical bidders can have equal scores in that tree, so twins spare it trying them in every order.
func (s *stage) checkContenders() set {
	if !s.skip('N') {
		return nil
	}
	contenders := s.newSet()
	for range s.number("a number of contenders", int64(s.options)) {
		g := s.index("a bidder", len(s.bidders))
		s.of(contenders, g).add(s.index("an option", len(s.bidders[g])))
	}
	// Each other option scores a little more, so with one in it an equal value would win.
	var other big.Int
	for g, options := range s.bidders {
		for k, o := range options {
			contends := s.of(contenders, g).has(k)
			if !contends && o == s.allocation[g] {
				s.refuse("a winning option is not a contender")
			}
			other.SetInt64(oneIf(!contends))
			o.score.Lsh(o.score.SetInt64(o.value), uint(bits.Len(uint(len(s.bidders)))))
			o.score.Lsh(o.score.Add(&o.score, &other), fractionBits)
		}
	}
	s.checkHighest(s.allocation)
	return contenders
}

// checkVickreyPrice checks the best allocation when the winner's bids count for nothing.
func (s *stage) checkVickreyPrice(w *winner) {
	s.begin("the Vickrey price of %q is %d", w.Bidder, w.VickreyPrice)
	without, value := s.feasible()
	loss := s.value - (value - without[w.index].value + without[w.index].valueWithout())
	if price := int64(w.Bid) - loss; price != int64(w.VickreyPrice) {
		reject("the proof's best allocation without its bids gives %d", price)
	}
	switch {
	case loss == 0:
		// It is worth as much as the winning allocation, which nothing beats.
	case s.skip('I'):
		// A better one would block the winner's price, which checkCore goes on to rule out.
		if s.rules.Payment != auction.CorePayment || w.ExactPrice.Cmp(ratio(w.VickreyPrice)) != 0 {
			s.refuse("it has no tree, and the winner pays no core price equal to it")
		}
	default:
		s.scoreWithout(w.index)
		s.checkHighest(without)
	}
}

// checkCore checks that the winners still win when all the bids of each are
// lowered by its surplus.
func (s *stage) checkCore() {
	s.begin("no coalition blocks the prices")
	surpluses := map[int]*big.Rat{}
	for _, w := range s.winners {
		s.stopIfCancelled()
		surpluses[w.index] = new(big.Rat).Sub(ratio(w.Bid), w.ExactPrice)
		if w.raise.Sign() < 0 || surpluses[w.index].Sign() < 0 {
			reject("the exact price of %q is not from its Vickrey price and its opening value to its bid", w.Bidder)
		}
	}
	s.scoreLess(surpluses)
	s.checkHighest(s.allocation)
}

// checkSelection checks that the prices have the least total in the core, if the
// rules ask for that, and are the nearest to the reference of all that are left.
// Every dual and multiplier is a numerator over one denominator.
func (s *stage) checkSelection() {
	const least = "the prices have the least total in the core"
	const nearest = "the prices are the nearest to the reference"
	s.begin(least)
	denominator, totalMultiplier := s.integer("the denominator", false), s.integer("the total's multiplier", true)
	if denominator.Sign() == 0 {
		reject("the denominator is 0")
	}
	var bound, z big.Int
	slackRow := int64(0)
	for row := range s.number("the number of rows", maxRows) {
		payers, amount, paid := s.row()
		dual := s.integer("a row's dual", false)
		s.begin(nearest)
		multiplier := s.integer("a row's multiplier", false)
		s.begin(least)
		bound.Add(&bound, z.Mul(dual, amount))
		for _, w := range payers {
			w.duals.Add(&w.duals, dual)
			w.multipliers.Add(&w.multipliers, multiplier)
		}
		if multiplier.Sign() > 0 && paid.Cmp(new(big.Rat).SetInt(amount)) != 0 {
			slackRow = row + 1
		}
	}
	total := new(big.Rat)
	for _, w := range s.winners {
		s.stopIfCancelled()
		total.Add(total, w.raise)
		excess := larger(z.Sub(&w.duals, denominator), new(big.Int))
		bound.Sub(&bound, z.Mul(excess, w.room))
	}
	if *s.rules.LeastRevenue && new(big.Rat).SetFrac(&bound, denominator).Cmp(total) != 0 {
		reject("the duals show no need for so high a total")
	}

	s.begin(nearest)
	if slackRow > 0 {
		reject("row %d has a multiplier, and does not hold with equality", slackRow)
	}
	if !*s.rules.LeastRevenue && totalMultiplier.Sign() != 0 {
		reject("the total has a multiplier, and the rules do not fix the total")
	}
	for _, w := range s.winners {
		if s.stopIfCancelled(); s.nearestRaise(w, totalMultiplier, denominator).Cmp(w.raise) != 0 {
			reject("the multipliers give %q another price", w.Bidder)
		}
	}
}

// nearestRaise returns how far the multipliers put a winner's price above its lowest.
func (s *stage) nearestRaise(w winner, totalMultiplier, denominator *big.Int) *big.Rat {
	weight := map[auction.Weights]int64{
		auction.OpeningWeights: int64(s.catalogue.OpeningValue(w.Package)),
		auction.EqualWeights:   1,
		auction.LicenceWeights: int64(w.Package.Licences()),
	}[s.rules.Weights]
	reference := map[auction.Reference]auction.Money{
		auction.VickreyReference: w.VickreyPrice,
		auction.OpeningReference: s.openingValue(w.Winner),
		auction.ZeroReference:    0,
		auction.BidReference:     w.Bid,
	}[s.rules.Reference]
	raise := new(big.Int).Sub(&w.multipliers, totalMultiplier)
	raise.Mul(raise, big.NewInt(weight))
	raise.Add(raise, new(big.Int).Mul(big.NewInt(int64(reference-w.lowest)), denominator))
	// The price lies between its lowest and the bid, so the raise is from 0 to the room.
	most := new(big.Int).Mul(w.room, denominator)
	raise = slices.MinFunc([]*big.Int{larger(raise, new(big.Int)), most}, (*big.Int).Cmp)
	return new(big.Rat).SetFrac(raise, denominator)
}

// row reads an allocation and some winners, the payers. That allocation is on offer
// with the payers' bids at their least, so any prices in the core raise the payers by at least
// the amount. The recorded prices raise them by what is paid.
func (s *stage) row() (payers []*winner, amount *big.Int, paid *big.Rat) {
	allocation, value := s.feasible()
	amount, paid = new(big.Int), new(big.Rat)
	for j := range s.winners {
		if w := &s.winners[j]; s.number("a payer's flag", 1) == 1 {
			payers, value = append(payers, w), value-allocation[w.index].value+allocation[w.index].least
			amount.Add(amount, w.room)
			s.stopIfCancelled()
			paid.Add(paid, w.raise)
		}
	}
	return payers, amount.Add(amount, big.NewInt(value-s.value)), paid
}
