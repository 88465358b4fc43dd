// Package testbrowser starts headless Chromium for a test.
package testbrowser

import (
	"context"
	"os"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// Host is a name that the browser resolves to 127.0.0.1, and does not treat as its own machine.
const Host = "auction.test"

// Start returns the context of a new browser's one tab. It skips the test without Chromium.
func Start(t testing.TB, options ...chromedp.ContextOption) context.Context {
	t.Helper()
	flags := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testtool.Path(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		// A test with TLS makes its own certificate.
		chromedp.IgnoreCertErrors,
		chromedp.Flag("host-resolver-rules", "MAP "+Host+" 127.0.0.1"), chromedp.WSURLReadTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		flags = append(flags, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, flags...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx, options...)
	t.Cleanup(cancel)
	return ctx
}

// Holds reports whether the page has loaded and a script's condition is true on it. Until its stylesheet
// arrives, a script can read text that no user will see, and the page's own scripts have not run.
func Holds(ctx context.Context, condition string) bool {
	// The script fails while one page replaces another, and the caller asks again.
	holds, _ := chromedp.Run(ctx, chromedp.Evaluate[bool](`document.readyState == "complete" && Boolean(`+condition+")"))
	return holds
}
