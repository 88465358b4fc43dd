package report_test

import (
	"bytes"
	"context"
	"flag"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/internal/testing/testbrowser"
)

var screenshots = flag.String("screenshots", "", "keep the browser's screenshots and PDFs in this folder")

// browser is one tab of headless Chromium, and a loopback server for its pages.
type browser struct {
	ctx context.Context
	url string

	mu       sync.Mutex
	page     []byte
	requests []string
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	b := &browser{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		b.mu.Lock()
		defer b.mu.Unlock()
		// With no charset here, the page must declare its own, as it must on a disk.
		w.Header().Set("Content-Type", "text/html")
		_, _ = w.Write(b.page)
	}))
	t.Cleanup(server.Close)
	b.ctx = testbrowser.Start(t, chromedp.WithListener(func(event any) {
		if sent, ok := event.(*network.EventRequestWillBeSent); ok && !strings.HasPrefix(sent.Request.URL, "data:") {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.requests = append(b.requests, sent.Request.URL)
		}
	}))
	b.url = server.URL + "/"
	return b
}

func run[T any](t *testing.T, b *browser, action chromedp.Action[T]) T {
	t.Helper()
	result, err := chromedp.Run(b.ctx, action)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// open loads a page, and checks that it asks for nothing else.
func (b *browser) open(t *testing.T, page string) {
	t.Helper()
	b.mu.Lock()
	b.page, b.requests = []byte(page), nil
	b.mu.Unlock()
	run(t, b, chromedp.Navigate(b.url))
	b.mu.Lock()
	defer b.mu.Unlock()
	if !slices.Equal(b.requests, []string{b.url}) {
		t.Errorf("the browser asked for %q, want only the page", b.requests)
	}
}

func keep(t *testing.T, name string, data []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(*screenshots, name), data, 0o600); err != nil {
		t.Fatal(err)
	}
}

// layoutFaults lists text that is outside the window, too small to read, or
// wider than its cell, and marks that take no room.
const layoutFaults = `(() => {
	const faults = [], width = document.documentElement.clientWidth;
	document.querySelectorAll("details").forEach(d => d.open = true);
	if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
	for (const e of document.querySelectorAll("h1, p, th, td, dd, bdi, small, text, code, .steps b")) {
		const box = e.getBoundingClientRect(), what = e.tagName + " " + e.textContent.slice(0, 30);
		if (box.width == 0) continue;
		if (box.left < 0 || box.right > width) faults.push("outside: " + what);
		if (parseFloat(getComputedStyle(e).fontSize) < 10.5) faults.push("too small: " + what);
		if (e.tagName == "TD" && e.scrollWidth > e.clientWidth + 1) faults.push("cut off: " + what);
	}
	for (const e of document.querySelectorAll(".plot, .bars svg, .steps svg")) {
		const box = e.getBoundingClientRect();
		if (box.width < 80 || box.height < 5) faults.push("a chart has no room");
	}
	return faults.slice(0, 10);
})()`

func TestInBrowser(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	headline := &simulated(t, "mhz700", 1).State
	// A long name must fit in any column of a close.
	clock := published(t, []byte(strings.ReplaceAll(clockTwins[1], `"late"`, `"`+strings.Repeat("W", 60)+`"`)))
	pages := []struct{ name, html string }{
		{"mhz700", page(t, headline, auctioneer)},
		{"mhz700-bidder", page(t, headline, bidder("Larch"))},
		{"mhz700-public", page(t, headline, public)},
		{"uk4g", page(t, &simulated(t, "uk4g", 1).State, auctioneer)},
		{"sealed", page(t, &example(t, "sealed").State, auctioneer)},
		{"assignment", page(t, &example(t, "assignment").State, auctioneer)},
		{"clock", page(t, &clock.State, auctioneer)},
		{"clock-bidder", page(t, &clock.State, bidder("north"))},
		{"names", page(t, &awkwardLog(t).State, auctioneer)},
	}
	for _, p := range pages {
		t.Run(p.name, func(t *testing.T) {
			b.open(t, p.html)
			for _, screen := range []struct {
				name  string
				width int64
			}{{"desktop", 1100}, {"tablet", 840}, {"phone", 360}} {
				run(t, b, chromedp.EmulateViewport(screen.width, 800))
				if *screenshots != "" {
					keep(t, p.name+"-"+screen.name+".png", run(t, b, chromedp.FullScreenshot(100)))
				}
				if faults := run(t, b, chromedp.Evaluate[[]string](layoutFaults)); len(faults) > 0 {
					t.Errorf("on a %s: %q", screen.name, faults)
				}
			}
		})
	}

	t.Run("charts and paper", func(t *testing.T) {
		b.open(t, pages[0].html)
		// Two large charts, two for each of 56 products, and one for each of 10 bidders.
		drawn := `[...document.querySelectorAll(".plot")]
			.filter(p => [...p.querySelectorAll("path")].some(m => m.getBBox().width == 95)).length`
		if got := run(t, b, chromedp.Evaluate[int](drawn)); got != 2+2*56+10 {
			t.Errorf("%d charts span the 95 rounds, want %d", got, 2+2*56+10)
		}
		pdf := run(t, b, chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4)))
		if *screenshots != "" {
			keep(t, "mhz700.pdf", pdf)
		}
		if sheets := bytes.Count(pdf, []byte("/Type /Page\n")); sheets < 5 || sheets > 25 {
			t.Errorf("it prints on %d sheets, want from 5 to 25", sheets)
		}
	})

	t.Run("names stay text", func(t *testing.T) {
		b.open(t, pages[len(pages)-1].html)
		made := `document.querySelectorAll("script, img, body style, [onerror], [onload]").length`
		if n := run(t, b, chromedp.Evaluate[int](made)); n != 0 {
			t.Errorf("names made %d elements", n)
		}
		text := run(t, b, chromedp.Evaluate[string](`document.querySelector("main").innerText`))
		for _, name := range awkwardNames {
			if shown := strings.ReplaceAll(name, "\u202e", `\u202e`); !strings.Contains(text, shown) {
				t.Errorf("the page does not show %q", shown)
			}
		}
	})
}
