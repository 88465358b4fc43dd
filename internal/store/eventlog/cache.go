package eventlog

import (
	"context"
	"sync"
	"time"
)

// idleTime is how long an auction that nobody uses stays in a [Cache].
const idleTime = 30 * time.Minute

// Cache keeps what a reader has made of each auction's events. Calls for one
// auction take turns, and those for different auctions do not wait for each
// other. The zero value is ready to use.
type Cache[T any] struct {
	mu       sync.Mutex
	auctions map[string]*Cached[T]
}

// Cached is an auction as far as it has been read. State and Head always agree.
type Cached[T any] struct {
	ID    string
	State T
	Head  Head

	// turn holds a value while a call uses State and Head.
	turn chan struct{}
	// users counts the calls that have or wait for the turn. Cache.mu guards it and idle.
	users int
	idle  *time.Timer
}

// Reached takes the results of a read that began at Head, and returns its error.
func (a *Cached[T]) Reached(head Head, err error) error {
	if err != nil && a.Head.Number == 0 {
		// Only a read from the start knows how long the log should be, so it is made again.
		var empty T
		a.State, head = empty, Head{}
	}
	a.Head = head
	return err
}

// Use calls f when it is the caller's turn.
func (c *Cache[T]) Use(ctx context.Context, auctionID string, f func(*Cached[T]) error) error {
	a := c.enter(auctionID)
	defer c.leave(a)
	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
		return f(a)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Len counts the auctions in memory.
func (c *Cache[T]) Len() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.auctions)
}

func (c *Cache[T]) enter(auctionID string) *Cached[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.auctions == nil {
		c.auctions = map[string]*Cached[T]{}
	}
	a := c.auctions[auctionID]
	if a == nil {
		a = &Cached[T]{ID: auctionID, turn: make(chan struct{}, 1)}
		a.idle = time.AfterFunc(idleTime, func() { c.forget(a) })
		c.auctions[auctionID] = a
	}
	a.users++
	return a
}

func (c *Cache[T]) leave(a *Cached[T]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a.users--; a.users > 0 {
		return
	}
	if a.Head.Number == 0 {
		// Requests for unknown auctions leave nothing behind.
		a.idle.Stop()
		delete(c.auctions, a.ID)
		return
	}
	a.idle.Reset(idleTime)
}

func (c *Cache[T]) forget(a *Cached[T]) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if a.users == 0 && c.auctions[a.ID] == a {
		delete(c.auctions, a.ID)
	}
}
