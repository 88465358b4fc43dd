// Package given is the format of an assignment stage on its own. Its principal
// stage has no rounds, because the set-up gives the winners.
package given

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Definition is the format of an [auction.AssignmentStage].
var Definition = format.Definition{
	Name:         format.GivenWinners,
	RulesVersion: format.FirstRules,
	GivenWinners: true,
	MayAssign:    true,
	New:          func(t *format.Terms) format.Format { return winners(t.Setup.Winners) },
}

type winners []auction.GivenWinner

// Next writes the winners as an outcome, in which each has bid its price.
func (given winners) Next() format.Next {
	var o auction.Outcome
	for _, w := range given {
		o.Value += w.Price
		o.Winners = append(o.Winners, auction.Winner{
			Bidder: w.Bidder, Package: w.Package,
			Bid: w.Price, VickreyPrice: w.Price, ExactPrice: big.NewRat(int64(w.Price), 1), Price: w.Price,
		})
	}
	slices.SortFunc(o.Winners, func(a, b auction.Winner) int { return cmp.Compare(a.Bidder, b.Bidder) })
	return format.Next{Round: format.AssignmentID(0), Winners: &o}
}

// With no rounds, there are no bids.

func (winners) MayBid(string, auction.RoundID) bool          { return false }
func (winners) CheckBids(c auction.Command) auction.Refusals { return refuse.Foreign(c) }
func (winners) Place(auction.Command)                        {}
func (winners) BidSet(auction.RoundID) auction.BidSet        { return auction.BidSet{} }
func (winners) Describe(*auction.Position)                   {}
