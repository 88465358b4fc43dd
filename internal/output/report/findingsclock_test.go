package report_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
)

// A clockCase is an auction in which 40 bidders ask for the one licence of X in round 1.
type clockCase struct {
	name string
	// later has the rounds after the first, and postedPrice is what was published of round 2, unless it is 0.
	later       string
	postedPrice auction.Money
	winners     string
	want        []string
}

var clockCertificateCases = []clockCase{
	{"untried", `{"demands": []}`, 105, "", []string{
		"could be neither confirmed nor faulted. It fits no order of the tied changes that was tried",
		"Different from round 2, which the order of tied changes may explain",
		"Only the changes that moved are listed. The first 30 of 39 are shown", "for want of a row",
		"the audit could neither confirm nor fault",
	}},
	{"winners", `{"demands": []}`, 0, "b1 X 100, b2 X 100", []string{
		"its winners cannot have won what it says", `the winners have 2 of product "X", whose supply is 1`,
	}},
	{"misled", `{"demands": [{"bidder": "b1", "product": "X", "quantity": 1},
		{"bidder": "b2", "product": "X", "quantity": 1}]},
		{"demands": [{"bidder": "b1", "product": "X", "quantity": 0, "price": 101}]}`, 100, "b2 X 101", []string{
		"its figures first go wrong in round 2.", "0 certain, and 1 in doubt", "This may be no breach",
		"That is over the supply, so the posted price is the clock price, 105", "Winners Not judged",
		"the audit found a difference",
	}},
	{"unnumbered", `{"demands": [{"bidder": "b1", "product": "X", "quantity": 1},
		{"bidder": "b2", "product": "X", "quantity": 1},
		{"bidder": "b3", "product": "X", "quantity": 0, "random": 1}]},
		{"demands": [{"bidder": "b3", "product": "X", "quantity": 1}]}`, 0, "b3 X 105", []string{
		"Some rows do not fit the outcome that the rules give the round before", "Round 3 of 3 could not be closed",
	}},
}

func (c clockCase) certify(t *testing.T) report.Certificate {
	var bidders, rows []string
	for i := range 40 {
		bidders = append(bidders, fmt.Sprintf(`{"id": "b%d", "eligibility": 1}`, i))
		rows = append(rows, fmt.Sprintf(`{"bidder": "b%d", "product": "X", "quantity": 1}`, i))
	}
	input := audit.Input{Auction: fmt.Appendf(nil, `{"id": "crowd",
		"rules": {"format": "clock", "assignment_rounds": false},
		"products": [{"id": "X", "supply": 1, "opening_price": 100, "points": 1}], "bidders": [%s],
		"clock": [{"demands": [%s]}, %s]}`, strings.Join(bidders, ","), strings.Join(rows, ","), c.later)}
	if c.winners != "" {
		input.Winners = publishedAs(c.winners)
	}
	if c.postedPrice > 0 {
		input.Rounds = []audit.Round{{Number: 2, PostedPrices: map[string]auction.Money{"X": c.postedPrice}}}
	}
	return certifyInput(t, input)
}

func TestACertificateWordsTheClockFormat(t *testing.T) {
	t.Parallel()
	for _, c := range clockCertificateCases {
		certificate := c.certify(t)
		text := strings.Join(strings.Fields(certificate.Text(display.Style{Width: 100})+certificate.Shortfall()), " ")
		for _, want := range c.want {
			if !strings.Contains(text, want) {
				t.Errorf("the certificate for %s lacks %q:\n%s", c.name, want, text)
			}
		}
	}
}
