package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/coreclock/coreclock/internal/testing/testbrowser"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

var screenshots = flag.String("screenshots", "", "keep the browser's screenshots in this folder")

// tab is a tab of one user's browser.
type tab struct {
	testing.TB
	ctx context.Context
	// browser is the context of the browser's first tab.
	browser context.Context
	axe     string
	// jumps moves the focus straight to a control, which is much quicker than pressing Tab.
	jumps bool
}

// openTab starts a browser and signs in.
func openTab(t testing.TB, link string) *tab {
	b := openBrowser(t, link)
	b.signIn(link)
	return b
}

// openBrowser fails the test if the page ever asks for anything but the sites of these addresses.
func openBrowser(t testing.TB, addresses ...string) *tab {
	axe, err := os.ReadFile(filepath.Join(testtool.NodeModule(t, filepath.Join("testdata", "axe"), "axe-core"),
		"axe.min.js"))
	check(t, err)
	b := &tab{TB: t, axe: string(axe), ctx: testbrowser.Start(t, chromedp.WithListener(func(event any) {
		sent, ok := event.(*network.EventRequestWillBeSent)
		if ok && !slices.ContainsFunc(addresses, func(a string) bool { return origin(a) == origin(sent.Request.URL) }) {
			t.Errorf("the page asked for %s", sent.Request.URL)
		}
	}))}
	b.browser = b.ctx
	b.do(chromedp.EmulateViewport(1280, 800))
	return b
}

var origin = regexp.MustCompile(`https?://[^/]*`).FindString

func (b *tab) signIn(link string) {
	b.Helper()
	b.do(chromedp.Navigate(link))
	b.until(`document.querySelector("[data-post]:enabled")`)
	b.press("Sign in")
	b.loaded()
}

// loaded waits until the page has loaded and, if it follows the auction, is live.
func (b *tab) loaded() {
	b.Helper()
	b.until(`!location.pathname.startsWith("/signin/") &&
		(!document.getElementById("connection") || document.body.dataset.connection == "live")`)
}

// newTab opens an address in another tab of the same browser, which has the same cookies and local storage.
func (b *tab) newTab(address string) *tab {
	b.Helper()
	other := *b
	var cancel context.CancelFunc
	other.ctx, cancel = chromedp.NewContext(b.browser)
	b.Cleanup(cancel)
	other.do(chromedp.EmulateViewport(1280, 800))
	other.visit(address)
	return &other
}

func (b *tab) address() string { return evaluate[string](b, "location.href") }

func (b *tab) visit(address string) {
	b.Helper()
	b.do(chromedp.Navigate(address))
	b.loaded()
}

func (b *tab) reload() {
	b.Helper()
	b.do(chromedp.Reload())
	b.loaded()
}

func (b *tab) do(actions ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	check(b, chromedp.Do(b.ctx, actions...))
}

func evaluate[T any](b *tab, script string) T {
	b.Helper()
	result, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	check(b, err)
	return result
}

func (b *tab) until(condition string) {
	b.Helper()
	for giveUp := time.Now().Add(time.Minute); ; time.Sleep(25 * time.Millisecond) {
		if testbrowser.Holds(b.ctx, condition) {
			return
		}
		if time.Now().After(giveUp) {
			b.Fatalf("waited for %s on:\n%s", condition, evaluate[string](b, "document.body.innerText"))
		}
	}
}

func (b *tab) sees(text string) {
	b.Helper()
	b.until(fmt.Sprintf("document.body.innerText.includes(%q)", text))
}

// isNamed is a script's function that tells whether a control has this text or label.
func isNamed(name string) string {
	return fmt.Sprintf(`e => (e.getAttribute("aria-label") ?? e.textContent).trim() == %q`, name)
}

// control waits for the last control with this text or label, and returns a script's expression for it.
func (b *tab) control(name string) string {
	b.Helper()
	control := `[...document.querySelectorAll("a, button, input, select, summary, textarea")].findLast(` +
		isNamed(name) + `)`
	b.until(control)
	return control
}

// doubleClick clicks twice at the place of a control, whatever the first click puts there.
func (b *tab) doubleClick(name string) {
	b.Helper()
	at := evaluate[[]float64](b, `(e => {
		e.scrollIntoView({block: "center", behavior: "instant"});
		const box = e.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})(`+b.control(name)+`)`)
	b.do(chromedp.MouseClickXY(at[0], at[1]), chromedp.MouseClickXY(at[0], at[1], chromedp.ClickCount(2)))
}

// upload gives the file field that the selector finds a file with this name and content.
func (b *tab) upload(selector, name string, content []byte) {
	b.Helper()
	path := filepath.Join(b.TempDir(), name)
	check(b, os.WriteFile(path, content, 0o600))
	b.do(chromedp.SetUploadFiles(chromedp.CSS(selector), []string{path}))
}

// download clicks what the selector finds, and returns the file that the browser saves.
func (b *tab) download(selector string) (name string, content []byte) {
	b.Helper()
	folder := b.TempDir()
	_, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{
		Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: folder, EventsEnabled: new(true),
	})
	check(b, err)
	element := fmt.Sprintf("document.querySelector(%q)", selector)
	b.until(element)
	saved, err := chromedp.Run(b.ctx, chromedp.WaitEvent(browser.DownloadProgress,
		func(e browser.EventDownloadProgress) bool { return e.State != browser.DownloadProgressStateInProgress },
		chromedp.Evaluate[bool](element+".click(), true")))
	check(b, err)
	files, err := os.ReadDir(folder)
	if check(b, err); len(files) != 1 {
		b.Fatalf("the download is %s, and left %v", saved.State, files)
	}
	content, err = os.ReadFile(filepath.Join(folder, files[0].Name()))
	check(b, err)
	return files[0].Name(), content
}

// tabTo presses Tab until the focus is on the control with this text or label.
func (b *tab) tabTo(name string) {
	b.Helper()
	named, control := isNamed(name), b.control(name)
	if b.jumps {
		evaluate[bool](b, control+".focus(), true")
	}
	for range 200 {
		if evaluate[bool](b, "("+named+")(document.activeElement)") {
			return
		}
		b.do(chromedp.KeyEvent(kb.Tab))
	}
	b.Fatalf("the keyboard does not reach %q", name)
}

// press uses a button by keyboard.
func (b *tab) press(name string) {
	b.Helper()
	b.tabTo(name)
	b.do(chromedp.KeyEvent(kb.Enter))
}

// enter replaces a field's text by keyboard.
func (b *tab) enter(label, text string) {
	b.Helper()
	b.tabTo(label)
	b.do(chromedp.KeyEvent(kb.End + strings.Repeat(kb.Backspace, 12) + text))
}

// confirm presses a form's button, and then the one in the dialog.
func (b *tab) confirm(button, answer string) {
	b.Helper()
	b.press(button)
	b.until(`document.querySelector("dialog[open] form")`)
	b.press(answer)
	b.until(`!document.querySelector("dialog[open] :is(form, progress)")`)
}

const layoutFaults = `(() => {
	const faults = [], width = document.documentElement.clientWidth;
	if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
	if (document.querySelector("main :is(script, img, style, [onerror])")) faults.push("a name has made an element");
	const isBroken = (e) => e.getBoundingClientRect().height > 2 * parseFloat(getComputedStyle(e).fontSize);
	for (const e of document.querySelectorAll(".quote b")) if (isBroken(e)) faults.push(e.innerText + " takes two lines");
	return faults;
})()`

// axeFaults takes whether to check contrast, which is the slowest rule.
const axeFaults = `axe.run({resultTypes: ["violations"], rules: {"color-contrast": {enabled: %t}}}).then(r =>
	r.violations.filter(v => v.impact == "serious" || v.impact == "critical").map(v => v.id + ": " + v.nodes[0].html))`

// inspect checks the page's layout and accessibility on a desktop and on a phone.
func (b *tab) inspect(name string) {
	b.Helper()
	b.until(`!document.querySelector("[aria-busy=true], form [data-keep]:empty")`)
	if !evaluate[bool](b, `"axe" in window`) {
		evaluate[bool](b, b.axe+"; true")
	}
	for _, width := range []int64{390, 1280} {
		b.do(chromedp.EmulateViewport(width, 800))
		// Colours do not depend on the width, and the desktop shows all that a phone does.
		inaccessible := evaluate[[]string](b, fmt.Sprintf(axeFaults, width == 1280))
		if faults := append(evaluate[[]string](b, layoutFaults), inaccessible...); len(faults) > 0 {
			b.Errorf("%s at %d px: %q", name, width, faults)
		}
		b.screenshot(fmt.Sprintf("%s-%d", name, width))
	}
}

// screenshot keeps a picture of the whole page, and one of what the window shows, if the test is run with -screenshots.
func (b *tab) screenshot(name string) {
	b.Helper()
	if *screenshots == "" {
		return
	}
	take := func(suffix string, action chromedp.Action[[]byte]) {
		picture, err := chromedp.Run(b.ctx, action)
		check(b, err)
		check(b, os.WriteFile(filepath.Join(*screenshots, name+suffix), picture, 0o600))
	}
	take("-window.png", chromedp.CaptureScreenshot())
	take(".png", chromedp.FullScreenshot(100))
}
