package projector

import (
	"bytes"
	"encoding/json"
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

// shown returns all that a reader has been told, and can ask, as JSON.
func shown(t *testing.T, state *aggregate.State, topics *Topics, reader protocol.Party) []byte {
	result, _ := Result(state, reader)
	text, err := json.Marshal([]any{topics.Messages(public), topics.Messages(reader), Setup(state, reader), Status(state, reader), Rounds(state, reader), result})
	check(t, err)
	return text
}

func TestNoTopicOrQueryShowsWhatTheSettingsHide(t *testing.T) {
	// In the example, X costs 1250 in round 3, and only the last round has a demand of 2 for both.
	price, earlier, last := []byte(`"X":1250`), []byte(`"demand":{"X":4,"Y":3}`), []byte(`"demand":{"X":2,"Y":2}`)
	for _, demand := range []auction.DemandShown{auction.ShowAllButLast, auction.ShowAll, auction.ShowNone} {
		for _, sees := range []auction.PublicView{auction.PublicRounds, auction.PublicResults} {
			rules := fmt.Appendf(nil, `{"rules": {"demand_shown": %q, "public_sees": %q},`, demand, sees)
			log := testlog.New(t, bytes.Replace(testlog.Example(t, "whole"), []byte("{"), rules, 1))
			for _, isPublished := range []bool{false, true} {
				if isPublished {
					check(t, log.Do(auction.AuctioneerRole, "publish", auction.Publish{}))
				}
				topics := fold(t, log.Records)
				for _, reader := range []protocol.Party{public, protocol.BidderParty("north"), protocol.BidderParty("a stranger")} {
					text := shown(t, &log.State, topics, reader)
					seesClock := reader.Bidder == "north" || sees == auction.PublicRounds || isPublished
					got := [3]bool{bytes.Contains(text, price), bytes.Contains(text, earlier), bytes.Contains(text, last)}
					if want := [3]bool{seesClock, seesClock && demand != auction.ShowNone, seesClock && demand == auction.ShowAll}; got != want {
						t.Errorf("%s, %s, published %t: %s sees a price, earlier demand and the last: %v, want %v", demand, sees, isPublished, reader, got, want)
					}
				}
			}
		}
	}
}

func TestRivalsDoNotLearnWhoExtendedOrWasExcluded(t *testing.T) {
	whole := testlog.New(t, bytes.Replace(testlog.Example(t, "whole"), []byte("{"), []byte(`{"rules": {"extension_rights": 1},`), 1))
	log, round := whole.Prefix(t, 2), auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	check(t, log.Do(auction.AuctioneerRole, "deadline", auction.ExtendRound{RoundID: round, Deadline: log.Records[0].Time.AddDate(0, 0, 1)}))
	check(t, log.Do(auction.SystemRole, "first", auction.UseExtension{RoundID: round, Bidder: "south"}))
	north := protocol.BidderParty("north")
	before := shown(t, &log.State, fold(t, log.Records), north)
	check(t, log.Do(auction.SystemRole, "second", auction.UseExtension{RoundID: round, Bidder: "east"}))
	check(t, log.Do(auction.AuctioneerRole, "exclude", auction.Exclude{Bidder: "east", Reason: "collusion"}))
	after := shown(t, &log.State, fold(t, log.Records), north)
	if !bytes.Equal(before, after) || bytes.Contains(after, []byte("south")) || !bytes.Contains(after, []byte(protocol.ExtensionUsed)) {
		t.Errorf("north saw\n%s\nand then\n%s", before, after)
	}
}

func TestNoBidderSeesAGivenRandomNumber(t *testing.T) {
	const number = "987654321"
	given := []byte(`"random": {"north": ` + number + `}, "bids": {`)
	log := testlog.New(t, bytes.Replace(testlog.Example(t, "whole"), []byte(`"bids": {`), given, 1))
	check(t, log.Do(auction.AuctioneerRole, "publish", auction.Publish{}))
	if n := len(log.State.GivenRandoms()); n != 1 {
		t.Fatalf("the auction has %d numbers", n)
	}
	topics := fold(t, log.Records)
	for _, reader := range []protocol.Party{public, protocol.BidderParty("north"), protocol.BidderParty("south")} {
		if bytes.Contains(shown(t, &log.State, topics, reader), []byte(number)) {
			t.Errorf("%s sees it", reader)
		}
	}
}
