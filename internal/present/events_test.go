package present

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

func TestNarratorTellsAWholeAuction(t *testing.T) {
	n := Narrator{Details: true}
	var got strings.Builder
	for _, r := range testlog.New(t, testlog.Example(t, "settings")).Records {
		got.WriteString(n.Tell(r))
	}
	for _, want := range []string{
		"    1  2030-01-01T09:00:00.000Z  system      auction \"settings\" opened with 4 products and 3 bidders\n    " +
			"     A: 1 licence at 500.00\n",
		"  east bid for 2 BC\n",
		"  clock round 1 closed with excess demand for 1 product\n         BC: demand 4, supply 2\n",
		"  clock round 3 opened with 1 new price\n         BC at 1,183.00\n",
		"  clock round 3 closed with no excess demand, which ended the clock\n",
		"  east made 1 supplementary bid\n         1,150.50 for BC\n",
		"  south made 1 bid for the blocks of City\n         40.00 for City-1, Coast-1\n",
		"  solver      assignment round 1 solved: 2 winners, " +
			"value 40.00\n         north pays 0.00 for City-2 + Coast-2\n",
	} {
		if !strings.Contains(got.String(), want) {
			t.Errorf("no %q in:\n%s", want, &got)
		}
	}
}

// These come with no set-up, as in a log that breaks the rules.
func TestNarratorTellsAnyEvent(t *testing.T) {
	round := auction.RoundID{Phase: auction.SealedPhase}
	noon := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	var got []string
	n := Narrator{Details: true}
	for _, body := range []events.Body{
		events.RoundOpened{
			OpenRound: auction.OpenRound{RoundID: round, Deadline: noon}, ClockPrices: []auction.Money{1},
		},
		events.ClockClosed{CloseRound: auction.CloseRound{RoundID: round}, Demand: []int{1}},
		events.RoundExtended{ExtendRound: auction.ExtendRound{RoundID: round, Deadline: noon}},
		events.Paused{Pause: auction.Pause{Reason: "storm\n    9  forged line"}},
		events.Resumed{},
		events.SolveFailed{
			RecordFailure: auction.RecordFailure{Solve: auction.Solve{RoundID: round, Attempt: 2}, Reason: "no memory"},
		},
		events.SolveRetried{RetrySolve: auction.RetrySolve{RoundID: round}},
		events.Published{},
		events.Cancelled{},
	} {
		_, sentence, _ := strings.Cut(n.Tell(events.Record{Event: events.Event{Body: body}}), "Z")
		got = append(got, strings.TrimSpace(sentence))
	}
	want := []string{
		"the sealed round opened until 2030-01-01T12:00:00Z",
		"the sealed round closed with excess demand for 0 products",
		"the sealed round extended until 2030-01-01T12:00:00Z",
		`paused: storm\u000a    9  forged line`,
		"resumed",
		"the solve of the sealed round failed at attempt 2: no memory",
		"the solve of the sealed round asked for again",
		"the result published",
		"cancelled",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}
