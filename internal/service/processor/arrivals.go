package processor

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Arrival is a bid that has reached this process and has not been answered. A
// close that comes later waits for it, in this process and in every other.
type Arrival struct {
	time time.Time
	done chan struct{}
	end  func()
}

// Arrive notes that a whole bid has just been received. The caller must call [Arrival.Done].
func (p *Processor) Arrive(auctionID string) *Arrival {
	a, arrival := p.acquire(auctionID), &Arrival{done: make(chan struct{})}
	arrival.end = sync.OnceFunc(func() {
		p.mu.Lock()
		delete(a.arrivals, arrival)
		p.mu.Unlock()
		close(arrival.done)
		p.release(a)
	})
	// The time is taken under the mutex, so that whoever looks later sees every earlier bid.
	p.mu.Lock()
	defer p.mu.Unlock()
	arrival.time, a.arrivals[arrival] = time.Now(), true
	return arrival
}

// Done says that the bid is stored or never will be. It may be called again, and on nil.
func (a *Arrival) Done() {
	if a != nil {
		a.end()
	}
}

// AwaitArrivals returns once the bids that have reached this process so far are done.
func (p *Processor) AwaitArrivals(ctx context.Context, auctionID string) error {
	var earlier []*Arrival
	p.mu.Lock()
	if a := p.auctions[auctionID]; a != nil {
		earlier = slices.Collect(maps.Keys(a.arrivals))
	}
	p.mu.Unlock()
	for _, arrival := range earlier {
		select {
		case <-arrival.done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// awaitBids lets every bid that has reached any process have its turn. The caller
// must not hold the auction's lock.
func (p *Processor) awaitBids(ctx context.Context, a *entry) error {
	if p.AwaitPeers != nil {
		if err := p.AwaitPeers(ctx, a.id); err != nil {
			return err
		}
	}
	return p.AwaitArrivals(ctx, a.id)
}
