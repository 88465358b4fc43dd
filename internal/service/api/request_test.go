package api

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

var (
	north   = protocol.BidderParty("north")
	monitor = protocol.Party{Role: protocol.MonitorRole}
)

func start(t *testing.T) *Service {
	log := testnats.Log(t, testnats.Start(t).Service(t))
	coordinator, stop, err := solving.NewCoordinator(solving.Config{
		Backend: solving.OnJetStream(log, ""), Processor: processor.New(log),
	})
	if err != nil {
		t.Fatal(err)
	}
	s, err := Start(t.Context(), Config{
		Coordinator: coordinator, Refused: refused.For(log), Publish: func(protocol.Message) error {
			return nil
		}, Rate: 1e6,
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Drain(context.Background()); stop() })
	return s
}

func (s *Service) send(r Request) <-chan Reply {
	replies := make(chan Reply, 1)
	s.Handle(context.Background(), r, func(reply Reply) { replies <- reply })
	return replies
}

func TestAPanicFailsOnlyItsRequest(t *testing.T) {
	routes["explode"] = route{callers: isNoWorker,
		handle: func(_ context.Context, _ *Service, r *request) ([]byte, error) {
			panic(string(r.Body))
		}}
	defer delete(routes, "explode")
	s := start(t)
	// More often than a bidder may have requests running, so that none stays counted.
	for range 40 {
		reply := <-s.send(Request{Caller: north, Auction: "demo", Verb: "explode", Body: []byte("a secret")})
		if reply.Code != protocol.CodeInternal || strings.Contains(string(reply.Body), "secret") {
			t.Fatalf("got %s", reply.Body)
		}
	}
}

// A transport need check nothing itself.
func TestAnUnknownVerbOrABadIDIsMalformed(t *testing.T) {
	s := start(t)
	for _, r := range []Request{
		{Auction: "demo", Verb: "record_result"}, {Auction: "demo", Verb: "nonsense"},
		{Verb: wire.Status}, {Auction: strings.Repeat("x", 5000), Verb: wire.Status},
		{Auction: "a\r\nb", Verb: wire.Status},
	} {
		r.Caller = monitor
		if reply := <-s.send(r); reply.Status != http.StatusBadRequest {
			t.Errorf("%.80q to %.80q got %s", r.Verb, r.Auction, reply.Body)
		}
	}
}

func TestACallersLargeRequestsAreBoundedTogether(t *testing.T) {
	s := start(t)
	release := make(chan struct{})
	large := Request{Caller: north, Auction: "demo", Verb: wire.Status, Size: QuotaOf(north).Bytes}
	large.Rest = func(context.Context) ([]byte, error) { <-release; return nil, nil }
	first, second, third := s.send(large), s.send(large), <-s.send(large)
	small := <-s.send(Request{Caller: north, Auction: "demo", Verb: wire.Status})
	close(release)
	<-first
	<-second
	if again := <-s.send(large); third.Code != protocol.CodeTooFrequent || small.Code != auction.CodeUnknownAuction ||
		again.Code != small.Code {
		t.Errorf("a third large request got %s, a small one beside it %s, and a later large one %s",
			third.Code, small.Code, again.Code)
	}
}

// heldLog stops each read of a whole log, once hold is set, until release is closed.
type heldLog struct {
	processor.Log
	hold    bool
	held    chan string
	release chan struct{}
}

func (l *heldLog) Read(
	ctx context.Context, id string, after eventlog.Head, visit func(events.Record) error,
) (eventlog.Head, error) {
	if l.hold && after.Number == 0 {
		l.held <- processor.SenderOf(ctx)
		<-l.release
	}
	return l.Log.Read(ctx, id, after, visit)
}

func TestOneCallersReportsDoNotHoldUpAnothers(t *testing.T) {
	s := start(t)
	log := &heldLog{Log: s.processor.Log(), held: make(chan string, 100), release: make(chan struct{})}
	s.processor = processor.New(log)
	_, err := s.processor.Submit(t.Context(), "demo",
		"open", auction.Actor{Role: auction.SystemRole}, auction.OpenAuction{Setup: auction.Setup{
			ID: "demo", Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}},
			Bidders: []auction.Bidder{{ID: "north"}},
		}})
	if err != nil {
		t.Fatal(err)
	}
	defer close(log.release)
	log.hold = true
	for range QuotaOf(north).Running {
		s.send(Request{Caller: north, Auction: "demo", Verb: wire.Report})
	}
	first := <-log.held
	s.send(Request{Caller: monitor, Auction: "demo", Verb: wire.Report})
	if second := <-log.held; second == first {
		t.Errorf("%s is making two reports at once", first)
	}
}

func TestAServedReportHasTheLogsRollBacks(t *testing.T) {
	s := start(t)
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	for _, c := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{
			ID: "demo", Rules: auction.Rules{Format: auction.ClockFormat},
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}}, Bidders: []auction.Bidder{{ID: "north"}},
		}},
		auction.OpenRound{RoundID: round}, auction.CloseRound{RoundID: round}, auction.RollBack{Reason: "a slip"},
	} {
		_, err := s.processor.Submit(t.Context(), "demo", c.Name(), auction.Actor{Role: auction.AuctioneerRole}, c)
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, caller := range []protocol.Party{north, monitor} {
		page := string((<-s.send(Request{Caller: caller, Auction: "demo", Verb: wire.Report})).Body)
		if !strings.Contains(page, "rolled back to the start") || strings.Contains(page, "a slip") != caller.SeesAll() {
			t.Errorf("the report for %s lacks the roll-back, or is wrong about showing its reason", caller)
		}
	}
}

func TestErrorsShowEventNumbersOnlyToThoseWhoSeeAll(t *testing.T) {
	s := &Service{config: Config{Logger: slog.New(slog.DiscardHandler)}}
	damage := &eventlog.DamageError{
		Auction: "demo", Event: &events.Error{Number: 4711, Err: errors.New("it is damaged")},
	}
	for _, role := range []wire.Role{wire.Public, wire.Bidder, wire.Auctioneer, wire.System} {
		r := &request{Request: Request{Caller: wire.Party{Role: role}}}
		if got := s.problem(r, damage).Error; got.Code != "damaged" ||
			strings.Contains(got.Message, "4711") != r.Caller.SeesAll() {
			t.Errorf("%s is told of damage: %+v", role, got)
		}
		if got := s.problem(r, errors.New("wrong last sequence: 4711")).Error; got.Code != "unavailable" ||
			strings.Contains(got.Message, "4711") {
			t.Errorf("%s is told of a conflict: %+v", role, got)
		}
	}
}
