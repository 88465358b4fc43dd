package auction

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Signature shows who made a command. A bidder's command needs one if, and only if,
// the set-up gives that bidder a [Bidder.PublicKey]. Any other needs one if, and only
// if, the set-up has a [Setup.ConductKey].
type Signature struct {
	// By is empty for the bidder's own signature. It is AuctioneerRole for a bid
	// that the bidding system enters on the auctioneer's word, as by telephone.
	By Role `json:"by,omitempty" values:"auctioneer" doc:"Left out for the bidder's own signature."`
	// Serial fixes the order of a bidder's commands in a round, or of all that the
	// conduct key signs: each needs a larger one than the last. The time in milliseconds will do.
	Serial int64 `json:"serial" doc:"Larger than that of the bidder's last signed command in this round, or of the conduct key's last. The time in milliseconds will do."`
	// Value is the Ed25519 signature, in base64. A bidder signs [SigningScope.Text].
	Value string `json:"value" doc:"The Ed25519 signature, in base64."`
}

// BidderCommand is a command that is made in one bidder's name, and so can be
// signed: [ClockBid], [DemandBid], [SupplementaryBids], [AssignmentBids] or [UseExtension].
type BidderCommand interface {
	Command
	// Author returns the bidder that the command names, and its signature.
	Author() (bidder string, signature Signature)
	// WithAuthor returns a copy that has this bidder and this signature.
	WithAuthor(bidder string, signature Signature) BidderCommand
	// signedLines returns the round and the content, as the signed text has them.
	signedLines() []string
}

// SigningScope is what a signature is bound to beside its command, so that it is
// of no use in another auction or after a roll-back. All of it is public.
type SigningScope struct {
	Auction string `json:"auction"`
	// SeedCommitment tells this auction from any other that had the same id.
	SeedCommitment string `json:"seed_commitment"`
	// Reruns counts the times that rounds or results have been set aside.
	Reruns int `json:"reruns"`
}

// Text returns the bytes that are signed for a command that is sent under an id.
// The command must name its bidder, and its signature's By and Serial are part of
// the text. docs/custody.md gives the form, which never changes.
func (s SigningScope) Text(commandID string, c BidderCommand) []byte {
	bidder, signature := c.Author()
	signer := BidderRole
	if signature.By != "" {
		signer = signature.By
	}
	lines := append([]string{
		"coreclock signed command 1",
		line("auction", s.Auction),
		line("seed_commitment", s.SeedCommitment),
		line("reruns", s.Reruns),
		line("bidder", bidder),
		line("signer", signer),
		line("serial", signature.Serial),
		line("command_id", commandID),
		line("command", c.Name()),
	}, c.signedLines()...)
	return []byte(strings.Join(lines, "\n") + "\n")
}

// Sign returns the command with its signature's Value filled in.
func (s SigningScope) Sign(key ed25519.PrivateKey, commandID string, c BidderCommand) BidderCommand {
	bidder, signature := c.Author()
	signature.Value = base64.StdEncoding.EncodeToString(ed25519.Sign(key, s.Text(commandID, c)))
	return c.WithAuthor(bidder, signature)
}

// Verify reports whether the command's signature was made with the key, which is
// written as in a set-up.
func (s SigningScope) Verify(publicKey, commandID string, c BidderCommand) bool {
	_, signature := c.Author()
	key, err := parsePublicKey(publicKey)
	value, ok := decodeBase64(signature.Value, ed25519.SignatureSize)
	return err == nil && ok && ed25519.Verify(key, s.Text(commandID, c), value)
}

// FormatPublicKey writes a key as a set-up has it: its 32 bytes in base64.
func FormatPublicKey(key ed25519.PublicKey) string { return base64.StdEncoding.EncodeToString(key) }

func parsePublicKey(text string) (ed25519.PublicKey, error) {
	key, ok := decodeBase64(text, ed25519.PublicKeySize)
	if !ok {
		return nil, errors.New("it is not an Ed25519 public key, which is 32 bytes in base64: " +
			"44 characters that end with =")
	}
	return key, nil
}

// decodeBase64 accepts only the one standard spelling of so many bytes.
func decodeBase64(text string, size int) ([]byte, bool) {
	data, err := base64.StdEncoding.DecodeString(text)
	return data, err == nil && len(data) == size && base64.StdEncoding.EncodeToString(data) == text
}

// SeedCommitment returns a hash that fixes an auction's seed without showing it.
// It is public from the opening, so the seed cannot be chosen once the bids are known.
func SeedCommitment(auctionID, seed string) string {
	sum := sha256.Sum256([]byte("coreclock seed 1\n" + line("auction", auctionID) + "\n" + line("seed", seed) + "\n"))
	return hex.EncodeToString(sum[:])
}

// line joins a label and its value with a tab. The rules accept no name that holds
// a tab or a line break, so two different commands never have the same text.
func line[T string | Role | Phase | Money | int | int64](label string, value T) string {
	return fmt.Sprint(label, "\t", value)
}

func lotLines(p Package) []string {
	lines := make([]string, len(p))
	for i, lot := range p {
		lines[i] = line("lot", fmt.Sprint(lot.Product, "\t", lot.Quantity))
	}
	return lines
}

func (c ClockBid) signedLines() []string {
	return append([]string{line("round", c.Round)}, lotLines(c.Package)...)
}

func (c DemandBid) signedLines() []string {
	lines := []string{line("round", c.Round)}
	for _, row := range c.Demands {
		lines = append(lines, line("demand", fmt.Sprint(row.Product, "\t", row.Quantity)))
		if row.Price != nil {
			lines = append(lines, line("price", *row.Price))
		}
		if row.AllOrNothing {
			lines = append(lines, line("all_or_nothing", "true"))
		}
		if row.Random != nil {
			lines = append(lines, line("random", *row.Random))
		}
	}
	return lines
}

func (c SupplementaryBids) signedLines() (lines []string) {
	for _, bid := range c.Bids {
		lines = append(append(lines, line("bid", bid.Amount)), lotLines(bid.Package)...)
	}
	return lines
}

func (c AssignmentBids) signedLines() []string {
	lines := []string{line("product", c.Product)}
	for _, bid := range c.Bids {
		lines = append(lines, line("bid", bid.Amount))
		for _, block := range bid.Blocks {
			lines = append(lines, line("block", block))
		}
	}
	return lines
}

func (c UseExtension) signedLines() []string {
	return []string{line("phase", c.Phase), line("round", c.Number)}
}

// Author implements [BidderCommand].
func (c ClockBid) Author() (string, Signature) { return c.Bidder, c.Signature }

// Author implements [BidderCommand].
func (c DemandBid) Author() (string, Signature) { return c.Bidder, c.Signature }

// Author implements [BidderCommand].
func (c SupplementaryBids) Author() (string, Signature) { return c.Bidder, c.Signature }

// Author implements [BidderCommand].
func (c AssignmentBids) Author() (string, Signature) { return c.Bidder, c.Signature }

// Author implements [BidderCommand].
func (c UseExtension) Author() (string, Signature) { return c.Bidder, c.Signature }

// WithAuthor implements [BidderCommand].
func (c ClockBid) WithAuthor(bidder string, signature Signature) BidderCommand {
	c.Bidder, c.Signature = bidder, signature
	return c
}

// WithAuthor implements [BidderCommand].
func (c DemandBid) WithAuthor(bidder string, signature Signature) BidderCommand {
	c.Bidder, c.Signature = bidder, signature
	return c
}

// WithAuthor implements [BidderCommand].
func (c SupplementaryBids) WithAuthor(bidder string, signature Signature) BidderCommand {
	c.Bidder, c.Signature = bidder, signature
	return c
}

// WithAuthor implements [BidderCommand].
func (c AssignmentBids) WithAuthor(bidder string, signature Signature) BidderCommand {
	c.Bidder, c.Signature = bidder, signature
	return c
}

// WithAuthor implements [BidderCommand].
func (c UseExtension) WithAuthor(bidder string, signature Signature) BidderCommand {
	c.Bidder, c.Signature = bidder, signature
	return c
}

// checkKeys checks the public keys of a set-up.
func (s Setup) checkKeys() error {
	places, keys := []string{"auctioneer_key"}, []string{s.AuctioneerKey}
	for i, b := range s.Bidders {
		if b.PublicKey != "" {
			places, keys = append(places, fmt.Sprintf("bidders[%d].public_key", i)), append(keys, b.PublicKey)
		}
	}
	for i, key := range keys {
		if key == "" {
			continue
		}
		if _, err := parsePublicKey(key); err != nil {
			return invalid(places[i], "%v", err)
		}
		if first := slices.Index(keys, key); first < i {
			return invalid(places[i], "it is also %s, so a signature would not show who made it", places[first])
		}
		if s.kind().Sealed() {
			return invalid(places[i],
				"the bids of a sealed set are handed over together, so only a conduct_key can sign them")
		}
	}
	if s.ConductKey == "" {
		return nil
	}
	if _, err := parsePublicKey(s.ConductKey); err != nil {
		return invalid("conduct_key", "%v", err)
	}
	// The auctioneer may use one key for both of its purposes.
	if i := slices.Index(keys, s.ConductKey); i > 0 {
		return invalid("conduct_key", "it is also %s, so that bidder could conduct the auction", places[i])
	}
	return nil
}
