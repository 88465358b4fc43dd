// Package given is the format of an assignment stage on its own. Its principal
// stage has no rounds, because the set-up gives the winners.
package given

import (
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

func (given winners) Next() format.Next { return format.Won(format.AssignmentID(0), given) }

// With no rounds, there are no bids.

func (winners) MayBid(string, auction.RoundID) bool          { return false }
func (winners) CheckBids(c auction.Command) auction.Refusals { return refuse.Foreign(c) }
func (winners) Place(auction.Command)                        {}
func (winners) BidSet(auction.RoundID) auction.BidSet        { return auction.BidSet{} }
func (winners) Describe(*auction.Position)                   {}
