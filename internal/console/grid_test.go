package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/coreclock/coreclock/auction"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// focused returns the label of the control that has the focus.
func (b *tab) focused() string { return evaluate[string](b, `document.activeElement.ariaLabel`) }

// cellOf is a script's way to the cell of a field.
func cellOf(label string) string {
	return fmt.Sprintf(`document.querySelector('[aria-label=%q]').closest("td")`, label)
}

func (b *tab) heightOf(selector string) float64 {
	return evaluate[float64](b, fmt.Sprintf(`document.querySelector(%q).getBoundingClientRect().height`, selector))
}

func TestBiddingOnTheGrid(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.ClockPhase, 3)
	b, line := openTabOnLine(t, r.link(ts.Bidder("Aurora")))
	b.jumps = true
	b.sees("This bid is allowed")
	if height := b.heightOf(".grid.large"); height > 640 {
		t.Errorf("56 products take %v px", height)
	}

	b.tabTo("Licences of NL-A")
	for _, move := range [][2]string{
		{kb.ArrowUp, "NL-A"}, {kb.ArrowRight, "NL-BC"}, {kb.ArrowDown, "NS-BC"}, {kb.ArrowLeft + kb.ArrowLeft, "NS-A"},
	} {
		if b.do(chromedp.KeyEvent(move[0])); b.focused() != "Licences of "+move[1] {
			t.Fatalf("the focus is on %s, and not %s", b.focused(), move[1])
		}
	}
	b.do(chromedp.KeyEvent(kb.ArrowUp + "0" + kb.ArrowRight + kb.ArrowRight + kb.ArrowDown + "+"))
	b.sees("+1 NS-DE, −1 NL-A since the last round")
	b.until(cellOf("Licences of NL-A") + `.className == "fewer" && ` + cellOf("Licences of NS-DE") + `.className == "more"`)
	b.inspect("grid-clock")
	b.press("Review bid")
	b.until(`document.querySelectorAll("dialog[open] .grid :is(.more, .fewer)").length == 2`)
	b.inspect("grid-confirm")
	b.press("Send bid")
	b.press("Done")
	b.sees("This is your stored bid")

	// An edited package is not called the stored bid, even while its check is under way.
	held := line.holdRequest("/check/clock")
	b.enter("Licences of NS-DE", "1")
	held.wait()
	b.until(`!document.body.innerText.includes("This is your stored bid")`)
	held.release()
	b.sees("not sent yet")

	// A colleague's bid withdraws the confirmation, and moves no field of the draft, also after a reload.
	colleague := func(product string) {
		lots := auction.NewPackage(map[string]int{product: 1})
		ts.Send(t, r.system, auction.ClockBid{Round: 3, Bidder: "Aurora", Package: lots})
	}
	const fields = `[...document.querySelectorAll("#bidding [name=quantity]")].map(e => +e.value).join("")`
	draft := evaluate[string](b, fields)
	b.press("Review bid")
	b.sees("It replaces your earlier bid in this round, of CAD")
	colleague("NL-A")
	b.sees("The auction moved on")
	b.press("Close")
	b.sees("Your stored bid has changed")
	b.until(fmt.Sprintf("%s == %q", fields, draft))
	b.inspect("grid-conflict")
	b.reload()
	b.sees("Your stored bid has changed")
	b.press("Keep my draft")
	b.seesNo("Your stored bid has changed")
	colleague("NS-A")
	b.sees("Your stored bid has changed")
	b.until(fmt.Sprintf("%s == %q", fields, draft))

	// The verdict goes while no bid would be taken, and the marks outlast the update.
	ts.Send(t, r.auctioneer, auction.Pause{})
	b.until(`document.body.innerText.includes("is paused") && !document.body.innerText.includes("not sent yet")`)
	b.until(cellOf("Licences of NL-A") + `.className == "fewer"`)
	ts.Send(t, r.auctioneer, auction.Resume{})
	b.sees("not sent yet")

	// On a phone the card with the refusal stays over the form.
	b.enter("Licences of SON-C1C2", "1")
	b.until(`document.querySelector(".tally:not([aria-busy=true]) .notice.bad")?.textContent.length > 120`)
	b.do(chromedp.EmulateViewport(390, 800))
	if height := b.heightOf(".builder .card"); height > 800/5 {
		t.Errorf("the refusal covers %v px of 800", height)
	}

	b.until(`(e => e.scrollWidth <= e.clientWidth)(document.querySelector("table.rounds").parentElement)`)

	// Once it has no edits, the form follows the stored bid.
	b.press("Take the stored bid")
	b.sees("This is your stored bid")
	colleague("NL-A")
	b.until(fields + `.match(/^10+$/)`)
	b.seesNo("Your stored bid has changed")
}

func TestTheAuctioneerSeesEachRiseAsItIsTyped(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(byBand)
	r.playTo(auction.ClockPhase, 2)
	b := openTab(t, r.link(ts.Auctioneer))
	b.jumps = true
	rise := cellOf("Next price of NL-BC") + `.querySelector(".rise").textContent`
	b.until(rise + ` == "+5%"`)
	b.tabTo("Next price of NL-A")
	b.do(chromedp.KeyEvent(kb.ArrowRight + "24,780,000"))
	b.until(rise + ` == "+950%"`)
	b.do(chromedp.KeyEvent(kb.ArrowLeft))
	if b.focused() != "Next price of NL-BC" {
		t.Errorf("an arrow within an amount moved the focus to %s", b.focused())
	}
	b.inspect("grid-next-prices")
}

// byBand lists the products in another order than the grid's, which goes by area.
func byBand(s *auction.Setup) {
	slices.SortStableFunc(s.Products, func(a, b auction.Product) int { return strings.Compare(a.Band, b.Band) })
	for i := range s.Bidders {
		s.Bidders[i].Eligibility = 100_000
	}
}

// fieldsOn fills each field of one name as a browser would send them, taking values by their labels.
func fieldsOn(page, name string, round int, values map[string]string) url.Values {
	fields := roundFields(round)
	for _, input := range regexp.MustCompile(`<input[^>]* name="`+name+`"[^>]*>`).FindAllString(page, -1) {
		fields.Add(name, values[attribute(input, "aria-label")])
	}
	return fields
}

func TestEachCellOfTheGridIsItsOwnProduct(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(byBand, func(s *auction.Setup) {
		// A product with no area comes first, and the last cell of the grid is empty.
		s.Products = slices.Insert(s.Products[:55], 0, auction.Product{ID: "national", Supply: 1, OpeningPrice: 1000})
	})
	r.open(auction.ClockPhase, 1)
	v := signIn(t, r.link(ts.Bidder("Aurora")))
	page := v.shows("", `colspan="4"`, "Southern Ontario", "69,384,000", "1,470 pts", "Your 14 caps")
	v.act("clock", fieldsOn(page, "quantity", 1, map[string]string{"Licences of MB-DE": "2", "Licences of national": "1"}))
	position, err := r.auctioneer.Position(t.Context(), "Aurora")
	if check(t, err); position.Clock[0].Package.String() != "2 MB-DE + national" {
		t.Errorf("the bid is for %s", position.Clock[0].Package)
	}
	ts.Send(t, r.system, auction.ClockBid{Round: 1, Bidder: "Borealis", Package: position.Clock[0].Package})
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(1)})

	a := signIn(t, r.link(ts.Auctioneer))
	a.act("open", fieldsOn(a.shows("", "4 of 2"), "price", 2, map[string]string{
		"Next price of MB-DE": "2,400,000", "Next price of national": "2,000",
	}))
	if prices := r.settled().Prices; prices["MB-DE"] != 2_400_000 || prices["national"] != 2000 {
		t.Errorf("the prices are %v", prices)
	}
}

func TestRoundsAtRealSize(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.ClockPhase, 4)
	v := signIn(t, r.link(ts.Bidder("Aurora")))
	const change = "−7 licences: −1 AB-BC, −1 MB-DE, −1 NB-DE and 4 more"
	v.shows("", "56 licences in 14 areas: 11 A, 22 B/C, 15 D/E, 8 C1/C2", change, "55 of 56")
	v.shows("rounds", `aria-label="Charts"`, "69,384,000 to 76,497,000", change, "round?number=3", "!round?number=4")
	page := v.shows("round?number=2", "Demand in round\u00a02", "72,854,000", "!76,497,000", "CAD\u00a0587,024,000")
	if n := strings.Count(page, `<td class="fewer"`); n != 7 {
		t.Errorf("%d cells are marked as dropped", n)
	}
	public := newVisitor(t, r.url()+"/public/"+id+"/")
	public.shows("round?number=2", "72,854,000", "!Yours", "!Your bid")
	if status, _ := v.get("round?number=4"); status != http.StatusNotFound {
		t.Errorf("the open round's page has the status %d", status)
	}
}

func TestRoundsThatAreWithheldOrYetToCome(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	v := signIn(t, s.link(ts.Bidder("Aurora")))
	v.shows("rounds", "Not open yet")
	r := s.openRealSale(func(s *auction.Setup) { s.Rules.PublicSees = "results" })
	v.await("Clock round 1 is next")
	v.shows("rounds", "No clock round has closed")
	r.open(auction.ClockPhase, 3)
	public := newVisitor(t, r.url()+"/public/"+id+"/")
	public.shows("rounds", "withhold its prices and demand", "!<table")
	public.shows("", "Opening price", "!72,854,000")
	if status, _ := public.get("round?number=1"); status != http.StatusNotFound {
		t.Errorf("a withheld round's page has the status %d", status)
	}
}

func TestResultsAtRealSize(t *testing.T) {
	t.Parallel()
	var everywhere []string
	r := newSite(t).openRealSale(func(s *auction.Setup) {
		for _, p := range s.Products {
			if p.Band == "B/C" {
				everywhere = append(everywhere, p.ID)
			}
		}
		s.SharedRounds, s.AssignmentOrder = [][]string{everywhere}, []string{"SON-BC", "NL-DE"}
	})
	r.open(auction.SupplementaryPhase, 0)
	ts.Send(t, r.system, auction.SupplementaryBids{Bidder: "Aurora", Bids: r.list(0, 300)})
	r.open(auction.AssignmentPhase, 1)
	v := signIn(t, r.link(ts.Bidder("Aurora")))
	page := v.shows("", "Choose your blocks of <bdi>B/C in 14 areas", "Alberta; British Columbia; Yukon", "Bid for B\"",
		"26 licences in 14 areas: 5 A, 14 B/C, 7 D/E", "Why you pay CAD\u00a0260,576,000 so far", "your presence", "!this winner",
		"Your 300 supplementary bids", "1 to 25 of 300", "−1 AB-BC", "!Borealis")
	if n := strings.Count(page, `<div class="band">`); n != 2 {
		t.Errorf("two options are drawn as %d bands", n)
	}
	v.shows("list/stored?find=300", "1 to 1 of 1")
	signIn(t, r.link(ts.Auctioneer)).shows("", `aria-label="Band plan"`, "<small></small><bdi>Borealis", "!B/C ×")

	// Aurora outbids the 225,000 of Borealis for block B.
	r.open(auction.AssignmentPhase, 2)
	v.await("Choose your blocks of <bdi>D/E in Newfoundland")
	v.shows("", "Why you pay CAD\u00a0260,801,000 so far", "What you pay in 1 assignment round", "<bdi>225,000")

	r.finish()
	ts.Send(t, r.auctioneer, auction.Publish{})
	v.await("Final result")
	v.shows("", "!so far", "<small>C</small><bdi>Borealis", "<small>C2</small><bdi>unsold", "19 licences in 14 areas")
}

func TestTheClockFormatOnTheGrid(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(byBand, func(s *auction.Setup) {
		s.Rules = auction.Rules{Format: auction.ClockFormat, Increment: 5 * auction.OnePercent}
	})
	ts.Send(t, r.auctioneer, auction.OpenRound{RoundID: clockRound(1)})
	for _, name := range realBidders[:2] {
		ts.Send(t, r.system, demands(1, name, wants(2, "NS-BC"), wants(1, "YT-A")))
	}
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(1)})
	signIn(t, r.link(ts.Auctioneer)).shows("", `class="grid large posted"`, `placeholder="5,451,600"`, "!Find a product")
	ts.Send(t, r.auctioneer, auction.OpenRound{RoundID: clockRound(2)})

	b := openTab(t, r.link(ts.Bidder("Aurora")))
	b.jumps = true
	b.sees("This bid keeps what you hold")
	b.enter("Licences of NS-BC", "1")
	b.enter("Price for NS-BC", "5,300,000")
	b.sees("2 to 1 at 5,300,000")
	b.until(cellOf("Price for NS-BC") + `.className == "fewer"`)
	b.inspect("grid-demands")
	b.confirm("Review bid", "Send bid")
	entry, err := r.auctioneer.Demands(t.Context(), "Aurora", 2)
	if check(t, err); entry.Target.Package.String() != "NS-BC + YT-A" || entry.Changes[0].Price != 5_300_000 {
		t.Errorf("the bid is %+v", entry)
	}

	// The form follows a colleague's bid, unless it has edits.
	b.press("Done")
	ts.Send(t, r.system, demands(2, "Aurora", wants(2, "NS-BC"), wants(1, "YT-A")))
	b.hasValue("Licences of NS-BC", "2")
	b.enter("Licences of YT-A", "0")
	ts.Send(t, r.system, demands(2, "Aurora", wants(1, "NS-BC"), wants(1, "YT-A")))
	b.sees("Your stored bid has changed")
	b.hasValue("Licences of NS-BC", "2")
	b.press("Take the stored bid")
	b.hasValue("Licences of NS-BC", "1")
	b.hasValue("Licences of YT-A", "1")
	b.enter("Licences of YT-A", "0")
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(2)})
	b.sees("Your last edits in clock round 2 were not sent.")
}

// A price that broke after its last digit but one would read as a tenth of itself.
func TestPricesOfBillionsFitAPhone(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(func(setup *auction.Setup) {
		for i := range setup.Products {
			setup.Products[i].OpeningPrice *= 40
		}
	})
	r.open(auction.ClockPhase, 1)
	b := openTab(t, r.link(ts.Bidder("Aurora")))
	b.sees("2,775,360,000")
	b.inspect("grid-billions")
}
