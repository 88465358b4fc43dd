package operate

import (
	"context"
	"fmt"
	"io"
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
		Use:   "list",
		Short: "List the auctions in the log",
		Long: `List shows each auction with its last event. It reads no other, so it checks nothing:
'coreclock check' does.`,
		Example: "  coreclock list\n  coreclock list --store coreclock-store --json",
		RunE: func(cmd *cobra.Command, _ []string) error {
			return f.withLog(cmd.Context(), func(log *eventlog.Log) error {
				latest, err := log.Latest(cmd.Context())
				if err != nil {
					return err
				}
				var rows [][]string
				for _, l := range latest {
					at := l.Time.Format(time.RFC3339)
					rows = append(rows, []string{display.Text(l.Auction), l.State, fmt.Sprint(l.Events), l.Type, at})
				}
				return f.print(cmd, latest, []string{"Auction", "State", "Events", "Last event", "At"}, rows)
			})
		},
	}
	f.register(cmd)
	return cmd
}
