// Package report explains an auction to people, either as one HTML page or as
// one bidder's account for a terminal.
//
// Both begin by building a view: a copy of only those parts of the auction that
// the reader may see. Every sentence, table and chart is then made from the view
// and never from the auction itself. That is what keeps rivals' bids off a
// bidder's page: they were never copied, so no later step has to hide them.
//
// The reasons for a price come from the evidence that the solver recorded, which
// is checked against the bids first. Amounts are exact. Floating point is used
// only to place marks on charts.
package report

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
)

// view is what one reader may see of an auction.
type view struct {
	reader    wire.Party
	setup     auction.Setup
	catalogue *auction.Catalogue
	status    aggregate.Status
	rounds    []aggregate.ClockRound
	// positions are every bidder's, the reader's own, or none.
	positions []auction.Position
	// winners are in byte order. They are all of them only if complete is set.
	winners  []winner
	complete bool

	// The rest is for the auctioneer alone. The number of events and the head
	// show that somebody acted, and bids can be guessed from the digest.
	stages []*stage
	chain  events.Chain
	digest string
}

// winner is a winner of the allocation stage, or of a single assignment round.
type winner struct {
	auction.Winner
	// private says that Bid, VickreyPrice and ExactPrice are set.
	private bool
	// blocks are those assigned so far, and rounds its assignment rounds if private.
	blocks []string
	rounds []auction.AssignmentEntry
}

// NoSuchError says that the bidder asked for is not there.
type NoSuchError struct{ message string }

func (e *NoSuchError) Error() string { return e.message }

// newView returns the reader's view of an auction, which need not be finished. It
// fails if the recorded evidence does not lead to the recorded prices.
func newView(ctx context.Context, state *aggregate.State, reader wire.Party) (*view, error) {
	seen := projector.Status(state, reader)
	r := &view{
		reader: reader, setup: projector.Setup(state, reader), rounds: state.ClockRounds(),
		status: aggregate.Status{Step: seen.Step, Round: seen.RoundID, Paused: seen.Paused},
	}
	var err error
	if r.catalogue, err = auction.NewCatalogue(r.setup.Products, r.setup.Rules.Weights); err != nil {
		return nil, err
	}
	if n := len(r.rounds); n > 0 && seen.Demand == nil {
		r.rounds[n-1].Demand = nil
	}
	if reader.SeesAll() {
		return r, r.addAll(ctx, state)
	}
	if result, published := projector.Result(state, reader); published {
		r.complete = true
		for _, w := range result.Winners {
			public := winner{Winner: auction.Winner{Bidder: w.Bidder, Package: w.Package, Price: w.Price, Assigned: w.Assigned}}
			if w.Assigned != nil {
				public.blocks = w.Blocks
			}
			r.winners = append(r.winners, public)
		}
	}
	if reader.Role == wire.Bidder {
		if !takesPart(state, reader.Bidder) {
			return nil, &NoSuchError{fmt.Sprintf("auction %q has no bidder %q", r.setup.ID, reader.Bidder)}
		}
		r.addPosition(state, reader.Bidder)
	}
	return r, nil
}

func (r *view) addAll(ctx context.Context, state *aggregate.State) error {
	r.chain = state.Chain()
	if result, finished := state.Result(); finished {
		r.digest = result.Digest
	}
	for _, solved := range state.Stages() {
		s, err := newStage(ctx, state, solved)
		if err != nil {
			return fmt.Errorf("the evidence for %s does not hold: %w", solved.Round, err)
		}
		r.stages = append(r.stages, s)
	}
	r.complete = len(r.stages) > 0
	if r.whole() {
		for _, b := range r.setup.Bidders {
			r.addPosition(state, b.ID)
		}
		slices.SortFunc(r.winners, func(a, b winner) int { return strings.Compare(a.Bidder, b.Bidder) })
	} else if r.complete {
		for _, w := range r.stages[0].outcome.Winners {
			r.winners = append(r.winners, winner{Winner: w, private: true})
		}
	}
	return nil
}

func (r *view) addPosition(state *aggregate.State, bidder string) {
	position, _ := state.Position(bidder)
	r.positions = append(r.positions, position)
	if position.Won == nil {
		return
	}
	w := winner{Winner: *position.Won, private: true, rounds: position.Assignments}
	for _, entry := range position.Assignments {
		w.blocks = append(w.blocks, entry.Blocks...)
	}
	if i := r.winnerIndex(bidder); i >= 0 {
		r.winners[i] = w
	} else {
		r.winners = append(r.winners, w)
	}
}

// takesPart catches a misspelt name. Sealed bids may name bidders that the set-up does not.
func takesPart(state *aggregate.State, bidder string) bool {
	setup := state.Setup()
	if slices.ContainsFunc(setup.Bidders, func(b auction.Bidder) bool { return b.ID == bidder }) {
		return true
	}
	if setup.Kind == auction.WholeAuction {
		return false
	}
	set, closed := state.BidSet(auction.RoundID{Phase: auction.SealedPhase})
	return !closed || slices.ContainsFunc(set.Bids, func(b auction.Bid) bool { return b.Bidder == bidder })
}

func (r *view) whole() bool { return r.setup.Kind == auction.WholeAuction }

func (r *view) winnerIndex(bidder string) int {
	return slices.IndexFunc(r.winners, func(w winner) bool { return w.Bidder == bidder })
}

// priceName is what the first stage's price is called.
func (r *view) priceName() string {
	if r.setup.Kind == auction.SingleAssignment {
		return "Assignment price"
	}
	return "Base price"
}

// floor is the least that a package can cost. An assignment round has no reserve bids.
func (r *view) floor(p auction.Package) auction.Money {
	if r.setup.Kind == auction.SingleAssignment {
		return 0
	}
	return r.catalogue.OpeningValue(p)
}

func (r *view) money(amount auction.Money) string {
	return display.Amount(amount, r.setup.Rules.Decimals)
}

// signed writes a change, as in "+1,200".
func (r *view) signed(amount auction.Money) string {
	if amount > 0 {
		return "+" + r.money(amount)
	}
	return r.money(amount)
}

// fraction writes an exact price: as money if it is a whole number of minor
// units, and otherwise cut off after two more digits, as in "17.33…".
func (r *view) fraction(price *big.Rat) string {
	units, rest := new(big.Int).QuoRem(price.Num(), price.Denom(), new(big.Int))
	text := r.money(auction.Money(units.Int64()))
	if rest.Sign() == 0 {
		return text
	}
	if r.setup.Rules.Decimals == 0 {
		text += "."
	}
	digits, rest := new(big.Int).QuoRem(rest.Mul(rest, big.NewInt(100)), price.Denom(), new(big.Int))
	text += fmt.Sprintf("%02d", digits)
	if rest.Sign() != 0 {
		text += "…"
	}
	return text
}

// pays is the final price, or the base price until there is one.
func (w winner) pays() auction.Money {
	if w.Assigned != nil {
		return w.FinalPrice
	}
	return w.Price
}

func (r *view) paysText(w winner) string {
	if r.whole() && w.Assigned == nil {
		return r.money(w.Price) + " before assignment"
	}
	return r.money(w.pays())
}

func licences(p auction.Package) int {
	n := 0
	for _, lot := range p {
		n += lot.Quantity
	}
	return n
}

func number[N ~int | ~int64 | ~uint64](n N) string { return display.Amount(auction.Money(n), 0) }
