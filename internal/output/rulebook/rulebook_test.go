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
	for _, format := range []auction.Format{auction.CombinatorialFormat, auction.ClockFormat} {
		t.Run(string(format), func(t *testing.T) { checkEveryValue(t, format) })
	}
}

func checkEveryValue(t *testing.T, format auction.Format) {
	for _, setting := range Settings(auction.Rules{Format: format}) {
		if setting.Name == "lowered_to" && format == auction.ClockFormat {
			// An assignment bid has no opening value, so both values mean the same.
			continue
		}
		values := map[string][]string{
			"steps": {"1", "2", "3"}, "activity_requirement": {"80", "95", "100"}, "activity_limit": {"100", "110", "120"},
			"increment": {"5", "7.5"}, "price_step": {"1", "10"}, "bid_unit": {"1", "10"},
			"max_rise":    {"0", "50", "100"},
			"price_steps": {`[]`, `[{"above": 5, "step": 2}]`, `[{"above": 6, "step": 2}]`, `[{"above": 5, "step": 3}]`},
		}[setting.Name]
		for _, value := range setting.Values {
			if values = append(values, fmt.Sprintf("%q", value)); setting.Name == "ties" {
				values[len(values)-1] = fmt.Sprintf("[%q]", value)
			}
		}
		if setting.Name == "reference" && format == auction.ClockFormat {
			// There, too, the opening value is zero.
			values = slices.DeleteFunc(values, func(value string) bool { return value == `"opening"` })
		}
		if setting.Default == "true" || setting.Default == "false" {
			values = []string{"true", "false"}
		}
		seen := map[string]string{}
		for _, value := range values {
			setup := auction.Setup{Kind: auction.WholeAuction, Products: []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 1}}}
			setup.Rules.Format = format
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
		stored := auction.Setup{Rules: auction.Rules{Book: book.Name, Decimals: 2, PriceStep: 5000}}.WithDefaults().Rules
		if got := BookOf(stored); got != book.Name {
			t.Errorf("the stored settings of %s are taken for %q", book.Name, got)
		}
		if live := (auction.Rules{Book: book.Name}).ForLive(); BookOf(live) != book.Name {
			t.Errorf("a live auction under %s is taken for %q", book.Name, BookOf(live))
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
		"A package holds none of D, or 2 or more.",
		"The points of D go by quantity, from one licence up: 0, 1 and 2.",
		"An unsold licence of D counts for 0.",
		"Selling any D sets aside 2 licences of C, for all of its winners to share.",
		"The unsold blocks of C lie together at the last end.",
		"a and b may each hold at most 30, counting each C for 10 and D for 1.",
		"All winners together may hold at most 2 licences of D.",
		"Floors are binding bids at their opening values, and some bidder with a floor must win a package that contains one of its own. They include those of a for 2 C.",
	}
	if !slices.Equal(got, want) {
		t.Error(cmp.Diff(want, got))
	}
}

func TestLimitsThatDifferOnlyInTheirProductShareASentence(t *testing.T) {
	setup := auction.Setup{Kind: auction.WholeAuction}
	for i := range 100 {
		id := fmt.Sprint("P", i)
		setup.Products = append(setup.Products, auction.Product{ID: id, Supply: 7, Unsold: auction.UnsoldFirst})
		setup.Caps = append(setup.Caps, auction.Cap{Products: []string{id}, Most: 4})
	}
	setup.Caps[98].Most, setup.Caps[99].Bidders = 3, []string{"a"}
	const first = "each of P0, P1, P2, P3, P4, P5, P6, P7, P8, P9, P10, P11 and "
	want := []string{
		"The unsold blocks of " + first + "88 more lie together at the first end.",
		"Each bidder may hold at most 4 licences of " + first + "86 more.",
		"Each bidder may hold at most 3 licences of P98.",
		"a may hold at most 4 licences of P99.",
	}
	if got := Limits(setup); !slices.Equal(got, want) {
		t.Error(cmp.Diff(want, got))
	}
}
