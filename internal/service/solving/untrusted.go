package solving

import (
	"bytes"
	"context"
	"errors"
	"math/big"
	"strings"

	"github.com/go-json-experiment/json"
	jsonv1 "github.com/go-json-experiment/json/v1"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// ForRemote returns the source of workers in other processes, which are not trusted.
// Nothing that they send is used unchecked.
func (c *Coordinator) ForRemote() Source { return untrusted{c} }

type untrusted struct{ coordinator *Coordinator }

func (u untrusted) Join(ctx context.Context, j JoinRequest) (Unsolved, error) {
	return u.coordinator.Join(ctx, j)
}

// Take leaves a job that is to have no proof for a trusted worker.
func (u untrusted) Take(ctx context.Context, ask Ask) (Job, error) {
	if err := checkAuction(ask.Auction); err != nil && ask.Auction != "" {
		return Job{}, err
	}
	job, err := u.coordinator.Take(ctx, ask)
	if job.WithoutProof {
		u.coordinator.Queue.Release(job.Ticket, retryWait)
		return Job{}, err
	}
	return job, err
}

func (u untrusted) Report(ctx context.Context, r Report) (JobState, error) {
	if err := checkAuction(r.Auction); err != nil {
		return JobState{}, err
	}
	return u.coordinator.Report(ctx, r)
}

func (u untrusted) Answer(ctx context.Context, a Answer) (JobState, error) {
	if err := checkAuction(a.Auction); err != nil {
		return JobState{}, err
	}
	return u.coordinator.answer(ctx, a, false)
}

// checkAuction keeps an id that is too long for a subject away from the log.
func checkAuction(id string) error {
	if err := auction.CheckName(id); err != nil {
		return auction.Refusals{{Code: protocol.CodeMalformed, Place: "auction", Message: err.Error()}}
	}
	return nil
}

const (
	// mostValues bounds the values in a worker's request, each of which takes far more
	// memory than its few bytes of JSON. A proof is one value.
	mostValues = 8_000_000
	// longestFraction is far more digits than an exact price has.
	longestFraction = 20_000
)

// reading is that of encoding/json, except that a fraction must be written out. A short
// one such as 1e999999 would otherwise take a long time and much memory.
var reading = json.JoinOptions(jsonv1.DefaultOptionsV1(), json.WithUnmarshalers(
	json.UnmarshalFunc(func(text []byte, fraction *big.Rat) error {
		digits := strings.Trim(string(text), `"`)
		if len(digits) > longestFraction || strings.Trim(digits, "-/0123456789") != "" {
			return errors.New("not a fraction")
		}
		return fraction.UnmarshalText([]byte(digits))
	}),
))

// DecodeRequest reads what a remote worker has sent. The error is an [auction.Refusals].
func DecodeRequest[Request any](body []byte) (request Request, err error) {
	if bytes.Count(body, []byte(",")) > mostValues {
		return request, auction.Refusals{{Code: protocol.CodeTooLarge, Message: "the request has too many values"}}
	}
	if json.Unmarshal(body, &request, reading) != nil {
		return request, auction.Refusals{{Code: protocol.CodeMalformed, Message: "the request is not a worker's"}}
	}
	return request, nil
}
