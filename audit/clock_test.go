package audit_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
)

// clockFile has 5 of X and 2 of Y, both at 100. Rounds are parted by "|" and rows by ",". A row is a bidder,
// a product and a quantity, and then any fields in JSON with ";" for ",". A row "prices" has the round's prices.
func clockFile(rules, rounds string) []byte {
	var list, bidders []string
	for round := range strings.SplitSeq(rounds, "|") {
		var rows []string
		prices := ""
		for row := range strings.SplitSeq(round, ",") {
			switch f := strings.Fields(strings.ReplaceAll(row, ";", ",")); {
			case len(f) == 0:
			case f[0] == "prices":
				prices = `"prices": {` + f[1] + `},`
			default:
				rows = append(rows, fmt.Sprintf(`{"bidder": %q, "product": %q, "quantity": %s}`,
					f[0], f[1], strings.Join(f[2:], ",")))
			}
		}
		list = append(list, fmt.Sprintf(`{%s "demands": [%s]}`, prices, strings.Join(rows, ",")))
	}
	for _, id := range "abcdefghijkl" {
		bidders = append(bidders, fmt.Sprintf(`{"id": "%c", "eligibility": 4}`, id))
	}
	return fmt.Appendf(nil, `{"id": "sale", "rules": {"format": "clock", "increment": 20 %s},
		"products": [{"id": "X", "supply": 5, "opening_price": 100, "points": 1, "blocks": ["1", "2", "3", "4", "5"]},
			{"id": "Y", "supply": 2, "opening_price": 100, "points": 1, "blocks": ["6", "7"]}],
		"bidders": [%s], "clock": [%s]}`, rules, strings.Join(bidders, ","), strings.Join(list, ","))
}

// conclusion writes what a report on the clock format finds. A "?" marks what it is not sure of.
func conclusion(r *audit.Report) string {
	var parts []string
	add := func(isUnsure bool, format string, args ...any) {
		parts = append(parts, fmt.Sprintf(format, args...)+map[bool]string{true: "?"}[isUnsure])
	}
	for _, b := range r.Breaches {
		add(b.Unsure, "%s:%s@%d%s", b.Code, b.Bidder, b.Round, map[bool]string{true: " stops"}[b.Stops])
	}
	for _, d := range r.Clock.Differences {
		add(d.TieMayExplain, "%s:%s%s@%d", d.Figure, d.Bidder, d.Product, d.Round)
	}
	if r.Allocation != nil {
		add(r.Allocation.TieMayExplain, "winners %s", r.Allocation.Finding)
	}
	if r.Prices != nil {
		add(r.Prices.TieMayExplain, "prices %s", r.Prices.Finding)
	}
	for _, d := range r.Differences {
		add(d.TieMayExplain, "%s", d.Figure)
	}
	return strings.Join(parts, ", ")
}

func posted(round int, product string, price auction.Money) []audit.Round {
	return []audit.Round{{Number: round, PostedPrices: map[string]auction.Money{product: price}}}
}

func TestClockFindings(t *testing.T) {
	t.Parallel()
	const (
		noBlocks = `, "assignment_rounds": false`
		// This lets a bidder keep its eligibility with no demand.
		idle  = `, "activity_requirement": 1`
		plain = `a X 4, b X 2 | a X 3 "price":110 "random":1, b X 2`
		// Only one of the two can drop, and each would go on in its own way.
		tied = `a X 4, b X 3, c Y 2, d Y 1 | a X 2 "price":110, b X 1 "price":110, c Y 2, d Y 1`
		// In round 3, a names a price that is in the range only if round 2 left X at its start price.
		misled = `a X 4, b X 2, c Y 2, d Y 1 | a X 3 "price":110 "random":1, b X 2, c Y 2, d Y 1 |
			a X 2 "price":105 "random":2, b X 2, c Y 2`
		// Both increases are applied, and their order decides which of the two waiting decreases moves.
		freed = `a X 3, b X 2, e Y 2, f Y 1 | a X 0 "price":105 "all_or_nothing":true,
			b X 0 "price":110 "all_or_nothing":true, c X 1, d X 2, e Y 2`
	)
	// Twelve bidders drop at once, in more orders than can be tried.
	var crowd string
	for _, id := range "abcdefghijkl" {
		crowd += fmt.Sprintf("%c X 1,", id)
	}
	crowd += "|"
	right := []audit.Winner{won("a", "XXX", 330), won("b", "XX", 220)}
	lucky := func(price auction.Money) (winners []audit.Winner) {
		for _, id := range "acegi" {
			winners = append(winners, won(string(id), "X", price))
		}
		return winners
	}
	for _, c := range []struct {
		name, rules, rounds string
		winners             []audit.Winner
		published           []audit.Round
		want                string
	}{
		{"right", noBlocks, plain, right, posted(2, "X", 110), "winners same, prices same"},
		{"a wrong posted price", noBlocks, plain, right, posted(2, "X", 120),
			"posted_price:X@2, winners same, prices same"},
		{"rounds alone", noBlocks, plain, nil, posted(1, "Y", 101), "posted_price:Y@1"},
		{"a round too many", noBlocks, plain, nil, posted(3, "X", 110), "number of clock rounds"},
		{"another supply", noBlocks, plain, right, []audit.Round{{Number: 1, Supply: map[string]int64{"Y": 3}}},
			"winners same, prices same, supply of Y"},
		{"a round too few", noBlocks, plain, right, []audit.Round{{Number: 1, Last: true}},
			"winners same, prices same, number of clock rounds"},
		{"prices in hundreds", noBlocks, plain, nil,
			[]audit.Round{{Number: 2, PostedPrices: map[string]auction.Money{"X": 100}, Precision: 100}}, ""},
		{"the whole decrease", noBlocks, plain, []audit.Winner{won("a", "XX", 220), won("b", "XX", 220)}, nil,
			"winners differs, prices differs"},
		{"a missing winner", noBlocks, plain, right[:1], nil, "winners differs, prices same"},
		{"no winner", noBlocks, plain, []audit.Winner{}, nil, "winners differs"},
		{"over the supply", "", plain, []audit.Winner{won("a", "XXXX", 330), won("b", "XX", 220)}, nil,
			"winners impossible, prices same"},
		{"a stranger", "", plain, append(right[:2:2], won("z", "Y", 100)), nil, "winners impossible, prices differs"},
		{"another amount beside the price", noBlocks, plain,
			[]audit.Winner{right[0], {Bidder: "b", Price: right[1].Price, Bid: new(auction.Money(240))}}, nil,
			"winners same, prices same, base price, as another column repeats it"},

		{"over the eligibility", noBlocks, `a X 5`, []audit.Winner{won("a", "XXXXX", 500)}, nil,
			"eligibility:a@1, winners same, prices same"},
		{"a row off the unit hides no other breach", noBlocks + `, "bid_unit": 20, "price_step": 20`,
			`a X 4, b X 2 | a X 3 "price":110, a Y 2, b X 2`, nil, posted(2, "X", 110), "unit:a@2, eligibility:a@2"},
		{"a clock price off the unit", noBlocks + `, "bid_unit": 10, "price_step": 10`,
			`a X 4, b X 2 | prices "X":115, a X 3 "price":110, b X 2`, right, nil,
			"price:@2, winners same, prices same"},
		{"too many steps", noBlocks + `, "steps": 1`, `a X 4, b X 2 | a X 3 "price":110, a X 2, b X 2`, right, nil,
			"steps:a@2, winners same, prices same"},
		{"numbers after a breach", noBlocks, `a X 4, a Y 1, b X 3 | a X 2 "price":110 "random":2, a Y 1,
			b X 1 "price":110 "random":1`, []audit.Winner{won("a", "XXY", 320), won("b", "XXX", 330)}, nil,
			"eligibility:a@1, winners differs, prices differs"},
		{"an unlisted bidder", noBlocks, plain + ", z X 1", right, nil,
			"unknown_bidder:z@2, winners same, prices same"},
		{"a round after the end", noBlocks, plain + "| a X 3, b X 2", right, nil,
			"wrong_round:@2, winners same, prices same"},
		{"an end too soon", noBlocks, `a X 4, b X 2`, right, nil, "wrong_round:@1"},
		{"outside the range", noBlocks, `a X 4, b X 2 | a X 3 "price":130, b X 6`, right, nil,
			"price_range:a@2 stops, supply:b@2 stops"},
		{"a clock price that does not rise", noBlocks, `a X 4, b X 2 | prices "Y":100, a X 3`,
			right, posted(2, "X", 100),
			"price:@2 stops, base price, at the published posted prices, base price, at the published posted prices"},

		{"rows that fit a wrong published round", noBlocks, misled, nil, posted(2, "X", 100),
			"price_range:a@3 stops?, posted_price:X@2"},
		{"rows that fit a wrong published range", noBlocks, `a X 4, b X 2 | a X 3 "price":130`, nil,
			[]audit.Round{{
				Number: 2, ClockPrices: map[string]auction.Money{"X": 130}, Demand: map[string]int64{"X": 5},
			}},
			"price_range:a@2 stops?, clock_price:X@2"},
		{"the same rows after a right one", noBlocks, misled, nil, posted(2, "X", 110), "price_range:a@3 stops"},
		{"a row that may have kept its demand", noBlocks, strings.Replace(misled, `"price":105 "random":2`, "", 1),
			nil, posted(2, "X", 110), "invalid:a@3 stops?"},

		{"rows that fit one order", noBlocks, tied + `| a X 4, b X 0 "price":115, c Y 2`, nil, posted(3, "X", 110), ""},
		{"rows that fit the other", noBlocks, tied + `| a X 2, b X 3, c Y 2`, nil, posted(3, "X", 110), ""},
		{"rows that fit neither", noBlocks, tied + `| a X 4, b X 3, c Y 2`, nil, posted(3, "X", 110),
			"eligibility:*@3"},
		{"the smaller increase first", noBlocks + idle, freed, nil, posted(2, "X", 105), ""},
		{"the larger increase first", noBlocks + idle, freed, nil, posted(2, "X", 120), "wrong_round:@2"},
		{"winners of no order", noBlocks, tied + `| c Y 2`,
			[]audit.Winner{won("a", "XXX", 330), won("b", "XX", 220), won("c", "YY", 240)}, nil,
			"winners differs, prices differs"},
		{"a crowd's winners", noBlocks, crowd, lucky(100), nil, "winners tied, prices same"},
		{"a crowd's wrong prices", noBlocks, crowd, lucky(120), nil, "winners tied, prices differs"},
		{"a crowd's round alone", noBlocks, crowd, nil, posted(2, "X", 120), "posted_price:X@2?"},
		{"a product that the crowd left alone", noBlocks, crowd, nil, posted(2, "Y", 120), "posted_price:Y@2"},
		{"too few of a crowd", noBlocks, crowd, lucky(100)[1:], nil, "winners differs?, prices same"},
	} {
		report := run(t, audit.Input{Auction: clockFile(c.rules, c.rounds), Winners: c.winners, Rounds: c.published})
		// A "*" stands for either of the tied bidders.
		before, after, isEither := strings.Cut(c.want, "*")
		got := conclusion(report)
		if got != c.want && (!isEither || got != before+"a"+after && got != before+"b"+after) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
		if isRight := c.want == "winners same, prices same"; c.want != "" && isRight != (report.Verdict == audit.Same) {
			t.Errorf("%s: the verdict is %s", c.name, report.Verdict)
		}
	}
}

// Each case is played both ways round, so that one of the two needs another order than coreclock's.
func TestClockOrderOfTiesIsNoDifference(t *testing.T) {
	t.Parallel()
	const tied = `a X 4, b X 3, c Y 2, d Y 1 | a X 2 "price":110, b X 1 "price":110, c Y 2, d Y 1 | c Y 2, `
	held := func(a, b int) []audit.Round {
		return []audit.Round{{Number: 2, Demands: map[string]auction.Package{
			"a": {{Product: "X", Quantity: a}}, "b": {{Product: "X", Quantity: b}},
		}}}
	}
	const rules = `, "assignment_rounds": false, "activity_requirement": 1`
	winners := func(a, b string) []audit.Winner {
		price := func(lots string) auction.Money { return 110 * auction.Money(len(lots)) }
		return []audit.Winner{won("a", a, price(a)), won("b", b, price(b)), won("c", "YY", 240)}
	}
	for name, inputs := range map[string][2]audit.Input{
		"only a round differs": {
			{Auction: clockFile(rules, tied), Rounds: held(2, 3)}, {Auction: clockFile(rules, tied), Rounds: held(4, 1)},
		},
		"the later bids rule the other order out": {
			{Auction: clockFile(`, "assignment_rounds": false`, tied+`a X 2, b X 3`), Winners: winners("XX", "XXX")},
			{Auction: clockFile(`, "assignment_rounds": false`, tied+`a X 4, b X 1`), Winners: winners("XXXX", "X")},
		},
	} {
		reordered := 0
		for _, input := range inputs {
			report := run(t, input)
			if reordered += len(report.Clock.Reordered); report.Verdict != audit.Same {
				t.Errorf("%s:\n%s", name, jsonOf(t, report))
			}
		}
		if reordered != 1 {
			t.Errorf("%s: %d rounds took another order", name, reordered)
		}
	}
}

func TestClockRandomNumbersAreFoundPastABreach(t *testing.T) {
	t.Parallel()
	// Round 1 has a bid over the eligibility and one of a stranger. Round 2 changes no row, and drops c for want of one.
	const start = `a X 5, b X 2, c X 1, z X 1 | a X 5 "random":7, b X 2, z X 0 "random":1 | `
	for last, want := range map[string]string{
		`a X 3 "random":2, b X 0 "random":1`: "true", `a X 3, b X 0`: "false",
	} {
		report := run(t, audit.Input{Auction: clockFile(`, "assignment_rounds": false`, start+last)})
		if got := report.Settings["random_given"]; got != want || report.Clock.Closed != 3 || len(report.Breaches) < 3 {
			t.Errorf("with %s:\n%s", last, jsonOf(t, report))
		}
	}
}

func TestClockAssignmentStartsFromThePublishedWinners(t *testing.T) {
	t.Parallel()
	file := clockFile("", `a X 4, b X 2 | a X 3 "price":110, b X 2`)
	file = append(file[:len(file)-1], `, "assignment": [{"product": "X", "bids": [
		{"bidder": "a", "blocks": ["1", "2"], "amount": 9}, {"bidder": "b", "blocks": ["1", "2"], "amount": 4}]}]}`...)
	// The rules give a three licences, for which its bid would be no option.
	winner := func(bidder string, price auction.Money, blocks ...string) audit.Winner {
		return audit.Winner{Bidder: bidder, Assignments: []audit.Assignment{{Blocks: blocks, Price: &price}}}
	}
	for price, want := range map[auction.Money]audit.Finding{4: audit.Same, 9: audit.TooHigh} {
		report := run(t, audit.Input{Auction: file, Winners: []audit.Winner{
			winner("a", price, "1", "2"), winner("b", 0, "3", "4"),
		}})
		if rounds := report.Assignment; report.Allocation.Finding != audit.Differs || len(report.Breaches) > 0 ||
			rounds[0].Allocation.Best.Value != 9 || rounds[0].Prices.Finding != want {
			t.Errorf("at a price of %d:\n%s", price, jsonOf(t, report))
		}
	}
}

// A final price cannot steer the search for an order, so a tie in any round leaves it in doubt.
func TestClockFinalPricesAlone(t *testing.T) {
	t.Parallel()
	const plain, tied = `a X 4, b X 2 | a X 3 "price":110, b X 2`, `a X 4, b X 2 | a X 3 "price":110, b X 1 "price":110`
	blocks := func(names ...string) []audit.Assignment { return []audit.Assignment{{Blocks: names}} }
	for _, c := range []struct {
		rounds string
		price  auction.Money
		want   string
	}{
		{plain, 330, "winners same, prices same"},
		{plain, 331, "winners same, prices same, final price"},
		{tied, 331, ", final price?"},
	} {
		report := run(t, audit.Input{Auction: clockFile("", c.rounds), Winners: []audit.Winner{
			{Bidder: "a", Assignments: blocks("1", "2", "3"), FinalPrice: &c.price},
			{Bidder: "b", Assignments: blocks("4", "5"), FinalPrice: new(auction.Money(220))},
		}})
		if got := conclusion(report); !strings.HasSuffix(got, c.want) {
			t.Errorf("%s at %d: got %q, want %q", c.rounds, c.price, got, c.want)
		}
	}
	// Nor can the packages be taken from one order, to judge the blocks by.
	report := run(t, audit.Input{Auction: clockFile("", tied), Winners: []audit.Winner{
		{Bidder: "a", FinalPrice: new(auction.Money(1))}, {Bidder: "b"},
	}})
	if got := conclusion(report); got != "winners same" {
		t.Errorf("with no packages: got %q", got)
	}
}

func TestAValueWithoutWinnersIsListedAsNotChecked(t *testing.T) {
	t.Parallel()
	input := audit.Input{Auction: clockFile("", `a X 2`), Rounds: posted(1, "X", 100), Value: new(auction.Money(7))}
	report, err := audit.Run(t.Context(), input, audit.Options{})
	if err != nil || !strings.Contains(fmt.Sprint(report.NotChecked), "published value was not judged") {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestClockInputThatMakesNoSense(t *testing.T) {
	t.Parallel()
	file := clockFile("", `a X 4, b X 2 | a X 3, b X 2`)
	for want, input := range map[string]audit.Input{
		`published round 1: there is no product "Z"`: {Auction: file, Rounds: posted(1, "Z", 1)},
		`there is no bidder "z"`: {
			Auction: file, Rounds: []audit.Round{{Number: 1, Eligibility: map[string]int64{"z": 1}}},
		},
		"there is nothing to judge": {
			Auction: file, Rounds: []audit.Round{{Number: 1}, {Number: 2, Supply: map[string]int64{"X": 5}}},
		},
		"round 1 is published as the last": {
			Auction: file, Rounds: append(posted(2, "X", 1), audit.Round{Number: 1, Last: true}),
		},
		"one is numbered 2": {Auction: file, Rounds: append(posted(2, "X", 1), posted(2, "Y", 1)...)},
		"only an auction in the clock format": {
			Auction: inputOf(t, example(t, "whole")).Auction, Rounds: posted(1, "X", 1),
		},
		"it has a random number":  {Auction: clockFile("", `a X 4, b X 2 | a X 3, b X 1 "random":1`)},
		"it has no random number": {Auction: clockFile("", `a X 4, b X 2 | a X 3 "random":1, b X 1`)},
	} {
		_, err := audit.Run(t.Context(), input, audit.Options{})
		if _, isInput := errors.AsType[*audit.InputError](err); !isInput || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
