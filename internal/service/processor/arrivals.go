package processor

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// This file keeps bids in order with the commands that stop the bidding, which it
// calls cut-offs. A cut-off waits for the bids that arrived before it, and a bid
// waits for the cut-offs that arrived before it.
//
// Two processes can learn of two cut-offs in opposite orders. So each cut-off has a
// number, its order, that is the same everywhere. A cut-off does not wait for a bid that
// is itself held back by a cut-off of the same or a higher order. Every chain of waits
// therefore leads to lower and lower orders, and cannot form a cycle.

// Peers stands for the other processes that take commands.
type Peers interface {
	// AwaitBids returns once the bids that have reached the others are done. If order is
	// not 0, they treat it as a cut-off until release is called, which is never nil.
	AwaitBids(ctx context.Context, auctionID string, order int64) (release func(), err error)
}

// Arrival is a bid or a cut-off that has reached this process and has not been answered.
type Arrival struct {
	time     time.Time
	isCutoff bool
	// order is a cut-off's own. A bid has the highest of those that it waits for, or 0.
	order int64
	// earlier has the done channels of all that this one waits for.
	earlier []chan struct{}
	done    chan struct{}
	end     func()
}

// Arrive notes that all of a command has just been received, of which only the type
// need be known. It returns nil for one that is neither a bid nor a cut-off.
// The caller must call [Arrival.Done].
func (p *Processor) Arrive(auctionID string, command auction.Command) *Arrival {
	//exhaustive:ignore No other command can make an earlier bid too late.
	switch command.(type) {
	case auction.BidderCommand, auction.SealedBids:
		return p.arrive(auctionID, &Arrival{})
	case auction.CloseRound, auction.Pause:
		return p.arrive(auctionID, &Arrival{isCutoff: true})
	default:
		return nil
	}
}

// PeerCutoff notes a cut-off that another process has received. The caller must call [Arrival.Done].
func (p *Processor) PeerCutoff(auctionID string, order int64) *Arrival {
	return p.arrive(auctionID, &Arrival{isCutoff: true, order: order})
}

func (p *Processor) arrive(auctionID string, arrival *Arrival) *Arrival {
	a := p.acquire(auctionID)
	list := &a.bids
	if arrival.isCutoff {
		list = &a.cutoffs
	}
	arrival.done = make(chan struct{})
	arrival.end = sync.OnceFunc(func() {
		p.mu.Lock()
		*list = slices.DeleteFunc(*list, func(other *Arrival) bool { return other == arrival })
		p.mu.Unlock()
		close(arrival.done)
		p.release(a)
	})
	// The time is taken under the mutex, so that whoever looks later sees every earlier arrival.
	p.mu.Lock()
	defer p.mu.Unlock()
	arrival.time = time.Now()
	a.place(arrival)
	*list = append(*list, arrival)
	return arrival
}

// place gives a new arrival its order, and lists what it waits for.
func (a *entry) place(arrival *Arrival) {
	if !arrival.isCutoff {
		for _, cutoff := range a.cutoffs {
			arrival.earlier = append(arrival.earlier, cutoff.done)
			arrival.order = max(arrival.order, cutoff.order)
		}
		return
	}
	if arrival.order == 0 {
		arrival.order = arrival.time.UnixNano()
		for _, other := range slices.Concat(a.bids, a.cutoffs) {
			arrival.order = max(arrival.order, other.order+1)
		}
	}
	for _, bid := range a.bids {
		if bid.order < arrival.order {
			arrival.earlier = append(arrival.earlier, bid.done)
		}
	}
}

// Done says that the command is stored or never will be. It may be called again, and on nil.
func (a *Arrival) Done() {
	if a != nil {
		a.end()
	}
}

// AwaitEarlier returns once all in this process that goes before the arrival is done.
func (a *Arrival) AwaitEarlier(ctx context.Context) error { return await(ctx, a.earlier) }

// AwaitBids returns once the bids that have reached this process so far are done.
func (p *Processor) AwaitBids(ctx context.Context, auctionID string) error {
	var bids []chan struct{}
	p.mu.Lock()
	if a := p.auctions[auctionID]; a != nil {
		for _, bid := range a.bids {
			bids = append(bids, bid.done)
		}
	}
	p.mu.Unlock()
	return await(ctx, bids)
}

func await(ctx context.Context, all []chan struct{}) error {
	for _, done := range all {
		select {
		case <-done:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// awaitPlace returns once all that goes before an arrival is done, in every process.
// The caller holds no turn, and calls release once the command is decided.
func (p *Processor) awaitPlace(ctx context.Context, auctionID string, arrival *Arrival) (release func(), err error) {
	release = func() {}
	if arrival == nil {
		return release, nil
	}
	if arrival.isCutoff && p.Peers != nil {
		if release, err = p.Peers.AwaitBids(ctx, auctionID, arrival.order); err != nil {
			return release, err
		}
	}
	return release, arrival.AwaitEarlier(ctx)
}

// awaitAllBids returns once the bids that have reached any process so far are done.
// It holds no later bid back. The caller holds no turn, and no arrival of its own.
func (p *Processor) awaitAllBids(ctx context.Context, auctionID string) error {
	if p.Peers != nil {
		release, err := p.Peers.AwaitBids(ctx, auctionID, 0)
		release()
		if err != nil {
			return err
		}
	}
	return p.AwaitBids(ctx, auctionID)
}
