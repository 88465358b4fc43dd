package auctionfile

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/coreclock/coreclock/auction"
)

func example(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "..", "fixtures", "examples", name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

var exampleNames = []string{"sealed", "assignment", "whole", "settings", "assignment-stage"}

func check(ctx context.Context, text string) error {
	f, err := Parse(Source{Name: "f", Data: []byte(text)})
	if err == nil {
		_, err = f.Check(ctx)
	}
	return err
}

// Each fault is one edit of an example, or a whole file if it names none.
var faults = []struct{ example, old, new, want string }{
	{"", "", ``,
		`f:1:1: expected an object, found the end of the file, which may be cut off`},
	{"", "", `[]`,
		`f:1:1: expected an object, found a list`},
	{"", "", `{"id": "x"`,
		`f:1:11: expected "," or "}", found the end of the file, which may be cut off`},
	{"", "", `{"id": "x`,
		`f:1:8: id: the text has no closing quote, so the file may be cut off`},
	{"", "", `{"id": "x"} {}`,
		`f:1:13: expected the end of the file after the auction's closing brace, found an object`},
	{"", "", `{"id": "x",}`,
		`f:1:11: JSON allows no comma before "}"`},
	{"", "", `{'id': "x"}`,
		`f:1:2: expected a name in double quotes, found "'id'"`},
	{"", "", "{ // note\n}",
		`f:1:3: expected a name in double quotes, found a comment, which JSON does not allow`},
	{"", "", "{\r\"id\"\r\n\"x\"}",
		`f:3:1: expected ":", found text in quotes`},
	{"", "", `{"id": "caf` + "\xe9" + `"}`,
		`f:1:8: id: the text "caf\xe9" is not UTF-8: save the file as UTF-8`},
	{"", "", `{"id": "\ud800"}`,
		`f:1:8: id: the text has a \u escape that is half of a character`},
	{"", "", `{"id": "\q"}`,
		"f:1:8: id: the text is not valid JSON: invalid escape sequence `\\q` in string"},
	{"", "", `{"bids": [{"bidder": "a", "package": {}, "amount": 1} , ]}`,
		`f:1:55: bids: JSON allows no comma before "]"`},
	{"", "", `{"bids": [{"bidder": "a", "package": {}, "amount": 1}}`,
		`f:1:54: bids: expected "," or "]", found "}"`},
	{"", "", `{"bids": [,`,
		`f:1:11: bids[0]: expected an object, found ","`},
	{"", "", `{"id": "x" "bids": []}`,
		`f:1:12: expected "," or "}", found text in quotes`},
	{"", "", `{"id" :: "x"}`,
		`f:1:8: id: expected text in double quotes, found ":"`},
	{"", "", `{"rules": nullify}`,
		`f:1:11: rules: expected an object, found "nullify"`},
	{"", "", "{\"id\": \"x,\n\"bids\": []}",
		`f:1:8: id: the text has no closing quote on its line`},
	{"", "", `{"id": "` + strings.Repeat("x", 5000) + `"}`,
		`f:1:8: id: the text is more than 4096 bytes long, or its closing quote is missing`},
	{"", "", `{"id": 7}`,
		`f:1:8: id: expected text in double quotes, found "7"`},
	{"", "", `{"id": "x", "products": [{"id": "A", "supply": 1}]}`,
		`f: the file has neither "bids" nor "clock" nor "winners"`},
	{"", "", `{"id": "x", "products": [], "bids": []}`,
		`f:1:25: products: there are 0 products, and an auction has from 1 to 2000 [invalid]`},
	{"", "", `{"products": [` + strings.Repeat(`{"id":"A","supply":1},`, auction.MaxClockProducts) + "\n{}]}",
		`f:2:1: products: the list has more than 10000 entries, which is the limit`},
	{"", "", `{"rules": ` + strings.Repeat("[", 100_000),
		`f:1:11: rules: expected an object, found a list`},
	{"sealed", `"id": "sealed",`, ``,
		`f:1:1: id: the id is missing or empty [invalid]`},
	{"sealed", `"id": "sealed",`, `"id": "a", "id": "b",`,
		`f:2:14: id: the field is given twice`},
	{"sealed", `"id": "sealed",`, `"id": "a", "stage": "Assignment",`,
		`f:2:23: stage: "Assignment" is neither "allocation" nor "assignment"`},
	{"sealed", `"id": "sealed",`, `"id": "a", "clock": [{}],`,
		`f:7:11: bids: a file has either "bids" or, for a whole auction, "clock"`},
	{"sealed", `"id": "sealed",`, `"id": "a", "assignment": [{"product": "A"}],`,
		`f:2:28: assignment: only a whole auction, with "clock", or a list of "winners" has assignment rounds`},
	{"sealed", `"id": "sealed",`, `"id": "a", "bidders": [{"id": "北"}, {"id": "北"}],`,
		`f:2:46: bidders[1].id: "北" is already the id of bidders[0] [invalid]`},
	{"sealed", `"amount": 20`, `"amont": 20`,
		`f:9:46: bids[1].amont: there is no such field; did you mean "amount"?`},
	{"sealed", `"amount": 20`, `"Amount": 20`,
		`f:9:46: bids[1].Amount: there is no such field; letter case counts, so write "amount"`},
	{"sealed", `"amount": 20`, `"colour": 20`,
		`f:9:46: bids[1].colour: there is no such field; the fields here are bidder, package, amount, random`},
	{"sealed", `, "amount": 20`, ``,
		`f:9:5: bids[1]: the field "amount" is missing`},
	{"sealed", `"amount": 20`, `"amount": null`,
		`f:9:56: bids[1].amount: expected a whole number of minor units, found "null"`},
	{"sealed", `"amount": 20`, `"amount": "20"`,
		`f:9:56: bids[1].amount: expected a whole number of minor units, found text in quotes`},
	{"sealed", `"amount": 20`, `"amount": NaN`,
		`f:9:56: bids[1].amount: expected a whole number of minor units, found "NaN"`},
	{"sealed", `"amount": 20`, `"amount": 020`,
		`f:9:56: bids[1].amount: expected a whole number of minor units, found "020"`},
	{"sealed", `"amount": 20`, `"amount": -20`,
		`f:9:56: bids[1].amount: -20 is negative`},
	{"sealed", `"amount": 20`, `"amount": 20.5`,
		`f:9:56: bids[1].amount: 20.5 is not a whole number of minor units`},
	{"sealed", `"amount": 20`, `"amount": 9007199254740993`,
		`f:9:56: bids[1].amount: 9007199254740993 is over the limit of 9007199254740992`},
	{"sealed", `"amount": 20`, `"amount": 18446744073709551636`,
		`f:9:56: bids[1].amount: 18446744073709551636 is over the limit of 9007199254740992`},
	{"sealed", `"amount": 20`, `"amount": 1e99999999999`,
		`f:9:56: bids[1].amount: 1e99999999999 is over the limit of 9007199254740992`},
	{"sealed", `"amount": 20`, `"amount": 3`,
		`f:9:5: bids[1]: the bid of "south" on B: 3 is under the package's opening value of 4 [below_opening]`},
	{"sealed", `"amount": 20`, `"amount": 20, "random": 0`,
		`f:9:5: bids[1]: it has a random number and bids[0] has none: give random numbers on all bids or on none`},
	{"sealed", `"amount": 28`, `"amount": 28, "random": 0`,
		`f:9:5: bids[1]: it has no random number and bids[0] has one: give random numbers on all bids or on none`},
	{"sealed", `{"B": 1}`, `{"b": 1}`,
		`f:9:42: bids[1].package.b: there is no product "b"; did you mean "B"?`},
	{"sealed", `{"B": 1}`, `{"B": 1, "Z": 0}`,
		`f:9:45: bids[1].package.Z: there is no product "Z"`},
	{"sealed", `{"B": 1}`, `{"B": 1, "B": 0}`,
		`f:9:36: bids[1].package: product "B" is named twice`},
	{"sealed", `{"B": 1}`, `{"B": 2}`,
		`f:9:5: bids[1]: the bid of "south" on 2 B: it has 2 of product "B", whose supply is 1 [supply]`},
	{"sealed", `{"B": 1}`, `{"B": 0}`,
		`f:9:36: bids[1].package: the bid of "south" on nothing: the package is empty [invalid]`},
	{"sealed", `"south"`, `""`,
		`f:9:16: bids[1].bidder: the id is missing or empty [invalid]`},
	{"sealed", `"id": "B"`, `"id": "A"`,
		`f:5:12: products[1].id: "A" is already the id of products[0] [invalid]`},
	{"assignment", `"south", "package": {"L3": 1}`, `"west", "package": {"L3": 1}`,
		`f:9:11: bids: there is no feasible assignment: no assignment gives every bidder one of its options`},
	{"whole", `"east": {"Y": 2}`, `"eest": {"Y": 2}`,
		`f:13:102: clock[0].bids.eest: there is no bidder "eest"; did you mean "east"?`},
	{"whole", `"east": {"Y": 2}`, `"north": {"Y": 2}`,
		`f:13:94: clock[0].bids.north: the bidder is named twice`},
	{"whole", `"east": {"Y": 2}`, `"east": {"X": 2}`,
		`f:13:102: clock[0].bids.east: the bid of "east" on 2 X in clock round 1: it has 100 points, over the initial eligibility of 50 [eligibility]`},
	{"whole", `"X": 1200`, `"X": 900`,
		`f:14:22: clock[1].prices.X: the price of product "X" in clock round 2 is 900, but it had excess demand in round 1, so it must rise above 1000 [price]`},
	{"whole", `"X": 1200`, `"W": 1200`,
		`f:14:16: clock[1].prices: there is no product "W" [invalid]`},
	{"whole", `"east": {"Y": 1}}`, `"east": {"Y": 2}}`,
		`f:17:5: clock[4]: the supplementary round cannot open: the clock goes on until a round has no excess demand, and clock round 6 is the next to open [wrong_round]`},
	{"whole", `"amount": 3350`, `"amount": 3351`,
		`f:22:5: supplementary[2]: the bid of "north" on 2 X: 3351 is over the limit of 3350 that clock round 5 sets: lower it, or raise the bid on X [limit]`},
	{"whole", `"product": "Y"`, `"product": "X"`,
		`f:32:17: assignment[1].product: product "X" already has its bids in assignment[0]`},
	{"whole", `"east", "blocks"`, `"East", "blocks"`,
		`f:33:18: assignment[1].bids[0].bidder: there is no bidder "East"; did you mean "east"?`},
	{"whole", `["X2"], "amount"`, `["x2"], "amount"`,
		`f:29:38: assignment[0].bids[0].blocks[0]: there is no block "x2"; did you mean "X2"? [not_an_option]`},
	{"settings", `"amount": 320000`, `"amount": 3200.00`,
		`f:26:88: supplementary[0].amount: an amount is a number of minor units, so with rules.decimals set it takes no decimal point`},
	{"settings", `7.5`, `7.555`,
		`f:23:17: clock[2].percent: 7.555 is not a percentage from 0.01 to 1000 with at most two decimals`},
	{"settings", `"price_step": 100`, `"price_step": 0`,
		`f:4:81: rules.price_step: 0 is under the least value of 1`},
	{"settings", `true`, `1`,
		`f:4:105: rules.strict_activity: expected true or false, found "1"`},
	{"settings", `"next_to": "BC"`, `"next_to": "B"`,
		`f:17:41: links[0].next_to: there is no product "B" [invalid]`},
	{"whole", `"amount": 3500`, `"amount": 3500, "random": 1`,
		`f:23:5: supplementary[3]: it has a random number and supplementary[0] has none: ` +
			`give random numbers on all bids or on none`},
	{"whole", `"bids": {`, `"random": {"nroth": 1}, "bids": {`,
		`f:13:59: clock[0].random.nroth: in this round there is no bid of "nroth"; did you mean "north"?`},
	{"whole", `"bids": {`, `"random": {"north": 9007199254740993}, "bids": {`,
		`f:13:59: clock[0].random.north: 9007199254740993 is over the limit of 9007199254740992`},
	{"whole", `"amount": 131`, `"amount": 131, "random": -1`,
		`f:29:70: assignment[0].bids[0].random: -1 is negative`},
}

func TestFaultsNameThePlaceAndTheCause(t *testing.T) {
	for _, c := range faults {
		text := c.new
		if c.example != "" {
			text = strings.Replace(example(t, c.example), c.old, c.new, 1)
		}
		if err := check(t.Context(), text); err == nil || err.Error() != c.want {
			t.Errorf("%.60s:\n got %v\nwant %s", c.new, err, c.want)
		}
	}
}

func TestManyRefusalsAreCutShort(t *testing.T) {
	bids := strings.Repeat(`{"bidder": "b", "package": {"A": 1}, "amount": 1},`+"\n", 25)
	err := check(t.Context(), strings.Replace(example(t, "sealed"), `"bids": [`, `"bids": [`+bids, 1))
	refusals, _ := errors.AsType[auction.Refusals](err)
	lines := strings.Split(fmt.Sprint(err), "\n")
	if len(refusals) != 25 || len(lines) != 12 || lines[0] != "25 bids are refused:" || !strings.HasPrefix(lines[10], "f:16:") || lines[11] != "and 15 more" {
		t.Errorf("got %d refusals: %v", len(refusals), err)
	}
}

var sameFile = cmp.Options{cmpopts.IgnoreFields(File{}, "Locate"), cmpopts.EquateEmpty()}

func TestOtherSpellingsReadTheSame(t *testing.T) {
	for _, c := range []struct{ example, old, new string }{
		{"sealed", `"amount": 20`, `"amount": 20.0`},
		{"sealed", `"amount": 20`, `"amount": 0.2E+2, "random": null`},
		{"sealed", `"A": 1, "B": 1`, `"B": 1, "\u0041": 1`},
		{"sealed", `{"B": 1}`, `{"B": 1, "A": 0}`},
		{"sealed", `"id": "sealed"`, `"$schema": "auction.schema.json", "stage": "allocation", "rules": null, "id": "sealed"`},
		{"sealed", "\n", "\r\n\t"},
		{"settings", `7.5`, `750E-02`},
		{"settings", `320000`, `3.2e5`},
	} {
		plain := example(t, c.example)
		want, _ := Parse(Source{Data: []byte(plain)})
		got, err := Parse(Source{Data: []byte(strings.ReplaceAll(plain, c.old, c.new))})
		if diff := cmp.Diff(want, got, sameFile); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", c.new, err, diff)
		}
	}
}

func TestTheMostBidsLoad(t *testing.T) {
	var b strings.Builder
	b.WriteString(`{"id": "x", "products": [{"id": "A", "supply": 100, "opening_price": 1}], "bids": [`)
	for i := range auction.MaxBids {
		fmt.Fprintf(&b, `{"bidder":"b%d","package":{"A":%d},"amount":100},`, i/100, i%100+1)
	}
	if err := check(t.Context(), strings.TrimSuffix(b.String(), ",")+"]}"); err != nil {
		t.Error(err)
	}
	if err := check(t.Context(), b.String()+"{}]}"); err == nil || !strings.HasSuffix(err.Error(), "bids: the list has more than 250000 entries, which is the limit") {
		t.Errorf("one more: %v", err)
	}
}

// FuzzParse holds the reader to encoding/json, and the writer to the reader.
func FuzzParse(f *testing.F) {
	for _, name := range exampleNames {
		f.Add([]byte(example(f, name)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		src := Source{Name: "f", Data: data}
		file, err := Parse(src)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "f:") {
				t.Fatalf("no place in %q", err)
			}
			return
		}
		if text, _ := src.Text(); !json.Valid(text) {
			t.Fatal("it accepts what is not JSON")
		}
		if _, err := file.Check(t.Context()); err != nil {
			if !strings.Contains(err.Error(), "f:") {
				t.Fatalf("no place in %q", err)
			}
			return
		}
		var written bytes.Buffer
		if err := file.Write(&written); err != nil {
			t.Fatal(err)
		}
		again, err := Parse(Source{Name: "written", Data: written.Bytes()})
		if diff := cmp.Diff(file, again, sameFile); err != nil || diff != "" {
			t.Fatalf("%v\n%s", err, diff)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	src, err := Load(b.Context(), filepath.Join("..", "..", "..", "fixtures", "large", "mhz2500-1.json.gz"), nil)
	if err != nil {
		b.Fatal(err)
	}
	file, _ := Parse(src)
	for _, c := range []struct {
		name string
		read func() error
	}{
		{"Parse", func() error { _, err := Parse(src); return err }},
		{"Check", func() error { _, err := file.Check(b.Context()); return err }},
		{"encoding-json", func() error {
			return json.Unmarshal(src.Data, &struct {
				Bids []struct {
					Bidder         string
					Package        map[string]int
					Amount, Random int64
				}
			}{})
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.SetBytes(int64(len(src.Data)))
			for b.Loop() {
				if err := c.read(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
