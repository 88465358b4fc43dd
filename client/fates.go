package client

import (
	"context"

	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// BidFates says which of the bids that the caller may see have been replaced or made void.
// It leaves out so many fates at the start of the list, which the caller has already.
func (c *Client) BidFates(ctx context.Context, after int) (protocol.BidFates, error) {
	return ask[protocol.BidFates](ctx, c, wire.BidFates, wire.BidFatesQuery{After: after})
}
