package conduct

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
)

// liveFlags are the flags of every command that talks to a running service.
type liveFlags struct {
	conn    cmdutil.ConnFlags
	timeout time.Duration
	json    bool
	// follows says that the command runs for as long as the auction, so the timeout is only for its first answer.
	follows bool
	// where, if set, names the row of a table that is behind a place in the command.
	where func(place string) string
}

// register adds the flags, with the named credentials of serve as the default.
func (f *liveFlags) register(cmd *cobra.Command, credentials string) {
	f.conn.Register(cmd, cmdutil.DefaultURL, credentials)
	cmdutil.FlagsFromEnvironment(cmd, cmdutil.ConnFlagNames...)
	cmd.Flags().DurationVar(&f.timeout, "timeout", cmdutil.DefaultTimeout,
		"give up when the service has not answered for this long (0: never)")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the service's answer as JSON")
}

// with calls use with a client of the auction, and reports refusals in full.
func (f *liveFlags) with(cmd *cobra.Command, auctionID string, use func(context.Context, *client.Client) error) error {
	if err := auction.CheckName(auctionID); err != nil {
		return cmdutil.BadInput(fmt.Errorf("AUCTION: %w", err))
	}
	ctx := cmd.Context()
	var options []nats.Option
	if f.timeout > 0 && !f.follows {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, f.timeout, fmt.Errorf("the --timeout of %s has passed", f.timeout))
		defer cancel()
	}
	if f.timeout > 0 {
		options = append(options, func(o *nats.Options) error {
			o.Timeout = min(o.Timeout,
				max(f.timeout/time.Duration(1+strings.Count(f.conn.URL, ",")), 500*time.Millisecond))
			return nil
		})
	}
	conn, err := f.conn.ConnectCaller(options...)
	if err != nil {
		return err
	}
	// Closing waits for a reconnection that is under way, which the timeout does not allow for.
	defer func() {
		if conn.IsConnected() {
			conn.Close()
		}
	}()
	c := client.New(conn, auctionID)
	c.Patience = f.timeout
	err = use(ctx, c)
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return (&cmdutil.OutputFlags{JSON: f.json}).Fail(cmd, refusedError{refusals, f.where})
	}
	return err
}

// print writes an answer as JSON, or else its text.
func (f *liveFlags) print(cmd *cobra.Command, answer any, text string) error {
	if f.json {
		return cmdutil.PrintJSON(cmd.OutOrStdout(), answer)
	}
	_, err := io.WriteString(cmd.OutOrStdout(), text)
	return err
}

// refusedError has a line for each refusal.
type refusedError struct {
	refusals auction.Refusals
	where    func(place string) string
}

func (e refusedError) Error() string {
	lines := make([]string, len(e.refusals))
	for i, r := range e.refusals {
		if e.where != nil && r.Place != "" {
			r.Place = e.where(r.Place)
		}
		reason := strings.TrimPrefix(refuse.Reason(r), e.refusals[i].Place+": ")
		if r.Place != "" {
			reason += ", at " + r.Place
		}
		lines[i] = display.Text(fmt.Sprintf("refused (%s): %s", r.Code, reason))
	}
	return strings.Join(lines, "\n")
}

func (e refusedError) Unwrap() error { return e.refusals }

const roundHelp = `ROUND is a clock round's number, supplementary, assignment:NUMBER, or sealed.`

func parseRound(text string) (auction.RoundID, error) {
	name, number, numbered := strings.Cut(text, ":")
	id := auction.RoundID{Phase: auction.Phase(name)}
	phase, known := format.PhaseOf(id.Phase)
	if !numbered && known && !phase.Numbered {
		return id, nil
	}
	if !numbered {
		id.Phase, number = auction.ClockPhase, text
	}
	id.Number, _ = strconv.Atoi(number)
	if id.Number < 1 || id.Number > auction.MaxClockRounds || numbered && !phase.Numbered {
		return id, cmdutil.BadInput(fmt.Errorf("%q names no round: %s", text, roundHelp))
	}
	return id, nil
}

// parseDeadline reads a time with its zone, or a time from now.
func parseDeadline(text string) (time.Time, error) {
	if wait, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(wait), nil
	}
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return at, cmdutil.BadInput(fmt.Errorf("the deadline %q is neither a time such as 2030-01-31T15:00:00Z nor a "+
			"wait such as 45m", text))
	}
	return at, nil
}

// parseFigures reads PRODUCT=NUMBER pairs.
func parseFigures[T int | auction.Money](pairs []string, most T) (map[string]T, error) {
	figures := map[string]T{}
	for _, pair := range pairs {
		last := strings.LastIndexByte(pair, '=') // A product's id may hold one too.
		product := pair[:max(last, 0)]
		n, err := strconv.ParseInt(pair[last+1:], 10, 64)
		if product == "" || err != nil || n < 0 || n > int64(most) {
			return nil, cmdutil.BadInput(fmt.Errorf("%q is not PRODUCT=NUMBER with a whole number from 0 to %d",
				pair, most))
		}
		if _, twice := figures[product]; twice {
			return nil, cmdutil.BadInput(fmt.Errorf("product %q is given twice", product))
		}
		figures[product] = T(n)
	}
	return figures, nil
}
