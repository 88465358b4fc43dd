package console

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// view is what the templates see: a snapshot, and methods that put it into words.
// It never changes, so requests may use it while the session makes the next one.
type view struct {
	snapshot
	words present.Words
	// rules are those in force, with every default filled in.
	rules    auction.Rules
	practice *Practice
}

func newView(now snapshot, practice *Practice) *view {
	v := &view{snapshot: now, practice: practice}
	if now.Setup != nil {
		v.rules = now.Setup.Rules.InForce()
		v.words = present.Words{Decimals: v.rules.Decimals, Currency: v.rules.Currency}
	}
	return v
}

func (v *view) money(amount auction.Money) string { return v.words.Money(amount) }
func (v *view) price(amount auction.Money) string { return v.words.Price(amount) }

// notice is a sentence with a style: good, caution, bad, or none.
type notice struct{ Kind, Text string }

func describeParty(p protocol.Party) string {
	switch p.Role {
	case auction.BidderRole:
		return p.Bidder
	case protocol.PublicRole:
		return "Public view"
	default:
		return capital(string(p.Role))
	}
}

func (v *view) is(step protocol.Step) bool { return v.Status.Step == step }

// Allows reports whether the rules let the auctioneer send a command now. See [protocol.Status.Allowed].
func (v *view) Allows(command string) bool { return slices.Contains(v.Status.Allowed, command) }

// Format says what the auction has and allows.
func (v *view) Format() format.Definition { return formats.Of(*v.Setup) }

// InClock reports whether clock rounds are still to be played.
func (v *view) InClock() bool {
	return v.Status.Phase == auction.ClockPhase && (v.is(protocol.StepOpen) || v.is(protocol.StepWaiting))
}

// FormID names a form for one round. A form with a new id replaces the old one,
// and so starts without what was typed for another round.
func (v *view) FormID(name string) string {
	return fmt.Sprintf("%s-%s-%d-%d", name, v.Status.Phase, v.Status.Number, v.Status.Reruns)
}

// BidsIn reports whether the reader may bid in an open round of the phase.
func (v *view) BidsIn(phase auction.Phase) bool { return v.Status.Phase == phase && v.mayBid() }

func (v *view) mayBid() bool { return v.Position != nil && v.Position.MayBid }

// clockBid returns the bidder's bid in a clock round, if it made one.
func (v *view) clockBid(round int) *auction.ClockEntry {
	if v.Position == nil {
		return nil
	}
	if bid, found := format.ClockBidIn(*v.Position, round); found {
		return &bid
	}
	return nil
}
