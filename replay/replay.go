// Package replay checks the results that an auction's log records.
//
// Start with package archive, which reads a log, checks its hash chain and has
// the rules decide every event again. That gives an [aggregate.State] whose bids
// are known to be lawful, but whose winners and prices are only claimed. There
// are two ways to check those. [Check] solves every stage again and compares.
// [Verify] reads a proof, which [Prove] writes, and needs no solver.
//
// The evidence beside a result is outside both its digest and its proof.
// [CheckEvidence] checks it, and Check includes that.
package replay

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

// Difference is the first recorded figure that solving again does not give.
type Difference struct {
	Round auction.RoundID
	// Figure is in words, such as `the Vickrey price of "north"`.
	Figure string
	// Recorded and Solved have amounts in minor units.
	Recorded, Solved string
}

func (d *Difference) Error() string {
	return fmt.Sprintf("the result of %s is wrong: %s is recorded as %s, and solving again gives %s", d.Round, d.Figure, d.Recorded, d.Solved)
}

// Check solves each solved stage again, and returns a [*Difference] unless all
// that the digest covers is as recorded. It then calls [CheckEvidence]. The
// auction need not be finished.
func Check(ctx context.Context, state *aggregate.State, options clearing.Options) error {
	for _, stage := range state.Stages() {
		set, _ := state.BidSet(stage.Round)
		solved, err := clearing.Clear(ctx, set, options)
		if err != nil {
			return fmt.Errorf("solving %s again: %w", stage.Round, err)
		}
		if d := compare(stage.Outcome, solved); d != nil {
			d.Round = stage.Round
			return d
		}
	}
	return CheckEvidence(ctx, state)
}

// CheckEvidence checks the recorded evidence of each solved stage, as
// [clearing.CheckEvidence] does. It takes the results themselves as given.
func CheckEvidence(ctx context.Context, state *aggregate.State) error {
	for _, stage := range state.Stages() {
		set, _ := state.BidSet(stage.Round)
		if err := checkEvidence(ctx, stage.Round, set, stage.Outcome); err != nil {
			return err
		}
	}
	return nil
}

func checkEvidence(ctx context.Context, round auction.RoundID, set auction.BidSet, outcome auction.Outcome) error {
	err := clearing.CheckEvidence(ctx, set, outcome)
	if err == nil || ctx.Err() != nil {
		return err
	}
	return fmt.Errorf("the evidence of %s is false: %w", round, err)
}

// compare goes in the order of the work, so that it names a cause and not one
// of its effects: the value, all packages, all Vickrey prices, all core prices.
func compare(recorded, solved auction.Outcome) *Difference {
	if recorded.Value != solved.Value {
		return &Difference{Figure: "the value", Recorded: money(recorded.Value), Solved: money(solved.Value)}
	}
	var bidders []string
	for _, w := range slices.Concat(recorded.Winners, solved.Winners) {
		bidders = append(bidders, w.Bidder)
	}
	slices.Sort(bidders)
	was, is := byBidder(recorded), byBidder(solved)
	for _, figure := range figures {
		for _, bidder := range bidders {
			if a, b := figure.text(was[bidder]), figure.text(is[bidder]); a != b {
				return &Difference{Figure: fmt.Sprintf("the %s of %q", figure.name, bidder), Recorded: a, Solved: b}
			}
		}
	}
	// Two packages can read alike: one "2 A" and two "A".
	if a, b := recorded.Digest(), solved.Digest(); a != b {
		return &Difference{Figure: "the digest", Recorded: a, Solved: b}
	}
	return nil
}

var figures = []struct {
	name string
	text func(auction.Winner) string
}{
	{"package", func(w auction.Winner) string { return w.Package.String() }},
	{"winning bid", func(w auction.Winner) string { return money(w.Bid) }},
	{"Vickrey price", func(w auction.Winner) string { return money(w.VickreyPrice) }},
	{"exact price", exact},
	{"price", func(w auction.Winner) string { return money(w.Price) }},
}

func exact(w auction.Winner) string {
	if w.ExactPrice == nil {
		return "0"
	}
	return w.ExactPrice.RatString()
}

func byBidder(o auction.Outcome) map[string]auction.Winner {
	winners := make(map[string]auction.Winner, len(o.Winners))
	for _, w := range o.Winners {
		winners[w.Bidder] = w
	}
	return winners
}

func money(m auction.Money) string { return strconv.FormatInt(int64(m), 10) }
