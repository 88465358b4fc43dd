package table

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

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
		"Product,Quantity\nX,1\nY,2\nTotal 3,3\n":                                   "round 0: 1 X; 2 Y; 3 Total 3",
		"Product,Quantity\nX,1\nY,2\nTotal,3\n":                                     "round 0: 1 X; 2 Y",

		"Product,Quantity\nX,\nY,1\n":                   `row 2, column B ("Quantity"): the cell is empty`,
		"Product,Quantity\nZ,1\n":                       `row 2, column A ("Product"): there is no product "Z"`,
		"Product,Quantity,Price\nX,1,1.005\nY,1,2.5\n":  "has 3 decimals, and the auction has 2",
		"Product,Quantity,Limit\nX,1,55\n":              `column C ("Limit"): this column is not understood`,
		"Product,Quantity,Price point\nX,1,0.5\n":       `column C ("Price point"): this column is not understood`,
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
	if err := WriteDemands(&text, demandSetup, want.Round, lines); err != nil {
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
