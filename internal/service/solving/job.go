// Package solving turns the close of a stage into one result event, or one
// failure event, without trusting the machine that solves it.
//
// Each close is a job in a JetStream queue. A [Coordinator], which has the
// service's credentials, takes the job, rebuilds the stage's bids from the log and
// hands them to a [Worker]. The worker clears them and answers with the outcome
// and its proof, a long one in pieces (upload.go). The coordinator verifies the proof,
// stores it, and only then appends the result. A wrong answer becomes a recorded failure.
//
// A worker reaches its coordinator through a [Source]: directly in the same
// process, or as a [Remote] with credentials that can do nothing else. Any number
// of both can share a log. The rules accept one answer for each close, so a job
// that is done twice leaves one event.
//
// Provisional results take the same path, but are not stored (provisional.go). A solve
// without a proof is only for a worker in a coordinator's own process (recheck.go).
//
// # Invariants
//
//   - A coordinator stores no result of a remote worker without verifying its proof.
//   - A job leaves the queue only once the log shows that it needs no answer, so
//     nothing that a worker says can lose one.
//   - No worker can make a proof take more space or time than [ProofLimits] allow.
package solving

import (
	"context"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/proofs"
)

// Source is where a worker gets its jobs.
type Source interface {
	// Join is called when a worker starts.
	Join(context.Context, JoinRequest) (Unsolved, error)
	// Take waits a moment for a job. The job is zero if there was none.
	Take(context.Context, Ask) (Job, error)
	// Report says that the job is still being solved.
	Report(context.Context, Report) (JobState, error)
	// Answer ends a job, unless it only has a piece of a proof.
	Answer(context.Context, Answer) (JobState, error)
}

// JoinRequest introduces a worker.
type JoinRequest struct {
	// AckWait is how long any worker may be silent from now on, before its job goes to another.
	AckWait time.Duration `json:"ack_wait"`
}

// Unsolved lists the auctions that were waiting for a solve when a worker joined.
// The queue may have lost their jobs, or may be waiting for a worker that is dead.
type Unsolved struct {
	Auctions []string `json:"auctions"`
}

// Ask says which job a worker wants. The zero value asks for the next in the queue.
type Ask struct {
	// Auction asks for the solve that this auction is waiting for.
	Auction string `json:"auction,omitempty"`
	// Provisional asks for a provisional result that somebody wants.
	Provisional bool `json:"provisional,omitempty"`
}

// JobID names a job.
type JobID struct {
	Auction string        `json:"auction"`
	Solve   auction.Solve `json:"solve"`
	// Version is that of the clock bids for a provisional result, and otherwise 0.
	Version int `json:"version,omitempty"`
	// Ticket is the queue's, if the job came from there.
	Ticket string `json:"ticket,omitempty"`
}

func (j JobID) isProvisional() bool { return j.Version > 0 }

// isWanted reports whether the auction still needs the job's answer.
func (j JobID) isWanted(s *aggregate.State) bool {
	if j.isProvisional() {
		_, version := s.ProvisionalRound()
		return version == j.Version && s.Status().Step != aggregate.Cancelled
	}
	solve, waits := s.Pending()
	return waits && solve == j.Solve
}

// Job is a set of bids to clear.
type Job struct {
	JobID
	Bids auction.BidSet `json:"bids"`
	// PieceBytes is the length of a piece of the proof. It is 0 if the proof must come whole.
	PieceBytes int `json:"piece_bytes,omitempty"`
	// WithoutProof is set only for a worker in the coordinator's own process.
	WithoutProof bool `json:"-"`
}

// Report is a worker's sign of life.
type Report struct {
	JobID
	// Step says how far the solve has come, and Started when it began.
	Step    string    `json:"step"`
	Started time.Time `json:"started"`
}

// Answer has an outcome with its proof, or a failure, or neither to hand the job back.
// With an upload and neither, it is the next piece of a proof.
type Answer struct {
	JobID
	Outcome *auction.Outcome `json:"outcome,omitempty"`
	// Upload, unless it is zero, names the pieces that come before Proof.
	Upload  proofs.Upload `json:"upload,omitzero"`
	Proof   []byte        `json:"proof,omitempty"`
	Failure string        `json:"failure,omitempty"`
}

// JobState says what has become of a job.
type JobState struct {
	// End is empty while the job still needs its answer.
	End string `json:"end,omitempty"`
}

// How a job ends. A dropped one leaves no event of its own.
const solved, failed, dropped = "solved", "failed", "dropped"
