package console

import (
	"encoding/base64"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// A bidder with a key signs in its browser. The review gives the page the text
// to sign, and the confirmation brings the signature back.

// SigningKey is the bidder's public key, while it has something to sign.
func (v *view) SigningKey() string {
	if v.Position == nil || v.Result != nil || v.Position.Excluded {
		return ""
	}
	return v.Position.PublicKey
}

func (f *form) prepareSignature(p *proposal) {
	command, signable := p.Command.(auction.BidderCommand)
	if !signable || f.SigningKey() == "" {
		return
	}
	serial := max(time.Now().UnixMilli(), f.Position.LastSerial+1)
	command = command.WithAuthor(f.Holder.Bidder, auction.Signature{Serial: serial})
	p.Command, p.Signed = command, base64.StdEncoding.EncodeToString(f.Status.SigningScope().Text(p.ID, command))
}

func (f *form) addSignature(command auction.Command) auction.Command {
	signable, ok := command.(auction.BidderCommand)
	if !ok || f.text("signature") == "" {
		return command
	}
	bidder, signature := signable.Author()
	signature.Value = f.text("signature")
	return signable.WithAuthor(bidder, signature)
}
