package native

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
)

// The objective fails at its first use, its second, its fourth and so on, which
// reaches the root, the depths of the tree and the tasks that workers share.
func TestAPanicInASearchIsAnError(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(5, 5)), 20, 6, 100, 3)
	for _, threads := range []int{1, 4} {
		failures := 0
		for failAt := int64(1); ; failAt *= 2 {
			e := New(p, threads)
			var calls atomic.Int64
			o := e.model.winning()
			score := o.score
			o.score = func(z *big.Int, id int32) *big.Int {
				if calls.Add(1) == failAt {
					panic("a fault in the search")
				}
				return score(z, id)
			}
			_, err := e.maximise(t.Context(), nil, o, o, o)
			if calls.Load() < failAt {
				break
			}
			if failures++; err == nil || !strings.Contains(err.Error(), "a fault in the search") {
				t.Fatalf("%d threads, a panic in call %d: got the error %v", threads, failAt, err)
			}
		}
		if failures < 10 {
			t.Errorf("%d threads: only %d searches panicked", threads, failures)
		}
	}
}
