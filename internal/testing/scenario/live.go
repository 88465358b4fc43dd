package scenario

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
)

var day = time.Date(2030, 1, 2, 0, 0, 0, 0, time.UTC)

// Live is an auction with its log, as a service would hold it.
type Live struct {
	*aggregate.State
	Records []events.Record
	// Now is the time of the next request.
	Now  time.Time
	sent uint64
	// reruns and signature go with the next request.
	reruns    *int
	signature auction.Signature
}

// New returns an auction that has not been opened, at 09:00.
func New() *Live { return &Live{State: aggregate.New(), Now: day.Add(9 * time.Hour)} }

// Request returns the next request. An empty id stands for a new one.
func (l *Live) Request(id string, actor auction.Actor, c auction.Command) aggregate.Request {
	l.sent++
	if id == "" {
		id = "command " + strconv.FormatUint(l.sent, 10)
	}
	var eventID ulid.ULID
	binary.BigEndian.PutUint64(eventID[8:], l.sent)
	return aggregate.Request{
		ID: id, Actor: actor, Command: c, Time: l.Now, EventID: eventID,
		Reruns: l.reruns, ConductSignature: l.signature,
	}
}

// Send decides a command, and applies its event if it makes one.
func (l *Live) Send(t testing.TB, id string, actor auction.Actor, c auction.Command) (aggregate.Decision, error) {
	t.Helper()
	d, err := l.Decide(l.Request(id, actor, c))
	if err == nil && !d.Repeat {
		if err := l.Apply(d.Record); err != nil {
			t.Fatalf("an accepted command cannot be applied: %v", err)
		}
		l.Records = append(l.Records, d.Record)
	}
	return d, err
}

// Must sends a command that has to be accepted.
func (l *Live) Must(t testing.TB, actor auction.Actor, c auction.Command) {
	t.Helper()
	if _, err := l.Send(t, "", actor, c); err != nil {
		t.Fatalf("%s: %v", c.Name(), err)
	}
}

// Solution clears the round that is waiting for a solve.
func (l *Live) Solution(t testing.TB) auction.RecordResult {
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

// Rebuild folds stored bytes, as a restarted service does.
func Rebuild(log []events.Record) (*aggregate.State, error) {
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

// Snapshot is all that a state shows, as JSON.
func Snapshot(t testing.TB, s *aggregate.State) string {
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

// WantCode fails the test unless the first refusal has this code and contains the message.
func WantCode(t *testing.T, err error, code auction.Code, message string) {
	t.Helper()
	refusals, ok := errors.AsType[auction.Refusals](err)
	if !ok || refusals[0].Code != code || !strings.Contains(err.Error(), message) {
		t.Errorf("got %#v, want %s: %s", err, code, message)
	}
}

// Lots returns a package of the products of [SmallSetup].
func Lots(x, y int) auction.Package { return auction.NewPackage(map[string]int{"X": x, "Y": y}) }

// SmallSetup has three licences of X, one of Y, and three bidders.
func SmallSetup() auction.Setup {
	return auction.Setup{
		ID: "small",
		Products: []auction.Product{
			{ID: "X", Supply: 3, OpeningPrice: 100, Points: 1, Blocks: []string{"X1", "X2", "X3"}},
			{ID: "Y", Supply: 1, OpeningPrice: 100, Points: 1},
		},
		Bidders: []auction.Bidder{
			{ID: "east", Eligibility: 4}, {ID: "north", Eligibility: 4}, {ID: "south", Eligibility: 4},
		},
	}
}
