package processor

import (
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// groupSize bounds the waiting bids that are considered for one write.
const groupSize = 64

// waitingBid is a clock bid that is waiting for the auction's lock. The call that
// holds the lock may store it in a group commit.
type waitingBid struct {
	request aggregate.Request

	// The auction's lock guards the rest.

	// taken says that the bid is being stored already, by a group or by its own call.
	taken bool
	// answered says that a group took the bid, with this result.
	answered bool
	receipt  aggregate.Receipt
	err      error
}

// joinGroup offers a clock bid to group commits until leave is called. Any other
// command is not offered, and so is never answered by a group.
func (p *Processor) joinGroup(a *entry, request aggregate.Request) (bid *waitingBid, leave func()) {
	bid = &waitingBid{request: request}
	if _, isClockBid := request.Command.(auction.ClockBid); !isClockBid {
		return bid, func() {}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	a.bids = append(a.bids, bid)
	return bid, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		a.bids = slices.DeleteFunc(a.bids, func(other *waitingBid) bool { return other == bid })
	}
}

// group is the content of one write. Its first decision is that of the call
// that holds the lock, and the others are those of bids, in the same order.
type group struct {
	decisions []aggregate.Decision
	bids      []*waitingBid
}

// gather adds to an accepted command the waiting bids that the rules accept in
// the same write. Every other bid is decided when its own call has the lock.
func (p *Processor) gather(a *entry, first aggregate.Decision) group {
	g := group{decisions: []aggregate.Decision{first}}
	p.mu.Lock()
	waiting := slices.Clone(a.bids[:min(len(a.bids), groupSize)])
	p.mu.Unlock()
	for _, bid := range waiting {
		if bid.taken {
			continue
		}
		// The bid is marked while it is decided. If that panics the mark stays, so that
		// the same bid cannot fail the next group too.
		bid.taken = true
		decision, ok := a.state.DecideAfter(g.decisions, stamp(bid.request))
		bid.taken = false
		if ok {
			g.decisions, g.bids = append(g.decisions, decision), append(g.bids, bid)
		}
	}
	return g
}

func (g group) giveReceipts() {
	for i, bid := range g.bids {
		bid.taken, bid.answered, bid.receipt = true, true, g.decisions[i+1].Receipt
	}
}

func (g group) fail(err error) {
	for _, bid := range g.bids {
		bid.taken, bid.answered, bid.err = true, true, err
	}
}
