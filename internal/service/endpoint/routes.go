package endpoint

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// route says how the requests with one verb are answered.
type route struct {
	// request and reply are the types of the JSON, from which a test derives docs/asyncapi.yaml.
	request, reply reflect.Type
	// handle returns the JSON that answers a whole request.
	handle func(context.Context, *Server, request) ([]byte, error)
}

var routes = withCommands(map[wire.Verb]route{
	wire.Setup:    view(setup),
	wire.Status:   view(status),
	wire.Position: view(position),
	wire.DryRun:   view(dryRun),
	wire.Result:   view(result),
	wire.History:  {reflect.TypeFor[wire.HistoryQuery](), reflect.TypeFor[protocol.Page](), history},
})

// withCommands adds a route for each command that a caller may send.
func withCommands(routes map[wire.Verb]route) map[wire.Verb]route {
	for _, c := range auction.Commands() {
		//exhaustive:ignore Only the solver's commands have no subject.
		switch c.(type) {
		case auction.RecordResult, auction.RecordFailure:
		default:
			routes[wire.Verb(c.Name())] = command(reflect.TypeOf(c))
		}
	}
	return routes
}

// query makes a route of a function from a question to its answer.
func query[Question, Answer any](answer func(context.Context, *Server, request, Question) (Answer, error)) route {
	return route{reflect.TypeFor[Question](), reflect.TypeFor[Answer](), func(ctx context.Context, s *Server, r request) ([]byte, error) {
		var question Question
		if err := decode(r, &question); err != nil {
			return nil, err
		}
		found, err := answer(ctx, s, r, question)
		if err != nil {
			return nil, err
		}
		return json.Marshal(found)
	}}
}

// view makes a route of a function that needs only the state of an open auction.
// Its answer is encoded after the auction's lock is released, so it must hold
// nothing that a later event changes.
func view[Question, Answer any](answer func(*aggregate.State, wire.Party, Question) (Answer, error)) route {
	return query(func(ctx context.Context, s *Server, r request, question Question) (found Answer, err error) {
		err = s.viewOpened(ctx, r.auction, func(state *aggregate.State) (err error) {
			found, err = answer(state, r.caller, question)
			return err
		})
		return found, err
	})
}

// viewOpened calls look with the auction as the log has it now, and refuses one
// that has not been opened.
func (s *Server) viewOpened(ctx context.Context, auctionID string, look func(*aggregate.State) error) error {
	return s.config.Processor.View(ctx, auctionID, func(state *aggregate.State) error {
		if state.Status().Step == "" {
			return refuse(auction.CodeUnknownAuction, "auction %q has not been opened", auctionID)
		}
		return look(state)
	})
}

func decode(r request, targets ...any) error {
	err := wire.Decode(r.body, targets...)
	if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
		return auction.Refusals{{Code: protocol.CodeMalformed, Place: invalid.Place, Message: invalid.Cause}}
	}
	return err
}
