package faulttest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/protocol"
)

const halfPlayed = "../../../fixtures/format-1-live"

// This follows the manual's upgrade steps on a store of the first release, and then
// finishes its auction. The subjects and the JSON are written out, because they have to
// stay those of that release's client, whatever today's client sends.
func TestFinishAnAuctionThatTheFirstReleaseBegan(t *testing.T) {
	s := newSite(t)
	check(t, os.CopyFS(s.path("coreclock-store"), os.DirFS(halfPlayed+"/store")))
	s.run(0, "export", "whole", "--store", "coreclock-store", "-o", "before.log")
	s.run(0, "replay", "before.log")
	s.standalone()

	if _, err := s.dial(s.url, s.path(s.keys, "withdrawn.creds")); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("credentials that the release withdrew got %v", err)
	}
	conns := map[string]*nats.Conn{}
	for _, who := range []string{"auctioneer", "north", "south", "east"} {
		conns[who] = s.connect(s.path(s.keys, who+".creds"))
	}
	request := func(who, verb, id, fields string) protocol.Receipt {
		t.Helper()
		reply, err := conns[who].Request("coreclock.request.whole."+verb, fmt.Appendf(nil, `{"command_id":%q%s}`, id, fields), time.Minute)
		check(t, err)
		var receipt protocol.Receipt
		if reply.Header.Get(micro.ErrorCodeHeader) != "" || json.Unmarshal(reply.Data, &receipt) != nil {
			t.Fatalf("%s %s%s: %s", who, verb, fields, reply.Data)
		}
		return receipt
	}
	sent := 0
	send := func(who, verb, fields string) {
		t.Helper()
		sent++
		request(who, verb, fmt.Sprint("upgraded-", sent), fields)
	}

	var old protocol.Receipt
	text, err := os.ReadFile(halfPlayed + "/receipt.json")
	check(t, errors.Join(err, json.Unmarshal(text, &old)))
	if again := request("north", "clock_bid", old.CommandID, `,"round":3,"package":{"X":2}`); again.Hash != old.Hash {
		t.Errorf("a bid from before the upgrade, sent again, got the receipt %+v", again)
	}

	for i, round := range []struct{ prices, north, east string }{
		{"", "", `{"Y":2}`},
		{`{"X":1400,"Y":1000}`, `{"X":2}`, `{"Y":2}`},
		{`{"X":1650,"Y":1200}`, `{"X":1}`, `{"Y":1}`},
	} {
		id, bid := fmt.Sprintf(`,"phase":"clock","round":%d`, 3+i), fmt.Sprintf(`,"round":%d,"package":`, 3+i)
		if round.prices != "" {
			send("auctioneer", "open_round", id+`,"prices":`+round.prices)
			send("north", "clock_bid", bid+round.north)
		}
		send("south", "clock_bid", bid+`{"X":1,"Y":1}`)
		send("east", "clock_bid", bid+round.east)
		send("auctioneer", "close_round", id)
	}
	sealedRound := func(id, verb string, next protocol.Step, bids map[string]string) {
		send("auctioneer", "open_round", id)
		for bidder, fields := range bids {
			send(bidder, verb, fields)
		}
		send("auctioneer", "close_round", id)
		s.awaitStep(s.system("whole"), next)
	}
	sealedRound(`,"phase":"supplementary"`, "supplementary_bids", protocol.StepWaiting, map[string]string{
		"north": `,"bids":[{"package":{"X":1},"amount":1700},{"package":{"X":1,"Y":1},"amount":2850},{"package":{"X":2},"amount":3350}]`,
		"south": `,"bids":[{"package":{"X":1,"Y":1},"amount":3500}]`,
		"east":  `,"bids":[{"package":{"Y":1},"amount":1300},{"package":{"Y":2},"amount":2400}]`,
	})
	sealedRound(`,"phase":"assignment","round":1`, "assignment_bids", protocol.StepWaiting, map[string]string{
		"north": `,"product":"X","bids":[{"blocks":["X2"],"amount":131}]`,
		"south": `,"product":"X","bids":[{"blocks":["X1"],"amount":390}]`,
	})
	sealedRound(`,"phase":"assignment","round":2`, "assignment_bids", protocol.StepFinished, map[string]string{
		"east":  `,"product":"Y","bids":[{"blocks":["Y1"],"amount":171},{"blocks":["Y2"],"amount":365}]`,
		"south": `,"product":"Y","bids":[{"blocks":["Y1"],"amount":480},{"blocks":["Y2"],"amount":425}]`,
	})
	send("auctioneer", "publish", "")

	s.run(0, "export", "whole", "-o", "after.log")
	digest := regexp.MustCompile(`"digest": ?"\w+"`)
	got, want := digest.FindString(s.run(0, "replay", "after.log", "--json")), digest.FindString(s.run(0, "example", "whole", "--json"))
	if got != want || want == "" {
		t.Errorf("the upgraded auction has the %s, and the same bids in one run have the %s", got, want)
	}
}
