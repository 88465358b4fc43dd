package report_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

// sealed writes a sealed set of single licences, each at an opening price of 1
// and with 1 point. A bid is written "bidder licences amount random".
func sealed(head, licences string, bids ...string) []byte {
	var products, rows []string
	for _, id := range licences {
		products = append(products, fmt.Sprintf(`{"id": "%c", "supply": 1, "opening_price": 1, "points": 1}`, id))
	}
	for _, bid := range bids {
		fields := append(strings.Fields(bid), "0")
		lots := `"` + strings.Join(strings.Split(fields[1], ""), `": 1, "`) + `": 1`
		rows = append(rows, fmt.Sprintf(`{"bidder": %q, "package": {%s}, "amount": %s, "random": %s}`,
			fields[0], lots,
			fields[2], fields[3]))
	}
	return fmt.Appendf(nil, `{"id": "test", %s "products": [%s], "bids": [%s]}`,
		head, strings.Join(products, ","),
		strings.Join(rows, ","))
}

func explain(t *testing.T, log *testlog.Log, winner string) string {
	t.Helper()
	account, err := report.Options{}.Explain(t.Context(), &log.State, report.Question{Bidder: winner})
	if err != nil {
		t.Fatal(err)
	}
	return account.Text(display.Style{Width: 100})
}

// locals pay 51 together to match the global bidder. Without one of them, the
// other's licence goes with the global bid of 51, so each Vickrey price is 21.
var locals = sealed("", "AB", "a A 30", "b B 30", "global AB 51")

func TestPageAndTerminalTellTheWayToAPrice(t *testing.T) {
	log := published(t, locals)
	full := page(t, &log.State, auctioneer)
	for _, text := range []string{full, explain(t, log, "a")} {
		wantWords(t, text,
			"Without this bidder, the best allocation would be worth 51. "+
				"The rest of the winning allocation is worth 30",
			"global 51 – +51 Would gain A, B", "b – 30 -30 Would lose B", "Vickrey price 21",
			"takes this price to 26, rounded up",
			"Coalition 1 51 42 9 Its bids global (51) Outsiders a, b")
	}
	result, _ := log.State.Result()
	wantWords(t, full,
		"Revenue 52 Winners 2 Licences sold 2 of 2", "a 1 30 21 26 b 1 30 21 26 Total 2 60 42 52",
		"Opening prices +1 Opening value 1 Rival bids +20 Vickrey price 21 Coalitions +5 Base price 26",
		"Iteration 1 51 51 yes, as coalition 1 Coalition C global (51)", "Prices above p⁰ a (25.50), b (25.50)",
		result.Digest, "coreclock replay ARCHIVE --head "+log.State.Chain().Head.String())
}

func TestAmountsHaveTheAuctionsDecimals(t *testing.T) {
	log := published(t,
		sealed(`"rules": {"decimals": 2},`, "ABC", "a A 100000", "b B 100000", "c C 100000", "global ABC 200002"))
	wantWords(t, page(t, &log.State, auctioneer), "Bid 1,000.00, pays 666.68", "a 666.6733… 200002/3 666.68")
}

func TestUnsoldLicencesCompleteTheVickreyPrice(t *testing.T) {
	log := published(t, sealed("", "ABC", "a AB 30", "b A 12", "c C 5"))
	wantWords(t, explain(t, log, "a"), "b 12 – +12 Would gain A Unsold licences +1 Vickrey price 13",
		"None: no coalition adds to this price.")
	wantWords(t, explain(t, log, "c"), "Its licences would have gone unsold")
}

func TestARivalAtItsOpeningValueLosesOnlyWhatAnotherTakes(t *testing.T) {
	log := published(t, sealed("", "AB", "a A 30", "b B 1"))
	wantWords(t, explain(t, log, "a"), "No rival would have gained without this bidder")
	log = published(t, sealed("", "AB", "a A 30", "b B 1", "c AB 9"))
	wantWords(t, explain(t, log, "a"), "c 9 – +9 Would gain A, B b – 1 -1 Would lose B Vickrey price 8")
}

// withOutcome returns the log of a sealed set, with another record of its solve.
func withOutcome(t *testing.T, text []byte, change func(*auction.Outcome)) *testlog.Log {
	t.Helper()
	honest := testlog.New(t, text)
	last := len(honest.Records)
	solved := honest.Records[last-1].Body.(events.Solved)
	change(&solved.Outcome)
	return (&testlog.Log{Records: testlog.Forge(t, honest.Records, last, solved)}).Prefix(t, last)
}

func award(bidder, licences string, amount auction.Money) auction.Award {
	quantities := map[string]int{}
	for _, id := range licences {
		quantities[string(id)] = 1
	}
	return auction.Award{Bidder: bidder, Package: auction.NewPackage(quantities), Amount: amount}
}

// iteration takes its prices in halves.
func iteration(beta auction.Money, coalition []auction.Award, halves ...int64) auction.Iteration {
	step := auction.Iteration{Coalition: coalition, Beta: beta, Mu: new(big.Rat)}
	for _, n := range halves {
		step.Prices = append(step.Prices, big.NewRat(n, 2))
		step.Mu.Add(step.Mu, big.NewRat(n, 2))
	}
	return step
}

var (
	twoGlobals = sealed("", "ABC", "a A 30", "b B 30", "c C 9", "global AB 51", "weak AB 46")
	byWeak     = iteration(46, []auction.Award{award("c", "C", 9), award("weak", "AB", 46)}, 46, 46, 2)
	byGlobal   = iteration(51, []auction.Award{award("c", "C", 9), award("global", "AB", 51)}, 51, 51, 2)
)

func TestOnlyABindingCoalitionRaisesAPrice(t *testing.T) {
	log := withOutcome(t, twoGlobals,
		func(o *auction.Outcome) { o.Evidence.Iterations = []auction.Iteration{byWeak, byGlobal} })
	account := explain(t, log, "a")
	wantWords(t, account, "Shortfall Coalition 1 51 42 9 Its bids c (9), global (51) Outsiders a, b")
	if strings.Contains(account, "weak") {
		t.Errorf("the account blames a coalition that does not bind:\n%s", account)
	}
	wantWords(t, explain(t, log, "c"), "None: no coalition adds to this price.")
	wantWords(t, page(t, &log.State, auctioneer), "Iteration 1 46 47 no", "Iteration 2 51 52 yes")
}

// Each of these passes the aggregate's checks.
func TestFalseEvidenceIsRefused(t *testing.T) {
	iterations := func(steps ...auction.Iteration) func(*auction.Outcome) {
		return func(o *auction.Outcome) { o.Evidence.Iterations = steps }
	}
	tests := []struct {
		name   string
		text   []byte
		change func(*auction.Outcome)
		want   string
	}{
		{"iterations dropped", twoGlobals, iterations(), `do not end at the exact price of "a"`},
		{"stops early", twoGlobals, iterations(byWeak), `do not end at the exact price of "a"`},
		{"an innocent coalition", twoGlobals, iterations(byGlobal, iteration(46, byWeak.Coalition, 52, 52, 2)),
			"core iteration 2: its coalition does not block"},
		{"prices still blocked", twoGlobals, iterations(iteration(46, byWeak.Coalition, 44, 44, 2), byGlobal),
			"core iteration 1: its prices"},
		{"a price over the bid", twoGlobals, iterations(iteration(46, byWeak.Coalition, 46, 46, 20), byGlobal),
			"core iteration 1: its prices"},
		{"the real coalition hidden", twoGlobals, iterations(iteration(46, byWeak.Coalition, 51, 51, 2)),
			"core iteration 1: its prices"},
		{"counterfactuals dropped", twoGlobals, func(o *auction.Outcome) { o.Evidence.Counterfactuals = nil },
			"0 counterfactuals"},
		{"no room for a bidder", sealed(`"stage": "assignment",`, "ABC", "a A 0", "a B 9", "a C 9", "b AB 0", "b BC 0"),
			func(o *auction.Outcome) {
				o.Evidence.Counterfactuals[1].Awards = []auction.Award{award("a", "B", 9)}
			}, `the allocation without "b": it leaves no room`},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			log := withOutcome(t, test.text, test.change)
			_, pageErr := report.Options{}.Page(t.Context(), &log.State, auctioneer)
			_, explainErr := report.Options{}.Explain(t.Context(), &log.State, report.Question{Bidder: "a"})
			for _, err := range []error{pageErr, explainErr} {
				if err == nil || !strings.Contains(err.Error(), test.want) {
					t.Errorf("got %v, want %q", err, test.want)
				}
			}
		})
	}
}

func TestAResultWithoutEvidenceSaysSo(t *testing.T) {
	log := withOutcome(t, locals, func(o *auction.Outcome) { o.Evidence = auction.Evidence{} })
	wantWords(t, page(t, &log.State, auctioneer), "The log does not record which bids set it.",
		"The log does not record the coalition.", "Core iterations The log does not record them.")
}

func TestAFalseResultGetsNoPage(t *testing.T) {
	log := &testlog.Log{Tamper: func(set auction.BidSet) auction.BidSet {
		set.Bids = slices.DeleteFunc(set.Bids, func(b auction.Bid) bool { return b.Bidder == "a" })
		return set
	}}
	if _, err := log.Play(t.Context(), locals); err != nil {
		t.Fatal(err)
	}
	if _, err := (report.Options{}).Page(t.Context(), &log.State, auctioneer); err == nil ||
		!strings.Contains(err.Error(), "recorded as 51, and solving again gives 60") {
		t.Errorf("got %v, want the value that differs", err)
	}
}

func TestTieBreaks(t *testing.T) {
	for want, text := range map[string][]byte{
		"no tie-break was needed": sealed("", "A", "a A 9", "b A 8"),
		"takes the fewest licences out": sealed(`"bidders": [{"id": "b", "final_clock_package": {"A": 1}}],`, "A",
			"a A 9", "b A 9"),
		"sells the most eligibility points":  sealed("", "AB", "a A 9", "b AB 10"),
		"largest sum of points times random": sealed("", "A", "a A 9 1", "b A 9 2"),
		"comes first in the order":           sealed("", "A", "a A 9", "b A 9"),
	} {
		wantWords(t, page(t, &published(t, text).State, auctioneer), want)
	}
}

func TestWholeAuction(t *testing.T) {
	log := published(t, []byte(twins[0]))
	wantWords(t, page(t, &log.State, auctioneer),
		"Revenue 490 Winners 2 Licences sold 3 of 4 Clock rounds 3",
		"north 1 200 125 125 15 140 south 2 500 350 350 0 350",
		"X X1 north X2 south Y Y1 south Y2 unsold",
		"2: X 40 15 Blocks X1 Set by south's bid of 15 for X1",
		"X 100 to 130", "north 10 to 10 points", "west 10 points, left in round 2")
}

func TestEveryPrefixHasAPageForEveryReader(t *testing.T) {
	for _, name := range []string{"sealed", "assignment", "whole", "settings"} {
		whole := example(t, name)
		result, _ := whole.State.Result()
		winner := result.Winners[0].Bidder
		for n := 1; n <= len(whole.Records); n++ {
			log := whole.Prefix(t, n)
			_, finished := log.State.Result()
			for _, reader := range []protocol.Party{auctioneer, public, bidder(winner)} {
				text := page(t, &log.State, reader)
				if strings.Contains(text, "It has no final result") == finished {
					t.Errorf("%s after %d events, for %s: wrong about being finished", name, n, reader)
				}
				if slip := findSlip(text); slip != "" {
					t.Errorf("%s after %d events, for %s: the page holds %q", name, n, reader, slip)
				}
			}
			_, err := report.Options{}.Explain(t.Context(), &log.State, report.Question{Bidder: winner})
			if _, early := errors.AsType[*report.NoSuchError](err); early != (len(log.State.Stages()) == 0) {
				t.Errorf("%s after %d events: explain gives %v", name, n, err)
			}
		}
	}
}

// The cases have many ties and coalitions. No honest record of them may be refused.
func TestSharedCases(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"allocation", "assignment", "whole", "rulebooks"} {
		lines, err := os.ReadFile("../../../fixtures/cases/" + name + ".jsonl")
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(lines)) {
			var c struct {
				Auction  json.RawMessage
				Expected struct{ Winners []auction.Winner }
			}
			if err := json.Unmarshal([]byte(line), &c); err != nil {
				t.Fatal(err)
			}
			if c.Expected.Winners == nil {
				continue
			}
			log := testlog.New(t, c.Auction)
			text := page(t, &log.State, auctioneer)
			if slip := findSlip(text); slip != "" {
				t.Errorf("the page of %s holds %q", log.State.Setup().ID, slip)
			}
			var wanted []string
			for _, w := range c.Expected.Winners {
				if w.Assigned != nil {
					w.Price = w.FinalPrice
				}
				want := fmt.Sprintf("%s Bid %s, pays %s", w.Bidder, display.Amount(w.Bid, 0),
					display.Amount(w.Price, 0))
				if log.State.Setup().Kind == auction.AssignmentStage {
					want = fmt.Sprintf("%s Pays %s", w.Bidder, display.Amount(w.Price, 0))
				}
				wanted = append(wanted, want)
			}
			wantWords(t, text, wanted...)
		}
	}
}

func TestNoWinners(t *testing.T) {
	log := published(t, sealed("", "AB"))
	wantWords(t, page(t, &log.State, public), "Revenue 0", "Nobody won a licence.", "A unsold B unsold")
}

func TestACancelledAuctionSellsNothing(t *testing.T) {
	for _, file := range [][]byte{locals, testlog.Example(t, "whole"), []byte(testlog.ClockFormat)} {
		log := testlog.New(t, file)
		result, _ := log.State.Result()
		if err := log.Do(auction.AuctioneerRole, "cancel", auction.Cancel{}); err != nil {
			t.Fatal(err)
		}
		for _, reader := range []protocol.Party{public, auctioneer, bidder(result.Winners[0].Bidder)} {
			text := page(t, &log.State, reader)
			wantWords(t, text, "The auction was cancelled, and nothing is sold.")
			// The rules in force, which follow, say in general what a winner pays.
			account, _, _ := strings.Cut(words(text), "The rules in force")
			if sale := regexp.MustCompile(`.{0,60}\b(?i:revenue|pays?|won|winning|final price)\b.{0,60}`).
				FindAllString(account, -1); sale != nil {
				t.Errorf("the report of %s for %s says %q", log.State.Setup().ID, reader, sale)
			}
		}
	}
}

func TestALargePackageIsDrawnOnTheGrid(t *testing.T) {
	var products, lots []string
	for area := range 5 {
		for _, band := range []string{"A", "B"} {
			products = append(products, fmt.Sprintf(`{"id": "R%d-%s", "supply": 3, "opening_price": 1}`, area, band))
		}
		lots = append(lots, fmt.Sprintf(`"R%d-A": 1, "R%[1]d-B": 3`, area))
	}
	log := published(t, fmt.Appendf(nil, `{"id": "areas", "products": [%s], "bids": [
		{"bidder": "north", "package": {"R1-B": 2, %s}, "amount": 90}]}`,
		strings.Join(products, ", "), strings.Join(lots[2:], ", ")))
	wantWords(t, page(t, &log.State, auctioneer), "Area A B R1 2 R2 1 3 R3 1 3 R4 1 3")
}
