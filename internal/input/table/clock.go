package table

import (
	"cmp"
	"fmt"
	"math/big"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

var roundWord = lazyRegexp(`(?i)^\s*(round|ronde|tour|r)\s*`)

// roundNumber reads a row's round, which counts from 1.
func (t *table) roundNumber(row sheet.Row) (int, error) {
	cell := t.cell(row, roleRound)
	if number := roundWord().ReplaceAllString(cell.Text, ""); isNumeral(number) {
		cell.Text = number
	}
	n, err := cell.whole(auction.MaxClockRounds)
	if err != nil {
		return 0, err
	}
	if n == 0 {
		return 0, cell.errorf("rounds count from 1")
	}
	return int(n), nil
}

// round returns the index of a row's clock round, and makes room for it.
func (t *table) round(row sheet.Row) (int, error) {
	n, err := t.roundNumber(row)
	for f := t.reader.file; len(f.Clock) < n; {
		f.Clock = append(f.Clock, auctionfile.ClockRound{})
	}
	return max(n-1, 0), err
}

// checkLong refuses a table with a row for each product that lacks the column of figures.
func (t *table) checkLong(figure role) error {
	if t.has(roleProduct) && !t.has(figure) {
		return t.headerErrorf("there is a product column but no %s column: name it with --column %[1]s=HEADING", figure)
	}
	return nil
}

func (r *Reader) readPrices(ts tables) error {
	f := r.file
	for i := range f.Clock {
		f.Clock[i].Prices, f.Clock[i].Percent = nil, 0
	}
	rows := map[int]int{}
	for t, row := range ts.rows() {
		i, err := t.round(row)
		if err := cmp.Or(t.checkLong(rolePrice), err); err != nil {
			return err
		}
		if first, twice := rows[i]; twice && t.isWide() {
			return t.cell(row, roleRound).errorf("row %d has the prices of this round already", first)
		} else if !twice {
			rows[i] = row.Number
			t.record(row.Number, "clock[%d].prices", i)
			t.record(row.Number, "clock[%d].percent", i)
		}
		if err := t.readRoundPrices(row, i); err != nil {
			return err
		}
	}
	// A round that is missing must not quietly rise by the default increment.
	r.checks = append(r.checks, func() error {
		for i := 1; i < len(f.Clock); i++ {
			if _, found := rows[i]; !found {
				return fmt.Errorf("%s: there are no prices for round %d", ts.name(), i+1)
			}
		}
		return nil
	})
	return nil
}

func (t *table) readRoundPrices(row sheet.Row, i int) error {
	if cell := t.cell(row, rolePercent); !cell.isEmpty() {
		percent, err := cell.percent()
		if err != nil {
			return err
		}
		round := &t.reader.file.Clock[i]
		if round.Percent = cmp.Or(round.Percent, percent); round.Percent != percent {
			return cell.errorf("a row above raises this round's prices by %s%%, and a round has one percentage",
				round.Percent)
		}
	}
	columns := t.products
	if t.cell(row, roleProduct).Text != "" || t.cell(row, rolePrice).Text != "" && !t.isWide() {
		id, err := t.product(row)
		if err != nil {
			return err
		}
		columns = []productColumn{{id, t.columns[rolePrice]}}
	}
	for _, c := range columns {
		if err := t.at(row, c.column).clockPrice(i, c.id); err != nil {
			return err
		}
	}
	return nil
}

// clockPrice reads a product's price in the round at an index, unless the cell is blank.
func (s spot) clockPrice(i int, product string) error {
	if s.Text == "" {
		return nil
	}
	r := s.table.reader
	return s.money(func(price auction.Money) {
		round := &r.file.Clock[i]
		if round.Prices == nil {
			round.Prices = map[string]auction.Money{}
		}
		if other, twice := round.Prices[product]; !twice {
			s.table.record(s.row, "clock[%d].prices.%s", i, product)
		} else if other != price {
			r.checks = append(r.checks, func() error {
				return s.errorf("product %q has a clock price of %s in this round already",
					product, display.Amount(other, r.decimals))
			})
		}
		round.Prices[product] = price
	})
}

// clockRound is [table.round] for a row of bids, the first of which stands for its round in messages.
func (t *table) clockRound(row sheet.Row) (int, error) {
	i, err := t.round(row)
	if !t.reader.hasRowsOf(i) {
		t.record(row.Number, "clock[%d]", i)
	}
	return i, err
}

func (r *Reader) hasRowsOf(round int) bool {
	_, found := r.origins[fmt.Sprintf("clock[%d]", round)]
	return found
}

func (r *Reader) readClock(ts tables) error {
	f, t := r.file, ts[0]
	switch {
	case len(f.Products) == 0:
		return t.errorf("clock bids need the products: give them with --products")
	case len(f.Bids) > 0 || f.Kind != "":
		return t.errorf("the auction file has sealed bids, so it takes no clock bids")
	case ts.count() == 0:
		return t.errorf("there are no clock bids below the header")
	}
	replaced := 0
	for i := range f.Clock {
		replaced += len(f.Clock[i].Bids) + len(f.Clock[i].Demands)
		f.Clock[i].Bids, f.Clock[i].Random, f.Clock[i].Demands = nil, nil, nil
	}
	ts.replaces(replaced, "clock bid")
	read, which, nothing := ts.readClockBids, " where demand is over supply", "no quantities"
	if t.kind == demandsKind {
		read, which, nothing = ts.readDemands, "", "only the round and its name"
	}
	if err := read(); err != nil {
		return err
	}
	// A table that has lost its last round must not read as if every bidder had dropped out.
	for i := range f.Clock {
		if !r.hasRowsOf(i) {
			return t.errorf("there are no bids for round %d of %d, so rows may be missing: "+
				"if nobody bid in it, give one bidder a row with %s", i+1, len(f.Clock), nothing)
		}
	}
	_, priced := r.origins[pricesKind.name]
	if !priced && !t.has(roleClockPrice) && len(f.Clock) > 1 && f.Clock[1].Prices == nil && f.Clock[1].Percent == 0 {
		t.notef("no --prices are given, so prices rise by %s%% a round%s", f.Rules.InForce().Increment, which)
	}
	r.nameBlocks()
	return ts.takeEligibility()
}

func (ts tables) readClockBids() error {
	type bid struct {
		round  int
		bidder string
	}
	f := ts[0].reader.file
	firstRows, quantities := map[bid]int{}, map[bid]map[string]int{}
	for t, row := range ts.rows() {
		bidder, bidderErr := t.bidder(row)
		i, err := t.clockRound(row)
		if err := cmp.Or(t.checkLong(roleQuantity), bidderErr, err); err != nil {
			return err
		}
		b, round := bid{i, bidder}, &f.Clock[i]
		if first, again := firstRows[b]; !again {
			t.record(row.Number, "clock[%d].bids.%s", i, bidder)
			firstRows[b], quantities[b] = row.Number, map[string]int{}
			round.Bids = append(round.Bids, auction.Holding{Bidder: bidder})
		} else if !t.has(roleProduct) {
			return t.cell(row, roleBidder).errorf("row %d has the bid of %q in round %d already", first, bidder, i+1)
		}
		p, err := t.lots(row)
		if err != nil {
			return err
		}
		for _, lot := range p {
			if _, twice := quantities[b][lot.Product]; twice {
				return t.cell(row, roleProduct).errorf("a row above has the quantity of product %q for %q "+
					"in round %d already", lot.Product, bidder, i+1)
			}
			quantities[b][lot.Product] = lot.Quantity
		}
		if err := cmp.Or(t.readClockRandom(row, round, bidder), t.checkClockAmount(row, i, p)); err != nil {
			return err
		}
	}
	for i, round := range f.Clock {
		for j, held := range round.Bids {
			round.Bids[j].Package = auction.NewPackage(quantities[bid{i, held.Bidder}])
		}
	}
	return nil
}

// readClockRandom takes a row's random number for its bid, whose other rows may repeat it.
func (t *table) readClockRandom(row sheet.Row, round *auctionfile.ClockRound, bidder string) error {
	random, err := t.random(row)
	if err != nil || random == nil {
		return err
	}
	if other, twice := round.Random[bidder]; twice && other != *random {
		return t.cell(row, roleRandom).errorf("a row above gives this bid the random number %d, and a bid has one",
			other)
	}
	if round.Random == nil {
		round.Random = map[string]int64{}
	}
	round.Random[bidder] = *random
	return nil
}

// checkClockAmount holds a row's amount, if it has one, to the round's prices.
func (t *table) checkClockAmount(row sheet.Row, round int, lots []auction.Lot) error {
	r, cell := t.reader, t.cell(row, roleAmount)
	if cell.isEmpty() {
		return nil
	}
	return cell.money(func(amount auction.Money) {
		r.checks = append(r.checks, func() error {
			value := new(big.Int)
			for _, lot := range lots {
				price, given := r.file.Clock[round].Prices[lot.Product]
				if !given {
					return nil
				}
				value.Add(value, new(big.Int).Mul(big.NewInt(int64(price)), big.NewInt(int64(lot.Quantity))))
			}
			// A value past any amount is for the rules to refuse.
			if !value.IsInt64() || value.Int64() == int64(amount) {
				return nil
			}
			return cell.errorf("%s is not the row's value at the prices of round %d, which is %s: "+
				"mend one, or give --ignore-column %q",
				cell.quoted(), round+1, display.Amount(auction.Money(value.Int64()), r.decimals), cell.title())
		})
	})
}

// takeEligibility lists the bidders from the first round, where nothing else does.
func (ts tables) takeEligibility() error {
	t := ts[0]
	f := t.reader.file
	if from, listed := t.reader.origins[biddersKind.name]; listed && !from.table.has(roleEligibility) {
		return from.table.rowErrorf(from.row, "a whole auction needs an eligibility column: "+
			"name it with --column eligibility=HEADING")
	}
	ts.noteEligibility(len(f.Bidders) > 0)
	if len(f.Bidders) > 0 {
		return nil
	}
	if !t.has(roleEligibility) {
		return t.errorf("clock bids need each bidder's initial eligibility: " +
			"give it with --bidders, or in an eligibility column")
	}
	listed := map[string]bool{}
	for t, row := range ts.rows() {
		// Both were read before, without fault.
		round, _ := t.round(row)
		id, _ := t.bidder(row)
		if round > 0 || listed[id] {
			continue
		}
		listed[id] = true
		if len(f.Bidders) == auction.MaxBidders {
			return t.cell(row, roleBidder).errorf("there are more than %d bidders, which is the limit",
				auction.MaxBidders)
		}
		eligibility, err := t.cell(row, roleEligibility).whole(int64(auction.MaxMoney))
		if err != nil {
			return err
		}
		t.record(row.Number, "bidders[%d]", len(f.Bidders))
		f.Bidders = append(f.Bidders, auction.Bidder{ID: id, Eligibility: eligibility})
	}
	return nil
}

// noteEligibility points out the first figure of eligibility that is not read.
func (ts tables) noteEligibility(biddersGiven bool) {
	for t, row := range ts.rows() {
		cell := t.cell(row, roleEligibility)
		if cell.isEmpty() {
			continue
		}
		if round, _ := t.round(row); biddersGiven || round > 0 {
			t.notef("the eligibility in column %s is not compared with what the rules give", t.columnName(cell.Column))
			return
		}
	}
}
