package auction_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func soundSetup() auction.Setup {
	return auction.Setup{
		ID: "a",
		Products: []auction.Product{
			{ID: "A", Supply: 1, OpeningPrice: 1},
			{ID: "X", Supply: 2, OpeningPrice: 1, Blocks: []string{"X1", "X2"}},
			{ID: "Y", Supply: 2, OpeningPrice: 1, Blocks: []string{"Y1", "Y2"}},
		},
		Bidders: []auction.Bidder{{ID: "north"}, {ID: "south"}},
	}
}

func TestSetupValidate(t *testing.T) {
	const link = `{"product": "A", "next_to": "X", "end": "first"}`
	for _, c := range []struct{ change, want string }{
		{`"links": [` + link + `], "shared_rounds": [["X", "Y"]], "assignment_order": ["Y"], "caps": [{"products": ["X"], "bidders": ["north"]}]`, ""},
		{`"kind": "sealed", "bidders": [], "products": [{"id": "A", "supply": 9999, "opening_price": 1}]`, ""},
		{`"id": ""`, "id: the id is missing"},
		{`"kind": "open"`, `kind: "open" is none of`},
		{`"seed": "a\nb"`, "seed: "},
		{`"rules": {"weights": "fair"}`, "rules.weights: "},
		{`"rules": {"decimals": 16}`, "rules.decimals: 16 is not from 0 to 15"},
		{`"rules": {"price_step": -1}`, "rules.price_step: -1 is negative"},
		{`"rules": {"package_limit": -1}`, "rules.package_limit: -1 is negative"},
		{`"products": [{"supply": 501}]`, "products[0].supply: 501 is over the limit of 500 blocks"},
		{`"products": [{"supply": 2}]`, `products[0].blocks: product "A" names 0 blocks for a supply of 2`},
		{`"products": [{"blocks": [""]}]`, "products[0].blocks[0]: the id is missing"},
		{`"products": [{"blocks": ["X2"]}, {}]`, `products[1].blocks[1]: "X2" is already a block of product "A"`},
		{`"bidders": []`, "bidders: a whole auction needs"},
		{`"bidders": [{}, {"id": "north"}]`, `bidders[1].id: "north" is already`},
		{`"bidders": [{"eligibility": -1}]`, "bidders[0].eligibility: -1 is negative"},
		{`"bidders": [{"final_clock_package": {"A": 1}}]`, "bidders[0].final_clock_package: only a sealed set"},
		{`"caps": [{"most": 1}]`, "caps[0].products: a cap needs"},
		{`"caps": [{"products": ["X", "X"]}]`, `caps[0].products[1]: product "X" is named twice`},
		{`"caps": [{"products": ["X"], "most": -1}]`, "caps[0].most: -1 is negative"},
		{`"caps": [{"products": ["X"], "bidders": ["west"]}]`, `caps[0].bidders[0]: there is no bidder "west"`},
		{`"kind": "assignment", "caps": [{"products": ["X"]}]`, "caps: an assignment round has no caps"},
		{`"links": [{"product": "Z"}]`, `links[0].product: there is no product "Z"`},
		{`"links": [{"product": "X", "next_to": "Y"}]`, "links[0].product: a link starts at a single licence"},
		{`"links": [{"product": "A", "next_to": "Z"}]`, `links[0].next_to: there is no product "Z"`},
		{`"links": [{"product": "A", "next_to": "A"}]`, "links[0].next_to: product \"A\" cannot lie next to itself"},
		{`"links": [{"product": "A", "next_to": "X"}]`, `links[0].end: "" is neither`},
		{`"links": [` + link + `,` + link + `]`, "links[1].end: links[0] already takes the first end"},
		{`"kind": "sealed", "links": [` + link + `]`, "links: only a whole auction"},
		{`"shared_rounds": [["X"]]`, "shared_rounds[0]: it takes at least two"},
		{`"shared_rounds": [["X", "A"]]`, `shared_rounds[0][1]: product "A" has 1 blocks`},
		{`"shared_rounds": [["X", "Y"], ["Y", "X"]]`, `shared_rounds[1][0]: product "Y" is named twice`},
		{`"kind": "sealed", "shared_rounds": [["X", "Y"]]`, "shared_rounds: only a whole auction"},
		{`"assignment_order": ["Z"]`, `assignment_order[0]: there is no product "Z"`},
		{`"kind": "sealed", "assignment_order": ["X"]`, "assignment_order: only a whole auction"},
	} {
		setup := soundSetup()
		if err := json.Unmarshal([]byte("{"+c.change+"}"), &setup); err != nil {
			t.Fatal(err)
		}
		err := setup.Validate()
		invalid, _ := errors.AsType[*auction.InvalidError](err)
		if c.want == "" && err != nil || c.want != "" && (invalid == nil || !strings.HasPrefix(err.Error(), c.want)) {
			t.Errorf("%s: got %v, want %s", c.change, err, c.want)
		}
	}
}

func TestWithDefaults(t *testing.T) {
	given := soundSetup()
	full := given.WithDefaults()
	rules, _ := json.Marshal(full.Rules)
	if string(rules) != `{"increment":5,"price_step":1,"package_limit":500,"weights":"opening"}` || full.Kind != auction.WholeAuction {
		t.Errorf("got %s and kind %q", rules, full.Kind)
	}
	if got := full.Products[0].Blocks; len(got) != 1 || got[0] != "A" || given.Products[0].Blocks != nil {
		t.Errorf("the single licence has blocks %q, and in the caller's set-up %q", got, given.Products[0].Blocks)
	}
}

func TestPercentInJSON(t *testing.T) {
	for text, want := range map[string]auction.Percent{"5": 500, "2.5": 250, "0.01": 1, "10": 1000, "10.05": 1005, "1000": auction.MaxPercent} {
		var got auction.Percent
		err := json.Unmarshal([]byte(text), &got)
		if back, _ := json.Marshal(got); err != nil || got != want || string(back) != text {
			t.Errorf("%s reads as %d, %v, and is written as %s", text, got, err, back)
		}
	}
	for _, text := range []string{"0", "-5", "0.001", "1000.01", "1e2", `"5"`, "99999999999999999999"} {
		if json.Unmarshal([]byte(text), new(auction.Percent)) == nil {
			t.Errorf("%s is a percentage", text)
		}
	}
}

func TestWeightsDefaultToEqualWithNoOpeningPrices(t *testing.T) {
	free := []auction.Product{{ID: "A", Supply: 1}, {ID: "B", Supply: 1}}
	mixed := []auction.Product{{ID: "A", Supply: 1}, {ID: "B", Supply: 1, OpeningPrice: 1}}
	const sealed, whole = auction.SealedSet, auction.WholeAuction
	const equal, opening, licences = auction.EqualWeights, auction.OpeningWeights, auction.LicenceWeights
	clockAlone := auction.Rules{Format: auction.ClockFormat, AssignmentRounds: new(false)}
	for name, c := range map[string]struct {
		kind     auction.Kind
		rules    auction.Rules
		products []auction.Product
		want     auction.Weights
	}{
		"a sealed set":              {sealed, auction.Rules{}, free, equal},
		"an assignment round":       {auction.SingleAssignment, auction.Rules{}, free, equal},
		"a whole auction":           {whole, auction.Rules{}, free, equal},
		"the clock format":          {whole, auction.Rules{Format: auction.ClockFormat}, free, equal},
		"one opening price":         {sealed, auction.Rules{}, mixed, opening},
		"opening weights asked for": {sealed, auction.Rules{Weights: opening}, free, opening},
		"other weights asked for":   {sealed, auction.Rules{Weights: licences}, free, licences},
		"a book":                    {sealed, auction.Rules{Book: "canada-700"}, free, opening},
		// Released versions accept this one, so its stored form must not change.
		"nothing to weigh": {whole, clockAlone, free, opening},
	} {
		setup := auction.Setup{Kind: c.kind, Rules: c.rules, Products: c.products}
		if got := setup.WithDefaults().Rules.Weights; got != c.want {
			t.Errorf("%s: the set-up has %q weights, want %q", name, got, c.want)
		}
		set := auction.BidSet{Rules: c.rules, Products: c.products}
		if got := set.InForce().Weights; c.kind.Sealed() && got != c.want {
			t.Errorf("%s: the bid set has %q weights, want %q", name, got, c.want)
		}
	}
}
