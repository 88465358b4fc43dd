package table

import (
	"cmp"
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// isAdvised reports whether the table is that of [Options.Advised], should it have no bidder column.
func (t *table) isAdvised() bool {
	advised := t.reader.Advised
	return advised != nil && (t.kind == supplementaryKind || t.kind == clockKind && *advised != "")
}

// bidder reads a row's bidder, spelt as the auction spells it.
func (t *table) bidder(row sheet.Row) (string, error) {
	if !t.has(roleBidder) && t.isAdvised() {
		return *t.reader.Advised, nil
	} else if !t.has(roleBidder) {
		return t.reader.OneBidder, nil
	}
	name, err := t.cell(row, roleBidder).name()
	if id := t.reader.bidders.find(name); id != "" && t.cell(row, roleBidder).Text != "'"+name {
		name = id
	}
	return name, err
}

func (r *Reader) readBids(ts tables) (err error) {
	f := r.file
	if len(f.Clock) > 0 {
		return fmt.Errorf("%s: the auction file is a whole auction, whose bids come with --clock, "+
			"--supplementary and --assignment", ts.name())
	}
	ts.replaces(len(f.Bids), "bid")
	f.Clock = nil
	f.RandomGiven = ts.haveRandom()
	if f.Bids, err = ts.packageBids(f.RandomGiven); err == nil && len(f.Products) == 0 {
		f.Products, err = ts.inferredProducts(f.Bids)
	}
	return err
}

func (r *Reader) readSupplementary(ts tables) (err error) {
	ts.replaces(len(r.file.Supplementary), "supplementary bid")
	r.file.SupplementaryRandomGiven = ts.haveRandom()
	r.file.Supplementary, err = ts.packageBids(r.file.SupplementaryRandomGiven)
	return err
}

func (ts tables) haveRandom() bool {
	for t, row := range ts.rows() {
		if !t.cell(row, roleRandom).isEmpty() {
			return true
		}
	}
	return false
}

// random reads a row's random number, and returns nil if it has none.
func (t *table) random(row sheet.Row) (*int64, error) {
	cell := t.cell(row, roleRandom)
	if cell.isEmpty() {
		return nil, nil
	}
	n, err := cell.whole(auction.MaxRandom)
	return &n, err
}

func (ts tables) packageBids(randomGiven bool) ([]auction.Bid, error) {
	written, count := map[*table][]writtenBid{}, 0
	for _, t := range ts {
		var err error
		if written[t], err = t.writtenBids(); err != nil {
			return nil, err
		}
		count += len(written[t])
	}
	// The amounts are set later through pointers, so the list must not move.
	bids := make([]auction.Bid, 0, min(count, auction.MaxBids))
	for _, t := range ts {
		var empty []int
		var repeated tally
		for _, w := range written[t] {
			rows := w.rows
			t.tallyRepeatedAmount(rows, &repeated)
			if len(bids) == auction.MaxBids {
				return nil, t.tooMany(rows[0], auction.MaxBids, "bid")
			}
			bids = append(bids, auction.Bid{})
			bid := &bids[len(bids)-1]
			if err := t.readBid(w, bid, randomGiven); err != nil {
				return nil, err
			}
			if len(bid.Package) == 0 {
				bids, empty = bids[:len(bids)-1], append(empty, rows[0].Number)
			} else {
				t.record(rows[0].Number, "%s[%d]", t.kind.name, len(bids)-1)
			}
		}
		t.noteEmpty(empty, "row")
		repeated.note(repeatedAmount)
		t.noteDirection()
		if len(t.rows) == 0 {
			t.notef("there are no bids below the header")
		}
	}
	return bids, nil
}

const repeatedAmount = "is on several rows of one bid, and is taken once, as the amount for the whole package"

// writtenBid is where a bid stands in its table.
type writtenBid struct {
	rows []sheet.Row
	// column is that of its package and amount, in a table with a column for each package.
	column int32
}

func (t *table) writtenBids() ([]writtenBid, error) {
	if t.isMatrix() {
		return t.matrixBids(), nil
	}
	groups, err := t.packageRows()
	return each(groups, func(rows []sheet.Row) writtenBid { return writtenBid{rows, noColumn} }), err
}

// packageAndAmount reads a bid's package, and finds its amount.
func (t *table) packageAndAmount(w writtenBid) (p auction.Package, amount spot, err error) {
	if t.isMatrix() {
		p, err = t.heading(w.column).packageText()
		return p, t.at(w.rows[0], w.column), cmp.Or(err, t.countLots(w.rows[0], p))
	}
	if p, err = t.packageOf(w.rows); err == nil {
		amount, err = t.shared(w.rows, roleAmount)
	}
	return p, amount, err
}

// readBid reads one bid. It reads no further if the package is empty.
func (t *table) readBid(w writtenBid, bid *auction.Bid, randomGiven bool) (err error) {
	if bid.Bidder, err = t.bidder(w.rows[0]); err != nil {
		return err
	}
	var amount spot
	if bid.Package, amount, err = t.packageAndAmount(w); err != nil {
		return err
	}
	if len(bid.Package) == 0 {
		// With no amount either, the row is more likely cut off than a bid for nothing.
		if _, _, err := amount.amount(); err != nil && !isNumeral(amount.Text) {
			return err
		}
		return nil
	}
	if err := amount.money(func(m auction.Money) { bid.Amount = m }); err != nil || !randomGiven {
		return err
	}
	random, err := t.shared(w.rows, roleRandom)
	if err != nil {
		return err
	}
	if !t.has(roleRandom) {
		return t.errorf("there is no column of random numbers, though another table has one: " +
			"give one to all bids, or leave it out with --ignore-column")
	}
	if random.isEmpty() {
		return ask(random.errorf("the cell is empty, though other bids have a random number: "+
			"give one to all, or give --ignore-column %q", random.title()),
			random.otherUses()...)
	}
	bid.Random, err = random.whole(auction.MaxRandom)
	return err
}

func (t *table) noteEmpty(rows []int, noun string) {
	if len(rows) > 0 {
		t.notef("skipped %s for nothing (an empty package), in %s %s",
			display.Count(len(rows), "bid"), plural(len(rows), noun), enumerate("%d", rows))
	}
}

func (r *Reader) readAssignment(ts tables) error {
	if err := ts.checkCount(auction.MaxBids, "bid"); err != nil {
		return err
	}
	f := r.file
	ts.replaces(len(f.Assignment), "assignment round")
	f.Assignment = nil
	blocks, owners := newIndex(loose), map[string]string{}
	for _, p := range f.WithDefaults().Products {
		for _, block := range p.Blocks {
			blocks.add(block)
			owners[block] = p.ID
		}
	}
	rounds := map[string]int{}
	for t, row := range ts.rows() {
		bid, err := t.assignmentBid(row, blocks)
		if err != nil {
			return err
		}
		product := owners[bid.Blocks[0]]
		if t.has(roleProduct) {
			if product, err = t.product(row); err != nil {
				return err
			}
		}
		i, found := rounds[product]
		if !found {
			i, rounds[product] = len(f.Assignment), len(f.Assignment)
			f.Assignment = append(f.Assignment, auctionfile.AssignmentRound{Product: product})
			t.record(row.Number, "assignment[%d]", i)
		}
		j := len(f.Assignment[i].Bids)
		f.Assignment[i].Bids = append(f.Assignment[i].Bids, bid)
		t.record(row.Number, "assignment[%d].bids[%d]", i, j)
		set := func(m auction.Money) { f.Assignment[i].Bids[j].Amount = m }
		if err := t.cell(row, roleAmount).money(set); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) assignmentBid(row sheet.Row, blocks *index) (bid auctionfile.AssignmentBid, err error) {
	if bid.Bidder, err = t.bidder(row); err != nil {
		return bid, err
	}
	cell := t.cell(row, roleBlocks)
	if bid.Blocks, err = cell.blocks(blocks); err != nil {
		return bid, err
	}
	if len(bid.Blocks) == 0 {
		return bid, cell.errorf("the bid names no block")
	}
	bid.Random, err = t.random(row)
	return bid, err
}
