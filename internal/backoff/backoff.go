// Package backoff has the waits between the attempts of anything that is tried again.
package backoff

import (
	"context"
	"crypto/rand"
	"math/big"
	"time"
)

// Sleep waits for the given time. It returns the context's error if that ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-ctx.Done():
	}
	return ctx.Err()
}

// Exponential is a wait that doubles from First up to Longest.
type Exponential struct {
	First, Longest time.Duration

	last time.Duration
}

// Next returns the next wait. It is shortened at random by up to a half, so that
// callers who failed together do not try again together.
func (e *Exponential) Next() time.Duration {
	e.last = min(max(2*e.last, e.First), e.Longest)
	// A simulation can seed crypto/rand, and cannot seed the global source of math/rand.
	jitter, _ := rand.Int(rand.Reader, big.NewInt(int64(e.last/2)+1)) // The reader never fails.
	return e.last - time.Duration(jitter.Int64())
}
