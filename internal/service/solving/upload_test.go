package solving

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/backup"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

const smallPiece = 32

// smallPieces makes even the example's proof a long one.
type smallPieces struct {
	UploadStore
	// onRead, if set, is called as each reading of an upload begins.
	onRead func()
}

func (smallPieces) PieceBytes() int { return smallPiece }

func (s smallPieces) Uploaded(ctx context.Context, auctionID string, u proofs.Upload) (proofs.Proof, error) {
	proof, err := s.UploadStore.Uploaded(ctx, auctionID, u)
	return func() io.Reader {
		if s.onRead != nil {
			s.onRead()
		}
		return proof()
	}, err
}

func (r rig) takingSmallPieces(onRead func()) *Coordinator {
	c := r.coordinator()
	c.Uploads = smallPieces{c.Uploads, onRead}
	return c
}

// stored counts the messages of the store of proofs that are not empty, and whose subjects end as given.
func (r rig) stored(ending string) (count int) {
	r.Helper()
	stream, err := r.js.Stream(r.Context(), proofs.Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return 0
	}
	r.check(err)
	info, err := stream.Info(r.Context(), jetstream.WithSubjectFilter("coreclock.proof.*."+ending))
	r.check(err)
	for subject := range info.State.Subjects {
		msg, err := stream.GetLastMsgForSubject(r.Context(), subject)
		r.check(err)
		count += min(len(msg.Data), 1)
	}
	return count
}

// overJSON sends a worker's answers as they travel over NATS.
type overJSON struct{ Source }

func (o overJSON) Answer(ctx context.Context, a Answer) (JobState, error) {
	return Remote(func(ctx context.Context, verb wire.Verb, body []byte, _ time.Duration) ([]byte, auction.Code, error) {
		a, err := DecodeRequest[Answer](body)
		if err != nil || (verb == wire.UploadWork) != (a.Upload.ID != "") {
			return nil, protocol.CodeMalformed, err
		}
		state, err := o.Source.Answer(ctx, a)
		reply, _ := json.Marshal(state)
		return reply, "", err
	}).Answer(ctx, a)
}

// uploadAll solves the close, uploads the proof, and returns the answer that is left to send.
func (r rig) uploadAll(c *Coordinator) Answer {
	r.Helper()
	job, err := c.Take(r.Context(), Ask{Auction: "sealed"})
	r.check(err)
	answer, end := NewWorker(c, Options{}).answer(r.Context(), job, clearing.Options{}, 0, c.ForRemote().Answer)
	if end != "" || answer.Upload.Pieces < 2 {
		r.Fatalf("the job is %q, after %d pieces: %s", end, answer.Upload.Pieces, answer.Failure)
	}
	return answer
}

func TestALongProofIsStoredAsItIsWritten(t *testing.T) {
	for _, isRemote := range []bool{false, true} {
		t.Run(fmt.Sprint("remote=", isRemote), func(t *testing.T) {
			r := newRig(t)
			r.close()
			c := r.takingSmallPieces(nil)
			var source Source = c
			if isRemote {
				source = overJSON{c.ForRemote()}
			}
			var written bytes.Buffer
			stop := r.startAt(source, Options{},
				func(ctx context.Context, w io.Writer, set auction.BidSet, o clearing.Options) (auction.Outcome, error) {
					outcome, err := clearAndProve(ctx, io.MultiWriter(w, &written), set, o)
					if got, want := r.stored("upload.*.*"), (written.Len()-1)/smallPiece; got != want || want < 2 {
						t.Errorf("%d pieces are stored when the solver returns, want %d", got, want)
					}
					return outcome, err
				}, 1)
			r.await(aggregate.Finished)
			testnats.Eventually(r, "the pieces to go", func() bool { return r.stored("upload.>") == 0 })
			stop()
			proof, err := backup.Proof(t.Context(), r.log, events.Chain{Auction: "sealed"})
			r.check(err)
			exported, err := io.ReadAll(proof)
			if r.check(err); !bytes.HasSuffix(exported, written.Bytes()) {
				t.Error("the exported proof is not the worker's")
			}
			if code := r.try(auction.Publish{}); code != "" {
				t.Errorf("publishing got %q", code)
			}
		})
	}
}

func TestAnEndlessProofFailsAtTheLimit(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.takingSmallPieces(nil)
	c.Limits.Bytes = 5 * smallPiece
	var taken atomic.Int32
	r.startAt(c.ForRemote(), Options{},
		func(_ context.Context, w io.Writer, _ auction.BidSet, _ clearing.Options) (auction.Outcome, error) {
			for {
				if _, err := w.Write([]byte("abc")); err != nil {
					return auction.Outcome{}, err
				}
				taken.Store(int32(r.stored("upload.*.*")))
			}
		}, 1)
	if status := r.await(aggregate.Failed); !strings.Contains(status.Failure, "--proof-limit") || taken.Load() != 5 {
		t.Errorf("after %d pieces, the reason is %q", taken.Load(), status.Failure)
	}
	testnats.Eventually(r, "the pieces to go", func() bool { return r.stored("upload.>") == 0 })
}

func TestNoWorkerCanFillTheStore(t *testing.T) {
	r := newRig(t)
	c := r.takingSmallPieces(nil)
	job := JobID{Auction: "sealed", Solve: auction.Solve{RoundID: sealed}}
	send := func(id string, index, size int) string {
		upload := proofs.Upload{ID: id, Pieces: index}
		state, err := c.ForRemote().Answer(t.Context(), Answer{JobID: job, Upload: upload, Proof: make([]byte, size)})
		if refusals, refused := errors.AsType[auction.Refusals](err); refused {
			return string(refusals[0].Code)
		}
		r.check(err)
		return state.End
	}
	if end := send("A", 0, 1); end != dropped || r.stored(">") != 0 {
		t.Errorf("before the close, a piece got %q", end)
	}
	r.close()
	taken, err := c.Take(t.Context(), Ask{Auction: "sealed"})
	r.check(err)
	job = taken.JobID
	malformed := string(protocol.CodeMalformed)
	for n, step := range []struct {
		id          string
		index, size int
		want        string
	}{
		{"A", 0, 1, ""}, {"B", 0, 1, ""}, {"A", 1, 1, ""}, {"A", 1, 1, ""},
		// B has been idle longest, so it makes way.
		{"C", 0, 1, ""}, {"B", 1, 1, dropped}, {"A", 2, 1, ""}, {"C", 1, 1, ""}, {"D", 5, 1, dropped},
		{"A", 3, smallPiece + 1, malformed}, {"A", -1, 1, malformed}, {"a\r\n", 0, 1, malformed}, {"", 1, 1, malformed},
	} {
		if got := send(step.id, step.index, step.size); got != step.want {
			t.Errorf("step %d got %q, want %q", n, got, step.want)
		}
	}
	for n := range 10 {
		send(fmt.Sprint(n), 0, 1)
	}
	if pieces := r.stored("upload.*.*"); pieces != 5 {
		t.Errorf("%d pieces are stored", pieces)
	}
	if end := send("9", math.MaxInt, 1); end != failed {
		t.Errorf("a piece far past the limit got %q", end)
	}
}

func TestAProofThatChangesAfterItIsVerifiedIsNotKept(t *testing.T) {
	r := newRig(t)
	r.close()
	var answer Answer
	var reads int
	c := r.takingSmallPieces(func() {
		if reads++; reads == 2 {
			last := proofs.Upload{ID: answer.Upload.ID, Pieces: answer.Upload.Pieces - 1}
			if err := proofs.For(r.log).Append(t.Context(), "sealed", last, []byte("forgery!")); err != nil {
				t.Error(err)
			}
		}
	})
	answer = r.uploadAll(c)
	state, err := c.ForRemote().Answer(t.Context(), answer)
	if r.check(err); state.End != failed || reads != 2 {
		t.Errorf("the job is %s after %d readings", state.End, reads)
	}
	r.want("solve_failed")
}

func TestADisplacedUploadIsNoFailure(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.takingSmallPieces(nil)
	first, second, third := r.uploadAll(c), r.uploadAll(c), r.uploadAll(c)
	for n, want := range []string{dropped, solved, dropped} {
		state, err := c.ForRemote().Answer(t.Context(), []Answer{first, second, third}[n])
		if r.check(err); state.End != want {
			t.Errorf("answer %d is %s, want %s", n, state.End, want)
		}
	}
	r.want("solved")
}

func TestASlowProofFailsAndHoldsUpNoOtherAuction(t *testing.T) {
	r := newRig(t)
	r.close()
	reading, gate := make(chan struct{}), make(chan struct{})
	c := r.takingSmallPieces(func() { close(reading); <-gate })
	answer, ended := r.uploadAll(c), make(chan error)
	c.Limits.Time = time.Nanosecond
	go func() {
		_, err := c.ForRemote().Answer(t.Context(), answer)
		ended <- err
	}()
	<-reading
	// The slow proof has been given its limit by now.
	c.Limits.Time = time.Hour
	r.afterFirstRound(c, "clock")
	job, err := c.provisionalJob(t.Context(), "clock")
	r.check(err)
	other, _ := NewWorker(c, Options{}).answer(t.Context(), job, clearing.Options{}, 0, nil)
	if state, err := c.ForRemote().Answer(t.Context(), other); err != nil || state.End != solved {
		t.Errorf("the other auction's job is %q: %v", state.End, err)
	}
	close(gate)
	r.check(<-ended)
	if status := r.await(aggregate.Failed); !strings.Contains(status.Failure, "limit of 1ns, which the service's") {
		t.Errorf("the reason is %q", status.Failure)
	}
}

// recordDirectly solves the close, and puts its result in the log with no proof stored.
func (r rig) recordDirectly(c *Coordinator) {
	r.Helper()
	answer := r.uploadAll(c)
	_, err := c.Processor.Submit(r.Context(), "sealed", "direct", auction.Actor{Role: auction.SolverRole},
		auction.RecordResult{Solve: answer.Solve, Outcome: *answer.Outcome})
	r.check(err)
}

func TestAResultIsSolvedAgainWithinTheLimits(t *testing.T) {
	for limits, want := range map[ProofLimits]protocol.ProofState{
		{DefaultProofBytes, time.Hour}:       protocol.ProofVerified,
		{smallPiece, time.Hour}:              protocol.ProofResolved,
		{DefaultProofBytes, time.Nanosecond}: protocol.ProofResolved,
	} {
		t.Run(fmt.Sprint(limits), func(t *testing.T) {
			r := newRig(t)
			r.close()
			c := r.takingSmallPieces(nil)
			r.recordDirectly(c)
			c.Limits = limits
			failure, err := c.solveAgain(t.Context(), NewWorker(c, Options{}), recheck{"sealed", sealed})
			if r.check(err); failure != "" || r.proofState() != want || r.stored("upload.>") != 0 {
				t.Errorf("the result is %s, and %d pieces are left: %s", r.proofState(), r.stored("upload.>"), failure)
			}
		})
	}
}

// discarding removes an auction's uploads before each piece, as taking a close that is already solved does.
type discarding struct{ UploadStore }

func (d discarding) Append(ctx context.Context, auctionID string, u proofs.Upload, piece []byte) error {
	return errors.Join(d.DiscardUploads(ctx, auctionID), d.UploadStore.Append(ctx, auctionID, u, piece))
}

func TestALostUploadDoesNotCostAResultItsProof(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.takingSmallPieces(nil)
	r.recordDirectly(c)
	w, uploads := NewWorker(c, Options{}), c.Uploads
	c.Uploads = discarding{uploads}
	_, err := c.solveAgain(t.Context(), w, recheck{"sealed", sealed})
	if !errors.Is(err, proofs.ErrLost) || r.proofState() != protocol.ProofUnchecked {
		t.Fatalf("with its upload lost, the result is %s: %v", r.proofState(), err)
	}
	c.Uploads = uploads
	_, err = c.solveAgain(t.Context(), w, recheck{"sealed", sealed})
	if r.check(err); r.proofState() != protocol.ProofVerified {
		t.Errorf("after another try, the result is %s", r.proofState())
	}
}

// stalled stores no piece before the solve has ended.
type stalled struct{ UploadStore }

func (stalled) Append(ctx context.Context, _ string, _ proofs.Upload, _ []byte) error {
	<-ctx.Done()
	return ctx.Err()
}

func TestATimeLimitThatPassesInAnUploadLeadsToASolveWithoutAProof(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.takingSmallPieces(nil)
	r.recordDirectly(c)
	c.Uploads = stalled{c.Uploads}
	w := NewWorker(c, Options{TimeLimit: time.Millisecond})
	// The solver ignores the limit, so that only the upload is cut short.
	w.solve = func(_ context.Context, proof io.Writer, set auction.BidSet, o clearing.Options) (auction.Outcome, error) {
		return clearAndProve(t.Context(), proof, set, o)
	}
	failure, err := c.solveAgain(t.Context(), w, recheck{"sealed", sealed})
	if r.check(err); failure != "" || r.proofState() != protocol.ProofResolved {
		t.Errorf("the result is %s: %s", r.proofState(), failure)
	}
}

func TestAVerificationEndsOnceItsJobIsNotWanted(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.coordinator()
	job, _, err := c.pending(t.Context(), "sealed")
	r.check(err)
	wanted, stop := c.whileWanted(t.Context(), job.JobID)
	defer stop()
	_, err = c.Processor.Submit(t.Context(), "sealed", "cancel", auction.Actor{Role: auction.AuctioneerRole},
		auction.Cancel{Reason: "a mistake"})
	r.check(err)
	if <-wanted.Done(); !errors.Is(context.Cause(wanted), errUnwanted) {
		t.Errorf("it ends with %v", context.Cause(wanted))
	}
}
