package report_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

// rows writes a round's demands. Each is "BIDDER PRODUCT QUANTITY", and may add a price.
func rows(all ...string) string {
	var objects []string
	for _, row := range all {
		f := strings.Fields(row)
		object := fmt.Sprintf(`{"bidder": %q, "product": %q, "quantity": %s`, f[0], f[1], f[2])
		if len(f) > 3 {
			object += `, "price": ` + f[3]
		}
		objects = append(objects, object+"}")
	}
	return `"demands": [` + strings.Join(objects, ", ") + "]"
}

const clockTwinProducts = `"id": "twins", "rules": {"format": "clock", "activity_requirement": 1}, "products": [
	{"id": "X", "supply": 2, "opening_price": 100, "points": 1, "blocks": ["X1", "X2"]},
	{"id": "Y", "supply": 2, "opening_price": 50, "points": 1, "blocks": ["Y1", "Y2"]}],`

// clockTwins are two auctions that north and the public cannot tell apart. They differ in the seed, in the
// rivals' names, number, caps and eligibility, in how many changes those made, and in whose decrease set a price.
var clockTwins = [2]string{`{` + clockTwinProducts + `
	"bidders": [{"id": "north", "eligibility": 3}, {"id": "south", "eligibility": 2}, {"id": "east", "eligibility": 1}],
	"clock": [
		{` + rows("north X 1", "north Y 1", "south X 1", "south Y 1", "east X 1") + `},
		{"prices": {"X": 120, "Y": 60}, ` + rows("north X 1", "north Y 0 55", "south X 1", "south Y 1", "east X 1") + `},
		{"prices": {"X": 140, "Y": 60}, ` + rows("north X 1", "north Y 1", "south X 0 135", "south Y 1", "east X 0 130") + `}],
	"assignment": [
		{"product": "X", "bids": [{"bidder": "north", "blocks": ["X1"], "amount": 40}, {"bidder": "south", "blocks": ["X1"], "amount": 15}]},
		{"product": "Y", "bids": [{"bidder": "south", "blocks": ["Y1"], "amount": 7}]}]
}`, `{` + clockTwinProducts + ` "seed": "another",
	"bidders": [{"id": "early", "eligibility": 5}, {"id": "late", "eligibility": 4}, {"id": "north", "eligibility": 3}, {"id": "south", "eligibility": 9}],
	"caps": [{"products": ["X"], "most": 1, "bidders": ["south", "late"]}],
	"clock": [
		{` + rows("north X 1", "north Y 1", "south X 1", "south Y 1", "early X 1") + `},
		{"prices": {"X": 120, "Y": 60}, ` + rows("north X 1", "north Y 0 55", "south X 1", "south Y 0 51", "early X 0 110", "late X 1 105") + `},
		{"prices": {"X": 140, "Y": 60}, ` + rows("north X 1", "north Y 1", "south X 1", "late X 0 130") + `}],
	"assignment": [
		{"product": "X", "bids": [{"bidder": "north", "blocks": ["X1"], "amount": 40}, {"bidder": "south", "blocks": ["X1"], "amount": 21}, {"bidder": "south", "blocks": ["X2"], "amount": 6}]},
		{"product": "Y", "bids": [{"bidder": "south", "blocks": ["Y1"], "amount": 99}]}]
}`}

func optionsOf(log *testlog.Log) (o report.Options) {
	for _, record := range log.Records {
		o.History.Add(record)
	}
	return o
}

// pageOfLog is the page with the log's history, as the service and the command make it.
func pageOfLog(t *testing.T, log *testlog.Log, reader protocol.Party) string {
	t.Helper()
	out, err := optionsOf(log).Page(t.Context(), &log.State, reader)
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func ask(t *testing.T, log *testlog.Log, q report.Question) (*report.Answer, string) {
	t.Helper()
	q.Misses = -1
	answer, err := optionsOf(log).Explain(t.Context(), &log.State, q)
	if err != nil {
		t.Fatal(err)
	}
	return answer, answer.Text(display.Style{Width: 100})
}

func lacksWords(t *testing.T, page string, unwanted ...string) {
	t.Helper()
	for _, word := range unwanted {
		if strings.Contains(words(page), word) {
			t.Errorf("the page has %q", word)
		}
	}
}

func conduct(t *testing.T, log *testlog.Log, commands ...auction.Command) *testlog.Log {
	t.Helper()
	for _, c := range commands {
		if err := log.Do(auction.AuctioneerRole, fmt.Sprint("conduct-", len(log.Records)), c); err != nil {
			t.Fatal(err)
		}
	}
	return log
}

// beforeClose returns the log up to the last bid of a clock round.
func beforeClose(t *testing.T, log *testlog.Log, round int) *testlog.Log {
	t.Helper()
	return log.Prefix(t, slices.IndexFunc(log.Records, func(r events.Record) bool {
		closed, is := r.Body.(events.ClockClosed)
		return is && closed.Number == round
	}))
}

func TestRivalsChangesLeaveAClockFormatPageAsItIs(t *testing.T) {
	a, b := published(t, []byte(clockTwins[0])), published(t, []byte(clockTwins[1]))
	for _, reader := range []protocol.Party{public, bidder("north")} {
		if diff := cmp.Diff(pagesSeen(t, a, reader), pagesSeen(t, b, reader)); diff != "" {
			t.Errorf("the pages for %s differ:\n%s", reader, diff)
		}
		lacksWords(t, pageOfLog(t, a, reader), "east", "Rank", "Random", "Applied in full")
	}
	if page(t, &a.State, bidder("south")) == page(t, &b.State, bidder("south")) {
		t.Error("south's own changes do not reach its page")
	}
	wantWords(t, pageOfLog(t, a, bidder("north")), "north won 2 licences, and pays 195.",
		"X 1 130 130 3 a decrease Y 1 50 50 1 opening price Total 2 180",
		"2 Y 1 to 0 at 55 not applied, held by the supply 50 Why A decrease is applied only while",
		"Posted demand 1 of X, 1 of Y", "Rows of round 1 Product Licences Opening price X 1 100 Y 1 50")
	wantWords(t, pageOfLog(t, a, bidder("east")), "X 2 2 100 130 3 a decrease Decrease in round 3 east (1 to 0 at 130)")
}

// A price at the top of its range comes from excess demand, or from a decrease at that very price.
func TestHiddenDemandDoesNotShowInWhatSetAPrice(t *testing.T) {
	seen := func(shown, east2, east3 string, reader protocol.Party) []string {
		return pagesSeen(t, published(t, []byte(`{"id": "one",
			"rules": {"format": "clock", "assignment_rounds": false, "demand_shown": "`+shown+`"},
			"products": [{"id": "X", "supply": 1, "opening_price": 100, "points": 1}, {"id": "Y", "supply": 1, "opening_price": 50, "points": 1}],
			"bidders": [{"id": "north", "eligibility": 2}, {"id": "east", "eligibility": 2}],
			"clock": [{`+rows("north X 1", "north Y 1", "east X 1", "east Y 1")+`},
				{"prices": {"X": 120, "Y": 60}, `+rows("north X 1", "north Y 1", east2, "east Y 1")+`},
				{"prices": {"X": 140, "Y": 70}, `+rows("north X 1", "north Y 1", east3, "east Y 0 65")+`}]}`)), reader)
	}
	for shown, differs := range map[string]bool{"none": false, "all": true} {
		for _, reader := range []protocol.Party{public, bidder("north")} {
			a, b := seen(shown, "east X 0 120", "east X 0", reader), seen(shown, "east X 1", "east X 0 120", reader)
			if diff := cmp.Diff(a, b); (diff != "") != differs {
				t.Errorf("with %s shown, the pages for %s should differ: %t\n%s", shown, reader, differs, diff)
			}
			if differs {
				wantWords(t, a[len(a)-1], "X 1 1 100 120 2 a decrease")
				wantWords(t, b[len(b)-1], "X 1 1 100 120 2 excess demand")
			}
		}
	}
}

func TestThePublicMayHaveToWaitForPostedPrices(t *testing.T) {
	text := strings.Replace(clockTwins[0], `"format"`, `"public_sees": "results", "format"`, 1)
	pages := pagesSeen(t, published(t, []byte(text)), public)
	for i, text := range pages {
		if strings.Contains(words(text), "130") != (i == len(pages)-1) {
			t.Errorf("public page %d of %d is wrong about showing a posted price", i+1, len(pages))
		}
	}
}

func TestTheAuctioneerFollowsEachClose(t *testing.T) {
	log := published(t, []byte(clockTwins[1]))
	full := pageOfLog(t, log, auctioneer)
	wantWords(t, full, "Total 4 360 15 375", "2 360 340 5 1 4 2",
		"Round 2 Product Start price Clock price Posted price Demand Supply X 100 120 120 3 2 Y 50 60 50 2 2",
		"1 south Y 1 to 0 at 51 1/10", "2 late X 0 to 1 at 105 1/4",
		"1 2 late X 105 0 1 4 1 2", "early X 110 1 0 3 0", "south Y 1 to 0 at 50, for want of a row 0",
		"X 2 2 100 130 3 a decrease Decrease in round 3 late (1 to 0 at 130)",
		"late (1 to 0 at 130) Y 1 50 50", "No solver chooses the winners")
	lacksWords(t, full, "Value", "Winning bid 180", "Bid 180", "Rival bids", "supplementary", "revealed")
	for n := 1; n <= len(log.Records); n++ {
		if slip := findSlip(pageOfLog(t, log.Prefix(t, n), auctioneer)); slip != "" {
			t.Errorf("after %d events the page has %q", n, slip)
		}
	}
}

func TestAnOpenRoundShowsABidderOnlyWhatItHasSent(t *testing.T) {
	log := beforeClose(t, published(t, []byte(clockTwins[0])), 2)
	wantWords(t, pageOfLog(t, log, bidder("north")), "2 Y 1 to 0 at 55 waits for the close",
		"Round 2, which has not closed", "X 100 120 – – 2", "Posted prices after round 1")
	// No bid has come yet, and silence may still be broken.
	lacksWords(t, pageOfLog(t, log.Prefix(t, len(log.Records)-3), bidder("north")), "for want of a row")
}

func TestAnExclusionInTheClockIsForTheAuctioneerAndThatBidder(t *testing.T) {
	log := beforeClose(t, published(t, []byte(clockTwins[0])), 3)
	before := []string{pageOfLog(t, log, public), pageOfLog(t, log, bidder("north"))}
	conduct(t, log, auction.Exclude{Bidder: "east", Reason: "collusion"})
	if diff := cmp.Diff(before, []string{pageOfLog(t, log, public), pageOfLog(t, log, bidder("north"))}); diff != "" {
		t.Errorf("an exclusion shows:\n%s", diff)
	}
	conduct(t, log, auction.CloseRound{RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: 3}})
	wantWords(t, pageOfLog(t, log, bidder("east")), "east was excluded, which removed all of its demand. The reason given: collusion")
	wantWords(t, pageOfLog(t, log, auctioneer), "east excluded", "Posted prices stay", "east 1 points, excluded",
		"X 2 2 100 120 2 excess demand Excluded after round 2 east, which held 1 Y", "it too can end an excess")
	wantWords(t, pageOfLog(t, log, bidder("east")), "Excluded after round 2 east, which held 1")
	for _, reader := range []protocol.Party{public, bidder("north")} {
		lacksWords(t, pageOfLog(t, log, reader), "east,", "Excluded", "An exclusion")
	}
	for _, c := range []struct {
		q    report.Question
		want string
	}{
		{report.Question{}, "Excluded after round 2 east, which held 1"},
		{report.Question{Product: "X"}, "it too can end an excess"},
		{report.Question{Bidder: "north"}, "Excluded after round 2 east, which held 1"},
		{report.Question{Round: 3}, "sets no price. Bidder Product Licences east X 1"},
	} {
		_, text := ask(t, log, c.q)
		wantWords(t, text, c.want)
	}
	for _, q := range []report.Question{{Product: "Y"}, {Round: 2}, {Round: 3, Product: "Y"}} {
		_, text := ask(t, log, q)
		lacksWords(t, text, "xclu")
	}
}

func TestAnExclusionIsNotBehindAPriceThatRoseAfterIt(t *testing.T) {
	log := beforeClose(t, published(t, []byte(clockTwins[1])), 2)
	second := auction.CloseRound{RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: 2}}
	_, text := ask(t, conduct(t, log, auction.Exclude{Bidder: "early", Reason: "late"}, second), report.Question{})
	wantWords(t, text, "X 2 3 100 120 2 excess demand")
	lacksWords(t, text, "xclu")
}

func TestAnExclusionAfterTheClockLeavesLicencesUnsold(t *testing.T) {
	log := conduct(t, testlog.New(t, []byte(clockTwins[0])), auction.Exclude{Bidder: "south", Reason: "no deposit"})
	wantWords(t, pageOfLog(t, log, auctioneer), "Licences sold 2 of 4", "X 2 1 100 130",
		"Excluded after round 3 south, which held 1")
	lacksWords(t, pageOfLog(t, log, bidder("north")), "south", "no deposit", "Sold")
	_, text := ask(t, log, report.Question{Bidder: "south"})
	wantWords(t, text, "south won nothing", "The reason given: no deposit", "3 X 1 to 0 at 135 not applied")
}

func TestEveryReaderIsToldOfARollBackButNotWhy(t *testing.T) {
	log := conduct(t, testlog.New(t, []byte(clockTwins[0])), auction.RollBack{Round: 1, Reason: "a typing slip"})
	for _, reader := range []protocol.Party{auctioneer, public, bidder("north")} {
		text := pageOfLog(t, log, reader)
		wantWords(t, text, "rolled back to the end of clock round 1", "Posted prices after round 1")
		lacksWords(t, text, "Round 2", "at 55")
		if strings.Contains(text, "a typing slip") != reader.SeesAll() {
			t.Errorf("the page for %s is wrong about showing the reason", reader)
		}
	}
}

func TestExplainNarrowsACloseAndKeepsItsRanks(t *testing.T) {
	log := published(t, []byte(clockTwins[1]))
	answer, text := ask(t, log, report.Question{Round: 2, Bidder: "late"})
	if want := []report.Move{{Step: 1, Rank: 2, From: 0, To: 1, Demand: 4, Points: 1}}; !slices.Equal(answer.Moves, want) ||
		len(answer.Ranking) != 1 || answer.Ranking[0].Rank != 2 || len(answer.Ranges) != 1 {
		t.Errorf("late's part in round 2 is %+v", answer.ClockAnswer)
	}
	lacksWords(t, text, "early", "south")
	_, text = ask(t, log, report.Question{Round: 2, Product: "Y"})
	wantWords(t, text, "1 south Y 1 to 0 at 51", "None of these changes moved.", "north Y 1 south Y 1")
	lacksWords(t, text, "late", " X ")
	answer, _ = ask(t, log, report.Question{Bidder: "north", Product: "X"})
	if len(answer.Licences) != 1 || answer.Licences[0].Amount != 130 || len(answer.Changes) != 0 {
		t.Errorf("north's part in X is %+v", answer.ClockAnswer)
	}
	_, text = ask(t, beforeClose(t, log, 3), report.Question{Bidder: "north"})
	wantWords(t, text, "which has no winners", "2 Y 1 to 0 at 55 not applied")
}

// wideLog has so many products, rounds and changes that a page must leave some out. In
// every round but the last, "mover" drops half of the products and takes up the others.
func wideLog(t *testing.T) *testlog.Log {
	t.Helper()
	const products, rounds = 100, 36
	var set, clock []string
	for p := range products {
		set = append(set, fmt.Sprintf(`{"id": "P%03d", "supply": 1, "opening_price": %d, "points": 1}`, p, 100+p))
	}
	for round := range rounds {
		var demands []string
		for p := range products {
			demands = append(demands, fmt.Sprintf("holder P%03d 1", p))
			if (p+round)%2 == 0 && round < rounds-1 {
				demands = append(demands, fmt.Sprintf("mover P%03d 1", p))
			}
		}
		clock = append(clock, "{"+rows(demands...)+"}")
	}
	return published(t, fmt.Appendf(nil, `{"id": "wide", "rules": {"format": "clock"}, "products": [%s], "clock": [%s],
		"bidders": [{"id": "holder", "eligibility": 100}, {"id": "mover", "eligibility": 50}]}`,
		strings.Join(set, ","), strings.Join(clock, ",")))
}

func TestALargePageSaysWhatItLeavesOut(t *testing.T) {
	log := wideLog(t)
	full := pageOfLog(t, log, auctioneer)
	wantWords(t, full, "each winner's account is left out. 'coreclock explain ARCHIVE BIDDER' shows one.",
		"24 of 100 products with the highest posted prices", "The rounds up to 26 are left out", "Round 27 Product",
		"P099 1 1 199", "Won by holder (P099)")
	lacksWords(t, full, "Round 26 Product", "Band plan", "Its licences")
	if n := strings.Count(full, `class="plot"`); n != 2+2*24+2 {
		t.Errorf("there are %d charts", n)
	}
	wantWords(t, pageOfLog(t, log, bidder("mover")), "The first 450 changes, up to round 6, are left out.")
	wantWords(t, pageOfLog(t, log, bidder("holder")), "P059, and 40 more", "100 products Product Licences Posted price")
	if answer, _ := ask(t, log, report.Question{Bidder: "mover"}); len(answer.Changes) != 3450 {
		t.Errorf("explain has %d changes, want all", len(answer.Changes))
	}
}
