package auctionfile

import (
	"errors"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// ErrExcluded says that an auction's rounds cannot be played again from a file.
var ErrExcluded = errors.New("a bidder was excluded, and without its bids the clock's prices do not follow from each " +
	"other: ask for the allocation stage alone, with --sealed")

// SealedFromState returns a file with the bids that counted in a closed allocation stage,
// as a sealed set. It gives the same winners and base prices.
func SealedFromState(state *aggregate.State) (*File, error) {
	setup := state.Setup()
	round, _ := formats.Of(setup).SolvedRound()
	set, closed := state.BidSet(round)
	if !closed {
		return nil, errors.New("the auction has no allocation stage that has closed")
	}
	f := &File{Bids: append([]auction.Bid{}, set.Bids...), RandomGiven: true, Reading: state.Reading()}
	f.Setup = auction.Setup{
		ID: setup.ID, Kind: auction.SealedSet, Title: setup.Title, Rules: setup.Rules, Caps: setup.Caps,
		Floors: set.Floors, Seed: setup.Seed,
	}
	if formats.Of(setup).HandedIn {
		f.Kind = setup.Kind
	} else {
		// A clock bid need not be a multiple of the unit.
		f.Rules.BidUnit = 0
	}
	for _, p := range setup.Products {
		p.Blocks, p.Unsold = nil, ""
		f.Products = append(f.Products, p)
	}
	for _, b := range setup.Bidders {
		listed := auction.Bidder{ID: b.ID}
		if i := slices.IndexFunc(set.FinalClock, func(h auction.Holding) bool { return h.Bidder == b.ID }); i >= 0 {
			listed.FinalClockPackage = set.FinalClock[i].Package
		}
		f.Bidders = append(f.Bidders, listed)
	}
	return f, nil
}

// FromState returns a file that gives a finished auction's result. It has the
// bids that counted, and not those that were replaced.
func FromState(state *aggregate.State) (*File, error) {
	if _, finished := state.Result(); !finished {
		return nil, errors.New("the auction has no final result, so its bids make no auction file")
	}
	f := &File{Setup: state.Setup(), Reading: state.Reading()}
	// A file's bids carry no signatures.
	f.Bidders, f.AuctioneerKey, f.ConductKey = slices.Clone(f.Bidders), "", ""
	excluded := false
	for i, b := range f.Bidders {
		f.Bidders[i].PublicKey, excluded = "", excluded || state.Excluded(b.ID)
	}
	if excluded && !f.format().HandedIn {
		return nil, ErrExcluded
	}
	f.Floors = slices.DeleteFunc(slices.Clone(f.Floors), func(h auction.Holding) bool {
		return state.Excluded(h.Bidder)
	})
	if f.format().HandedIn {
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
	if f.format().PostedPrices {
		f.takeDemands(state)
	}
	assignment := map[string][]AssignmentBid{}
	for _, bidder := range f.Bidders {
		position, _ := state.Position(bidder.ID)
		for _, entry := range position.Clock {
			round := &f.Clock[entry.Round-1]
			round.Bids = append(round.Bids, auction.Holding{Bidder: bidder.ID, Package: entry.Package})
		}
		for _, bid := range position.Supplementary {
			f.Supplementary = append(f.Supplementary, auction.Bid{
				Bidder: bidder.ID, Package: bid.Package, Amount: bid.Amount,
			})
		}
		for _, entry := range position.Assignments {
			for _, option := range entry.Options {
				if product := entry.Products[0]; entry.Round > 0 {
					assignment[product] = append(assignment[product],
						AssignmentBid{Bidder: bidder.ID, Blocks: option.Blocks, Amount: option.Amount})
				}
			}
		}
	}
	for _, p := range f.Products {
		if bids := assignment[p.ID]; bids != nil {
			f.Assignment = append(f.Assignment, AssignmentRound{p.ID, bids})
		}
	}
	if err := f.takeRandomNumbers(state); err != nil {
		return nil, err
	}
	return f, nil
}
