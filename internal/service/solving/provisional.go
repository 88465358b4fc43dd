package solving

import (
	"context"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// A provisional result is the winners and prices on the clock bids so far. It is
// worked out when somebody asks for it, and is verified like any other, but it is
// no event and binds nobody.

// provisionalQueue holds the ids of the auctions that want one.
type provisionalQueue chan string

// provisionalNotice is the board's entry. Asked is when a worker was last asked.
type provisionalNotice struct {
	protocol.Provisional
	Version int       `json:"version"`
	Asked   time.Time `json:"asked"`
}

// Provisional returns the provisional result, or says that it is pending and asks a worker for it.
func (c *Coordinator) Provisional(ctx context.Context, auctionID string) (protocol.Provisional, error) {
	var round, version int
	err := c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		round, version = s.ProvisionalRound()
		return nil
	})
	if err != nil || round == 0 {
		return protocol.Provisional{}, err
	}
	n := posted[provisionalNotice](c.board, "provisional", auctionID)
	if n.Version == version && (!n.Pending || time.Since(n.Asked) < provisionalLimit) {
		return n.Provisional, nil
	}
	n = provisionalNotice{protocol.Provisional{Round: round, Pending: true}, version, time.Now()}
	post(c.board, "provisional", auctionID, n)
	select {
	case c.wanted <- auctionID:
	default:
		// No worker is taking any. It is asked for again when this notice is old.
	}
	return n.Provisional, nil
}

func (c *Coordinator) takeProvisional(ctx context.Context) (Job, error) {
	select {
	case id := <-c.wanted:
		return c.provisionalJob(ctx, id)
	case <-time.After(takeWait):
		return Job{}, nil
	case <-ctx.Done():
		return Job{}, ctx.Err()
	}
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
	if err != nil || job.Version != a.Version {
		return dropped, err
	}
	result := protocol.Provisional{Round: job.Solve.Number, Failure: a.Failure[:min(len(a.Failure), auction.MaxReasonBytes)]}
	if a.Outcome != nil {
		if err := verify(ctx, job.Solve.RoundID, job.Bids, *a.Outcome, a.Proof); err != nil {
			result.Failure = "a worker offered a result that cannot be right: " + err.Error()
		} else {
			result.Value, result.Winners = a.Outcome.Value, a.Outcome.Winners
		}
	}
	post(c.board, "provisional", a.Auction, provisionalNotice{Provisional: result, Version: a.Version})
	return solved, nil
}
