package console_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

var aurora = ts.Bidder("Aurora")

// withStoredList opens the supplementary round, and stores a list of n bids for Aurora.
func withStoredList(t testing.TB, n int) (*realSale, []auction.PackageBid) {
	r := newSite(t).openRealSale()
	r.open(auction.SupplementaryPhase, 0)
	bids := r.list(0, n)
	r.storeList(bids)
	return r, bids
}

func (r *realSale) storeList(bids []auction.PackageBid) {
	ts.Send(r, r.system, auction.SupplementaryBids{Bidder: "Aurora", Bids: bids})
}

func (r *realSale) storedList() []auction.PackageBid {
	position, err := r.auctioneer.Position(r.Context(), "Aurora")
	check(r, err)
	return position.Supplementary
}

func sameBids(a, b []auction.PackageBid) bool {
	return slices.EqualFunc(a, b, func(a, b auction.PackageBid) bool {
		return a.Amount == b.Amount && slices.Equal(a.Package, b.Package)
	})
}

// choose sets a field or a menu as a user's choice would.
func (b *tab) choose(label, value string) {
	b.Helper()
	evaluate[bool](b, fmt.Sprintf(`(e => { e.value = %q;
		return e.dispatchEvent(new Event("input", {bubbles: true})) })(%s)`,
		value, b.control(label)))
}

// overtype replaces all of a field's text by keyboard.
func (b *tab) overtype(label, text string) {
	b.Helper()
	evaluate[bool](b, "(e => (e.focus(), e.select(), true))("+b.control(label)+")")
	b.do(chromedp.KeyEvent(text))
}

func (b *tab) hasValue(label, want string) {
	b.Helper()
	b.until(fmt.Sprintf("%s?.value === %q", b.control(label), want))
}

func (b *tab) showsBids(want string) {
	b.Helper()
	b.until(fmt.Sprintf(`[...document.querySelectorAll("#list-rows > :not(.removed)")].map(e => e.dataset.number).
		join(" ").startsWith(%q)`, want))
}

func (b *tab) focusIsOn(label string) {
	b.Helper()
	b.until("(" + isNamed(label) + ")(document.activeElement)")
}

func (b *tab) seesNo(text string) {
	b.Helper()
	b.until(fmt.Sprintf("!document.body.innerText.includes(%q)", text))
}

func TestAListOf300IsEditedOnASlowLine(t *testing.T) {
	t.Parallel()
	r, bids := withStoredList(t, 300)
	b, line := openTabOnLine(t, r.link(aurora))
	b.jumps = true
	b.sees("This is your stored list.")
	if height := evaluate[int](b, `document.querySelector("[data-act=list]").offsetHeight`); height > 1500 {
		t.Errorf("the list is %d px high", height)
	}
	const printed = `["beforeprint", "afterprint"].map(type =>
		dispatchEvent(new Event(type)) && document.getElementById("list-rows").children.length)`
	if rows := evaluate[[]int](b, printed); !slices.Equal(rows, []int{300, 20}) {
		t.Errorf("the rows on paper, and then on screen: %v", rows)
	}
	for range 10 {
		b.press("Next bids")
	}
	b.showsBids("201 202 203 204")

	// Nothing below gets an answer until all of it is done.
	slow := line.holdAnswer("list/verdict")
	b.doubleClick("Remove bid 201")
	slow.wait()
	b.press("Remove bid 203")
	b.overtype("Name of bid 204", "Western plan")
	lowered := bids[203].Amount - 1000
	b.overtype("Amount of bid 204", fmt.Sprint(lowered))
	b.showsBids("202 204 205")
	b.sees("Checking…")
	b.seesNo("stored list.")
	// The next answer is held, so that the first arrives alone, and out of date.
	next := line.holdAnswer("list/verdict")
	slow.release()
	next.wait()
	b.seesNo("is allowed")
	next.release()
	b.sees("The list has 298 bids, and is allowed")
	b.hasValue("Amount of bid 204", fmt.Sprint(lowered))

	// Typing is undone a field at a time.
	b.do(chromedp.KeyEvent("z", chromedp.KeyModifiers(kb.ModifierCtrl)))
	b.hasValue("Amount of bid 204", display.Number(bids[203].Amount))
	b.press("Undo")
	b.hasValue("Name of bid 204", "")
	b.press("Undo")
	b.until(`document.querySelector("#bid-203 .amount")`)
	for range 3 {
		b.press("Redo")
	}
	b.sees("The list has 298 bids")

	b.press("Review list")
	b.sees("Send a list of 298 bids?")
	shown := strings.Join(strings.Fields(evaluate[string](b, `document.querySelector("dialog").innerText`)), " ")
	for _, want := range []string{"Lowered 1 bid", "Removed 2 bids", "204. Western plan", display.Number(lowered)} {
		if !strings.Contains(shown, want) || len(shown) > 700 {
			t.Errorf("the confirmation lacks %q, or is too long: %s", want, shown)
		}
	}
	if strings.Contains(evaluate[string](b, `document.querySelector("dialog [name=command]").value`), "Western") {
		t.Error("a name is in the command")
	}
	b.screenshot("list-confirm")
	b.press("Send list")
	b.press("Done")
	b.sees("This is your stored list.")
	b.seesNo("Your stored list has changed")
	bids[203].Amount = lowered
	if want := slices.Concat(bids[:200], bids[201:202], bids[203:]); !sameBids(r.storedList(), want) {
		t.Errorf("the stored list of %d bids is not the edited one", len(r.storedList()))
	}
}

func TestTheEditorFindsSortsCopiesAndPointsAtLimits(t *testing.T) {
	t.Parallel()
	r, bids := withStoredList(t, 300)
	b := openTab(t, r.link(aurora))
	b.jumps = true
	b.sees("This is your stored list.")
	b.screenshot("list-stored")

	b.choose("Order", "lowest")
	cheapest := slices.MinFunc(bids, func(a, b auction.PackageBid) int { return int(a.Amount - b.Amount) })
	b.until(fmt.Sprintf(`document.querySelector("#list-rows .amount").value == %q`, display.Number(cheapest.Amount)))
	b.choose("Order", "list")

	// Bid 1 is on the final clock package. Raising it makes room for bid 250.
	b.choose("Find bids", "250")
	b.showsBids("250")
	over := bids[249].Amount + bids[0].Amount
	b.overtype("Amount of bid 250", fmt.Sprint(over))
	b.sees("CAD\u00a0" + display.Number(over) + " is over the limit of CAD\u00a0")
	b.choose("Find bids", "nothing-like-it")
	b.sees("No bid matches.")
	b.press("Next fault")
	b.focusIsOn("Amount of bid 250")
	b.do(chromedp.Focus(chromedp.CSS("#bid-250 .lots")), chromedp.KeyEvent(kb.Enter))
	b.sees("It rises and falls with bid 1")
	b.inspect("list-fault")
	b.press("Review list")
	b.sees("(bid 250)")
	b.press("Go back")
	b.press("by bid 1")
	b.focusIsOn("Amount of bid 1")
	b.do(chromedp.KeyEvent(fmt.Sprint(3 * bids[0].Amount)))
	b.sees("The list has 300 bids, and is allowed")
	b.choose("Show", "changed")
	b.showsBids("1 250")
	b.choose("Show", "all")

	// A copy is beside its row, with its package open.
	b.press("Copy bid 1")
	b.showsBids("1 301 2")
	b.sees("Bid 1 has the same package")
	lot := bids[0].Package[len(bids[0].Package)-1]
	b.overtype("Licences of "+lot.Product, "0")
	b.sees(fmt.Sprintf("Final clock package with −%d\u00a0%s.", lot.Quantity, lot.Product))
	b.sees("1 bid of 301 would be refused")
	b.press("Bid the most")
	b.sees("The list has 301 bids, and is allowed")
	b.overtype("Licences of "+lot.Product, "9")
	b.sees(fmt.Sprintf("The package has 9 of product %q", lot.Product))
	evaluate[bool](b, "scrollTo(0, document.body.scrollHeight), true")
	b.do(chromedp.EmulateViewport(1280, 500))
	evaluate[bool](b, b.control("Next fault")+".click(), true")
	b.until(`["#bid-301 .number", "#bid-301 .remark"].map(s => document.querySelector(s)).every(e => {
		const box = e.getBoundingClientRect();
		return document.elementFromPoint(box.left + 5, box.top + 5) == e;
	})`)
	b.do(chromedp.EmulateViewport(1280, 800), chromedp.KeyEvent(kb.Escape))
	b.until(`document.activeElement.matches("#bid-301 .lots[aria-expanded=false]")`)
	b.press("Remove bid 301")

	// Without the row, the limit points at the round, and offers its package.
	b.press("Remove bid 1")
	b.press(fmt.Sprint("by round ", realRounds))
	b.press(fmt.Sprint("Bid on the package of round ", realRounds))
	b.focusIsOn("Amount of bid 302")
	b.sees("by bid 302")
	b.until(`document.querySelector(".list-editor").ariaBusy == "false"`)
	b.sees("Bid 250 raises this figure, and is refused")
	b.seesNo("Bid that amount")
	b.overtype("Amount of bid 302", fmt.Sprint(30*bids[0].Amount))
	b.seesIn("#knock-out", " more. Bid 250 raises this figure.")
}

func TestADraftOf4000OutlastsAReloadABrokenLineAndAnotherList(t *testing.T) {
	t.Parallel()
	r, bids := withStoredList(t, 4000)
	b, line := openTabOnLine(t, r.link(aurora))
	b.jumps = true
	b.sees("This is your stored list.")

	line.cut()
	b.overtype("Name of bid 2", "Sans l’Alberta")
	b.press("Remove bid 3")
	b.sees("The list is not checked.")
	b.seesNo("stored list.")
	b.seesNo("by bid 1")
	line.repair()
	b.sees("The list has 3,999 bids, and is allowed")

	r.storeList(bids[:2])
	b.sees("Your stored list has changed, and not from this page. It now has 2 bids.")
	b.reload()
	b.sees("Your stored list has changed")
	b.showsBids("1 2 4")
	b.hasValue("Name of bid 2", "Sans l’Alberta")
	b.screenshot("list-conflict")
	b.press("Keep the list on this page")
	b.seesNo("Your stored list has changed")
	b.sees("The list has 3,999 bids, and is allowed")

	r.storeList(bids[:3])
	b.sees("It now has 3 bids.")
	b.press("Take the stored list")
	b.sees("This is your stored list.")
	b.showsBids("1 2 3")
	b.hasValue("Name of bid 2", "Sans l’Alberta")
	b.press("Undo")
	b.sees("The list has 3,999 bids")

	// A roll-back voids the stored list, and hours of work must not go with it.
	ts.Send(t, r.auctioneer, auction.RollBack{Round: realRounds, Reason: "a fault in the room"})
	b.until(`!document.getElementById("list-rows")`)
	r.auctioneer = r.auctioneer.WithReruns(1)
	r.open(auction.SupplementaryPhase, 0)
	b.sees("Your stored list is void")
	b.seesNo("Take the stored list")
	b.sees("The list has 3,999 bids, and is allowed")

	b.press("Remove bid 1")
	ts.Send(t, r.auctioneer, auction.CloseRound{RoundID: r.settled().RoundID})
	b.sees("Your last edits in the supplementary round were not sent.")
}

func TestRefusalsAtRealSizeAreShort(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale(func(s *auction.Setup) {
		limit := auction.Cap{Most: 9, Bidders: []string{"Juniper"}}
		for i := 0; i < len(s.Products); i += 4 {
			limit.Products = append(limit.Products, s.Products[i].ID)
		}
		s.Caps = append(s.Caps, limit)
	})
	r.open(auction.ClockPhase, 1)
	for bidder, want := range map[string]string{
		"Juniper":  `^the package has 1\d of the licences of NL-A, NS-A, NB-A and 11 more, and the cap on them is 9$`,
		"Islander": `^the package has 15,190 points, over the initial eligibility of [\d,]+$`,
	} {
		bid := auction.ClockBid{Round: 1, Bidder: bidder, Package: r.clockPackage(0, 1)}
		run, err := r.system.DryRunClock(t.Context(), bid)
		if check(t, err); !regexp.MustCompile(want).MatchString(run.Refusals[0].Reason) {
			t.Errorf("%s is told %q", bidder, run.Refusals[0].Reason)
		}
	}
}

func TestTheListIsNotCalledAllowedWhenNoneIsTaken(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.SupplementaryPhase, 0)
	b, line := openTabOnLine(t, r.link(aurora))
	const allowed = "The list has 1 bid, and is allowed"
	b.sees(allowed)
	ts.Send(t, r.auctioneer, auction.Pause{})
	b.seesNo(allowed)
	ts.Send(t, r.auctioneer, auction.Resume{})
	b.sees(allowed)
	line.cut()
	b.seesNo(allowed)
	line.repair()
	b.sees(allowed)
}

func TestTheListIsNotCalledAllowedAfterTheDeadline(t *testing.T) {
	t.Parallel()
	// A rival's extension right keeps the round open past Aurora's deadline. A slow machine needs a later one.
	var r *realSale
	for length, extended := 300*time.Millisecond, false; !extended && length < time.Minute; length *= 3 {
		r = newSite(t).openRealSale()
		round := r.playTo(auction.SupplementaryPhase, 0)
		open := auction.OpenRound{RoundID: round, Deadline: time.Now().Add(length)}
		_, err := r.auctioneer.Send(t.Context(), "open", open)
		if err == nil {
			_, err = r.system.Send(t.Context(), "extend", auction.UseExtension{RoundID: round, Bidder: "Borealis"})
		}
		extended = err == nil
	}
	b := openTab(t, r.link(aurora))
	b.until(`document.getElementById("barred") && document.getElementById("list-verdict")?.hidden === false`)
	b.seesNo("is allowed")
}

// BenchmarkListEdit times an edit in a list of 4,000 bids on 56 products: until the browser has painted it,
// and until it has painted the limits and faults that follow. Each edit is to the bid that sets all limits.
func BenchmarkListEdit(b *testing.B) {
	r, bids := withStoredList(b, 4000)
	page := openTab(b, r.link(aurora))
	page.sees("This is your stored list.")
	const timed = `(async (edit) => {
		const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
		const root = document.querySelector(".list-editor"), start = performance.now();
		edit();
		await painted();
		const shown = performance.now() - start;
		while (root.ariaBusy == "true") await painted();
		return [shown, performance.now() - start];
	})(() => { %s })`
	const typed = `const e = document.querySelector("#bid-1 .amount"); e.value = %d;
		e.dispatchEvent(new Event("input", {bubbles: true}))`
	for _, c := range []struct {
		name string
		edit func(i int) string
	}{
		{"type", func(i int) string { return fmt.Sprintf(typed, bids[0].Amount+1000*auction.Money(i+1)) }},
		{"remove and undo", func(i int) string {
			return []string{`document.querySelector("#bid-1 [data-edit=remove]").click()`,
				`document.querySelector("[data-edit=undo]").click()`}[i%2]
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			var shown, checked, slowest float64
			edits := 0
			for ; b.Loop(); edits++ {
				times := evaluate[[]float64](page, fmt.Sprintf(timed, c.edit(edits)))
				shown, checked, slowest = shown+times[0], checked+times[1], max(slowest, times[0])
			}
			b.ReportMetric(shown/float64(edits), "ms/shown")
			b.ReportMetric(slowest, "ms/slowest-shown")
			b.ReportMetric(checked/float64(edits), "ms/checked")
			b.ReportMetric(0, "ns/op")
		})
	}
}
