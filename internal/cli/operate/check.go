package operate

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// replicaAdvice is a replica with what may be done to its server.
type replicaAdvice struct {
	eventlog.Replica
	// Safe says that the server may be restarted or rebuilt. If not, Risk says why.
	Safe bool   `json:"safe"`
	Risk string `json:"risk,omitempty"`
	// Version and SyncAlways are left out if the server has not said.
	Version    string `json:"version,omitempty"`
	SyncAlways *bool  `json:"sync_always,omitempty"`
}

// NewCheck returns the check command.
func NewCheck() *cobra.Command {
	var f inspectFlags
	var server string
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Verify every replica of the log, and say which servers are safe to stop",
		Long: `Check reads each server's own copy of the log, and verifies every auction's hash
chain and length. Bidding goes on meanwhile. It warns of a NATS server that is too
old, or that does not sync each write.

A server is safe to restart or to rebuild if a majority stays up without it, and
the leader from which it will then copy is intact. If its own copy is intact, the
other intact copies must be a majority as well. Do one server, and check again.

It exits with 1 if any copy is damaged or cannot be read. With --server it exits
with 1 unless that server is safe to restart or rebuild, whatever its own state.`,
		Example: "  coreclock check\n  coreclock check --server node-2 && systemctl stop nats-server",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.withLog(cmd.Context(), func(log *eventlog.Log) error { return check(cmd, &f, log, server) })
		},
	}
	f.register(cmd)
	cmd.Flags().StringVar(&server, "server", "",
		"exit with 0 only if the server with this `name` is safe to restart or rebuild")
	return cmd
}

func check(cmd *cobra.Command, f *inspectFlags, log *eventlog.Log, server string) error {
	var servers []eventlog.Server
	if f.store == "" {
		var err error
		if servers, err = log.Servers(cmd.Context()); err != nil {
			return err
		}
	}
	replicas, err := log.Scan(cmd.Context(), true)
	if err != nil {
		return err
	}
	advice := adviseOn(replicas, servers)
	var rows [][]string
	for _, a := range advice {
		rows = append(rows, a.row())
	}
	if err := f.print(cmd, advice, []string{"Server", "Role", "Copy", "Safe to restart or rebuild"}, rows); err != nil {
		return err
	}
	for _, s := range servers {
		for _, fault := range s.Faults() {
			fmt.Fprintf(cmd.ErrOrStderr(), "Warning: server %q is unfit for the log: %s.\n", s.Name, fault)
		}
		if s.SyncAlways == nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "Warning: %s.\n", eventlog.SettingsHidden)
		}
	}
	if server == "" {
		return nextStep(advice)
	}
	switch i := slices.IndexFunc(advice, func(a replicaAdvice) bool { return a.Server == server }); {
	case i < 0:
		return cmdutil.BadInput(fmt.Errorf("--server: %q holds no copy of the log", server))
	case !advice[i].Safe:
		return fmt.Errorf("server %q is not safe to restart or rebuild, as %s", server, advice[i].Risk)
	}
	return nil
}

func adviseOn(replicas []eventlog.Replica, servers []eventlog.Server) (advice []replicaAdvice) {
	for i, r := range replicas {
		risk := riskOfStopping(r, slices.Delete(slices.Clone(replicas), i, i+1))
		a := replicaAdvice{Replica: r, Safe: risk == "", Risk: risk}
		for _, s := range servers {
			if s.Name == r.Server {
				a.Version, a.SyncAlways = s.Version, s.SyncAlways
			}
		}
		advice = append(advice, a)
	}
	return advice
}

// riskOfStopping says why a server must be neither restarted nor rebuilt, and is empty if it may be.
//
// The two are equally risky. A server that comes back catches up from the leader, and
// deletes any message that the leader lacks. An election pays no heed to damage, so the
// leader must either be intact and keep its majority, or have only intact successors.
func riskOfStopping(r eventlog.Replica, others []eventlog.Replica) string {
	majority := (len(others)+1)/2 + 1
	var running, intact int
	for _, other := range others {
		if other.Scanned {
			running++
		}
		if other.Intact() {
			intact++
		}
	}
	leaderIsIntact := slices.ContainsFunc(others, func(o eventlog.Replica) bool { return o.Leader && o.Intact() })
	switch {
	case running < majority:
		return "the others that are running do not make a majority"
	case r.Leader && intact < running:
		return "a server with a damaged copy could be elected in its place"
	case !r.Leader && !leaderIsIntact:
		return "it would copy from a leader that is not known to be intact"
	case r.Intact() && intact < majority:
		return "the others do not make a majority of intact copies"
	}
	return ""
}

// nextStep returns nil if every copy is intact, and otherwise says what to do first.
func nextStep(advice []replicaAdvice) error {
	const notIntact = "not every copy of the log is intact: "
	damaged := func(a replicaAdvice) bool { return a.Scanned && !a.Intact() }
	first := slices.IndexFunc(advice, func(a replicaAdvice) bool { return a.Safe && damaged(a) })
	switch {
	case first >= 0:
		return fmt.Errorf(notIntact+"rebuild server %q, and check again", advice[first].Server)
	case slices.ContainsFunc(advice, func(a replicaAdvice) bool { return !a.Scanned }):
		return errors.New(notIntact + "start each server that is down, or rebuild one that is marked as safe, " +
			"and check again")
	case !slices.ContainsFunc(advice, damaged):
		return nil
	case slices.ContainsFunc(advice, replicaAdvice.Intact):
		return errors.New(notIntact + "stop no server, but let a running serve move the lead to an intact copy, " +
			"and check again")
	}
	return errors.New("no copy of the log is intact: rebuild no server, and restore the damaged auctions from archives")
}

func (a replicaAdvice) row() []string {
	role, safe := "follower", "no"
	if a.Leader {
		role = "leader"
	}
	if a.Safe {
		safe = "yes"
	}
	return []string{display.Text(cmp.Or(a.Server, "(the only one)")), role, describeCopy(a.Replica), safe}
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
