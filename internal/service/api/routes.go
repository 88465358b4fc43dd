package api

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// route says how the requests with one verb are answered.
type route struct {
	// request and reply are the types of the JSON, from which a test derives docs/asyncapi.yaml.
	request, reply reflect.Type
	// callers says who may use the verb at all. The rules decide the rest.
	callers func(wire.Party) bool
	// command is the zero value of the verb's command, and is nil for any other verb.
	command auction.Command
	// handle returns the JSON that answers a whole request.
	handle func(context.Context, *Service, *request) ([]byte, error)
}

var routes = withCommands(map[wire.Verb]route{
	wire.Setup:         view(setup),
	wire.Status:        view(status),
	wire.Position:      view(position),
	wire.DryRun:        view(dryRun),
	wire.DryRunClock:   view(dryRunClock),
	wire.DryRunDemands: view(dryRunDemands),
	wire.Demands:       view(demands),
	wire.BidFates:      view(bidFates),
	wire.Rounds:        view(rounds),
	wire.Result:        view(result),
	wire.Report:        query(reportPage),
	wire.History: {
		request: reflect.TypeFor[wire.HistoryQuery](), reply: reflect.TypeFor[protocol.Page](),
		callers: isNoWorker, handle: history,
	},

	wire.Overview:      forOversight(view(overview)),
	wire.NextPrices:    forOversight(view(nextPrices)),
	wire.DryRunConduct: forOversight(query(dryRunConduct)),
	wire.Processing:    forOversight(view(processing)),
	wire.Refused:       forOversight(query(refusedCommands)),
	wire.Progress:      aboutSolves((*solving.Coordinator).Progress),
	wire.Proofs:        aboutSolves((*solving.Coordinator).Proofs),
	wire.Provisional:   aboutSolves((*solving.Coordinator).Provisional),

	wire.JoinWork:   work(solving.Source.Join),
	wire.TakeWork:   work(solving.Source.Take),
	wire.ReportWork: work(solving.Source.Report),
	wire.AnswerWork: work(solving.Source.Answer),
	wire.UploadWork: work(solving.Source.Answer),
})

// Verbs lists all that [Service.Handle] takes, in byte order.
func Verbs() []wire.Verb { return slices.Sorted(maps.Keys(routes)) }

func isWorker(p wire.Party) bool   { return p.Role == wire.Worker }
func isNoWorker(p wire.Party) bool { return !isWorker(p) }

func forOversight(r route) route {
	r.callers = wire.Party.SeesAll
	return r
}

func aboutSolves[Answer any](answer func(*solving.Coordinator, context.Context, string) (Answer, error)) route {
	return forOversight(query(func(ctx context.Context, s *Service, r *request, _ struct{}) (found Answer, err error) {
		if err := s.viewOpened(ctx, r.Auction, func(*aggregate.State) error { return nil }); err != nil {
			return found, err
		}
		return answer(s.config.Coordinator, ctx, r.Auction)
	}))
}

// work makes the route of a worker's request. Its JSON is internal to a release,
// and is no part of the documented protocol.
func work[Request, Reply any](answer func(solving.Source, context.Context, Request) (Reply, error)) route {
	return route{callers: isWorker, handle: func(ctx context.Context, s *Service, r *request) ([]byte, error) {
		asked, err := solving.DecodeRequest[Request](r.Body)
		if err != nil {
			return nil, err
		}
		ctx, cancel := s.untilDrain(ctx)
		defer cancel()
		reply, err := answer(s.config.Coordinator.ForRemote(), ctx, asked)
		if err != nil {
			return nil, err
		}
		return json.Marshal(reply)
	}}
}

// withCommands adds a route for each command that a caller may send.
func withCommands(routes map[wire.Verb]route) map[wire.Verb]route {
	for _, c := range auction.Commands() {
		// The solver's answers come as the requests of workers, and are verified first.
		if !aggregate.MaySend(auction.SolverRole, c) {
			routes[wire.Verb(c.Name())] = command(c)
		}
	}
	return routes
}

// query makes a route of a function from a question to its answer.
func query[Question, Answer any](answer func(context.Context, *Service, *request, Question) (Answer, error)) route {
	handle := func(ctx context.Context, s *Service, r *request) ([]byte, error) {
		var question Question
		if err := decode(r, &question); err != nil {
			return nil, err
		}
		found, err := answer(ctx, s, r, question)
		if err != nil {
			return nil, err
		}
		return json.Marshal(found)
	}
	return route{
		request: reflect.TypeFor[Question](), reply: reflect.TypeFor[Answer](), callers: isNoWorker, handle: handle,
	}
}

// view makes a route of a function that needs only the state of an open auction.
// Its answer is encoded after the auction's lock is released, so it must hold
// nothing that a later event changes.
func view[Question, Answer any](answer func(*aggregate.State, wire.Party, Question) (Answer, error)) route {
	return query(func(ctx context.Context, s *Service, r *request, question Question) (found Answer, err error) {
		err = s.viewOpened(ctx, r.Auction, func(state *aggregate.State) (err error) {
			r.reruns = new(state.SigningScope().Reruns)
			found, err = answer(state, r.Caller, question)
			return err
		})
		return found, err
	})
}

// viewOpened calls look with the auction as the log has it now, and refuses one
// that has not been opened.
func (s *Service) viewOpened(ctx context.Context, auctionID string, look func(*aggregate.State) error) error {
	return s.processor.View(ctx, auctionID, func(state *aggregate.State) error {
		if state.Status().Step == "" {
			return refuse(auction.CodeUnknownAuction, "auction %q has not been opened", auctionID)
		}
		return look(state)
	})
}

func decode(r *request, targets ...any) error {
	err := wire.Decode(r.Body, targets...)
	if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
		return auction.Refusals{{Code: protocol.CodeMalformed, Place: invalid.Place, Message: invalid.Cause}}
	}
	return err
}
