package present

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestBandPlan(t *testing.T) {
	products := []auction.Product{
		{ID: "Bay-A", Supply: 1, Blocks: []string{"Bay-A"}},
		{ID: "Bay-B", Supply: 3, Blocks: []string{"Bay-B1", "Bay-B2", "Bay-B3"}},
	}
	assigned := Holder{"north", "c0", auction.Package{{Product: "Bay-B", Quantity: 2}}, []string{"Bay-B2", "Bay-B3"}}
	waiting := Holder{Name: "south", Class: "c1", Package: auction.Package{{Product: "Bay-B", Quantity: 1}}}
	for want, plan := range map[string]BandPlan{
		"[{Bay [{A no vacant 1} {B1 no vacant 1} {B2 – B3 north c0 2}]}]": {
			Holders: []Holder{assigned}, AssignsBlocks: true, MaxSingleBlocks: 2,
		},
		"[{Bay [{A no vacant 1} {B1 no vacant 1} {B2 north c0 1} {B3 north c0 1}]}]": {
			Holders: []Holder{assigned}, AssignsBlocks: true, MaxSingleBlocks: 3,
		},
		"[{Bay [{A no vacant 1} {B ×2 north c0 2} {B ×1 south c1 1}]}]": {
			Holders: []Holder{assigned, waiting}, AssignsBlocks: true,
		},
		"[{Bay [{A no vacant 1} {B ×2 north c0 2} {B ×1 no vacant 1}]}]": {Holders: []Holder{assigned}},
	} {
		plan.Vacant = "no"
		if got := fmt.Sprint(plan.Bands(products)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAreas(t *testing.T) {
	for product, want := range map[string]string{
		"Metro-A": "Metro", "New-York_B/C": "New-York", "07C1": "07", "2-008-A": "2-008", "X": "", "12": "", "L1": "",
		"26 GHz lower": "26 GHz",
	} {
		if got := areaOf(product); got != want {
			t.Errorf("the area of %q is %q, want %q", product, got, want)
		}
	}
}
