package aggregate

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// Apply checks the next event of a log, and moves the state on by it. The event
// must follow the chain, and must say just what the rules make of its command.
// How the event was encoded plays no part, so any release's events can be checked.
//
// The error is an [*events.Error], and leaves the state as it was. It wraps
// [events.ErrNewerRelease] if the auction's rules are newer than this release.
func (s *State) Apply(record events.Record) error {
	chain := s.chain
	if err := chain.Add(record); err != nil {
		return err
	}
	if err := s.checkEvent(record.Event); err != nil {
		return &events.Error{Number: record.Number, Err: err}
	}
	return s.Commit(Decision{Record: record})
}

// checkEvent decides a recorded event's command again, and compares the two events.
func (s *State) checkEvent(e events.Event) error {
	e.Time = stored(e.Time)
	r := Request{
		ID: e.CommandID, Actor: e.Actor, Command: e.Body.Command(), Time: e.Time, EventID: e.ID,
		ConductSignature: e.ConductSignature, recorded: true,
	}
	if opened, ok := e.Body.(events.AuctionOpened); ok {
		r.Seed, r.ServiceKey = opened.SeedInForce, opened.ServiceKey
		r.rulesVersion = max(opened.RulesVersion, format.FirstRules)
		if r.rulesVersion > max(formats.Of(opened.Setup).RulesVersion, format.FirstRules) {
			return fmt.Errorf("the auction was opened under version %d of the rules: %w",
				r.rulesVersion, events.ErrNewerRelease)
		}
	}
	want, first, refusals := s.judge(r)
	switch {
	case refusals != nil:
		// Not wrapped, so that nobody takes it for the answer to a command.
		return errors.New("it is against the rules: " + refusals.Error())
	case first != nil:
		return fmt.Errorf("it repeats the command of event %d", first.Number)
	case !reflect.DeepEqual(e, want):
		// The two share the command's slices, so a long list is not compared bid by bid.
		return s.difference(e.Body, want.Body)
	}
	return nil
}

// difference names the first figure of a recorded event that the rules do not give.
func (s *State) difference(recorded, want events.Body) error {
	other := errors.New("it is not the event that the rules make of its command")
	if recorded.Type() != want.Type() {
		return other
	}
	//exhaustive:ignore Other events have no figure of their own to name.
	switch got := recorded.(type) {
	case events.RoundOpened:
		want := want.(events.RoundOpened)
		if err := firstDifference(s.setup.Products, "price", got.ClockPrices, want.ClockPrices); err != nil {
			return err
		}
	case events.ClockClosed:
		want := want.(events.ClockClosed)
		if err := firstDifference(s.setup.Products, "demand", got.Demand, want.Demand); err != nil {
			return err
		}
		if err := firstDifference(s.setup.Products, "posted price", got.PostedPrices, want.PostedPrices); err != nil {
			return err
		}
		if got.Final != want.Final {
			return errors.New("it is wrong about whether the clock has ended")
		}
	case events.Resumed:
		if want := want.(events.Resumed); !got.Deadline.Equal(want.Deadline) {
			return fmt.Errorf("it records the deadline %s, and the rules give %s",
				timeText(got.Deadline), timeText(want.Deadline))
		}
	}
	return other
}

func firstDifference[T int | auction.Money](products []auction.Product, figure string, got, want []T) error {
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			return fmt.Errorf("it records a %s of %d for product %q, and the rules give %d",
				figure, got[i], products[i].ID, want[i])
		}
	}
	return nil
}
