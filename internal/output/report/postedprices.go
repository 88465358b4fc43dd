package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file traces each posted price of the clock format back to the round and the
// change that set it. It looks them up in the recorded closes, and processes none.

// PostedPrice is a product's latest posted price, and how it came about.
type PostedPrice struct {
	Product string        `json:"product"`
	Price   auction.Money `json:"posted_price"`
	// Round is the last in which the price rose, or 1.
	Round int `json:"round"`
	// SetBy is "opening_price", "excess_demand" or "decrease". It is "clock_price" where
	// the reader may not see the demand that tells the last two apart.
	SetBy string `json:"set_by"`
	// Decreases moved at this price, in Round or, if that left excess demand, in the next.
	Decreases []BidderChange `json:"decreases,omitempty"`
	// Exclusions removed demand that was counted at this price. They are those that the reader may know of.
	Exclusions []Exclusion `json:"exclusions,omitempty"`
}

var causeWords = map[string]string{
	"opening_price": "opening price", "excess_demand": "excess demand", "decrease": "a decrease",
	"clock_price": "clock price",
}

const aboutCauses = "A price is set in the last round in which it rose: by a decrease that brought demand down " +
	"to the supply, or by excess demand, which takes it to the clock price. Decreases at the start of the next " +
	"range may then end that excess."

// aboutExclusions is only for a table that names one, so that its presence tells nobody else of an exclusion.
const aboutExclusions = " An exclusion removes a bidder's demand and leaves the price as it is. So it too can end " +
	"an excess, and can leave licences unsold."

func (p PostedPrice) hasExclusion() bool { return p.Exclusions != nil }

// postedPrice needs a round that has closed.
func (r *view) postedPrice(p auction.Product) PostedPrice {
	rounds := r.closedRounds()
	n := len(rounds)
	price := rounds[n-1].PostedPrices[p.ID]
	for n > 1 && rounds[n-2].PostedPrices[p.ID] == price {
		n--
	}
	posted, round := PostedPrice{Product: p.ID, Price: price, Round: n}, rounds[n-1]
	switch {
	case round.Demand[p.ID] > p.Supply:
		posted.SetBy, posted.Decreases = "excess_demand", r.decreases[roundProduct{n + 1, p.ID}]
	case round.Demand != nil || round.Final || price < round.Prices[p.ID]:
		posted.SetBy, posted.Decreases = "decrease", r.decreases[roundProduct{n, p.ID}]
	default:
		posted.SetBy = "clock_price"
	}
	if n == 1 {
		posted.SetBy = "opening_price"
	}
	for _, e := range r.removed[p.ID] {
		if e.AfterRound >= n {
			posted.Exclusions = append(posted.Exclusions, e)
		}
	}
	return posted
}

// addCause ends a row with the columns "In round" and "Set by", and names the decreases and the
// exclusions that the reader may see.
func (r *view) addCause(t *display.Table, posted PostedPrice, cells ...string) *display.Row {
	const shown = 3
	var parts []string
	var label string
	for _, c := range posted.Decreases[:min(len(posted.Decreases), shown)] {
		label = fmt.Sprint("Decrease in round ", c.Round)
		parts = append(parts, fmt.Sprintf("%s (%s)", c.Bidder, r.Asked(c.Change)))
	}
	if more := len(posted.Decreases) - shown; more > 0 {
		parts = append(parts, fmt.Sprint(more, " more"))
	}
	row := t.Add(append(cells, display.Number(posted.Round), causeWords[posted.SetBy])...).Note(label, parts...)
	for _, e := range posted.Exclusions {
		row.Remark(fmt.Sprint("Excluded after round ", e.AfterRound),
			fmt.Sprintf("%s, which held %s", e.Bidder, display.Number(e.Quantity)))
	}
	return row
}

// Licences is what a winner pays for one product.
type Licences struct {
	PostedPrice
	Quantity int           `json:"quantity"`
	Amount   auction.Money `json:"amount"`
}

// licencesOf lists a winner's licences in the order of the products.
func (r *view) licencesOf(w winner) (all []Licences) {
	for _, p := range r.setup.Products {
		if n := w.Package.Quantity(p.ID); n > 0 {
			posted := r.postedPrice(p)
			all = append(all, Licences{posted, n, posted.Price * auction.Money(n)})
		}
	}
	return all
}

func (r *view) licencesPassage(all []Licences, lone bool) passage {
	const heading = "Its licences at the posted prices"
	if len(all) == 0 {
		return passage{Heading: heading, Text: "It has none of this product."}
	}
	t := display.NewTable("Product").Figures("Licences", "Posted price", "Amount", "In round").Words("Set by")
	var total Licences
	for _, l := range all {
		r.addCause(t, l.PostedPrice, l.Product, display.Number(l.Quantity), r.Money(l.Price), r.Money(l.Amount))
		total.Quantity, total.Amount = total.Quantity+l.Quantity, total.Amount+l.Amount
	}
	t.Total = []string{"Total", display.Number(total.Quantity), "", r.Money(total.Amount), "", ""}
	p := passage{Heading: heading, Table: folded(t, "product")}
	if lone {
		p.Text = aboutCauses
	} else if !r.reader.SeesAll() {
		p.Text = "Only the auctioneer may see which of a rival's changes set a price."
	}
	if slices.ContainsFunc(all, Licences.hasExclusion) {
		p.Text = strings.TrimSpace(p.Text + aboutExclusions)
	}
	return p
}

// pricesPassage lists the latest posted prices of some products. It has no table before the first close.
func (r *view) pricesPassage(products []auction.Product) passage {
	rounds := r.closedRounds()
	if len(rounds) == 0 {
		return passage{}
	}
	last := rounds[len(rounds)-1]
	p := passage{Heading: fmt.Sprint("Posted prices after round ", last.Round), Text: aboutCauses}
	if last.Final {
		p.Heading = "Final posted prices"
	}
	taken, heading := last.Demand, "Demand"
	if r.complete {
		taken, heading = present.SoldByProduct(r.shownWinners()), "Sold"
	}
	t := display.NewTable("Product").Figures("Supply", heading, "Opening price", "Posted price", "In round")
	t.Words("Set by")
	for _, product := range products {
		posted := r.postedPrice(product)
		if posted.hasExclusion() {
			p.Text = aboutCauses + aboutExclusions
		}
		row := r.addCause(t, posted, product.ID, display.Number(product.Supply), display.Number(taken[product.ID]),
			r.Money(product.OpeningPrice), r.Money(posted.Price))
		if taken == nil {
			row.Cells[2] = present.None
		}
	}
	p.Table = folded(t, "product")
	return p
}

// noteWinners adds who won what to the prices of all products.
func (r *view) noteWinners(prices *passage) {
	prices.Text += " With so many products, this table names their winners in place of a band plan."
	productOf := map[string]string{}
	for _, p := range r.setup.Products {
		for _, block := range p.Blocks {
			productOf[block] = p.ID
		}
	}
	holders := map[string][]string{}
	for _, w := range r.winners {
		blocks := map[string][]string{}
		for _, block := range w.blocks {
			blocks[productOf[block]] = append(blocks[productOf[block]], block)
		}
		for _, lot := range w.Package {
			won := display.Number(lot.Quantity)
			if own := blocks[lot.Product]; own != nil {
				won = present.Names(own)
			}
			holders[lot.Product] = append(holders[lot.Product], fmt.Sprintf("%s (%s)", w.Bidder, won))
		}
	}
	for i, p := range r.setup.Products {
		prices.Table.Rows[i].Remark("Won by", present.Names(holders[p.ID]))
	}
}
