package report_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

const twinProducts = `"id": "twins", "products": [
	{"id": "X", "supply": 2, "opening_price": 100, "points": 10, "blocks": ["X1", "X2"]},
	{"id": "Y", "supply": 2, "opening_price": 225, "points": 10, "blocks": ["Y1", "Y2"]}],`

// twins are two auctions that north and the public cannot tell apart. They
// differ in the seed, the losers' names and number, rivals' caps, eligibility
// and bids of every kind, the final round's demand and the number of events.
var twins = [2]string{`{` + twinProducts + `
	"bidders": [{"id": "north", "eligibility": 10}, {"id": "south", "eligibility": 20}, {"id": "east", "eligibility": 10}, {"id": "west", "eligibility": 10}],
	"clock": [
		{"prices": {"X": 100}, "bids": {"north": {"X": 1}, "south": {"X": 1, "Y": 1}, "east": {"X": 1}, "west": {"X": 1}}},
		{"prices": {"X": 125}, "bids": {"north": {"X": 1}, "south": {"X": 1, "Y": 1}, "east": {"X": 1}}},
		{"prices": {"X": 130}, "bids": {"north": {"X": 1}, "south": {"X": 1, "Y": 1}}}],
	"supplementary": [{"bidder": "north", "package": {"X": 1}, "amount": 200}, {"bidder": "south", "package": {"X": 1, "Y": 1}, "amount": 500}],
	"assignment": [
		{"product": "X", "bids": [{"bidder": "north", "blocks": ["X1"], "amount": 40}, {"bidder": "south", "blocks": ["X1"], "amount": 15}]},
		{"product": "Y", "bids": [{"bidder": "south", "blocks": ["Y1"], "amount": 7}]}]
}`, `{` + twinProducts + ` "seed": "another",
	"bidders": [{"id": "absent", "eligibility": 30}, {"id": "early", "eligibility": 10}, {"id": "late", "eligibility": 40}, {"id": "north", "eligibility": 10}, {"id": "south", "eligibility": 70}],
	"caps": [{"products": ["X"], "most": 1, "bidders": ["south", "late"]}],
	"clock": [
		{"prices": {"X": 100}, "bids": {"north": {"X": 1}, "south": {"X": 1}, "late": {"X": 1, "Y": 1}, "early": {"X": 1}}},
		{"prices": {"X": 125}, "bids": {"north": {"X": 1}, "south": {"X": 1, "Y": 1}, "late": {"X": 1}}},
		{"prices": {"X": 130}, "bids": {"north": {"X": 1}, "south": {"X": 1}}}],
	"supplementary": [{"bidder": "north", "package": {"X": 1}, "amount": 200}, {"bidder": "early", "package": {"X": 1}, "amount": 111},
		{"bidder": "south", "package": {"X": 1}, "amount": 600}, {"bidder": "south", "package": {"X": 1, "Y": 1}, "amount": 825}],
	"assignment": [
		{"product": "X", "bids": [{"bidder": "north", "blocks": ["X1"], "amount": 40}, {"bidder": "south", "blocks": ["X1"], "amount": 21}, {"bidder": "south", "blocks": ["X2"], "amount": 6}]},
		{"product": "Y", "bids": [{"bidder": "south", "blocks": ["Y1"], "amount": 99}]}]
}`}

// pagesSeen lists the pages that a reader could be given as a log grows, each once.
func pagesSeen(t *testing.T, log *testlog.Log, reader protocol.Party) []string {
	t.Helper()
	var pages []string
	for n := 1; n <= len(log.Records); n++ {
		pages = append(pages, page(t, &log.Prefix(t, n).State, reader))
	}
	return slices.Compact(pages)
}

func TestHiddenDataLeavesAPageAsItIs(t *testing.T) {
	for name, pair := range map[string][2][]byte{
		"whole": {[]byte(twins[0]), []byte(twins[1])},
		"sealed": {
			sealed("", "AB", "north A 30", "south B 30", "east A 12", "west B 14"),
			sealed("", "AB", "north A 30", "south B 77", "south AB 78", "other A 12", "other B 14"),
		},
	} {
		a, b := published(t, pair[0]), published(t, pair[1])
		for _, reader := range []protocol.Party{public, bidder("north")} {
			if diff := cmp.Diff(pagesSeen(t, a, reader), pagesSeen(t, b, reader)); diff != "" {
				t.Errorf("%s: the pages for %s differ:\n%s", name, reader, diff)
			}
		}
		if page(t, &a.State, bidder("south")) == page(t, &b.State, bidder("south")) {
			t.Errorf("%s: south's own bids do not reach its page", name)
		}
	}
}

func TestWinnersWaitForPublishing(t *testing.T) {
	log := published(t, []byte(twins[0]))
	before := &log.Prefix(t, len(log.Records)-1).State
	for reader, hidden := range map[protocol.Party][]string{
		public:          {"north", "south", "east", ">unsold<"},
		bidder("north"): {"south", "east", ">unsold<"},
		bidder("east"):  {"north", "south", ">unsold<"},
	} {
		for _, word := range hidden {
			if strings.Contains(page(t, before, reader), word) {
				t.Errorf("before publishing, the page for %s holds %q", reader, word)
			}
		}
	}
	wantWords(t, page(t, before, bidder("north")), "north won 1 licence, and pays 140.", "north 1 200 125 125 15 140", "X X1 north X2 –", "Only the auctioneer may see which bids set it.",
		"1 to 3 10 10 130 Package X", "Supplementary bids Package Amount X 200", "X1 40 15 X2 0 –")
	wantWords(t, page(t, before, bidder("east")), "east won no licence, and pays nothing.")
	wantWords(t, page(t, &log.State, public), "Base price Assignment Final price north 1 125 15 140 south 2 350 0 350", "The final round's demand is not disclosed.")
}

func TestAFailedSolveIsForTheAuctioneer(t *testing.T) {
	log := testlog.New(t, locals)
	log = log.Prefix(t, slices.IndexFunc(log.Records, func(r events.Record) bool { return r.Body.Type() == events.Solved{}.Type() }))
	before := page(t, &log.State, bidder("a"))
	solve, _ := log.State.Pending()
	if err := log.Do(auction.SolverRole, "failure", auction.RecordFailure{Solve: solve, Reason: "out of time"}); err != nil {
		t.Fatal(err)
	}
	if page(t, &log.State, bidder("a")) != before {
		t.Error("a bidder's page shows that the solve failed")
	}
	wantWords(t, page(t, &log.State, auctioneer), "the solve of the sealed round failed")
}

// Under these settings, auctions that differ only in demand give the same pages.
func TestAPageKeepsToWhatTheSettingsShow(t *testing.T) {
	under := func(rules, firstRound string) *testlog.Log {
		text := strings.Replace(twins[0], `"id": "twins",`, `"id": "twins", "rules": {`+rules+`},`, 1)
		return published(t, []byte(strings.Replace(text, `"west": {"X": 1}`, firstRound, 1)))
	}
	for rules, differs := range map[string]bool{`"demand_shown": "none"`: false, `"demand_shown": "all"`: true} {
		a, b := under(rules, `"west": {"X": 1}`), under(rules, `"west": {}`)
		for _, reader := range []protocol.Party{public, bidder("north")} {
			if diff := cmp.Diff(pagesSeen(t, a, reader), pagesSeen(t, b, reader)); (diff != "") != differs {
				t.Errorf("with %s, the pages for %s should differ: %t\n%s", rules, reader, differs, diff)
			}
		}
	}
	pages := pagesSeen(t, under(`"public_sees": "results"`, `"west": {"X": 1}`), public)
	for i, text := range pages {
		if strings.Contains(text, `id="clock"`) != (i == len(pages)-1) {
			t.Errorf("public page %d of %d is wrong about showing the clock", i+1, len(pages))
		}
	}
}
