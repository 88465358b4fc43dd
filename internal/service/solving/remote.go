package solving

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// Remote is the [Source] of a worker that has a worker's credentials. It sends a request,
// waits for at most the given time, and returns the reply or the code of its refusal.
type Remote func(ctx context.Context, verb wire.Verb, body []byte, wait time.Duration) ([]byte, auction.Code, error)

// OverNATS returns the source that a connection reaches.
func OverNATS(conn *nats.Conn) Remote {
	return func(ctx context.Context, verb wire.Verb, body []byte, wait time.Duration) ([]byte, auction.Code, error) {
		answer, err := wire.Call(ctx, conn, wire.RequestSubject(wire.AnyAuction, verb), body, wait)
		if err != nil {
			if ctx.Err() == nil {
				wire.LeaveBadServer(conn, err)
			}
			return nil, "", err
		}
		return answer.Data, auction.Code(answer.Header.Get(micro.ErrorHeader)), nil
	}
}

// answerWait is how long a remote worker waits for any reply but Answer's.
const answerWait = takeWait + 3*time.Second

// Join implements [Source]. It waits for the service, which may not be running yet.
func (r Remote) Join(ctx context.Context, j JoinRequest) (Unsolved, error) {
	for {
		unsolved, err := call[Unsolved](ctx, r, wire.JoinWork, j, answerWait)
		isFinal := err == nil || errors.Is(err, errForbidden) || errors.Is(err, nats.ErrConnectionClosed)
		if isFinal || backoff.Sleep(ctx, heartbeat) != nil {
			return unsolved, err
		}
	}
}

// Take implements [Source]. It waits for its reply even after the context has
// ended, since the job in it would otherwise be held up until the ack wait.
func (r Remote) Take(ctx context.Context, ask Ask) (Job, error) {
	if !ask.Provisional {
		ctx = context.WithoutCancel(ctx)
	}
	return call[Job](ctx, r, wire.TakeWork, ask, answerWait)
}

// Report implements [Source].
func (r Remote) Report(ctx context.Context, report Report) (JobState, error) {
	return call[JobState](ctx, r, wire.ReportWork, report, MinAckWait/2)
}

// Answer implements [Source].
func (r Remote) Answer(ctx context.Context, a Answer) (JobState, error) {
	verb := wire.AnswerWork
	if a.Upload.ID != "" {
		// A service of an earlier release refuses this verb. It would take the end of a proof for the whole.
		verb = wire.UploadWork
	}
	return call[JobState](ctx, r, verb, a, 2*answerWait+time.Duration(len(a.Proof))*time.Microsecond)
}

var errForbidden = errors.New("these are not a worker's credentials")

func call[Reply, Request any](ctx context.Context, send Remote, verb wire.Verb, request Request, wait time.Duration) (
	reply Reply, err error,
) {
	body, err := json.Marshal(request)
	if err != nil {
		return reply, err
	}
	switch answer, code, err := send(ctx, verb, body, wait); {
	case err != nil:
		return reply, err
	case code == auction.CodeForbidden:
		return reply, errForbidden
	case code != "":
		return reply, fmt.Errorf("the service answered %s", code)
	default:
		err = json.Unmarshal(answer, &reply)
		return reply, err
	}
}
