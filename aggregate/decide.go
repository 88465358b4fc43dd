package aggregate

import (
	"slices"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Request is a command, together with everything from outside that is needed to decide it.
type Request struct {
	// ID is the sender's name for the command: any text that passes
	// [auction.CheckName]. Each actor has ids of its own.
	ID      string
	Actor   auction.Actor
	Command auction.Command
	Time    time.Time
	// EventID must not be guessable from another one. Otherwise a bidder could
	// tell from a receipt's hash whether a rival had bid since its last receipt.
	EventID ulid.ULID
	// Reruns, unless it is nil, is the count of [auction.SigningScope.Reruns] that the
	// sender saw. If the auction's is another, the command is refused. It is not stored.
	Reruns *int
	// Effects, unless it is empty, is the [auction.Effects.Digest] that the sender saw. If the
	// command would now have other effects, it is refused. It is not stored.
	Effects string
	// ConductSignature is needed where the set-up has an [auction.Setup.ConductKey].
	ConductSignature auction.Signature
	// Seed is used by an OpenAuction whose set-up has none.
	Seed string
	// ServiceKey is recorded by an OpenAuction. See [State.ServiceKey].
	ServiceKey string

	// rulesVersion is that of a stored OpenAuction which Apply decides again. A new
	// one leaves it at 0, and gets the latest.
	rulesVersion int
	// recorded says that the command is already in a log, and is being checked.
	recorded bool
}

// Receipt names the event that a command made. Number is not for bidders.
type Receipt struct {
	Number uint64
	ID     ulid.ULID
	Time   time.Time
	Hash   events.Hash
	// Reruns is the auction's new count if the event sets rounds or results aside, and otherwise 0.
	Reruns int
}

// receiptOf takes an event that has yet to be folded.
func (s *State) receiptOf(r events.Record) Receipt {
	receipt := Receipt{Number: r.Number, ID: r.ID, Time: r.Time, Hash: r.Hash}
	if s.setsResultsAside(r.Body) {
		receipt.Reruns = s.reruns + 1
	}
	return receipt
}

// Decision is the answer to an accepted command.
type Decision struct {
	Receipt
	// Repeat says that the log already has the command. There is then no Record.
	Repeat bool
	// Record is to be appended to the log. Call [State.Commit] once it is stored.
	Record events.Record
}

// commandKey identifies a command for good: each actor has its own command ids.
type commandKey struct {
	actor auction.Actor
	id    string
}

// accepted is what the state remembers of a command, to answer a repeat of it.
type accepted struct {
	fingerprint events.Hash
	receipt     Receipt
}

// Decide answers a command, and changes nothing. Its error is an
// [auction.Refusals]. A refusal does not use up the command's id.
func (s *State) Decide(r Request) (Decision, error) {
	e, first, refusals := s.judge(r)
	switch {
	case refusals != nil:
		return Decision{}, refusals
	case first != nil:
		return Decision{Receipt: *first, Repeat: true}, nil
	}
	return s.seal(e)
}

// DecideAfter decides a request whose event is to be stored in one write with
// those of a batch, right after them. The batch holds decisions on this state
// that have not been committed: one from Decide, and any more from DecideAfter.
//
// That is sound only if no event of the batch could change the answer, which is
// so among the clock bids of different bidders. For any other request, and for
// a refusal or a repeat, ok is false: commit the batch and then call Decide.
func (s *State) DecideAfter(batch []Decision, r Request) (d Decision, ok bool) {
	if !IsClockBid(r.Command) || len(batch) == 0 {
		return Decision{}, false
	}
	e, first, refusals := s.judge(r)
	if refusals != nil || first != nil {
		return Decision{}, false
	}
	bidder := authorOf(e.Body.Command())
	interferes := func(earlier Decision) bool {
		bid := earlier.Record.Body.Command()
		return !IsClockBid(bid) || authorOf(bid) == bidder ||
			earlier.Record.Actor == r.Actor && earlier.Record.CommandID == r.ID
	}
	if slices.ContainsFunc(batch, interferes) {
		return Decision{}, false
	}
	last := batch[len(batch)-1]
	e.Number, e.Previous = last.Number+1, last.Hash
	d, err := s.seal(e)
	return d, err == nil
}

// IsClockBid reports whether a command is a bid in a clock round, of either format.
func IsClockBid(command auction.Command) bool {
	_, isPackage := command.(auction.ClockBid)
	_, isDemand := command.(auction.DemandBid)
	return isPackage || isDemand
}

// Commit moves the state on by a decision whose record has been stored. Unlike
// [State.Apply] it does not decide the command again, so it is only for what
// Decide or DecideAfter returned. The decision may come from another State, as
// two states with the same last hash are the same. A repeat changes nothing.
//
// If the record does not follow the state's last event, the error is an
// [*events.Error], and the state is left as it was.
func (s *State) Commit(d Decision) error {
	if d.Repeat {
		return nil
	}
	if err := s.chain.Add(d.Record); err != nil {
		return err
	}
	receipt, command := s.receiptOf(d.Record), d.Record.Body.Command()
	s.fold(d.Record.Event, command)
	s.conduct.count(d.Record.Event, command)
	s.countCommand(d.Record, command)
	fingerprint := d.Record.Fingerprint
	if unsigned, wasSigned := withoutSignature(command); wasSigned {
		fingerprint, _ = events.Fingerprint(unsigned) // The command has been encoded before.
	}
	s.answers[commandKey{d.Record.Actor, d.Record.CommandID}] = accepted{fingerprint, receipt}
	return nil
}

// judge puts a request to the rules. It returns one of three things: the event
// that comes next, the first receipt of a repeated command, or refusals.
func (s *State) judge(r Request) (next events.Event, first *Receipt, refusals auction.Refusals) {
	if err := auction.CheckName(r.ID); err != nil {
		return events.Event{}, nil, refuse.Command(auction.CodeInvalid, "the command needs an id of its own: %v", err)
	}
	r.Time = stored(r.Time)
	r.Command, refusals = authorize(r.Actor, normalize(r.Command))
	if refusals != nil {
		return events.Event{}, nil, refusals
	}
	if earlier, seen := s.answers[commandKey{r.Actor, r.ID}]; seen {
		unsigned, _ := withoutSignature(r.Command)
		if sum, err := events.Fingerprint(unsigned); err != nil || sum != earlier.fingerprint {
			return events.Event{}, nil, refuse.Command(auction.CodeIDReused,
				"the command id %q was already used for a different command: send this one under a new id", r.ID)
		}
		return events.Event{}, new(earlier.receipt), nil
	}
	if refusals := s.checkReruns(r.Reruns); refusals != nil {
		return events.Event{}, nil, refusals
	}
	body, refusals := s.decide(r)
	if c, isBidders := r.Command.(auction.BidderCommand); isBidders && refusals == nil {
		refusals = s.checkAuthor(c, r)
	}
	if refusals == nil {
		refusals = s.checkEffects(r, body)
	}
	if refusals == nil {
		refusals = s.checkConductSignature(r)
	}
	if refusals != nil {
		return events.Event{}, nil, refusals
	}
	next = events.Event{
		Auction: s.chain.Auction, Number: s.chain.Number + 1, Previous: s.chain.Head,
		ID: r.EventID, Time: r.Time, Actor: r.Actor, CommandID: r.ID, Body: body, ConductSignature: r.ConductSignature,
	}
	if opened, ok := body.(events.AuctionOpened); ok {
		next.Auction = opened.ID
	}
	return next, nil, nil
}

// checkAuthor applies the checks that all commands in a bidder's name share.
func (s *State) checkAuthor(c auction.BidderCommand, r Request) (refusals auction.Refusals) {
	if !r.recorded {
		refusals = s.checkAllowance(c)
	}
	if refusals == nil {
		refusals = s.checkSignature(c, r)
	}
	bidder, _ := c.Author()
	return refuse.About(refusals, bidder, s.status.Round.Number)
}

// seal encodes an accepted event, and reads it back. The record is then exactly
// what a reader of the log will get, and shares no memory with the command.
func (s *State) seal(e events.Event) (Decision, error) {
	record, err := events.Seal(e)
	if err == nil {
		record, err = events.Decode(record.Bytes)
	}
	if err != nil {
		return Decision{}, refuse.Command(auction.CodeInvalid, "the command cannot be stored: %v", err)
	}
	return Decision{Receipt: s.receiptOf(record), Record: record}, nil
}
