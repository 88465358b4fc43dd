// Package testlog makes logs and archives for tests, honest or forged, with no broker.
package testlog

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/fixtures"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/replay/archive"
)

// Log is an auction in memory, and an [auctionfile.Target]. The same commands
// give the same bytes.
type Log struct {
	State   aggregate.State
	Records []events.Record
	// Tamper, if set, changes the bids of each solve, which gives a wrong
	// outcome that may still pass the rules.
	Tamper func(auction.BidSet) auction.BidSet
}

// Example returns the text of fixtures/examples/NAME.json.
func Example(t testing.TB, name string) []byte {
	t.Helper()
	text, err := fixtures.Examples.ReadFile("examples/" + name + ".json")
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// New returns the log of an auction file.
func New(t testing.TB, text []byte) *Log {
	t.Helper()
	l := &Log{}
	if _, err := l.Play(t.Context(), text); err != nil {
		t.Fatal(err)
	}
	return l
}

// Prefix returns a new log with the first n events.
func (l *Log) Prefix(t testing.TB, n int) *Log {
	t.Helper()
	prefix := &Log{Records: l.Records[:n:n]}
	for _, r := range prefix.Records {
		if err := prefix.State.Apply(r); err != nil {
			t.Fatal(err)
		}
	}
	return prefix
}

// Play plays an auction file into the log.
func (l *Log) Play(ctx context.Context, text []byte) (auction.Result, error) {
	file, err := auctionfile.Parse(auctionfile.Source{Name: "file", Data: text})
	if err != nil {
		return auction.Result{}, err
	}
	script, err := file.Check(ctx)
	if err != nil {
		return auction.Result{}, err
	}
	return script.Play(ctx, l)
}

// Do decides and appends a command, a second after the one before.
func (l *Log) Do(role auction.Role, id string, command auction.Command) error {
	at := time.Date(2030, 1, 1, 9, 0, len(l.Records), 0, time.UTC)
	d, err := l.State.Decide(aggregate.Request{ID: id, Actor: auction.Actor{Role: role}, Command: command, Time: at})
	if err != nil || d.Repeat {
		return err
	}
	l.Records = append(l.Records, d.Record)
	return l.State.Commit(d)
}

// Send implements [auctionfile.Target].
func (l *Log) Send(_ context.Context, id string, command auction.Command) error {
	return l.Do(auction.SystemRole, id, command)
}

// Await implements [auctionfile.Target].
func (l *Log) Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error) {
	if outcome, solved := l.State.Outcome(round); solved {
		return outcome, nil
	}
	solve, _ := l.State.Pending()
	set, _ := l.State.BidSet(round)
	if l.Tamper != nil {
		set = l.Tamper(set)
	}
	outcome, err := clearing.Clear(ctx, set, clearing.Options{})
	if err != nil {
		return auction.Outcome{}, err
	}
	return outcome, l.Do(auction.SolverRole, round.String(), auction.RecordResult{Solve: solve, Outcome: outcome})
}

// Archive returns the archive of a chain of records.
func Archive(t testing.TB, records []events.Record) []byte {
	t.Helper()
	var b bytes.Buffer
	w := archive.NewWriter(&b)
	for _, r := range records {
		if err := w.Append(r); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// Forge replaces the body of one event, and builds the chain again around it.
func Forge(t testing.TB, records []events.Record, number int, body events.Body) []events.Record {
	t.Helper()
	forged := slices.Clone(records)
	forged[number-1].Body = body
	for i := number - 1; i < len(forged); i++ {
		if i > 0 {
			forged[i].Previous = forged[i-1].Hash
		}
		var err error
		if forged[i], err = events.Seal(forged[i].Event); err != nil {
			t.Fatal(err)
		}
	}
	return forged
}
