package endpoint

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// handler returns the JSON that answers a whole request.
type handler func(context.Context, *Server, request) ([]byte, error)

// handlers has no entry for the solver's commands, which no caller may send.
var handlers = map[wire.Verb]handler{
	verbOf[auction.OpenAuction]():       command[auction.OpenAuction],
	verbOf[auction.OpenRound]():         command[auction.OpenRound],
	verbOf[auction.ExtendRound]():       command[auction.ExtendRound],
	verbOf[auction.CloseRound]():        command[auction.CloseRound],
	verbOf[auction.ClockBid]():          command[auction.ClockBid],
	verbOf[auction.SupplementaryBids](): command[auction.SupplementaryBids],
	verbOf[auction.AssignmentBids]():    command[auction.AssignmentBids],
	verbOf[auction.SealedBids]():        command[auction.SealedBids],
	verbOf[auction.Pause]():             command[auction.Pause],
	verbOf[auction.Resume]():            command[auction.Resume],
	verbOf[auction.RetrySolve]():        command[auction.RetrySolve],
	verbOf[auction.Publish]():           command[auction.Publish],
	verbOf[auction.Cancel]():            command[auction.Cancel],
	wire.Setup:                          query(setup),
	wire.Status:                         query(status),
	wire.Position:                       query(position),
	wire.DryRun:                         query(dryRun),
	wire.Result:                         query(result),
	wire.History:                        history,
}

func verbOf[C auction.Command]() wire.Verb {
	var c C
	return wire.Verb(c.Name())
}

func decode(r request, targets ...any) error {
	err := wire.Decode(r.body, targets...)
	if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
		return auction.Refusals{{Code: protocol.CodeMalformed, Place: invalid.Place, Message: invalid.Cause}}
	}
	return err
}

func command[C auction.Command](ctx context.Context, s *Server, r request) ([]byte, error) {
	if r.caller.Role == wire.Public {
		return nil, refuse(auction.CodeForbidden, "the public credentials may send no command")
	}
	var envelope wire.Envelope
	var c C
	if err := decode(r, &envelope, &c); err != nil {
		return nil, err
	}
	if open, ok := any(&c).(*auction.OpenAuction); ok {
		open.ID = cmp.Or(open.ID, r.auction)
	}
	actor := auction.Actor{Role: r.caller.Role, Bidder: r.caller.Bidder}
	stored, err := s.config.Processor.Submit(ctx, r.auction, envelope.CommandID, actor, c)
	if err != nil {
		return nil, err
	}
	return json.Marshal(protocol.Receipt{
		Auction: r.auction, Command: c.Name(), CommandID: envelope.CommandID, Actor: actor, Time: stored.Time, Hash: stored.Hash.String(),
	})
}

// query makes a handler of a function that answers from an open auction.
func query[Question, Answer any](answer func(*aggregate.State, wire.Party, Question) (Answer, error)) handler {
	return func(ctx context.Context, s *Server, r request) (reply []byte, err error) {
		var question Question
		if err := decode(r, &question); err != nil {
			return nil, err
		}
		err = s.config.Processor.View(ctx, r.auction, func(state *aggregate.State) error {
			if state.Status().Step == "" {
				return refuse(auction.CodeUnknownAuction, "auction %q has not been opened", r.auction)
			}
			found, err := answer(state, r.caller, question)
			if err == nil {
				reply, err = json.Marshal(found)
			}
			return err
		})
		return reply, err
	}
}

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
