package present

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// Pays is a winner's final price, or its base price until there is one.
func Pays(w auction.Winner) auction.Money {
	if w.Assigned != nil {
		return w.FinalPrice
	}
	return w.Price
}

// Published returns published winners in the type of all others. Their bids are 0.
func Published(winners []protocol.Winner) []auction.Winner {
	all := make([]auction.Winner, len(winners))
	for i, w := range winners {
		all[i] = auction.Winner{Bidder: w.Bidder, Package: w.Package, Price: w.Price, Assigned: w.Assigned}
	}
	return all
}

// Sold counts the licences that the winners hold.
func Sold(winners []auction.Winner) (licences int) {
	for _, w := range winners {
		licences += w.Package.Licences()
	}
	return licences
}

// SoldByProduct counts the licences of each product that the winners hold.
func SoldByProduct(winners []auction.Winner) map[string]int {
	sold := map[string]int{}
	for _, w := range winners {
		for _, lot := range w.Package {
			sold[lot.Product] += lot.Quantity
		}
	}
	return sold
}

// Totals gives the revenue, the number of winners and the licences sold.
func (w Words) Totals(products []auction.Product, winners []auction.Winner) Facts {
	return Facts{
		{"Revenue", w.Price(FinalPrice.Sum(winners))},
		{"Winners", display.Number(len(winners))},
		{"Licences sold", OutOf(Sold(winners), Supply(products))},
	}
}

// Amount is a column of a table of winners.
type Amount struct {
	Heading string
	of      func(auction.Winner) auction.Money
}

// The amounts that a winner has.
var (
	WinningBid      = Amount{"Winning bid", func(w auction.Winner) auction.Money { return w.Bid }}
	VickreyPrice    = Amount{"Vickrey price", func(w auction.Winner) auction.Money { return w.VickreyPrice }}
	BasePrice       = Amount{"Base price", func(w auction.Winner) auction.Money { return w.Price }}
	AssignmentPrice = Amount{"Assignment", func(w auction.Winner) auction.Money { return Pays(w) - w.Price }}
	FinalPrice      = Amount{"Final price", Pays}
)

// As returns the column under another heading.
func (a Amount) As(heading string) Amount { return Amount{heading, a.of} }

// Sum adds up the column.
func (a Amount) Sum(winners []auction.Winner) (total auction.Money) {
	for _, w := range winners {
		total += a.of(w)
	}
	return total
}

// FirstPrice is the price that the auction's first solve finds.
func FirstPrice(setup auction.Setup) Amount {
	if formats.Of(setup).Solve == auction.Assignment {
		return BasePrice.As("Assignment price")
	}
	return BasePrice
}

// Winners returns a table with a row for each winner, and the total of each amount.
func (w Words) Winners(winners []auction.Winner, amounts ...Amount) *display.Table {
	t := display.NewTable("Winner")
	for _, winner := range winners {
		t.Add(winner.Bidder)
	}
	t.Total = []string{"Total"}
	for _, a := range amounts {
		cell := func(i int) string { return w.Money(a.of(winners[i])) }
		t.Insert(len(t.Columns), display.Column{Heading: a.Heading, Right: true}, cell, w.Money(a.Sum(winners)))
	}
	return t
}

// Holding lists a winner's blocks once they are all known, and otherwise its package.
func Holding(w auction.Winner) display.Item {
	if hasBlocks(w) {
		return display.Item{Label: "Blocks", Parts: w.Blocks}
	}
	return display.Item{Label: "Package", Parts: Lots(w.Package)}
}

func hasBlocks(w auction.Winner) bool { return w.Assigned != nil && len(w.Blocks) > 0 }

// AddHoldings ends a table of winners with a column of what each has won.
func AddHoldings(t *display.Table, winners []auction.Winner) {
	t.Insert(len(t.Columns), display.Column{Heading: Holding(winners[0]).Label}, func(i int) string {
		if hasBlocks(winners[i]) {
			return Names(winners[i].Blocks)
		}
		return winners[i].Package.String()
	}, "")
}
