package clock

import (
	"cmp"
	"iter"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// This file reads a bidder's rows as a target and a list of changes.

// row is a bid's row with its product and its price looked up.
type row struct {
	*auction.DemandRow
	// index is the row's place in the bid.
	index, product int
	price          auction.Money
}

// productRows is all that a bidder holds and says of one product.
type productRows struct {
	product, held int
	// rows are in the order of their prices.
	rows []row
}

// byProduct goes through the products that a bidder holds or has a row for, in their
// order. Every row must name a product of the set-up.
func (s *stage) byProduct(round int, p part) iter.Seq[productRows] {
	rows := make([]row, len(p.rows))
	for i := range rows {
		r := row{DemandRow: &p.rows[i], index: i}
		r.product, _ = s.Catalogue.Index(r.Product)
		if r.price = s.rounds[round-1].Prices[r.product]; r.Price != nil {
			r.price = *r.Price
		}
		rows[i] = r
	}
	slices.SortFunc(rows, func(a, b row) int {
		if a.product != b.product {
			return a.product - b.product
		}
		return cmp.Or(cmp.Compare(a.price, b.price), a.index-b.index)
	})
	return func(yield func(productRows) bool) {
		for held, rows := p.held, rows; len(held)+len(rows) > 0; {
			var next productRows
			if len(held) > 0 && (len(rows) == 0 || held[0].Product <= rows[0].product) {
				next.product, next.held, held = held[0].Product, held[0].Quantity, held[1:]
			} else {
				next.product = rows[0].product
			}
			n := 0
			for n < len(rows) && rows[n].product == next.product {
				n++
			}
			if next.rows, rows = rows[:n], rows[n:]; !yield(next) {
				return
			}
		}
	}
}

// request is what a bidder asks of a close.
type request struct {
	// target is in the order of the products, as every vector of this package is.
	target format.Vector
	// changes are in the order of the products, and then of the prices.
	changes []change
}

// change is an [auction.Change] with what its close needs to know.
type change struct {
	auction.Change
	bidder, product int
	// random is the row's own number. The close draws one if the rows bring none.
	random int64
}

func (c *change) isDecrease() bool { return c.To < c.From }

// size counts the licences that the change asks to move.
func (c *change) size() int { return max(c.To-c.From, c.From-c.To) }

// reached returns the bidder's demand for the product, once this change has moved.
func (c *change) reached() int {
	if c.isDecrease() {
		return c.From - c.Moved
	}
	return c.From + c.Moved
}

// read takes rows that [stage.checkRows] accepts.
func (s *stage) read(round int, p part) request {
	r := request{target: make(format.Vector, 0, len(p.rows))}
	for group := range s.byProduct(round, p) {
		id, quantity := s.Setup.Products[group.product].ID, group.held
		if len(group.rows) == 0 {
			start := s.rounds[round-1].Start[group.product]
			dropped := auction.Change{Product: id, From: quantity, Price: start, NoRow: true}
			r.changes = append(r.changes, change{Change: dropped, product: group.product})
			continue
		}
		for _, row := range group.rows {
			if round > 1 && row.Quantity != quantity {
				c := change{product: group.product, Change: auction.Change{
					Product: id, From: quantity, To: row.Quantity, Price: row.price, AllOrNothing: row.AllOrNothing,
				}}
				if row.Random != nil {
					c.random = *row.Random
				}
				r.changes = append(r.changes, c)
			}
			quantity = row.Quantity
		}
		if quantity > 0 {
			r.target = append(r.target, format.Lot{Product: group.product, Quantity: quantity})
		}
	}
	return r
}
