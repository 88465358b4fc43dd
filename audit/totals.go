package audit

import (
	"context"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// A published price may be the total of several solves. This file finds each solve's part
// where that is certain, and otherwise compares only the total.

// finalPrice is the [Difference.Figure] of a winner with no other price.
const finalPrice = "final price"

// charge returns a winner at the price that the rules charge it in the round, unless the
// published blocks are not among the best.
func (r *assignmentRound) charge(bidder string) (w auction.Winner, known bool) {
	if r.solve.priced == nil {
		return w, false
	}
	winners := r.solve.priced.Winners
	return winners[slices.IndexFunc(winners, func(w auction.Winner) bool { return w.Bidder == bidder })], true
}

func totalCharge(bidder string, rounds []*assignmentRound) (total auction.Money, known bool) {
	for _, r := range rounds {
		w, known := r.charge(bidder)
		if !known {
			return 0, false
		}
		total += w.Price
	}
	return total, true
}

// splitFinalPrice is for a winner with no other price. It takes the rounds in which the winner bids.
func (a *auditor) splitFinalPrice(ctx context.Context, w *Winner, base auction.Money, rounds []*assignmentRound) error {
	assigned, known := totalCharge(w.Bidder, rounds)
	switch {
	case len(rounds) == 0:
		w.Price = w.FinalPrice
	case !known:
	case looksLike(*w.FinalPrice, base+assigned, a.precision):
		w.Price = &base
		a.noteAssumed("The final price of %s is right, so its parts were taken to be right too.", w.Bidder)
		return a.splitPrice(ctx, w.Bidder, assigned, rounds)
	default:
		return markTie(ctx, a.noteDifference(w.Bidder, finalPrice, *w.FinalPrice, base+assigned), rounds)
	}
	return nil
}

// splitAssignmentPrices takes the rounds in which the winner bids.
func (a *auditor) splitAssignmentPrices(ctx context.Context, w Winner, rounds []*assignmentRound) error {
	for _, entry := range w.Assignments {
		if entry.Price == nil {
			continue
		}
		covered := slices.DeleteFunc(slices.Clone(rounds), func(r *assignmentRound) bool {
			isInRound := func(block string) bool { return slices.Contains(r.blocks[w.Bidder], block) }
			return len(w.Assignments) > 1 && !slices.ContainsFunc(entry.Blocks, isInRound)
		})
		if err := a.splitPrice(ctx, w.Bidder, *entry.Price, covered); err != nil {
			return err
		}
	}
	return nil
}

// splitPrice shares one price out among some rounds. If it is their right total, each gets its right
// price. If not, it is all put on the only round that could have a price, where there is just one.
func (a *auditor) splitPrice(ctx context.Context, bidder string, price auction.Money, rounds []*assignmentRound) error {
	total, known := totalCharge(bidder, rounds)
	if !known {
		return nil
	}
	parts := make([]auction.Money, len(rounds))
	// A price is never over its bid, so a round that was won with a bid of 0 has none.
	var mayHavePrice []int
	for i, r := range rounds {
		w, _ := r.charge(bidder)
		parts[i] = w.Price
		if w.Bid > 0 || len(rounds) == 1 {
			mayHavePrice = append(mayHavePrice, i)
		}
	}
	switch {
	case len(rounds) != 1 && looksLike(price, total, a.precision):
		// Each part is right as it stands.
	case len(mayHavePrice) == 1:
		parts[mayHavePrice[0]] = price
	default:
		return markTie(ctx, a.noteDifference(bidder, "total assignment price", price, total), rounds)
	}
	for i, r := range rounds {
		if earlier := r.prices[bidder]; earlier != nil {
			// The products of a shared round may have a row each.
			parts[i] += *earlier
		}
		r.prices[bidder] = &parts[i]
	}
	return nil
}

// markTie marks a wrong total that a tie in one of its rounds may explain.
func markTie(ctx context.Context, d *Difference, rounds []*assignmentRound) (err error) {
	for _, r := range rounds {
		if d.TieMayExplain, err = r.solve.tieMayExplain(ctx); d.TieMayExplain || err != nil {
			break
		}
	}
	return err
}
