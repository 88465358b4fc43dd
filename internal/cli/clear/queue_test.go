package clear

import (
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

func noFlush() error { return nil }

func TestQueueKeepsTheOrderWhileLaterJobsFinishFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, lastRan := startQueue(t.Context(), 2), make(chan struct{})
		q.add(1, func() answer { <-lastRan; return answer{text: []byte("a")} })
		q.add(1, func() answer { return answer{text: []byte("b")} })
		q.add(1, func() answer { close(lastRan); return answer{text: []byte("c")} })
		q.end(nil)
		var got []byte
		err := q.drain(noFlush, func(a answer) error { got = slices.Concat(got, a.text); return nil })
		if err != nil || string(got) != "abc" {
			t.Errorf("got %q and %v", got, err)
		}
	})
}

func TestQueueTakesNoMoreWhileTheOutputIsBlocked(t *testing.T) {
	const workers, jobs = 2, 4 * queuedLinesPerCore
	for _, c := range []struct{ bytes, want int }{
		{1, workers*queuedLinesPerCore + 1},
		{queuedBytesPerCore / 4, workers * 4},
		{queuedBytesPerCore * 100, 1},
	} {
		synctest.Test(t, func(t *testing.T) {
			q, unblocked := startQueue(t.Context(), workers), make(chan struct{})
			var added, written atomic.Int64
			go func() {
				for added.Load() < jobs && q.add(c.bytes, func() answer { return answer{} }) {
					added.Add(1)
				}
				q.end(nil)
			}()
			go func() { _ = q.drain(noFlush, func(answer) error { <-unblocked; written.Add(1); return nil }) }()
			if synctest.Wait(); added.Load() != int64(c.want) {
				t.Errorf("it took %d jobs of %d bytes, want %d", added.Load(), c.bytes, c.want)
			}
			close(unblocked)
			if synctest.Wait(); written.Load() != jobs {
				t.Errorf("it wrote %d of %d answers", written.Load(), jobs)
			}
		})
	}
}
