package solving

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

// A proof that is longer than one piece goes to the store as it is written, so that
// neither side holds it whole. The answer then has only its end.

// wholeProofBytes bounds a proof that cannot be uploaded: that of a provisional result, or
// one for a service of an earlier release.
const wholeProofBytes = 128 << 20

// withoutProofHint ends the reason of a failure that only the proof has caused.
const withoutProofHint = "To accept a trusted worker's result with no proof, retry with --without-proof"

var (
	errLongProof = fmt.Errorf("the proof is longer than the limit of %d MiB", wholeProofBytes>>20)
	errEnded     = errors.New("the service has ended the job")
)

// A proofWriter takes a job's proof from the solver.
type proofWriter struct {
	// answer has what has been written and not yet sent.
	answer     Answer
	pieceBytes int
	send       func(Answer) (JobState, error)
	// end is set once the service wants no more pieces.
	end string
}

func newProofWriter(job Job, send func(Answer) (JobState, error)) *proofWriter {
	return &proofWriter{answer: Answer{JobID: job.JobID}, pieceBytes: job.PieceBytes, send: send}
}

func (w *proofWriter) Write(p []byte) (written int, err error) {
	a := &w.answer
	if w.pieceBytes <= 0 && len(a.Proof)+len(p) > wholeProofBytes {
		return 0, errLongProof
	}
	for w.pieceBytes > 0 && len(a.Proof)+len(p)-written > w.pieceBytes {
		room := w.pieceBytes - len(a.Proof)
		a.Proof, written = append(a.Proof, p[written:written+room]...), written+room
		if err := w.sendPiece(); err != nil {
			return written, err
		}
	}
	a.Proof = append(a.Proof, p[written:]...)
	return len(p), nil
}

func (w *proofWriter) sendPiece() error {
	a := &w.answer
	if a.Upload.ID == "" {
		a.Upload.ID = rand.Text()
	}
	if w.end == "" {
		state, err := w.send(*a)
		if w.end = state.End; err != nil {
			return err
		}
	}
	if w.end != "" {
		return errEnded
	}
	a.Proof, a.Upload.Pieces = nil, a.Upload.Pieces+1
	return nil
}

// checkUpload refuses what no worker sends, since the limit on the store's space rests on it.
func (c *Coordinator) checkUpload(a Answer) error {
	if a.Upload == (proofs.Upload{}) {
		return nil
	}
	if c.Uploads == nil || a.isProvisional() || !isUploadID(a.Upload.ID) || a.Upload.Pieces < 0 ||
		len(a.Proof) > c.Uploads.PieceBytes() {
		return auction.Refusals{{Code: protocol.CodeMalformed, Place: "upload", Message: "it is no piece of a proof"}}
	}
	return nil
}

// isUploadID accepts what [rand.Text] returns.
func isUploadID(id string) bool {
	for _, r := range id {
		if (r < 'A' || r > 'Z') && (r < '0' || r > '9') {
			return false
		}
	}
	return id != "" && len(id) <= 64
}

// pieceBytes is 0 if there is nowhere to upload to.
func (c *Coordinator) pieceBytes() int {
	if c.Uploads == nil {
		return 0
	}
	return c.Uploads.PieceBytes()
}

// overLimit returns the failure of a solve whose proof has come past the limit, and otherwise "".
func (c *Coordinator) overLimit(a Answer) string {
	room := c.Limits.Bytes - int64(len(a.Proof))
	if room >= 0 && int64(a.Upload.Pieces) <= room/int64(max(c.pieceBytes(), 1)) {
		return ""
	}
	return fmt.Sprintf("the proof is longer than the limit of %d MiB, which the service's --proof-limit raises. %s",
		c.Limits.Bytes>>20, withoutProofHint)
}

// takePiece stores a piece, if its job is still waiting for a proof.
func (c *Coordinator) takePiece(ctx context.Context, a Answer) (JobState, error) {
	var isWanted bool
	err := c.Processor.View(ctx, a.Auction, func(s *aggregate.State) error {
		isWanted = a.isWanted(s) && !s.PendingWithoutProof()
		return nil
	})
	switch {
	case err != nil:
		return JobState{}, err
	case !isWanted:
		c.Queue.Release(a.Ticket, 0)
		return JobState{dropped}, nil
	}
	err = c.Uploads.Append(ctx, a.Auction, a.Upload, a.Proof)
	if errors.Is(err, proofs.ErrLost) {
		// Other workers have the slots. Handing the job out again now would only displace one of them.
		return JobState{dropped}, nil
	}
	return JobState{}, err
}

// discardUploads is for an auction that waits for no solve. After a failure the next solve's pieces replace them.
func (c *Coordinator) discardUploads(ctx context.Context, auctionID string) {
	if c.Uploads == nil {
		return
	}
	if err := c.Uploads.DiscardUploads(ctx, auctionID); err != nil {
		c.Logger.Warn("cannot remove the pieces of a proof", "auction", auctionID, "error", err)
	}
}
