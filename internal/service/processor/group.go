package processor

import (
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
)

// groupSize bounds the bids that are looked at for one write.
const groupSize = 64

// A rider is a clock bid that waits for its turn. All bidders bid at once, and
// a write waits for the disk, so the bid that has the turn takes them along.
type rider struct {
	request aggregate.Request
	// The auction's turn guards the answer.
	answered bool
	receipt  aggregate.Receipt
	err      error
}

// board lets the request ride until leave is called.
func (p *Processor) board(auctionID string, request aggregate.Request) (r *rider, leave func()) {
	r = &rider{request: request}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.riders[auctionID] = append(p.riders[auctionID], r)
	return r, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.riders[auctionID] = slices.DeleteFunc(p.riders[auctionID], func(other *rider) bool { return other == r })
		if len(p.riders[auctionID]) == 0 {
			delete(p.riders, auctionID)
		}
	}
}

// A group is an accepted command's event, and those of the riders that follow it.
type group struct {
	records []events.Record
	riders  []*rider
}

// gather adds to a clock bid's event those of the waiting bids that the rules
// accept. No clock bid's acceptance depends on a rival's, so each is decided on
// the state before the group. Any other answer is left to the rider's own turn.
func (p *Processor) gather(a *cached, first events.Record) group {
	g := group{records: []events.Record{first}}
	if _, isBid := first.Body.(events.ClockBidPlaced); !isBid {
		return g
	}
	p.mu.Lock()
	waiting := slices.Clone(p.riders[a.ID][:min(len(p.riders[a.ID]), groupSize)])
	p.mu.Unlock()
	for _, r := range waiting {
		// The same command may be waiting too, or be the one that has the turn.
		if r.answered || slices.ContainsFunc(g.records, func(taken events.Record) bool {
			return taken.Actor == r.request.Actor && taken.CommandID == r.request.ID
		}) {
			continue
		}
		decision, err := decide(a, r.request)
		if err != nil || decision.Repeat || slices.ContainsFunc(g.records, func(taken events.Record) bool {
			return bidder(taken) == bidder(decision.Record)
		}) {
			continue
		}
		event, last := decision.Record.Event, g.records[len(g.records)-1]
		event.Number, event.Previous = last.Number+1, last.Hash
		if record, err := events.Seal(event); err == nil {
			g.records, g.riders = append(g.records, record), append(g.riders, r)
		}
	}
	return g
}

func bidder(clockBid events.Record) string { return clockBid.Body.(events.ClockBidPlaced).Bidder }

// answer gives the riders their receipts, or the error of the write.
func (g group) answer(err error) {
	for i, r := range g.riders {
		if r.answered, r.err = true, err; err == nil {
			e := g.records[i+1]
			r.receipt = aggregate.Receipt{Number: e.Number, ID: e.ID, Time: e.Time, Hash: e.Hash}
		}
	}
}
