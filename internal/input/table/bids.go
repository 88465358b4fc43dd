package table

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// bidder reads a row's bidder, spelt as the auction spells it.
func (t *table) bidder(row sheet.Row) (string, error) {
	name, err := t.cell(row, roleBidder).name()
	if id := t.reader.bidders.find(name); id != "" && t.cell(row, roleBidder).Text != "'"+name {
		name = id
	}
	return name, err
}

func (r *Reader) readBids(t *table) (err error) {
	f := r.file
	if len(f.Clock) > 0 {
		return fmt.Errorf("%s: the auction file is a whole auction, whose bids come with --clock, --supplementary and --assignment", t.name)
	}
	t.replaces(len(f.Bids), "bid")
	f.Clock = nil
	f.RandomGiven = slices.ContainsFunc(t.rows, func(row sheet.Row) bool { return !t.cell(row, roleRandom).isEmpty() })
	if f.Bids, err = t.packageBids(f.RandomGiven); err != nil {
		return err
	}
	if len(f.Products) == 0 {
		for _, p := range t.products {
			f.Products = append(f.Products, auction.Product{ID: p.id, Supply: 1})
		}
	}
	t.noteTwins(f.Bids)
	return nil
}

func (r *Reader) readSupplementary(t *table) (err error) {
	t.replaces(len(r.file.Supplementary), "supplementary bid")
	r.file.Supplementary, err = t.packageBids(false)
	return err
}

func (t *table) packageBids(randomGiven bool) ([]auction.Bid, error) {
	if err := t.checkCount(auction.MaxBids, "bid"); err != nil {
		return nil, err
	}
	bids := make([]auction.Bid, 0, len(t.rows))
	var empty []int
	for _, row := range t.rows {
		bidder, err := t.bidder(row)
		if err != nil {
			return nil, err
		}
		p, err := t.quantities(row)
		if err != nil {
			return nil, err
		}
		amount := t.cell(row, roleAmount)
		if len(p) == 0 {
			// With no amount either, the row is more likely cut off than a bid for nothing.
			if _, _, err := amount.number(false); err != nil && !isNumeral(amount.Text) {
				return nil, err
			}
			empty = append(empty, row.Number)
			continue
		}
		i := len(bids)
		bids = append(bids, auction.Bid{Bidder: bidder, Package: p})
		t.record(row.Number, "%s[%d]", t.kind.name, i)
		if err := amount.money(func(m auction.Money) { bids[i].Amount = m }); err != nil {
			return nil, err
		}
		if random := t.cell(row, roleRandom); randomGiven && random.isEmpty() {
			return nil, random.errorf("the cell is empty, though other bids have a random number: give one to all, or give --ignore-column %q", tidy(t.header.At(random.Column).Text))
		} else if randomGiven {
			if bids[i].Random, err = random.whole(auction.MaxRandom); err != nil {
				return nil, err
			}
		}
	}
	t.noteEmpty(empty, "row")
	if len(t.rows) == 0 {
		t.reader.notef("%s: there are no bids below the header", t.name)
	}
	return bids, nil
}

func (t *table) noteEmpty(rows []int, noun string) {
	if len(rows) > 0 {
		t.reader.notef("%s: skipped %s for nothing (an empty package), in %s %s", t.name, display.Count(len(rows), "bid"), plural(len(rows), noun), enumerate("%d", rows))
	}
}

// noteTwins points out names that a slip of the hand may have made two bidders,
// which could then both win.
func (t *table) noteTwins(bids []auction.Bid) {
	seen, first := map[string]bool{}, map[string]string{}
	visit := func(name string) {
		if seen[name] {
			return
		}
		seen[name] = true
		if twin, found := first[loose(name)]; found {
			t.reader.notef("%s: %q and %q are taken as two bidders", t.name, twin, name)
		}
		first[loose(name)] = name
	}
	for _, b := range t.reader.file.Bidders {
		visit(b.ID)
	}
	for _, bid := range bids {
		visit(bid.Bidder)
	}
}

// product reads a cell that names a product.
func (t *table) product(row sheet.Row) (string, error) {
	cell := t.cell(row, roleProduct)
	name, err := cell.name()
	if err != nil {
		return "", err
	}
	if id := t.reader.products.find(name); id != "" {
		return id, nil
	}
	return "", cell.errorf("there is no product %q", name)
}

func (r *Reader) readAssignment(t *table) error {
	if err := t.checkCount(auction.MaxBids, "bid"); err != nil {
		return err
	}
	f := r.file
	t.replaces(len(f.Assignment), "assignment round")
	f.Assignment = nil
	blocks, owners := newIndex(loose), map[string]string{}
	for _, p := range f.WithDefaults().Products {
		for _, block := range p.Blocks {
			blocks.add(block)
			owners[block] = p.ID
		}
	}
	rounds := map[string]int{}
	for _, row := range t.rows {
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
		if err := t.cell(row, roleAmount).money(func(m auction.Money) { f.Assignment[i].Bids[j].Amount = m }); err != nil {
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
	if bid.Blocks, err = cell.list(func(name string) bool { return blocks.find(name) != "" }); err != nil {
		return bid, err
	}
	if len(bid.Blocks) == 0 {
		return bid, cell.errorf("the bid names no block")
	}
	for i, name := range bid.Blocks {
		if bid.Blocks[i] = blocks.find(name); bid.Blocks[i] == "" {
			return bid, cell.errorf("there is no block %.60q", name)
		}
	}
	return bid, nil
}
