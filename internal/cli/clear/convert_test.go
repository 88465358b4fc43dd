package clear

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/input/table"
)

// playDemands plays a clock-format auction whose second round is rolled back, and whose
// winners then turn on the seed's random numbers. Last comes before the final close.
func playDemands(t *testing.T, last ...auction.Command) *aggregate.State {
	t.Helper()
	bid := func(round int, bidder string, quantity int) auction.Command {
		rows := []auction.DemandRow{{Product: "X", Quantity: quantity}}
		return auction.DemandBid{Round: round, Bidder: bidder, Demands: rows}
	}
	first, second := format.ClockID(1), format.ClockID(2)
	commands := append([]auction.Command{
		auction.OpenAuction{Setup: auction.Setup{
			ID: "sale", Kind: auction.WholeAuction, Seed: "secret",
			Rules:    auction.Rules{Format: auction.ClockFormat, AssignmentRounds: new(false)},
			Products: []auction.Product{{ID: "X", Supply: 3, OpeningPrice: 100, Points: 1}},
			Bidders:  []auction.Bidder{{ID: "north", Eligibility: 3}, {ID: "south", Eligibility: 3}},
		}},
		auction.OpenRound{RoundID: first}, bid(1, "north", 3), bid(1, "south", 3), auction.CloseRound{RoundID: first},
		auction.OpenRound{RoundID: second}, bid(2, "north", 3), bid(2, "south", 2), auction.CloseRound{RoundID: second},
		auction.RollBack{Round: 1, Reason: "a slip"},
		auction.OpenRound{RoundID: second, Percent: 20 * auction.OnePercent}, bid(2, "north", 1), bid(2, "south", 1),
	}, last...)
	state := aggregate.New()
	for i, command := range append(commands, auction.CloseRound{RoundID: second}) {
		actor := auction.Actor{Role: auction.AuctioneerRole}
		if _, isBid := command.(auction.DemandBid); isBid {
			actor.Role = auction.SystemRole
		}
		request := aggregate.Request{ID: fmt.Sprint(i), Actor: actor, Command: command, Time: time.Unix(1, 0)}
		decision, err := state.Decide(request)
		if err == nil {
			err = state.Commit(decision)
		}
		if err != nil {
			t.Fatalf("%s: %v", command.Name(), err)
		}
	}
	return state
}

func TestDemandsThatWereRolledBackAreNotWritten(t *testing.T) {
	state, folder := playDemands(t), t.TempDir()
	file, err := fileOf(state, false)
	if err != nil {
		t.Fatal(err)
	}
	if err := table.WriteFolder(folder, file); err != nil {
		t.Fatal(err)
	}
	reader, _ := table.NewReader(table.Options{})
	if file, err = reader.Auction(t.Context(), folder, nil); err != nil {
		t.Fatal(err)
	}
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	got, err := script.Solve(t.Context(), clearing.Options{})
	if want, _ := state.Result(); err != nil || got.Digest != want.Digest || got.Value != 360 {
		t.Errorf("got %+v and the error %v, want %+v", got, err, want)
	}
}

func TestDemandsAfterAnExclusionAreRefused(t *testing.T) {
	_, err := fileOf(playDemands(t, auction.Exclude{Bidder: "south", Reason: "collusion"}), false)
	if err == nil || !strings.Contains(err.Error(), "was excluded") || strings.Contains(err.Error(), "--sealed") {
		t.Errorf("got the error %v", err)
	}
}
