package present

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// productsOf reads "id" or "id=area/band" for each product.
func productsOf(text string) (products []auction.Product) {
	for word := range strings.FieldsSeq(text) {
		id, place, _ := strings.Cut(word, "=")
		area, band, _ := strings.Cut(place, "/")
		products = append(products, auction.Product{ID: id, Area: area, Band: band, Supply: 2})
	}
	return products
}

func TestGrid(t *testing.T) {
	for products, want := range map[string]string{
		"a=E/lo b=W/hi c=E/hi":    "[lo hi] E: a c; W: . b;",
		"n a=E/lo b=E/hi":         "[lo hi] E: a b; n: n(2);",
		"X Y":                     "[] X: X(1); Y: Y(1);",
		"E-A W-A E-B W-B":         "[A B] E: E-A E-B; W: W-A W-B;",
		"01A 01C1 02A 02C1":       "[A C1] 01: 01A 01C1; 02: 02A 02C1;",
		"E-A E-B W-A W-B=N/x":     "[x] N: W-B; E-A: E-A(1); E-B: E-B(1); W-A: W-A(1);",
		"E-A E-B W-A W-B all":     "[] E-A: E-A(1); E-B: E-B(1); W-A: W-A(1); W-B: W-B(1); all: all(1);",
		"lot-1 lot-2":             "[] lot-1: lot-1(1); lot-2: lot-2(1);",
		"low-band mid-range":      "[] low-band: low-band(1); mid-range: mid-range(1);",
		"E-A E_A E-B W-A W-B W_C": "[] E-A: E-A(1); E_A: E_A(1); E-B: E-B(1); W-A: W-A(1); W-B: W-B(1); W_C: W_C(1);",
	} {
		g := NewGrid(productsOf(products))
		got, drawn := fmt.Sprint(g.Bands), g.Products()
		for _, row := range Lay(g, func(p auction.Product) string { return p.ID }).Rows {
			got += " " + row.Name + ":"
			for _, cell := range row.Cells {
				if cell == nil {
					got += " ."
					continue
				}
				if got += " " + *cell; drawn[0].ID != *cell {
					t.Errorf("%s: the field of %s comes where %s is drawn", products, drawn[0].ID, *cell)
				}
				drawn = drawn[1:]
			}
			if row.Span > 0 {
				got += fmt.Sprintf("(%d)", row.Span)
			}
			got += ";"
		}
		if got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", products, got, want)
		}
	}
}

func TestTooManyBandsAreListed(t *testing.T) {
	var text string
	for n := 1; n <= maxBands+1; n++ {
		text += fmt.Sprintf("p%d=E/%[1]d ", n)
		if g := NewGrid(productsOf(text)); (g.Bands == nil) != (n > maxBands) || len(g.Products()) != n {
			t.Errorf("%d bands gave %v", n, g.Bands)
		}
	}
}

func TestPackagesOnOneLine(t *testing.T) {
	var text string
	for area := range 14 {
		text += fmt.Sprintf("Area%d-A Area%[1]d-BC Area%[1]d-700 ", area)
	}
	products := productsOf(text)
	first := func(n int) auction.Package {
		quantities := map[string]int{}
		for i, p := range products[:n] {
			quantities[p.ID] = 1 + i%3%2
		}
		return auction.NewPackage(quantities)
	}
	g := NewGrid(products)
	for _, c := range [][2]string{
		{g.Brief(nil), "nothing"},
		{g.Brief(first(2)), "Area0-A + 2 Area0-BC"},
		{g.Brief(first(5)), "7 licences in Area0 and Area1: 2 A, 4 BC, 1 × 700"},
		{g.Brief(first(25)), "33 licences in 9 areas: 9 A, 16 BC, 8 × 700"},
		{Brief(first(25)), "33 licences of 25 products"},
		{Brief(auction.Package{{Product: "40 GHz", Quantity: 2}}), "2 × 40 GHz"},
		{Change(first(25), first(25)), ""},
		{Change(first(2)[1:], first(1)), "+2 Area0-BC, −1 Area0-A"},
		{Change(nil, first(25)), "−33 licences: −1 Area0-700, −1 Area0-A and 23 more"},
	} {
		if c[0] != c[1] {
			t.Errorf("got  %s\nwant %s", c[0], c[1])
		}
	}
}

func TestRise(t *testing.T) {
	for want, prices := range map[string][2]auction.Money{
		"": {0, 5}, "+5%": {100, 105}, "+2.5%": {1000, 1025}, "+1,050%": {100, 1150}, "−10%": {100, 90},
		"+<0.1%": {1_000_000, 1_000_001},
	} {
		if got := Rise(prices[0], prices[1]); got != want {
			t.Errorf("%v: got %q, want %q", prices, got, want)
		}
	}
}

func TestABandPlanTakesItsRowsFromTheGrid(t *testing.T) {
	products := productsOf("p=East/lo q=West/lo r=East/hi")
	plan := BandPlan{Holders: []Holder{{Name: "n", Package: auction.Package{{Product: "r", Quantity: 2}}}}}
	const want = "[{East [{lo ×2  vacant 2} {hi ×2 n  2}]} {West [{lo ×2  vacant 2}]}]"
	if got := fmt.Sprint(plan.Bands(products)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
