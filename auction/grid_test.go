package auction_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestAreasAndBands(t *testing.T) {
	for _, c := range []struct{ area, band, fault string }{
		{"East", "high", "<nil>"},
		{"West", "low", "<nil>"},
		{"", "", "<nil>"},
		{"East", "low", `products[1].band: product "A" is already in band "low" of area "East"`},
		{"East", "", `products[1].band: product "B" has an area and no band`},
		{"", "low", `products[1].area: product "B" has a band and no area`},
		{"East\n", "low", "products[1].area: it must be printable"},
		{"East", strings.Repeat("x", auction.MaxNameBytes+1), "products[1].band: it must be printable"},
	} {
		setup := auction.Setup{ID: "grid", Kind: auction.SealedSet, Products: []auction.Product{
			{ID: "A", Supply: 1, Area: "East", Band: "low"}, {ID: "B", Supply: 1, Area: c.area, Band: c.band},
			{ID: "C", Supply: 1},
		}}
		if got := fmt.Sprint(setup.Validate()); !strings.HasPrefix(got, c.fault) {
			t.Errorf("%q and %q: got %s, want %s", c.area, c.band, got, c.fault)
		}
	}
}

func TestAProductWithNoAreaIsStoredAsBefore(t *testing.T) {
	stored, err := json.Marshal(auction.Product{ID: "A", Supply: 1})
	if err != nil || string(stored) != `{"id":"A","supply":1,"opening_price":0,"points":0}` {
		t.Errorf("got %s, %v", stored, err)
	}
}
