package client

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// NewID returns a fresh command id. Keep it until the command is answered.
func NewID() string { return ulid.MustNew(ulid.Now(), rand.Reader).String() }

// Send returns the receipt of a command once it is durable. However often a
// command is sent with one id, by this process or another with the same role,
// it is stored once and gets the same receipt.
//
// If rounds or results have been set aside since the caller last looked, the command is
// refused as wrong_round. Ask for the status, and decide again. See [Client.WithReruns].
func (c *Client) Send(ctx context.Context, id string, command auction.Command) (receipt protocol.Receipt, err error) {
	envelope := wire.Envelope{CommandID: id, Reruns: c.rerunsFor(id)}
	conduct := wire.ConductEnvelope{Effects: c.effects}
	if signed, isSigned := command.(conductkey.Signed); isSigned {
		command, conduct.Signature = signed.Command, signed.Signature
	} else if bid, isBidders := command.(auction.BidderCommand); isBidders && c.signing.key != nil {
		command, err = c.signBid(ctx, &envelope, bid)
	} else if !isBidders && c.signing.conductKey != nil {
		// A command that overtook another would leave that one with too low a serial.
		if err := c.signing.conducting.Acquire(ctx, 1); err != nil {
			return receipt, fmt.Errorf("%w: an earlier signed command is still waiting: %w", ErrNoAnswer, err)
		}
		defer c.signing.conducting.Release(1)
		conduct.Signature, err = c.signConduct(ctx, &envelope, command)
	}
	if err != nil {
		return receipt, err
	}
	body, err := wire.Encode(envelope, command, conduct)
	if err != nil {
		return receipt, err
	}
	receipt, err = call[protocol.Receipt](ctx, c, wire.Verb(command.Name()), body)
	c.history.noteSent(id, envelope.Reruns, err)
	if receipt.Reruns > 0 {
		c.history.show(receipt.Reruns)
	}
	return receipt, err
}

// Setup returns as much of the auction's set-up as the caller may see.
func (c *Client) Setup(ctx context.Context) (auction.Setup, error) {
	return call[auction.Setup](ctx, c, wire.Setup, nil)
}

// Status returns the current round.
func (c *Client) Status(ctx context.Context) (protocol.Status, error) {
	return call[protocol.Status](ctx, c, wire.Status, nil)
}

// Position returns a bidder's eligibility, bids, options and winnings. The
// bidder itself may leave its id empty.
func (c *Client) Position(ctx context.Context, bidder string) (auction.Position, error) {
	return c.PositionWith(ctx, bidder, auction.DeskQuestion{})
}

// PositionWith is [Client.Position] with a question for the bidder's desk.
func (c *Client) PositionWith(ctx context.Context, bidder string, q auction.DeskQuestion) (auction.Position, error) {
	return ask[auction.Position](ctx, c, wire.Position, wire.PositionQuery{Bidder: bidder, DeskQuestion: q})
}

// DryRun returns the limits and refusals of a supplementary list, and stores nothing.
func (c *Client) DryRun(ctx context.Context, list auction.SupplementaryBids) (auction.DryRun, error) {
	return ask[auction.DryRun](ctx, c, wire.DryRun, list)
}

// DryRunClock returns the points, the cost and the refusals of a clock bid, and stores nothing.
func (c *Client) DryRunClock(ctx context.Context, bid auction.ClockBid) (auction.ClockDryRun, error) {
	return ask[auction.ClockDryRun](ctx, c, wire.DryRunClock, bid)
}

// DryRunDemands returns the changes, the cost and the refusals of a bid in the clock format, and stores nothing.
func (c *Client) DryRunDemands(ctx context.Context, bid auction.DemandBid) (auction.DemandDryRun, error) {
	return ask[auction.DemandDryRun](ctx, c, wire.DryRunDemands, bid)
}

// Demands returns a bidder's rows in one round of the clock format, and what became of
// them. The bidder itself may leave its id empty.
func (c *Client) Demands(ctx context.Context, bidder string, round int) (auction.DemandEntry, error) {
	return ask[auction.DemandEntry](ctx, c, wire.Demands, wire.DemandsQuery{Bidder: bidder, Round: round})
}

// Processing follows one close of the clock format, step by step. It is only for a reader of all bids.
func (c *Client) Processing(ctx context.Context, round int) (auction.Processing, error) {
	return ask[auction.Processing](ctx, c, wire.Processing, wire.ProcessingQuery{Round: round})
}

// Rounds returns the prices of the clock rounds so far, and the demand that the caller may see.
func (c *Client) Rounds(ctx context.Context) (protocol.Rounds, error) {
	return call[protocol.Rounds](ctx, c, wire.Rounds, nil)
}

// RoundsAfter is [Client.Rounds] without the rounds up to a number. Those before the
// latest change only when Reruns does, and when the result is published.
func (c *Client) RoundsAfter(ctx context.Context, after int) (protocol.Rounds, error) {
	return c.RoundsOf(ctx, after, nil)
}

// RoundsOf is [Client.RoundsAfter] for some products only, which is far smaller in an
// auction of thousands. No products means all of them.
func (c *Client) RoundsOf(ctx context.Context, after int, products []string) (protocol.Rounds, error) {
	return ask[protocol.Rounds](ctx, c, wire.Rounds, wire.RoundsQuery{After: after, Products: products})
}

// Report returns the caller's report on the auction so far, as one web page.
func (c *Client) Report(ctx context.Context) (html string, err error) {
	page, err := call[wire.WebPage](ctx, c, wire.Report, nil)
	return page.HTML, err
}

// Result returns the winners and prices: to the auctioneer once the last round
// is solved, and to others once they are published.
func (c *Client) Result(ctx context.Context) (protocol.Result, error) {
	return call[protocol.Result](ctx, c, wire.Result, nil)
}

func ask[Reply, Query any](ctx context.Context, c *Client, verb wire.Verb, query Query) (reply Reply, err error) {
	body, err := wire.Encode(query)
	if err != nil {
		return reply, err
	}
	return call[Reply](ctx, c, verb, body)
}
