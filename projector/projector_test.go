package projector

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

var update = flag.Bool("update", false, "write testdata anew")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fold(t *testing.T, records []events.Record) *Topics {
	t.Helper()
	state, topics := new(aggregate.State), new(Topics)
	for _, record := range records {
		check(t, state.Apply(record))
		topics.Add(state, record)
	}
	check(t, topics.Err())
	return topics
}

// published returns the log of an example, with its result published.
func published(t *testing.T, name string) *testlog.Log {
	log := testlog.New(t, testlog.Example(t, name))
	if log.State.Status().Step != "published" {
		check(t, log.Do(auction.AuctioneerRole, "publish", auction.Publish{}))
	}
	return log
}

// framing is left out of the transcripts, as are hashes, which depend on the evidence of a solve.
var framing = regexp.MustCompile(`^{"id":.*?"type":"[a-z_]+",?|,"time":"[^"]*"|,?"(hash|head|seed_commitment)":"[^"]*"|}$`)

// The transcripts are what to read when reviewing who sees what.
func TestTranscriptsOfThePublicAndTheBidders(t *testing.T) {
	for _, name := range []string{"sealed", "settings", "whole"} {
		f := fold(t, published(t, name).Records)
		var got bytes.Buffer
		for _, audience := range slices.SortedFunc(maps.Keys(f.byAudience), func(a, b protocol.Party) int { return strings.Compare(b.String(), a.String()) }) {
			if audience == auctioneer {
				continue
			}
			for _, m := range f.Messages(audience) {
				data, err := json.Marshal(m)
				check(t, err)
				fmt.Fprintln(&got, strings.TrimSpace(fmt.Sprintf("%s %s %s", m.ID, m.Type, framing.ReplaceAll(data, nil))))
			}
		}
		path := filepath.Join("testdata", name+".txt")
		if *update {
			check(t, os.WriteFile(path, got.Bytes(), 0o644))
		}
		want, err := os.ReadFile(path)
		check(t, err)
		if diff := cmp.Diff(strings.ReplaceAll(string(want), "\r", ""), got.String()); diff != "" {
			t.Errorf("%s:\n%s", path, diff)
		}
	}
}

func TestTheAuctioneerHasOneMessageForEachEvent(t *testing.T) {
	log := published(t, "settings")
	topic := fold(t, log.Records).Messages(auctioneer)
	if len(topic) != len(log.Records) {
		t.Fatalf("%d messages for %d events", len(topic), len(log.Records))
	}
	for i, m := range topic {
		if m.Number != i+1 || m.Receipt.Hash != log.Records[i].Hash.String() {
			t.Errorf("message %d is %+v", i+1, m)
		}
		if m.Type == protocol.RoundClosed && m.Phase == auction.ClockPhase && m.Demand == nil {
			t.Errorf("round %d closed with no demand", m.Round)
		}
	}
	if result, _ := log.State.Result(); topic[len(topic)-2].Result.Digest != result.Digest {
		t.Errorf("the last solve has %+v", topic[len(topic)-2].Result)
	}
}

func TestQueriesKeepTheFinalDemandAndTheResultBack(t *testing.T) {
	log := published(t, "whole")
	var state aggregate.State
	for _, record := range log.Records {
		check(t, state.Apply(record))
		rounds := state.ClockRounds()
		closed := len(rounds) > 0 && rounds[len(rounds)-1].Demand != nil
		_, finished := state.Result()
		last := record.Number == uint64(len(log.Records))
		for _, reader := range []protocol.Party{public, protocol.BidderParty("north"), auctioneer, {Role: auction.SystemRole}} {
			all := reader == auctioneer || reader.Role == auction.SystemRole
			if status := Status(&state, reader); status.Demand != nil != (closed && (all || len(rounds) < 5)) || !all && status.Products != nil {
				t.Errorf("after event %d %s sees %+v", record.Number, reader, status)
			}
			if result, shown := Result(&state, reader); shown != (last || all && finished) || result.Full != nil != (all && finished) {
				t.Errorf("after event %d %s sees %+v", record.Number, reader, result)
			}
		}
	}
}

func TestReasonsAndFailuresAreTheAuctioneers(t *testing.T) {
	whole := published(t, "whole")
	closed := slices.IndexFunc(whole.Records, func(r events.Record) bool { return r.Body.Type() == "stage_closed" })
	log := whole.Prefix(t, closed+1)
	solve, _ := log.State.Pending()
	check(t, log.Do(auction.SolverRole, "a", auction.RecordFailure{Solve: solve, Reason: "secret"}))
	if got := Status(&log.State, public); got.Step != protocol.StepSolving || got.Failure != "" {
		t.Errorf("the public sees %+v", got)
	}
	if got := Status(&log.State, auctioneer); got.Step != protocol.StepFailed || got.Failure != "secret" {
		t.Errorf("the auctioneer sees %+v", got)
	}
	for _, command := range []auction.Command{auction.RetrySolve{RoundID: solve.RoundID}, auction.Pause{Reason: "secret"}, auction.Resume{}, auction.Cancel{Reason: "secret"}} {
		check(t, log.Do(auction.AuctioneerRole, command.Name(), command))
	}
	got := map[string]string{}
	for _, m := range fold(t, log.Records).Between(uint64(closed+1), math.MaxUint64) {
		got[m.Topic] += strings.TrimSpace(string(m.Type)+" "+m.Reason) + "; "
	}
	want := map[string]string{
		"auctioneer": "solve_failed secret; solve_retried; paused secret; resumed; cancelled secret; ",
		"public":     "paused; resumed; cancelled; ", "bidder-north": "cancelled; ", "bidder-south": "cancelled; ", "bidder-east": "cancelled; ",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestAFaultStopsTheTopicsAndNotTheCaller(t *testing.T) {
	log := published(t, "whole")
	opened := log.Prefix(t, 1)
	bodiless := opened.Records[0]
	bodiless.Body = nil
	foreign := opened.Records[0]
	foreign.Hash[0]++
	for name, record := range map[string]events.Record{
		"panic": bodiless, "were given event 2": log.Records[1], "were given event 1": foreign,
	} {
		var topics Topics
		topics.Add(&opened.State, record)
		topics.Add(&opened.State, opened.Records[0])
		if err := topics.Err(); err == nil || !strings.Contains(err.Error(), name) || len(topics.Between(0, 1)) > 0 {
			t.Errorf("want an error with %q and no messages, got %v", name, err)
		}
	}
}
