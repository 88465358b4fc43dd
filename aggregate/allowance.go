package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// A bidder's first bid in a round is always let in. These bound the bids that
// replace it, so that no bidder can grow the log past what an archive holds.
const (
	// maxReplacements is for one bidder in one round.
	maxReplacements = 1_000
	// maxReplacementBytes is for one bidder in the whole auction.
	maxReplacementBytes = 64 << 20
	// allReplacementBytes is shared equally by the bidders, if that gives each less.
	allReplacementBytes = 1 << 30
)

// bidderRound is what the rules know of a bidder's commands in the open round.
type bidderRound struct {
	bids int
	// bidOnTime says that a bid came before the round's own deadline.
	bidOnTime bool
	// serial is that of the last signed command.
	serial int64
}

// bidderAccount is what a bidder has put in the log. A roll-back does not undo it.
type bidderAccount struct {
	signatures       SignatureCount
	replacementBytes int
}

// checkAllowance is a limit on new bids, and not a rule of the auction: Apply
// leaves it out, since a log from before the limit may be past it.
func (s *State) checkAllowance(c auction.BidderCommand) auction.Refusals {
	id, _ := c.Author()
	b := s.byID[id]
	switch _, extends := c.(auction.UseExtension); {
	case extends || b.round.bids == 0:
		return nil
	case b.round.bids > maxReplacements:
		return refuse.Command(auction.CodeAllowance,
			"bidder %q has replaced its bid %d times in this round, which is the most allowed: its last bid stands",
			id, maxReplacements)
	case b.account.replacementBytes >= min(maxReplacementBytes, allReplacementBytes/len(s.bidders)):
		return refuse.Command(auction.CodeAllowance, "bidder %q has used all of its room in the log for replacing "+
			"bids: its last bid stands, and it can still bid once in each round", id)
	}
	return nil
}

// countCommand notes an accepted command that was made in a bidder's name.
func (s *State) countCommand(r events.Record, command auction.Command) {
	c, ok := command.(auction.BidderCommand)
	if !ok || r.Actor.Role == auction.TimerRole {
		return
	}
	id, signature := c.Author()
	b := s.byID[id]
	b.countSignature(signature)
	if _, extends := c.(auction.UseExtension); extends {
		return
	}
	if b.round.bids > 0 {
		b.account.replacementBytes += len(r.Bytes)
	}
	b.round.bids++
	b.round.bidOnTime = b.round.bidOnTime || !isPast(s.status.Deadline, r.Time)
}
