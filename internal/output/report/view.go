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
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
	"github.com/coreclock/coreclock/replay"
)

// view is what one reader may see of an auction.
type view struct {
	present.Words
	reader  protocol.Party
	options Options
	setup   auction.Setup
	// rules has every setting written out, and assigns says that blocks are assigned.
	rules   auction.Rules
	assigns bool
	// posted says that the auction has the clock format.
	posted bool
	status protocol.Status
	// rounds are the clock rounds, with no Demand where the reader may not see it.
	rounds []protocol.ClockRound
	// positions are every bidder's, the reader's own, or none.
	positions []auction.Position
	// entries has, in the clock format, each of those bidders' part in each round. decreases
	// has those of their decreases that moved, at what became the round's posted price.
	entries   map[string][]auction.DemandEntry
	decreases map[roundProduct][]BidderChange
	// removed has, by product, the posted demand that those bidders lost by an exclusion.
	removed map[string][]Exclusion
	// winners are in byte order. They are all of them only if complete is set.
	winners  []winner
	complete bool

	// The rest is for the auctioneer alone. The number of events and the head
	// show that somebody acted, and bids can be guessed from the digest.
	solved []*solvedRound
	// first is the allocation stage, or a single assignment round. It is nil until
	// that is solved, and in an auction whose winners need no solve.
	first   *solvedRound
	reading []string
	// closes has the steps of those closes of the clock format that a page shows.
	closes map[int]auction.Processing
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

// NoSuchError says that the bidder, the round or the product asked for is not there.
type NoSuchError struct{ message string }

func (e *NoSuchError) Error() string { return e.message }

// newView returns the reader's view of an auction, which need not be finished. It
// fails if the recorded evidence does not lead to the recorded prices.
func newView(ctx context.Context, state *aggregate.State, reader protocol.Party, options Options) (*view, error) {
	seen := projector.Status(state, reader)
	r := &view{
		reader: reader, options: options, setup: projector.Setup(state, reader), rules: state.Rules(),
		rounds: projector.Rounds(state, reader).Clock,
		status: protocol.Status{Step: seen.Step, RoundID: seen.RoundID, Paused: seen.Paused},
	}
	// Where the public sees no prices, it is given only the rounds' numbers.
	r.rounds = slices.DeleteFunc(r.rounds, func(round protocol.ClockRound) bool { return round.Prices == nil })
	r.assigns, r.posted = r.setup.AssignsBlocks(), formats.Of(r.setup).PostedPrices
	r.Words = present.Words{Decimals: r.rules.Decimals, Currency: cmp.Or(options.Currency, r.rules.Currency)}
	var err error
	if reader.SeesAll() {
		err = r.addAll(ctx, state)
	} else {
		err = r.addOwn(state)
	}
	if err == nil && r.posted {
		r.addDemands(state)
	}
	return r, err
}

// addOwn adds what is published, and a bidder's own position.
func (r *view) addOwn(state *aggregate.State) error {
	reader := r.reader
	if result, published := projector.Result(state, reader); published {
		r.complete = true
		for _, w := range present.Published(result.Winners) {
			public := winner{Winner: w}
			if w.Assigned != nil {
				public.blocks = w.Blocks
			}
			r.winners = append(r.winners, public)
		}
	}
	if reader.Role == auction.BidderRole {
		if !takesPart(state, reader.Bidder) {
			return &NoSuchError{fmt.Sprintf("auction %q has no bidder %q", r.setup.ID, reader.Bidder)}
		}
		r.addPosition(state, reader.Bidder)
	}
	return nil
}

func (r *view) addAll(ctx context.Context, state *aggregate.State) error {
	if err := replay.CheckEvidence(ctx, state); err != nil {
		return err
	}
	r.chain, r.reading = state.Chain(), r.options.Reading
	if r.reading == nil {
		r.reading = state.Reading()
	}
	if result, finished := state.Result(); finished {
		r.digest = result.Digest
	}
	productsOf := map[int][]string{}
	for _, round := range state.AssignmentRounds() {
		productsOf[round.Number] = round.Products
	}
	for _, solved := range state.Stages() {
		s, err := newSolvedRound(state, solved)
		if err != nil {
			return err
		}
		r.solved = append(r.solved, s)
		if s.round.Phase != auction.AssignmentPhase {
			r.first = s
		} else {
			s.products = productsOf[s.round.Number]
		}
	}
	_, r.complete = state.Allocation()
	if !formats.Of(r.setup).HandedIn {
		for _, b := range r.setup.Bidders {
			r.addPosition(state, b.ID)
		}
		slices.SortFunc(r.winners, func(a, b winner) int { return strings.Compare(a.Bidder, b.Bidder) })
	} else if r.complete {
		for _, w := range r.first.outcome.Winners {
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

// dropResults is for a cancelled auction, whose solved rounds bind nobody. Its bids stay.
func (r *view) dropResults() {
	r.winners, r.complete, r.solved, r.first = nil, false, nil, nil
	for i := range r.positions {
		p := &r.positions[i]
		p.Won = nil
		for k := range p.Assignments {
			p.Assignments[k].Blocks, p.Assignments[k].Price = nil, 0
		}
	}
}

// takesPart catches a misspelt name. Sealed bids may name bidders that the set-up does not.
func takesPart(state *aggregate.State, bidder string) bool {
	setup := state.Setup()
	if slices.ContainsFunc(setup.Bidders, func(b auction.Bidder) bool { return b.ID == bidder }) {
		return true
	}
	if !formats.Of(setup).HandedIn {
		return false
	}
	set, closed := state.BidSet(auction.RoundID{Phase: auction.SealedPhase})
	return !closed || slices.ContainsFunc(set.Bids, func(b auction.Bid) bool { return b.Bidder == bidder })
}

// whole reports whether the auction has a clock.
func (r *view) whole() bool { return formats.Of(r.setup).Has(auction.ClockPhase) }

// noBids reports whether base prices were given or posted, so that no winning bid lies behind them.
func (r *view) noBids() bool { return formats.Of(r.setup).Solve == "" }

// allocates reports whether the auction chooses who wins, and not only which blocks.
func (r *view) allocates() bool { return formats.Of(r.setup).Solve == auction.Allocation }

// shownWinners returns the winners without what the view adds to them.
func (r *view) shownWinners() []auction.Winner {
	shown := make([]auction.Winner, len(r.winners))
	for i, w := range r.winners {
		shown[i] = w.Winner
	}
	return shown
}

func (r *view) winnerIndex(bidder string) int {
	return slices.IndexFunc(r.winners, func(w winner) bool { return w.Bidder == bidder })
}

// inCurrency names the unit of an axis or a table, as in "Price, in £".
func (r *view) inCurrency(quantity string) string {
	if r.Currency == "" {
		return quantity
	}
	return quantity + ", in " + r.Currency
}

func (r *view) paysText(w winner) string {
	if r.assigns && w.Assigned == nil {
		return r.Price(w.Price) + " before assignment"
	}
	return r.Price(present.Pays(w.Winner))
}
