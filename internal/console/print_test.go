package console_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// paperWidth is what the margins leave of A4, in pixels.
const paperWidth = 703

// cutOff finds what is wider than the paper, and what would need scrolling.
const cutOff = `[document.documentElement, ...document.querySelectorAll("main *")].filter(e =>
	(e == document.documentElement || getComputedStyle(e).overflowX != "visible") && e.clientWidth > 1 &&
	!e.matches("input") &&
	(e.scrollWidth > e.clientWidth + 1 || e.closest("main") && e.scrollHeight > e.clientHeight + 1)
).map(e => e.outerHTML.slice(0, 80)).slice(0, 3)`

// prints checks that the page fits on paper, and that the PDF has the texts.
func (b *tab) prints(name string, texts ...string) {
	b.Helper()
	b.until(`!document.querySelector("[aria-busy=true], form [data-keep]:empty")`)
	pdf, err := chromedp.Run(b.ctx,
		chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4), chromedp.PDFPreferCSSPageSize()))
	check(b, err)
	if *screenshots != "" {
		check(b, os.WriteFile(filepath.Join(*screenshots, name+".pdf"), pdf, 0o600))
	}
	reader := exec.CommandContext(b.Context(), testtool.Path(b, "pdftotext"), "-raw", "-", "-")
	reader.Stdin = bytes.NewReader(pdf)
	printed, err := reader.Output()
	check(b, err)
	words := strings.Join(strings.Fields(string(printed)), " ")
	for _, text := range texts {
		if !strings.Contains(words, text) {
			b.Errorf("%s prints without %q", name, text)
		}
	}
	if strings.Contains(words, "Sign out") {
		b.Errorf("%s prints its buttons", name)
	}
	emulate := func(media string, width int64) {
		_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: media})
		check(b, err)
		b.do(chromedp.EmulateViewport(width, 800))
	}
	emulate("print", paperWidth)
	if faults := evaluate[[]string](b, cutOff); len(faults) > 0 {
		b.Errorf("%s is cut off on paper: %q", name, faults)
	}
	emulate("", 1280)
}

func TestPagesPrintWhole(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	b, staff := openTab(t, r.link(ts.Bidder("Aurora"))), r.link(ts.Auctioneer)
	room, last := b.address(), r.setup.Products[55]
	r.open(auction.ClockPhase, 4)
	b.sees("Clock round 4")
	lastPrice := display.Number(r.settled().Prices[last.ID])
	b.prints("print-clock", "700 MHz band", "Aurora", "Clock round 4", "Nunavut", lastPrice)
	auctioneer := b.newTab(r.url())
	auctioneer.signIn(staff)
	auctioneer.prints("print-auctioneer", "Confidential", "Juniper", "Nunavut")
	b.visit(room + "rounds")
	b.prints("print-rounds", lastPrice)

	r.open(auction.SupplementaryPhase, 0)
	list := r.list(0, 300)
	lastAmount := display.Number(list[299].Amount)
	ts.Send(t, r.system, auction.SupplementaryBids{Bidder: "Aurora", Bids: list})
	b.visit(room)
	b.sees("300 bids")
	b.prints("print-list", display.Number(list[0].Amount), "26 licences in 14 areas")
	r.open(auction.AssignmentPhase, 0)
	b.sees("Assignment round 1")
	b.prints("print-assignment", "Why you pay", "Downloads has the whole")

	b.jumps = true
	b.press("Downloads")
	b.sees("Everything, as one workbook")
	b.inspect("downloads")
	if name, file := b.download(`[href$="supplementary.csv"]`); name != "room Aurora supplementary.csv" ||
		!bytes.HasPrefix(file, []byte("\uFEFFBidder,NL-A,")) {
		t.Errorf("the list is saved as %q: %.40q", name, file)
	}
	b.visit(room + "print?table=clock")
	b.inspect("printout")
	b.visit(room + "print?table=everything")
	b.prints("print-everything", lastPrice, lastAmount, "Record and receipts")
}
