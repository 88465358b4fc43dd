package aggregate_test

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// player plays a file on a live auction, and calls after with each new event.
type player struct {
	*scenario.Live
	t     testing.TB
	after func()
}

func (p player) Send(_ context.Context, id string, c auction.Command) error {
	_, err := p.Live.Send(p.t, id, system, c)
	if err == nil {
		p.after()
	}
	return err
}

func (p player) Await(context.Context, auction.RoundID) (auction.Outcome, error) {
	result := p.Solution(p.t)
	p.Must(p.t, solver, result)
	p.after()
	return result.Outcome, nil
}

func playSimulated(t testing.TB, l *scenario.Live, name string, options simulate.Options, after func()) {
	t.Helper()
	shape, err := simulate.ShapeNamed(name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := shape.Play(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := script.Play(t.Context(), player{l, t, after}); err != nil {
		t.Fatal(err)
	}
}

func TestSimulatedAuctions(t *testing.T) {
	for _, c := range []struct {
		shape string
		seeds uint64
		// every thins out the prefixes of a long log.
		every int
	}{{"tiny", 25, 1}, {"uk4g", 2, 3}, {"mhz600", 1, 11}, {"mhz700", 1, 101}} {
		for seed := range c.seeds {
			t.Run(fmt.Sprint(c.shape, "/", seed), func(t *testing.T) {
				l, shown := scenario.New(), map[int]string{}
				playSimulated(t, l, c.shape, simulate.Options{Seed: seed}, func() {
					if n := len(l.Records); n%c.every == 0 || l.Status().Step == aggregate.Finished {
						shown[n] = scenario.Snapshot(t, l.State)
					}
				})
				checkPrefixes(t, l.Records, shown)
				checkResult(t, l.State)
				checkSecrecy(t, l.State)
			})
		}
	}
}

// checkPrefixes reads the stored bytes into a second state, which after each
// prefix must show what the live one showed, and answer every command so far
// with its first receipt.
func checkPrefixes(t *testing.T, log []events.Record, shown map[int]string) {
	state := aggregate.New()
	for i, stored := range log {
		record, err := events.Decode(stored.Bytes)
		if err == nil {
			err = state.Apply(record)
		}
		if err != nil {
			t.Fatal(err)
		}
		if want, ok := shown[i+1]; ok && scenario.Snapshot(t, state) != want {
			t.Fatalf("the state differs after event %d", i+1)
		}
		earlier := log[i/2]
		d, err := state.Decide(aggregate.Request{ID: earlier.CommandID, Actor: earlier.Actor, Command: earlier.Body.Command()})
		if err != nil || !d.Repeat || d.Hash != earlier.Hash {
			t.Fatalf("after event %d, the command of event %d gets %+v, %v", i+1, earlier.Number, d.Receipt, err)
		}
	}
}

func checkResult(t *testing.T, state *aggregate.State) {
	result, finished := state.Result()
	if !finished || len(result.Winners) == 0 {
		t.Fatalf("there is no winner: %+v", state.Status())
	}
	owner := map[string]string{}
	for _, w := range result.Winners {
		for _, block := range w.Blocks {
			if owner[block] != "" {
				t.Errorf("%s goes to both %s and %s", block, owner[block], w.Bidder)
			}
			owner[block] = w.Bidder
		}
		var paid auction.Money
		position, _ := state.Position(w.Bidder)
		for _, round := range position.Assignments {
			i := slices.IndexFunc(round.Options, func(o auction.BlockBid) bool { return slices.Equal(o.Blocks, round.Blocks) })
			if i < 0 || round.Price > round.Options[i].Amount {
				t.Errorf("%s gets no option, or pays more than it bid: %+v", w.Bidder, round)
			}
			paid += round.Price
		}
		if w.Price > w.Bid || w.AssignmentPrice != paid || w.FinalPrice != w.Price+paid {
			t.Errorf("%s: bid %d, base price %d, assignment prices %d, and %+v", w.Bidder, w.Bid, w.Price, paid, *w.Assigned)
		}
	}
	for _, p := range state.Setup().Products {
		var owners []string
		for _, block := range p.Blocks {
			owners = append(owners, owner[block])
		}
		for _, w := range result.Winners {
			if got := len(slices.DeleteFunc(slices.Clone(owners), func(o string) bool { return o != w.Bidder })); got != w.Package.Quantity(p.ID) {
				t.Errorf("%s won %s, and gets %d blocks of %s", w.Bidder, w.Package, got, p.ID)
			}
		}
		runs := slices.Compact(slices.Clone(owners))
		if len(runs) != len(slices.Compact(slices.Sorted(slices.Values(runs)))) {
			t.Errorf("%s is not in one run for each owner: %q", p.ID, owners)
		}
	}
}

func checkSecrecy(t *testing.T, state *aggregate.State) {
	for _, b := range state.Setup().Bidders {
		position, _ := state.Position(b.ID)
		text, _ := json.Marshal(position)
		for _, rival := range state.Setup().Bidders {
			if rival.ID != b.ID && strings.Contains(string(text), `"`+rival.ID+`"`) {
				t.Errorf("the position of %s names %s", b.ID, rival.ID)
			}
		}
	}
}
