package testbrowser_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/internal/testing/testbrowser"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func TestHiddenTextIsNotSeenBeforeTheStylesheetArrives(t *testing.T) {
	ctx := testbrowser.Start(t)
	released := make(chan struct{})
	release := sync.OnceFunc(func() { close(released) })
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/style.css" {
			fmt.Fprint(w, `<!DOCTYPE html><link rel="stylesheet" href="/style.css"><h1>shown</h1><p>hidden</p>`)
			return
		}
		<-released
		w.Header().Set("Content-Type", "text/css")
		fmt.Fprint(w, "p { visibility: hidden }")
	}))
	defer site.Close()
	defer release()
	if _, err := chromedp.Call(ctx, page.Navigate, page.NavigateParams{URL: site.URL}); err != nil {
		t.Fatal(err)
	}
	const hidden = `document.body.innerText.includes("hidden")`
	testnats.Eventually(t, "the page without its style", func() bool {
		readable, _ := chromedp.Run(ctx, chromedp.Evaluate[bool](hidden))
		return readable
	})
	if testbrowser.Holds(ctx, hidden) {
		t.Error("the text is seen before the stylesheet arrives")
	}
	release()
	testnats.Eventually(t, "the page with its style", func() bool {
		return testbrowser.Holds(ctx, `document.body.innerText.trim() == "shown"`)
	})
}
