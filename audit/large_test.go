package audit_test

import (
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

func large(t testing.TB, name string) *auctionfile.File {
	t.Helper()
	src, err := auctionfile.Load(t.Context(), "../fixtures/large/"+name+".json.gz", nil)
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, src.Data)
}

// mispriced returns, by the finding that they should get, the right winners at prices that are wrong in some way.
func mispriced(right []audit.Winner) map[audit.Finding][]audit.Winner {
	all := map[audit.Finding][]audit.Winner{}
	for _, w := range right {
		for finding, price := range map[audit.Finding]*auction.Money{
			audit.Same: w.Price, audit.Blocked: w.VickreyPrice, audit.TooHigh: w.Bid,
		} {
			all[finding] = append(all[finding], audit.Winner{Bidder: w.Bidder, Package: w.Package, Price: price})
		}
	}
	return all
}

func TestAtRealSizeTheReportDoesNotDependOnThreads(t *testing.T) {
	t.Parallel()
	file := large(t, "mhz700-1")
	input := inputOf(t, file, mispriced(rightWinners(t, file))[audit.Blocked]...)
	report := run(t, input)
	if report.Prices.Finding != audit.Blocked || report.ExplainedBy[0] != "payment=vickrey" {
		t.Errorf("Vickrey prices are %s, and explained by %q", report.Prices.Finding, report.ExplainedBy)
	}
	for _, threads := range []int{1, 5} {
		again, err := audit.Run(t.Context(), input, audit.Options{Solver: clearing.Options{Threads: threads}})
		if err != nil || jsonOf(t, again) != jsonOf(t, report) {
			t.Errorf("%d threads give another report: %v", threads, err)
		}
	}
}

// BenchmarkAudit reports an audit's time in solves. Both read the file, and they take turns.
func BenchmarkAudit(b *testing.B) {
	for _, name := range []string{"mhz700-1", "mhz700-2", "crowd-1"} {
		file := large(b, name)
		all := mispriced(rightWinners(b, file))
		// Prices under other weights, one of them a unit higher, have no explanation and so take the most work.
		file.Rules.Weights = auction.LicenceWeights
		all[audit.NotNearest] = mispriced(rightWinners(b, file))[audit.Same]
		*all[audit.NotNearest][0].Price++
		file = large(b, name)
		for _, finding := range []audit.Finding{audit.Same, audit.Blocked, audit.TooHigh, audit.NotNearest} {
			input := inputOf(b, file, all[finding]...)
			b.Run(name+"/"+string(finding), func(b *testing.B) {
				var solving, auditing time.Duration
				for b.Loop() {
					start := time.Now()
					rightWinners(b, parse(b, input.Auction))
					solved := time.Now()
					report, err := audit.Run(b.Context(), input, audit.Options{})
					if err != nil || report.Prices.Finding != finding {
						b.Fatalf("the prices are %+v: %v", report.Prices, err)
					}
					solving, auditing = solving+solved.Sub(start), auditing+time.Since(solved)
				}
				b.ReportMetric(float64(auditing)/float64(solving), "solves")
			})
		}
	}
}
