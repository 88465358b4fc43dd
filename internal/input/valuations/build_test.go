package valuations

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
)

var setup = auction.Setup{
	Rules:   auction.Rules{Decimals: 2},
	Bidders: []auction.Bidder{{ID: "north"}},
	Products: []auction.Product{
		{ID: "X", Supply: 2, OpeningPrice: 1}, {ID: "Y", Supply: 1, OpeningPrice: 1},
		{ID: "Z", Supply: 1, OpeningPrice: 1},
	},
}

func read(text string) ([]robot.Valuation, error) {
	f, err := Parse(auctionfile.Source{Name: "v.json", Data: []byte(text)}, setup)
	if err != nil {
		return nil, err
	}
	return f.Build(setup)
}

// listOf gives each row to north, on a line of its own from line 2 on.
func listOf(rows ...string) string {
	return "{\"values\": [\n{\"bidder\": \"north\", " + strings.Join(rows, "},\n{\"bidder\": \"north\", ") + "}]}"
}

func TestRowsMakeAreasAndRegionsAndComeBack(t *testing.T) {
	got, err := read(listOf(
		`"region": "west", "bonus": 5`,
		`"region": "west", "area": "low", "package": {"Z": 1}, "value": 7, "serves": false`,
		`"package": {"Y": 1}, "value": 0`,
		`"region": "west", "area": "low", "package": {"X": 2, "Z": 1}, "value": 30`,
		`"bonus": 9`,
	))
	want := []robot.Valuation{{
		Areas: []robot.Area{
			{Products: []int{0, 2}, Bundles: []robot.Bundle{
				{Quantities: []int{0, 1}, Value: 7}, {Quantities: []int{2, 1}, Value: 30, Serves: true},
			}},
			{Products: []int{1}, Bundles: []robot.Bundle{{Quantities: []int{1}, Serves: true}}},
		},
		Regions: []robot.Region{{Areas: []int{0}, Bonus: 5}, {Areas: []int{1}}}, Bonus: 9,
	}}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v and %v, want %+v", got, err, want)
	}
	var text bytes.Buffer
	if err := Write(&text, RowsOf(setup, want)); err != nil {
		t.Fatal(err)
	}
	if got, err := read(text.String()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s is read back as %+v and %v", &text, got, err)
	}
}

func TestFaultsNameTheirPlace(t *testing.T) {
	const x = `"package": {"X": 1}, "value": 5`
	for _, c := range [][2]string{
		{`{"values": []}`, `v.json: there are no values for the bidder "north"`},
		{`{"values": [{"bidder": "nort"}]}`, `v.json:1:24: values[0].bidder: "nort" is not`},
		{listOf(x) + "{}", `the end of the file`},
		{listOf(`"valeu": 5`), `v.json:2:21: values[0]`},
		{listOf(`"value": 5`), `values[0].package: the row has no licences`},
		{listOf(`"package": {"X": 1}`), `values[0].value: the package has no value`},
		{listOf(x + `.00`), `takes no decimal point`},
		{listOf(x, x), `v.json:3:32: values[1].package: an earlier row has what X is worth`},
		{listOf(x + `, "bonus": 1`), `values[0].bonus: a bonus has a row of its own`},
		{listOf(x, `"bonus": 1`, `"bonus": 2`), `values[2].bonus: an earlier row has this bonus`},
		{
			listOf(x, `"region": "west", "bonus": 1`),
			`values[1].region: no package of "north" is in the region "west"`,
		},
		{listOf(`"package": {"W": 1}, "value": 5`), `values[0].package: there is no product "W"`},
		{listOf(`"package": {"X": 1, "W": 0}, "value": 5`), `there is no product "W"`},
		{listOf(`"package": {"X": 3}, "value": 5`), `values[0].package: 3 of product "X" is over its supply`},
		{listOf(`"package": {"X": 1}, "value": -5`), `values[0].value: `},
		{
			listOf(`"package": {"X": 1, "Y": 1}, "value": 5`),
			`values[0].area: a package of several products needs an area`,
		},
		{
			listOf(x, `"area": "a", "package": {"X": 2}, "value": 5`),
			`values[1].area: product "X" is in the area "a" here, and in "X"`,
		},
		{
			listOf(x, `"region": "west", "package": {"X": 2}, "value": 5`),
			`values[1].region: an earlier row of the area "X" has the region ""`,
		},
		{
			listOf(x+`, "region": "west"`, `"region": "West ", "package": {"Y": 1}, "value": 5`),
			`values[1].region: "West " looks like "west"`,
		},
	} {
		text, want := c[0], c[1]
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}
