package auctionfile

import (
	"context"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
)

// This file has the rounds of a file in the clock format.

// Demand is one row of a round in the clock format.
type Demand struct {
	Bidder string `json:"bidder" doc:"The bidder's name."`
	auction.DemandRow
}

// DemandList is the JSON file of one bidder's rows. Unlike a request, it may leave its round out.
type DemandList struct {
	Round   int                 `json:"round,omitempty"`
	Bidder  string              `json:"bidder,omitempty"`
	Demands []auction.DemandRow `json:"demands"`
}

func demandPlace(round, row int) string { return fmt.Sprintf("clock[%d].demands[%d]", round, row) }

// demandSteps returns a bid for each bidder that has rows in the round at an index.
func (f *File) demandSteps(round int) (steps []Step) {
	demands := f.Clock[round].Demands
	var lists submissions[auction.DemandRow]
	for i, d := range demands {
		lists.add(d.Bidder, d.DemandRow, i)
	}
	for _, list := range lists.inOrder {
		bid := auction.DemandBid{Round: round + 1, Bidder: list.bidder, Demands: list.bids}
		steps = append(steps, Step{bid, rows(list.at, func(i int) string { return demandPlace(round, i) })})
	}
	return steps
}

// checkRounds refuses what a round has for the other format.
func (f *File) checkRounds() error {
	posted := f.format().PostedPrices
	for i, round := range f.Clock {
		switch place := fmt.Sprintf("clock[%d].", i); {
		case posted && len(round.Bids) > 0:
			return f.errorf(place+"bids", `a round of the clock format has "demands", and no package bids`)
		case posted && len(round.Random) > 0:
			return f.errorf(place+"random", `in the clock format, a random number goes in its row of "demands"`)
		case !posted && len(round.Demands) > 0:
			return f.errorf(place+"demands", `only the clock format has demands: set rules.format to "clock"`)
		}
	}
	if posted && len(f.Supplementary) > 0 {
		return f.errorf("supplementary", "the clock format has no supplementary round")
	}
	return nil
}

// hasNumberedRows reports whether any row that might change demand has a random number.
func (f *File) hasNumberedRows() bool {
	return len(f.Clock) > 1 && slices.ContainsFunc(f.Clock[1:], func(round ClockRound) bool {
		return slices.ContainsFunc(round.Demands, func(d Demand) bool { return d.Random != nil })
	})
}

// WithRandomGiven returns the file with rules.random_given set if its changes bring random
// numbers. A number counts only on a row that changes demand, so the first such row decides.
func (f *File) WithRandomGiven(ctx context.Context) *File {
	if f.Rules.RandomGiven || !f.hasNumberedRows() {
		return f
	}
	given := *f
	given.Rules.RandomGiven = true
	if row, found := given.firstChange(ctx); found && row.Random != nil {
		return &given
	}
	return f
}

// firstChange returns the first row after round 1 that differs from its bidder's posted demand, which
// only playing shows. It checks no bid, so that an audit gets its answer past a breach too.
func (f *File) firstChange(ctx context.Context) (row auction.DemandRow, found bool) {
	opening, err := f.Opening()
	if err != nil || !f.format().PostedPrices {
		return row, false
	}
	terms := f.format().NewTerms(opening.Setup, f.format().RulesVersion)
	stage, isListed := f.format().New(terms).(format.Demands), map[string]bool{}
	for _, b := range f.Bidders {
		isListed[b.ID] = true
	}
	isUnknown := func(row auction.DemandRow) bool { _, known := terms.Catalogue.Index(row.Product); return !known }
	for _, step := range f.clockSteps() {
		//exhaustive:ignore A round of this format has no other commands.
		switch c := step.Command.(type) {
		case auction.OpenRound:
			prices, _ := stage.Prices(c)
			if prices == nil || ctx.Err() != nil {
				return row, false
			}
			stage.Open(events.RoundOpened{OpenRound: c, ClockPrices: prices})
		case auction.DemandBid:
			if c.Demands = slices.DeleteFunc(c.Demands, isUnknown); !isListed[c.Bidder] {
				continue
			}
			if c.Round > 1 {
				held := stage.Entry(c.Bidder, c.Round-1).Posted.Package
				isChange := func(row auction.DemandRow) bool { return row.Quantity != held.Quantity(row.Product) }
				if i := slices.IndexFunc(c.Demands, isChange); i >= 0 {
					return c.Demands[i], true
				}
			}
			stage.Place(c)
		case auction.CloseRound:
			stage.Close(stage.DecideClose(c))
		}
	}
	return row, false
}

// checkClockEnded refuses a file that stops while a product has excess demand.
func (s *Script) checkClockEnded() error {
	rounds := s.state.ClockRounds()
	if len(rounds) == 0 || rounds[len(rounds)-1].Final {
		return nil
	}
	last := rounds[len(rounds)-1]
	i := slices.Index(last.Excess, true)
	refusal := auction.Refusal{Code: auction.CodeWrongRound, Round: last.Number, Message: fmt.Sprintf(
		"the file ends with clock round %d, where product %q has a demand of %d for a supply of %d: "+
			"the clock goes on until a round has no excess demand",
		last.Number, s.file.Products[i].ID, last.Demand[i], s.file.Products[i].Supply)}
	return &RefusedError{auction.Refusals{refusal}, s.file, fixed(fmt.Sprintf("clock[%d]", last.Number-1))}
}

// takeDemands gives the rounds of a file from [FromState] the rows that counted.
func (f *File) takeDemands(state *aggregate.State) {
	for i := range f.Clock {
		for _, b := range f.Bidders {
			entry, _ := state.DemandEntry(b.ID, i+1)
			for _, row := range entry.Demands {
				f.Clock[i].Demands = append(f.Clock[i].Demands, Demand{b.ID, row})
			}
		}
	}
}
