package auctionfile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// This file has the rounds of a file in the clock format.

// Demand is one row of a round in the clock format.
type Demand struct {
	Bidder string `json:"bidder" doc:"The bidder's name."`
	auction.DemandRow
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
// numbers. A number counts only on a row that changes demand, and only playing shows which
// rows do, so this plays the file up to the first such row.
func (f *File) WithRandomGiven(ctx context.Context) *File {
	if f.Rules.RandomGiven || !f.hasNumberedRows() {
		return f
	}
	given := *f
	given.Rules.RandomGiven = true
	s, err := given.open()
	for round := 0; err == nil && round < len(f.Clock); round++ {
		for _, step := range given.roundSteps(round) {
			if bid, isBid := step.Command.(auction.DemandBid); isBid && round > 0 {
				if row, found := firstChange(s.state, bid); found && row.Random != nil {
					return &given
				} else if found {
					return f
				}
			}
			if err = errors.Join(ctx.Err(), s.queue(step.Command, step.place)); err != nil {
				break
			}
		}
	}
	return f
}

// firstChange returns the first of a bid's rows that differs from its bidder's posted demand.
func firstChange(state *aggregate.State, bid auction.DemandBid) (auction.DemandRow, bool) {
	if last, refusals := state.DemandEntry(bid.Bidder, bid.Round-1); refusals == nil {
		for _, row := range bid.Demands {
			if row.Quantity != last.Posted.Package.Quantity(row.Product) {
				return row, true
			}
		}
	}
	return auction.DemandRow{}, false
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
