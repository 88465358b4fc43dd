package summary

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Tie says that several allocations of a round had the highest value.
type Tie struct {
	auction.RoundID
	// DecidedBy is "lost", "points", "random" or "canonical".
	DecidedBy string `json:"decided_by"`
	// Bidders would have won something else in the allocation that lost the
	// tie-break. They are in byte order.
	Bidders []string `json:"bidders"`

	rule clearing.TieBreak
	// pointless says that no licence has points, which makes every random number count for 0.
	pointless bool
}

var tieBreaks = map[clearing.TieBreak]struct{ key, name, reason string }{
	clearing.FewestLostLicences: {"lost", "lost licences", "takes the fewest licences out of final clock packages"},
	clearing.MostPoints:         {"points", "points", "sells the most eligibility points"},
	clearing.RandomNumbers:      {"random", "random numbers", "has the largest sum of points times random number"},
	clearing.CanonicalOrder: {"canonical", "the order of names",
		"comes first in the order of bidders' names and packages, since no tie-break told them apart"},
}

// TieBreakKey returns what JSON calls a tie-break.
func TieBreakKey(rule clearing.TieBreak) string { return tieBreaks[rule].key }

// FindTie searches for another allocation that is worth as much as the
// outcome's. It returns nil if there is none.
func FindTie(
	ctx context.Context, round auction.RoundID, set auction.BidSet, outcome auction.Outcome, options clearing.Options,
) (*Tie, error) {
	found, err := clearing.FindTie(ctx, set, outcome, options)
	if err != nil {
		return nil, fmt.Errorf("looking for ties in %s: %w", round, err)
	}
	return DescribeTie(round, set, outcome, found), nil
}

// DescribeTie returns nil for [clearing.NoTie].
func DescribeTie(round auction.RoundID, set auction.BidSet, outcome auction.Outcome, found clearing.Tie) *Tie {
	if found.Rule == clearing.NoTie {
		return nil
	}
	tie := &Tie{RoundID: round, DecidedBy: TieBreakKey(found.Rule), Bidders: []string{}, rule: found.Rule}
	tie.pointless = !slices.ContainsFunc(set.Products, func(p auction.Product) bool {
		return p.Points > 0 || slices.Max(append([]int64{0}, p.PointsByQuantity...)) > 0
	})
	won := map[string]auction.Package{}
	for _, w := range outcome.Winners {
		won[w.Bidder] = w.Package
	}
	for _, award := range found.Rival {
		if won[award.Bidder].Compare(award.Package) != 0 {
			tie.Bidders = append(tie.Bidders, award.Bidder)
		}
		delete(won, award.Bidder)
	}
	for bidder := range won {
		tie.Bidders = append(tie.Bidders, bidder)
	}
	slices.Sort(tie.Bidders)
	return tie
}

// Name is the deciding tie-break in a word or two.
func (t Tie) Name() string { return tieBreaks[t.rule].name }

// Sentence says that the tie decided who won, and how.
func (t Tie) Sentence() string {
	const namesShown = 6
	text := fmt.Sprintf("A tie decided the winners: another allocation is worth as much, and differs for %s. "+
		"The one chosen %s.",
		display.Series(t.Bidders, namesShown), tieBreaks[t.rule].reason)
	if t.rule == clearing.CanonicalOrder && t.pointless {
		text += " Random numbers count for nothing while points are 0, " +
			"because each is multiplied by its package's points."
	}
	return text
}

// TieSentences describes a tie among the winners in full. Ties between
// assignments are common, since many options get no bid, so those share a sentence.
func TieSentences(ties []Tie) []string {
	var sentences, rounds, rules []string
	for _, t := range ties {
		if t.Phase != auction.AssignmentPhase {
			sentences = append(sentences, t.Sentence())
			continue
		}
		rounds = append(rounds, strconv.Itoa(t.Number))
		if !slices.Contains(rules, t.Name()) {
			rules = append(rules, t.Name())
		}
	}
	if len(rounds) == 0 {
		return sentences
	}
	noun := "round"
	if len(rounds) > 1 {
		noun = "rounds"
	}
	return append(sentences, fmt.Sprintf("A tie decided the blocks in assignment %s %s, and was broken by %s.", noun,
		display.Series(rounds, maxProducts), display.Series(rules, len(rules))))
}
