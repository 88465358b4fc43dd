package backoff

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheWaitDoublesUpToItsLimit(t *testing.T) {
	waits := Exponential{First: time.Second, Longest: 5 * time.Second}
	for _, most := range []time.Duration{time.Second, 2 * time.Second, 4 * time.Second, 5 * time.Second, 5 * time.Second} {
		if wait := waits.Next(); wait < most/2 || wait > most {
			t.Errorf("waited %s, want from half of %s to all of it", wait, most)
		}
	}
}

func TestSleepEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		defer cancel()
		began := time.Now()
		first, second := Sleep(ctx, 2*time.Second), Sleep(ctx, time.Hour)
		if first != nil || !errors.Is(second, context.DeadlineExceeded) || time.Since(began) != 3*time.Second {
			t.Errorf("got %v and %v after %s", first, second, time.Since(began))
		}
	})
}
