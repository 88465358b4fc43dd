package summary

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// clockLog is an auction in which north and south each get one of every product's three licences in round 1.
func clockLog(t *testing.T, n int, assigns bool) *testlog.Log {
	var products, demands []string
	for p := range n {
		products = append(products, fmt.Sprintf(
			`{"id": "P%d", "supply": 3, "opening_price": %d, "blocks": ["a%[1]d", "b%[1]d", "c%[1]d"]}`, p, 10+p))
		for _, bidder := range []string{"north", "south"} {
			demands = append(demands, fmt.Sprintf(`{"bidder": %q, "product": "P%d", "quantity": 1}`, bidder, p))
		}
	}
	return testlog.New(t, fmt.Appendf(nil, `{"id": "clock", "rules": {"format": "clock", "assignment_rounds": %t},
		"products": [%s], "bidders": [{"id": "north"}, {"id": "south"}], "clock": [{"demands": [%s]}]}`,
		assigns, strings.Join(products, ","), strings.Join(demands, ",")))
}

func wantText(t *testing.T, log *testlog.Log, wanted ...string) string {
	t.Helper()
	text := strings.Join(strings.Fields(Summary{State: &log.State}.Text(display.Style{Width: 100})), " ")
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
	return text
}

func TestALargeResultListsTheDearestProducts(t *testing.T) {
	text := wantText(t, clockLog(t, 300, false), "north 47,850 300", "Unsold P299 309 309 3 2 1",
		"P280 290 290 3 2 1 All products 900 600 300", "20 of 300 products", "--results list what each has won")
	if strings.Contains(text, "P279") {
		t.Error("a cheaper product is listed")
	}
}

func TestAnExcludedWinnersLicencesAreUnsold(t *testing.T) {
	log := clockLog(t, 1, true)
	if err := log.Do(auction.AuctioneerRole, "exclude", auction.Exclude{Bidder: "south", Reason: "any"}); err != nil {
		t.Fatal(err)
	}
	wantText(t, log, "has no final result", "north 10 P0 Total 10", "Sold Unsold P0 10 10 3 1 2")
}
