package solving

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/replay"
)

// The defaults of [ProofLimits].
const (
	DefaultProofBytes = 2 << 30
	DefaultVerifyTime = 10 * time.Minute
)

// ProofLimits bound what one proof may cost the service. A zero stands for the default.
type ProofLimits struct {
	// Bytes bounds its length, and so each of an auction's [proofs.Slots] too.
	Bytes int64
	// Time bounds its verification.
	Time time.Duration
}

// A verdict is what came of verifying a proof.
type verdict struct {
	// fault is nil if the proof holds. isLate says that the fault is only that the time ran out.
	fault  error
	isLate bool
	// sum is the hash of a proof that holds.
	sum [sha256.Size]byte
}

// failure is the reason to record for an answer that is refused.
func (v verdict) failure() string {
	if v.isLate {
		return v.fault.Error()
	}
	return "a worker offered a result that cannot be right: " + v.fault.Error()
}

// verify takes an outcome and a proof that may be anything. An error says that there is no verdict,
// since the context has ended or the proof could not be read.
func verify(ctx context.Context, limit time.Duration, set auction.BidSet, stage aggregate.Stage, proof proofs.Proof) (
	v verdict, err error,
) {
	inTime, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	hash := sha256.New()
	r := &proofs.Reader{Reader: io.TeeReader(proof(), hash)}
	v.fault = recovery.Call(func() error { return replay.VerifyStage(inTime, r, stage.Round, set, stage.Outcome) })
	switch {
	case v.fault == nil:
		hash.Sum(v.sum[:0])
	case ctx.Err() != nil:
		return v, context.Cause(ctx)
	case r.Err() != nil:
		return v, r.Err()
	case inTime.Err() != nil:
		v.fault, v.isLate = fmt.Errorf("verifying the proof took longer than the limit of %s", limit), true
	case recovery.Panicked(v.fault):
		v.fault = errors.New("it is malformed")
	}
	return v, nil
}

var errUnwanted = errors.New("the auction no longer needs the job")

// whileWanted returns a context that ends soon after a roll-back or a cancellation has made the job
// idle, so that a long verification does not take the cores from the next solve.
func (c *Coordinator) whileWanted(parent context.Context, job JobID) (ctx context.Context, stop func()) {
	ctx, cancel := context.WithCancelCause(parent)
	look := func(s *aggregate.State) error {
		if !job.isWanted(s) {
			return errUnwanted
		}
		return nil
	}
	var looking sync.WaitGroup
	looking.Go(func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(time.Second):
				// After any other error, the next look decides.
				if err := c.Processor.View(ctx, job.Auction, look); errors.Is(err, errUnwanted) {
					cancel(errUnwanted)
				}
			}
		}
	})
	return ctx, func() {
		cancel(nil)
		looking.Wait()
	}
}

// ownProof reads the part of the proof that came with the answer.
func (a Answer) ownProof() io.Reader { return bytes.NewReader(a.Proof) }

// proofOf returns all of an answer's proof.
func (c *Coordinator) proofOf(ctx context.Context, a Answer) (proofs.Proof, error) {
	if a.Upload.Pieces == 0 {
		return a.ownProof, nil
	}
	pieces, err := c.Uploads.Uploaded(ctx, a.Auction, a.Upload)
	return func() io.Reader { return io.MultiReader(pieces(), a.ownProof()) }, err
}
