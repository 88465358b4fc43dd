package audit

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/bench"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
)

// NewBench returns the bench command.
func NewBench() *cobra.Command {
	var (
		input         cmdutil.InputFlags
		b             bench.Bench
		round         cmdutil.RoundFlag
		peers, limits []string
	)
	cmd := &cobra.Command{
		Use:   "bench FILE...",
		Short: "Time the native engine against HiGHS, CBC and SCIP",
		Long: `Bench clears each auction with the native engine and then with each peer, and
prints their times, peak memory and the ratio. It fails if an outcome differs.

The time is that of the whole outcome of the file's first solve: winners,
Vickrey prices and core prices. Reading the file is left out. A peer is stopped
at the time limit, or once it is slower than an earlier peer, and its ratio is
then "at least". The clock format solves only its assignment rounds, so give
--assignment-round.

A second ratio charges the native engine with a whole process of 'coreclock
solve FILE', and the peer still with its solve alone. There is none for a pipe
or with --assignment-round.`,
		Example: `  coreclock bench auction.json
  coreclock bench small.json large.json --time-limit 5m --time-limit large=2000x
  coreclock bench auction.json --peer highs:presolve=on --peer cbc`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error {
			if b.Runs < 1 || b.Threads < 0 {
				return cmdutil.BadInput(errors.New("--runs is at least 1, and --threads at least 0"))
			}
			fileLimits, err := bench.ParseLimits(limits, files)
			if err != nil {
				return cmdutil.BadInput(fmt.Errorf("--time-limit: %w", err))
			}
			// Every file is read first, so that a bad one does not show up after hours.
			var sets []auction.BidSet
			for _, file := range files {
				script, err := input.Load(cmd, file)
				if err != nil {
					return err
				}
				loaded := cmdutil.Auction{State: script.State(), Script: script}
				_, set, err := round.Bids(cmd.Context(), cmd, loaded, clearing.Options{})
				if err != nil {
					return fmt.Errorf("%s: %w", file, err)
				}
				sets = append(sets, set)
			}
			if err := prepareBench(cmd, &b, peers); err != nil {
				return err
			}
			var failures []error
			for i, file := range files {
				if err := benchFile(cmd, b, file, sets[i], wholeProcess(cmd, b, file), fileLimits[i]); err != nil {
					failures = append(failures, fmt.Errorf("%s: %w", file, err))
				}
			}
			return errors.Join(failures...)
		},
	}
	input.Register(cmd)
	round.Register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&peers, "peer", nil, "time this `solver`: highs, cbc or scip, perhaps with its own options after a colon (repeatable; default: all that are installed, under several settings)")
	flags.StringArrayVar(&limits, "time-limit", nil, "stop a peer at this `limit`: a time such as 90s, or a multiple of the native time such as 2000x; NAME=LIMIT is for one file (repeatable; default 10m)")
	flags.IntVar(&b.Runs, "runs", 5, "take the native time as the median of this many runs")
	flags.IntVar(&b.Threads, "threads", 0, "give each engine at most this many cores (default: all)")
	return cmd
}

// prepareBench finds the programs to time, and prints what they are.
func prepareBench(cmd *cobra.Command, b *bench.Bench, peers []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	b.Command, b.Threads = []string{self, benchTrial}, cmp.Or(b.Threads, runtime.GOMAXPROCS(0))
	lines := []string{fmt.Sprintf("coreclock %s on %s/%s, %s, median of %s",
		cmd.Root().Version, runtime.GOOS, runtime.GOARCH, display.Count(b.Threads, "thread"), display.Count(b.Runs, "run"))}
	named := len(peers) > 0
	if !named {
		peers = bench.DefaultPeers
	}
	for _, name := range peers {
		peer, err := bench.FindPeer(cmd.Context(), name)
		if !named && errors.Is(err, exec.ErrNotFound) {
			lines = append(lines, err.Error())
			continue
		}
		if errors.Is(err, bench.ErrUnknownPeer) {
			return cmdutil.BadInput(fmt.Errorf("--peer: %w", err))
		} else if err != nil {
			return err
		}
		b.Peers, lines = append(b.Peers, peer), append(lines, peer.Build)
	}
	for _, line := range slices.Compact(lines) {
		fmt.Fprintln(cmd.OutOrStdout(), display.Text(line))
	}
	if len(b.Peers) == 0 {
		return errors.New("no peer is installed: put highs, cbc or scip on PATH")
	}
	return nil
}

// wholeProcess returns the command that solves the file as bench has read it. It returns nil
// if that would not be the same work, or if something that was read cannot be read again.
func wholeProcess(cmd *cobra.Command, b bench.Bench, file string) []string {
	flags, paths := cmdutil.TableArguments(cmd)
	isPipe := func(path string) bool {
		info, err := os.Stat(path)
		return path == "-" || strings.HasPrefix(path, "/dev/") || err == nil && !info.IsDir() && !info.Mode().IsRegular()
	}
	if cmd.Flags().Changed("assignment-round") || slices.ContainsFunc(append(paths, file), isPipe) {
		return nil
	}
	solve := []string{b.Command[0], "solve", "--threads", strconv.Itoa(b.Threads)}
	return slices.Concat(solve, flags, []string{"--", file})
}

func benchFile(
	cmd *cobra.Command, b bench.Bench, file string, set auction.BidSet, process []string, limit bench.Limit,
) error {
	progress := display.StartProgress(cmd.ErrOrStderr())
	b.Starting = func(engine string) { progress.Set(display.Text(file + ": " + engine)) }
	comparison, err := b.Compare(cmd.Context(), set, process, limit)
	progress.Stop()
	if err != nil {
		return err
	}
	style := display.StyleOf(cmd.OutOrStdout())
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "\n%s: %s, %s\n%s", style.Bold(display.Text(file)),
		display.Count(len(set.Products), "product"), display.Count(len(set.Bids), "bid"), comparison.Format(style))
	return errors.Join(err, comparison.Err())
}

// benchTrial names the command by which bench starts a process for each run.
const benchTrial = "bench-trial"

// NewBenchTrial returns the bench-trial command.
func NewBenchTrial() *cobra.Command {
	return &cobra.Command{
		Use:    benchTrial,
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return bench.Serve(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}
