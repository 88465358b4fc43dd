package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/present"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// invitesNoBid checks the reason, the verdict and the button, and that pressing it does nothing.
func (b *tab) invitesNoBid(reason string) {
	b.Helper()
	b.sees(reason)
	b.until(b.control("Review bid") + `.ariaDisabled == "true"`)
	b.until(`![...document.querySelectorAll("[data-verdict]")].some(e => e.checkVisibility())`)
	const asks = `(() => {
		const real = fetch;
		let asked = false;
		window.fetch = (path, ...rest) => { asked ||= path.startsWith("review"); return real(path, ...rest); };
		%s.click();
		return new Promise(done => setTimeout(() => { window.fetch = real; done(asked); }));
	})()`
	if evaluate[bool](b, fmt.Sprintf(asks, b.control("Review bid"))) {
		b.Errorf("a bid is reviewed though %q", reason)
	}
}

// passDeadline gives a round a deadline as near as the service takes.
func passDeadline(t *testing.T, auctioneer *client.Client, round auction.RoundID) {
	for wait := 100 * time.Millisecond; wait < time.Minute; wait *= 2 {
		extend := auction.ExtendRound{RoundID: round, Deadline: time.Now().Add(wait)}
		if _, err := auctioneer.Send(t.Context(), client.NewID(), extend); err == nil {
			return
		}
	}
	t.Fatal("the service takes no deadline")
}

func TestABiddersPageThroughInterventions(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.ClockPhase, 3)
	b, line := openTabOnLine(t, r.link(ts.Bidder("Aurora")))
	b.jumps = true

	// The package that is being built outlasts a visit to another page, and a reload.
	const field = "Licences of YT-BC"
	b.enter(field, "0")
	live := b.address()
	b.do(chromedp.Navigate(live + "rounds"))
	b.visit(live)
	b.reload()
	b.until(`+` + b.control(field) + `.value === 0`)
	b.confirm("Review bid", "Send bid")
	b.sees("Your bid is stored")
	position, err := r.auctioneer.Position(t.Context(), "Aurora")
	check(t, err)
	sent := position.Clock[2]
	if sent.Package.Quantity("YT-BC") != 0 || position.Clock[1].Package.Quantity("YT-BC") == 0 {
		t.Fatalf("the draft was lost: %v", sent.Package)
	}
	b.until(fmt.Sprintf(`["Clock round 3", %q, %q].every(t => document.querySelector("dialog").innerText.includes(t))`,
		present.NewGrid(r.setup.Products).Brief(sent.Package), present.Words{Currency: "CAD"}.Price(sent.Amount)))
	b.press("Show the package")
	b.inspect("receipt")
	b.press("Done")

	// An edited package is not the stored bid, also while its check is held up or cannot be made.
	b.sees("This is your stored bid")
	held := line.holdRequest("/check/clock")
	b.enter(field, "1")
	held.wait()
	b.seesNo("This is your stored bid")
	line.cut()
	b.invitesNoBid("The page is not live, so nothing can be sent")
	b.screenshot("offline")
	line.repair()
	b.until(`document.querySelector("[data-verdict]")?.checkVisibility({visibilityProperty: true})`)
	b.seesNo("This is your stored bid")

	// A pause withdraws an open confirmation, and keeps the draft.
	b.press("Review bid")
	b.sees("It replaces your earlier bid")
	ts.Send(t, r.auctioneer, auction.Pause{Reason: "lunch"})
	b.sees("The auction moved on")
	b.press("Close")
	b.invitesNoBid("The auction is paused, so nothing can be sent")
	b.inspect("paused")
	ts.Send(t, r.auctioneer, auction.Resume{})
	b.seesNo("nothing can be sent")
	b.confirm("Review bid", "Send bid")
	b.until(`document.querySelector("#log [data-fate=Replaced]")`)

	// Rivals' extension rights keep the round open after this bidder's deadline.
	passDeadline(t, r.auctioneer, clockRound(3))
	b.sees("It stands, and your deadline has passed")
	b.invitesNoBid("Your deadline has passed, so nothing can be sent")
	b.sees("Extended, and closes in")

	// The receipt stays open into the next round, and through a roll-back.
	for i, rival := range realBidders[1:] {
		ts.Send(t, r.system, auction.ClockBid{Round: 3, Bidder: rival, Package: r.clockPackage(i+1, 3)})
	}
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(3)},
		auction.OpenRound{RoundID: clockRound(4), Deadline: time.Now().Add(time.Hour)})
	b.sees("You have not bid in clock round 4")
	b.seesNo("It stands")
	ts.Send(t, r.auctioneer, auction.RollBack{Round: 2, Reason: "a wrong price"},
		auction.OpenRound{RoundID: clockRound(3), Deadline: time.Now().Add(time.Hour)})
	b.sees("This bid is void")
	b.press("Done")
	b.reload()
	b.sees("The auction went back to the end of clock round 2")
	b.seesNo("a wrong price")
	b.until(`document.querySelectorAll("#log [data-fate=Void]").length == 2`)
	evaluate[bool](b, "scrollTo(0, 0), true")
	b.inspect("rolled-back")

	// The round, its countdown and whether the bid is in stay in view.
	for _, width := range []int64{390, 1280} {
		b.do(chromedp.EmulateViewport(width, 800))
		evaluate[bool](b, `document.querySelector("#log").scrollIntoView(), true`)
		b.until(`[".round", ".standing", "[data-until]"].every(part => {
			const e = document.querySelector("#pinned " + part), box = e.getBoundingClientRect();
			return e.scrollWidth <= box.width + 1 && document.elementFromPoint(box.right - 1, box.bottom - 3) == e;
		}) && /Clock round 3\s+No bid.*\d\d:\d\d/s.test(document.querySelector("#pinned").innerText)`)
		b.screenshot(fmt.Sprint("pinned-", width))
	}
	b.do(chromedp.Click(chromedp.CSS("#log [data-fate=Void] button")))
	b.sees("This bid is void")
}

func TestAnExclusionAfterTheCloseSaysWhatWasSetAside(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.AssignmentPhase, 2)
	overview, err := r.auctioneer.Overview(t.Context())
	check(t, err)
	var name string
	for _, p := range overview.Bidders {
		if p.Expected {
			name = p.Bidder
		}
	}
	products := "It is for C1/C2 in Southern Ontario."
	b, auctioneer := openTab(t, r.link(ts.Bidder(name))), signIn(t, r.link(ts.Auctioneer))
	b.jumps = true
	b.sees(products)
	auctioneer.await(products)
	field := evaluate[string](b, `document.querySelector("#bidding input.amount").ariaLabel`)
	b.enter(field, "75,000")
	b.reload()
	b.hasValue(field, "75,000")
	b.confirm("Review bids", "Send bids")
	b.sees("75,000")
	b.press("Done")
	b.sees("These are your stored bids.")
	b.enter(field, "90,000")
	b.sees("These bids differ from your stored ones, and are not sent yet.")
	b.inspect("assignment-unsent")
	b.confirm("Review bids", "Send bids")
	b.sees("90,000")

	ts.Send(t, r.auctioneer, auction.Exclude{Bidder: "Juniper", Reason: "collusion"})
	b.sees("This bid is void")
	b.press("Done")
	b.sees("The winners, the prices and any assignment bids were set aside")
	b.seesNo("Juniper")
	newVisitor(t, r.url()+"/public/"+id+"/").await("A bidder was excluded after the close")

	b.signIn(r.link(ts.Auctioneer))
	b.sees("Next the auctioneer has it solved again")
	b.sees("Bidder Juniper was excluded")
	b.seesNo("has failed")
	b.inspect("set-aside-auctioneer")
	// The record has every entry, back to the first.
	b.enter("Find in the record", "opened with")
	b.sees("opened with 56 products")
}

func TestTypingIsKeptOnASlowLineAndOnOtherPages(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := inSecondRound(t, s, 30)
	b, line := openTabOnLine(t, s.link(north))
	b.jumps = true
	b.enter("Licences of X", "3")
	b.control("Add a step for X")
	b.until(`!document.querySelector("[aria-busy=true]")`)
	held := line.holdAnswer("/check/demands")
	b.press("Add a step for X")
	held.wait()
	// The script gives up on an answer after a while, so this takes as few steps as it can.
	evaluate[bool](b, `document.querySelector("[name=price-0]").focus(),
		document.execCommand("insertText", false, "5,2")`)
	held.release()
	b.control("Price for X, step 2")
	b.do(chromedp.KeyEvent("00"))
	b.sees("4 to 3 at 5,200")

	ts.Send(t, system, demands(2, "north", wants(4, "X")), demands(2, "Rivalco", wants(2, "X")))
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)})
	b.signIn(line.front.URL + strings.TrimPrefix(s.link(ts.Auctioneer), s.url()))
	b.enter("Next price of X", "7,500")
	b.enter("Find a product", "county 0029")
	b.sees("1 to 1 of 1")
	b.enter("Next price of county 0029", "125")
	b.reload()
	b.hasValue("Next price of X", "7,500")
	b.confirm("Open clock round 3", "Open the round")
	status, err := auctioneer.Status(t.Context())
	if check(t, err); status.Prices["X"] != 7500 || status.Prices["county 0029"] != 125 {
		t.Errorf("the round opened at %v", status.Prices)
	}
}

func TestAConfirmationThatNoLongerHoldsIsWithdrawn(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.playTo(auction.ClockPhase, 3)
	b, line := openTabOnLine(t, r.link(ts.Auctioneer))
	b.jumps = true
	holdAgain := func(opens bool) {
		t.Helper()
		ts.Send(t, r.auctioneer, auction.RollBack{Round: 1, Reason: "a slip"})
		// This tells the bidding system's client of the roll-back.
		_, err := r.system.Status(t.Context())
		check(t, err)
		if r.playTo(auction.ClockPhase, 3); opens {
			r.open(auction.ClockPhase, 3)
		}
	}
	confirmOffline := func(button, answer string, opens bool) {
		t.Helper()
		b.press(button)
		b.control(answer)
		line.cut()
		b.press(answer)
		b.sees("There is no answer yet")
		holdAgain(opens)
		before := r.settled()
		line.repair()
		b.sees("The auction moved on")
		if after := r.settled(); after.Step != before.Step || after.RoundID != before.RoundID {
			t.Fatalf("%q took the auction on to %s, %s", button, after.RoundID, after.Step)
		}
		b.press("Go back")
		b.until(fmt.Sprintf(`document.querySelector('[data-reruns="%d"]')`, before.Reruns))
	}

	b.enter("Next price of SON-BC", "80,000,000")
	b.reload()
	b.hasValue("Next price of SON-BC", "80,000,000")
	b.enter("Next price of SON-BC", "")
	confirmOffline("Open clock round 3", "Open the round", false)
	r.open(auction.ClockPhase, 3)
	confirmOffline("Close clock round 3", "Close the round", true)

	// A bid changes what a close would do, and the dialog offers to say so again.
	b.press("Close clock round 3")
	b.control("Close the round")
	ts.Send(t, r.system, auction.ClockBid{Round: 3, Bidder: "Aurora", Package: r.clockPackage(0, 3)})
	b.sees("The auction moved on")
	b.press("Review again")
	b.control("Close the round")
	b.press("Go back")

	evaluate[bool](b, `(form => {
		form.closest("details").open = true;
		[form.to.value, form.reason.value] = ["1", "a slip"];
		form.requestSubmit();
	})(document.querySelector("[data-act=rollback]")), true`)
	b.until(`document.querySelector("dialog[open] form")`)
	holdAgain(true)
	b.sees("The auction moved on")
	b.until(`!document.querySelector("dialog form")`)
}

func TestTheEndOfAScheduleIsAnnounced(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := openFirstRound(t, s, "north", "south"), s.client(ts.System)
	schedule := auction.SetSchedule{RoundSeconds: 3600, BreakSeconds: 3600}
	ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: "north", Package: oneXAnd(1)},
		auction.ClockBid{Round: 1, Bidder: "south", Package: oneXAnd(1)})
	ts.Send(t, auctioneer, schedule, auction.CloseRound{RoundID: clockRound(1)},
		auction.OpenRound{RoundID: clockRound(2)})
	bidder := signIn(t, s.link(north))
	bidder.await("The auctioneer opened clock round 2. Rounds stopped opening by themselves.")
	ts.Send(t, auctioneer, schedule, auction.RollBack{Round: 1, Reason: "a slip"})
	bidder.await("is void. Rounds stopped opening by themselves.")
}

func TestTimeGivenBackAfterAnOutageIsAnnounced(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	setup := smallSetup("north", "south")
	setup.Rules.PauseOnOutage = true
	auctioneer := s.client(ts.Auctioneer)
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)})
	// Extension rights keep the round open, however long the service takes to stop.
	passDeadline(t, auctioneer, clockRound(1))
	s.stop()
	s.start()
	bidder := signIn(t, s.link(north))
	bidder.await("The service was down around the deadline")
	status, text := bidder.post("review/clock", firstRoundFields("1", "1"))
	if status != http.StatusUnprocessableEntity {
		t.Errorf("a review in the pause gets %d %s", status, text)
	}
	ts.Send(t, s.client(ts.Auctioneer), auction.Resume{})
	newVisitor(t, s.url()+"/public/"+id+"/").await("The time lost to the outage was given back")
}
