package audit_test

import (
	"fmt"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// outline has a line for each finding that is not Same, each difference, and the start of each note.
func outline(r *audit.Report) (lines []string) {
	add := func(name string, f audit.Findings) {
		if a := f.Allocation; a != nil && a.Finding != audit.Same {
			excuse := map[bool]string{true: "excused"}[a.CannotBeFaulted]
			lines = append(lines, name+" "+words(a.Finding, a.By, append([]string{a.TieBreak, excuse}, a.Causes...)...))
		}
		if p := f.Prices; p != nil && p.Finding != audit.Same {
			lines = append(
				lines,
				name+" prices "+words(p.Finding, p.By, map[bool]string{true: "or tied"}[p.TieMayExplain]),
			)
		}
	}
	add("allocation", r.Findings)
	for _, round := range r.Assignment {
		add(strings.Join(round.Products, "+"), round.Findings)
	}
	for _, d := range r.Differences {
		lines = append(
			lines,
			strings.TrimSpace(
				fmt.Sprintf(
					"%s %s: %s, not %s",
					d.Bidder,
					d.Figure,
					d.Right,
					d.Published+map[bool]string{true: ", or tied"}[d.TieMayExplain],
				),
			),
		)
	}
	for _, note := range slices.Concat(r.NotChecked, r.Assumed) {
		lines = append(lines, strings.Join(strings.Fields(note)[:4], " ")+"…")
	}
	return lines
}

func at(blocks string, price auction.Money) audit.Assignment {
	return audit.Assignment{Blocks: strings.Fields(blocks), Price: &price}
}

// assigned is a winner of the example "assignment-stage".
func assigned(bidder string, entries ...audit.Assignment) audit.Winner {
	return audit.Winner{Bidder: bidder, Assignments: entries}
}

func TestAssignmentRounds(t *testing.T) {
	const given = "The file gives the…"
	east, north, south := assigned(
		"east",
		at("L5 H1 H2", 22),
	), assigned(
		"north",
		at("L1 L2 H3 H4", 45),
	), assigned(
		"south",
		at("L3 L4", 0),
	)
	for name, c := range map[string]struct {
		winners []audit.Winner
		want    []string
	}{
		"right": {[]audit.Winner{east, north, south}, []string{given}},
		"a price that only one round can bear": {
			[]audit.Winner{east, assigned("north", at("L1 L2 H3 H4", 60)), south}, []string{"Low prices too_high 15", given}},
		"a price for two rounds": {
			[]audit.Winner{assigned("east", at("L5 H1 H2", 30)), north, south},
			[]string{"east total assignment price: 22, not 30", given, "Not every price was…"}},
		"a price for each round": {
			[]audit.Winner{assigned("east", at("L5", 10), at("H1 H2", 3)), north, south}, []string{"High prices blocked 9", given}},
		"worse blocks": {
			[]audit.Winner{assigned("east", at("L5", 10), at("H3 H4", 0)), assigned("north", at("L1 L2", 45), at("H1 H2", 0)), south},
			[]string{"High worse 8", given, "Not every price was…"}},
		"blocks that are no option": {
			[]audit.Winner{east, assigned("north", at("L1 L3 H3 H4", 45)), assigned("south", at("L2 L4", 0))},
			[]string{`Low impossible "north" has no bid that counts on L1 + L3 "south" has no bid that counts on L2 + L4`, given, "Not every price was…"}},
		"no blocks": {
			[]audit.Winner{assigned("east", at("", 22)), assigned("north", at("", 44)), assigned("south", at("", 0))},
			[]string{"Low prices blocked 1", given, "Not every winner's blocks…"}},
		"a final price": {
			[]audit.Winner{east, {Bidder: "north", FinalPrice: new(auction.Money(960)), Assignments: []audit.Assignment{
				{Blocks: []string{"L1", "L2", "H3", "H4"}}}}, south}, []string{"Low prices too_high 15", given}},
		"other winners": {
			[]audit.Winner{{Bidder: "east", Price: new(auction.Money(1)), Assignments: east.Assignments}, north,
				{Bidder: "west", Package: auction.Package{{Product: "Low", Quantity: 2}}}},
			[]string{"east base price: 540, not 1", "south package: 2 Low, not nothing", "west package: nothing, not 2 Low",
				given, "Not every winner's blocks…", "Not every price was…"}},
	} {
		report := run(t, inputOf(t, example(t, "assignment-stage"), c.winners...))
		if diff := cmp.Diff(c.want, outline(report)); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		if (report.Verdict == audit.Same) != (name == "right") {
			t.Errorf("%s: the verdict is %s", name, report.Verdict)
		}
	}
}

func TestPublishedFigures(t *testing.T) {
	const east, north, south = 0, 1, 2
	each := func(change func(w *audit.Winner)) func([]audit.Winner) {
		return func(winners []audit.Winner) {
			for j := range winners {
				change(&winners[j])
			}
		}
	}
	for name, c := range map[string]struct {
		change func(winners []audit.Winner)
		want   []string
	}{
		"packages from blocks": {each(func(w *audit.Winner) { w.Package = nil }), nil},
		"no packages": {each(func(w *audit.Winner) { w.Package, w.Assignments = nil, nil }),
			[]string{"No package was published…", "Not every winner's blocks…"}},
		"base prices from the others": {each(func(w *audit.Winner) { w.Price = nil }), nil},
		"only final prices": {func(w []audit.Winner) {
			w[south].Price, w[south].Assignments[0].Price, w[south].FinalPrice = nil, nil, new(auction.Money(3000))
		}, []string{"south final price: 2,750, not 3,000", "Not every price was…", "No base price is…"}},
		"only final prices, which are right": {func(w []audit.Winner) {
			w[south].Price, w[south].Assignments[0].Price = nil, nil
		}, []string{"The final price of…"}},
		"a package of nothing": {func(w []audit.Winner) { w[east].Package, w[east].Assignments = auction.Package{}, nil }, []string{
			`allocation impossible "east" has no bid that counts on nothing`, "The assignment stage and…", "The published prices were…",
		}},
		"a package that is itself over the supply": {func(w []audit.Winner) { w[east].Package = lots("YYY") }, []string{
			`allocation impossible "east" has no bid that counts on 3 Y it gives out more of "Y" than there is: 4 of 2`,
			"The assignment stage and…", "The published prices were…",
		}},
		"one base price missing": {func(w []audit.Winner) {
			w[east].Price, w[east].FinalPrice, w[south].Price, w[south].FinalPrice = nil, nil, new(auction.Money(3000)), nil
		}, []string{"allocation prices differs", "No base price is…"}},
		"each other figure": {func(w []audit.Winner) {
			w[east].Bid, w[east].VickreyPrice = new(auction.Money(1)), new(auction.Money(2))
			w[north].ExactPrice, w[south].FinalPrice = big.NewRat(7, 2), new(auction.Money(3))
		}, []string{
			"south final price, as the sum of its published parts: 2,750, not 3", "east winning bid: 1,300, not 1",
			"east Vickrey price: 1,150, not 2", "north exact price, in minor units: 1000, not 7/2",
		}},
		"packages over the supply": {func(w []audit.Winner) { w[north].Package = lots("XX") }, []string{
			`allocation impossible it gives out more of "X" than there is: 3 of 2`, "north winning bid: 3,350, not 1,700",
			"The assignment stage and…", "The published prices were…",
		}},
	} {
		file := example(t, "whole")
		winners := rightWinners(t, file)
		c.change(winners)
		if diff := cmp.Diff(c.want, outline(run(t, inputOf(t, file, winners...)))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestWrongBlocksOfAProductWithNoRound(t *testing.T) {
	file := example(t, "assignment-stage")
	file.Winners, file.Assignment = file.Winners[1:2], nil
	report := run(t, inputOf(t, file, assigned("south", at("L2 L3 H1", 4))))
	want := []string{
		`Low impossible "south" has L2 + L3, and can only have L1 + L2`,
		`High impossible "south" has H1, and can only have nothing`,
		"south package: 2 Low, not High + 2 Low", "south total assignment price: 0, not 4",
		"The file gives the…",
	}
	if diff := cmp.Diff(want, outline(report)); diff != "" {
		t.Error(diff)
	}
}

func TestAssignmentPricesWithNoAssignmentStage(t *testing.T) {
	input := inputOf(t, example(t, "assignment"), assigned("north", at("", 30)), assigned("south", at("", 1)))
	input.Value = new(auction.Money(51))
	want := []string{
		"allocation prices out_of_range",
		"value of the winning allocation: 50, not 51",
		"No package was published…",
	}
	if diff := cmp.Diff(want, outline(run(t, input))); diff != "" {
		t.Errorf("in a single round they are its prices: %s", diff)
	}
	if report := run(t, inputOf(t, example(t, "assignment"), assigned("north"), assigned("south"))); report.Prices != nil {
		t.Errorf("prices that were not published are %s", report.Prices.Finding)
	}
	north := won("north", "A", 18)
	north.Assignments = []audit.Assignment{at("", 3)}
	got := outline(run(t, inputOf(t, example(t, "sealed"), north, won("south", "B", 14))))
	if diff := cmp.Diff([]string{"north assignment price: 0, not 3"}, got); diff != "" {
		t.Errorf("in a sealed set there are none: %s", diff)
	}
}

// tiedFile has two bidders that bid alike for X. Each would share Y with a third.
func tiedFile(t *testing.T) *auctionfile.File {
	return parse(t, []byte(`{"id": "tied",
	  "products": [{"id": "X", "supply": 1, "opening_price": 10, "points": 1},
	    {"id": "Y", "supply": 2, "opening_price": 10, "points": 1, "blocks": ["Y1", "Y2"]}],
	  "bidders": [{"id": "a", "eligibility": 2}, {"id": "b", "eligibility": 2}, {"id": "c", "eligibility": 1}],
	  "clock": [{"bids": {"a": {"X": 1, "Y": 1}, "b": {"X": 1, "Y": 1}, "c": {"Y": 1}}},
	    {"prices": {"X": 20, "Y": 20}, "bids": {"c": {"Y": 1}}}],
	  "supplementary": [{"bidder": "a", "package": {"X": 1, "Y": 1}, "amount": 30},
	    {"bidder": "b", "package": {"X": 1, "Y": 1}, "amount": 30}]}`))
}

func TestATieIsFaultedOnlyByTheAuctionsOwnRandomNumbers(t *testing.T) {
	loserOf := func(file *auctionfile.File) string {
		return map[string]string{"a": "b", "b": "a"}[rightWinners(t, file)[0].Bidder]
	}
	auditWith := func(file *auctionfile.File, winner string) []string {
		file.Assignment = []auctionfile.AssignmentRound{{Product: "Y", Bids: []auctionfile.AssignmentBid{
			{Bidder: winner, Blocks: []string{"Y2"}, Amount: 5}, {Bidder: "c", Blocks: []string{"Y2"}, Amount: 3},
		}}}
		first, second := won(winner, "XY", 30), won("c", "Y", 10)
		first.Assignments, second.Assignments = []audit.Assignment{at("X1 Y2", 3)}, []audit.Assignment{at("Y1", 0)}
		file.Products[0].Blocks = []string{"X1"}
		return outline(run(t, inputOf(t, file, first, second)))
	}
	file := tiedFile(t)
	if got := auditWith(file, loserOf(file)); !slices.Equal(got, []string{"allocation tied random excused"}) {
		t.Errorf("with no numbers: %q", got)
	}
	file = tiedFile(t)
	file.SupplementaryRandomGiven, file.Supplementary[0].Random, file.Supplementary[1].Random = true, 1, 2
	if got := auditWith(file, "a"); !slices.Equal(got, []string{"allocation tied random"}) {
		t.Errorf("against its numbers: %q", got)
	}
	if got := auditWith(file, "b"); got != nil {
		t.Errorf("with its numbers: %q", got)
	}
	// Each has only its clock bid, and just one of those has a number.
	for _, numbered := range []string{"a", "b"} {
		file = tiedFile(t)
		file.Supplementary, file.Clock[0].Random = nil, map[string]int64{numbered: 5}
		other := map[string]string{"a": "b", "b": "a"}[numbered]
		if got := auditWith(file, other); got[0] != "allocation tied random excused" {
			t.Errorf("with a number for %s alone: %q", numbered, got)
		}
	}
}

func TestRoundingsAndLeads(t *testing.T) {
	pairs := parse(t, []byte(`{"id": "pairs", "rules": {"weights": "equal"},
	  "products": [{"id": "A", "supply": 1}, {"id": "B", "supply": 1}, {"id": "C", "supply": 1}, {"id": "D", "supply": 1}],
	  "bids": []}`))
	pairs.Bids = []auction.Bid{
		bid("a", "A", 1500), bid("b", "B", 1500), bid("ab", "AB", 2051),
		bid("c", "C", 1500), bid("d", "D", 1500), bid("cd", "CD", 1820),
	}
	// The exact prices are 1025.5 twice, and 910 twice.
	for prices, want := range map[[4]auction.Money]string{
		{1025, 1025, 910, 910}:   "rounding [{down 1}] [] false",
		{1030, 1030, 910, 910}:   "too_high 9 [{up 10} {nearest 10}] [price_unit=10] false",
		{1000, 1000, 900, 900}:   "blocked 71 [{nearest 100} {down 100}] [] false",
		{1500, 1500, 1000, 1000}: "too_high 1129 [{up 1000}] [price_unit=1000] false",
		// The last coalition keeps a and b, so the printed equation leaves their shares open.
		{1400, 651, 910, 910}:   "not_nearest [] [] true",
		{1026, 1025, 1200, 620}: "not_nearest [] [] false",
	} {
		r := run(t, inputOf(t, pairs,
			won("a", "A", prices[0]), won("b", "B", prices[1]), won("c", "C", prices[2]), won("d", "D", prices[3])))
		got := fmt.Sprint(
			words(r.Prices.Finding, r.Prices.By),
			" ",
			r.Prices.Roundings,
			r.ExplainedBy,
			r.Prices.FitsEquation16,
		)
		if got != want {
			t.Errorf("%v: got %s, want %s", prices, got, want)
		}
	}
}

func TestReserveBidsCanExplainAWorseAllocation(t *testing.T) {
	file := example(t, "sealed")
	file.Bids = []auction.Bid{bid("north", "A", 28), bid("national", "AB", 30)}
	report := run(t, inputOf(t, file, won("national", "AB", 28)))
	if got := outline(
		report,
	); got[0] != "allocation worse 2" ||
		!slices.Equal(report.ExplainedBy, []string{"reserve_bids=false"}) {
		t.Errorf("%q is explained by %q", got, report.ExplainedBy)
	}
}

func TestWhatWasNotPublishedIsNotFaultedWhereATieCouldExplainIt(t *testing.T) {
	// Either bidder may get A, and pays its bid of 30 for it, or 20 for B.
	file := example(t, "sealed")
	file.Rules.Payment = auction.BidPayment
	file.Bids = []auction.Bid{bid("x", "A", 30), bid("x", "B", 20), bid("y", "A", 30), bid("y", "B", 20)}
	right := rightWinners(t, file)
	swapped := []audit.Winner{
		{Bidder: "x", Price: right[1].Price},
		{Bidder: "y", Price: right[0].Price},
		won("z", "", 0),
	}
	swapped[2].Package = nil
	want := []string{"allocation prices differs or tied", "No package was published…"}
	report := run(t, inputOf(t, file, swapped...))
	if diff := cmp.Diff(want, outline(report)); diff != "" || !report.Allocation.PackagesAssumed {
		t.Error(diff)
	}
	// With no tie, the same prices are wrong.
	for i, b := range file.Bids {
		if b.Bidder == "x" && slices.Equal(b.Package, right[0].Package) {
			file.Bids[i].Amount++
		}
	}
	if got := outline(run(t, inputOf(t, file, swapped...))); got[0] != "allocation prices differs" {
		t.Errorf("with no tie: %q", got)
	}

	// East and north now bid alike for H1 and H2, and east's price for two rounds is that of losing them.
	stage := example(t, "assignment-stage")
	stage.Assignment[1].Bids[0].Amount = 20
	got := outline(run(t, inputOf(t, stage, assigned("east", at("", 999)), assigned("north"), assigned("south"))))
	if !strings.HasSuffix(got[0], "or tied") {
		t.Errorf("in an assignment round: %q", got)
	}
	// A tie in the first of its two rounds counts as well.
	stage.AssignmentOrder = []string{"High", "Low"}
	got = outline(run(t, inputOf(t, stage, assigned("east", at("", 999)), assigned("north"), assigned("south"))))
	if !strings.HasSuffix(got[0], "or tied") {
		t.Errorf("in the first round: %q", got)
	}
}

func TestAmountsThatWereRoundedForShow(t *testing.T) {
	const coarse = "The published amounts are…"
	for price, want := range map[auction.Money][]string{
		2700: {coarse}, 2800: {coarse}, 2850: {"allocation prices too_high 100", coarse},
	} {
		file := example(t, "whole")
		winners := rightWinners(t, file)
		// South's price is 2,750. Each of the final price's two parts may be up to 99 out.
		winners[2].Price, winners[2].Bid, winners[2].FinalPrice = &price, new(auction.Money(3599)), new(price+198)
		input := inputOf(t, file, winners...)
		input.Precision = 100
		if diff := cmp.Diff(want, outline(run(t, input))); diff != "" {
			t.Errorf("%d: %s", price, diff)
		}
		*winners[2].FinalPrice++
		if got := run(t, input).Differences; len(got) != 1 {
			t.Errorf("%d: a final price that is further out gives %v", price, got)
		}
	}
}

func TestAnAuditSaysThatItCannotCheckAnAuctioneersPrices(t *testing.T) {
	file := example(t, "whole")
	winners := rightWinners(t, file)
	file.Rules.Clock = auction.AuctioneerClock
	if got := outline(run(t, inputOf(t, file, winners...))); !slices.Equal(got, []string{"Under these settings the…"}) {
		t.Errorf("got %q", got)
	}
}
