package simulation

import (
	"cmp"
	"container/heap"
	"math/rand/v2"
	"slices"
	"sync"
	"testing/synctest"
	"time"
)

// scheduler runs one step at a time, and waits after each until every goroutine of the
// service is blocked. All state of the simulation belongs to its goroutine. Other
// goroutines reach that state only through post.
type scheduler struct {
	random *rand.Rand
	agenda agenda
	// wake says that something was posted while the scheduler slept.
	wake chan struct{}

	mu     sync.Mutex
	posted []posting
}

type posting struct {
	key  string
	plan func()
}

type step struct {
	at time.Time
	// rank orders the steps of one instant.
	rank uint64
	run  func()
}

type agenda []step

func (a agenda) Len() int { return len(a) }
func (a agenda) Less(i, j int) bool {
	return cmp.Or(a[i].at.Compare(a[j].at), cmp.Compare(a[i].rank, a[j].rank)) < 0
}
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(x any)   { *a = append(*a, x.(step)) }
func (a *agenda) Pop() any {
	last := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return last
}

// post has the scheduler call plan. Go decides in which order goroutines get here, so
// plans are sorted by a key that does not depend on that.
func (s *scheduler) post(key string, plan func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.posted = append(s.posted, posting{key, plan})
	select {
	case s.wake <- struct{}{}:
	default:
	}
}

// after adds a step.
func (s *scheduler) after(delay time.Duration, run func()) {
	heap.Push(&s.agenda, step{time.Now().Add(max(delay, 0)), s.random.Uint64(), run})
}

// runUntil takes steps until done, which it calls after each, says to stop. It also stops at the given time.
func (s *scheduler) runUntil(end time.Time, done func() bool) {
	for {
		synctest.Wait()
		s.mu.Lock()
		posted := s.posted
		s.posted = nil
		s.mu.Unlock()
		slices.SortStableFunc(posted, func(a, b posting) int { return cmp.Compare(a.key, b.key) })
		for _, p := range posted {
			p.plan()
		}
		next := end
		if len(s.agenda) > 0 && s.agenda[0].at.Before(end) {
			next = s.agenda[0].at
		}
		switch {
		case done() || !time.Now().Before(end):
			return
		case next.After(time.Now()):
			s.sleepUntil(next)
		default:
			heap.Pop(&s.agenda).(step).run()
		}
	}
}

func (s *scheduler) sleepUntil(at time.Time) {
	select {
	case <-s.wake:
	default:
	}
	timer := time.NewTimer(time.Until(at))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-s.wake:
	}
}

// chance is true so many times in a hundred.
func (s *scheduler) chance(percent int) bool { return s.random.IntN(100) < percent }

func (s *scheduler) between(least, most time.Duration) time.Duration {
	return least + time.Duration(s.random.Int64N(int64(most-least)+1))
}

func pick[T any](s *scheduler, choices ...T) T { return choices[s.random.IntN(len(choices))] }
