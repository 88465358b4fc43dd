package conformance

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// queries has a body for each query that needs one.
var queries = map[wire.Verb]string{
	wire.Position:      `{"bidder": "north"}`,
	wire.Demands:       `{"bidder": "north", "round": 1}`,
	wire.Processing:    `{"round": 2}`,
	wire.NextPrices:    `{"phase": "clock", "round": 2}`,
	wire.DryRunConduct: `{"close_round": {"phase": "clock", "round": 2}}`,
	wire.DryRun:        `{"bidder": "north", "bids": [{"package": {"X": 2}, "amount": 9000}]}`,
	wire.BidFates:      `{"after": 0}`,
	wire.DryRunClock:   `{"bidder": "north", "round": 2, "package": {"X": 1}}`,
	wire.DryRunDemands: `{"bidder": "north", "round": 2, "demands": [{"product": "X", "quantity": 1}]}`,
}

// askAll sends every query but the report, which is slow, and the provisional result, which is a worker's.
func askAll(c *caller, heard func(wire.Verb, answer)) {
	for _, verb := range api.Verbs() {
		if isQuery, _ := api.IsQuery(verb); isQuery && verb != wire.Report && verb != wire.Provisional {
			heard(verb, c.ask(verb, queries[verb]))
		}
	}
}

// Over HTTP, this also holds a reply to every query, and a message of most types, to the OpenAPI document.
func TestWholeAuctionsGiveTheResultOfSolving(t *testing.T) {
	overEach(t, 0, func(r *rig) {
		answered := map[wire.Verb]bool{}
		for id, file := range map[string][]byte{"whole": testlog.Example(r, "whole"), "clock": []byte(testlog.ClockFormat)} {
			auctioneer := r.caller(ts.Auctioneer, id)
			note := func(verb wire.Verb, a answer) { answered[verb] = answered[verb] || a.Status == 200 }
			target := byBidders{r.caller(ts.System, id), map[string]*caller{"north": r.caller(north, id)}, func(c auction.Command) {
				if bidderOf(c) == "" {
					askAll(auctioneer, note)
				}
			}}
			must(ts.Script(r, file).Play(r.Context(), target))(r)
			auctioneer.send(auction.Publish{})
			askAll(auctioneer, note)
			note(wire.Report, auctioneer.ask(wire.Report, ""))
			note(wire.Provisional, auctioneer.ask(wire.Provisional, ""))
			want, _ := testlog.New(r, file).State.Result()
			if got := decode[protocol.Result](r, auctioneer.ask(wire.Result, "")); got.Full.Digest != want.Digest {
				r.Errorf("%s has the result %+v", id, got.Full)
			}
		}
		for _, verb := range api.Verbs() {
			if isQuery, _ := api.IsQuery(verb); isQuery && !answered[verb] {
				r.Errorf("%s was never answered", verb)
			}
		}
	})
}

// varying matches what differs between two runs of one auction: times, hashes, keys and ids.
var varying = regexp.MustCompile(
	`"(time|hash|head|head_note|note|command_id|service_key)":"[^"]*"`)

// witnessed plays a file, and returns all that north and the public were answered and told.
func witnessed(r *rig, id string, file []byte, busyRivals bool) map[string][]string {
	var mu sync.Mutex
	seen := map[string][]string{}
	note := func(key, text string) {
		mu.Lock()
		defer mu.Unlock()
		seen[key] = append(seen[key], varying.ReplaceAllString(text, "_"))
	}
	callers := map[wire.Party]*caller{north: r.caller(north, id), ts.Public: r.caller(ts.Public, id)}
	var following sync.WaitGroup
	for party, c := range callers {
		messages := c.follow(party)
		following.Go(func() {
			for m := range messages {
				text, _ := json.Marshal(m) // It has just been read from JSON.
				note(party.String()+" is told", string(text))
			}
		})
	}
	ask := func() {
		for party, c := range callers {
			askAll(c, func(verb wire.Verb, a answer) { note(fmt.Sprint(party, " asks ", verb), fmt.Sprint(a)) })
			note(party.String()+" bids", fmt.Sprint(c.try("taken", auction.ClockBid{Round: 30})))
		}
	}
	rival := r.caller(south, id)
	target := byBidders{system: r.caller(ts.System, id), bidders: map[string]*caller{"north": callers[north], "south": rival}}
	target.before = func(command auction.Command) {
		switch bidder := bidderOf(command); {
		case bidder == "" || bidder == "north":
			ask()
		case busyRivals:
			target.system.send(command, command)
			rival.try("taken", command) // Accepted once, and then refused.
		}
	}
	must(ts.Script(r, file).Play(r.Context(), target))(r)
	ask()
	// Publishing would name the winners, so the topics are ended in the other way.
	r.caller(ts.Auctioneer, id).send(auction.Cancel{})
	following.Wait()
	return seen
}

func TestRivalsActivityChangesNothingThatOthersSee(t *testing.T) {
	// In each pair a rival changes bids that set none of north's prices.
	whole := string(testlog.Example(t, "whole"))
	for id, files := range map[string][2]string{
		"whole": {whole, strings.NewReplacer(`"east"`, `"far east"`, `"amount": 2400`, `"amount": 2399`).Replace(whole)},
		"clock": {testlog.ClockFormat, strings.Replace(testlog.ClockFormat,
			`{"bidder": "south", "product": "X", "quantity": 2}`+"\n",
			`{"bidder": "south", "product": "X", "quantity": 0, "price": 5900}`, 1)},
	} {
		for _, transport := range []string{"nats", "http"} {
			t.Run(id+"/"+transport, func(t *testing.T) {
				quiet := witnessed(newRig(t, transport, 1e6), id, []byte(files[0]), false)
				busy := witnessed(newRig(t, transport, 1e6), id, []byte(files[1]), true)
				if diff := cmp.Diff(quiet, busy); diff != "" || files[0] == files[1] || len(quiet["bidder-north is told"]) < 6 {
					t.Errorf("north was told %d messages. With busy rivals:\n%s", len(quiet["bidder-north is told"]), diff)
				}
				for key, texts := range quiet {
					secret := regexp.MustCompile(`south|\beast|"seed"|evidence|file-\d`).FindString(strings.Join(texts, "\n"))
					if secret != "" {
						t.Errorf("%s, and sees %q", key, secret)
					}
				}
			})
		}
	}
}
