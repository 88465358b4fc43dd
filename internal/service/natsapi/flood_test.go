package natsapi

import (
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/wire"
)

func TestAFloodIsDroppedUnanswered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		s := &Server{
			conn: new(nats.Conn), discovery: newDiscovery("", ""),
			floods: &floodGuard{logger: slog.New(slog.NewTextHandler(&log, nil)), budgets: map[string]*refusalBudget{}},
		}
		s.discovery.addEndpoint(wire.Part, "")
		// A part of no transfer is refused without the service.
		answersTo := func(account string, requests int) int {
			before := s.discovery.endpoints[wire.Part].NumRequests
			for range requests {
				s.accept(&nats.Msg{
					Subject: strings.ReplaceAll(wire.InboundPartSubject("instance"), "*", "public"),
					Header:  nats.Header{"Nats-Request-Info": {`{"acc":"forged"}`, `{"acc":"` + account + `"}`}},
				})
			}
			return s.discovery.endpoints[wire.Part].NumRequests - before
		}
		if got := answersTo("flooder", 3*refusalBurst); got != refusalBurst {
			t.Errorf("a flood got %d answers", got)
		}
		if answersTo("other", 5) != 5 {
			t.Error("other credentials of the same role were not answered")
		}
		time.Sleep(time.Second)
		if got := answersTo("flooder", refusalBurst); got != refusalsPerSecond {
			t.Errorf("the next second of the flood got %d answers", got)
		}
		if strings.Count(log.String(), "credentials=flooder") != 1 {
			t.Errorf("the log has %q", log.String())
		}
	})
}

func TestOnlyRefusalsBeforeTheRulesCountAsAFlood(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for status, counts := range map[int]bool{
			http.StatusOK: false, http.StatusUnprocessableEntity: false, http.StatusInternalServerError: false,
			http.StatusServiceUnavailable: false, http.StatusForbidden: true, http.StatusTooManyRequests: true,
		} {
			g := &floodGuard{logger: slog.New(slog.DiscardHandler), budgets: map[string]*refusalBudget{}}
			for range refusalBurst {
				g.noteAnswer(sender{}, status)
			}
			if g.drops("") != counts {
				t.Errorf("answers with the status %d count: %t", status, !counts)
			}
		}
	})
}
