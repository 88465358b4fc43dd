package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// SigningScope returns what a bidder's signature must now be bound to.
func (s *State) SigningScope() auction.SigningScope {
	return auction.SigningScope{Auction: s.setup.ID, SeedCommitment: s.seedCommitment, Reruns: s.reruns}
}

// ServiceKey returns the public key with which the service signs this auction's
// receipts, as the verifier key of a C2SP signed note. It is empty if there is none.
func (s *State) ServiceKey() string { return s.serviceKey }

// SignatureCount says who signed the commands that were accepted in one bidder's
// name. It includes those that were later replaced or set aside.
type SignatureCount struct {
	Bidder string `json:"bidder"`
	// PublicKey is the bidder's, and is empty if the set-up gives it none.
	PublicKey    string `json:"public_key,omitempty"`
	Own          int    `json:"own"`
	ByAuctioneer int    `json:"by_auctioneer"`
	Unsigned     int    `json:"unsigned"`
}

// Signatures returns a count for each bidder, in the order of the set-up. Every
// signature has been checked, as the rules accept no command with a false one.
func (s *State) Signatures() []SignatureCount {
	counts := make([]SignatureCount, len(s.bidders))
	for i, b := range s.bidders {
		counts[i] = b.account.signatures
	}
	return counts
}

// checkSignature takes a command that the other rules have accepted.
func (s *State) checkSignature(c auction.BidderCommand, r Request) auction.Refusals {
	id, signature := c.Author()
	b, signed := s.byID[id], signature != auction.Signature{}
	key, signer := b.account.signatures.PublicKey, "the bidder"
	needed := key != "" && r.Actor.Role != auction.TimerRole
	if signature.By == auction.AuctioneerRole {
		key, signer = s.setup.AuctioneerKey, "the auctioneer"
	}
	switch {
	case !needed && !signed:
		return nil
	case !needed:
		return refuse.Command(auction.CodeSignature,
			"the set-up gives bidder %q no public key, so its commands take no signature", id)
	case !signed:
		return refuse.Command(auction.CodeSignature,
			"the set-up gives bidder %q a public key, so this command needs a signature", id)
	case signature.By != "" && (signature.By != auction.AuctioneerRole || r.Actor.Role != auction.SystemRole):
		return refuse.Command(auction.CodeSignature,
			"a command is signed by its bidder, or by the auctioneer if the bidding system enters it")
	case key == "":
		return refuse.Command(auction.CodeSignature,
			"the set-up has no auctioneer_key, so only bidder %q can sign its commands", id)
	case !s.SigningScope().Verify(key, r.ID, c):
		return refuse.Command(auction.CodeSignature, "the signature is not that of %s on this command: check the key "+
			"and whose it is said to be. A program must also sign the current seed_commitment and reruns", signer)
	case signature.Serial <= b.round.serial:
		return refuse.Command(auction.CodeSignature,
			"the signature's serial is %d, and it must be above %d to follow the bidder's last command in this round",
			signature.Serial, b.round.serial)
	}
	return nil
}

func (b *bidder) countSignature(signature auction.Signature) {
	b.round.serial = signature.Serial
	switch counts := &b.account.signatures; {
	case signature.Value == "":
		counts.Unsigned++
	case signature.By == auction.AuctioneerRole:
		counts.ByAuctioneer++
	default:
		counts.Own++
	}
}

// withoutSignature returns what a repeat is recognised by. A sender that signs a
// command again, under the same id, has not made a different one.
func withoutSignature(command auction.Command) (unsigned auction.Command, wasSigned bool) {
	if c, isBidders := command.(auction.BidderCommand); isBidders {
		if bidder, signature := c.Author(); signature != (auction.Signature{}) {
			return c.WithAuthor(bidder, auction.Signature{}), true
		}
	}
	return command, false
}
