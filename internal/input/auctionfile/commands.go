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
// of the whole list goes to its first row. A place is written only for a refusal.
func rows(at []int, place func(at int) string) placer {
	return func(inCommand string) string {
		if i, field, found := refuse.IndexInList(inCommand); found {
			return place(at[i]) + field
		}
		return place(at[0])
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
	case format.PlainClock:
		return f.clockSteps()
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
	for i := range f.Clock {
		steps = append(steps, f.roundSteps(i)...)
	}
	return steps
}

// roundSteps opens the clock round at an index, makes its bids and closes it.
func (f *File) roundSteps(i int) []Step {
	round, id := f.Clock[i], format.ClockID(i+1)
	place := func(field string) string { return strings.TrimSuffix(fmt.Sprintf("clock[%d].%s", i, field), ".") }
	steps := []Step{{auction.OpenRound{RoundID: id, Prices: round.Prices, Percent: round.Percent}, place}}
	for _, bid := range round.Bids {
		command := auction.ClockBid{Round: id.Number, Bidder: bid.Bidder, Package: bid.Package}
		steps = append(steps, Step{command, fixed(clockBidPlace(i, bid.Bidder))})
	}
	steps = append(steps, f.demandSteps(i)...)
	final := id.Number == len(f.Clock) && f.Rules.InForce().Clock == auction.AuctioneerClock
	return append(steps, Step{auction.CloseRound{RoundID: id, Final: final}, place})
}

func (f *File) supplementarySteps() []Step {
	id := auction.RoundID{Phase: auction.SupplementaryPhase}
	steps := []Step{{auction.OpenRound{RoundID: id}, fixed(fmt.Sprintf("clock[%d]", len(f.Clock)-1))}}
	var lists submissions[auction.PackageBid]
	for i, bid := range f.Supplementary {
		lists.add(bid.Bidder, auction.PackageBid{Package: bid.Package, Amount: bid.Amount}, i)
	}
	place := func(i int) string { return fmt.Sprintf("supplementary[%d]", i) }
	for _, list := range lists.inOrder {
		steps = append(steps, Step{auction.SupplementaryBids{Bidder: list.bidder, Bids: list.bids}, rows(list.at, place)})
	}
	return append(steps, closeStep(id))
}

// AssignmentSteps returns the bids of the round that assigns some products. It makes one
// list for each bidder out of the entries of all of them, since a second list would replace the first.
func (f *File) AssignmentSteps(products []string) (steps []Step) {
	var lists submissions[auction.BlockBid]
	var places []string
	for i, entry := range f.Assignment {
		if !slices.Contains(products, entry.Product) {
			continue
		}
		for k, bid := range entry.Bids {
			lists.add(bid.Bidder, auction.BlockBid{Blocks: bid.Blocks, Amount: bid.Amount}, len(places))
			places = append(places, fmt.Sprintf("assignment[%d].bids[%d]", i, k))
		}
	}
	for _, list := range lists.inOrder {
		command := auction.AssignmentBids{Product: products[0], Bidder: list.bidder, Bids: list.bids}
		steps = append(steps, Step{command, rows(list.at, func(i int) string { return places[i] })})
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
	// at has the index in the file of each bid.
	at []int
}

func (s *submissions[Bid]) add(bidder string, bid Bid, at int) {
	if s.byBidder == nil {
		s.byBidder = map[string]*submission[Bid]{}
	}
	list := s.byBidder[bidder]
	if list == nil {
		list = &submission[Bid]{bidder: bidder}
		s.byBidder[bidder], s.inOrder = list, append(s.inOrder, list)
	}
	list.bids, list.at = append(list.bids, bid), append(list.at, at)
}
