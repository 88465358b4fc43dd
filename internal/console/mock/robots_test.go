package mock

import (
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/protocol"
)

func TestRoundsWithNoPlayerHaveNoPause(t *testing.T) {
	g, err := New(Options{Players: []string{"Alder", "Birch"}, Round: time.Hour, Break: time.Hour})
	if err != nil {
		t.Fatal(err)
	}
	inBreak := protocol.Status{
		Step: protocol.StepWaiting, RoundID: format.ClockID(3), OpensAt: time.Now().Add(time.Hour),
		Schedule: &auction.SetSchedule{RoundSeconds: 60, BreakSeconds: 3600},
	}
	open := protocol.Status{Step: protocol.StepOpen, RoundID: format.ClockID(2)}
	for _, birchIsIn := range []bool{true, false} {
		round := protocol.Overview{RoundID: open.RoundID, Bidders: []protocol.Participant{
			{Bidder: "Alder"}, {Bidder: "Birch", Expected: birchIsIn, HasBid: birchIsIn},
			{Bidder: "Cedar", Expected: true, HasBid: true},
		}}
		act, wait := g.nextAct(open, round)
		if act != (auction.CloseRound{RoundID: open.RoundID}) || wait > 0 != birchIsIn {
			t.Errorf("with Birch in the round (%t), the act is %v after %s", birchIsIn, act, wait)
		}
		if act, wait := g.nextAct(inBreak, round); act == (auction.SetSchedule{RoundSeconds: 60}) == birchIsIn {
			t.Errorf("with Birch in the round (%t), the act of the break is %v after %s", birchIsIn, act, wait)
		}
	}
}

func TestATeamStartsOnlyWhenAllHaveArrived(t *testing.T) {
	auctioneer := protocol.Party{Role: auction.AuctioneerRole}
	team, lone := newLobby([]string{"Alder", "Birch"}), newLobby([]string{"Alder"})
	for _, party := range []protocol.Party{auctioneer, protocol.BidderParty("Birch"), protocol.BidderParty("Birch")} {
		team.arrive(party)
	}
	if lone.arrive(auctioneer); team.isFull() || !lone.isFull() {
		t.Errorf("the team awaits %q, and the lone player %q", team.awaited, lone.awaited)
	}
	if team.arrive(protocol.BidderParty("Alder")); !team.isFull() {
		t.Errorf("the team still awaits %q", team.awaited)
	}
}
