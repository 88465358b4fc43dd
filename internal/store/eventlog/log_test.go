package eventlog_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// connect starts a broker on which the test may do anything. stop may be called early.
func connect(t testing.TB, store string) (conn *nats.Conn, js jetstream.JetStream, stop func()) {
	t.Helper()
	b, err := broker.Start(broker.Options{Store: store})
	check(t, err)
	conn, err = b.Connect()
	check(t, err)
	stop = sync.OnceFunc(func() { conn.Close(); check(t, b.Close()) })
	t.Cleanup(stop)
	js, err = jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	check(t, err)
	return conn, js, stop
}

func open(t testing.TB) (*eventlog.Log, jetstream.JetStream) {
	t.Helper()
	conn, js, _ := connect(t, "")
	return testnats.Log(t, conn), js
}

func bid(bidder string) events.Body {
	return events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: bidder}}
}

var closing = events.StageClosed{CloseRound: auction.CloseRound{RoundID: auction.RoundID{Phase: auction.SealedPhase}}}

// large takes three messages.
func large() events.Body {
	bids := make([]auction.Bid, 12_000)
	for i := range bids {
		bids[i] = auction.Bid{Bidder: fmt.Sprintf("%0200d", i), Package: auction.Package{{Product: "A", Quantity: 1}}}
	}
	return events.SealedBidsPlaced{SealedBids: auction.SealedBids{Bids: bids}}
}

// seal returns the event that follows the chain. The log knows no rules, so any will do.
func seal(t testing.TB, id string, after events.Chain, body events.Body) events.Record {
	t.Helper()
	r, err := events.Seal(events.Event{
		Auction: id, Number: after.Number + 1, Previous: after.Head, Time: time.Unix(1, 0).UTC(),
		Actor: auction.Actor{Role: auction.SystemRole}, CommandID: "same", Body: body,
	})
	check(t, err)
	return r
}

func add(t testing.TB, log *eventlog.Log, id string, head eventlog.Head, bodies ...events.Body) eventlog.Head {
	t.Helper()
	for _, body := range bodies {
		var err error
		head, err = log.Append(t.Context(), head, seal(t, id, head.Chain, body))
		check(t, err)
	}
	return head
}

func readAfter(t testing.TB, log *eventlog.Log, id string, after eventlog.Head) (records []events.Record, head eventlog.Head, err error) {
	head, err = log.Read(t.Context(), id, after, func(r events.Record) error { records = append(records, r); return nil })
	return records, head, err
}

func read(t testing.TB, log *eventlog.Log, id string) ([]events.Record, eventlog.Head) {
	t.Helper()
	records, head, err := readAfter(t, log, id, eventlog.Head{})
	check(t, err)
	return records, head
}

func TestReadFromAnyHead(t *testing.T) {
	log, _ := open(t)
	heads := []eventlog.Head{{}}
	var other eventlog.Head
	for i := range 100 {
		heads = append(heads, add(t, log, "a", heads[i], bid("north")))
		other = add(t, log, "b", other, bid("south"))
	}
	for _, from := range []int{0, 50, 90, 99, 100} {
		records, head, err := readAfter(t, log, "a", heads[from])
		if err != nil || len(records) != 100-from || head != heads[100] {
			t.Errorf("after event %d: %d events to %v, %v", from, len(records), head, err)
		}
	}
	if records, head := read(t, log, "unknown"); len(records) > 0 || head.Number > 0 {
		t.Errorf("an unknown auction has %d events", len(records))
	}
}

func TestJoinedEventsAreReadFromAnyHead(t *testing.T) {
	conn, js, _ := connect(t, "")
	writer, other := testnats.Log(t, conn), testnats.Log(t, conn)
	start := add(t, writer, "a", eventlog.Head{}, bid("first"))
	joined := func(after eventlog.Head, bodies ...events.Body) (records []events.Record) {
		for _, body := range bodies {
			records = append(records, seal(t, "a", after.Chain, body))
			check(t, after.Add(records[len(records)-1]))
		}
		return records
	}
	// The second write takes three messages.
	middle, err := writer.Append(t.Context(), start, joined(start, bid("north"), bid("south"), bid("east"))...)
	check(t, err)
	inParts, err := writer.Append(t.Context(), middle, joined(middle, bid("west"), large(), bid("north"))...)
	check(t, err)
	end, err := writer.Append(t.Context(), inParts, joined(inParts, bid("north"), bid("south"))...)
	check(t, err)
	if _, err := other.Append(t.Context(), start, joined(start, bid("late"), bid("later"))...); !errors.Is(err, eventlog.ErrConflict) {
		t.Errorf("a stale write gave %v", err)
	}
	stream, err := js.Stream(t.Context(), eventlog.Stream)
	check(t, err)
	if n := stream.CachedInfo().State.Msgs; n != 6 || end.Number != 9 {
		t.Errorf("%d events took %d messages, want 9 and 6", end.Number, n)
	}

	enough := errors.New("enough")
	for number := uint64(2); number < end.Number; number++ {
		stopped, err := other.Read(t.Context(), "a", start, func(r events.Record) error {
			if r.Number > number {
				return enough
			}
			return nil
		})
		if !errors.Is(err, enough) || stopped.Number != number {
			t.Fatalf("reading to event %d reached %d, %v", number, stopped.Number, err)
		}
		if records, head, err := readAfter(t, other, "a", stopped); err != nil || head != end || number+uint64(len(records)) != end.Number {
			t.Errorf("after event %d: %d events to %d, %v", number, len(records), head.Number, err)
		}
		if _, err := other.Append(t.Context(), stopped, seal(t, "a", stopped.Chain, bid("fork"))); !errors.Is(err, eventlog.ErrConflict) {
			t.Errorf("a write after event %d gave %v", number, err)
		}
	}
}

// Stores hold messages of this layout, so every later release must read it.
func TestJoinedEventsAsStored(t *testing.T) {
	log, js := open(t)
	for id, misstated := range map[string]int{"a": 0, "b": 1} {
		first := seal(t, id, events.Chain{}, bid("north"))
		second := seal(t, id, events.Chain{Auction: id, Number: 1, Head: first.Hash}, bid("south"))
		_, err := js.PublishMsg(t.Context(), &nats.Msg{
			Subject: "coreclock.log." + id + ".clock_bid_placed", Data: slices.Concat(first.Bytes, second.Bytes),
			Header: nats.Header{"Coreclock-Event": {"2"}, "Coreclock-Sizes": {fmt.Sprint(len(first.Bytes)+misstated, len(second.Bytes))}},
		})
		check(t, err)
		// With false sizes the message holds no event, and is passed over.
		if records, head := read(t, log, id); len(records) != 2*(1-misstated) || misstated == 0 && head.Head != second.Hash {
			t.Errorf("read %d events", len(records))
		}
	}
}

func TestReadStopsAtTheVisitorsError(t *testing.T) {
	log, _ := open(t)
	add(t, log, "a", eventlog.Head{}, slices.Repeat([]events.Body{bid("north")}, 50)...)
	mine, visits := errors.New("mine"), 0
	head, err := log.Read(t.Context(), "a", eventlog.Head{}, func(r events.Record) error {
		if visits++; r.Number == 40 {
			return mine
		}
		return nil
	})
	if !errors.Is(err, mine) || head.Number != 39 || visits != 40 {
		t.Errorf("%v at head %d after %d visits", err, head.Number, visits)
	}
}

// The two are on different subjects, so a guard on its own subject would admit the bid.
func TestNoBidFollowsACloseThatItDidNotSee(t *testing.T) {
	log, _ := open(t)
	seen := add(t, log, "a", eventlog.Head{}, bid("north"))
	add(t, log, "a", seen, closing)
	if _, err := log.Append(t.Context(), seen, seal(t, "a", seen.Chain, bid("south"))); !errors.Is(err, eventlog.ErrConflict) {
		t.Errorf("the stale bid gave %v", err)
	}
}

func TestOneOfManyWritersWins(t *testing.T) {
	log, _ := open(t)
	var head eventlog.Head
	for range 20 {
		var writers sync.WaitGroup
		var won atomic.Int32
		for _, body := range []events.Body{bid("north"), bid("south"), closing} {
			record := seal(t, "a", head.Chain, body)
			writers.Go(func() {
				if _, err := log.Append(t.Context(), head, record); err == nil {
					won.Add(1)
				}
			})
		}
		writers.Wait()
		if _, head = read(t, log, "a"); won.Load() != 1 {
			t.Fatalf("%d writers were told that they wrote event %d", won.Load(), head.Number)
		}
	}
}

func TestARepeatIsAConflictAndASharedIDIsNot(t *testing.T) {
	log, _ := open(t)
	first := seal(t, "a", events.Chain{}, bid("north"))
	head, err := log.Append(t.Context(), eventlog.Head{}, first)
	check(t, err)
	if _, err := log.Append(t.Context(), eventlog.Head{}, first); !errors.Is(err, eventlog.ErrConflict) {
		t.Errorf("the repeat gave %v", err)
	}
	// It has the first one's event id and command id.
	add(t, log, "a", head, bid("south"))
	if records, _ := read(t, log, "a"); len(records) != 2 {
		t.Errorf("the log has %d events, want 2", len(records))
	}
}

func TestAppendRefusesAnEventOffTheChain(t *testing.T) {
	log, _ := open(t)
	head := add(t, log, "a", eventlog.Head{}, bid("north"))
	for _, r := range []events.Record{seal(t, "a", events.Chain{}, closing), seal(t, "b", head.Chain, closing)} {
		if _, err := log.Append(t.Context(), head, r); !errors.As(err, new(*events.Error)) {
			t.Errorf("event %d of %q gave %v", r.Number, r.Auction, err)
		}
	}
}

func TestIDsStayOneToken(t *testing.T) {
	log, _ := open(t)
	ids := []string{"%2A", "*", ">", "a", "a b", "a.b", "a.part", "é"}
	for _, id := range ids {
		add(t, log, id, eventlog.Head{}, bid(id))
	}
	for _, id := range ids {
		if records, _ := read(t, log, id); len(records) != 1 || records[0].Auction != id {
			t.Errorf("auction %q has %d events", id, len(records))
		}
	}
	if got, err := log.Auctions(t.Context()); err != nil || !slices.Equal(got, ids) {
		t.Errorf("the auctions are %q, %v", got, err)
	}
}

func TestALargeEventIsSeenWholeOrNotAtAll(t *testing.T) {
	log, js := open(t)
	start := add(t, log, "a", eventlog.Head{}, bid("north"))
	big := seal(t, "a", start.Chain, large())

	// A writer dies after its first message.
	part := nats.NewMsg("coreclock.log.a.part")
	part.Data, part.Header = big.Bytes[:500_000], nats.Header{"Coreclock-Event": {"2"}, "Coreclock-Part": {"1"}}
	_, err := js.PublishMsg(t.Context(), part)
	check(t, err)
	records, head, err := readAfter(t, log, "a", start)
	if err != nil || len(records) > 0 {
		t.Fatalf("a part was seen as %d events, %v", len(records), err)
	}
	if _, err := log.Append(t.Context(), start, big); !errors.Is(err, eventlog.ErrConflict) {
		t.Errorf("a writer that had not seen the part got %v", err)
	}

	end := add(t, log, "a", head, large(), bid("south"))
	for _, from := range []eventlog.Head{start, head} {
		records, got, err := readAfter(t, log, "a", from)
		if err != nil || got != end || len(records) != 2 || records[0].Hash != big.Hash {
			t.Errorf("%d events to %v, %v", len(records), got, err)
		}
	}
	if stream, err := js.Stream(t.Context(), eventlog.Stream); err != nil || stream.CachedInfo().State.Msgs != 6 {
		t.Errorf("want the large event in three messages: %v", err)
	}
}

func TestAReaderBetweenTwoPartsGetsTheEventLater(t *testing.T) {
	log, js := open(t)
	r := seal(t, "a", events.Chain{}, bid("north"))
	var head eventlog.Head
	for i, subject := range []string{"part", "part", r.Body.Type()} {
		_, err := js.PublishMsg(t.Context(), &nats.Msg{
			Subject: "coreclock.log.a." + subject, Data: r.Bytes[len(r.Bytes)*i/3 : len(r.Bytes)*(i+1)/3],
			Header: nats.Header{"Coreclock-Event": {"1"}, "Coreclock-Part": {fmt.Sprint(i + 1)}},
		})
		check(t, err)
		var records []events.Record
		if records, head, err = readAfter(t, log, "a", head); err != nil || len(records) != i/2 {
			t.Fatalf("after part %d: %d events, %v", i+1, len(records), err)
		}
	}
}

func TestUnsafeStreamsAreRefused(t *testing.T) {
	conn, js, _ := connect(t, "")
	if _, err := eventlog.Open(t.Context(), conn, eventlog.Options{}); !errors.Is(err, eventlog.ErrNoLog) {
		t.Errorf("with no stream: %v", err)
	}
	testnats.Log(t, conn)
	if _, err := eventlog.Open(t.Context(), conn, eventlog.Options{Replicas: 3}); err == nil || !strings.Contains(err.Error(), "1 of the 3 replicas") {
		t.Errorf("with one replica of three: %v", err)
	}
	stream, err := js.Stream(t.Context(), eventlog.Stream)
	check(t, err)
	type config = jetstream.StreamConfig
	for want, change := range map[string]func(*config){
		"max_msgs is":          func(c *config) { c.MaxMsgs = 10 },
		"max_bytes":            func(c *config) { c.MaxBytes = 1 << 20 },
		"max_age":              func(c *config) { c.MaxAge = time.Hour },
		"max_msgs_per_subject": func(c *config) { c.MaxMsgsPerSubject = 1 },
		"max_msg_size":         func(c *config) { c.MaxMsgSize = 1000 },
		"retention":            func(c *config) { c.Retention = jetstream.InterestPolicy },
		"memory":               func(c *config) { c.Storage = jetstream.MemoryStorage },
		"before it writes":     func(c *config) { c.PersistMode = jetstream.AsyncPersistMode },
		"removed":              func(c *config) { c.DenyPurge = false },
		"replicas that lag":    func(c *config) { c.AllowDirect = true },
		"republishes":          func(c *config) { c.RePublish = &jetstream.RePublish{Source: ">", Destination: "leak.>"} },
		"subjects are not":     func(c *config) { c.Subjects = []string{"coreclock.log.a.*"} },
	} {
		c := stream.CachedInfo().Config
		change(&c)
		check(t, js.DeleteStream(t.Context(), c.Name))
		_, err := js.CreateStream(t.Context(), c)
		check(t, err)
		if _, err := eventlog.Open(t.Context(), conn, eventlog.Options{Replicas: 1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestWatchMissesNothingWhenItsConsumerIsLost(t *testing.T) {
	log, js := open(t)
	head := add(t, log, "a", eventlog.Head{}, bid("before"))
	heard := make(chan uint64, 10)
	stop, err := log.Watch(t.Context(), func(_ string, number uint64) { heard <- number })
	check(t, err)
	defer stop()
	head = add(t, log, "a", head, large())
	if n := <-heard; n != 2 {
		t.Fatalf("heard of event %d first", n)
	}
	stream, err := js.Stream(t.Context(), eventlog.Stream)
	check(t, err)
	for name := range stream.ConsumerNames(t.Context()).Name() {
		check(t, stream.DeleteConsumer(t.Context(), name))
	}
	add(t, log, "a", head, bid("north"), bid("south"))
	if got := []uint64{<-heard, <-heard}; !slices.Equal(got, []uint64{3, 4}) {
		t.Errorf("then heard of %v", got)
	}
}

func TestWatchTellsOfEachJoinedEvent(t *testing.T) {
	log, _ := open(t)
	head := add(t, log, "a", eventlog.Head{}, bid("before"))
	heard := make(chan uint64, 10)
	stop, err := log.Watch(t.Context(), func(_ string, number uint64) { heard <- number })
	check(t, err)
	defer stop()
	first := seal(t, "a", head.Chain, bid("north"))
	second := seal(t, "a", events.Chain{Auction: "a", Number: 2, Head: first.Hash}, bid("south"))
	head, err = log.Append(t.Context(), head, first, second)
	check(t, err)
	add(t, log, "a", head, bid("east"))
	for want := uint64(2); want <= 4; want++ {
		if n := <-heard; n != want {
			t.Fatalf("heard of event %d, want %d", n, want)
		}
	}
}

func TestRestore(t *testing.T) {
	source, _ := open(t)
	first := add(t, source, "a", eventlog.Head{}, bid("north"))
	add(t, source, "a", first, large(), closing)
	records, _ := read(t, source, "a")

	log, js := open(t)
	if added, err := log.Restore(t.Context(), records[:1]); added != 1 || err != nil {
		t.Fatalf("added %d, %v", added, err)
	}
	// This is what a restore of all three leaves when it dies after the first.
	_, err := js.Publish(t.Context(), "coreclock.length.a", []byte("3"))
	check(t, err)
	wantDamage(t, log, "a", 2)
	if _, err := log.Restore(t.Context(), records[:2]); !errors.Is(err, eventlog.ErrOtherHistory) {
		t.Errorf("an archive that ends too soon gave %v", err)
	}
	for _, want := range []int{2, 0} {
		if added, err := log.Restore(t.Context(), records); added != want || err != nil {
			t.Errorf("added %d, want %d: %v", added, want, err)
		}
	}
	if got, head := read(t, log, "a"); len(got) != 3 || head.Head != records[2].Hash || log.Damaged() != 0 {
		t.Errorf("the restored log has %d events", len(got))
	}
	for _, other := range [][]events.Record{records[:2], {records[0], seal(t, "a", first.Chain, closing)}} {
		if _, err := log.Restore(t.Context(), other); !errors.Is(err, eventlog.ErrOtherHistory) {
			t.Errorf("another history gave %v", err)
		}
	}
}

func TestAWatcherThatPanicsStopsNoOther(t *testing.T) {
	log, _ := open(t)
	heard := make(chan uint64, 2)
	for _, notify := range []func(string, uint64){func(string, uint64) { panic("broken") }, func(_ string, number uint64) { heard <- number }} {
		stop, err := log.Watch(t.Context(), notify)
		check(t, err)
		defer stop()
	}
	add(t, log, "a", eventlog.Head{}, bid("north"), bid("south"))
	if got := []uint64{<-heard, <-heard}; !slices.Equal(got, []uint64{1, 2}) {
		t.Errorf("heard of %v", got)
	}
}
