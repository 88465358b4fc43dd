package present

import (
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

func TestMessages(t *testing.T) {
	type message = protocol.Message
	const clock, sealed = auction.ClockPhase, auction.SealedPhase
	noon := time.Date(2030, 1, 1, 12, 0, 0, 5000, time.UTC)
	twoX, prices := auction.Package{{Product: "X", Quantity: 2}}, map[string]auction.Money{"X": 1050}
	won := auction.Winner{Bidder: "north", Package: twoX, Price: 2000}
	system := &protocol.Receipt{Actor: auction.Actor{Role: auction.SystemRole}}
	for want, m := range map[string]message{
		"clock round 2 opened until 2030-01-01T12:00:00Z Product Price X 10.50": {
			Type: protocol.RoundOpened, Phase: clock, Round: 2, Deadline: noon, Prices: prices,
		},
		"assignment round 1 (X, Y) opened option: X1, Y1": {
			Type: protocol.RoundOpened, Phase: auction.AssignmentPhase, Round: 1,
			Products: []string{"X", "Y"}, Options: [][]string{{"X1", "Y1"}},
		},
		"north bid for 2 X, through the bidding system": {
			Type: protocol.BidsPlaced, Bidder: "north", Package: &twoX, Receipt: system,
		},
		"1 sealed bid placed": {Type: protocol.BidsPlaced, Phase: sealed, SealedBids: make([]auction.Bid, 1)},
		"clock round 2 closed, which ended the clock Product Price Demand X 10.50 2": {
			Type: protocol.RoundClosed, Phase: clock, Round: 2, Final: true, Prices: prices,
			Demand: map[string]int{"X": 2},
		},
		"clock round 2 closed: north bid for 2 X, and has 4 points of eligibility": {
			Type: protocol.RoundClosed, Phase: clock, Round: 2, Bidder: "north", Package: &twoX,
			Eligibility: new(int64(4)),
		},
		"the sealed round solved: south won nothing": {Type: protocol.Solved, Phase: sealed, Bidder: "south"},
		"the sealed round solved north won 2 X for 20.00": {
			Type: protocol.Solved, Phase: sealed, Outcome: &auction.Outcome{Winners: []auction.Winner{won}},
		},
		"a bidder used an extension right in clock round 1": {Type: protocol.ExtensionUsed, Phase: clock, Round: 1},
		"rolled back to the end of clock round 3: a fault":  {Type: protocol.RolledBack, Round: 3, Reason: "a fault"},
		"rolled back to the start":                          {Type: protocol.RolledBack},
		"a schedule set, with rounds of 1 hour 1 minute 1 second and breaks of 0 seconds": {
			Type: protocol.ScheduleSet, Schedule: &auction.SetSchedule{RoundSeconds: 3661},
		},
		"the result published Winner Price Package north 20.00 2 X head ab": {
			Type: protocol.Published, Head: "ab",
			Winners: []protocol.Winner{{Bidder: "north", Package: twoX, Price: 2000}},
		},
	} {
		// The first two words are the message's number and time.
		if got := strings.Join(strings.Fields(Words{Decimals: 2}.Message(m))[2:], " "); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
