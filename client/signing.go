package client

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// signing is what a client remembers between the commands that it signs.
type signing struct {
	key, conductKey ed25519.PrivateKey
	asAuctioneer    bool
	// conducting is held while a command that the conduct key signs is on its way.
	conducting *semaphore.Weighted

	mu sync.Mutex
	// seedCommitment is empty until it is first needed, and so is own, the id of the
	// bidder whose credentials these are.
	seedCommitment, own string
	serial              int64
}

// SignWith makes the client sign each command that is made in a bidder's name. The
// key is the bidder's own, or with asAuctioneer the auctioneer's. Call it before any other method.
func (c *Client) SignWith(key ed25519.PrivateKey, asAuctioneer bool) {
	c.signing.key, c.signing.asAuctioneer = key, asAuctioneer
}

// SignConductWith makes the client sign every other command, for an auction whose set-up
// has this key's public half as its [auction.Setup.ConductKey]. Call it before any other method.
// Such commands are then sent one at a time.
func (c *Client) SignConductWith(key ed25519.PrivateKey) { c.signing.conductKey = key }

// nextSerial returns one that is above the given one, and above all that this client has used.
func (s *signing) nextSerial(above int64) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.serial = max(s.serial+1, above+1, time.Now().UnixMilli())
	return s.serial
}

// signingStatus asks for the status without showing it to the caller. A signature needs a
// count of reruns, so this one's is taken if the caller has seen none.
func (c *Client) signingStatus(ctx context.Context) (protocol.Status, error) {
	status, err := c.forOwnUse().Status(ctx)
	if err == nil {
		c.history.assume(status.Reruns)
	}
	return status, err
}

// signBid gives the envelope a count of reruns if it has none.
func (c *Client) signBid(
	ctx context.Context, envelope *wire.Envelope, bid auction.BidderCommand,
) (auction.Command, error) {
	s := c.signing
	s.mu.Lock()
	seedCommitment, own := s.seedCommitment, s.own
	s.mu.Unlock()
	if seedCommitment == "" {
		status, err := c.signingStatus(ctx)
		if err != nil {
			return nil, err
		}
		seedCommitment = status.SeedCommitment
	}
	bidder, _ := bid.Author()
	if bidder == "" && own == "" {
		position, err := c.forOwnUse().Position(ctx, "")
		if err != nil {
			return nil, err
		}
		own = position.Bidder
	}
	s.mu.Lock()
	s.seedCommitment, s.own = seedCommitment, own
	s.mu.Unlock()

	envelope.Reruns = cmp.Or(envelope.Reruns, c.rerunsFor(envelope.CommandID))
	signature := auction.Signature{Serial: s.nextSerial(0)}
	if s.asAuctioneer {
		signature.By = auction.AuctioneerRole
	}
	scope := auction.SigningScope{Auction: c.auction, SeedCommitment: seedCommitment, Reruns: *envelope.Reruns}
	return scope.Sign(s.key, envelope.CommandID, bid.WithAuthor(cmp.Or(bidder, own), signature)), nil
}

// signConduct gives the envelope a count of reruns if it has none.
func (c *Client) signConduct(
	ctx context.Context, envelope *wire.Envelope, command auction.Command,
) (auction.Signature, error) {
	statement := conductkey.Statement{
		Scope: auction.SigningScope{Auction: c.auction}, CommandID: envelope.CommandID, Command: command,
	}
	// Another holder of the key may have a clock that is ahead, so the status gives the last serial.
	var status protocol.Status
	if open, opens := command.(auction.OpenAuction); opens {
		open.ID = cmp.Or(open.ID, c.auction)
		statement.Command = open
	} else {
		var err error
		if status, err = c.signingStatus(ctx); err != nil {
			return auction.Signature{}, err
		}
		envelope.Reruns = cmp.Or(envelope.Reruns, c.rerunsFor(envelope.CommandID))
		statement.Scope.SeedCommitment, statement.Scope.Reruns = status.SeedCommitment, *envelope.Reruns
	}
	statement.Serial = c.signing.nextSerial(status.ConductSerial)
	return statement.Sign(c.signing.conductKey), nil
}
