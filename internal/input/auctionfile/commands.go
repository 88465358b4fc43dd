package auctionfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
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
		if i, field, found := refuse.IndexInList(inCommand); found {
			return places[i] + field
		}
		return places[0]
	}
}

func clockBidPlace(round int, bidder string) string {
	return fmt.Sprintf("clock[%d].bids.%s", round, strictjson.Key(bidder))
}

// Step is one of the commands that a file stands for.
type Step struct {
	Command auction.Command
	place   placer
}

// Place returns the place in the file of a place in the command, such as a refusal's.
func (s Step) Place(inCommand string) string { return s.place(inCommand) }

// PrincipalSteps returns all that follows the opening, up to the first solve.
func (f *File) PrincipalSteps() []Step {
	switch f.format().Name {
	case format.Combinatorial:
		return append(f.clockSteps(), f.supplementarySteps()...)
	case format.SealedAllocation, format.SealedAssignment:
		return []Step{
			{auction.SealedBids{Bids: f.Bids, RandomGiven: f.RandomGiven}, samePlace},
			closeStep(auction.RoundID{Phase: auction.SealedPhase}),
		}
	case format.GivenWinners:
	}
	return nil
}

func closeStep(round auction.RoundID) Step {
	return Step{auction.CloseRound{RoundID: round}, samePlace}
}

func (f *File) clockSteps() (steps []Step) {
	endsByClose := f.Rules.InForce().Clock == auction.AuctioneerClock
	for i, round := range f.Clock {
		id := format.ClockID(i + 1)
		place := func(field string) string { return strings.TrimSuffix(fmt.Sprintf("clock[%d].%s", i, field), ".") }
		steps = append(steps, Step{auction.OpenRound{RoundID: id, Prices: round.Prices, Percent: round.Percent}, place})
		for _, bid := range round.Bids {
			command := auction.ClockBid{Round: id.Number, Bidder: bid.Bidder, Package: bid.Package}
			steps = append(steps, Step{command, fixed(clockBidPlace(i, bid.Bidder))})
		}
		closing := auction.CloseRound{RoundID: id, Final: endsByClose && id.Number == len(f.Clock)}
		steps = append(steps, Step{closing, place})
	}
	return steps
}

func (f *File) supplementarySteps() []Step {
	id := auction.RoundID{Phase: auction.SupplementaryPhase}
	steps := []Step{{auction.OpenRound{RoundID: id}, fixed(fmt.Sprintf("clock[%d]", len(f.Clock)-1))}}
	var lists submissions[auction.PackageBid]
	for i, bid := range f.Supplementary {
		lists.add(bid.Bidder, auction.PackageBid{Package: bid.Package, Amount: bid.Amount},
			fmt.Sprintf("supplementary[%d]", i))
	}
	for _, list := range lists.inOrder {
		steps = append(steps, Step{auction.SupplementaryBids{Bidder: list.bidder, Bids: list.bids}, rows(list.places)})
	}
	return append(steps, closeStep(id))
}

// AssignmentSteps returns the bids of the round that assigns some products. It makes one
// list for each bidder out of the entries of all of them, since a second list would replace the first.
func (f *File) AssignmentSteps(products []string) (steps []Step) {
	var lists submissions[auction.BlockBid]
	for i, entry := range f.Assignment {
		if !slices.Contains(products, entry.Product) {
			continue
		}
		for k, bid := range entry.Bids {
			lists.add(bid.Bidder, auction.BlockBid{Blocks: bid.Blocks, Amount: bid.Amount},
				fmt.Sprintf("assignment[%d].bids[%d]", i, k))
		}
	}
	for _, list := range lists.inOrder {
		command := auction.AssignmentBids{Product: products[0], Bidder: list.bidder, Bids: list.bids}
		steps = append(steps, Step{command, rows(list.places)})
	}
	return steps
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
