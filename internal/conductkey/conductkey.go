// Package conductkey signs and checks the commands that conduct an auction, where
// its set-up has an [auction.Setup.ConductKey]. docs/custody.md gives the signed
// text, which never changes.
package conductkey

import (
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Signs reports whether the key signs commands of this type. Those are all but the
// ones in a bidder's name, and the solver's answers.
func Signs(command auction.Command) bool {
	//exhaustive:ignore Any other command conducts the auction, including one that is added later.
	switch command.(type) {
	case auction.BidderCommand, auction.RecordResult, auction.RecordFailure:
		return false
	default:
		return true
	}
}

// Signed is a command with a signature that was made elsewhere, as in a browser. The Go
// client sends it as it is.
type Signed struct {
	auction.Command
	Signature auction.Signature
}

// Statement is all that one signature covers.
type Statement struct {
	// Scope has only the auction's id for the command that opens it.
	Scope     auction.SigningScope
	Serial    int64
	CommandID string
	Command   auction.Command
}

// Sign returns the statement's signature.
func (s Statement) Sign(key ed25519.PrivateKey) auction.Signature {
	return auction.Signature{Serial: s.Serial, Value: base64.StdEncoding.EncodeToString(ed25519.Sign(key, s.Text()))}
}

// Verify reports whether value signs the statement. Both it and the key are in base64.
func (s Statement) Verify(publicKey, value string) bool {
	key, keyErr := base64.StdEncoding.DecodeString(publicKey)
	signature, err := base64.StdEncoding.DecodeString(value)
	return keyErr == nil && err == nil && len(key) == ed25519.PublicKeySize && ed25519.Verify(key, s.Text(), signature)
}

// Text returns the bytes that are signed. Only a reason can hold a tab or a line
// break. It comes last, so two different commands never have the same text.
func (s Statement) Text() []byte {
	t := text("coreclock signed conduct 1\n")
	add(&t, "auction", s.Scope.Auction)
	add(&t, "seed_commitment", s.Scope.SeedCommitment)
	add(&t, "reruns", s.Scope.Reruns)
	add(&t, "serial", s.Serial)
	add(&t, "command_id", s.CommandID)
	add(&t, "command", s.Command.Name())
	t.addFields(s.Command)
	return t
}

type text []byte

func add[T ~string | ~int | ~int64 | bool](t *text, label string, value T) {
	*t = fmt.Appendf(*t, "%s\t%v\n", label, value)
}

// addSeconds leaves a command without them the text that earlier releases signed.
func (t *text) addSeconds(seconds int) {
	if seconds != 0 {
		add(t, "seconds", seconds)
	}
}

func (t *text) addFields(command auction.Command) {
	switch c := command.(type) {
	case auction.OpenAuction:
		// The fingerprint covers every setting, also those of later releases. A set-up
		// that has none cannot be stored, and so is refused whatever its signature.
		c.Setup = c.WithDefaults()
		fingerprint, _ := events.Fingerprint(c)
		add(t, "fingerprint", fingerprint.String())
	case auction.OpenRound:
		t.addRound(c.RoundID)
		t.addDeadline(c.Deadline)
		t.addSeconds(c.Seconds)
		add(t, "percent", int(c.Percent))
		for _, product := range slices.Sorted(maps.Keys(c.Prices)) {
			add(t, "price\t"+product, int64(c.Prices[product]))
		}
	case auction.ExtendRound:
		t.addRound(c.RoundID)
		t.addDeadline(c.Deadline)
		t.addSeconds(c.Seconds)
	case auction.CloseRound:
		t.addRound(c.RoundID)
		add(t, "final", c.Final)
	case auction.RetrySolve:
		t.addRound(c.RoundID)
		add(t, "without_proof", c.WithoutProof)
	case auction.SetSchedule:
		add(t, "round_seconds", c.RoundSeconds)
		add(t, "break_seconds", c.BreakSeconds)
		add(t, "percent", int(c.Percent))
	case auction.SealedBids:
		t.addSealedBids(c)
	case auction.Exclude:
		add(t, "bidder", c.Bidder)
		add(t, "reason", c.Reason)
	case auction.RollBack:
		add(t, "round", c.Round)
		add(t, "reason", c.Reason)
	case auction.Pause:
		add(t, "reason", c.Reason)
	case auction.Cancel:
		add(t, "reason", c.Reason)
	case auction.Resume, auction.Publish:
		// These have no fields.
	case auction.ClockBid, auction.DemandBid, auction.SupplementaryBids, auction.AssignmentBids,
		auction.UseExtension, auction.RecordResult, auction.RecordFailure:
		// The key does not sign these.
	}
}

func (t *text) addRound(round auction.RoundID) {
	add(t, "phase", round.Phase)
	add(t, "round", round.Number)
}

func (t *text) addDeadline(deadline time.Time) {
	var milliseconds int64
	if !deadline.IsZero() {
		milliseconds = deadline.UnixMilli()
	}
	add(t, "deadline", milliseconds)
}

func (t *text) addSealedBids(c auction.SealedBids) {
	add(t, "random_given", c.RandomGiven)
	for _, bid := range c.Bids {
		add(t, "bidder", bid.Bidder)
		add(t, "bid", int64(bid.Amount))
		add(t, "random", bid.Random)
		for _, lot := range bid.Package {
			add(t, "lot\t"+lot.Product, lot.Quantity)
		}
	}
}
