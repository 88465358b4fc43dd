package console_test

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

func (b *tab) seesIn(selector, text string) {
	b.Helper()
	b.until(fmt.Sprintf(`document.querySelector(%q)?.innerText.includes(%q)`, selector, text))
}

// The desk is on the page from the clock to the supplementary round, follows what the bidder
// is drafting, and has the figures of the position query.
func TestTheDeskAtRealSize(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	knockOut := func() auction.Money {
		position, err := r.auctioneer.Position(t.Context(), "Aurora")
		check(t, err)
		return *position.Desk.KnockOut.Amount
	}
	r.playTo(auction.ClockPhase, 4)
	b := openTab(t, r.link(ts.Bidder("Aurora")))
	b.jumps = true
	b.seesIn("#knock-out", display.Number(knockOut()))
	b.sees("Round 3 has closed. The auctioneer opens clock round 4.")
	b.seesIn("#desk-assumed", "Round 4's prices are not known. This assumes a rise of 5% on the")
	b.seesIn("#desk-rows .refused", "refused")
	b.press("Assume other prices in round 4")
	b.enter("Rise, in percent", "12")
	b.seesIn("#desk-assumed", "a rise of 12%")
	b.enter("Assumed price of NL-A", "1")
	b.seesIn("#desk-faults", "a price never falls")
	b.enter("Assumed price of NL-A", "9m")
	b.seesIn("#desk-assumed", "the 1 price that you gave")
	b.press("Try: Your package in round 1")
	b.seesIn("#desk-rows .own", "over the eligibility")
	b.inspect("desk-between-rounds")

	// The desk takes the package that is being built for the bid of the round.
	b.press("Clear this package")
	r.open(auction.ClockPhase, 4)
	b.seesIn("#desk-premise", "you bid the package above in round 4")
	draft := r.clockPackage(0, 3)
	b.enter("Licences of "+draft[0].Product, "0")
	b.seesIn("#desk-rows", "Your package in round 3")
	ts.Send(r, r.system, auction.ClockBid{Round: 4, Bidder: "Aurora", Package: draft[1:]})
	b.seesIn("#knock-out", display.Number(knockOut()))

	ts.Send(r, r.auctioneer, auction.RollBack{Round: 3, Reason: "a test"})
	r.playTo(auction.SupplementaryPhase, 0)
	b.seesIn("#desk-premise", "The clock ended with round 5")
	b.sees("The auctioneer opens the supplementary round. Bidders can then raise their bids")

	// In the list editor the amount follows the draft, and a button bids it.
	r.open(auction.SupplementaryPhase, 0)
	alone := knockOut()
	b.seesIn("#knock-out", display.Number(alone)+" on your final clock package. This list bids less")
	part := r.list(0, 2)[1]
	list := fmt.Appendf(nil, "Package,Amount\n%s,%d\n", part.Package, part.Amount+5000)
	b.upload("#work input[type=file]", "list.csv", list)
	b.seesIn("#knock-out", display.Number(alone+5000))
	b.seesIn("#knock-out", "Bid 1 raises this figure, and is refused")
	b.seesNo("Bid that amount")
	b.screenshot("desk-withheld")
	b.press("Add my clock packages")
	b.overtype("Amount of bid 2", fmt.Sprint(r.list(0, 1)[0].Amount+5000))
	b.press("Bid that amount")
	b.seesIn("#knock-out", "This list reaches it")
	b.do(chromedp.Click(chromedp.CSS("#knock-out summary")))
	b.seesIn("#knock-out", "+5,000")
	b.inspect("desk-in-the-list")
	b.confirm("Review list", "Send list")
	position, err := r.auctioneer.Position(t.Context(), "Aurora")
	if check(t, err); position.Desk.KnockOut.Bid != alone+5000 {
		t.Errorf("the stored list is %v", position.Supplementary)
	}
}
