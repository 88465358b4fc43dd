package console_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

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
	evaluate[bool](b, fmt.Sprintf(`(e => { e.value = %q; return e.dispatchEvent(new Event("input", {bubbles: true})) })(%s)`,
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
	b.inspect("list-confirm")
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
	b.inspect("list-stored")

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
	b.press("Package of bid 250")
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
	b.do(chromedp.KeyEvent(kb.Escape))
	b.focusIsOn("Package of bid 301")
	b.press("Remove bid 301")

	// Without the row, the limit points at the round, and offers its package.
	b.press("Remove bid 1")
	b.press(fmt.Sprint("by round ", realRounds))
	b.press(fmt.Sprint("Bid on the package of round ", realRounds))
	b.focusIsOn("Amount of bid 302")
	b.sees("by bid 302")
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
}
