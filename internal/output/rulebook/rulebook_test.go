package rulebook

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
)

// A value with no sentence, or with another value's, would describe the wrong rule.
func TestEveryValueOfEverySettingReadsDifferently(t *testing.T) {
	for _, setting := range (auction.Rules{}).Settings() {
		var values []string
		for _, value := range setting.Values {
			if values = append(values, fmt.Sprintf("%q", value)); setting.Name == "ties" {
				values[len(values)-1] = fmt.Sprintf("[%q]", value)
			}
		}
		if setting.Default == "true" || setting.Default == "false" {
			values = []string{"true", "false"}
		}
		seen := map[string]string{}
		for _, value := range values {
			setup := auction.Setup{Kind: auction.WholeAuction, Products: []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 1}}}
			if err := json.Unmarshal(fmt.Appendf(nil, `{%q: %s}`, setting.Name, value), &setup.Rules); err != nil {
				t.Fatal(err)
			}
			text := fmt.Sprint(Topics(setup))
			if other, same := seen[text]; same {
				t.Errorf("%s reads the same at %s and at %s", setting.Name, other, value)
			}
			seen[text] = value
		}
	}
}

func TestABookIsKnownByItsSettings(t *testing.T) {
	for _, book := range auction.Books() {
		stored := auction.Setup{Rules: auction.Rules{Book: book.Name, Decimals: 2, PriceStep: 50}}.WithDefaults().Rules
		if got := BookOf(stored); got != book.Name {
			t.Errorf("the stored settings of %s are taken for %q", book.Name, got)
		}
		if stored.Payment = auction.BidPayment; BookOf(stored) != "" {
			t.Errorf("%s with another payment rule is still taken for a book", book.Name)
		}
	}
}

func TestLimits(t *testing.T) {
	got := Limits(auction.Setup{
		Kind: auction.WholeAuction,
		Products: []auction.Product{
			{ID: "C", Supply: 4, Unsold: auction.UnsoldLast},
			{ID: "D", Supply: 3, Minimum: 2, ReserveBid: new(auction.Money(0)), PointsByQuantity: []int64{0, 1, 2}, Shares: &auction.Share{Product: "C", Licences: 2}},
		},
		Caps: []auction.Cap{
			{Products: []string{"C", "D"}, Most: 30, Sizes: map[string]int{"C": 10}, Bidders: []string{"a", "b"}},
			{Products: []string{"D"}, Most: 2, Joint: true},
		},
		Floors: []auction.Holding{{Bidder: "a", Package: auction.NewPackage(map[string]int{"C": 2})}},
	})
	want := []string{
		"The unsold blocks of C lie together at the last end.",
		"A package holds none of D, or 2 or more.",
		"The points of D go by quantity, from one licence up: 0, 1 and 2.",
		"An unsold licence of D counts for 0.",
		"Selling any D sets aside 2 licences of C, for all of its winners to share.",
		"a and b may each hold at most 30, counting each C for 10 and D for 1.",
		"All winners together may hold at most 2 licences of D.",
		"Floors are binding bids at their opening values, and some bidder with a floor must win a package that contains one of its own. They include those of a for 2 C.",
	}
	if !slices.Equal(got, want) {
		t.Error(cmp.Diff(want, got))
	}
}
