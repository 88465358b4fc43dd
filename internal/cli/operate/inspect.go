package operate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// inspectFlags are the flags of a command that only reads the log.
type inspectFlags struct {
	conn  cmdutil.ConnFlags
	store string
	json  bool
}

func (f *inspectFlags) register(cmd *cobra.Command) {
	cmd.Args = cobra.MatchAll(cobra.NoArgs, storeOrNATS)
	f.conn.Register(cmd, cmdutil.DefaultURL, "service")
	cmdutil.FlagsFromEnvironment(cmd, cmdutil.ConnFlagNames...)
	cmd.Flags().StringVar(&f.store, "store", "", "read the store in this `directory`, and not a running service")
	cmd.Flags().BoolVar(&f.json, "json", false, "print JSON")
	_ = cmd.MarkFlagDirname("store")
}

func (f *inspectFlags) withLog(ctx context.Context, use func(*eventlog.Log) error) error {
	if err := checkStore(f.store); err != nil {
		return err
	}
	return withLog(ctx, f.store, f.conn, 0, use)
}

func (f *inspectFlags) print(cmd *cobra.Command, answer any, headings []string, rows [][]string) error {
	out := cmd.OutOrStdout()
	if f.json {
		return cmdutil.PrintJSON(out, answer)
	}
	table := display.NewTable(headings...)
	for _, row := range rows {
		table.Add(row...)
	}
	_, err := io.WriteString(out, display.StyleOf(out).Table(table))
	return err
}

// NewList returns the list command.
func NewList() *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the auctions in the log",
		Long:    "List shows each auction with its last event. It reads no other, so it checks nothing:\n'coreclock check' does.",
		Example: "  coreclock list\n  coreclock list --store coreclock-store --json",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.withLog(cmd.Context(), func(log *eventlog.Log) error {
				latest, err := log.Latest(cmd.Context())
				if err != nil {
					return err
				}
				var rows [][]string
				for _, l := range latest {
					rows = append(rows, []string{display.Text(l.Auction), l.State, fmt.Sprint(l.Events), l.Type, l.Time.Format(time.RFC3339)})
				}
				return f.print(cmd, latest, []string{"Auction", "State", "Events", "Last event", "At"}, rows)
			})
		},
	}
	f.register(cmd)
	return cmd
}

// replicaAdvice is a replica with what may be done to its server.
type replicaAdvice struct {
	eventlog.Replica
	// Safe says that it may be restarted or rebuilt: the intact replicas on other servers are a majority.
	Safe bool `json:"safe"`
}

// NewCheck returns the check command.
func NewCheck() *cobra.Command {
	var f inspectFlags
	var server string
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Verify every replica of the log, and say which servers are safe to stop",
		Long: `Check reads each server's own copy of the log, and verifies every auction's hash
chain and length. A server is safe to restart or to rebuild if the intact copies
on the others are a majority. Bidding goes on meanwhile.

It exits with 1 if any copy is damaged or cannot be read. With --server it exits
with 1 unless that server is safe to restart or rebuild, whatever its own state.`,
		Example: "  coreclock check\n  coreclock check --server node-2 && systemctl stop nats-server",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.withLog(cmd.Context(), func(log *eventlog.Log) error {
				replicas, err := log.Scan(cmd.Context(), true)
				if err != nil {
					return err
				}
				advice, rows := adviseOn(replicas)
				if err := f.print(cmd, advice, []string{"Server", "Role", "Copy", "Safe to restart or rebuild"}, rows); err != nil {
					return err
				}
				return verdict(advice, server)
			})
		},
	}
	f.register(cmd)
	cmd.Flags().StringVar(&server, "server", "", "exit with 0 only if the server with this `name` is safe to restart or rebuild")
	return cmd
}

func adviseOn(replicas []eventlog.Replica) (advice []replicaAdvice, rows [][]string) {
	for _, r := range replicas {
		intactOthers := 0
		for _, other := range replicas {
			if other.Server != r.Server && other.Intact() {
				intactOthers++
			}
		}
		safe := 2*intactOthers > len(replicas)
		advice = append(advice, replicaAdvice{r, safe})
		role, word := "follower", "no"
		if r.Leader {
			role = "leader"
		}
		if safe {
			word = "yes"
		}
		rows = append(rows, []string{display.Text(cmp.Or(r.Server, "(the only one)")), role, describeCopy(r), word})
	}
	return advice, rows
}

func describeCopy(r eventlog.Replica) string {
	switch {
	case !r.Scanned:
		return "not read: it is down or catching up"
	case r.Intact():
		return "intact, " + display.Count(int(r.Messages), "message")
	}
	faults := []string{"DAMAGED: lacks " + display.Count(int(r.Missing), "message")}
	for _, id := range slices.Sorted(maps.Keys(r.Damaged)) {
		faults = append(faults, fmt.Sprintf("%q from event %d", id, r.Damaged[id]))
	}
	return strings.Join(faults[:min(len(faults), 6)], "; ")
}

func verdict(advice []replicaAdvice, server string) error {
	if server == "" {
		if slices.ContainsFunc(advice, func(a replicaAdvice) bool { return !a.Intact() }) {
			return errors.New("not every copy of the log is intact: rebuild no server that is not marked as safe")
		}
		return nil
	}
	switch i := slices.IndexFunc(advice, func(a replicaAdvice) bool { return a.Server == server }); {
	case i < 0:
		return cmdutil.BadInput(fmt.Errorf("--server: %q holds no copy of the log", server))
	case !advice[i].Safe:
		return fmt.Errorf("server %q is not safe to restart or rebuild, as the others do not make a majority of intact copies", server)
	}
	return nil
}
