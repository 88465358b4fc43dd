package projector

import (
	"cmp"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/protocol"
)

// Overview returns who has bid, the demand and the next prices. It is only for a
// reader that sees every bid.
func Overview(state *aggregate.State) protocol.Overview {
	status, setup, rounds := state.Status(), state.Setup(), state.ClockRounds()
	overview := protocol.Overview{RoundID: status.Round, Bidders: []protocol.Participant{}}
	if status.Step == aggregate.Waiting && len(rounds) > 0 && status.Round.Phase != auction.AssignmentPhase {
		overview.RoundID = auction.RoundID{Phase: auction.ClockPhase, Number: len(rounds)}
	}
	demand := state.LatestDemand()
	overview.Demand, overview.Excess = byProduct(setup, demand.Licences), map[string]int{}
	for i, excess := range demand.Excess {
		if p := setup.Products[i]; excess {
			overview.Excess[p.ID] = max(demand.Licences[i]-p.Supply, 0)
		}
	}
	schedule, _, _ := state.Schedule()
	next := auction.OpenRound{RoundID: status.Round, Percent: schedule.Percent}
	if prices, refusals := state.NextPrices(next); refusals == nil {
		overview.NextPrices = byProduct(setup, prices)
	}
	for _, bidder := range setup.Bidders {
		position, _ := state.Position(bidder.ID)
		p := participant(position, overview.RoundID)
		p.Expected = state.MayBid(bidder.ID, overview.RoundID)
		overview.Bidders = append(overview.Bidders, p)
	}
	return overview
}

func participant(position auction.Position, round auction.RoundID) protocol.Participant {
	p := protocol.Participant{
		Bidder: position.Bidder, Eligibility: position.Eligibility, HasBid: position.HasBid,
		DroppedOut: position.DroppedOut, Excluded: position.Excluded, ExtensionsLeft: position.ExtensionsLeft,
	}
	switch round.Phase {
	case auction.ClockPhase:
		if entry := cmp.Or(position.OpenRound, position.LastRound); entry != nil {
			total := cmp.Or(entry.Posted, &entry.Target)
			p.Package, p.Points, p.Amount = total.Package, total.Points, total.Amount
			p.HasBid, p.Changes = entry.HasBid, len(entry.Changes)
			return p
		}
		bid, _ := format.ClockBidIn(position, round.Number)
		p.Package, p.Points, p.Amount = bid.Package, bid.Points, bid.Amount
		p.HasBid = p.HasBid || len(bid.Package) > 0
	case auction.SupplementaryPhase:
		p.Bids = len(position.Supplementary)
	case auction.AssignmentPhase:
		part, _ := format.AssignmentIn(position, round)
		for _, option := range part.Options {
			p.Bids += int(min(option.Amount, 1))
		}
	case auction.SealedPhase:
	}
	p.HasBid = p.HasBid || p.Bids > 0
	return p
}
