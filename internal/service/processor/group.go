package processor

import (
	"context"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
)

// groupSize bounds the waiting bids that are considered for one write.
const groupSize = 64

// waitingBid is a clock bid that is waiting for the auction's lock. The call that
// holds the lock may store it in a group commit.
type waitingBid struct {
	request aggregate.Request
	// taken says that the bid is being stored already, by a group or by its own call.
	// The auction's lock guards it.
	taken bool
	// answer gets the result if a group takes the bid. The group then calls stopWaiting.
	answer      chan answer
	stopWaiting context.CancelFunc
}

type answer struct {
	stored Stored
	err    error
}

// joinGroup offers a clock bid to group commits until leave is called. The context that
// it returns ends once a group has answered the bid. Any other command is not offered.
func (p *Processor) joinGroup(ctx context.Context, a *entry, request aggregate.Request) (
	waiting context.Context, bid *waitingBid, leave func(),
) {
	bid = &waitingBid{request: request}
	if !aggregate.IsClockBid(request.Command) {
		return ctx, bid, func() {}
	}
	p.yield(ctx)
	bid.answer = make(chan answer, 1)
	waiting, bid.stopWaiting = context.WithCancel(ctx)
	p.mu.Lock()
	defer p.mu.Unlock()
	a.waiting = append(a.waiting, bid)
	return waiting, bid, func() {
		bid.stopWaiting()
		p.mu.Lock()
		defer p.mu.Unlock()
		a.waiting = slices.DeleteFunc(a.waiting, func(other *waitingBid) bool { return other == bid })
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
	waiting := slices.Clone(a.waiting[:min(len(a.waiting), groupSize)])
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

// answer gives each of the group's bids its receipt, or the error of the write.
func (g group) answer(a *entry, err error) {
	for i, bid := range g.bids {
		result := answer{err: err}
		if err == nil {
			result.stored = a.stored(g.decisions[i+1].Receipt)
		}
		bid.taken = true
		bid.answer <- result
		bid.stopWaiting()
	}
}
