package proof_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// The property test in internal/format/clock shows that the checker accepts what is right.
func TestFalseClaimsAboutTheClockFormatAreRejected(t *testing.T) {
	state := &testlog.New(t, []byte(testlog.ClockFormat)).State
	type claims struct {
		proof.Clock
		winners *auction.Outcome
		// north changes the claims about that bidder's second round.
		north func(*auction.DemandEntry)
	}
	for want, forge := range map[string]func(*claims){
		"":                    func(*claims) {},
		"a demand of 6 at":    func(c *claims) { c.Rounds[1].Demand[0]++ },
		"a demand of 5 at 55": func(c *claims) { c.Rounds[1].Posted[0]++ },
		"round 2 is right: the posted demand or the eligibility": func(c *claims) {
			c.north = func(e *auction.DemandEntry) { e.Posted.Package = e.Target.Package }
		},
		`the eligibility of "north"`: func(c *claims) {
			c.north = func(e *auction.DemandEntry) { e.Posted.Eligibility++ }
		},
		"has one of 2 at 5000":      func(c *claims) { c.north = func(e *auction.DemandEntry) { e.Excluded = true } },
		"not above its posted":      func(c *claims) { c.Rounds[1].Prices[0] = 5000 },
		"before it had no excess":   func(c *claims) { c.Rounds = append(c.Rounds, c.Rounds[1]) },
		"if, and only if":           func(c *claims) { c.Rounds = c.Rounds[:1] },
		"there are winners if":      func(c *claims) { c.winners = nil },
		"winners differ":            func(c *claims) { c.winners.Winners[0].Price-- },
		"the recorded winners diff": func(c *claims) { c.Excluded = func(b string) bool { return b == "south" } },
		"stopped":                   func(c *claims) { c.Interrupted = func() error { return errors.New("stopped") } },
	} {
		winners, _ := state.Allocation()
		winners.Winners = slices.Clone(winners.Winners)
		c := &claims{winners: &winners, north: func(*auction.DemandEntry) {}}
		c.Setup, c.Excluded, c.Interrupted = state.Setup(), state.Excluded, t.Context().Err
		c.Entry = func(bidder string, round int) auction.DemandEntry {
			entry, _ := state.DemandEntry(bidder, round)
			if bidder == "north" && round == 2 {
				c.north(&entry)
			}
			return entry
		}
		for _, r := range state.ClockRounds() {
			c.Rounds = append(c.Rounds, proof.ClockRound{
				Prices: slices.Clone(r.Prices), Posted: slices.Clone(r.PostedPrices), Demand: slices.Clone(r.Demand),
			})
		}
		forge(c)
		err := proof.VerifyClock(c.Clock, c.winners)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
