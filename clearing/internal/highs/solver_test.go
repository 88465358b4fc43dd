//go:build unix

package highs

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// rivals has two bids, of 5000 and 7000, for one licence.
var rivals = &wdp.Problem{Supply: []int{1}, Bidders: [][]wdp.Option{
	{{Lots: []wdp.Lot{{Quantity: 1}}, Value: 5000}, {}},
	{{Lots: []wdp.Lot{{Quantity: 1}}, Value: 7000}, {}},
}}

// standIn installs a script as HiGHS, and checks at the end that no temporary
// file is left. In the script $2, $4 and $6 are the model, options and solution files.
func standIn(t *testing.T, script string) (temporary string) {
	t.Helper()
	path, temporary := filepath.Join(t.TempDir(), "highs"), t.TempDir()
	const prelude = `#!/bin/sh
solution=$6
answer() { printf 'Model status\n%s\n\n# Columns 2\nx0 %s\nx1 %s\n' "$@" >"$solution"; }
`
	if err := os.WriteFile(path, []byte(prelude+script+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv(envPath, path)
	t.Setenv("TMPDIR", temporary)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temporary); len(left) > 0 && os.Getenv(envOrphan) == "" {
			t.Errorf("%s was left behind", left[0].Name())
		}
	})
	return temporary
}

// askRivals starts from the lower bid.
func askRivals(ctx context.Context, t *testing.T) ([]wdp.Allocation, error) {
	return newEngine(t, rivals).Highest(ctx, wdp.Allocation{0, 1}, make(wdp.Discounts, 2))
}

func TestBadAnswersAreErrors(t *testing.T) {
	for script, want := range map[string]string{
		`echo 'ERROR:   no memory'; exit 3`:       "failed: exit status 3: ERROR: no memory",
		`kill -KILL $$`:                           "failed: signal: killed",
		`true`:                                    "failed: it wrote no solution",
		`echo hello >"$6"`:                        "solution file has no status",
		`answer Optimal 0 1; exit 1`:              "failed: exit status 1",
		`answer 'Time limit reached' 0 1; exit 1`: `status "Time limit reached", and only a proved optimum counts`,
		`printf 'Model status\nOptimal\n' >"$6"`:  "does not list the model's variables",
		`printf 'Model status\nOptimal\n# Columns 2\nx0 0' >"$6"`: "is cut short",
		`answer Optimal 0 one`:   "has no number for variable x1",
		`answer Optimal 0 nan`:   "cannot tell the amounts apart: variable x1 is not an integer",
		`answer Optimal 0.4 0.6`: "cannot tell the amounts apart: variable x0 is not an integer",
		`answer Optimal 1 1`:     "cannot tell the amounts apart: in its answer row r0 does not hold",
		`answer Optimal -1 2`:    "cannot tell the amounts apart: in its answer variable x0 is out of its bounds",
		`answer Optimal 0 0`:     "cannot tell the amounts apart: its optimum is worse than a known solution",
		`answer Infeasible 0 0`:  "cannot tell the amounts apart: it finds no solution",
	} {
		t.Run(want, func(t *testing.T) {
			standIn(t, script)
			if got, err := askRivals(t.Context(), t); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestWrongOptimumIsCaughtByTheSearchForTies(t *testing.T) {
	standIn(t, `if grep -q z2 "$2"; then printf 'Model status\nOptimal\n# Columns 3\nx0 0\nx1 1\nz2 0\n' >"$6"; else answer Optimal 1 0; fi`)
	if got, err := newEngine(t, rivals).Winners(t.Context()); !errors.Is(err, errPrecision) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestValueOwedToTolerancesIsRefused(t *testing.T) {
	standIn(t, `answer Optimal 0.00005 1`)
	discounts := wdp.Discounts{big.NewRat(1, 13), nil}
	if got, err := newEngine(t, rivals).Highest(t.Context(), wdp.Allocation{0, 1}, discounts); !errors.Is(err, errPrecision) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestSetUpErrors(t *testing.T) {
	standIn(t, "")
	for variable, want := range map[string]string{envPath: "HiGHS is missing", envOptions: "is not of the form name=value"} {
		t.Run(variable, func(t *testing.T) {
			t.Setenv(variable, "no-such-thing")
			if _, err := New(rivals, 1); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestOptionsCannotOpenTheGaps(t *testing.T) {
	standIn(t, `. "$4"; test "$presolve $mip_rel_gap $mip_abs_gap $7 $8 $9" = "on 0 0 --threads 1 --read_solution_file" && answer Optimal 0 1`)
	peer, err := NewPeer(rivals, 1, "highs", os.Getenv(envPath), "presolve = on, mip_rel_gap=0.1")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := peer.Highest(t.Context(), wdp.Allocation{0, 1}, make(wdp.Discounts, 2)); err != nil {
		t.Error(err)
	}
}

func TestTheEnvironmentCanOnlySteerTheSearch(t *testing.T) {
	standIn(t, "")
	for options, allowed := range map[string]bool{
		"presolve=on, random_seed=1\nmip_heuristic_effort=0.5": true,
		"mip_rel_gap=0,mip_abs_gap=0.0":                        true,
		"objective_bound=-20":                                  false,
		"presolve=on,objective_target=5":                       false,
		"mip_feasibility_tolerance=0.4":                        false,
		"solve_relaxation=true":                                false,
		"infinite_cost=1e3":                                    false,
		"solution_file=elsewhere":                              false,
		"an_option_of_a_later_version=1":                       false,
		"presolve=on\robjective_bound=-20":                     false,
	} {
		t.Setenv(envOptions, options)
		if _, err := New(rivals, 1); (err == nil) != allowed {
			t.Errorf("%q gives the error %v", options, err)
		}
	}
}

func TestTheEnvironmentCannotSwapTheSolver(t *testing.T) {
	standIn(t, "answer Optimal 0 1")
	t.Setenv("CORECLOCK_BENCH_CBC", "false")
	if got, err := askRivals(t.Context(), t); err != nil || !slices.Equal(got[0], wdp.Allocation{1, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}

// peer returns a function that makes engines of the named solver.
func peer(t *testing.T, name string) func(*testing.T, *wdp.Problem) wdp.Engine {
	path := testtool.Path(t, name)
	return func(t *testing.T, p *wdp.Problem) wdp.Engine {
		e, err := NewPeer(p, 1, name, path, "")
		if err != nil {
			t.Fatal(err)
		}
		return e
	}
}

func TestBuildWithOnlyTheBasicFlags(t *testing.T) {
	standIn(t, `if test -n "$7"; then echo "TypeError: Unknown option '$7'" >&2; exit 1; fi; answer Optimal 0 1`)
	if got, err := askRivals(t.Context(), t); err != nil || !slices.Equal(got[0], wdp.Allocation{1, 0}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestPeersAgreeWithEnumeration(t *testing.T) {
	for _, name := range []string{"cbc", "scip"} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(3) {
				kinds[0].compare(t, seed, peer(t, name))
			}
		})
	}
}

// With many bids a bidder, CBC's default preprocessing adds a slack column for each.
func TestCBCTakesAStartWithManyBidsABidder(t *testing.T) {
	p := &wdp.Problem{Supply: []int{101}}
	for bidder := range 3 {
		var options []wdp.Option
		for quantity := range int32(60) {
			options = append(options, wdp.Option{Lots: []wdp.Lot{{Quantity: quantity + 1}}, Value: int64(quantity*quantity) + int64(bidder)})
		}
		p.Bidders = append(p.Bidders, append(options, wdp.Option{}))
	}
	best, err := peer(t, "cbc")(t, p).Highest(t.Context(), wdp.Allocation{60, 60, 60}, make(wdp.Discounts, 3))
	if err != nil || p.Value(best[0]) != 59*59+40*40+3 {
		t.Errorf("got %v, %v", best, err)
	}
}

// stall installs a solver that logs a gap and then runs a command for
// ever. Reading from the pipe ends when the last of its processes does.
func stall(t *testing.T, command string) (temporary string, started func() io.Reader) {
	t.Helper()
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := exec.CommandContext(t.Context(), "mkfifo", pipe).Run(); err != nil {
		t.Fatal(err)
	}
	temporary = standIn(t, "echo ' L  0  0  0  12.50%   -5.5   -5   10.00%  0 0 0  3 0.1s'; exec 9>'"+pipe+"'; echo >&9; "+command)
	return temporary, func() io.Reader {
		file, err := os.Open(pipe)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { file.Close() })
		reader := bufio.NewReader(file)
		if _, err := reader.ReadByte(); err != nil {
			t.Fatal(err)
		}
		return reader
	}
}

func TestStoppingEndsTheSolverAndStatesTheGap(t *testing.T) {
	command := "exec sleep 900"
	if runtime.GOOS == "linux" {
		command = "sleep 900; true"
	}
	_, started := stall(t, command)
	ctx, cancel := context.WithCancelCause(t.Context())
	result := make(chan error)
	go func() {
		_, err := askRivals(ctx, t)
		result <- err
	}()
	pipe := started()
	cancel(context.DeadlineExceeded)
	// The log's gap, and a unit for each bidder's rounding, in units of 1000.
	err := <-result
	if stopped, ok := errors.AsType[*wdp.Stopped](err); !ok || stopped.Gap != 3000 || !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %#v", err)
	}
	if _, err := io.ReadAll(pipe); err != nil {
		t.Error(err)
	}
}

// envOrphan marks the test process that is killed in mid-solve.
const envOrphan = "HIGHS_TEST_ORPHAN"

func TestKilledProcessLeavesNoSolverAndNoBids(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux ties the solver and its files to their parent")
	}
	if os.Getenv(envOrphan) != "" {
		_, err := askRivals(t.Context(), t)
		t.Fatal(err)
	}
	t.Setenv(envOrphan, "yes")
	temporary, started := stall(t, "exec sleep 900")
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run", t.Name())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	pipe := started()
	if err := cmd.Process.Signal(syscall.SIGKILL); err != nil || cmd.Wait() == nil {
		t.Fatalf("the process was not killed: %v", err)
	}
	if _, err := io.ReadAll(pipe); err != nil {
		t.Error(err)
	}
	left, _ := filepath.Glob(filepath.Join(temporary, "*", "*"))
	if len(left) == 0 {
		t.Error("the solver's directory was not found")
	}
	for _, path := range left {
		if _, err := os.Readlink(path); err != nil {
			t.Errorf("%s holds data", path)
		}
	}
}
