package eventlog_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

// wantDamage wants reads and appends to fail, and to name the event.
func wantDamage(t *testing.T, log *eventlog.Log, id string, event uint64) {
	t.Helper()
	records, head, err := readAfter(t, log, id, eventlog.Head{})
	damage, damaged := errors.AsType[*eventlog.DamageError](err)
	if !damaged || damage.Event.Number != event || uint64(len(records)) != event-1 || !strings.Contains(err.Error(), fmt.Sprintf("event %d:", event)) {
		t.Fatalf("auction %q: read %d events with %v, want damage at event %d", id, len(records), err, event)
	}
	if _, err := log.Append(t.Context(), head, seal(t, id, head.Chain, bid("late"))); !errors.As(err, &damage) {
		t.Errorf("auction %q took an append: %v", id, err)
	}
	if _, _, err := readAfter(t, log, id, head); !errors.As(err, &damage) {
		t.Errorf("auction %q was read on from the damage: %v", id, err)
	}
}

const storedEvents = 40

// makeStore returns a closed store in which auctions a and b took turns, and a's events.
func makeStore(t *testing.T) (dir string, records []events.Record) {
	dir = t.TempDir()
	conn, _, stop := connect(t, dir)
	log := testnats.Log(t, conn)
	var a, b eventlog.Head
	for range storedEvents {
		b = add(t, log, "b", b, bid("south"))
		a = add(t, log, "a", a, bid("north"))
	}
	records, _ = read(t, log, "a")
	log.Close()
	stop()
	return dir, records
}

// spoil opens a copy of the store with one file of the log's stream changed.
// After a crash the server has no index of its files, and scans them.
func spoil(t *testing.T, store, name string, crashed bool, change func([]byte) []byte) *eventlog.Log {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(store)))
	stream := filepath.Join(dir, "jetstream", broker.LogAccount, "streams", eventlog.Stream)
	data, err := os.ReadFile(filepath.Join(stream, name))
	check(t, err)
	check(t, os.WriteFile(filepath.Join(stream, name), change(data), 0o600))
	if crashed {
		check(t, os.Remove(filepath.Join(stream, "msgs", "index.db")))
	}
	conn, _, _ := connect(t, dir)
	return testnats.Log(t, conn)
}

func TestAFlippedBitNamesItsEvent(t *testing.T) {
	store, records := makeStore(t)
	for _, crashed := range []bool{false, true} {
		for _, event := range []uint64{1, 17, storedEvents} {
			t.Run(fmt.Sprintf("event %d, crashed %t", event, crashed), func(t *testing.T) {
				t.Parallel()
				log := spoil(t, store, "msgs/1.blk", crashed, func(data []byte) []byte {
					data[bytes.Index(data, records[event-1].Bytes)+20] ^= 4
					return data
				})
				wantDamage(t, log, "a", event)
				if crashed && event < storedEvents {
					// The server has cut off the rest of the file, and b's end with it.
					wantDamage(t, log, "b", event+1)
				} else if got, _ := read(t, log, "b"); len(got) != storedEvents {
					t.Errorf("the other auction has %d events", len(got))
				}
			})
		}
	}
}

func TestNoFlippedBitIsServedAsWhole(t *testing.T) {
	store, _ := makeStore(t)
	for seed := range uint64(24) {
		name := []string{"msgs/1.blk", "msgs/1.blk", "msgs/index.db", "meta.inf"}[seed%4]
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 0))
			log := spoil(t, store, name, seed%4 == 1, func(data []byte) []byte {
				data[random.IntN(len(data))] ^= 1 << random.IntN(8)
				return data
			})
			for _, id := range []string{"a", "b"} {
				records, _, err := readAfter(t, log, id, eventlog.Head{})
				if damage, damaged := errors.AsType[*eventlog.DamageError](err); damaged && damage.Event.Number == uint64(len(records))+1 {
					continue
				}
				if err != nil || len(records) != storedEvents {
					t.Errorf("%s: auction %q has %d events, and %v", name, id, len(records), err)
				}
			}
		})
	}
}

func TestAnEmptiedFileIsDamage(t *testing.T) {
	store, _ := makeStore(t)
	log := spoil(t, store, "msgs/1.blk", true, func([]byte) []byte { return nil })
	wantDamage(t, log, "a", 1)
	if ids, err := log.Auctions(t.Context()); err != nil || !slices.Equal(ids, []string{"a", "b"}) {
		t.Errorf("the auctions are %q, %v", ids, err)
	}
}

// A limit erases events although the stream denies deletes and purges.
func TestErasedEventsAreDamage(t *testing.T) {
	log, js := open(t)
	head := add(t, log, "a", eventlog.Head{}, closing)
	head = add(t, log, "a", head, slices.Repeat([]events.Body{bid("north")}, 50)...)
	stream, err := js.Stream(t.Context(), eventlog.Stream)
	check(t, err)
	config := stream.CachedInfo().Config
	config.MaxMsgsPerSubject = 45
	_, err = js.UpdateStream(t.Context(), config)
	check(t, err)
	wantDamage(t, log, "a", 2)
	if _, err := log.Append(t.Context(), head, seal(t, "a", head.Chain, bid("late"))); !errors.As(err, new(*eventlog.DamageError)) {
		t.Errorf("a writer that had read the whole log went on: %v", err)
	}
}

// A server that does not sync can come back with less than it acknowledged.
func TestALogShorterThanAReaderKnowsIsDamage(t *testing.T) {
	longer, _ := open(t)
	shorter, _ := open(t)
	add(t, shorter, "a", eventlog.Head{}, bid("north"))
	head := add(t, longer, "a", eventlog.Head{}, bid("north"), bid("south"), closing)
	_, _, err := readAfter(t, shorter, "a", head)
	if damage, damaged := errors.AsType[*eventlog.DamageError](err); !damaged || damage.Event.Number != 2 {
		t.Errorf("got %v, want damage at event 2", err)
	}
	wantDamage(t, shorter, "a", 2)
}

func TestAReaderRecordsTheLengthThatADeadWriterDidNot(t *testing.T) {
	conn, js, _ := connect(t, "")
	writer, reader := testnats.Log(t, conn), testnats.Log(t, conn)
	writer.Close()
	add(t, writer, "a", eventlog.Head{}, bid("north"), closing)
	read(t, reader, "a")
	reader.Close()
	check(t, js.DeleteStream(t.Context(), eventlog.Stream))
	wantDamage(t, testnats.Log(t, conn), "a", 1)
}

func TestStrayMessagesArePassedOver(t *testing.T) {
	log, js := open(t)
	head := add(t, log, "a", eventlog.Head{}, bid("north"))
	own, _ := read(t, log, "a")
	for i, data := range [][]byte{[]byte("{}"), nil, own[0].Bytes, seal(t, "other", events.Chain{}, bid("south")).Bytes} {
		for _, number := range []string{"", "1", fmt.Sprint(head.Number + 1), "999999"} {
			subject := "coreclock.log.a." + []string{"solved", "part", "published", "clock_bid_placed"}[i]
			_, err := js.PublishMsg(t.Context(), &nats.Msg{Subject: subject, Data: data, Header: nats.Header{"Coreclock-Event": {number}}})
			check(t, err)
		}
		_, caughtUp, err := readAfter(t, log, "a", head)
		check(t, err)
		head = add(t, log, "a", caughtUp, bid("south"))
	}
	if records, end := read(t, log, "a"); len(records) != 5 || end != head || log.Strays() == 0 {
		t.Errorf("%d events were read to %+v, want 5 to %+v", len(records), end, head)
	}
	if live, err := log.Live(t.Context()); err != nil || !slices.Equal(live, []string{"a"}) {
		t.Errorf("the live auctions are %q, %v", live, err)
	}
	for number := uint64(1); number <= 5; number++ {
		if record, err := log.Event(t.Context(), "a", number); err != nil || record.Number != number {
			t.Errorf("event %d: got %d, %v", number, record.Number, err)
		}
	}
}

func TestAScanFindsAFlippedBit(t *testing.T) {
	store, records := makeStore(t)
	for _, crashed := range []bool{false, true} {
		log := spoil(t, store, "msgs/1.blk", crashed, func(data []byte) []byte {
			data[bytes.Index(data, records[16].Bytes)+20] ^= 4
			return data
		})
		for _, chains := range []bool{false, true} {
			replicas, err := log.Scan(t.Context(), chains)
			if check(t, err); !replicas[0].Scanned || replicas[0].Intact() || chains && replicas[0].Damaged["a"] != 17 {
				t.Errorf("crashed %t, chains %t: %+v", crashed, chains, replicas)
			}
		}
	}
}

func TestARewriteKeepsTheOtherAuctions(t *testing.T) {
	store, records := makeStore(t)
	conn, _, _ := connect(t, store)
	busy := errors.New("busy")
	cuts := []eventlog.Cut{{Auction: "b", Retire: true}}
	if err := testnats.Log(t, conn).Rewrite(t.Context(), cuts, func() error { return busy }); !errors.Is(err, busy) {
		t.Fatal(err)
	}
	check(t, testnats.Log(t, conn).Rewrite(t.Context(), cuts, func() error {
		if _, err := eventlog.Open(t.Context(), conn, eventlog.Options{Replicas: 1}); !errors.Is(err, eventlog.ErrRewriting) {
			t.Errorf("opening the log during a rewrite gave %v", err)
		}
		return nil
	}))
	log := testnats.Log(t, conn)
	kept, head := read(t, log, "a")
	if ids, err := log.Auctions(t.Context()); err != nil || !slices.Equal(ids, []string{"a"}) || len(kept) != storedEvents || head.Head != records[storedEvents-1].Hash {
		t.Errorf("the auctions are %q, and a has %d events: %v", ids, len(kept), err)
	}
	add(t, log, "a", head, closing)
	if replicas, err := log.Scan(t.Context(), true); err != nil || !replicas[0].Intact() {
		t.Errorf("%+v, %v", replicas, err)
	}
}
