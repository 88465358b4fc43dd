package audit

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"golang.org/x/mod/sumdb/note"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/audit/receipts"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/replay/archive"
)

// NewReceipt returns the receipt command.
func NewReceipt() *cobra.Command {
	var serviceKey string
	cmd := &cobra.Command{
		Use:   "receipt ARCHIVE {HASH | FILE}...",
		Short: "Check receipts against an archive",
		Long: `Receipt finds each receipt's event in an archive, and prints what it records
and whether a later bid replaced it, or a roll-back or an exclusion set it aside.
It exits with 1 if a receipt is not there, or if the archive is damaged or breaks
a rule.

Give a receipt's hash, or a FILE of receipts as --json prints them. The output
of 'coreclock watch --json' will do too, and brings the signed final head.

The service's signatures are checked with the key in the archive. To show that an
archive was not rebuilt under another key, give the one that 'status --json' showed.`,
		Example: `  coreclock bid demo 1 X=2 --json --creds north.creds >> receipts.json
  coreclock receipt demo.log receipts.json`,
		Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			check := receipts.NewCheck(display.StyleOf(cmd.OutOrStdout()))
			// An empty key must not fall back on the archive's, which the flag is there to distrust.
			if _, err := note.NewVerifier(serviceKey); err != nil && cmd.Flags().Changed("service-key") {
				return cmdutil.BadInput(fmt.Errorf("--service-key: "+
					"%.100q is not a public key of the form NAME+HASH+KEY", serviceKey))
			}
			check.ServiceKey = serviceKey
			for _, arg := range args[1:] {
				if err := addReceipts(cmd, check, arg); err != nil {
					return cmdutil.BadInput(err)
				}
			}
			var state *aggregate.State
			err := cmdutil.ReadArchive(cmd, args[0], func(r io.Reader) (err error) {
				state, err = archive.Fold(cmd.Context(), r, check.Visit)
				return err
			})
			if err != nil {
				return err
			}
			return check.Report(cmd.OutOrStdout(), state)
		},
	}
	cmd.Flags().StringVar(&serviceKey, "service-key", "",
		"check signatures with this public `key`, and not the archive's")
	return cmd
}

func addReceipts(cmd *cobra.Command, check *receipts.Check, arg string) error {
	if hash := new(events.Hash); hash.UnmarshalText([]byte(arg)) == nil {
		check.AddHash(*hash)
		return nil
	}
	src, err := auctionfile.Load(cmd.Context(), arg, cmd.InOrStdin())
	if err != nil {
		return err
	}
	text, err := src.Text()
	if err != nil {
		return err
	}
	if err := check.AddJSON(text); err != nil {
		return fmt.Errorf("%s: %w", src.Name, err)
	}
	return nil
}
