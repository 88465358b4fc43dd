package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/suggest"
)

// This file answers the questions that only an auction in the clock format has.

// ClockAnswer is the part of an [Answer] that only the clock format has. Each
// list is narrowed to the bidder, the round and the product of the question.
type ClockAnswer struct {
	// Licences and Changes are a bidder's.
	Licences []Licences     `json:"licences,omitempty"`
	Changes  []BidderChange `json:"changes,omitempty"`
	// Prices answer a question with no bidder and no round.
	Prices []PostedPrice `json:"prices,omitempty"`
	// Ranges are those of a round, or of a product in all rounds.
	Ranges []ProductRound `json:"ranges,omitempty"`
	// Exclusions came since the close before. Ranking, Moves and Holdings are those of a round's close.
	Exclusions []Exclusion `json:"exclusions,omitempty"`
	Ranking    []Ranked    `json:"ranking,omitempty"`
	Moves      []Move      `json:"moves,omitempty"`
	Holdings   []Holding   `json:"posted_demand,omitempty"`
}

// Ranked is a change with its place in the whole ranking, counted from 1.
type Ranked struct {
	Rank int `json:"rank"`
	auction.RankedChange
}

// Move is a step with its place among all steps of the close, and the rank of its change.
type Move struct {
	Step   int   `json:"step"`
	Rank   int   `json:"rank"`
	From   int   `json:"from"`
	To     int   `json:"to"`
	Demand int   `json:"demand"`
	Points int64 `json:"points"`
}

// Holding is a bidder's posted demand for a product.
type Holding struct {
	Bidder   string `json:"bidder"`
	Product  string `json:"product"`
	Quantity int    `json:"quantity"`
}

// askedProducts returns the product of the question, or all.
func (r *view) askedProducts(q Question) ([]auction.Product, error) {
	if q.Product == "" {
		return r.setup.Products, nil
	}
	var ids []string
	for i, p := range r.setup.Products {
		if ids = append(ids, p.ID); p.ID == q.Product {
			return r.setup.Products[i : i+1], nil
		}
	}
	message := fmt.Sprintf("auction %q has no product %q", r.setup.ID, q.Product)
	if near := suggest.Nearest(q.Product, ids); near != "" {
		message += fmt.Sprintf(": did you mean %q?", near)
	}
	return nil, &NoSuchError{message}
}

// explainClock answers a question about a round, or about products.
func (a *Answer) explainClock(state *aggregate.State, q Question, products []auction.Product) error {
	r := a.view
	if q.Round != 0 {
		steps, refusals := state.Processing(q.Round)
		if refusals != nil {
			return &NoSuchError{refusals[0].Message}
		}
		a.explainClose(steps, q, products)
		return nil
	}
	if len(r.closedRounds()) == 0 {
		return &NoSuchError{fmt.Sprintf("auction %q has no posted prices: %s", r.setup.ID, present.Progress(r.status))}
	}
	a.heading, a.passages = "The prices of auction "+a.Auction, []passage{r.pricesPassage(products)}
	for _, p := range products {
		a.Prices = append(a.Prices, r.postedPrice(p))
	}
	if q.Product != "" {
		for _, round := range r.rounds {
			a.Ranges = append(a.Ranges, r.productRound(products[0], round.Round))
		}
		a.passages = append(a.passages, passage{Heading: q.Product + " by round", Table: r.rangeTable(a.Ranges, true)})
	}
	return nil
}

func (a *Answer) explainClose(steps auction.Processing, q Question, products []auction.Product) {
	r := a.view
	a.heading = fmt.Sprintf("The close of round %d in auction %s", q.Round, a.Auction)
	if q.Bidder != "" {
		a.heading += ", for " + q.Bidder
	}
	if q.Product != "" {
		a.heading += ", in " + q.Product
	}
	keep := func(c auction.RankedChange) bool { return q.covers(c.Bidder, c.Product) }
	touched := map[string]bool{q.Product: true}
	a.Exclusions = r.removedBefore(q.Round, q)
	for _, e := range a.Exclusions {
		touched[e.Product] = true
	}
	for i, c := range steps.Changes {
		if keep(c) {
			a.Ranking, touched[c.Product] = append(a.Ranking, Ranked{i + 1, c}), true
		}
	}
	for i, m := range steps.Moves {
		if keep(steps.Changes[m.Change]) {
			a.Moves = append(a.Moves, Move{i + 1, m.Change + 1, m.From, m.To, m.Demand, m.Points})
		}
	}
	held := display.NewTable("Bidder", "Product").Figures("Licences")
	for _, position := range r.positions {
		for _, lot := range r.entries[position.Bidder][q.Round-1].Posted.Package {
			if q.covers(position.Bidder, lot.Product) {
				touched[lot.Product] = true
				a.Holdings = append(a.Holdings, Holding{position.Bidder, lot.Product, lot.Quantity})
				held.Add(position.Bidder, lot.Product, display.Number(lot.Quantity))
			}
		}
	}
	for _, p := range products {
		if q.Bidder == "" || touched[p.ID] {
			a.Ranges = append(a.Ranges, r.productRound(p, q.Round))
		}
	}
	a.passages = append(exclusionPassages(a.Exclusions), r.closePassages(steps, keep)...)
	for _, p := range []passage{
		{Heading: "Ranges and posted prices", Table: r.rangeTable(a.Ranges, false)},
		{Heading: "Posted demand after the close", Table: held},
	} {
		if len(p.Table.Rows) > 0 {
			a.passages = append(a.passages, p)
		}
	}
}

// covers reports whether the question is about this bidder and this product, among others or alone.
func (q Question) covers(bidder, product string) bool {
	return (q.Bidder == "" || q.Bidder == bidder) && (q.Product == "" || q.Product == product)
}

// addDemands ends a bidder's account with its part in the rounds.
func (a *Answer) addDemands(q Question) {
	r := a.view
	isOther := func(c BidderChange) bool { return !q.covers(c.Bidder, c.Product) }
	a.Changes = slices.DeleteFunc(r.changesOf(q.Bidder), isOther)
	a.passages = append(a.passages, r.changesPassage("What became of its changes", a.Changes))
	if q.Product == "" && len(r.rounds) > 0 {
		a.passages = append(a.passages,
			passage{Heading: "Its eligibility and posted demand", Table: r.activityTable(q.Bidder, !r.large())})
	}
}
