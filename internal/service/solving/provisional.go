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

// wantedSubject carries the id of an auction that wants one. Each idle worker's
// coordinator listens to it in one queue group, so that one of them gets it.
const wantedSubject = "coreclock.provisional.wanted"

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
	if _, err := c.board.conn.Request(wantedSubject, []byte(auctionID), time.Second); err != nil {
		// No worker is idle, so the next question asks again.
		post(c.board, "provisional", auctionID, provisionalNotice{Provisional: n.Provisional, Version: version})
	}
	return n.Provisional, nil
}

// takeProvisional returns the zero job if none is wanted soon.
func (c *Coordinator) takeProvisional(ctx context.Context) (Job, error) {
	wanted, err := c.board.conn.QueueSubscribeSync(wantedSubject, "workers")
	if err != nil {
		return Job{}, err
	}
	waiting, cancel := context.WithTimeout(ctx, takeWait)
	defer cancel()
	msg, err := wanted.NextMsgWithContext(waiting)
	_ = wanted.Unsubscribe() // It fails only on a closed connection.
	if waiting.Err() != nil && err != nil {
		return Job{}, ctx.Err()
	}
	if err == nil {
		err = msg.Respond(nil)
	}
	if err != nil {
		return Job{}, err
	}
	return c.provisionalJob(ctx, string(msg.Data))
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
