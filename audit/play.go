package audit

import (
	"context"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// A player plays the rounds of a file in the clock format. It can play a round again, with its
// tied changes in another order.
//
// It goes on past a breach whose effect the rules define: a price off the bid unit, too many steps,
// an all-or-nothing row where there are none, and a target over a cap or the eligibility. Any other
// row or clock price has no place in the list of changes, and stops it.
type player struct {
	*reconstruction
	stage format.Demands
	// steps has those of round n at index n-1: its opening, its bids and its close.
	steps [][]auctionfile.Step
	// randomGiven says that the rows bring their random numbers.
	randomGiven bool
}

// An order lists the indexes of a round's changes, as coreclock's own numbers rank them, in the
// order in which they are to be tried. Nil is coreclock's own order.
type order []int

// A fault is a refusal of a step. It has no code for the bid of a bidder that is not listed.
type fault struct {
	auction.Refusal
	step  auctionfile.Step
	stops bool
}

func stop(faults []fault) bool {
	return slices.ContainsFunc(faults, func(f fault) bool { return f.stops })
}

func newPlayer(r *reconstruction) *player {
	p := &player{reconstruction: r, stage: r.principal.(format.Demands), randomGiven: r.terms.Rules.RandomGiven}
	for _, step := range r.file.PrincipalSteps() {
		if _, opens := step.Command.(auction.OpenRound); opens {
			p.steps = append(p.steps, nil)
		}
		p.steps[len(p.steps)-1] = append(p.steps[len(p.steps)-1], step)
	}
	return p
}

// under calls do with the stage under other rules than the file's. The stage reads its rules from the
// terms that it shares with the player, and only this method changes them.
func (p *player) under(change func(*auction.Rules), do func()) {
	own := p.terms.Rules
	defer func() { p.terms.Rules = own }()
	change(&p.terms.Rules)
	do()
}

// loosest takes away the limits whose breach leaves a row its meaning.
func loosest(r *auction.Rules) { r.BidUnit, r.Steps, r.AllOrNothing = 1, auction.MaxSupply, new(true) }

// numbered has the stage rank changes by the numbers on their rows. Every close is under it, since
// its rows have numbers by then: the file's, or those of [player.number].
func numbered(r *auction.Rules) { r.RandomGiven = true }

// processing follows the close of a closed round, in the order in which it was played.
func (p *player) processing(round int) (steps auction.Processing) {
	p.under(numbered, func() { steps = p.stage.Processing(round) })
	return steps
}

// open goes back to the close of the round before, opens a round and places its bids. After
// a fault that stops, the round cannot be closed.
func (p *player) open(round int) []fault {
	p.stage.RollBack(round - 1)
	steps := p.steps[round-1]
	opening := steps[0].Command.(auction.OpenRound)
	var prices []auction.Money
	faults := p.check(steps[0], func() (refusals auction.Refusals) {
		prices, refusals = p.stage.Prices(opening)
		return refuse.About(refusals, "", round)
	})
	if stop(faults) {
		return faults
	}
	p.stage.Open(events.RoundOpened{OpenRound: opening, ClockPrices: prices})
	for _, step := range steps[1 : len(steps)-1] {
		bid := step.Command.(auction.DemandBid)
		if !p.isListed[bid.Bidder] {
			faults = append(faults, fault{step: step})
			continue
		}
		own := p.check(step, func() auction.Refusals { return p.stage.CheckBids(bid) })
		// A clock price off the unit is the auctioneer's breach, and not that of each row at that price.
		own = slices.DeleteFunc(own, func(f fault) bool {
			i, _, isRow := refuse.IndexInList(f.Place)
			if !isRow || f.Code != auction.CodeUnit {
				return false
			}
			product, _ := p.terms.Catalogue.Index(bid.Demands[i].Product)
			return bid.Demands[i].Price == nil || *bid.Demands[i].Price == prices[product]
		})
		if faults = append(faults, own...); !stop(own) {
			p.stage.Place(bid)
		}
	}
	return faults
}

// check asks for a step's refusals again under the loosest settings, since one refusal may hide
// others. Any that is left stops the play, unless it is about the target.
func (p *player) check(step auctionfile.Step, refusalsOf func() auction.Refusals) (faults []fault) {
	strict := refusalsOf()
	if len(strict) == 0 {
		return nil
	}
	var loose auction.Refusals
	p.under(loosest, func() { loose = refusalsOf() })
	isLeft := map[auction.Refusal]bool{}
	for _, refusal := range loose {
		isLeft[refusal] = true
	}
	for _, refusal := range strict {
		if !isLeft[refusal] {
			faults = append(faults, fault{refusal, step, false})
		}
	}
	for _, refusal := range loose {
		isTarget := refusal.Code == auction.CodeCap || refusal.Code == auction.CodeEligibility
		faults = append(faults, fault{refusal, step, !isTarget})
	}
	return faults
}

// affected returns the changes of the open round that the order of its ties may affect.
func (p *player) affected(round int) (affected []auction.RankedChange) {
	changes := p.stage.Processing(round).Changes
	for _, rank := range p.stage.Ties(round).Affected {
		affected = append(affected, changes[rank])
	}
	return affected
}

// close closes the open round.
func (p *player) close(round int, o order) (faults []fault) {
	if !p.randomGiven {
		p.number(round, o)
	}
	step := p.steps[round-1][len(p.steps[round-1])-1]
	p.under(numbered, func() {
		for _, refusal := range p.closeClock(p.stage, step.Command.(auction.CloseRound)) {
			faults = append(faults, fault{refusal, step, false})
		}
	})
	return faults
}

// number places the open round's bids again, with random numbers that put its changes in an order.
// A missing row cannot have a number, so it becomes the row that it stands for.
func (p *player) number(round int, o order) {
	changes, rows := p.stage.Processing(round).Changes, map[string][]auction.DemandRow{}
	changed := map[[2]string]bool{}
	for place := range changes {
		c := &changes[place]
		if o != nil {
			c = &changes[o[place]]
		}
		changed[[2]string{c.Bidder, c.Product}] = true
		rows[c.Bidder] = append(rows[c.Bidder], auction.DemandRow{
			Product: c.Product, Quantity: c.To, Price: &c.Price, AllOrNothing: c.AllOrNothing,
			Random: new(int64(place)),
		})
	}
	for _, d := range p.file.Clock[round-1].Demands {
		if rows[d.Bidder] != nil && !changed[[2]string{d.Bidder, d.Product}] {
			rows[d.Bidder] = append(rows[d.Bidder], d.DemandRow)
		}
	}
	for bidder, own := range rows {
		p.stage.Place(auction.DemandBid{Round: round, Bidder: bidder, Demands: own})
	}
}

// closed returns the rounds that have been closed.
func (p *player) closed() []format.ClockRound {
	rounds := p.stage.Rounds()
	if n := len(rounds); n > 0 && rounds[n-1].Posted == nil {
		return rounds[:n-1]
	}
	return rounds
}

// hasExcess reports whether the round that closed last had excess demand.
func (p *player) hasExcess() bool {
	rounds := p.closed()
	return len(rounds) == 0 || slices.Contains(rounds[len(rounds)-1].Demand.Excess, true)
}

// winners returns nil unless all rounds have been closed, and the last had no excess demand.
func (p *player) winners() *auction.Outcome {
	if len(p.closed()) < len(p.steps) || p.hasExcess() {
		return nil
	}
	return p.stage.Next().Winners
}

// confirm has a searcher check the closed rounds.
func (p *player) confirm(ctx context.Context, s searcher) error {
	clock := proof.Clock{
		Setup: p.terms.Setup, Entry: p.stage.Entry, Excluded: func(string) bool { return false },
		Audited: true, Interrupted: ctx.Err,
	}
	numbered(&clock.Setup.Rules)
	for _, round := range p.closed() {
		clock.Rounds = append(clock.Rounds,
			proof.ClockRound{Prices: round.Prices, Posted: round.Posted, Demand: round.Demand.Licences})
	}
	return s.confirm(clock, p.winners())
}
