package table

import (
	"cmp"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads what was published of the rounds of the clock format, for an audit.

const (
	roleStartPrice      role = "start_price"
	rolePostedPrice     role = "posted_price"
	roleAggregateDemand role = "aggregate_demand"
)

// postedKind has a row for each round and product, and maybe for each bidder too.
var postedKind = &kind{"posted", keys("posted, posted prices, posted demands, round results"), []field{
	marketField, roundField, bidderField,
	newField(roleQuantity, "posted demand, processed demand", "demand, qty, demande"),
	newField(roleAggregateDemand, "total demand, demande globale, demande totale", ""),
	newField(roleStartPrice, "start of round price, starting price, prix de début de ronde", ""),
	newField(roleClockPrice, "round clock price, end of round price, prix au cadran", ""),
	newField(rolePostedPrice, "prix affiché", ""),
	newField(roleSupply, "offre", ""),
	newField(rolePoints, "bidding units, eligibility points, points d'admissibilité", ""),
}, 1, false}

// isPosted reports whether a page is meant as a table of rounds, even if it lacks a column.
func (r *Reader) isPosted(p page) bool {
	anyColumns := *postedKind
	anyColumns.required = 0
	t, err := r.findHeader(&anyColumns, p)
	if err != nil {
		return false
	}
	// A table of winners may have products and quantities too. It has a bidder, and no round beside a quantity.
	own := []role{roleAggregateDemand, roleStartPrice, roleClockPrice, rolePostedPrice}
	_, notWinners := r.findHeader(resultsKind, p)
	return slices.ContainsFunc(own, t.has) || t.has(roleRound) && (t.has(roleQuantity) || notWinners != nil)
}

// postedRounds gathers the published rounds by number.
type postedRounds map[int]*audit.Round

func (rounds postedRounds) get(number int) *audit.Round {
	if rounds[number] == nil {
		rounds[number] = &audit.Round{Number: number}
	}
	return rounds[number]
}

func (rounds postedRounds) list() (list []audit.Round) {
	for _, number := range slices.Sorted(maps.Keys(rounds)) {
		list = append(list, *rounds[number])
	}
	return list
}

// readPosted adds a table's rows to the rounds.
func (r *Reader) readPosted(from page, rounds postedRounds) error {
	t, err := r.findHeader(postedKind, from)
	switch {
	case err != nil:
		return err
	case !t.has(roleRound):
		return t.headerErrorf("found no round column among %s: add one, or name it with --column round=HEADING",
			quoteAll(headings(t.header.Cells)))
	case t.has(roleBidder) && !t.has(roleQuantity):
		return t.headerErrorf("there is a bidder column but none of its demand: name it with --column quantity=HEADING")
	}
	if err := inTurn(t.prepare, t.checkAllRead); err != nil {
		return err
	}
	if len(t.rows) == 0 {
		return t.errorf("there are no rounds below the header")
	}
	p := &postedTable{table: t, rounds: rounds, held: map[int]map[string]map[string]int{}, precision: auction.MaxMoney}
	for _, row := range t.rows {
		if err := p.readRow(row); err != nil {
			return err
		}
	}
	if !p.hasFigure {
		return t.errorf("there is no price, demand, supply or points in any row, so nothing could be compared")
	}
	if err := r.settle(); err != nil || p.conflict != nil {
		return cmp.Or(err, p.conflict)
	}
	for _, round := range p.priced {
		round.Precision = max(round.Precision, settledPrecision(p.precision))
	}
	return p.takeDemands()
}

type postedTable struct {
	*table
	rounds postedRounds
	// held has the quantities by round, bidder and product.
	held map[int]map[string]map[string]int
	// priced has the round of each price, and precision is what those show.
	priced    []*audit.Round
	precision auction.Money
	// conflict is the first cell that says otherwise than an earlier one.
	conflict error
	// hasFigure says that some cell beside the rounds and the names is filled.
	hasFigure bool
}

func (p *postedTable) readRow(row sheet.Row) error {
	number, err := p.roundNumber(row)
	product, productErr := p.product(row)
	if err := cmp.Or(err, productErr); err != nil {
		return err
	}
	round := p.rounds.get(number)
	for _, column := range []struct {
		role   role
		prices *map[string]auction.Money
		counts *map[string]int64
	}{
		{role: roleStartPrice, prices: &round.StartPrices}, {role: roleClockPrice, prices: &round.ClockPrices},
		{role: rolePostedPrice, prices: &round.PostedPrices}, {role: roleAggregateDemand, counts: &round.Demand},
		{role: roleSupply, counts: &round.Supply}, {role: rolePoints, counts: &round.Points},
		{role: roleQuantity, counts: &round.Demand},
	} {
		cell := p.cell(row, column.role)
		switch p.hasFigure = p.hasFigure || !cell.isEmpty(); {
		case column.role == roleQuantity && p.has(roleBidder):
			err = p.readDemand(row, number, product)
		case cell.isEmpty():
		case column.prices != nil:
			err = cell.money(func(price auction.Money) {
				p.priced, p.precision = append(p.priced, round), min(p.precision, p.precisionOf(column.role, price))
				p.conflict = cmp.Or(p.conflict, setOnce(cell, column.prices, product, price))
			})
		default:
			var n int64
			if n, err = cell.whole(int64(auction.MaxMoney)); err == nil {
				err = setOnce(cell, column.counts, product, n)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *postedTable) readDemand(row sheet.Row, round int, product string) error {
	cell := p.cell(row, roleBidder)
	name, err := cell.name()
	if err != nil {
		return err
	}
	bidder := p.reader.bidders.find(name)
	if bidder == "" {
		return cell.errorf("there is no bidder %.60q", name)
	}
	quantity, err := p.cell(row, roleQuantity).quantity(product)
	if err != nil {
		return err
	}
	if p.held[round] == nil {
		p.held[round] = map[string]map[string]int{}
	}
	own := p.held[round][bidder]
	err = setOnce(p.cell(row, roleQuantity), &own, product, quantity)
	p.held[round][bidder] = own
	return err
}

// addOnce takes a product's figure, and reports false if it has another one already.
func addOnce[T comparable](figures *map[string]T, product string, figure T) bool {
	if earlier, twice := (*figures)[product]; twice {
		return earlier == figure
	}
	if *figures == nil {
		*figures = map[string]T{}
	}
	(*figures)[product] = figure
	return true
}

func setOnce[T comparable](cell spot, figures *map[string]T, product string, figure T) error {
	if !addOnce(figures, product, figure) {
		return cell.errorf("%s is not what was given before for product %q in this round", cell.quoted(), product)
	}
	return nil
}

// takeDemands takes a missing row for a demand of 0, since such tables list only what is held.
func (p *postedTable) takeDemands() error {
	named := map[string]bool{}
	for _, bidders := range p.held {
		for bidder := range bidders {
			named[bidder] = true
		}
	}
	for _, number := range slices.Sorted(maps.Keys(p.held)) {
		round := p.rounds.get(number)
		if round.Demands == nil {
			round.Demands = map[string]auction.Package{}
		}
		for _, bidder := range slices.Sorted(maps.Keys(named)) {
			if _, twice := round.Demands[bidder]; twice {
				return p.errorf("another file has the demand of %q in round %d too: give it in one", bidder, number)
			}
			round.Demands[bidder] = auction.NewPackage(p.held[number][bidder])
		}
	}
	if len(named) > 0 {
		p.notef("in each round that it has, a bidder that it names holds none of a product that has no row")
	}
	return nil
}
