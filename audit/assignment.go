package audit

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/assignment"
	"github.com/coreclock/coreclock/internal/output/display"
)

// assignmentRound is a round that follows from the published winners.
type assignmentRound struct {
	assignment.Round
	findings Findings
	// stage is nil for a round that needs no bids.
	stage *stage
	// blocks has the published blocks of the round's products, by bidder.
	blocks map[string]map[string]int
	// prices has the published prices that are known for this round alone.
	prices map[string]*auction.Money
}

// judgeAssignment plans the rounds from the published winners, so that a tie or a
// fault among those does not hide the rest.
func (a *auditor) judgeAssignment(ctx context.Context) error {
	if !a.terms.Setup.AssignsBlocks() {
		return nil
	}
	winners, demand := make([]auction.Winner, len(a.winners)), make([]auction.Holding, len(a.winners))
	for j, w := range a.winners {
		winners[j] = auction.Winner{Bidder: w.Bidder, Package: w.Package}
		demand[j] = auction.Holding{Bidder: w.Bidder, Package: w.Package}
	}
	for i, licences := range a.terms.Packages.Demand(demand).Licences {
		if licences > a.terms.Setup.Products[i].Supply {
			a.skipf("The assignment stage and its bids were not judged, " +
				"since the published packages do not fit the supply.")
			return nil
		}
	}
	plan := assignment.New(a.terms, winners)
	rounds := a.listRounds(plan)
	for _, round := range rounds {
		if err := a.placeAssignmentBids(plan, round.Products); err != nil {
			return err
		}
		if err := a.judgeBlocks(ctx, plan, round); err != nil {
			return err
		}
	}
	for j := range a.winners {
		a.splitAssignmentPrices(&a.winners[j], rounds)
	}
	return a.judgeAssignmentPrices(ctx, rounds)
}

// listRounds ends with a round of no bidders for each product that nobody won,
// since the file may have bids for it, or the table blocks.
func (a *auditor) listRounds(plan *assignment.Stage) (rounds []*assignmentRound) {
	roundOf := map[string]*assignmentRound{}
	add := func(r assignment.Round) {
		round := &assignmentRound{Round: r, blocks: map[string]map[string]int{}, prices: map[string]*auction.Money{}}
		rounds = append(rounds, round)
		for _, product := range r.Products {
			roundOf[product] = round
		}
	}
	for _, r := range plan.Rounds() {
		add(r)
	}
	for _, p := range a.terms.Setup.Products {
		if roundOf[p.ID] == nil {
			add(assignment.Round{Products: []string{p.ID}})
		}
	}
	productOf := a.productsOfBlocks()
	for _, w := range a.winners {
		for _, block := range blocksOf(w) {
			blocks := roundOf[productOf[block]].blocks
			if blocks[w.Bidder] == nil {
				blocks[w.Bidder] = map[string]int{}
			}
			blocks[w.Bidder][block] = 1
		}
	}
	return rounds
}

func (a *auditor) placeAssignmentBids(plan *assignment.Stage, products []string) error {
	for _, step := range a.file.AssignmentSteps(products) {
		c := step.Command.(auction.AssignmentBids)
		number, refusals := plan.CheckBids(c)
		if len(refusals) > 0 && refusals[0].Code == auction.CodeNoBidsNeeded {
			// Such a bid has no effect, and 'solve' accepts it too.
			continue
		}
		for i := range refusals {
			refusals[i].Round = number
		}
		var err error
		if c.Bids, err = lawfulBids(a.reconstruction, step, c.Bids, refusals); err != nil {
			return err
		}
		if len(c.Bids) > 0 {
			plan.Place(c)
		}
	}
	return nil
}

func (a *auditor) judgeBlocks(ctx context.Context, plan *assignment.Stage, round *assignmentRound) (err error) {
	var published []auction.Holding
	for _, w := range a.winners {
		if blocks := round.blocks[w.Bidder]; blocks != nil {
			published = append(published, auction.Holding{Bidder: w.Bidder, Package: auction.NewPackage(blocks)})
		}
	}
	if round.Number == 0 {
		round.findings.Allocation = judgeOnlyAssignment(plan, round, published)
		return nil
	}
	id := format.AssignmentID(round.Number)
	if round.stage, err = a.startStage(ctx, id, id.String(), plan.BidSet(id)); err != nil {
		return err
	}
	lacksBlocks := func(w Winner) bool { return len(blocksOf(w)) == 0 && slices.Contains(round.Bidders, w.Bidder) }
	if slices.ContainsFunc(a.winners, lacksBlocks) {
		// The prices can still be judged, on the blocks that the rules give.
		round.stage.published = &round.stage.best
		return nil
	}
	round.findings.Allocation, err = round.stage.judgeAllocation(ctx, published)
	return err
}

// judgeOnlyAssignment returns nil if the published blocks are the only possible ones.
func judgeOnlyAssignment(plan *assignment.Stage, round *assignmentRound, published []auction.Holding) *Allocation {
	f := &Allocation{Finding: Impossible}
	for _, w := range published {
		f.Published = append(f.Published, auction.Award{Bidder: w.Bidder, Package: w.Package})
		position, right := auction.Position{Bidder: w.Bidder}, map[string]int{}
		plan.Describe(&position)
		for _, entry := range position.Assignments {
			if slices.Equal(entry.Products, round.Products) {
				for _, block := range entry.Blocks {
					right[block] = 1
				}
			}
		}
		if only := auction.NewPackage(right); !slices.Equal(w.Package, only) {
			f.Causes = append(f.Causes, fmt.Sprintf("%q has %s, and can only have %s", w.Bidder, w.Package, only))
		}
	}
	if f.Causes == nil {
		return nil
	}
	return f
}

// charge returns a winner at the price that the rules charge it in the round, unless the
// published blocks are not among the best.
func (r *assignmentRound) charge(bidder string) (w auction.Winner, known bool) {
	if r.stage.published == nil {
		return w, false
	}
	winners := r.stage.published.Winners
	return winners[slices.IndexFunc(winners, func(w auction.Winner) bool { return w.Bidder == bidder })], true
}

// splitAssignmentPrices finds what a winner paid in each round, as far as that is certain.
func (a *auditor) splitAssignmentPrices(w *Winner, rounds []*assignmentRound) {
	rounds = slices.DeleteFunc(slices.Clone(rounds), func(r *assignmentRound) bool {
		return r.stage == nil || !slices.Contains(r.Bidders, w.Bidder)
	})
	if w.Price == nil && w.FinalPrice != nil {
		if total, known := totalCharge(w.Bidder, rounds); known {
			w.Price = new(*w.FinalPrice - total)
			a.assumef("The base price of %s was taken to be its final price, less the assignment price of %s "+
				"that the rules charge.", w.Bidder, a.money(total))
		}
	}
	for _, entry := range w.Assignments {
		covered := slices.DeleteFunc(slices.Clone(rounds), func(r *assignmentRound) bool {
			isInRound := func(block string) bool { return r.blocks[w.Bidder][block] > 0 }
			return len(w.Assignments) > 1 && !slices.ContainsFunc(entry.Blocks, isInRound)
		})
		if entry.Price != nil {
			a.splitPrice(w.Bidder, *entry.Price, covered)
		}
	}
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

// splitPrice takes one price for several rounds. If it is not the right total, the fault is put down
// to a round only where no other has a winning bid, and so could have a price.
func (a *auditor) splitPrice(bidder string, price auction.Money, rounds []*assignmentRound) {
	total, known := totalCharge(bidder, rounds)
	if !known {
		return
	}
	suspects := rounds
	if len(rounds) > 1 {
		suspects = slices.DeleteFunc(slices.Clone(rounds), func(r *assignmentRound) bool {
			w, _ := r.charge(bidder)
			return w.Bid == 0
		})
	}
	if price != total && len(suspects) != 1 {
		a.compareAmount(bidder, "total assignment price", &price, total)
		return
	}
	for _, r := range rounds {
		w, _ := r.charge(bidder)
		if price != total && r == suspects[0] {
			w.Price = price
		}
		if earlier := r.prices[bidder]; earlier != nil {
			// The products of a shared round may have a row each.
			w.Price += *earlier
		}
		r.prices[bidder] = &w.Price
	}
}

func (a *auditor) judgeAssignmentPrices(ctx context.Context, rounds []*assignmentRound) error {
	var noBlocks, noPrices []string
	for _, round := range rounds {
		if s := round.stage; s != nil {
			prices := make([]*auction.Money, len(round.Bidders))
			for j, bidder := range round.Bidders {
				prices[j] = round.prices[bidder]
			}
			if err := s.judgePrices(ctx, &round.findings, prices); err != nil {
				return err
			}
			if round.findings.Allocation == nil {
				noBlocks = append(noBlocks, strconv.Itoa(round.Number))
			}
			if slices.Contains(prices, nil) {
				noPrices = append(noPrices, strconv.Itoa(round.Number))
			}
		}
		if round.findings.Allocation != nil || round.findings.Prices != nil {
			a.Assignment = append(a.Assignment, AssignmentRound{round.Number, round.Products, round.findings})
		}
	}
	if noBlocks != nil {
		a.skipf("Not every winner's blocks were published in %s, so those that the rules give were taken.",
			roundList(noBlocks))
	}
	if noPrices != nil {
		a.skipf("Not every price was judged in %s: that takes a best assignment, and each winner's price "+
			"for that round alone.", roundList(noPrices))
	}
	if len(a.Assignment) > 0 && len(a.file.Assignment) == 0 {
		a.assumef("No assignment bids were given, so all count as 0.")
	}
	return nil
}

func roundList(numbers []string) string {
	if len(numbers) == 1 {
		return "assignment round " + numbers[0]
	}
	return "assignment rounds " + display.Series(numbers, len(numbers))
}
