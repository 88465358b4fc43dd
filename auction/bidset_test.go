package auction_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestValidateNamesThePlaceAndTheCause(t *testing.T) {
	type set = auction.BidSet
	crowd := func(bidders int, amount auction.Money) func(*set) {
		return func(s *set) {
			for g := range bidders {
				s.Bids = append(s.Bids, auction.Bid{Bidder: fmt.Sprint(g), Package: s.Bids[0].Package, Amount: amount})
			}
		}
	}
	for want, change := range map[string]func(*set){
		"":                               func(*set) {},
		`stage: "clock" is neither`:      func(s *set) { s.Stage = "clock" },
		`rules.weights: "x"`:             func(s *set) { s.Weights = "x" },
		`products: there are 0`:          func(s *set) { s.Products = nil },
		`products[1].id: "A" is already`: func(s *set) { s.Products[1].ID = "A" },
		`products[1].id: the id "\x1b" holds a control`: func(s *set) { s.Products[1].ID = "\x1b" },
		`products[0].supply: 0 is not from 1`:           func(s *set) { s.Products[0].Supply = 0 },
		`products[0].points: -1 is negative`:            func(s *set) { s.Products[0].Points = -1 },
		`products[0].opening_price: it takes the`:       func(s *set) { s.Products[0].OpeningPrice = auction.MaxMoney },
		`products[0].opening_price: product "A" has an`: func(s *set) { s.Products[0].OpeningPrice, s.Products[1].OpeningPrice = 0, 0 },
		`unsold: only an assignment round`:              func(s *set) { s.Unsold = []auction.Package{nil} },
		`bidders[1].id: "north" is already`:             func(s *set) { s.FinalClock = []auction.Holding{{Bidder: "north"}, {Bidder: "north"}} },
		`bids[0].bidder: the id is missing`:             func(s *set) { s.Bids[0].Bidder = "" },
		`bids[0].package: the package is empty`:         func(s *set) { s.Bids[0].Package = nil },
		`bids[0].package: there is no product "C"`:      func(s *set) { s.Bids[0].Package[1].Product = "C" },
		`bids[0].package: 3 of product "A" is over`:     func(s *set) { s.Bids[0].Package[0].Quantity = 3 },
		`bids[0].package: the lot of product "A"`:       func(s *set) { slices.Reverse(s.Bids[0].Package) },
		`bids[0].amount: 16 is under`:                   func(s *set) { s.Bids[0].Amount = 16 },
		`bids[0].amount: 9007199254740993 is not`:       func(s *set) { s.Bids[0].Amount = auction.MaxMoney + 1 },
		`bids[0].random: -1 is negative`:                func(s *set) { s.Bids[0].Random = -1 },
		`bids[512].amount: the bidders' highest bids`:   crowd(512, auction.MaxMoney),
		`bids[5000].bidder: there are more than 5000`:   crowd(auction.MaxBidders, 17),
	} {
		s := set{
			Stage: auction.Allocation, Weights: auction.OpeningWeights,
			Products: []auction.Product{{ID: "A", Supply: 2, OpeningPrice: 5}, {ID: "B", Supply: 1, OpeningPrice: 7}},
			Bids:     []auction.Bid{{Bidder: "north", Package: auction.NewPackage(map[string]int{"A": 2, "B": 1}), Amount: 17}},
		}
		change(&s)
		var got string
		if invalid, ok := errors.AsType[*auction.InvalidError](s.Validate()); ok {
			got = invalid.Error()
		}
		if !strings.HasPrefix(got, want) || (got == "") != (want == "") {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPackageFromJSON(t *testing.T) {
	for text, want := range map[string]string{
		`{"B": 2, "C": 0, "A": 1}`: "A + 2 B",
		`{}`:                       "nothing",
		`{"A": 1, "A": 2}`:         "twice",
		`{"A": 1.5}`:               "not a whole number",
		`{"A": "1"}`:               "not a whole number",
		`{"A": 4294967297}`:        "not a whole number",
		`["A"]`:                    "is an object",
	} {
		var p auction.Package
		err := json.Unmarshal([]byte(text), &p)
		if err == nil && p.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v and error %v, want %s", text, p, err, want)
		}
	}
}

// Stored results depend on this number. It comes from another implementation of HMAC.
func TestRandomNumberIsFrozen(t *testing.T) {
	if got := auction.RandomNumber([]byte("seed"), "north", auction.Package{{Product: "A", Quantity: 2}}); got != 4223275080 {
		t.Errorf("got %d", got)
	}
}
