package bench

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

// trial is one timed Clear. It runs in a process of its own, so that it starts
// cold and its peak memory is nobody else's.
// It travels as JSON, because gob would drop a setting that points to a zero.
type trial struct {
	Set auction.BidSet
	// Peer is nil for the native engine.
	Peer    *clearing.Peer
	Threads int
	// Limit is 0 for none.
	Limit time.Duration
}

// measurement is what a trial found.
type measurement struct {
	Time time.Duration
	// Peak is the resident bytes of the largest process, or 0 if the system does not say.
	Peak int64
	// Exactly one of the rest is set. Unfinished names the step at which the limit passed.
	Digest, Unfinished, Failure string
}

// Serve is the other end of a trial. It stops early when its input is closed,
// so it does not outlive the benchmark.
func Serve(ctx context.Context, in io.Reader, out io.Writer) error {
	var t trial
	if err := json.NewDecoder(in).Decode(&t); err != nil {
		return fmt.Errorf("reading the trial: %w", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		_, _ = io.Copy(io.Discard, in)
		cancel()
	}()

	began := time.Now()
	if t.Limit > 0 {
		var release context.CancelFunc
		ctx, release = context.WithTimeout(ctx, t.Limit)
		defer release()
	}
	solve := clearing.Clear
	if t.Peer != nil {
		solve = t.Peer.Clear
	}
	outcome, err := solve(ctx, t.Set, clearing.Options{Threads: t.Threads})
	// A coarse clock can read 0, which has no ratio.
	m := measurement{Time: max(time.Since(began), time.Microsecond), Peak: peakMemory()}
	switch stopped, _ := errors.AsType[*clearing.StoppedError](err); {
	case err == nil:
		m.Digest = outcome.Digest()
	case stopped != nil && errors.Is(err, context.DeadlineExceeded):
		m.Time, m.Unfinished = t.Limit, stopped.String()
	default:
		m.Failure = err.Error()
	}
	return json.NewEncoder(out).Encode(m)
}

// run starts the command, which calls Serve.
func (t trial) run(ctx context.Context, command []string) (m measurement, err error) {
	var out, complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Stdout, cmd.Stderr = &out, &complaint
	in, err := cmd.StdinPipe()
	if err != nil {
		return m, err
	}
	cmd.Cancel, cmd.WaitDelay = in.Close, 10*time.Second
	if err := cmd.Start(); err != nil {
		return m, err
	}
	if err := errors.Join(json.NewEncoder(in).Encode(t), cmd.Wait()); ctx.Err() != nil {
		return m, ctx.Err()
	} else if err != nil {
		return m, fmt.Errorf("the process that times the run failed: %w: %s", err, strings.TrimSpace(complaint.String()))
	}
	return m, json.NewDecoder(&out).Decode(&m)
}
