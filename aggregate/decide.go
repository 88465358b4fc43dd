package aggregate

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Request is a command with all that deciding it takes from outside.
type Request struct {
	// ID is the sender's name for the command: any text that passes
	// [auction.CheckName]. Each actor has ids of its own.
	ID      string
	Actor   auction.Actor
	Command auction.Command
	Time    time.Time
	// EventID must not be guessable from another one: it keeps a receipt's
	// hash from showing whether anything happened since the receipt before.
	EventID ulid.ULID
	// Seed is used by an OpenAuction whose set-up has none.
	Seed string
}

// Receipt names the event that a command made. Number is not for bidders.
type Receipt struct {
	Number uint64
	ID     ulid.ULID
	Time   time.Time
	Hash   events.Hash
}

// Decision is the answer to an accepted command.
type Decision struct {
	Receipt
	// Repeat says that the log already has the command. There is then no Record.
	Repeat bool
	// Record is to be appended to the log, and then given to [State.Apply].
	Record events.Record
}

type commandKey struct {
	actor auction.Actor
	id    string
}

type accepted struct {
	fingerprint events.Hash
	receipt     Receipt
}

// Decide answers a command, and changes nothing. Its error is an
// [auction.Refusals]. A refusal does not use up the command's id.
func (s *State) Decide(r Request) (Decision, error) {
	d, err := s.answer(r)
	if err != nil || d.Repeat {
		return d, err
	}
	// Read back, the record is just what any reader of the log will get, and
	// shares no memory with the command.
	if d.Record, err = events.Decode(d.Record.Bytes); err != nil {
		return Decision{}, refuse(auction.CodeInvalid, "the command cannot be stored: %v", err)
	}
	return d, nil
}

func (s *State) answer(r Request) (Decision, error) {
	if err := auction.CheckName(r.ID); err != nil {
		return Decision{}, refuse(auction.CodeInvalid, "the command needs an id of its own: %v", err)
	}
	command, refusals := authorize(r.Actor, normalize(r.Command))
	if refusals != nil {
		return Decision{}, refusals
	}
	if first, seen := s.answers[commandKey{r.Actor, r.ID}]; seen {
		if sum, err := events.Fingerprint(command); err != nil || sum != first.fingerprint {
			return Decision{}, refuse(auction.CodeIDReused, "the command id %q was already used for a different command: send this one under a new id", r.ID)
		}
		return Decision{Receipt: first.receipt, Repeat: true}, nil
	}
	r.Command, r.Time = command, stored(r.Time)
	body, refusals := s.decide(r)
	if refusals != nil {
		return Decision{}, refusals
	}
	e := events.Event{
		Auction: s.chain.Auction, Number: s.chain.Number + 1, Previous: s.chain.Head,
		ID: r.EventID, Time: r.Time, Actor: r.Actor, CommandID: r.ID, Body: body,
	}
	if opened, ok := body.(events.AuctionOpened); ok {
		e.Auction = opened.ID
	}
	record, err := events.Seal(e)
	if err != nil {
		return Decision{}, refuse(auction.CodeInvalid, "the command cannot be stored: %v", err)
	}
	return Decision{Receipt: Receipt{e.Number, e.ID, e.Time, record.Hash}, Record: record}, nil
}

func (s *State) decide(r Request) (events.Body, auction.Refusals) {
	if c, ok := r.Command.(auction.OpenAuction); ok {
		return s.decideOpenAuction(c, r.Seed)
	}
	switch s.status.Step {
	case "":
		return nil, refuse(auction.CodeUnknownAuction, "the auction has not been opened")
	case Cancelled:
		return nil, refuse(auction.CodeCancelled, "the auction has been cancelled")
	}
	switch c := r.Command.(type) {
	case auction.OpenRound:
		return s.decideOpenRound(c, r.Time)
	case auction.ExtendRound:
		return events.RoundExtended{ExtendRound: c}, s.checkExtension(c, r.Time)
	case auction.CloseRound:
		return s.decideClose(c, r.Actor, r.Time)
	case auction.ClockBid:
		return events.ClockBidPlaced{ClockBid: c}, s.checkClockBid(c, r.Time)
	case auction.SupplementaryBids:
		return events.SupplementaryBidsPlaced{SupplementaryBids: c}, s.checkSupplementary(c, r.Time)
	case auction.AssignmentBids:
		return events.AssignmentBidsPlaced{AssignmentBids: c}, s.checkAssignmentBids(c, r.Time)
	case auction.SealedBids:
		return events.SealedBidsPlaced{SealedBids: c}, s.checkSealedBids(c, r.Time)
	case auction.RecordResult:
		return events.Solved{RecordResult: c}, s.checkResult(c)
	case auction.RecordFailure:
		return events.SolveFailed{RecordFailure: c}, s.checkPending(c.Solve)
	default:
		return s.decideAct(c, r.Time)
	}
}

func (s *State) decideOpenAuction(c auction.OpenAuction, drawn string) (events.Body, auction.Refusals) {
	if s.status.Step != "" {
		return nil, refuse(auction.CodeAuctionExists, "auction %q has already been opened", s.setup.ID)
	}
	if err := c.Validate(); err != nil {
		return nil, refuseInvalid(err)
	}
	return events.AuctionOpened{OpenAuction: c, SeedInForce: cmp.Or(c.Seed, drawn, c.ID)}, nil
}

// Apply folds the next event in. It trusts nothing: the event must follow the
// chain, and deciding its command again must give the very same bytes. Its
// error is an [*events.Error], and leaves the state as it was.
func (s *State) Apply(record events.Record) error {
	chain := s.chain
	if err := chain.Add(record); err != nil {
		return err
	}
	r := Request{ID: record.CommandID, Actor: record.Actor, Command: record.Body.Command(), Time: record.Time, EventID: record.ID}
	if opened, ok := record.Body.(events.AuctionOpened); ok {
		r.Seed = opened.SeedInForce
	}
	again, err := s.answer(r)
	switch {
	case err != nil:
		// Not wrapped, so that nobody takes it for the answer to a command.
		err = errors.New("it is against the rules: " + err.Error())
	case again.Repeat:
		err = fmt.Errorf("it repeats the command of event %d", again.Number)
	case again.Hash != record.Hash:
		err = s.difference(record.Event, again.Record.Event)
	default:
		s.chain = chain
		s.fold(again.Record.Event)
		s.answers[commandKey{r.Actor, r.ID}] = accepted{again.Record.Fingerprint, again.Receipt}
		return nil
	}
	return &events.Error{Number: record.Number, Err: err}
}

// difference names the first figure of a recorded event that the rules do not give.
func (s *State) difference(recorded, want events.Event) error {
	switch got := recorded.Body.(type) {
	case events.RoundOpened:
		if err := firstDifference(s.setup.Products, "price", got.ClockPrices, want.Body.(events.RoundOpened).ClockPrices); err != nil {
			return err
		}
	case events.ClockClosed:
		want := want.Body.(events.ClockClosed)
		if err := firstDifference(s.setup.Products, "demand", got.Demand, want.Demand); err != nil {
			return err
		}
		if got.Final != want.Final {
			return errors.New("it is wrong about whether the clock has ended")
		}
	case events.Resumed:
		if want := want.Body.(events.Resumed); !got.Deadline.Equal(want.Deadline) {
			return fmt.Errorf("it records the deadline %s, and the rules give %s", timeText(got.Deadline), timeText(want.Deadline))
		}
	}
	return errors.New("it is not the event that the rules make of its command")
}

func firstDifference[T int | auction.Money](products []auction.Product, figure string, got, want []T) error {
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			return fmt.Errorf("it records a %s of %d for product %q, and the rules give %d", figure, got[i], products[i].ID, want[i])
		}
	}
	return nil
}

// stored returns a time as the log gives it back.
func stored(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

func normalize(command auction.Command) auction.Command {
	switch c := command.(type) {
	case auction.OpenAuction:
		return auction.OpenAuction{Setup: c.WithDefaults()}
	case auction.OpenRound:
		c.Deadline = stored(c.Deadline)
		return c
	case auction.ExtendRound:
		c.Deadline = stored(c.Deadline)
		return c
	case auction.RecordFailure:
		// Refusing a failure for its wording would leave the solve unanswered.
		c.Reason = strings.ToValidUTF8(c.Reason[:min(len(c.Reason), auction.MaxReasonBytes)], "")
		return c
	default:
		return command
	}
}
