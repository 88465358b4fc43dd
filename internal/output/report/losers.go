package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// Miss says what one bid would have needed to win, with all other bids unchanged.
type Miss struct {
	Package auction.Package `json:"package"`
	// Bid is nil if the bidder made none on the package.
	Bid *auction.Money `json:"bid,omitempty"`
	// Least is the least amount that wins. It is nil if no amount does.
	Least *auction.Money `json:"least_to_win,omitempty"`
	// Displaced are the winners that would then get another package, or none.
	Displaced []string `json:"displaced,omitempty"`
	// Refused is why the rules would not have accepted the bid, if they would not.
	Refused string `json:"refused,omitempty"`
}

// missOn answers for a package that the user has named.
func (r *view) missOn(ctx context.Context, state *aggregate.State, bidder string, p auction.Package) (Miss, error) {
	// A package that breaks a cap can be cleared, but it could not have been bid on.
	if refusal := auction.NewPackageRules(r.setup).Check(bidder, p); refusal != nil {
		return Miss{Package: p, Refused: refusal.Message}, nil
	}
	bid := auction.Bid{Bidder: bidder, Package: p, Random: state.RandomNumber(bidder, p)}
	threshold, err := clearing.LeastWinningBid(ctx, r.first.set, bid, r.options.Solver)
	return r.newMiss(state, bidder, threshold), err
}

func (r *view) newMiss(state *aggregate.State, bidder string, t clearing.Threshold) Miss {
	miss := Miss{Package: t.Package}
	made := func(b auction.Bid) bool { return b.Bidder == bidder && slices.Equal(b.Package, t.Package) }
	if slices.ContainsFunc(r.first.set.Bids, made) {
		miss.Bid = &t.Bid
	}
	if !t.Possible {
		return miss
	}
	miss.Least = &t.Amount
	for _, w := range r.first.outcome.Winners {
		if award, _ := awardOf(t.Awards, w.Bidder); w.Bidder != bidder && award.Package.Compare(w.Package) != 0 {
			miss.Displaced = append(miss.Displaced, w.Bidder)
		}
	}
	if r.whole() && t.Amount > t.Bid {
		position, _ := state.Position(bidder)
		replaced := func(b auction.PackageBid) bool { return slices.Equal(b.Package, t.Package) }
		list := slices.DeleteFunc(slices.Clone(position.Supplementary), replaced)
		list = append(list, auction.PackageBid{Package: t.Package, Amount: t.Amount})
		dry := state.DryRun(auction.SupplementaryBids{Bidder: bidder, Bids: list})
		if len(dry.Refusals) > 0 {
			miss.Refused = dry.Refusals[0].Message
		}
		if n := len(dry.Limits); n > 0 && dry.Limits[n-1].Most != nil && t.Amount > *dry.Limits[n-1].Most {
			miss.Refused = fmt.Sprintf("clock round %d limited its bid on this package to %s", dry.Limits[n-1].Round,
				r.Money(*dry.Limits[n-1].Most))
		}
	}
	return miss
}

// longestInCell is the longest package that a table's first column spells out.
const longestInCell = 32

func (r *view) missPassage(heading string, misses []Miss) passage {
	t := display.NewTable("Package").Figures("Its bid", "Least to win", "Short by")
	for _, miss := range misses {
		row := t.Add(miss.Package.String(), present.None, "no amount wins", present.None)
		cells := row.Cells
		if len(cells[0]) > longestInCell {
			cells[0] = display.Count(miss.Package.Licences(), "licence")
			row.Note("Package", present.Lots(miss.Package)...)
		}
		if miss.Bid != nil {
			cells[1] = r.Money(*miss.Bid)
		}
		if miss.Least != nil {
			cells[2] = r.Money(*miss.Least)
			if miss.Bid != nil && *miss.Bid < *miss.Least {
				cells[3] = r.Money(*miss.Least - *miss.Bid)
			}
		}
		row.Note("Would displace", miss.Displaced...).Remark("Not allowed", miss.Refused)
	}
	return passage{heading,
		"Each amount is the least at which that bid wins, tie-breaks included, with all other bids as they were.", t}
}
