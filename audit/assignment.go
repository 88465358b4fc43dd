package audit

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/bidbook"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/assignment"
	"github.com/coreclock/coreclock/internal/output/display"
)

// assignmentRound is a round that follows from the published winners.
type assignmentRound struct {
	assignment.Round
	findings Findings
	// solve is nil for a round that needs no bids.
	solve *solve
	// blocks has the published blocks of the round's products, by bidder.
	blocks map[string][]string
	// prices has the published prices that are known for this round alone.
	prices map[string]*auction.Money
}

// judgeAssignment plans the rounds from the published winners, so that a tie or a fault among
// those does not hide the rest. Base has the base prices that the rules charge them, if any.
func (a *auditor) judgeAssignment(ctx context.Context, base *auction.Outcome) error {
	if !a.terms.Setup.AssignsBlocks() {
		return nil
	}
	winners := make([]auction.Winner, len(a.winners))
	for j, w := range a.winners {
		winners[j] = auction.Winner{Bidder: w.Bidder, Package: w.Package}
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
		w := &a.winners[j]
		own := slices.DeleteFunc(slices.Clone(rounds), func(r *assignmentRound) bool {
			return r.solve == nil || !slices.Contains(r.Bidders, w.Bidder)
		})
		err := a.splitAssignmentPrices(ctx, *w, own)
		if err == nil && w.Price == nil && w.FinalPrice != nil && base != nil {
			err = a.splitFinalPrice(ctx, w, base.Winners[j].Price, own)
		}
		if err != nil {
			return err
		}
	}
	return a.judgeAssignmentPrices(ctx, rounds)
}

// listRounds ends with a round of no bidders for each product that nobody won,
// since the file may have bids for it, or the table blocks.
func (a *auditor) listRounds(plan *assignment.Stage) (rounds []*assignmentRound) {
	roundOf := map[string]*assignmentRound{}
	add := func(r assignment.Round) {
		round := &assignmentRound{Round: r, blocks: map[string][]string{}, prices: map[string]*auction.Money{}}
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
			blocks[w.Bidder] = append(blocks[w.Bidder], block)
		}
	}
	return rounds
}

func (a *auditor) placeAssignmentBids(plan *assignment.Stage, products []string) error {
	for _, step := range a.file.AssignmentSteps(products) {
		if a.leaveOutIfUnlisted(step) {
			continue
		}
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
	var published []auction.Award
	for _, w := range a.winners {
		if blocks := round.blocks[w.Bidder]; blocks != nil {
			published = append(published, auction.Award{Bidder: w.Bidder, Package: assignment.PackageOf(blocks)})
		}
	}
	if round.Number == 0 {
		round.findings.Allocation = judgeOnlyAssignment(plan, round, published)
		return nil
	}
	id := format.AssignmentID(round.Number)
	if round.solve, err = a.startSolve(ctx, id, id.String(), plan.BidSet(id)); err != nil {
		return err
	}
	lacksBlocks := func(w Winner) bool { return len(blocksOf(w)) == 0 && slices.Contains(round.Bidders, w.Bidder) }
	lacking := slices.IndexFunc(a.winners, lacksBlocks)
	if lacking < 0 {
		round.findings.Allocation, err = round.solve.judgeAllocation(ctx, published)
		return err
	}
	// The prices can still be judged on the blocks that the rules give, if those that were published agree.
	for _, h := range published {
		if !bidbook.Wins(round.solve.best, h.Bidder, h.Package) {
			return inputErrorf("in %s the published blocks of %q are not those that the rules give, and those of %q "+
				"are missing: add them, so that the round can be judged", id, h.Bidder, a.winners[lacking].Bidder)
		}
	}
	round.solve.priced, round.solve.packagesAssumed = &round.solve.best, true
	return nil
}

// judgeOnlyAssignment returns nil if the published blocks are the only possible ones.
func judgeOnlyAssignment(plan *assignment.Stage, round *assignmentRound, published []auction.Award) *Allocation {
	f := &Allocation{Finding: Impossible, Published: published}
	for _, w := range published {
		position := auction.Position{Bidder: w.Bidder}
		plan.Describe(&position)
		var only auction.Package
		for _, entry := range position.Assignments {
			if slices.Equal(entry.Products, round.Products) {
				only = assignment.PackageOf(entry.Blocks)
			}
		}
		if !slices.Equal(w.Package, only) {
			f.Causes = append(f.Causes, fmt.Sprintf("%q has %s, and can only have %s", w.Bidder, w.Package, only))
		}
	}
	if f.Causes == nil {
		return nil
	}
	return f
}

func (a *auditor) judgeAssignmentPrices(ctx context.Context, rounds []*assignmentRound) error {
	var noBlocks, noPrices []string
	for _, round := range rounds {
		if s := round.solve; s != nil {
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
		a.noteUnchecked("Not every winner's blocks were published in %s, so those that the rules give were taken.",
			roundList(noBlocks))
	}
	if noPrices != nil {
		a.noteUnchecked("Not every price was judged in %s: that takes a best assignment, and each winner's price "+
			"for that round alone.", roundList(noPrices))
	}
	needsBids := func(r *assignmentRound) bool { return r.solve != nil }
	if slices.ContainsFunc(rounds, needsBids) && len(a.file.Assignment) == 0 {
		a.noteAssumed("No assignment bids were given, so all count as 0.")
	}
	return nil
}

func roundList(numbers []string) string {
	if len(numbers) == 1 {
		return "assignment round " + numbers[0]
	}
	return "assignment rounds " + display.Series(numbers, len(numbers))
}
