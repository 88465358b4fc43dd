package aggregate_test

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/replay/archive"
)

func readLog(t *testing.T, path string) (log []events.Record) {
	t.Helper()
	data, err := os.ReadFile(path)
	if err == nil {
		err = archive.Read(bytes.NewReader(data), func(r events.Record) error {
			log = append(log, r)
			return nil
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return log
}

func requestOf(r events.Record) aggregate.Request {
	return aggregate.Request{ID: r.CommandID, Actor: r.Actor, Command: r.Body.Command(), Time: r.Time, EventID: r.ID}
}

// From any point of a log that the first release wrote, this one recognises the
// commands so far as repeats, and plays the rest to the very same bytes.
func TestAnAuctionOfTheFirstReleaseIsPlayedToItsEnd(t *testing.T) {
	for _, name := range []string{"auction.log", "assignment.log"} {
		log := readLog(t, "../fixtures/format-1/"+name)
		state, err := scenario.Rebuild(log[:1])
		if err != nil || state.RulesVersion() != 1 {
			t.Fatalf("%s has version %d of the rules, %v", name, state.RulesVersion(), err)
		}
		for i, next := range log[1:] {
			for _, earlier := range log[:i+1] {
				if d, err := state.Decide(requestOf(earlier)); err != nil || !d.Repeat || d.Hash != earlier.Hash {
					t.Fatalf("%s: a repeat of event %d gets %+v, %v", name, earlier.Number, d.Receipt, err)
				}
			}
			d, err := state.Decide(requestOf(next))
			if err != nil || !bytes.Equal(d.Record.Bytes, next.Bytes) {
				t.Fatalf("%s: event %d has other bytes, %v", name, next.Number, err)
			}
			if err := state.Commit(d); err != nil {
				t.Fatal(err)
			}
		}
		if _, finished := state.Result(); !finished {
			t.Errorf("%s has no result", name)
		}
	}
}

func TestRulesOfALaterVersionNeedANewerRelease(t *testing.T) {
	first := closedAllocation(t).Records[0].Event
	change(func(b *events.AuctionOpened) { b.RulesVersion = 1000 })(&first)
	record, err := events.Seal(first)
	if err != nil {
		t.Fatal(err)
	}
	_, err = scenario.Rebuild([]events.Record{record})
	if !errors.Is(err, events.ErrNewerRelease) || !strings.HasPrefix(err.Error(), "event 1: the auction was opened under version 1000") {
		t.Errorf("got %v", err)
	}
}

func TestCommitGivesTheSameStateAsApply(t *testing.T) {
	l, state := closedAllocation(t), aggregate.New()
	for _, r := range l.Records {
		d, err := state.Decide(requestOf(r))
		if err := errors.Join(err, state.Commit(d)); err != nil {
			t.Fatal(err)
		}
		if err := state.Commit(d); err == nil {
			t.Fatalf("event %d is committed twice", r.Number)
		}
	}
	if scenario.Snapshot(t, state) != scenario.Snapshot(t, l.State) {
		t.Error("the states differ")
	}
}

func TestOnlyClockBidsOfDifferentBiddersShareABatch(t *testing.T) {
	l := scenario.New()
	l.Must(t, system, auction.OpenAuction{Setup: scenario.SmallSetup()})
	l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(1)})
	bid := func(id, bidder string, x int) aggregate.Request {
		return l.Request(id, system, auction.ClockBid{Round: 1, Bidder: bidder, Package: scenario.Lots(x, 0)})
	}
	if _, err := l.Send(t, "stored", system, bid("", "east", 1).Command); err != nil {
		t.Fatal(err)
	}
	first, _ := l.Decide(bid("a", "north", 1))
	second, ok := l.DecideAfter([]aggregate.Decision{first}, bid("b", "south", 2))
	if !ok {
		t.Fatal("a rival's bid cannot join the batch")
	}
	batch := []aggregate.Decision{first, second}
	closing := l.Request("", system, auction.CloseRound{RoundID: format.ClockID(1)})
	for name, r := range map[string]aggregate.Request{
		"the same bidder": bid("c", "north", 2),
		"the same id":     bid("a", "east", 2),
		"a repeat":        bid("stored", "east", 1),
		"a refused bid":   bid("c", "east", 9),
		"a close":         closing,
	} {
		if _, ok := l.DecideAfter(batch, r); ok {
			t.Errorf("%s joins the batch", name)
		}
	}
	closed, _ := l.Decide(closing)
	if _, ok := l.DecideAfter([]aggregate.Decision{closed}, bid("c", "east", 2)); ok {
		t.Error("a bid follows a close in one batch")
	}
	if _, err := scenario.Rebuild(append(l.Records, first.Record, second.Record)); err != nil {
		t.Errorf("the batch is no lawful log: %v", err)
	}
}
