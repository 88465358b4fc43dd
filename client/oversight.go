package client

import (
	"context"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// The queries of this file are for the auctioneer, the bidding system and the monitor.

// Overview returns who has bid, where there is excess demand, and the next prices.
func (c *Client) Overview(ctx context.Context) (protocol.Overview, error) {
	return call[protocol.Overview](ctx, c, wire.Overview, nil)
}

// NextPrices returns the prices at which the command would open the next clock round.
func (c *Client) NextPrices(ctx context.Context, open auction.OpenRound) (map[string]auction.Money, error) {
	answer, err := ask[wire.Prices](ctx, c, wire.NextPrices, open)
	return answer.Prices, err
}

// Refused returns the recorded refusals that follow the given number, oldest first.
func (c *Client) Refused(ctx context.Context, after uint64) ([]protocol.RefusedCommand, error) {
	all := []protocol.RefusedCommand{}
	for {
		page, err := ask[wire.RefusedPage](ctx, c, wire.Refused, wire.RefusedQuery{After: after})
		if all = append(all, page.Commands...); err != nil || !page.More {
			return all, err
		}
		after = all[len(all)-1].Number
	}
}

// Progress says how far the solve of the closed round has come.
func (c *Client) Progress(ctx context.Context) (protocol.Progress, error) {
	return call[protocol.Progress](ctx, c, wire.Progress, nil)
}

// Proofs says how the result of each solved round was checked.
func (c *Client) Proofs(ctx context.Context) (protocol.Proofs, error) {
	return call[protocol.Proofs](ctx, c, wire.Proofs, nil)
}

// Provisional returns the winners and prices on the bids of the closed clock rounds.
// The first call after a close asks a worker for them, and answers that they are pending.
func (c *Client) Provisional(ctx context.Context) (protocol.Provisional, error) {
	return call[protocol.Provisional](ctx, c, wire.Provisional, nil)
}

// DryRunConduct returns what an auctioneer's command would change, or its refusals. It stores nothing.
func (c *Client) DryRunConduct(ctx context.Context, command auction.Command) (auction.Effects, error) {
	return ask[auction.Effects](ctx, c, wire.DryRunConduct, wire.NewConductQuery(command))
}

// WithEffects returns a client for sending one command whose dry run gave this [auction.Effects.Digest].
// The command is refused as moved_on if it would now have others. An empty digest checks nothing.
func (c *Client) WithEffects(digest string) *Client {
	pinned := *c
	pinned.effects = digest
	return &pinned
}
