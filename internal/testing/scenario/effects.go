package scenario

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// effectsText writes out the dry run of an auctioneer's command.
func (p *play) effectsText(sentence string) string {
	_, command := p.command(sentence)
	e, refusals := p.DryRunConduct(command, p.Now)
	if refusals != nil {
		return "refused " + string(refusals[0].Code)
	}
	parts := []string{fmt.Sprint(e.Step, ", ", e.RoundID)}
	add := func(holds bool, text string) {
		if holds {
			parts = append(parts, text)
		}
	}
	add(!e.ClosesAt.IsZero(), "closes at "+e.ClosesAt.Format("15:04"))
	add(e.CutsShort, "early")
	add(e.Silent != nil, "no bid from "+strings.Join(e.Silent, ", "))
	add(e.NoBids, "no bids")
	add(e.Leaving != nil, "leaving "+strings.Join(e.Leaving, ", "))
	add(e.EndsClock, "ends the clock")
	add(e.Excess != nil, "excess for "+strings.Join(e.Excess, ", "))
	add(e.NoExcess, "no excess")
	add(len(e.VoidRounds) > 0, "voids "+join(e.VoidRounds, ", ", auction.RoundID.String))
	add(e.VoidsWinners, "voids the winners")
	add(e.Unsold != nil, "unsold "+e.Unsold.String())
	add(e.StopsSchedule, "stops the schedule")
	add(e.OpensAtOnce, "opens at once")
	add(e.SteepSchedule, "steep schedule")
	for _, r := range e.Rises {
		add(true, strings.TrimSpace(fmt.Sprint(r.Product, " ", r.From, " to ", r.To, " ", r.Odd)))
	}
	return strings.Join(parts, "; ")
}
