// Package bench times the native engine against general solvers, its peers.
//
// Every timed run is a process of its own, so that it starts cold and its peak
// memory can be read. That is the resident size of the run's largest single
// process, and it is not measured on Windows.
//
// A peer answers the same questions as the native engine, through the same pricing
// code, and gets a starting solution wherever one is known. It gets a ratio only if
// its outcome has the same digest, and figures are rounded down so that a ratio is
// never overstated. The output names each peer's build, the fastest peer, and any
// default peer that was left out because it is not installed.
package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Bench is a way of comparing engines.
type Bench struct {
	// Command starts a process that calls [Serve].
	Command []string
	Peers   []Peer
	// Runs is how often the native engine is timed. It is at least 1.
	Runs    int
	Threads int
	// Starting is told of each run.
	Starting func(engine string)
}

// Comparison holds the measurements on one auction.
type Comparison struct {
	native measurement
	// process is the time of a whole process that solves the file, or 0 if none was timed.
	process time.Duration
	peers   []peerMeasurement
}

type peerMeasurement struct {
	name string
	measurement
}

// Compare times the whole outcome of a set of bids on each engine in turn. A
// peer is stopped at the limit, or once it is slower than an earlier peer. Process,
// unless it is nil, is a command that reads and solves the auction, and is timed too.
func (b Bench) Compare(
	ctx context.Context, set auction.BidSet, process []string, limit Limit,
) (c Comparison, err error) {
	if c.native, err = b.median(ctx, trial{Set: set, Threads: b.Threads}); err != nil {
		return c, err
	}
	if process != nil {
		if c.process, err = b.medianProcess(ctx, process); err != nil {
			return c, err
		}
	}
	t := trial{Set: set, Threads: b.Threads, Limit: limit.given(c.native.Time)}
	for _, peer := range b.Peers {
		b.Starting(peer.Name)
		t.Peer = &peer.solver
		m, err := t.run(ctx, b.Command)
		if err != nil {
			return c, err
		}
		switch m.Digest {
		case "":
		case c.native.Digest:
			t.Limit = min(t.Limit, m.Time)
		default:
			m.Failure = fmt.Sprintf("its outcome has the digest %s, and the native engine's has %s",
				m.Digest, c.native.Digest)
			m.Digest = ""
		}
		c.peers = append(c.peers, peerMeasurement{peer.Name, m})
	}
	return c, nil
}

// median returns the middle time, or the slower of two, and the highest peak.
func (b Bench) median(ctx context.Context, t trial) (measurement, error) {
	var runs []measurement
	var peak int64
	for i := range b.Runs {
		b.Starting(fmt.Sprintf("native, run %d of %d", i+1, b.Runs))
		m, err := t.run(ctx, b.Command)
		if err != nil {
			return m, err
		}
		if m.Failure != "" {
			return m, errors.New(m.Failure)
		}
		runs, peak = append(runs, m), max(peak, m.Peak)
		if m.Digest != runs[0].Digest {
			return m, errors.New("two runs of the native engine gave different outcomes")
		}
	}
	slices.SortFunc(runs, func(a, b measurement) int { return cmp.Compare(a.Time, b.Time) })
	middle := runs[len(runs)/2]
	middle.Peak = peak
	return middle, nil
}

// medianProcess times a command from its start to its exit.
func (b Bench) medianProcess(ctx context.Context, command []string) (time.Duration, error) {
	times := make([]time.Duration, b.Runs)
	for i := range times {
		b.Starting(fmt.Sprintf("whole process, run %d of %d", i+1, b.Runs))
		var complaint strings.Builder
		cmd := exec.CommandContext(ctx, command[0], command[1:]...)
		cmd.Stderr = &complaint
		began := time.Now()
		if err := cmd.Run(); err != nil {
			return 0, cmp.Or(ctx.Err(),
				fmt.Errorf("the whole process failed: %w: %s", err, strings.TrimSpace(complaint.String())))
		}
		times[i] = max(time.Since(began), time.Microsecond)
	}
	slices.Sort(times)
	return times[len(times)/2], nil
}

// Err reports the peers that failed or disagreed.
func (c Comparison) Err() error {
	var failures []error
	for _, peer := range c.peers {
		if peer.Failure != "" {
			failures = append(failures, fmt.Errorf("%s: %s", peer.name, peer.Failure))
		}
	}
	return errors.Join(failures...)
}

// Format returns a table, and a sentence with the ratio to the fastest peer.
func (c Comparison) Format(style display.Style) string {
	table := display.NewTable("Engine").Figures("Seconds", "Peak MB", "Ratio").Words("Outcome")
	table.Add("native", figure(c.native.Time.Seconds()), megabytes(c.native.Peak),
		"", fmt.Sprintf("%.12s", c.native.Digest))
	if c.process > 0 {
		table.Add("native, whole process", figure(c.process.Seconds()), "", "", "")
	}
	var verdict string
	var fastest *peerMeasurement
	for _, peer := range c.peers {
		name, seconds := display.Text(peer.name), figure(peer.Time.Seconds())
		ratio := figure(float64(peer.Time) / float64(c.native.Time))
		switch {
		case peer.Failure != "":
			table.Add(name, "", "", "", "failed")
		case peer.Unfinished != "":
			table.Add(name, "over "+seconds, megabytes(peer.Peak), "at least "+ratio, "stopped at "+peer.Unfinished)
			verdict = cmp.Or(verdict,
				fmt.Sprintf("No peer finished: the native engine is at least %s times as fast.\n", ratio)+
					c.processVerdict("at least ", peer.Time))
		default:
			table.Add(name, seconds, megabytes(peer.Peak), ratio, "the same")
			if fastest == nil || peer.Time < fastest.Time {
				fastest = &peer
				verdict = fmt.Sprintf("The native engine is %s times as fast as the fastest peer, %s.\n", ratio, name) +
					c.processVerdict("", peer.Time)
			}
		}
	}
	return style.Table(table) + verdict
}

// processVerdict compares the whole process with a peer's solve alone.
func (c Comparison) processVerdict(bound string, peer time.Duration) string {
	if c.process == 0 {
		return ""
	}
	return fmt.Sprintf("As a whole process, with starting and reading the file, it is %s%s times as fast.\n",
		bound, figure(float64(peer)/float64(c.process)))
}

// figure keeps three digits, or all those before the point. It rounds down, so
// that "at least" stays true.
func figure(x float64) string {
	decimals := max(0, 2-int(math.Floor(math.Log10(x))))
	return display.Amount(auction.Money(x*math.Pow10(decimals)*(1+1e-12)), decimals)
}

func megabytes(bytes int64) string {
	if bytes == 0 {
		return "unknown"
	}
	return strconv.FormatInt((bytes+999_999)/1_000_000, 10)
}
