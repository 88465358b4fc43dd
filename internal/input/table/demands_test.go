package table

import (
	"fmt"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

var demandSetup = auction.Setup{
	Rules:    auction.Rules{Format: auction.ClockFormat, Decimals: 2},
	Products: []auction.Product{{ID: "X", Supply: 5}, {ID: "Y", Supply: 5}, {ID: "Total 3"}, {ID: "=1+1"}},
	Bidders:  []auction.Bidder{{ID: "north"}, {ID: "south"}},
}

func listDemands(t *testing.T, setup auction.Setup, text string) (auction.DemandBid, *Reader, error) {
	t.Helper()
	r, err := NewReader(Options{OneBidder: "north"})
	if err != nil {
		t.Fatal(err)
	}
	command, err := r.List(t.Context(), auctionfile.Source{Name: "rows", Data: []byte(text)}, auction.ClockPhase, setup)
	bid, _ := command.(auction.DemandBid)
	return bid, r, err
}

// showDemand writes a row as "2 X at 5500 whole #7".
func showDemand(d auction.DemandRow) string {
	text := fmt.Sprintf("%d %s", d.Quantity, d.Product)
	if d.Price != nil {
		text += fmt.Sprintf(" at %d", *d.Price)
	}
	if d.AllOrNothing {
		text += " whole"
	}
	if d.Random != nil {
		text += fmt.Sprintf(" #%d", *d.Random)
	}
	return text
}

func TestDemandList(t *testing.T) {
	book := xlsx(t, testSheet{name: "Mine", rows: [][]any{
		{"Product", "Quantity", "Price", "All or nothing"}, {"X", 2, 55.1, true}, {"Y", 1, nil, false},
	}})
	for text, want := range map[string]string{
		"Product,Quantity\nX,2\ny,0\n": "round 0: 2 X; 0 Y",
		"Product,Quantity\n":           "round 0: ",
		book:                           "round 0: 2 X at 5510 whole; 1 Y",
		"Round;Bidder;Market;Qty;Bid price;AON\n3;north;X;2;55,5;x\n;north;Y;1;;\n": "round 3: 2 X at 5550 whole; 1 Y",
		"Lot\tDemand\tBid type\tRandom\nX\t1\tAll-or-Nothing\t7\nY\t1\tSimple\t8\n": "round 0: 1 X whole; 1 Y",
		"Product,Quantity,Start price,Clock price,Held\nX,2,50,60,4\n":              "round 0: 2 X",
		"Product,Quantity,Country\nX,2,Chad\nY,1,Chad\n":                            "round 0: 2 X; 1 Y",
		"Product,Quantity\nX,1\nY,2\nTotal 3,3\n":                                   "round 0: 1 X; 2 Y; 3 Total 3",
		"Product,Quantity\nX,1\nY,2\nTotal,3\n":                                     "round 0: 1 X; 2 Y",

		"Product,Quantity\nX,\nY,1\n":                   `row 2, column B ("Quantity"): the cell is empty`,
		"Product,Quantity\nX,1\nTotal 3,\n":             `row 3, column B ("Quantity"): the cell is empty`,
		"Product,Quantity\nZ,1\n":                       `row 2, column A ("Product"): there is no product "Z"`,
		"Product,Quantity,Price\nX,1,1.005\nY,1,2.5\n":  "has 3 decimals, and the auction has 2",
		"Product,Quantity,Limit\nX,1,55\n":              `column C ("Limit"): this column is not understood`,
		"Product,Quantity,Price point\nX,1,0.5\n":       `column C ("Price point"): this column is not understood`,
		"Product,Quantity,At\nX,1,50%\nY,1,5.5k\n":      `column C ("At"): this column is not understood`,
		"Product,Quantity,Mode\nX,1,All-or-nothing\n":   `column C ("Mode"): this column is not understood`,
		"Product,Quantity,Switch to\nX,1,Y\n":           `column C ("Switch to"): this column is not understood`,
		"Product,Quantity,Whole\nX,1,yes\n":             `column C ("Whole"): this column is not understood`,
		"Product,Quantity,Bid type\nX,1,Switch\n":       `"Switch" is neither Simple nor All or nothing`,
		"Product,Quantity,Type\nX,1,1\n":                `"1" is neither Simple nor All or nothing`,
		"Product,Quantity,AON\nX,1,maybe\n":             `"maybe" is neither yes nor no`,
		"Round,Product,Quantity\n2,X,1\n3,Y,1\n":        `row 3, column A ("Round"): a row above is for round 2`,
		"Bidder,Product,Quantity\nnorth,X,1\nsouth,Y,1": `row 3: this bid is that of "south"`,
	} {
		bid, _, err := listDemands(t, demandSetup, text)
		got := fmt.Sprintf("round %d: %s", bid.Round, strings.Join(each(bid.Demands, showDemand), "; "))
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && (got != want || bid.Bidder != "north") {
			t.Errorf("%.80q: got %s of %q and the error %v\nwant %s", text, got, bid.Bidder, err, want)
		}
	}
}

func TestDemandListFollowsTheRules(t *testing.T) {
	const text = "Product,Quantity,Selection number\nX,1,7\n"
	setup := demandSetup
	setup.Rules.RandomGiven = true
	if bid, _, err := listDemands(t, setup, text); err != nil || showDemand(bid.Demands[0]) != "1 X #7" {
		t.Errorf("with random_given, got %v and the error %v", bid, err)
	}
	setup.Rules = auction.Rules{}
	if _, _, err := listDemands(t, setup, text); err == nil || !strings.Contains(err.Error(), "comes in no table") {
		t.Errorf("in the combinatorial format, got the error %v", err)
	}
}

func TestWrittenDemandsReadBack(t *testing.T) {
	want := auction.DemandBid{Round: 4, Bidder: "north", Demands: []auction.DemandRow{
		{Product: "=1+1", Quantity: 3},
		{Product: "Total 3"},
		{Product: "X", Quantity: 1, Price: new(auction.Money(5501)), AllOrNothing: true},
	}}
	lines := each(want.Demands, func(d auction.DemandRow) DemandLine { return DemandLine{d, 3, 5000, 6000} })
	var text strings.Builder
	if err := WriteDemands(&text, CSV, demandSetup, want.Round, lines); err != nil {
		t.Fatal(err)
	}
	got, r, err := listDemands(t, demandSetup, text.String())
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%s reads as %v, with the error %v", &text, got, err)
	}
	if where := r.Where("demands[2].price"); where != `rows, row 4, column D ("Price")` {
		t.Errorf("the last price is at %s", where)
	}
}

// demandFile has each setting of the clock format, each way to give prices, and a last round with no rows.
const demandFile = `{"id": "d", "rules": {"format": "clock", "decimals": 2, "weights": "opening", "bid_unit": 5,
	"price_step": 10, "price_steps": [{"above": 1000, "step": 100}], "steps": 2, "activity_requirement": 90,
	"activity_limit": 120, "random_given": true},
"products": [{"id": "X", "supply": 3, "opening_price": 1000, "points": 1, "blocks": ["a", "b", "c"]},
	{"id": "Product", "supply": 1, "opening_price": 500, "points": 1}],
"bidders": [{"id": "north", "eligibility": 4}, {"id": "Total", "eligibility": 3}],
"clock": [
	{"demands": [{"bidder": "north", "product": "X", "quantity": 3},
		{"bidder": "Total", "product": "X", "quantity": 3}]},
	{"percent": 12.5, "demands": [{"bidder": "Total", "product": "X", "quantity": 3},
		{"bidder": "north", "product": "X", "quantity": 1, "price": 1105, "all_or_nothing": true, "random": 7}]},
	{"prices": {"X": 1500, "Product": 600}}],
"assignment": [{"product": "X", "bids": [{"bidder": "Total", "blocks": ["a", "b", "c"], "amount": 30}]}]}`

func TestClockFormatReadsBack(t *testing.T) {
	script, _, err := read(t, Options{}, files{"": demandFile})
	if err != nil {
		t.Fatal(err)
	}
	for form, other := range copies(t, script.File()) {
		if diff := cmp.Diff(asJSON(t, script.File()), asJSON(t, other.File())); diff != "" {
			t.Errorf("%s: %s", form, diff)
		}
	}
}

func TestAnyNamesInDemandsReadBack(t *testing.T) {
	distinct := rapid.SliceOfNDistinct(awkwardNames, 1, 3, rapid.ID)
	rapid.Check(t, func(rt *rapid.T) {
		f := &auctionfile.File{Setup: auction.Setup{ID: "d", Rules: auction.Rules{
			Format: auction.ClockFormat, Weights: auction.EqualWeights, AssignmentRounds: new(false),
		}}, Clock: []auctionfile.ClockRound{{Prices: map[string]auction.Money{}}}}
		for _, id := range distinct.Draw(rt, "bidders") {
			f.Bidders = append(f.Bidders, auction.Bidder{ID: id, Eligibility: 9})
		}
		for _, id := range distinct.Draw(rt, "products") {
			f.Products = append(f.Products, auction.Product{ID: id, Supply: 9, OpeningPrice: 1, Points: 1})
			f.Clock[0].Prices[id] = 1
			for _, b := range f.Bidders {
				row := auction.DemandRow{Product: id, Quantity: rapid.IntRange(0, 3).Draw(rt, "quantity")}
				f.Clock[0].Demands = append(f.Clock[0].Demands, auctionfile.Demand{Bidder: b.ID, DemandRow: row})
			}
		}
		for form, other := range copies(t, f) {
			if diff := cmp.Diff(asJSON(t, f), asJSON(t, other.File())); diff != "" {
				rt.Fatalf("%s: %s", form, diff)
			}
		}
	})
}

// publishedDemands has the columns that a regulator's table might have.
const publishedDemands = `auction_id,round,bidder,market,market_name,bid_type,quantity,bid_amount,price_point,` +
	`selection_number,round_opening_price,round_clock_price
9,1,north,X,Exe,Simple,4,5000,,,5000,5000
9,1,south,X,Exe,Simple,2,5000,,,5000,5000
9,2,north,X,Exe,Simple,2,5500,0.5,7,5000,6000
9,2,south,X,Exe,Simple,2,6000,1,8,5000,6000
`

func demandTables(changes files) files {
	in := files{
		"":        "Product,Supply,Opening price,Points\nX,5,5000,1\n",
		"bidders": "Bidder,Eligibility\nnorth,4\nsouth,2\n", "settings": "Setting,Value\nformat,clock\n",
		"clock": publishedDemands,
	}
	maps.Copy(in, changes)
	maps.DeleteFunc(in, func(_, content string) bool { return content == "" })
	return in
}

const plainDemands = "Round,Bidder,Product,Quantity,Price\n1,north,X,4,\n1,south,X,2,\n2,north,X,2,5500\n2,south,X,2,\n"

func TestDemandsFromTables(t *testing.T) {
	for name, changes := range map[string]files{
		"as published":     nil,
		"as bids":          {"clock": "", "bids": publishedDemands},
		"with both prices": {"prices": "Round,X\n2,6000\n"},
		"by a percentage":  {"clock": plainDemands, "prices": "Round,Percent\n2,20%\n"},
		"a table for each round": {
			"clock":   "Round,Bidder,Lot,Qty,Eligibility\n1,north,X,4,4\n1,south,X,2,2\n",
			"clock 2": "Round,Bidder,Lot,Qty,Price,Clock price\n2,north,X,2,5500,6000\n2,south,X,2,,\n", "bidders": "",
		},
	} {
		script, _, err := read(t, Options{}, demandTables(changes))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		won := each(solve(t, script).Winners, func(w auction.Winner) string {
			return fmt.Sprint(w.Bidder, " ", w.Package, " ", w.Price)
		})
		if got := strings.Join(won, "; "); got != "north 3 X 16500; south 2 X 11000" {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestFaultsOfDemands(t *testing.T) {
	published := func(old, changed string) string { return strings.Replace(publishedDemands, old, changed, 1) }
	trials := map[string]trial{}
	for fault, changes := range map[string]files{
		`row 4, column H ("bid_amount"): the row of "north"`: {"clock": published("5500", "6500")},
		`row 5, column L ("round_clock_price"): product "X" has a clock price of 6,000`: {
			"clock": published("8,5000,6000", "8,5000,6100"),
		},
		`"Switch" is neither Simple`:           {"clock": published("Simple,2,5500", "Switch,2,5500")},
		`("proxy"): this column is not`:        {"clock": published("price_point", "proxy")},
		"found no round column":                {"clock": "Bidder,Product,Quantity\nnorth,X,1\n"},
		"found no product column":              {"clock": "Round,Bidder,X\n1,north,1\n"},
		"there are no bids for round 3 of 3":   {"prices": "Round,X\n2,6000\n3,7000\n"},
		"a round has one percentage":           {"prices": "Round,Product,Price,Percent\n2,X,,5\n2,X,,6\n"},
		`prices.in, row 3: the price of`:       {"clock": plainDemands, "prices": "Round,Product,Price\n2,,\n2,X,10\n"},
		`row 6, column C ("Product"): the cel`: {"clock": plainDemands + "2,south\n"},
		"the clock format takes several":       {"": plainDemands, "clock": ""},
		`("Price"): this looks like a column`:  {"clock": plainDemands, "settings": ""},
		`("All or nothing"): this looks like a column`: {
			"clock": "Round,Bidder,Product,Quantity,All or nothing\n1,north,X,4,\n", "settings": "",
		},
	} {
		trials[fault] = trial{in: demandTables(changes), fault: fault}
	}
	try(t, trials)
}

func TestMostProductsReadBack(t *testing.T) {
	f := &auctionfile.File{Setup: auction.Setup{
		ID: "d", Rules: auction.Rules{Format: auction.ClockFormat},
		Bidders: []auction.Bidder{{ID: "north", Eligibility: 1}},
	}}
	for i := range auction.MaxClockProducts {
		f.Products = append(f.Products, auction.Product{ID: fmt.Sprint("P", i), Supply: 1, OpeningPrice: 7, Points: 1})
	}
	row := auction.DemandRow{Product: "P9999", Quantity: 1}
	f.Clock = []auctionfile.ClockRound{{Demands: []auctionfile.Demand{{Bidder: "north", DemandRow: row}}}}
	folder := t.TempDir()
	if err := WriteFolder(folder, f); err != nil {
		t.Fatal(err)
	}
	script, _, err := readPaths(t, Options{}, folder, nil)
	if err != nil {
		t.Fatal(err)
	}
	result := solve(t, script)
	found := differences(t, CSV, script.State().Setup(), result, result)
	if len(result.Winners) != 1 || result.Winners[0].Package.String() != "P9999" || found != nil {
		t.Errorf("the winners are %v, and their table differs in %q", result.Winners, found)
	}
}
