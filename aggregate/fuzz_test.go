package aggregate_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// FuzzDecide sends a changed command of one auction's log at any point of that
// log. It must be refused, or else apply and leave a state that can be solved.
func FuzzDecide(f *testing.F) {
	l := closedAllocation(f)
	l.must(f, solver, l.solution(f))
	first := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	l.must(f, system, auction.OpenRound{RoundID: first})
	l.must(f, system, auction.AssignmentBids{Product: "X", Bidder: "north", Bids: []auction.BlockBid{{Blocks: []string{"X2"}, Amount: 7}}})
	l.must(f, system, auction.CloseRound{RoundID: first})
	l.must(f, solver, l.solution(f))
	l.must(f, auctioneer, auction.Publish{})
	for i, r := range l.log {
		text, _ := json.Marshal(r.Body.Command())
		f.Add(uint8(i), uint8(i), text)
	}
	f.Fuzz(func(t *testing.T, prefix, like uint8, text []byte) {
		model := l.log[int(like)%len(l.log)]
		command := reflect.New(reflect.TypeOf(model.Body.Command()))
		if json.Unmarshal(text, command.Interface()) != nil {
			t.Skip()
		}
		next := newLive()
		next.State, _ = rebuild(l.log[:int(prefix)%(len(l.log)+1)])
		_, err := next.send(t, "fuzzed", model.Actor, command.Elem().Interface().(auction.Command))
		if refusals, _ := errors.AsType[auction.Refusals](err); err != nil && len(refusals) == 0 {
			t.Fatalf("%v is no refusal", err)
		}
		snapshot(t, next.State)
		round := next.Status().Round
		_, _ = next.send(t, "closing", system, auction.CloseRound{RoundID: round})
		if set, closed := next.BidSet(round); closed && set.Validate() != nil {
			t.Fatalf("accepted bids cannot be solved: %v", set.Validate())
		}
	})
}
