package maintenance_test

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/service/maintenance"
	"github.com/coreclock/coreclock/internal/store/backup"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// inFormat3 returns an event that claims a format which no release has yet.
func inFormat3(r events.Record) []byte {
	data := slices.Clone(r.Bytes[:len(r.Bytes)-sha256.Size])
	data[1] = 3
	sum := sha256.Sum256(data)
	return append(data, sum[:]...)
}

// stoppedLog has the first events of the auction "whole", and then the messages, each of one
// or more events. The auction is known to have had so many events as marked.
func stoppedLog(t *testing.T, start []events.Record, messages [][][]byte, marked int) *nats.Conn {
	b, err := broker.Start(broker.Options{})
	check(t, err)
	t.Cleanup(func() { check(t, b.Close()) })
	conn, err := b.Connect()
	check(t, err)
	t.Cleanup(conn.Close)
	log := testnats.Log(t, conn)
	if len(start) > 0 {
		_, err = log.Restore(t.Context(), start)
		check(t, err)
	}
	js, err := jetstream.New(conn)
	check(t, err)
	number := len(start)
	for _, joined := range messages {
		msg := nats.NewMsg("coreclock.log.whole.clock_bid_placed")
		var sizes []string
		for _, data := range joined {
			msg.Data, sizes = append(msg.Data, data...), append(sizes, fmt.Sprint(len(data)))
		}
		number += len(joined)
		msg.Header.Set("Coreclock-Event", fmt.Sprint(number))
		msg.Header.Set("Coreclock-Sizes", strings.Join(sizes, " "))
		_, err = js.PublishMsg(t.Context(), msg)
		check(t, err)
	}
	_, err = js.Publish(t.Context(), "coreclock.length.whole", fmt.Append(nil, marked))
	check(t, err)
	return conn
}

func TestRepair(t *testing.T) {
	honest := testlog.New(t, testlog.Example(t, "whole")).Records
	opened := honest[0].Body.(events.AuctionOpened)
	opened.RulesVersion = 1000
	newerRules := [][][]byte{{testlog.Forge(t, honest, 1, opened)[0].Bytes}}
	badStart := [][][]byte{{testlog.Forge(t, honest, 1, events.Published{})[0].Bytes}}
	newer := [][][]byte{{inFormat3(honest[3])}}
	unlawful := testlog.Forge(t, honest, 4, events.Published{})[3].Bytes
	joined := [][][]byte{{honest[2].Bytes, unlawful}}
	for name, c := range map[string]struct {
		start    int
		messages [][][]byte
		marked   int
		discard  uint64
		// refusal is empty if the messages are to go.
		refusal string
	}{
		"format 3":                 {3, newer, 3, 0, "--discard-event 4 removes it"},
		"format 3, discarded":      {3, newer, 3, 4, ""},
		"format 3, wrong number":   {3, newer, 3, 3, "stops not at event 3 but at event 4"},
		"format 3, a real event":   {3, newer, 4, 4, "once had 4 events"},
		"newer rules":              {0, newerRules, 0, 0, "--discard-event 1 removes it"},
		"newer rules, discarded":   {0, newerRules, 0, 1, ""},
		"newer rules, a real one":  {0, newerRules, 1, 1, "once had 1 events"},
		"a false start":            {0, badStart, 0, 0, "give --discard-event 1"},
		"a false start, discarded": {0, badStart, 0, 1, ""},
		"against the rules":        {3, [][][]byte{{unlawful}}, 3, 0, ""},
		"joined to a false one":    {2, joined, 2, 0, ""},
		"joined to a real one":     {2, joined, 3, 0, "once had 3 events"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			conn := stoppedLog(t, honest[:c.start], c.messages, c.marked)
			// An export is how an operator learns what is wrong, and must not make a false event count as had.
			log := testnats.Log(t, conn)
			out, err := atomicfile.Create(filepath.Join(t.TempDir(), "whole.log"))
			check(t, err)
			defer out.Discard()
			_, _ = backup.Export(t.Context(), log, "whole", 0, out) // It fails on format 3.
			log.Close()

			_, err = maintenance.Repair(t.Context(), testnats.Log(t, conn), "whole", c.discard)
			if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) {
				t.Fatalf("got %v, want %q", err, c.refusal)
			}
			want := c.start
			if err != nil {
				want += len(c.messages)
			}
			replicas, err := testnats.Log(t, conn).Scan(t.Context(), true)
			check(t, err)
			if !replicas[0].Intact() || replicas[0].Messages != uint64(want) {
				t.Errorf("the log is %+v, want %d messages", replicas[0], want)
			}
		})
	}
}

func TestEventsAfterOneOfANewerReleaseAreNoDamage(t *testing.T) {
	honest := testlog.New(t, testlog.Example(t, "whole")).Records
	conn := stoppedLog(t, honest[:3], [][][]byte{{inFormat3(honest[3])}, {honest[4].Bytes}}, 5)
	replicas, err := testnats.Log(t, conn).Scan(t.Context(), true)
	if err != nil || !replicas[0].Intact() {
		t.Errorf("%+v, %v", replicas, err)
	}
}
