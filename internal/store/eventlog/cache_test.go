package eventlog_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

func TestACacheKeepsAnAuctionUntilItIsIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cache eventlog.Cache[uint64]
		// read adds one event, and returns how many were there.
		read := func(takes time.Duration, failure error) (before uint64) {
			err := cache.Use(t.Context(), "a", func(a *eventlog.Cached[uint64]) error {
				time.Sleep(takes)
				before = a.State
				a.State++
				return a.Reached(eventlog.Head{Chain: events.Chain{Number: a.State}}, failure)
			})
			if !errors.Is(err, failure) {
				t.Errorf("got %v, want %v", err, failure)
			}
			return before
		}
		cut := errors.New("cut short")
		if read(0, cut); cache.Len() != 0 {
			t.Error("a first read that failed was kept")
		}
		read(0, nil)
		read(time.Hour, cut)
		time.Sleep(29 * time.Minute)
		if n := read(0, nil); n != 2 {
			t.Errorf("%d events were kept, want 2", n)
		}
		if time.Sleep(31 * time.Minute); cache.Len() != 0 {
			t.Error("an idle auction was kept")
		}
	})
}
