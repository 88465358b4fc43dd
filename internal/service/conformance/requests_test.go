package conformance

import (
	"crypto/ed25519"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

func TestEachRoleIsForbiddenWhatIsNotItsOwn(t *testing.T) {
	const round = `"phase": "clock", "round": 1`
	everyoneButSystem := []wire.Party{north, ts.Public, ts.Auctioneer, ts.Monitor}
	everyoneButAuctioneer := []wire.Party{north, ts.Public, ts.System, ts.Monitor}
	requests := []struct {
		verb    wire.Verb
		body    string
		parties []wire.Party
	}{
		{"open_auction", `{"command_id": "a", "products": []}`, outsiders},
		{"open_round", `{"command_id": "a", ` + round + `}`, outsiders},
		{"extend_round", `{"command_id": "a", "deadline": "2100-01-01T00:00:00Z", ` + round + `}`, outsiders},
		{"close_round", `{"command_id": "a", ` + round + `}`, outsiders},
		{"sealed_bids", `{"command_id": "a", "bids": []}`, outsiders},
		{"clock_bid", `{"command_id": "a", "bidder": "south", "round": 1, "package": {}}`, everyoneButSystem},
		{"clock_bid", `{"command_id": "a", "bidder": "nobody", "round": 1, "package": {}}`, everyoneButSystem},
		{"supplementary_bids", `{"command_id": "a", "bidder": "south", "bids": []}`, everyoneButSystem},
		{"assignment_bids", `{"command_id": "a", "bidder": "south", "product": "X", "bids": []}`, everyoneButSystem},
		{"pause", `{"command_id": "a"}`, everyoneButAuctioneer},
		{"resume", `{"command_id": "a"}`, everyoneButAuctioneer},
		{"publish", `{"command_id": "a"}`, everyoneButAuctioneer},
		{"cancel", `{"command_id": "a"}`, everyoneButAuctioneer},
		{"retry_solve", `{"command_id": "a", "phase": "supplementary"}`, everyoneButAuctioneer},
		{"demand_bid", `{"command_id": "a", "bidder": "south", "round": 1, "demands": []}`, everyoneButSystem},
		{"demands", `{"bidder": "south", "round": 1}`, outsiders},
		{"processing", `{"round": 1}`, outsiders},
		{"overview", ``, outsiders},
		{"position", `{"bidder": "south"}`, outsiders},
		{"position", `{"bidder": "nobody"}`, outsiders},
		{"position", `{}`, []wire.Party{ts.Public}},
		{"dry_run", `{"bidder": "south", "bids": []}`, outsiders},
		{"history", `{"topic": "bidder-south"}`, outsiders},
		{"history", `{"topic": "bidder-nobody"}`, outsiders},
		{"history", `{"topic": "auctioneer"}`, outsiders},
	}
	overEach(t, 0, func(r *rig) {
		r.openDemo()
		callers := map[wire.Party]*caller{}
		for _, party := range append(everyoneButSystem, ts.System) {
			callers[party] = r.caller(party, "demo")
		}
		for _, c := range requests {
			for _, party := range c.parties {
				if a := callers[party].ask(c.verb, c.body); a.Status != 403 || a.refusal().Code != auction.CodeForbidden {
					r.Errorf("%s sent %s %s, and got %v", party, c.verb, c.body, a)
				}
			}
		}
		if n := len(r.Events(r, "demo")); n != 2 {
			r.Errorf("the log has %d events, want only the first 2", n)
		}
	})
}

func TestMalformedRequestsAreRefusedWithTheirPlace(t *testing.T) {
	const bid = `"command_id": "a", "bidder": "north", "round": 1`
	requests := []struct{ verb, body, place, cause string }{
		{"clock_bid", `{"round": 1,`, "", "may be cut off"},
		{"clock_bid", `{` + bid + `, "package": {}} {}`, "", "expected the end of the request"},
		{"clock_bid", "{\"command_id\": \"\xff\"}", "command_id", "not UTF-8"},
		{"clock_bid", strings.Repeat("[", 100_000), "", "expected an object"},
		{"clock_bid", `[]`, "", "expected an object"},
		{"clock_bid", `null`, "", "expected an object"},
		{"clock_bid", ``, "", `"command_id" is missing`},
		{"clock_bid", `{` + bid + `}`, "", `"package" is missing`},
		{"clock_bid", `{` + bid + `, "package": null}`, "package", "expected an object"},
		{"clock_bid", `{` + bid + `, "Package": {"X": 1}}`, "Package", `write "package"`},
		{"clock_bid", `{` + bid + `, "package": {"X": 1}, "package": {}}`, "package", "given twice"},
		{"clock_bid", `{` + bid + `, "package": {"X": 1, "X": 2}}`, "package", "twice"},
		{"clock_bid", `{` + bid + `, "package": {"X": 1.5}}`, "package.X", "expected a whole number"},
		{"clock_bid", `{"command_id": 7}`, "command_id", "expected text"},
		{"supplementary_bids", `{"command_id": "a"}`, "", `"bids" is missing`},
		{"supplementary_bids", `{"bids": {}}`, "bids", "expected a list"},
		{"supplementary_bids", `{"bids": [{"package": {"X": 1}}]}`, "bids[0]", `"amount" is missing`},
		{"supplementary_bids", `{"bids": [{"package": {}, "amount": 1}, {"amount": 1.5}]}`,
			"bids[1].amount", "expected a whole number"},
		{"supplementary_bids", `{"bids": [{"amount": "100"}]}`, "bids[0].amount", "whole number"},
		{"supplementary_bids", `{"bids": [{"amount": 9223372036854775808}]}`, "bids[0].amount", "over the limit"},
		{"sealed_bids", `{"random_given": "yes"}`, "random_given", "true or false"},
		{"open_round", `{"prices": {"X": 1, "X": 2}}`, "prices.X", "named twice"},
		{"open_round", `{"prices": {"X": null}}`, "prices.X", "expected a whole number"},
		{"open_round", `{"percent": 0}`, "percent", "not a percentage"},
		{"open_round", `{"deadline": "2030-01-31 15:00"}`, "deadline", "expected a time such as"},
		{"open_auction", `{"rules": {"package_limit": null}}`, "rules.package_limit", "expected a whole number"},
		{"status", `{"bidder": "north"}`, "bidder", "no such field"},
		{"history", `{"topic": "system"}`, "topic", "a topic is"},
	}
	overEach(t, 0, func(r *rig) {
		r.openDemo()
		system := r.caller(ts.System, "demo")
		for _, c := range requests {
			a := system.ask(wire.Verb(c.verb), c.body)
			got := a.refusal()
			if a.Status != 400 || got.Code != protocol.CodeMalformed || got.Place != c.place ||
				!strings.Contains(got.Message, c.cause) {
				r.Errorf("%s %.80s: got %v", c.verb, c.body, a)
			}
		}
		if n := len(r.Events(r, "demo")); n != 2 {
			r.Errorf("the log has %d events, want only the first 2", n)
		}
	})
}

func TestACommandIsStoredOnceWithItsSenderAndItsTime(t *testing.T) {
	overEach(t, 0, func(r *rig) {
		r.openDemo()
		bidder, bid, before := r.caller(north, "demo"), auction.ClockBid{Round: 1, Package: oneX}, time.Now()
		first := bidder.try("a", bid)
		receipt := decode[protocol.Receipt](r, first)
		if receipt.Time.Before(before.Truncate(time.Millisecond)) || receipt.Time.After(time.Now()) {
			r.Errorf("the bid has the time %s, and was sent at %s", receipt.Time, before)
		}
		// The repeat comes over NATS, whichever way the first came.
		again := must(r.Client(r, north, "demo").Send(r.Context(), "a", bid))(r)
		if bidder.try("a", bid) != first || again != receipt {
			r.Errorf("the receipts are %+v and %+v", receipt, again)
		}
		if a := bidder.try("a", auction.ClockBid{Round: 1}); a.Status != 422 || a.refusal().Code != auction.CodeIDReused {
			r.Errorf("another bid under that id got %v", a)
		}
		r.caller(ts.System, "demo").send(auction.ClockBid{Round: 1, Bidder: "south", Package: oneX})
		var got []string
		for _, e := range r.Events(r, "demo")[2:] {
			got = append(got, fmt.Sprint(e.Actor, " for ", bidderOf(e.Body.Command()), " ", e.Hash.String() == receipt.Hash))
		}
		if diff := cmp.Diff([]string{"{bidder north} for north true", "{system } for south false"}, got); diff != "" {
			r.Error(diff)
		}
	})
}

func TestASignedBidIsBoundToItsHistory(t *testing.T) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	overEach(t, 0, func(r *rig) {
		auctioneer, bidder := r.caller(ts.Auctioneer, "signed"), r.caller(north, "signed")
		auctioneer.send(auction.OpenAuction{Setup: auction.Setup{
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 10, Points: 1}},
			Bidders: []auction.Bidder{
				{ID: "north", Eligibility: 1, PublicKey: auction.FormatPublicKey(key.Public().(ed25519.PublicKey))},
			},
		}}, auction.OpenRound{RoundID: firstRound})
		status := decode[protocol.Status](r, bidder.ask(wire.Status, ""))
		bid := auction.ClockBid{Round: 1, Bidder: "north", Package: oneX, Signature: auction.Signature{Serial: 1}}
		receipt := decode[protocol.Receipt](r, bidder.try("a", status.SigningScope().Sign(key, "a", bid)))
		if err := receipt.Verify(status.ServiceKey); err != nil {
			r.Error(err)
		}
		auctioneer.send(auction.RollBack{Reason: "a slip"}, auction.OpenRound{RoundID: firstRound})
		if a := bidder.try("b", status.SigningScope().Sign(key, "b", bid)); a.refusal().Code != auction.CodeSignature {
			r.Errorf("a signature from before the roll-back got %v", a)
		}
		stale := bidder.ask("clock_bid", `{"command_id": "c", "reruns": 0, "round": 1, "package": {}}`)
		if a := bidder.ask(wire.Position, ""); a.Reruns != "1" || stale.refusal().Code != auction.CodeWrongRound {
			r.Errorf("the position is %v, and a bid from before the roll-back got %v", a, stale)
		}
	})
}

func TestIDsStayText(t *testing.T) {
	const id, bidder = "700 MHz.*.>/../?#", "a.b *\u00e9$1%/+"
	overEach(t, 0, func(r *rig) {
		auctioneer, own := r.caller(ts.Auctioneer, id), r.caller(ts.Bidder(bidder), id)
		auctioneer.send(auction.OpenAuction{Setup: auction.Setup{
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}}, Bidders: []auction.Bidder{{ID: bidder}},
		}}, auction.OpenRound{RoundID: firstRound})
		if receipt := own.send(auction.ClockBid{Round: 1, Package: oneX}); receipt.Auction != id || receipt.Actor.Bidder != bidder {
			r.Errorf("got %+v", receipt)
		}
		auctioneer.send(auction.Cancel{})
		if topic := slices.Collect(own.follow(ts.Bidder(bidder))); len(topic) != 3 || topic[1].Bidder != bidder {
			r.Errorf("got %+v", topic)
		}
	})
}

func TestEachSetOfCredentialsHasItsOwnRate(t *testing.T) {
	// One request is allowed, and no second within the test.
	overEach(t, 0.001, func(r *rig) {
		for _, party := range []wire.Party{north, south, ts.Public, ts.Public} {
			c := r.caller(party, "demo")
			for i, want := range []int{http.StatusNotFound, http.StatusTooManyRequests, http.StatusTooManyRequests} {
				if a := c.ask(wire.Status, ""); a.Status != want {
					r.Errorf("request %d of %s got %v, want %d", i, party, a, want)
				}
			}
		}
	})
}

func TestARequestMayBeAsLargeAsItsQuota(t *testing.T) {
	overEach(t, 1e6, func(r *rig) {
		r.openDemo()
		for _, party := range outsiders {
			c, most := r.caller(party, "demo"), int(api.QuotaOf(party).Bytes)
			for size, want := range map[int]int{most: http.StatusOK, most + 1: http.StatusRequestEntityTooLarge} {
				if a := c.ask(wire.Status, "{}"+strings.Repeat(" ", size-2)); a.Status != want {
					r.Errorf("%s sent %d bytes, and got %v", party, size, a)
				}
			}
		}
	})
}
