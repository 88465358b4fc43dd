package conduct

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// warningWait bounds the query behind a warning, which an earlier release's service never answers.
const warningWait = 2 * time.Second

// warn prints what looks like a slip in a command that is about to be sent. A query that fails only costs the warning.
func (f *sendFlags) warn(ctx context.Context, cmd *cobra.Command, c *client.Client, command auction.Command) {
	ctx, cancel := context.WithTimeout(ctx, min(warningWait, cmp.Or(f.timeout/4, warningWait)))
	defer cancel()
	var warnings []string
	if open, opens := command.(auction.OpenRound); opens && (open.Percent != 0 || len(open.Prices) > 0) {
		effects, _ := c.DryRunConduct(ctx, open)
		warnings = present.OddRises(effects.Rises)
	} else if extend, extends := command.(auction.ExtendRound); extends && extend.Seconds == 0 {
		if status, _ := c.Status(ctx); status.Paused {
			warnings = []string{"The auction is paused, so this deadline may add no time. --add does."}
		}
	}
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "Warning:", display.Text(warning))
	}
}
