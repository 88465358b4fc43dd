package audit

import (
	"encoding/json"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/replay/archive"
)

// NewLog returns the log command.
func NewLog() *cobra.Command {
	var asJSON, details bool
	cmd := &cobra.Command{
		Use:   "log ARCHIVE",
		Short: "Print an archive's events",
		Long: `Log prints an archive's events, one on each line. It checks the hash chain but
not the rules, so it can show an event that 'replay' rejects. At any damage it
exits 1, having printed the events before it.`,
		Example: `  coreclock log auction.log --details
  coreclock log auction.log --json | jq 'select(.body.bidder == "north")'`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := cmd.OutOrStdout()
			narrator := present.Narrator{Style: display.StyleOf(out), Details: details}
			lines := json.NewEncoder(out)
			lines.SetEscapeHTML(false)
			return cmdutil.ReadArchive(cmd, args[0], func(r io.Reader) error {
				return archive.Read(r, func(record events.Record) error {
					if asJSON {
						return lines.Encode(jsonLine{record.Body.Type(), record.Event, record.Hash})
					}
					_, err := io.WriteString(out, narrator.Tell(record))
					return err
				})
			})
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print each whole event as a line of JSON")
	cmd.Flags().BoolVar(&details, "details", false, "list each event's bids, prices and winners")
	return cmd
}

// jsonLine is one event as a line of JSON.
type jsonLine struct {
	Type string `json:"type"`
	events.Event
	Hash events.Hash `json:"hash"`
}
