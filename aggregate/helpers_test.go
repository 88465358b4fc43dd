package aggregate_test

import (
	"encoding/binary"
	"encoding/json"
	"strconv"
	"testing"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
)

var (
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	system     = auction.Actor{Role: auction.SystemRole}
	solver     = auction.Actor{Role: auction.SolverRole}

	day = time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)
)

// live is an auction with its log, as a service would hold it.
type live struct {
	*aggregate.State
	log  []events.Record
	now  time.Time
	sent uint64
	// reruns and signature go with the next request.
	reruns    *int
	signature auction.Signature
}

func newLive() *live { return &live{State: aggregate.New(), now: day.Add(9 * time.Hour)} }

func (l *live) request(id string, actor auction.Actor, c auction.Command) aggregate.Request {
	l.sent++
	if id == "" {
		id = "command " + strconv.FormatUint(l.sent, 10)
	}
	var eventID ulid.ULID
	binary.BigEndian.PutUint64(eventID[8:], l.sent)
	return aggregate.Request{
		ID: id, Actor: actor, Command: c, Time: l.now, EventID: eventID, Reruns: l.reruns, ConductSignature: l.signature,
	}
}

func (l *live) send(t testing.TB, id string, actor auction.Actor, c auction.Command) (aggregate.Decision, error) {
	t.Helper()
	d, err := l.Decide(l.request(id, actor, c))
	if err == nil && !d.Repeat {
		if err := l.Apply(d.Record); err != nil {
			t.Fatalf("an accepted command cannot be applied: %v", err)
		}
		l.log = append(l.log, d.Record)
	}
	return d, err
}

func (l *live) must(t testing.TB, actor auction.Actor, c auction.Command) {
	t.Helper()
	if _, err := l.send(t, "", actor, c); err != nil {
		t.Fatalf("%s: %v", c.Name(), err)
	}
}

// solution clears the round that is waiting for a solve.
func (l *live) solution(t testing.TB) auction.RecordResult {
	t.Helper()
	solve, pending := l.Pending()
	set, closed := l.BidSet(solve.RoundID)
	if !pending || !closed {
		t.Fatalf("no solve is pending: %+v", l.Status())
	}
	outcome, err := clearing.Clear(t.Context(), set, clearing.Options{Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return auction.RecordResult{Solve: solve, Outcome: outcome}
}

// rebuild folds stored bytes, as a restarted service does.
func rebuild(log []events.Record) (*aggregate.State, error) {
	state := aggregate.New()
	var chain events.Chain
	for _, stored := range log {
		record, err := chain.Next(stored.Bytes)
		if err == nil {
			err = state.Apply(record)
		}
		if err != nil {
			return state, err
		}
	}
	return state, nil
}

func clock(n int) auction.RoundID { return auction.RoundID{Phase: auction.ClockPhase, Number: n} }

var supplementary = auction.RoundID{Phase: auction.SupplementaryPhase}

// snapshot is all that a state shows, as JSON.
func snapshot(t testing.TB, s *aggregate.State) string {
	t.Helper()
	pending, _ := s.Pending()
	result, _ := s.Result()
	view := []any{s.Chain(), s.Status(), s.Setup(), s.ClockRounds(), s.AssignmentRounds(), s.Stages(), pending, result}
	for _, b := range s.Setup().Bidders {
		position, _ := s.Position(b.ID)
		view = append(view, position)
	}
	text, err := json.Marshal(view)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
