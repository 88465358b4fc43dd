package auctionfile

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

// tied has two decreases at one price point, of which one can move, and a third round that changes nothing.
// The seed would move north's. KEEP, NORTH and SOUTH stand for further fields of those rows.
const tied = `{"id": "tied", "rules": {"format": "clock", "assignment_rounds": false},
"products": [{"id": "X", "supply": 3, "opening_price": 100, "points": 1}],
"bidders": [{"id": "north", "eligibility": 2}, {"id": "south", "eligibility": 2}],
"clock": [
{"demands": [{"bidder": "north", "product": "X", "quantity": 2}, {"bidder": "south", "product": "X", "quantity": 2}]},
{"demands": [{"bidder": "north", "product": "X", "quantity": 2 KEEP}, {"bidder": "south", "product": "X", "quantity": 2}]},
{"demands": [{"bidder": "north", "product": "X", "quantity": 1 NORTH}, {"bidder": "south", "product": "X", "quantity": 1 SOUTH}]}
]}`

// playTied returns what north wins, or the error. Each pair replaces some of the file's text.
func playTied(t *testing.T, oldNew ...string) (*Script, string) {
	text := strings.NewReplacer(append(oldNew, "KEEP", "", "NORTH", "", "SOUTH", "")...).Replace(tied)
	f, err := Parse(Source{Name: "f", Data: []byte(text)})
	if err != nil {
		return nil, err.Error()
	}
	s, err := f.Check(t.Context())
	if err != nil {
		return nil, err.Error()
	}
	result, _ := s.State().Result()
	return s, fmt.Sprint("north wins ", result.Winners[0].Package)
}

func TestFilesOfTheClockFormat(t *testing.T) {
	random := func(n int) string { return fmt.Sprintf(`, "random": %d`, n) }
	for _, c := range []struct {
		oldNew []string
		want   string
	}{
		{nil, "north wins X"},
		{[]string{"NORTH", random(2), "SOUTH", random(1)}, "north wins 2 X"},
		{[]string{"NORTH", random(1), "SOUTH", random(2)}, "north wins X"},
		// A number on a row that changes nothing decides nothing.
		{[]string{"KEEP", random(9)}, "north wins X"},
		{[]string{"KEEP", random(0), "NORTH", random(2), "SOUTH", random(1)}, "north wins 2 X"},
		{[]string{"NORTH", random(2)}, "clock[2].demands[1]: the row of \"south\" for 1 of product \"X\" in clock round 3: it has no random"},
		{[]string{"SOUTH", random(2)}, "clock[2].demands[1].random: the row of \"south\" for 1 of product \"X\" in clock round 3: it has a random"},
		// The search for the first change checks no row, and must outlive any.
		{[]string{`"X", "quantity": 2 KEEP`, `"Q", "quantity": 2`, "NORTH", random(2)}, `there is no product "Q"`},
		{[]string{"KEEP", `, "price": 1`, "NORTH", random(2), "SOUTH", random(1)}, "clock[1].demands[0].price: "},
		{[]string{"SOUTH", `, "price": 1`}, "f:7:128: clock[2].demands[1].price: the row of"},
		{[]string{"1 NORTH", "2", "1 SOUTH", "2"}, `clock[2]: the file ends with clock round 3, where product "X" has a demand of 4 for a supply of 3`},
		{[]string{"2 KEEP", "1"}, "clock round 3 cannot open: round 2 had no excess demand"},
		{[]string{`"X", "quantity": 1 SOUTH`, `"x", "quantity": 1`}, `clock[2].demands[1].product: there is no product "x"; did you mean "X"?`},
		{[]string{`"south", "product": "X", "quantity": 1 SOUTH`, `"suth", "product": "X", "quantity": 1`}, `clock[2].demands[1].bidder: there is no bidder "suth"`},
		{[]string{`, "quantity": 1 SOUTH`, ``}, `the field "quantity" is missing`},
		{[]string{`"format": "clock", `, ``}, `clock[0].demands: only the clock format has demands`},
		{[]string{"SOUTH}]", `}], "bids": {"north": {}}`}, `clock[2].bids: a round of the clock format has "demands"`},
		{[]string{"SOUTH}]", `}], "random": {"north": 1}`}, `clock[2].random: in the clock format, a random number goes in its row`},
		{[]string{"\n]}", `], "supplementary": [{"bidder": "north", "package": {"X": 1}, "amount": 1}]}`}, "has no supplementary round"},
	} {
		if _, got := playTied(t, c.oldNew...); !strings.Contains(got, c.want) {
			t.Errorf("%q:\n got %s\nwant %s", c.oldNew, got, c.want)
		}
	}
}

func TestRowsAndTheirNumbersComeBackFromTheLog(t *testing.T) {
	s, _ := playTied(t, "NORTH", `, "random": 2, "price": 107`, "SOUTH", `, "random": 1, "price": 107`)
	f, err := FromState(s.State())
	var text bytes.Buffer
	if err == nil {
		err = f.Write(&text)
	}
	if err != nil {
		t.Fatal(err)
	}
	again, _ := playTied(t, tied, text.String())
	want, _ := s.State().Result()
	if got, _ := again.State().Result(); got.Digest != want.Digest || got.Value != 3*107 {
		t.Errorf("the file from the log gives %+v:\n%s", got, &text)
	}
}
