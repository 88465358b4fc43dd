package console_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/console/mock"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/robot"
)

// oneLicence is a mock auction of one licence, which opens at 100 and is worth 900 to north, 150 to south,
// 500 to east and 300 to west. Its scores arrive on the channel.
func oneLicence(format auction.Format, players ...string) (mock.Options, <-chan string) {
	ended := make(chan string, 1)
	o := mock.Options{Players: players, Round: time.Hour, File: &auctionfile.File{Setup: auction.Setup{
		ID: "practice", Kind: auction.WholeAuction,
		Rules:    auction.Rules{Format: format, Increment: 20 * auction.OnePercent, AssignmentRounds: new(false)},
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}},
	}}}
	for i, bidder := range []string{"north", "south", "east", "west"} {
		o.File.Bidders = append(o.File.Bidders, auction.Bidder{ID: bidder, Eligibility: 1})
		worth := robot.Bundle{Quantities: []int{1}, Value: []auction.Money{900, 150, 500, 300}[i]}
		o.Values = append(o.Values, robot.Valuation{
			Areas:   []robot.Area{{Products: []int{0}, Bundles: []robot.Bundle{worth}}},
			Regions: []robot.Region{{Areas: []int{0}}},
		})
	}
	o.Ended = func(scores []present.Score) error {
		ended <- strings.Join(strings.Fields(present.Words{}.PlayerScores(scores, present.Grid{})), " ")
		return nil
	}
	return o, ended
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in: %s", part, text)
		}
	}
}

// Both players leave the clock early, the robots play it out, and each player is told why it lost.
func TestATeamIsToldHowItDid(t *testing.T) {
	t.Parallel()
	options, ended := oneLicence(auction.CombinatorialFormat, "south", "north")
	links := startMock(t, options)
	if len(links.Players) != 2 || links.Players[1].Bidder != "north" || links.Bidder != links.Players[0].Link {
		t.Fatalf("the links are %+v", links)
	}
	south := signIn(t, links.Players[0].Link)
	south.await("once every player has opened its link: north and south")
	north := signIn(t, links.Players[1].Link)
	bid := func(v *visitor, round, quantity string) {
		v.await("Clock round " + round)
		v.await("Review bid")
		v.act("clock", url.Values{"phase": {"clock"}, "round": {round}, "quantity": {quantity}})
	}
	bid(south, "1", "0")
	bid(north, "1", "1")
	bid(north, "2", "0")
	north.await("Your list")
	north.act("list", url.Values{"started": {"yes"}})

	// A robot in north's place would have won, and paid east's value.
	const why = "You bid 100 for one package (X), where it took"
	mentions(t, <-ended, "How south did:", "You bid for nothing in round 1", "A robot would have made just as much",
		"How north did:", "You left the clock in round 2", why, "It was worth 900 to you, so you could have afforded",
		"A robot X 900 500 400", "You made 400 less than a robot")
	north.await(why)
	south.await("You bid for nothing in round 1")
	if _, page := south.get(""); strings.Contains(page, why) {
		t.Error("south sees north's score")
	}
	signIn(t, links.Auctioneer).await("How the bidders did")
}

func TestALoserInTheClockFormatIsToldWhy(t *testing.T) {
	t.Parallel()
	options, ended := oneLicence(auction.ClockFormat, "south")
	south := signIn(t, startMock(t, options).Bidder)
	south.await("demands-clock-1-0")
	south.act("demands", url.Values{"phase": {"clock"}, "round": {"1"}, "form": {"demands-clock-1-0"}})
	mentions(t, <-ended, "You bid for nothing in round 1", "A robot nothing 0 0 0")
}

// No round opens or closes by itself, and robots bid in each that the person opens.
func TestAPersonConductsAMockOfRobots(t *testing.T) {
	t.Parallel()
	options, ended := oneLicence(auction.ClockFormat)
	options.Conducted, options.File.Rules.Increment = true, auction.MaxPercent
	links := startMock(t, options)
	if links.Bidder != "" || len(links.Players) != 0 {
		t.Fatalf("the links are %+v", links)
	}
	auctioneer := signIn(t, links.Auctioneer)
	auctioneer.await("Every step is yours")
	for _, round := range []string{"1", "2"} {
		fields := url.Values{"phase": {"clock"}, "round": {round}}
		auctioneer.await("Open clock round " + round)
		auctioneer.act("open", fields)
		auctioneer.await("4 of 4")
		auctioneer.act("close", fields)
	}
	auctioneer.await("Publish")
	auctioneer.act("publish", url.Values{})
	mentions(t, <-ended, "north X 900 500 400 400", "east nothing 0 0 0 0")
}
