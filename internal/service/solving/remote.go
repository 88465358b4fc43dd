package solving

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/internal/service/wire"
)

// ForRemote returns the source of workers in other processes, which are not trusted.
func (c *Coordinator) ForRemote() Source { return untrusted{c} }

type untrusted struct{ *Coordinator }

func (u untrusted) Answer(ctx context.Context, a Answer) (Standing, error) {
	return u.answer(ctx, a, false)
}

// Take keeps a job that needs no proof, and solves it in this process.
func (u untrusted) Take(ctx context.Context, ask Ask) (Job, error) {
	job, err := u.Coordinator.Take(ctx, ask)
	if err != nil || !job.WithoutProof {
		return job, err
	}
	u.running.Go(func() {
		if err := NewWorker(u.Coordinator, Options{Logger: u.Logger}).do(u.life, job); err != nil {
			u.Logger.Warn("cannot solve a close now", "auction", job.Auction, "error", err)
		}
	})
	return Job{}, nil
}

// Remote is the [Source] that a connection with a worker's credentials reaches.
type Remote struct{ Conn *nats.Conn }

// answerWait is how long a remote worker waits for any reply but Answer's.
const answerWait = takeWait + 3*time.Second

// Join implements [Source]. It waits for the service, which may not be running yet.
func (r Remote) Join(ctx context.Context, j Joining) (Waiting, error) {
	for {
		waiting, err := call[Waiting](ctx, r.Conn, wire.JoinWork, j, answerWait)
		if err == nil || errors.Is(err, errForbidden) || errors.Is(err, nats.ErrConnectionClosed) || !sleep(ctx, heartbeat) {
			return waiting, err
		}
	}
}

// Take implements [Source]. It waits for its reply even after the context has
// ended, since the job in it would otherwise be held up until the ack wait.
func (r Remote) Take(ctx context.Context, ask Ask) (Job, error) {
	if !ask.Provisional {
		ctx = context.WithoutCancel(ctx)
	}
	return call[Job](ctx, r.Conn, wire.TakeWork, ask, answerWait)
}

// Report implements [Source].
func (r Remote) Report(ctx context.Context, report Report) (Standing, error) {
	return call[Standing](ctx, r.Conn, wire.ReportWork, report, MinAckWait/2)
}

// Answer implements [Source].
func (r Remote) Answer(ctx context.Context, a Answer) (Standing, error) {
	return call[Standing](ctx, r.Conn, wire.AnswerWork, a, 2*answerWait+time.Duration(len(a.Proof))*time.Microsecond)
}

var errForbidden = errors.New("these are not a worker's credentials")

func call[Reply, Request any](ctx context.Context, conn *nats.Conn, verb wire.Verb, request Request, wait time.Duration) (reply Reply, err error) {
	body, err := json.Marshal(request)
	if err != nil {
		return reply, err
	}
	answer, err := wire.Call(ctx, conn, wire.RequestSubject(wire.AnyAuction, verb), body, wait)
	if err != nil {
		if ctx.Err() == nil {
			wire.LeaveBadServer(conn, err)
		}
		return reply, err
	}
	switch answer.Header.Get(micro.ErrorCodeHeader) {
	case "":
		err = json.Unmarshal(answer.Data, &reply)
		return reply, err
	case "403":
		return reply, errForbidden
	}
	return reply, fmt.Errorf("the service answered %s", answer.Header.Get(micro.ErrorHeader))
}
