package simulation

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

// What the simulation shows holds for the real service only if its log behaves as JetStream's does.
func TestBothLogsKeepTheSamePromises(t *testing.T) {
	t.Run("JetStream", func(t *testing.T) {
		server := testnats.Start(t)
		testLog(t, testnats.Log(t, server.Service(t)), testnats.Log(t, server.Service(t)))
	})
	t.Run("simulated", func(t *testing.T) {
		simulate(t, 1, func(w *world) {
			w.onStored = func(events.Record) {}
			done := false
			go func() {
				testLog(w.t, simulatedLog{&process{world: w, name: "one"}},
					simulatedLog{&process{world: w, name: "other"}})
				w.post("done", func() { done = true })
			}()
			w.runUntil(time.Now().Add(time.Hour), func() bool { return done })
			if !done {
				w.failf("the test did not end")
			}
		})
	})
}

// testLog takes two processes' views of one empty log.
func testLog(t *testing.T, one, other processor.Log) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	expect := func(promise string, holds bool) {
		t.Helper()
		if !holds {
			t.Error("it is not so that", promise)
		}
	}
	following := func(head eventlog.Head, id string, bodies ...events.Body) (records []events.Record) {
		for _, body := range bodies {
			record, err := events.Seal(events.Event{
				Auction: id, Number: head.Number + 1, Previous: head.Head, Body: body,
			})
			expect("an event can be made", errors.Join(err, head.Add(record)) == nil)
			records = append(records, record)
		}
		return records
	}
	read := func(log processor.Log, after eventlog.Head, stopAt uint64) (numbers []uint64,
		head eventlog.Head, err error) {
		head, err = log.Read(ctx, "a", after, func(r events.Record) error {
			if r.Number == stopAt {
				return errOver
			}
			numbers = append(numbers, r.Number)
			return nil
		})
		return numbers, head, err
	}
	bid := func(bidder string) events.Body {
		return events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: bidder}}
	}

	numbers, start, err := read(one, eventlog.Head{}, 0)
	expect("an unknown auction has no events", err == nil && numbers == nil && start.Number == 0)
	expect("the log answers a check", one.Check(ctx) == nil)
	first, err := one.Append(ctx, start, following(start, "a", bid("north"))...)
	expect("an append returns the new head", err == nil && first.Number == 1)

	noticed := make(chan uint64, 10)
	stop, err := other.Watch(ctx, func(id string, number uint64) {
		if id == "a" {
			noticed <- number
		}
	})
	expect("a watch starts", err == nil)
	defer stop()
	_, stale, _ := read(other, eventlog.Head{}, 0)
	group := following(first, "a", bid("south"), bid("east"), bid("west"))
	last, err := one.Append(ctx, first, group...)
	expect("several events share an append", err == nil && last.Number == 4)
	_, err = one.Append(ctx, first, group...)
	expect("a repeated append is a conflict", errors.Is(err, eventlog.ErrConflict))
	kept, err := other.Append(ctx, stale, following(stale, "a", events.Paused{})...)
	expect("an append after an old head is a conflict, and leaves the head", errors.Is(err, eventlog.ErrConflict) &&
		kept == stale)
	_, err = one.Append(ctx, last, group[0])
	expect("an event that does not follow the head is refused", err != nil && !errors.Is(err, eventlog.ErrConflict))

	numbers, middle, err := read(other, stale, 3)
	expect("a read stops at its visitor's error", errors.Is(err, errOver) &&
		slices.Equal(numbers, []uint64{2}) && middle.Number == 2)
	numbers, end, err := read(other, middle, 0)
	expect("a read goes on from there", err == nil && slices.Equal(numbers, []uint64{3, 4}) && end.Chain == last.Chain)
	numbers, _, err = read(other, end, 0)
	expect("a read at the end finds nothing", err == nil && numbers == nil)
	event, err := other.Event(ctx, "a", 4)
	expect("one event can be fetched", err == nil && event.Hash == group[2].Hash)

	_, err = other.Append(ctx, eventlog.Head{}, following(eventlog.Head{}, "b", bid("north"))...)
	expect("another auction has a head of its own", err == nil)
	_, err = other.Append(ctx, end, following(end, "a", events.Cancelled{})...)
	expect("a head that was read can be appended to", err == nil)
	live, err := one.Live(ctx)
	expect("an auction that has ended is not live", err == nil && slices.Equal(live, []string{"b"}))
	for want := uint64(2); want <= 5 && ctx.Err() == nil; want++ {
		select {
		case number := <-noticed:
			expect("a watch tells of each later event, in order", number == want)
		case <-ctx.Done():
			expect("a watch tells of every event", false)
		}
	}
}
