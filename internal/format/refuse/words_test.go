package refuse_test

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

func TestAReasonLeadsWithItsCauseAndTheMessageStays(t *testing.T) {
	var long auction.Package
	for i := range 5 {
		long = append(long, auction.Lot{Product: fmt.Sprint("P", i), Quantity: 2})
	}
	amount := refuse.Money(123_456_789, auction.Rules{Currency: "£", Decimals: 2})
	r := refuse.InList(refuse.Bid(auction.CodeLimit, "it has %d points at %s", 1200, amount), 3, "north", long)
	const cause = "the package has 1,200 points at £1,234,567.89"
	for _, c := range [][2]string{
		{r.Message, `the bid of "north" on 2 P0 + 2 P1 + 2 P2 + 2 P3 + 2 P4: it has 1200 points at 1234567.89`},
		{refuse.Reason(r), cause + " (in the bid on 10 licences of 5 products)"},
		{refuse.Cause(r), cause},
		{refuse.Cause(*refuse.Bid(auction.CodePaused, "paused: wait")), "paused: wait"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
