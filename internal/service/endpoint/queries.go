package endpoint

import (
	"cmp"
	"context"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

func setup(state *aggregate.State, caller wire.Party, _ struct{}) (auction.Setup, error) {
	return projector.Setup(state, caller), nil
}

func status(state *aggregate.State, caller wire.Party, _ struct{}) (protocol.Status, error) {
	return projector.Status(state, caller), nil
}

func result(state *aggregate.State, caller wire.Party, _ struct{}) (protocol.Result, error) {
	found, shown := projector.Result(state, caller)
	switch {
	case shown:
		return found, nil
	case state.Status().Step == aggregate.Cancelled:
		return found, refuse(auction.CodeCancelled, "the auction has been cancelled, and has no result")
	case caller.SeesAll():
		return found, refuse(auction.CodeWrongState, "there is no result until the last round is solved")
	default:
		return found, refuse(auction.CodeWrongState, "the result has not been published")
	}
}

func position(state *aggregate.State, caller wire.Party, q wire.PositionQuery) (auction.Position, error) {
	bidder, err := askedAbout(caller, q.Bidder)
	if err != nil {
		return auction.Position{}, err
	}
	found, known := state.Position(bidder)
	if !known {
		return found, refuse(auction.CodeUnknownBidder, "there is no bidder %q in this auction", bidder)
	}
	return found, nil
}

func dryRun(state *aggregate.State, caller wire.Party, list auction.SupplementaryBids) (dry auction.DryRun, err error) {
	if list.Bidder, err = askedAbout(caller, list.Bidder); err != nil {
		return dry, err
	}
	return state.DryRun(list), nil
}

// askedAbout returns the bidder whom a query is about. Its refusal does not
// depend on the auction, and so does not say who takes part.
func askedAbout(caller wire.Party, named string) (string, error) {
	bidder := cmp.Or(named, caller.Bidder)
	if !caller.MayRead(wire.Party{Role: wire.Bidder, Bidder: bidder}) {
		return "", refuse(auction.CodeForbidden, "only the bidder itself, the auctioneer and the bidding system may ask about a bidder")
	}
	if err := auction.CheckName(bidder); err != nil {
		return "", auction.Refusals{{Code: auction.CodeInvalid, Place: "bidder", Message: "name the bidder: " + err.Error()}}
	}
	return bidder, nil
}

func history(ctx context.Context, s *Server, r request) ([]byte, error) {
	var q wire.HistoryQuery
	if err := decode(r, &q); err != nil {
		return nil, err
	}
	audience := r.caller
	if audience.Role == wire.System {
		audience.Role = wire.Auctioneer
	}
	if q.Topic != "" {
		var err error
		if audience, err = wire.ParseParty(q.Topic); err != nil || audience.Role == wire.System {
			return nil, auction.Refusals{{Code: protocol.CodeMalformed, Place: "topic", Message: "a topic is public, auctioneer, or bidder- and an id as subjects spell it"}}
		}
	}
	if !r.caller.MayRead(audience) {
		return nil, refuse(auction.CodeForbidden, "these credentials may not read the topic %s", audience)
	}
	return s.feed.History(ctx, r.auction, audience, q.After)
}
