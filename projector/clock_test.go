package projector

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

// clockLog plays the clock format's example with some of its text replaced.
func clockLog(t *testing.T, oldNew ...string) *testlog.Log {
	return testlog.New(t, []byte(strings.NewReplacer(oldNew...).Replace(testlog.ClockFormat)))
}

func TestTheClockFormatShowsPostedPricesWithThePrices(t *testing.T) {
	for _, demand := range []auction.DemandShown{auction.ShowAll, auction.ShowNone} {
		for _, sees := range []auction.PublicView{auction.PublicRounds, auction.PublicResults} {
			log := clockLog(t, `"increment"`, fmt.Sprintf(`"demand_shown": %q, "public_sees": %q, "increment"`, demand, sees))
			for _, reader := range []protocol.Party{public, protocol.BidderParty("south")} {
				text, seesClock := shown(t, &log.State, fold(t, log.Records), reader), reader != public || sees == auction.PublicRounds
				for figure, want := range map[string]bool{
					`"start_prices":{"X":5000`: seesClock, `"posted_prices":{"X":5500`: seesClock,
					`"demand":{"X":6`: seesClock && demand == auction.ShowAll, "north": false,
				} {
					if bytes.Contains(text, []byte(figure)) != want {
						t.Errorf("%s, %s: whether %s sees %s is not %t", demand, sees, reader, figure, want)
					}
				}
			}
		}
	}
}

// The changes that a rival asks for in vain leave no trace in what a bidder is told or can ask.
func TestABidderLearnsNothingOfARivalsHeldChanges(t *testing.T) {
	seenBy := func(bidder string, log *testlog.Log) string {
		var lines []string
		topics := fold(t, log.Records)
		for _, m := range slices.Concat(topics.Messages(public), topics.Messages(protocol.BidderParty(bidder))) {
			data, err := json.Marshal(m)
			check(t, err)
			lines = append(lines, m.ID+string(framing.ReplaceAll(data, nil)))
		}
		position, _ := log.State.Position(bidder)
		data, err := json.Marshal(position)
		check(t, err)
		return strings.Join(append(lines, string(data)), "\n")
	}
	plain := clockLog(t)
	other := clockLog(t, `"quantity": 2, "price": 5500}`,
		`"quantity": 3, "price": 5500}, {"bidder": "north", "product": "X", "quantity": 0, "price": 5900}`)
	if diff := cmp.Diff(seenBy("south", plain), seenBy("south", other)); diff != "" {
		t.Error(diff)
	}
	if seenBy("north", plain) == seenBy("north", other) {
		t.Error("north sees no difference in its own changes")
	}
}

func TestAnExclusionAfterTheClockGivesEachWinnerItsNewOptions(t *testing.T) {
	log := clockLog(t)
	check(t, log.Do(auction.AuctioneerRole, "out", auction.Exclude{Bidder: "north", Reason: "collusion"}))
	got := map[string][]protocol.Type{}
	for _, m := range fold(t, log.Records).Between(uint64(len(log.Records)-1), uint64(len(log.Records))) {
		got[m.Topic] = append(got[m.Topic], m.Type)
		if m.Topic == "bidder-south" && (m.Won.Price != 11000 || m.Won.Assigned != nil || m.Assignments[0].Blocks != nil) {
			t.Errorf("south is told %+v", m)
		}
	}
	want := map[string][]protocol.Type{
		"auctioneer": {protocol.Excluded}, "bidder-north": {protocol.Excluded},
		"public": {protocol.ResultsSetAside}, "bidder-south": {protocol.ResultsSetAside},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestLongRowsThatAreReplacedComeBackFromTheLog(t *testing.T) {
	setup := auction.Setup{ID: "long", Rules: auction.Rules{Format: auction.ClockFormat, AssignmentRounds: new(false)}}
	setup.Bidders = []auction.Bidder{{ID: "north"}}
	bid := auction.DemandBid{Round: 1, Bidder: "north"}
	for i := range 300 {
		setup.Products = append(setup.Products, auction.Product{ID: fmt.Sprint("p", i), Supply: 1})
		bid.Demands = append(bid.Demands, auction.DemandRow{Product: fmt.Sprint("p", i), Quantity: 1})
	}
	log := new(testlog.Log)
	first := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	for i, c := range []auction.Command{auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: first}, bid, bid} {
		check(t, log.Do(auction.SystemRole, fmt.Sprint(i), c))
	}
	topics := fold(t, log.Records)
	m := topics.Messages(protocol.BidderParty("north"))[1]
	event, replaced := topics.Replaced(m)
	if !replaced || m.Demands != nil {
		t.Fatalf("the replaced message keeps %d rows", len(m.Demands))
	}
	whole, _ := Restore(*m, log.Records[event-1])
	if diff := cmp.Diff(log.Records[2].Body.(events.DemandBidPlaced).Demands, whole.Demands); diff != "" {
		t.Error(diff)
	}
}

func TestAnExclusionInABreakTakesItsDemandOutOfTheOverview(t *testing.T) {
	// The set-up, and round 1 with its two bids and its close.
	log := clockLog(t).Prefix(t, 5)
	if o := Overview(&log.State); o.Demand["X"] != 6 || o.Excess["X"] != 1 {
		t.Fatalf("after round 1 the overview is %+v", o)
	}
	check(t, log.Do(auction.AuctioneerRole, "out", auction.Exclude{Bidder: "north", Reason: "collusion"}))
	if o := Overview(&log.State); o.Demand["X"] != 2 || len(o.Excess) > 0 {
		t.Errorf("after the exclusion the overview is %+v", o)
	}
}
