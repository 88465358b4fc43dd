package auctionfile

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/bidbook"
	"github.com/coreclock/coreclock/internal/format/assignment"
	"github.com/coreclock/coreclock/internal/randoms"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// This file has the random numbers of clock, supplementary and assignment bids.

// randomNumbers lists the numbers as the opening takes them. It leaves out bids for nothing,
// and those of unknown bidders, which [File.checkBidders] refuses in better words.
func (f *File) randomNumbers() (numbers []auction.GivenRandom) {
	bidders := f.bidderIDs()
	add := func(phase auction.Phase, round int, bid auction.Bid) {
		if bidders.has[bid.Bidder] && len(bid.Package) > 0 {
			numbers = append(numbers, auction.GivenRandom{
				Phase: phase, Round: round, Bidder: bid.Bidder, Package: bid.Package, Amount: bid.Amount,
				Random: bid.Random,
			})
		}
	}
	for i, round := range f.Clock {
		for _, bid := range round.Bids {
			if random, given := round.Random[bid.Bidder]; given {
				add(auction.ClockPhase, i+1, auction.Bid{Bidder: bid.Bidder, Package: bid.Package, Random: random})
			}
		}
	}
	if f.SupplementaryRandomGiven {
		for _, bid := range f.Supplementary {
			add(auction.SupplementaryPhase, 0, bid)
		}
	}
	for _, round := range f.Assignment {
		for _, bid := range round.Bids {
			if bid.Random != nil {
				add(auction.AssignmentPhase, 0, bid.onBlocks())
			}
		}
	}
	return numbers
}

// onBlocks returns the bid as an assignment round is cleared, with each block as a product.
func (b AssignmentBid) onBlocks() auction.Bid {
	bid := auction.Bid{Bidder: b.Bidder, Package: assignment.PackageOf(b.Blocks), Amount: b.Amount}
	if b.Random != nil {
		bid.Random = *b.Random
	}
	return bid
}

// checkClockRandom refuses a number that stands beside no bid, since it was likely meant for another.
func (f *File) checkClockRandom() error {
	for i, round := range f.Clock {
		if len(round.Random) == 0 {
			continue
		}
		bidding := newIDs("bid of", round.Bids, func(h auction.Holding) string { return h.Bidder })
		for _, bidder := range slices.Sorted(maps.Keys(round.Random)) {
			if !bidding.has[bidder] {
				place := fmt.Sprintf("clock[%d].random.%s", i, strictjson.Key(bidder))
				return f.errorf(place, "in this round %s", bidding.missing(bidder))
			}
		}
	}
	return nil
}

// CheckRandom refuses the round that awaits its solve if only some of its bids have random numbers,
// and those of the others could change its winners. It searches only where some are missing.
func (s *Script) CheckRandom(ctx context.Context, options clearing.Options) error {
	solve, pending := s.state.Pending()
	if !pending || solve == s.randomChecked || len(s.state.GivenRandoms()) == 0 {
		return nil
	}
	given, set := randoms.New(s.state.GivenRandoms()), s.BidSet()
	if !given.Covers(set) {
		return nil
	}
	prices := convertAll(s.state.ClockRounds(), func(r aggregate.ClockRound) []auction.Money { return r.Prices })
	var missing []int
	for i, bid := range set.Bids {
		if _, found := given.Of(set, prices, bid); !found {
			missing = append(missing, i)
		}
	}
	if missing == nil {
		return nil
	}
	options.StopAfter, options.Progress = clearing.FindingWinners, nil
	before, err := clearing.Clear(ctx, set, options)
	if err != nil {
		return err
	}
	// The winners are safe if they survive the worst case, in which their own missing
	// numbers are 0 and all others are as large as can be.
	wins := func(o auction.Outcome, i int) bool { return bidbook.Wins(o, set.Bids[i].Bidder, set.Bids[i].Package) }
	missing = slices.DeleteFunc(missing, func(i int) bool { return wins(before, i) })
	for _, i := range missing {
		set.Bids[i].Random = auction.MaxRandom
	}
	after, err := clearing.Clear(ctx, set, options)
	if err != nil {
		return err
	}
	for _, i := range missing {
		if wins(after, i) {
			return s.errMissingRandom(set.Stage, set.Bids[i])
		}
	}
	s.randomChecked = solve
	return nil
}

func (s *Script) errMissingRandom(stage auction.Stage, bid auction.Bid) error {
	where, hint := "the allocation stage", ""
	if stage == auction.Assignment {
		where = s.state.Status().Round.String()
	}
	if bid.Amount == 0 {
		hint = " (an option with no bid takes a row with an amount of 0)"
	}
	message := fmt.Sprintf("a tie in %s turns on the random number of the bid of %q on %s, which has none "+
		"though other bids do: give it its number%s, or give none, so that all come from the seed",
		where, bid.Bidder, bid.Package, hint)
	refusal := auction.Refusal{Code: auction.CodeInvalid, Bidder: bid.Bidder, Message: message}
	return &RefusedError{auction.Refusals{refusal}, s.file, fixed("")}
}

// takeRandomNumbers gives the bids of a file from [FromState] the numbers that the opening gave them.
// It drops the options that have neither a number nor an amount.
func (f *File) takeRandomNumbers(state *aggregate.State) error {
	given := randoms.New(state.GivenRandoms())
	for _, n := range state.GivenRandoms() {
		f.SupplementaryRandomGiven = f.SupplementaryRandomGiven || n.Phase == auction.SupplementaryPhase
		if n.Round == 0 || n.Round > len(f.Clock) {
			continue
		}
		round := &f.Clock[n.Round-1]
		isIts := func(h auction.Holding) bool { return h.Bidder == n.Bidder && slices.Equal(h.Package, n.Package) }
		if slices.ContainsFunc(round.Bids, isIts) {
			if round.Random == nil {
				round.Random = map[string]int64{}
			}
			round.Random[n.Bidder] = max(round.Random[n.Bidder], n.Random)
		}
	}
	for i, bid := range f.Supplementary {
		f.Supplementary[i].Random, _ = given.Of(auction.BidSet{Stage: auction.Allocation}, nil, bid)
	}
	for i := range f.Assignment {
		bids := f.Assignment[i].Bids
		for k, bid := range bids {
			if random, found := given.Of(auction.BidSet{Stage: auction.Assignment}, nil, bid.onBlocks()); found {
				bids[k].Random = &random
			}
		}
		isIdle := func(b AssignmentBid) bool { return b.Amount == 0 && b.Random == nil }
		f.Assignment[i].Bids = slices.DeleteFunc(bids, isIdle)
	}
	f.Assignment = slices.DeleteFunc(f.Assignment, func(r AssignmentRound) bool { return len(r.Bids) == 0 })

	kept := randoms.New(f.randomNumbers())
	for _, stage := range state.Stages() {
		if set, _ := state.BidSet(stage.Round); given.Covers(set) != kept.Covers(set) {
			return errors.New("a stage was given random numbers only for bids that were never made, " +
				"which a file cannot hold")
		}
	}
	return nil
}
