package client

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// signing is what a client remembers between the commands that it signs.
type signing struct {
	mu sync.Mutex
	// scope is zero until it is first needed, and so is own, the id of the bidder whose credentials these are.
	scope  auction.SigningScope
	own    string
	serial int64
}

// sendSigned signs the command, and signs it once more if the scope has changed since it was last asked for.
func (c *Client) sendSigned(ctx context.Context, id string, command auction.BidderCommand) (receipt protocol.Receipt, err error) {
	for _, refresh := range []bool{false, true} {
		var signed auction.BidderCommand
		if signed, err = c.sign(ctx, id, command, refresh); err != nil {
			break
		}
		receipt, err = c.send(ctx, id, signed)
		if refusals, _ := errors.AsType[auction.Refusals](err); len(refusals) == 0 || refusals[0].Code != auction.CodeSignature {
			break
		}
	}
	return receipt, err
}

func (c *Client) sign(ctx context.Context, id string, command auction.BidderCommand, refresh bool) (auction.BidderCommand, error) {
	s := c.signing
	s.mu.Lock()
	scope, own := s.scope, s.own
	s.mu.Unlock()
	if refresh || scope.Auction == "" {
		status, err := c.Status(ctx)
		if err != nil {
			return nil, err
		}
		scope = status.SigningScope()
	}
	bidder, _ := command.Author()
	if bidder == "" && own == "" {
		position, err := c.Position(ctx, "")
		if err != nil {
			return nil, err
		}
		own = position.Bidder
	}
	if bidder == "" {
		bidder = own
	}
	s.mu.Lock()
	s.scope, s.own, s.serial = scope, own, max(s.serial+1, time.Now().UnixMilli())
	signature := auction.Signature{Serial: s.serial}
	s.mu.Unlock()
	if c.SignAsAuctioneer {
		signature.By = auction.AuctioneerRole
	}
	return scope.Sign(c.Key, id, command.WithAuthor(bidder, signature)), nil
}
