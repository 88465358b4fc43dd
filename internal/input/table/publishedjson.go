package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// This file reads a published result in JSON, for an audit. It takes what --json prints, and the rounds of
// the clock format. Amounts are minor units.

type publishedDocument struct {
	Winners  []publishedWinner `json:"winners,omitzero"`
	Rounds   []publishedRound  `json:"rounds,omitempty"`
	Value    *int64            `json:"value,omitempty"`
	Decimals *int              `json:"decimals,omitempty"`

	// These are of the last round of the clock format.
	ClockRounds  int                      `json:"clock_rounds,omitempty" min:"1" max:"10000"`
	PostedPrices map[string]auction.Money `json:"posted_prices,omitempty"`
	Unsold       *auction.Package         `json:"unsold,omitempty"`

	// These say how the result was come by.
	Auction unread `json:"auction,omitzero"`
	Digest  unread `json:"digest,omitzero"`
	Ties    unread `json:"ties,omitzero"`
	Reading unread `json:"reading,omitzero"`
	Custody unread `json:"custody,omitzero"`
	Events  unread `json:"events,omitzero"`
	Head    unread `json:"head,omitzero"`
	Stages  unread `json:"stages,omitzero"`
}

type publishedWinner struct {
	Bidder          string           `json:"bidder"`
	Package         *auction.Package `json:"package,omitempty"`
	Bid             *auction.Money   `json:"bid,omitempty"`
	VickreyPrice    *auction.Money   `json:"vickrey_price,omitempty"`
	ExactPrice      string           `json:"exact_price,omitempty"`
	Price           *auction.Money   `json:"price,omitempty"`
	Blocks          []string         `json:"blocks,omitempty"`
	AssignmentPrice *auction.Money   `json:"assignment_price,omitempty"`
	FinalPrice      *auction.Money   `json:"final_price,omitempty"`
}

type publishedRound struct {
	// Round defaults to the one after the entry before.
	Round           int                        `json:"round,omitempty" min:"1" max:"10000"`
	StartPrices     map[string]auction.Money   `json:"start_prices,omitempty"`
	ClockPrices     map[string]auction.Money   `json:"clock_prices,omitempty"`
	PostedPrices    map[string]auction.Money   `json:"posted_prices,omitempty"`
	AggregateDemand map[string]int64           `json:"aggregate_demand,omitempty"`
	Demand          map[string]auction.Package `json:"demand,omitempty"`
	Eligibility     map[string]int64           `json:"eligibility,omitempty"`
}

// unread takes any value, and is true if there was one.
type unread bool

// ReadJSON implements [strictjson.Reader].
func (u *unread) ReadJSON(d *strictjson.Decoder) {
	d.Skip()
	*u = true
}

var publishedFormat = &strictjson.Format{
	Noun: "file", File: true, MaxTextBytes: auctionfile.Format.MaxTextBytes,
	Rules: map[strictjson.FieldID]strictjson.Rule{
		strictjson.FieldOf[publishedDocument]("winners"): {Most: auction.MaxBidders},
		strictjson.FieldOf[publishedDocument]("rounds"):  {Most: auction.MaxClockRounds},
		strictjson.FieldOf[publishedDocument]("value"):   {Most: math.MaxInt64},
	},
}

func (r *Reader) readPublishedJSON(src auctionfile.Source, m *matcher, rounds postedRounds) error {
	input := &m.input
	text, err := src.Text()
	if err != nil {
		return err
	}
	var doc publishedDocument
	if fault, failed := errors.AsType[*strictjson.Error](publishedFormat.Decode(text, &doc)); failed {
		return fmt.Errorf("%s:%w", src.Name, fault)
	}
	errorAt := func(place, format string, args ...any) error {
		return fmt.Errorf("%s:%w", src.Name, strictjson.NewLocator(text).ErrorAt(place, fmt.Sprintf(format, args...)))
	}
	switch {
	case doc.Winners == nil && len(doc.Rounds) == 0:
		return fmt.Errorf(`%s: the file has neither "winners" nor "rounds"`, src.Name)
	case doc.ClockRounds == 0 && (doc.PostedPrices != nil || doc.Unsold != nil):
		return fmt.Errorf(`%s: "posted_prices" and "unsold" need "clock_rounds", the number of the last round`,
			src.Name)
	case doc.Decimals != nil && *doc.Decimals != r.decimals:
		return errorAt("decimals", "the auction has %d, so the amounts may be in another unit", r.decimals)
	case doc.Value != nil && input.Value != nil && *input.Value != auction.Money(*doc.Value):
		return errorAt("value", "another file gives another value")
	case doc.Value != nil:
		input.Value = new(auction.Money(*doc.Value))
	}
	if doc.Digest || doc.Stages {
		r.notef("%s: an audit judges the winners and rounds, and compares no digest or stages", src.Name)
	}
	if doc.Winners != nil && input.Winners == nil {
		input.Winners = []audit.Winner{}
	}
	for j, w := range doc.Winners {
		winner := w.forAudit()
		winner.Bidder = cmp.Or(m.bidders.find(w.Bidder), w.Bidder)
		if winner.ExactPrice = parseExact(w.ExactPrice); winner.ExactPrice == nil && w.ExactPrice != "" {
			return errorAt(fmt.Sprintf("winners[%d].exact_price", j), "it is not a whole number or a fraction")
		}
		input.Winners = append(input.Winners, winner)
	}
	number := 0
	for i, p := range doc.Rounds {
		if number = cmp.Or(p.Round, number+1); rounds[number] != nil {
			return errorAt(fmt.Sprintf("rounds[%d]", i), "round %d is given twice", number)
		}
		rounds[number] = &audit.Round{
			Number: number, StartPrices: p.StartPrices, ClockPrices: p.ClockPrices, PostedPrices: p.PostedPrices,
			Demand: p.AggregateDemand, Demands: p.Demand, Eligibility: p.Eligibility,
		}
	}
	if doc.ClockRounds > 0 && !r.takeLastRound(doc, rounds.get(doc.ClockRounds)) {
		return errorAt("clock_rounds", "round %d is also given with other posted prices or demands", doc.ClockRounds)
	}
	return nil
}

// takeLastRound reports false if the round has other figures already. What is sold is its demand.
func (r *Reader) takeLastRound(doc publishedDocument, round *audit.Round) bool {
	round.Last = true
	sold := map[string]int64{}
	if doc.Unsold != nil {
		for product, supply := range r.supplies {
			sold[product] = int64(supply)
		}
		for _, lot := range *doc.Unsold {
			sold[lot.Product] -= int64(lot.Quantity)
		}
	}
	return addAll(&round.PostedPrices, doc.PostedPrices) && addAll(&round.Demand, sold)
}

func addAll[T comparable](figures *map[string]T, more map[string]T) bool {
	for product, figure := range more {
		if !addOnce(figures, product, figure) {
			return false
		}
	}
	return true
}

func (w publishedWinner) forAudit() audit.Winner {
	winner := audit.Winner{
		Bidder: w.Bidder, Price: w.Price, FinalPrice: w.FinalPrice, Bid: w.Bid, VickreyPrice: w.VickreyPrice,
	}
	if w.Package != nil {
		winner.Package = append(auction.Package{}, *w.Package...)
	}
	if len(w.Blocks) > 0 || w.AssignmentPrice != nil {
		winner.Assignments = []audit.Assignment{{Blocks: w.Blocks, Price: w.AssignmentPrice}}
	}
	return winner
}
