package solving

import (
	"context"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// A provisional result is the winners and prices on the clock bids so far. It is
// worked out when somebody asks for it, and is verified like any other, but it is
// no event and binds nobody.

// wantedSubject carries the id of an auction that wants one. Each idle worker's
// coordinator listens to it in one queue group, so that one of them gets it. Like the
// queue of solves, it is not shared with releases that cannot read today's auctions.
const wantedSubject = "coreclock.provisional.wanted." + eventlog.QueueName

// provisionalNotice is the notice of one. Asked is when a worker was last asked.
type provisionalNotice struct {
	protocol.Provisional
	Version int       `json:"version"`
	Asked   time.Time `json:"asked"`
}

// Provisional returns the provisional result, or says that it is pending and asks a worker for it.
func (c *Coordinator) Provisional(ctx context.Context, auctionID string) (protocol.Provisional, error) {
	var round, version int
	var none protocol.Provisional
	err := c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if formats.Of(s.Setup()).PostedPrices {
			none.Failure = "in the clock format, the overview has each bidder's posted demand instead"
		}
		round, version = s.ProvisionalRound()
		return nil
	})
	if err != nil || round == 0 {
		return none, err
	}
	n := posted[provisionalNotice](c.notices, "provisional", auctionID)
	if n.Version == version && (!n.Pending || time.Since(n.Asked) < provisionalLimit) {
		return n.Provisional, nil
	}
	n = provisionalNotice{protocol.Provisional{Round: round, Pending: true}, version, time.Now()}
	post(c.notices, "provisional", auctionID, n)
	asking, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := c.Bus.Request(asking, bus.Message{Subject: wantedSubject, Data: []byte(auctionID)}); err != nil {
		// No worker is idle, so the next question asks again.
		post(c.notices, "provisional", auctionID, provisionalNotice{Provisional: n.Provisional, Version: version})
	}
	return n.Provisional, nil
}

// takeProvisional returns the zero job if none is wanted soon.
func (c *Coordinator) takeProvisional(ctx context.Context) (Job, error) {
	// The channel has no buffer, so a question is answered only if this call takes it.
	wanted := make(chan string)
	waiting, cancel := context.WithTimeout(ctx, takeWait)
	defer cancel()
	stop, err := c.Bus.Subscribe(wantedSubject, "workers", func(m bus.Message, reply func([]byte)) {
		go func() {
			select {
			case wanted <- string(m.Data):
				reply(nil)
			case <-waiting.Done():
			}
		}()
	})
	if err != nil {
		return Job{}, err
	}
	var auctionID string
	select {
	case auctionID = <-wanted:
	case <-waiting.Done():
	}
	cancel()
	stop()
	if auctionID == "" {
		return Job{}, ctx.Err()
	}
	return c.provisionalJob(ctx, auctionID)
}

func (c *Coordinator) provisionalJob(ctx context.Context, auctionID string) (job Job, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if set, round, version := s.ProvisionalBids(); round > 0 {
			solve := auction.Solve{RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: round}}
			job = Job{JobID: JobID{Auction: auctionID, Solve: solve, Version: version}, Bids: set}
		}
		return nil
	})
	return job, err
}

func (c *Coordinator) concludeProvisional(ctx context.Context, a Answer) (end string, err error) {
	job, err := c.provisionalJob(ctx, a.Auction)
	if err != nil || job.Version != a.Version || job.Solve != a.Solve {
		return dropped, err
	}
	result := protocol.Provisional{
		Round: job.Solve.Number, Failure: a.Failure[:min(len(a.Failure), auction.MaxReasonBytes)],
	}
	if a.Outcome != nil {
		stage := aggregate.Stage{Round: job.Solve.RoundID, Outcome: *a.Outcome}
		v, err := verify(ctx, min(c.Limits.Time, provisionalLimit), job.Bids, stage, a.ownProof)
		if err != nil {
			return dropped, err
		}
		if v.fault != nil {
			result.Failure = v.failure()
		} else {
			result.Value, result.Winners = a.Outcome.Value, a.Outcome.Winners
		}
	}
	post(c.notices, "provisional", a.Auction, provisionalNotice{Provisional: result, Version: a.Version})
	return solved, nil
}
