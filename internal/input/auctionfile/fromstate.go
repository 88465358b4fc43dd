package auctionfile

import (
	"errors"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// FromState returns a file that gives a finished auction's result. It has the
// bids that counted, and not those that were replaced.
func FromState(state *aggregate.State) (*File, error) {
	if _, finished := state.Result(); !finished {
		return nil, errors.New("the auction has no final result, so its bids make no auction file")
	}
	f := &File{Setup: state.Setup()}
	if f.Kind.Sealed() {
		set, _ := state.BidSet(state.Stages()[0].Round)
		f.Bids, f.RandomGiven = append([]auction.Bid{}, set.Bids...), true
		return f, nil
	}
	for _, round := range state.ClockRounds() {
		prices := make(map[string]auction.Money, len(f.Products))
		for i, p := range f.Products {
			prices[p.ID] = round.Prices[i]
		}
		f.Clock = append(f.Clock, ClockRound{Prices: prices})
	}
	assignment := map[string][]AssignmentBid{}
	for _, bidder := range f.Bidders {
		position, _ := state.Position(bidder.ID)
		for _, entry := range position.Clock {
			round := &f.Clock[entry.Round-1]
			round.Bids = append(round.Bids, auction.Holding{Bidder: bidder.ID, Package: entry.Package})
		}
		for _, bid := range position.Supplementary {
			f.Supplementary = append(f.Supplementary, auction.Bid{Bidder: bidder.ID, Package: bid.Package, Amount: bid.Amount})
		}
		for _, entry := range position.Assignments {
			for _, option := range entry.Options {
				if product := entry.Products[0]; option.Amount > 0 {
					assignment[product] = append(assignment[product], AssignmentBid{bidder.ID, option.Blocks, option.Amount})
				}
			}
		}
	}
	for _, p := range f.Products {
		if bids := assignment[p.ID]; bids != nil {
			f.Assignment = append(f.Assignment, AssignmentRound{p.ID, bids})
		}
	}
	return f, nil
}
