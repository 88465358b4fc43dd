package aggregate_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// FuzzDecide sends a changed command of one auction's log at any point of that
// log. It must be refused, or else apply and leave a state that can be solved.
func FuzzDecide(f *testing.F) {
	l := closedAllocation(f)
	l.Must(f, solver, l.Solution(f))
	first := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	l.Must(f, system, auction.OpenRound{RoundID: first})
	l.Must(f, system, auction.AssignmentBids{Product: "X", Bidder: "north", Bids: []auction.BlockBid{{Blocks: []string{"X2"}, Amount: 7}}})
	l.Must(f, system, auction.CloseRound{RoundID: first})
	l.Must(f, solver, l.Solution(f))
	l.Must(f, auctioneer, auction.Publish{})
	for i, r := range l.Records {
		text, _ := json.Marshal(r.Body.Command())
		f.Add(uint8(i), uint8(i), text)
	}
	f.Fuzz(func(t *testing.T, prefix, like uint8, text []byte) {
		model := l.Records[int(like)%len(l.Records)]
		command := reflect.New(reflect.TypeOf(model.Body.Command()))
		if json.Unmarshal(text, command.Interface()) != nil {
			t.Skip()
		}
		next := scenario.New()
		next.State, _ = scenario.Rebuild(l.Records[:int(prefix)%(len(l.Records)+1)])
		_, err := next.Send(t, "fuzzed", model.Actor, command.Elem().Interface().(auction.Command))
		if refusals, _ := errors.AsType[auction.Refusals](err); err != nil && len(refusals) == 0 {
			t.Fatalf("%v is no refusal", err)
		}
		scenario.Snapshot(t, next.State)
		round := next.Status().Round
		_, _ = next.Send(t, "closing", system, auction.CloseRound{RoundID: round})
		if set, closed := next.BidSet(round); closed && set.Validate() != nil {
			t.Fatalf("accepted bids cannot be solved: %v", set.Validate())
		}
	})
}
