package console

import (
	"encoding/base64"
	"strconv"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
)

// A bidder with a key signs in its browser, and so does the auctioneer if there is a conduct
// key. The review gives the page the text to sign, and the confirmation brings the signature back.

// keyPrompt asks for a private key. Public is empty while the auction has no set-up.
type keyPrompt struct{ Public, Text string }

// KeyPrompt is nil for a reader that has nothing to sign.
func (v *view) KeyPrompt() *keyPrompt {
	const choose = " Choose the private key: it stays in this browser."
	switch {
	case v.Conducts() && v.Setup == nil:
		return &keyPrompt{Text: "A set-up that has a conduct key needs its signature." + choose}
	case v.Conducts() && v.Setup.ConductKey != "":
		return &keyPrompt{v.Setup.ConductKey, "Your commands need the conduct key's signature." + choose}
	case v.Position != nil && v.Position.PublicKey != "" && v.Result == nil && !v.Position.Excluded:
		return &keyPrompt{v.Position.PublicKey, "Your bids need your signature." + choose}
	}
	return nil
}

// prepareSignature gives the proposal its text to sign, if it needs a signature.
func (f *form) prepareSignature(p *proposal) {
	scope, now := f.Status.SigningScope(), time.Now().UnixMilli()
	scope.Auction = f.Holder.Auction
	var text []byte
	if bid, isBidders := p.Command.(auction.BidderCommand); isBidders && f.Position.PublicKey != "" {
		p.Serial = max(now, f.Position.LastSerial+1)
		text = scope.Text(p.ID, bid.WithAuthor(f.Holder.Bidder, auction.Signature{Serial: p.Serial}))
	} else if !isBidders && f.conductKeyFor(p.Command) != "" {
		p.Serial = max(now, f.Status.ConductSerial+1)
		text = conductkey.Statement{Scope: scope, Serial: p.Serial, CommandID: p.ID, Command: p.Command}.Text()
	}
	p.Signed = base64.StdEncoding.EncodeToString(text)
}

func (f *form) conductKeyFor(command auction.Command) string {
	if open, opens := command.(auction.OpenAuction); opens {
		return open.ConductKey
	}
	return f.Setup.ConductKey
}

func (f *form) addSignature(command auction.Command) auction.Command {
	// A serial that cannot be read gives a signature that the service refuses.
	serial, _ := strconv.ParseInt(f.text("serial"), 10, 64)
	signature := auction.Signature{Serial: serial, Value: f.text("signature")}
	if signature.Value == "" {
		return command
	}
	if bid, isBidders := command.(auction.BidderCommand); isBidders {
		return bid.WithAuthor(f.Holder.Bidder, signature)
	}
	return conductkey.Signed{Command: command, Signature: signature}
}
