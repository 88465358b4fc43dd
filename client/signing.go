package client

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// signing is what a client remembers between the commands that it signs.
type signing struct {
	key          ed25519.PrivateKey
	asAuctioneer bool

	mu sync.Mutex
	// scope is zero until it is first needed, and so is own, the id of the bidder whose credentials these are.
	scope  auction.SigningScope
	own    string
	serial int64
}

// sendSigned signs the command, and signs it once more if the scope has changed since it was last asked for.
func (c *Client) sendSigned(ctx context.Context, id string, command auction.BidderCommand) (receipt protocol.Receipt, err error) {
	signed, scope, err := c.sign(ctx, id, command, false)
	if err != nil {
		return receipt, err
	}
	receipt, refusal := c.send(ctx, id, signed)
	if refusals, _ := errors.AsType[auction.Refusals](refusal); len(refusals) == 0 || refusals[0].Code != auction.CodeSignature {
		return receipt, refusal
	}
	signed, current, err := c.sign(ctx, id, command, true)
	if err != nil || current == scope {
		return receipt, cmp.Or(err, refusal)
	}
	return c.send(ctx, id, signed)
}

func (c *Client) sign(ctx context.Context, id string, command auction.BidderCommand, refresh bool) (auction.BidderCommand, auction.SigningScope, error) {
	s := c.signing
	s.mu.Lock()
	scope, own := s.scope, s.own
	s.mu.Unlock()
	if refresh || scope.Auction == "" {
		status, err := c.Status(ctx)
		if err != nil {
			return nil, scope, err
		}
		scope = status.SigningScope()
	}
	bidder, _ := command.Author()
	if bidder == "" && own == "" {
		position, err := c.Position(ctx, "")
		if err != nil {
			return nil, scope, err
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
	if c.signing.asAuctioneer {
		signature.By = auction.AuctioneerRole
	}
	return scope.Sign(c.signing.key, id, command.WithAuthor(bidder, signature)), scope, nil
}
