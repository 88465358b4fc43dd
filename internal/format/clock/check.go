package clock

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the refusals of a bid. None depends on a rival's bid.

// checkBid returns a bid's refusals, and what it asks for unless a row is refused.
func (s *stage) checkBid(c auction.DemandBid) (request, auction.Refusals) {
	p := s.parts[c.Round-1][s.bidderIndex[c.Bidder]]
	p.rows = c.Demands
	var r request
	refusals := s.checkRows(c, p)
	if refusals == nil {
		r = s.read(c.Round, p)
		refusals = s.checkTarget(c, p.eligibility, r.target)
	}
	return r, refuse.About(refusals, c.Bidder, c.Round)
}

// checkRows returns a refusal for each row that is at fault, in the order of the rows.
func (s *stage) checkRows(c auction.DemandBid, p part) (refusals auction.Refusals) {
	most := min(len(s.Setup.Products)*s.Rules.Steps+format.SpareRows, auction.MaxBids)
	if len(c.Demands) > most {
		return refuse.Command(auction.CodeInvalid, "there are %d rows, and the limit is %d", len(c.Demands), most)
	}
	faults := map[int]*auction.Refusal{}
	for i, row := range c.Demands {
		if fault := s.checkSense(row); fault != nil {
			faults[i] = fault
		}
	}
	if len(faults) == 0 {
		for group := range s.byProduct(c.Round, p) {
			s.checkProduct(c.Round, group, faults)
		}
	}
	for _, i := range slices.Sorted(maps.Keys(faults)) {
		fault := *faults[i]
		fault.Place = strings.TrimSuffix(fmt.Sprintf("demands[%d].%s", i, fault.Place), ".")
		what := fmt.Sprintf("for %d of product %.200q", c.Demands[i].Quantity, c.Demands[i].Product)
		refuse.Of(&fault, "row", refuse.Words{
			Message: fmt.Sprintf("the row of %q %s in clock round %d", c.Bidder, what, c.Round), Reason: "row " + what,
		})
		refusals = append(refusals, fault)
	}
	return refusals
}

func (s *stage) checkSense(row auction.DemandRow) *auction.Refusal {
	switch _, found := s.Catalogue.Index(row.Product); {
	case !found:
		return refuse.InField("product", refuse.Bid(auction.CodeInvalid, "there is no such product"))
	case row.Quantity < 0:
		return refuse.InField("quantity", refuse.Bid(auction.CodeInvalid, "the quantity is negative"))
	case row.Random != nil && (*row.Random < 0 || *row.Random > auction.MaxRandom):
		return refuse.InField("random",
			refuse.Bid(auction.CodeInvalid, "the random number is not from 0 to %d", auction.MaxRandom))
	}
	return nil
}

// checkProduct adds the faults of one product's rows. The prices come first, since
// the other rules read the rows in their order.
func (s *stage) checkProduct(round int, group productRows, faults map[int]*auction.Refusal) {
	before := len(faults)
	for _, row := range group.rows {
		if fault := s.checkPrice(round, row); fault != nil {
			faults[row.index] = refuse.InField("price", fault)
		}
	}
	for k := 0; k < len(group.rows) && len(faults) == before; k++ {
		if cause := s.stepFault(round, group, k); cause.Message != "" {
			faults[group.rows[k].index] = refuse.Bid(auction.CodeSteps, "%s", cause)
		}
	}
	supply := s.Setup.Products[group.product].Supply
	for k := 0; k < len(group.rows) && len(faults) == before; k++ {
		if row := group.rows[k]; row.Quantity > supply {
			faults[row.index] = refuse.InField("quantity", refuse.Bid(auction.CodeSupply, "the supply is %d", supply))
		} else if isChange := round > 1 && row.Quantity != group.held; isChange {
			if fault := s.checkRandom(row); fault != nil {
				faults[row.index] = fault
			}
		}
	}
}

func (s *stage) checkPrice(round int, r row) *auction.Refusal {
	switch start, end := s.rounds[round-1].Start[r.product], s.rounds[round-1].Prices[r.product]; {
	case round == 1 && r.price != start:
		return refuse.Bid(auction.CodePriceRange, "its price is %s, and the first round is at the opening price of %s",
			s.Money(r.price), s.Money(start))
	case r.price < start || r.price > end:
		return refuse.Bid(auction.CodePriceRange, "its price of %s is outside the round's range, from %s to %s",
			s.Money(r.price), s.Money(start), s.Money(end))
	}
	return s.CheckUnit(r.price)
}

// stepFault says why the row at index k of a product's rows cannot follow those
// before it. It is empty if the row can.
func (s *stage) stepFault(round int, group productRows, k int) refuse.Words {
	r, first, from := group.rows[k], group.rows[0], group.held
	if k > 0 {
		from = group.rows[k-1].Quantity
	}
	switch clockPrice := s.rounds[round-1].Prices[r.product]; {
	case k > 0 && round == 1:
		return refuse.Text("the first round takes one row for each product")
	case k == 1 && s.Rules.Steps == 1:
		return refuse.Text("this auction takes one row for each product")
	case k >= s.Rules.Steps:
		return refuse.Wordsf("the product has %d rows, and the limit is %d", len(group.rows), s.Rules.Steps)
	case k > 0 && r.price == group.rows[k-1].price:
		return refuse.Wordsf("the product has another row at the price of %s", s.Money(r.price))
	case r.AllOrNothing && !*s.Rules.AllOrNothing:
		return refuse.Text("this auction takes no all-or-nothing rows")
	case r.AllOrNothing && (len(group.rows) > 1 || r.Quantity > from-2):
		return refuse.Wordsf("all or nothing is for a product's only row, which must be at least 2 under "+
			"the posted demand of %d", group.held)
	case r.Quantity == from && k == 0 && len(group.rows) > 1:
		return refuse.Text("it keeps the posted demand, so it must be the product's only row")
	case r.Quantity == from && k == 0 && r.price != clockPrice:
		return refuse.Wordsf("it keeps the posted demand, so it must be at the clock price of %s: "+
			"to want fewer from %s on, give the lower quantity", s.Money(clockPrice), s.Money(r.price))
	case k > 0 && (r.Quantity == from || (r.Quantity < from) != (first.Quantity < group.held)):
		return refuse.Wordsf("as the price rises, the quantities must all fall or all rise from the posted demand "+
			"of %d, and this one follows %d", group.held, from)
	}
	return refuse.Words{}
}

// checkRandom is for a row that changes demand.
func (s *stage) checkRandom(r row) *auction.Refusal {
	const rule = "give random numbers on all rows that change demand, or on none"
	switch {
	case s.Rules.RandomGiven && r.Random == nil:
		return refuse.Bid(auction.CodeInvalid,
			"it has no random number, and this auction's changes bring theirs: "+rule)
	case !s.Rules.RandomGiven && r.Random != nil:
		return refuse.InField("random",
			refuse.Bid(auction.CodeInvalid, "it has a random number, and this auction draws them itself: "+rule))
	}
	return nil
}

// checkTarget checks what a bid asks for at the clock prices, against the caps and the eligibility.
func (s *stage) checkTarget(c auction.DemandBid, eligibility int64, target format.Vector) (refusals auction.Refusals) {
	add := func(code auction.Code, cause refuse.Words) {
		refusal := refuse.Bid(code, "%s", cause)
		refuse.Of(refusal, "bid",
			refuse.Words{Message: fmt.Sprintf("the bid of %q at the clock prices of round %d", c.Bidder, c.Round)})
		refusals = append(refusals, *refusal)
	}
	held := s.caps.held(c.Bidder, target)
	maps.DeleteFunc(held, func(k int, n int64) bool { return n <= int64(s.Setup.Caps[k].Most) })
	for _, k := range slices.Sorted(maps.Keys(held)) {
		limit := s.Setup.Caps[k]
		add(auction.CodeCap, refuse.Wordsf("it counts for %d under the cap on %s, which allows %d",
			held[k], refuse.Names(limit.Products), limit.Most))
	}
	switch points, most := s.Points(target), s.mostPoints(c.Round, eligibility); {
	case points <= most:
	case most == eligibility:
		add(auction.CodeEligibility, refuse.Wordsf("it has %d points, over the eligibility of %d", points, eligibility))
	default:
		add(auction.CodeEligibility, refuse.Wordsf(
			"it has %d points, over the %d that an eligibility of %d may ask for", points, most, eligibility))
	}
	return refusals
}
