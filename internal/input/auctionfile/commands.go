package auctionfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// placer turns a place in a command, as a refusal gives it, into one in the file.
type placer func(inCommand string) string

func samePlace(place string) string { return place }

func fixed(place string) placer { return func(string) string { return place } }

// rows places the bids of a list, which may be anywhere in the file. A refusal
// of the whole list goes to its first row.
func rows(places []string) placer {
	return func(inCommand string) string {
		index, field, _ := strings.Cut(strings.TrimPrefix(inCommand, "bids["), "]")
		if i, err := strconv.Atoi(index); err == nil {
			return places[i] + field
		}
		return places[0]
	}
}

func clockBidPlace(round int, bidder string) string {
	return fmt.Sprintf("clock[%d].bids.%s", round, strictjson.Key(bidder))
}

// queuePrincipalStage queues all that follows the opening, up to the first solve.
func (s *Script) queuePrincipalStage(ctx context.Context) error {
	switch s.file.format().Name {
	case format.Combinatorial:
		return s.queueAllocationStage(ctx)
	case format.SealedAllocation, format.SealedAssignment:
		return s.queueSealed()
	case format.GivenWinners:
	}
	return s.queueAssignmentStage()
}

func (s *Script) queueSealed() error {
	if err := s.queue(auction.SealedBids{Bids: s.file.Bids, RandomGiven: s.file.RandomGiven}, samePlace); err != nil {
		return err
	}
	return s.queueClose()
}

func (s *Script) queueAllocationStage(ctx context.Context) error {
	for i, round := range s.file.Clock {
		if err := cmp.Or(ctx.Err(), s.queueClockRound(i, round)); err != nil {
			return err
		}
	}
	lastRound := fixed(fmt.Sprintf("clock[%d]", len(s.file.Clock)-1))
	open := auction.OpenRound{RoundID: auction.RoundID{Phase: auction.SupplementaryPhase}}
	if err := s.queue(open, lastRound); err != nil {
		return err
	}
	var lists submissions[auction.PackageBid]
	for i, bid := range s.file.Supplementary {
		lists.add(bid.Bidder, auction.PackageBid{Package: bid.Package, Amount: bid.Amount},
			fmt.Sprintf("supplementary[%d]", i))
	}
	for _, list := range lists.inOrder {
		bids := auction.SupplementaryBids{Bidder: list.bidder, Bids: list.bids}
		if err := cmp.Or(ctx.Err(), s.queue(bids, rows(list.places))); err != nil {
			return err
		}
	}
	return s.queueClose()
}

func (s *Script) queueClockRound(i int, round ClockRound) error {
	open := auction.OpenRound{
		RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: i + 1},
		Prices:  round.Prices, Percent: round.Percent,
	}
	place := func(field string) string { return strings.TrimSuffix(fmt.Sprintf("clock[%d].%s", i, field), ".") }
	if err := s.queue(open, place); err != nil {
		return err
	}
	for _, bid := range round.Bids {
		command := auction.ClockBid{Round: i + 1, Bidder: bid.Bidder, Package: bid.Package}
		if err := s.queue(command, fixed(clockBidPlace(i, bid.Bidder))); err != nil {
			return err
		}
	}
	final := i == len(s.file.Clock)-1 && s.state.Rules().Clock == auction.AuctioneerClock
	return s.queue(auction.CloseRound{RoundID: open.RoundID, Final: final}, samePlace)
}

// queueAssignmentStage follows the winners, and queues the first round if there is one.
func (s *Script) queueAssignmentStage() error {
	if err := s.checkIdleBids(); err != nil {
		return err
	}
	return s.queueAssignmentRound()
}

// checkIdleBids refuses assignment bids for a product that gets no round,
// unless they are for the one assignment that is possible.
func (s *Script) checkIdleBids() error {
	idle := map[string]bool{}
	for _, entry := range s.file.Assignment {
		idle[entry.Product] = true
	}
	for _, round := range s.state.AssignmentRounds() {
		for _, product := range round.Products {
			idle[product] = round.Number == 0
		}
	}
	for _, entry := range s.file.Assignment {
		if !idle[entry.Product] {
			continue
		}
		if err := s.queueAssignmentBids([]string{entry.Product}); err != nil {
			return err
		}
	}
	return nil
}

// queueAssignmentRound queues the next round, unless the auction is finished.
func (s *Script) queueAssignmentRound() error {
	if s.state.Status().Step == aggregate.Finished {
		return nil
	}
	id := s.state.Status().Round
	if err := s.queue(auction.OpenRound{RoundID: id}, samePlace); err != nil {
		return err
	}
	for _, round := range s.state.AssignmentRounds() {
		if round.Number != id.Number {
			continue
		}
		if err := s.queueAssignmentBids(round.Products); err != nil {
			return err
		}
	}
	return s.queueClose()
}

// queueAssignmentBids makes one list for each bidder out of the entries of all
// products of a round, since a second list would replace the first.
func (s *Script) queueAssignmentBids(products []string) error {
	var lists submissions[auction.BlockBid]
	for i, entry := range s.file.Assignment {
		if !slices.Contains(products, entry.Product) {
			continue
		}
		for k, bid := range entry.Bids {
			lists.add(bid.Bidder, auction.BlockBid{Blocks: bid.Blocks, Amount: bid.Amount},
				fmt.Sprintf("assignment[%d].bids[%d]", i, k))
		}
	}
	for _, list := range lists.inOrder {
		err := s.queue(auction.AssignmentBids{Product: products[0], Bidder: list.bidder, Bids: list.bids},
			rows(list.places))
		refusals, _ := errors.AsType[auction.Refusals](err)
		if err != nil && (refusals == nil || refusals[0].Code != auction.CodeNoBidsNeeded) {
			return err
		}
		if err != nil {
			s.notef("%s: the bid has no effect, since the blocks of product %q can be assigned in only one way",
				s.file.where(list.places[0]), products[0])
		}
	}
	return nil
}

func (s *Script) queueClose() error {
	return s.queue(auction.CloseRound{RoundID: s.state.Status().Round}, samePlace)
}

// submissions gathers rows by bidder, in the order of each bidder's first row.
type submissions[Bid any] struct {
	inOrder  []*submission[Bid]
	byBidder map[string]*submission[Bid]
}

type submission[Bid any] struct {
	bidder string
	bids   []Bid
	places []string
}

func (s *submissions[Bid]) add(bidder string, bid Bid, place string) {
	if s.byBidder == nil {
		s.byBidder = map[string]*submission[Bid]{}
	}
	list := s.byBidder[bidder]
	if list == nil {
		list = &submission[Bid]{bidder: bidder}
		s.byBidder[bidder], s.inOrder = list, append(s.inOrder, list)
	}
	list.bids, list.places = append(list.bids, bid), append(list.places, place)
}
