package audit

import (
	"cmp"
	"context"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file judges the rounds of an auction in the clock format.

// clockAuditor fills in [Report.Clock], and the findings on the winners.
type clockAuditor struct {
	*auditor
	player    *player
	published map[int]Round
	fit       fit
}

func (a *auditor) judgeClock(ctx context.Context, rounds []Round, hasWinners bool) (err error) {
	if !hasWinners && !slices.ContainsFunc(rounds, Round.hasResult) {
		return inputErrorf("there is nothing to judge: what was published has no winners, " +
			"and no price, demand or eligibility of any round")
	}
	c := &clockAuditor{auditor: a, player: newPlayer(a.reconstruction)}
	a.Clock = &Clock{Rounds: len(a.file.Clock)}
	c.published, err = a.takeRounds(rounds)
	if err == nil && !c.player.randomGiven {
		search := orderSearch{player: c.player, published: c.published}
		if hasWinners {
			search.winners, search.wrongWinners = append([]Winner{}, a.winners...), a.wrongWinners
		}
		c.fit, err = search.run(ctx)
		a.Clock.UntriedFrom = c.fit.untriedFrom
	}
	if err == nil {
		err = c.play(ctx)
	}
	if err == nil {
		err = c.player.confirm(ctx, a.searcher)
	}
	if err != nil {
		return err
	}
	a.Clock.Closes = c.player.explainDifferences(a.Clock.Differences)
	c.noteLimitsOfRounds()
	won := c.player.winners()
	if hasWinners {
		err = c.judgeWinners(ctx, won)
	} else {
		a.noteUnchecked("No winners were published, so neither they nor their prices and blocks were judged.")
		if a.value != nil {
			a.noteUnchecked("The published value was not judged, as it is the total of the winners' base prices.")
		}
		c.listWinners(won, nil)
	}
	return err
}

// play plays the rounds in the orders that fit best, and notes their breaches and differences.
func (c *clockAuditor) play(ctx context.Context) error {
	p := c.player
	for round := 1; round <= c.Clock.Rounds; round++ {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		faults := p.open(round)
		if stop(faults) && len(p.stage.Rounds()) == round {
			// Rows that do not fit the ranges may fit those that were published.
			c.compareRound(round, nil)
		}
		if err := c.noteBreaches(faults, round-1); err != nil || stop(faults) {
			return err
		}
		var o order
		var affected []auction.RankedChange
		if !p.randomGiven {
			o, affected = c.fit.orders[round-1], p.affected(round)
		}
		if len(affected) > 0 {
			c.Clock.Tied = append(c.Clock.Tied, round)
		}
		if o != nil {
			c.Clock.Reordered = append(c.Clock.Reordered, round)
		}
		faults, c.Clock.Closed = p.close(round, o), round
		c.compareRound(round, affected)
		if err := c.noteBreaches(faults, round); err != nil {
			return err
		}
	}
	return nil
}

// isUntried reports whether an order that was not tried might change the close of a round.
func (c *clockAuditor) isUntried(round int) bool {
	return c.fit.untriedFrom > 0 && c.fit.untriedFrom <= round
}

// noteBreaches takes faults that were found from the close of a round.
func (c *clockAuditor) noteBreaches(faults []fault, closed int) error {
	for _, f := range faults {
		if f.Code == "" {
			c.leaveOutIfUnlisted(f.step)
			continue
		}
		b := c.breach(f.step, f.Refusal)
		// A row needs a random number if it changes the posted demand, which is in no doubt after round 1.
		_, _, isRow := refuse.IndexInList(f.Place)
		if f.Code == auction.CodeInvalid && (!isRow || closed <= 1) {
			return inputErrorf("%s: %s", b.Where, b.Message)
		}
		restsOnClose := f.stops && f.Code != auction.CodeSupply ||
			f.Code == auction.CodeEligibility || f.Code == auction.CodeWrongRound
		isInDoubt := f.Code == auction.CodeInvalid || c.Clock.Differences != nil || c.isUntried(closed)
		b.Stops, b.Unsure = f.stops, restsOnClose && isInDoubt
		c.breaches = append(c.breaches, b)
	}
	return nil
}

// compareRound is given the changes that the order of the round's ties may affect.
func (c *clockAuditor) compareRound(round int, affected []auction.RankedChange) {
	published := c.published[round]
	if !published.hasResult() {
		return
	}
	if round <= c.Clock.Closed {
		c.Clock.Compared++
		c.Clock.Finding = cmp.Or(c.Clock.Finding, Same)
	}
	switch differences := c.player.compare(published); {
	case differences == nil:
	case c.Clock.Differences != nil:
		c.Clock.LaterRounds = append(c.Clock.LaterRounds, round)
	default:
		c.Clock.Finding, c.Clock.Differences = Differs, differences
		if c.isUntried(round) {
			c.markTies(round, affected)
		}
	}
}

// markTies marks the differences that an untried order may explain. If the round's start is in no
// doubt, those are only the figures that its own ties may affect.
func (c *clockAuditor) markTies(round int, affected []auction.RankedChange) {
	isAffected := map[[2]string]bool{}
	for _, change := range affected {
		for _, key := range [][2]string{{change.Bidder, change.Product}, {change.Bidder, ""}, {"", change.Product}} {
			isAffected[key] = true
		}
	}
	isStartSure := round == c.fit.untriedFrom && c.fit.entered[round] == 1
	for i, d := range c.Clock.Differences {
		isOfClose := d.Figure != StartPrice && d.Figure != ClockPrice
		c.Clock.Differences[i].TieMayExplain = !isStartSure || isOfClose && isAffected[[2]string{d.Bidder, d.Product}]
	}
}

func (c *clockAuditor) noteLimitsOfRounds() {
	clock := c.Clock
	if clock.Closed < clock.Rounds {
		c.noteUnchecked("Round %d could not be closed, so neither its outcome nor any later round was checked.",
			clock.Closed+1)
	}
	if clock.UntriedFrom > 0 {
		c.noteUnchecked("From round %d on, the tied changes have too many orders to try them all. The random numbers "+
			"that the auction drew would settle this.", clock.UntriedFrom)
	}
	if clock.Tied != nil {
		c.noteAssumed("The bids bring no random numbers. So changes with equal price points were put in the order "+
			"that fits the published figures best, and the draw itself was not checked. That may matter in %s.",
			display.Count(len(clock.Tied), "round"))
	}
	precision := auction.Money(1)
	for _, round := range c.published {
		precision = max(precision, round.Precision)
	}
	if precision > 1 {
		c.noteUnchecked("The rounds' prices are shown only to a multiple of %s, so no smaller fault can be seen.",
			c.money(precision))
	}
}
