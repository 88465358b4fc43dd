package console_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/coreclock/coreclock/internal/testing/testbrowser"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

var screenshots = flag.String("screenshots", "", "keep the browser's screenshots in this folder")

// tab is one user's browser.
type tab struct {
	*testing.T
	ctx context.Context
	axe string
	// jumps moves the focus straight to a control, which is much quicker than pressing Tab.
	jumps bool
}

// openTab signs in, and fails the test if the page ever asks another site for anything.
func openTab(t *testing.T, link string) *tab {
	axe, err := os.ReadFile(filepath.Join(testtool.NodeModule(t, filepath.Join("testdata", "axe"), "axe-core"),
		"axe.min.js"))
	check(t, err)
	origin, _, _ := strings.Cut(link, "/signin/")
	b := &tab{T: t, axe: string(axe), ctx: testbrowser.Start(t, chromedp.WithListener(func(event any) {
		if sent, ok := event.(*network.EventRequestWillBeSent); ok && !strings.HasPrefix(sent.Request.URL, origin+"/") {
			t.Errorf("the page asked for %s", sent.Request.URL)
		}
	}))}
	b.do(chromedp.EmulateViewport(1280, 800))
	b.signIn(link)
	return b
}

func (b *tab) signIn(link string) {
	// The link's page leaves by itself, which may cut this navigation short.
	_, _ = chromedp.Run(b.ctx, chromedp.Navigate(link))
	b.until(`document.body.dataset.connection == "live"`)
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
		if holds, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")")); holds {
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

// tabTo presses Tab until the focus is on the control with this text or label.
func (b *tab) tabTo(name string) {
	b.Helper()
	named := fmt.Sprintf(`e => (e.getAttribute("aria-label") ?? e.textContent).trim() == %q`, name)
	control := `[...document.querySelectorAll("button, input")].findLast(` + named + `)`
	b.until(control)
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
		if *screenshots != "" {
			picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
			check(b, err)
			check(b, os.WriteFile(filepath.Join(*screenshots, fmt.Sprintf("%s-%d.png", name, width)), picture, 0o600))
		}
	}
}
