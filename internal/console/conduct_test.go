package console_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/internal/testing/testtool"
	"github.com/coreclock/coreclock/protocol"
)

func auctioneersClock(s *auction.Setup) { s.Rules.Clock = auction.AuctioneerClock }

func with(fields url.Values, namesAndValues ...string) url.Values {
	for i := 0; i < len(namesAndValues); i += 2 {
		fields.Set(namesAndValues[i], namesAndValues[i+1])
	}
	return fields
}

var firstEffect = regexp.MustCompile(`</h2>\s*<p class="notice effect[^>]*>([^<]*)`)

// leadsWith checks the sentence that follows a confirmation's heading, and then any others.
func (v *visitor) leadsWith(act string, fields url.Values, first string, others ...string) {
	v.Helper()
	_, dialog := v.post("review/"+act, fields)
	if lead := firstEffect.FindStringSubmatch(dialog); lead == nil || !strings.Contains(lead[1], first) {
		v.Errorf("the confirmation does not lead with %q:\n%s", first, dialog)
	}
	has(v, html.UnescapeString(dialog), others...)
}

// confirmation returns a function that sends a reviewed command, with the digest of the effects that it showed.
func (v *visitor) confirmation(act string, fields url.Values) (send func() (status int, text string)) {
	v.Helper()
	_, dialog := v.post("review/"+act, fields)
	back := url.Values{}
	for _, name := range []string{"id", "command", "reruns", "effects"} {
		back.Set(name, attribute(dialog, `name="`+name+`" value`))
	}
	return func() (int, string) { return v.post("send/"+attribute(dialog, "data-send"), back) }
}

func (r *realSale) bidAll(round int) {
	for b, name := range realBidders {
		ts.Send(r, r.system, auction.ClockBid{Round: round, Bidder: name, Package: r.clockPackage(b, round)})
	}
}

func rollBackTo(round string) url.Values { return url.Values{"to": {round}, "reason": {"a fault"}} }

func TestAConfirmationLeadsWithItsGravestEffect(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	a := signIn(t, r.link(ts.Auctioneer))
	r.open(auction.ClockPhase, 4)
	ts.Send(t, r.auctioneer, auction.SetSchedule{RoundSeconds: 3600, BreakSeconds: 3600})
	a.await("Close clock round 4")
	a.leadsWith("close", roundFields(4), "This close ends the clock", "and end the clock?",
		"There is no bid from Aurora", "Juniper", "time is not up", "The supplementary round comes next")
	a.leadsWith("rollback", rollBackTo("1"), "All bids in clock rounds 2 to 4 become void",
		"Hold clock round 2 again?", "The schedule stops")
	r.bidAll(4)
	a.asks("close", roundFields(4), "Clock round 5 comes next", "!ends the clock", "!no bid from")

	r.open(auction.AssignmentPhase, 1)
	a.await("Close assignment round 1")
	a.leadsWith("rollback", rollBackTo("5"), "The results so far are set aside", "Hold the supplementary round again?",
		"All bids in the supplementary round and assignment round 1 become void", "!schedule")
	for _, round := range []string{"99", "-1", "6"} {
		a.asks("rollback", rollBackTo(round), "no end of clock round "+round, "!data-send")
	}
	a.leadsWith("exclude", url.Values{"bidder": {"Aurora"}, "reason": {"collusion"}},
		"The results so far are set aside", "The supplementary round must then be solved again")
	a.leadsWith("cancel", url.Values{"reason": {"by order"}}, "nothing is sold")
	first := with(roundFields(1), "phase", "assignment")
	a.asks("close", first, "Assignment round 1 is for "+r.settled().Products[0])
}

func TestTheAuctioneerIsToldHowItEndsTheClock(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(auctioneersClock)
	a := signIn(t, r.link(ts.Auctioneer))
	r.open(auction.ClockPhase, 4)
	r.bidAll(4)
	a.leadsWith("close", with(roundFields(4), "final", "on"), "ends the clock under excess demand", "required")
	r.open(auction.ClockPhase, 5)
	r.bidAll(5)
	a.leadsWith("close", roundFields(5), "No product has excess demand, yet the clock goes on")
	a.leadsWith("close", with(roundFields(5), "final", "on"), "ends the clock: no product has excess", "!required")
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(5)})
	a.await("Open clock round 6")
	const goesOn = "No product has excess demand, yet the clock goes on with clock round 6"
	a.leadsWith("open", roundFields(6), goesOn, "End the clock with this round")
	a.leadsWith("schedule", url.Values{"minutes": {"5"}}, goesOn, "The schedule ends the clock when",
		"Any that you have typed are not used")
}

func TestAConfirmationWhoseEffectNoLongerHoldsIsRefused(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	a := signIn(t, r.link(ts.Auctioneer))
	r.open(auction.ClockPhase, 2)
	r.bidAll(2)
	goOn, rollBack := a.confirmation("close", roundFields(2)), a.confirmation("rollback", rollBackTo("1"))
	for _, name := range realBidders[1:] {
		ts.Send(t, r.system, auction.ClockBid{Round: 2, Bidder: name})
	}
	refused := func(send func() (int, string)) {
		t.Helper()
		if status, text := send(); status != http.StatusUnprocessableEntity ||
			!strings.Contains(text, "The auction moved on") {
			t.Errorf("got %d %s", status, text)
		}
	}
	refused(goOn)
	// The second attempt stands for one whose first answer was lost.
	end := a.confirmation("close", roundFields(2))
	for range 2 {
		if status, text := end(); status != http.StatusOK {
			t.Errorf("the close that was shown to end the clock got %d %s", status, text)
		}
	}
	r.open(auction.SupplementaryPhase, 0)
	refused(rollBack)
}

func TestAnExtensionNamesTheTrueClosingTime(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(func(s *auction.Setup) { s.Rules.ExtensionSeconds = 600 })
	deadline := time.Now().UTC().Add(time.Hour).Truncate(time.Second)
	ts.Send(t, r.auctioneer, auction.OpenRound{RoundID: clockRound(1), Deadline: deadline})
	ts.Send(t, r.system, auction.UseExtension{RoundID: clockRound(1), Bidder: "Aurora"})
	a := signIn(t, r.link(ts.Auctioneer))
	a.await("Close clock round 1")
	at := func(minutes time.Duration) string { return deadline.Add(minutes * time.Minute).Format("15:04:05 UTC") }
	a.leadsWith("extend", with(roundFields(1), "minutes", "5"), at(5), at(15)+"?")
	a.act("extend", with(roundFields(1), "minutes", "5"))
	if closes := r.settled().ExtendedUntil; !closes.Equal(deadline.Add(15 * time.Minute)) {
		t.Errorf("the round closes at %s", closes)
	}
}

func TestTimeAddedDuringAPauseOutlastsIt(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	ts.Send(t, r.auctioneer, auction.OpenRound{RoundID: clockRound(1), Seconds: 3600}, auction.Pause{})
	a := signIn(t, r.link(ts.Auctioneer))
	a.await("Resume")
	a.act("extend", with(roundFields(1), "minutes", "0.2"))
	a.await("added 12 seconds to the time that clock round 1 has after the pause")
	ts.Send(t, r.auctioneer, auction.Resume{})
	var left time.Duration
	var deadline time.Time
	for m, err := range r.auctioneer.History(t.Context(), client.Auctioneer, 1) {
		if check(t, err); m.Type == protocol.RoundOpened {
			deadline = m.Deadline
		} else if m.Type == protocol.Paused {
			left = deadline.Sub(m.Time)
		} else if m.Type == protocol.Resumed {
			if got := m.Deadline.Sub(m.Time); got != left+12*time.Second {
				t.Errorf("the round was paused with %s left, and resumes with %s", left, got)
			}
			return
		}
	}
	t.Error("the auction has not resumed")
}

func TestTheNextPricesFollowTheSchedule(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := openFirstRound(t, s, "north", "south", "east"), s.client(ts.System)
	ts.Send(t, auctioneer, auction.SetSchedule{RoundSeconds: 100, BreakSeconds: 900, Percent: 1750})
	for _, b := range []string{"north", "south", "east"} {
		ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: b, Package: oneXAnd(0)})
	}
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(1)})
	if overview, err := auctioneer.Overview(t.Context()); err != nil || overview.NextPrices["X"] != 1175 {
		t.Errorf("the overview has %v, %v", overview.NextPrices, err)
	}
	a := signIn(t, s.link(ts.Auctioneer))
	a.await("Open clock round 2")
	page := a.shows("", "Next price: </span>1,175", "17.5%", "15 minutes", "!Next price of")
	a.leadsWith("open", roundFields(2), "The schedule stops", "1,175", "+17.5%")

	// Sent as it starts, the form changes nothing.
	_, form, _ := strings.Cut(page, "Change the schedule")
	fields := url.Values{}
	for _, name := range []string{"minutes", "break", "percent"} {
		fields.Set(name, attribute(form, `name="`+name+`" value`))
	}
	before, err := auctioneer.Status(t.Context())
	check(t, err)
	a.act("schedule", fields)
	if after, err := auctioneer.Status(t.Context()); err != nil || *after.Schedule != *before.Schedule {
		t.Errorf("the schedule went from %v to %v: %v", before.Schedule, after.Schedule, err)
	}
	a.leadsWith("schedule", with(fields, "percent", "175"), "unusually steep for X", "required")
}

func uploadOf(t *testing.T, setup auction.Setup) url.Values {
	setup.ID = id
	text, err := json.Marshal(setup)
	check(t, err)
	return url.Values{"file_name": {"auction.json"}, "file": {base64.StdEncoding.EncodeToString(text)}}
}

func TestAnAuctionOpenedUnderAUKBookKeepsToItsLimitOnRises(t *testing.T) {
	t.Parallel()
	s, setup := newSite(t), smallSetup("north", "south", "east")
	setup.Rules = auction.Rules{Book: "uk-2013", MaxRise: new(0)}
	a, system := signIn(t, s.link(ts.Auctioneer)), s.client(ts.System)
	a.asks("auction", uploadOf(t, setup), "Open the auction?", "!at most")
	setup.Rules.MaxRise = nil
	a.asks("auction", uploadOf(t, setup), "at most 100%")
	text, err := base64.StdEncoding.DecodeString(uploadOf(t, setup).Get("file"))
	check(t, err)
	relaxed := strings.Replace(string(text), `"book":`, `"strict_activity":false,"book":`, 1)
	a.act("auction", with(uploadOf(t, setup), "file", base64.StdEncoding.EncodeToString([]byte(relaxed))))
	ts.Send(t, system, auction.OpenRound{RoundID: clockRound(1)})
	for _, b := range []string{"north", "south", "east"} {
		ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: b, Package: oneXAnd(0)})
	}
	ts.Send(t, system, auction.CloseRound{RoundID: clockRound(1)})
	a.await("Open clock round 2")
	a.asks("open", with(roundFields(2), "price-0", "10,500"), "may rise by at most 100%", "!data-send")
	a.asks("open", with(roundFields(2), "price-1", "630"), "no excess demand", "!data-send")
}

func TestTheReportOfThePagesHasItsDatesAndInterventions(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer := openFirstRound(t, s, "north", "south")
	ts.Send(t, auctioneer, auction.Pause{Reason: "a fire drill"}, auction.Resume{},
		auction.RollBack{Reason: "a secret fault"}, auction.Cancel{Reason: "by order"})
	common := []string{`class="dates"`, "Timetable", "Auction cancelled", "nothing is sold"}
	signIn(t, s.link(ts.Auctioneer)).
		shows("report", append(common, "Interventions", "a fire drill", "a secret fault")...)
	signIn(t, s.link(north)).shows("report", append(common, "Roll-backs", "!a secret fault")...)
}

func TestAPriceWithOneZeroTooManyIsQuestioned(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(auctioneersClock)
	b := openTab(t, r.link(ts.Auctioneer))
	b.jumps = true
	r.playTo(auction.ClockPhase, 5)
	b.until(`document.querySelector("#provisional table")`)
	b.inspect("conduct-between")
	provisional, err := r.auctioneer.Provisional(t.Context())
	check(t, err)
	plan := evaluate[string](b, `document.querySelector("#provisional .grid").textContent`)
	for _, w := range provisional.Winners {
		if !strings.Contains(plan, w.Bidder) {
			t.Errorf("the provisional plan lacks %s: %s", w.Bidder, plan)
		}
	}
	overview, err := r.auctioneer.Overview(t.Context())
	check(t, err)
	var calm string
	var wanted []string
	for _, p := range r.setup.Products {
		if _, excess := overview.Excess[p.ID]; excess {
			wanted = append(wanted, p.ID)
		} else {
			calm = p.ID
		}
	}
	const shown = `[...document.querySelectorAll(".next input")].some(i => i.placeholder || i.nextSibling.textContent)`
	percent := chromedp.CSS("[data-act=open] [name=percent]")
	b.do(chromedp.SendKeys(percent, "9"))
	b.until("!" + shown)
	b.do(chromedp.SendKeys(percent, "\b"))
	b.until(shown)
	b.enter("Next price of "+wanted[9], fmt.Sprint(overview.NextPrices[wanted[9]], "0"))
	b.enter("Next price of "+wanted[0], fmt.Sprint(r.settled().Prices[wanted[0]]))
	b.enter("Next price of "+calm, fmt.Sprint(overview.NextPrices[calm]+1000))
	b.press("Open clock round 5")
	b.until(`document.querySelector("dialog[open] h2 + .effect")?.textContent.includes("One zero too many")`)
	b.sees("without excess demand for " + calm)
	b.sees("despite excess demand for " + wanted[0])
	rows := evaluate[[]string](b, `[...document.querySelectorAll(".rise-table tbody tr")].map(r => r.textContent)`)
	if len(rows) != len(overview.Excess)+1 || !regexp.MustCompile(wanted[9]+`.*\+95\d.*%$`).MatchString(rows[0]) {
		t.Errorf("%d products have excess demand, and the dialog lists %q", len(overview.Excess), rows)
	}
	b.inspect("conduct-slip")

	b.press("Open the round")
	b.until(`document.activeElement.matches(".doubt input")`)
	if status := r.settled(); status.Step != auction.StepWaiting {
		t.Fatalf("the round has opened unconfirmed: %+v", status)
	}
	b.do(chromedp.KeyEvent(" "))
	b.press("Open the round")
	b.sees("Close clock round 5")

	ts.Send(t, r.auctioneer, auction.SetSchedule{RoundSeconds: 1800, BreakSeconds: 600, Percent: 750})
	ts.Send(t, r.system, auction.ClockBid{Round: 5, Bidder: "Aurora", Package: r.clockPackage(0, 5)})
	b.sees("The clock runs by itself")
	b.inspect("conduct-open")

	r.bidAll(5)
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: clockRound(5)})
	b.until(`document.querySelector(".next") && !document.querySelector(".next input")`)
	b.inspect("conduct-break")
}

func TestARoundsLengthCountsFromItsOpening(t *testing.T) {
	t.Parallel()
	s, setup := newSite(t), smallSetup("north")
	key, public := testtool.KeyFile(t)
	setup.ID, setup.ConductKey = id, public
	b := openTab(t, s.link(ts.Auctioneer))
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#key-file"), []string{key}))
	b.sees("Your key is ready")
	text, err := json.Marshal(setup)
	check(t, err)
	b.upload("#auction input", "auction.json", text)
	b.confirm("Open the auction", "Sign and send")
	b.sees("Open clock round 1")
	b.do(chromedp.SendKeys(chromedp.CSS("[data-act=open] [name=minutes]"), "30"))
	b.confirm("Open clock round 1", "Sign and send")
	b.sees("Close clock round 1")
	for m, err := range s.client(ts.Auctioneer).History(t.Context(), client.Auctioneer, 1) {
		if check(t, err); m.Deadline.Sub(m.Time) != 30*time.Minute {
			t.Errorf("the round opened at %s, until %s", m.Time, m.Deadline)
		}
		return
	}
	t.Error("no round has opened")
}

func TestADoubtAboutSealedBidsIsAQuestion(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	ts.Send(t, s.client(ts.Auctioneer), auction.OpenAuction{Setup: auction.Setup{
		Kind: auction.SealedSet, Products: []auction.Product{{ID: "X", Supply: 2, OpeningPrice: 1}},
	}})
	b := openTab(t, s.link(ts.Auctioneer))
	b.jumps = true
	b.upload("#sealed input", "bids.csv", []byte("Bidder,X,Ours,Theirs\nnorth,1,50,60\nsouth,2,70,80\n"))
	b.press("Hand in the bids")
	b.sees("The file has not been read")
	if text := evaluate[string](b, `document.querySelector("dialog").innerText`); strings.Contains(text, "--") {
		t.Errorf("the question names a flag: %s", text)
	}
	b.press(`Column C ("Ours") has the amount`)
	const ignore = `document.querySelector("dialog [form=sealed][value*=ignore]")`
	b.until(ignore)
	b.press(evaluate[string](b, ignore+".textContent"))
	b.sees("Hand in 2 sealed bids?")
	b.press("Hand them in")
	b.sees("Stored at")
}

func TestTheTablesHaveSettledChargesAndOnlyBidsThatStand(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.AssignmentPhase, 1)
	round := r.settled().RoundID
	// Everybody wants its lowest blocks, so somebody pays for them.
	for i, name := range realBidders {
		position, err := r.auctioneer.Position(t.Context(), name)
		if check(t, err); position.MayBid {
			entry, _ := format.AssignmentIn(position, round)
			bid := auction.BlockBid{Blocks: entry.Options[0].Blocks, Amount: auction.Money(100 + i)}
			ts.Send(t, r.system,
				auction.AssignmentBids{Product: entry.Products[0], Bidder: name, Bids: []auction.BlockBid{bid}})
		}
	}
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: round})
	a := signIn(t, r.link(ts.Auctioneer))
	a.await("Open assignment round 2")
	a.await("Assignment so far")
	won := a.fetch("download/won.csv")
	paid := regexp.MustCompile(`(?m)^(\w+),.*,(1\d\d)$`).FindStringSubmatch(won)
	if paid == nil || !strings.Contains(won, "Base price,Assignment so far\n") {
		t.Fatalf("nobody is charged in\n%s", won)
	}
	_, winners, _ := strings.Cut(a.shows("", "Bidders and the public are not told it"), `id="winners"`)
	_, row, _ := strings.Cut(winners, paid[1])
	row, _, _ = strings.Cut(row, "</tr>")
	has(t, row, ">"+paid[2]+"<")

	ts.Send(t, r.auctioneer, auction.Exclude{Bidder: "Aurora", Reason: "collusion"})
	a.await("Solve again")
	for _, table := range []string{"clock", "supplementary"} {
		has(t, a.fetch("download/"+table+".csv"), "Borealis", "!Aurora")
	}
	ts.Send(t, r.auctioneer, auction.Cancel{})
	a.await("ended the auction with no sale")
	has(t, a.fetch("download/record.csv"), ",Auction cancelled,", ",Void,", "!Stands")
}
