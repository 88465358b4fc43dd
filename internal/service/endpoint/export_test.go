package endpoint

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// AddPanickingVerb gives the servers that the test starts a faulty handler.
func AddPanickingVerb(t *testing.T, verb wire.Verb) {
	routes[verb] = route{callers: isNoWorker, handle: func(_ context.Context, _ *Server, r request) ([]byte, error) { panic(string(r.body)) }}
	t.Cleanup(func() { delete(routes, verb) })
}

// Verbs lists the commands and queries, and not the requests of workers.
func Verbs() (verbs []string) {
	for verb, r := range routes {
		if r.request != nil {
			verbs = append(verbs, string(verb))
		}
	}
	return verbs
}

func TestErrorsShowEventNumbersOnlyToThoseWhoSeeAll(t *testing.T) {
	s := &Server{config: Config{Logger: slog.New(slog.DiscardHandler)}}
	damage := &eventlog.DamageError{Auction: "demo", Event: &events.Error{Number: 4711, Err: errors.New("it is damaged")}}
	for _, role := range []wire.Role{wire.Public, wire.Bidder, wire.Auctioneer, wire.System} {
		r := request{caller: wire.Party{Role: role}}
		if got := s.problem(r, damage).Error; got.Code != "damaged" || strings.Contains(got.Message, "4711") != r.caller.SeesAll() {
			t.Errorf("%s is told of damage: %+v", role, got)
		}
		if got := s.problem(r, errors.New("wrong last sequence: 4711")).Error; got.Code != "unavailable" || strings.Contains(got.Message, "4711") {
			t.Errorf("%s is told of a conflict: %+v", role, got)
		}
	}
}
