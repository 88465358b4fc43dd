package console

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file words the effects of an auctioneer's command. The service works them out, by a dry run.

// namesShown is how many bidders or products a sentence names.
const namesShown = present.NamesShown

// conduct asks about a command that the rules would accept now, and leads with what it would do.
func (f *form) conduct(command auction.Command, title, button string) (*proposal, auction.Effects, error) {
	e, err := f.client.DryRunConduct(f.ctx, command)
	p := propose(command, title, button, "")
	p.Effects, p.Digest = f.wordEffects(command, e), e.Digest
	p.Drastic = slices.ContainsFunc(p.Effects, func(n notice) bool { return n.Kind == "bad" })
	if len(e.Rises) > 0 {
		p.Rises = f.newRises(e.Rises)
	}
	if e.SteepSchedule || p.Rises != nil && p.Rises.Odd != nil {
		p.Doubt = "I have checked these prices, and I mean them"
	} else if len(e.Excess) > 0 {
		p.Doubt = "I mean to end the clock under excess demand"
	}
	return p, e, err
}

// wordEffects puts the gravest first.
func (v *view) wordEffects(command auction.Command, e auction.Effects) (effects []notice) {
	say := func(holds bool, kind, text string) {
		if holds {
			effects = append(effects, notice{kind, text})
		}
	}
	if e.Step == auction.StepCancelled {
		return []notice{{"bad", "The auction ends for good, and nothing is sold."}}
	}
	closing, closes := command.(auction.CloseRound)
	say(len(e.Excess) > 0, "bad", "This close ends the clock under excess demand, for "+
		display.Count(len(e.Excess), "product")+": "+display.Series(e.Excess, namesShown)+".")
	say(e.EndsClock && len(e.Excess) == 0, "caution", "This close ends the clock: no product has excess demand.")
	say(e.NoBids, "bad", "No bid has been handed in, and none can be after the close.")
	say(e.VoidsWinners, "bad", "The results so far are set aside.")
	say(len(e.Unsold) > 0, "bad", "What the bidder has won goes unsold: "+v.Brief(e.Unsold)+". "+
		"The other winners keep their licences, at the same base prices.")
	say(len(e.VoidRounds) > 0, "bad", "All bids in "+roundSpans(e.VoidRounds)+" become void.")
	for _, warning := range present.OddRises(e.Rises) {
		say(true, "bad", warning)
	}
	say(e.SteepSchedule, "bad", "The schedule's rise is far above this auction's usual "+v.Increment()+"%.")
	if len(e.Silent) > 0 {
		effects = append(effects, v.wordSilence(closing, e.Silent))
	}
	say(e.NoExcess && closes, "caution", "No product has excess demand, yet the clock goes on. "+
		"To end it, go back and choose “End the clock with this round”.")
	_, opens := command.(auction.OpenRound)
	_, schedules := command.(auction.SetSchedule)
	say(e.NoExcess && (opens || schedules), "caution",
		"No product has excess demand, yet the clock goes on with "+e.String()+".")
	say(e.NoExcess && opens && v.EndsClock(), "caution",
		"To end the clock, close that round with “End the clock with this round”.")
	say(len(e.Leaving) > 0 && !e.EndsClock, "caution",
		"The clock goes on without "+display.Series(e.Leaving, namesShown)+".")
	_, excludes := command.(auction.Exclude)
	say(e.NoExcess && excludes, "caution", "The other bidders leave no excess demand.")
	say(e.CutsShort, "caution", "The round's time is not up: bidders expect to have longer.")
	say(e.OpensAtOnce, "caution", capital(e.String())+" opens at once.")
	say(e.StopsSchedule && !e.EndsClock, "caution", "The schedule stops, so no further round opens by itself.")
	return effects
}

// wordSilence names the bidders that a close finds without a bid, and says what that means.
func (v *view) wordSilence(c auction.CloseRound, silent []string) notice {
	text := "There is no bid from " + display.Series(silent, namesShown) + "."
	switch {
	case c.Phase != auction.ClockPhase:
		return notice{"caution", text}
	case v.Format().PostedPrices && c.Number > 1:
		return notice{"bad", text + " A bidder with no bid asks to drop all that it holds, at the start of the range."}
	}
	return notice{"bad", text + " That counts as a bid for nothing."}
}

// roundSpans writes consecutive rounds, as in "clock rounds 3 to 5 and the supplementary round".
func roundSpans(rounds []auction.RoundID) string {
	var spans []string
	for len(rounds) > 0 {
		first, n := rounds[0], 1
		for n < len(rounds) && rounds[n].Phase == first.Phase {
			n++
		}
		span := first.String()
		if n > 1 {
			span = fmt.Sprintf("%s rounds %d to %d", first.Phase, first.Number, rounds[n-1].Number)
		}
		spans, rounds = append(spans, span), rounds[n:]
	}
	return display.Series(spans, len(spans))
}

// whatFollows says what the auction would then wait for.
func whatFollows(e auction.Effects) string {
	switch e.Step {
	case auction.StepWaiting:
		return capital(e.String()) + " comes next."
	case auction.StepSolving:
		return "The round is then solved, and each winner is told its result."
	case auction.StepFailed:
		return capital(e.String()) + " must then be solved again. That waits for you, so you can exclude others first."
	case auction.StepFinished:
		return "The result is then ready to publish."
	case auction.StepOpen, auction.StepPublished, auction.StepCancelled:
	}
	return ""
}
