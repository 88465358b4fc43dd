package aggregate

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// authorize checks that the actor may send the command, and returns it with a
// bidder's own name filled in. It does not look at the auction, so its answer
// shows nothing of it.
func authorize(actor auction.Actor, command auction.Command) (auction.Command, auction.Refusals) {
	if (actor.Role == auction.BidderRole) != (actor.Bidder != "") {
		return nil, refuse(auction.CodeForbidden, "a sender names a bidder if it is one, and only then")
	}
	roles := []auction.Role{auction.BidderRole, auction.SystemRole}
	var bidder string
	switch c := command.(type) {
	case auction.ClockBid:
		c.Bidder = cmp.Or(c.Bidder, actor.Bidder)
		command, bidder = c, c.Bidder
	case auction.SupplementaryBids:
		c.Bidder = cmp.Or(c.Bidder, actor.Bidder)
		command, bidder = c, c.Bidder
	case auction.AssignmentBids:
		c.Bidder = cmp.Or(c.Bidder, actor.Bidder)
		command, bidder = c, c.Bidder
	case auction.OpenAuction, auction.OpenRound, auction.ExtendRound, auction.SealedBids:
		roles = []auction.Role{auction.AuctioneerRole, auction.SystemRole}
	case auction.CloseRound:
		roles = []auction.Role{auction.AuctioneerRole, auction.SystemRole, auction.TimerRole}
	case auction.Pause, auction.Resume, auction.Publish, auction.Cancel, auction.RetrySolve:
		roles = []auction.Role{auction.AuctioneerRole}
	case auction.RecordResult, auction.RecordFailure:
		roles = []auction.Role{auction.SolverRole}
	default:
		return nil, refuse(auction.CodeInvalid, "a %T is not a command", command)
	}
	switch {
	case !slices.Contains(roles, actor.Role):
		return nil, refuse(auction.CodeForbidden, "the role %q may not send %s", actor.Role, command.Name())
	case actor.Role == auction.BidderRole && bidder != actor.Bidder:
		return nil, refuse(auction.CodeForbidden, "bidder %q may bid only for itself", actor.Bidder)
	}
	return command, nil
}
