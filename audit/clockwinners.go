package audit

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file judges the winners and the base prices of an auction in the clock format.

// pairWinners puts the published winners beside those of an outcome.
func pairWinners(won auction.Outcome, published []Winner) []ClockWinner {
	byBidder := map[string]ClockWinner{}
	for _, w := range won.Winners {
		byBidder[w.Bidder] = ClockWinner{
			Bidder: w.Bidder, Package: w.Package, Price: w.Price, PublishedPackage: &auction.Package{},
		}
	}
	for _, w := range published {
		pair, wins := byBidder[w.Bidder]
		pair.Bidder, pair.PublishedPackage, pair.PublishedPrice = w.Bidder, nil, w.Price
		if w.Package == nil && !wins && paysNothing(w) {
			continue
		}
		if !wins || w.Package != nil && !slices.Equal(w.Package, pair.Package) {
			pair.PublishedPackage = &w.Package
		}
		byBidder[w.Bidder] = pair
	}
	return slices.SortedFunc(maps.Values(byBidder), func(x, y ClockWinner) int {
		return cmp.Compare(x.Bidder, y.Bidder)
	})
}

func hasWrongPackage(w ClockWinner) bool { return w.PublishedPackage != nil }

func (a *auditor) hasWrongPrice(w ClockWinner) bool {
	return w.PublishedPrice != nil && !looksLike(*w.PublishedPrice, w.Price, a.precision)
}

func (a *auditor) wrongWinners(won auction.Outcome) (n int) {
	for _, w := range pairWinners(won, a.winners) {
		if hasWrongPackage(w) || a.hasWrongPrice(w) {
			n++
		}
	}
	return n
}

// judgeWinners takes the winners by the rules, which are nil if the rounds give none.
func (c *clockAuditor) judgeWinners(ctx context.Context, won *auction.Outcome) (err error) {
	isUnsure := c.isUntried(c.Clock.Rounds)
	if won == nil {
		c.noteUnchecked("The rounds give no winners, so the published winners and base prices were not judged.")
	} else if err := c.judgePackages(*won, isUnsure); err != nil {
		return err
	}
	// The search for an order cannot go by a final price, whose assignment part is not yet known.
	hasOnlyFinal := func(w Winner) bool { return w.Price == nil && w.FinalPrice != nil }
	isPriceUnsure := isUnsure || c.Clock.Tied != nil && slices.ContainsFunc(c.winners, hasOnlyFinal)

	causes, earlier := c.findImpossible(), len(c.Differences)
	isRight := c.Allocation != nil && c.Allocation.Finding != Differs
	lacksPackage := func(w Winner) bool { return w.Package == nil }
	switch {
	case !c.terms.Setup.AssignsBlocks():
	case c.Allocation != nil && c.Allocation.PackagesAssumed && c.Clock.Tied != nil:
		c.noteUnchecked("The assignment stage and its bids were not judged, since another order of the tied " +
			"changes may give other packages.")
	case isRight:
		err = c.judgeAssignment(ctx, won)
	case causes == nil && !slices.ContainsFunc(c.winners, lacksPackage):
		err = c.judgeAssignment(ctx, nil)
	default:
		c.noteUnchecked("The assignment stage and its bids were not judged, for want of packages that could be won.")
	}
	if !isRight && causes != nil && won != nil {
		c.Allocation = &Allocation{Finding: Impossible, Causes: causes}
	}
	for i := earlier; i < len(c.Differences) && isPriceUnsure; i++ {
		d := &c.Differences[i]
		d.TieMayExplain = d.TieMayExplain || d.Figure == finalPrice
	}
	if won != nil {
		c.listWinners(won, c.winners)
		c.judgeBasePrices(isPriceUnsure)
	}
	if won == nil || isUnsure {
		c.compareWithPostedPrices()
	}
	c.compareRepeats()
	return err
}

func (c *clockAuditor) judgePackages(won auction.Outcome, isUnsure bool) error {
	assumed, err := c.fillPackages(won.Winners)
	c.Allocation = &Allocation{Finding: Same, PackagesAssumed: assumed}
	switch own := c.fit.ownWinners; {
	case slices.ContainsFunc(pairWinners(won, c.winners), hasWrongPackage):
		c.Allocation.Finding, c.Allocation.TieMayExplain = Differs, isUnsure
	case own != nil && !slices.EqualFunc(own.Winners, c.awards(), isAward):
		c.Allocation.Finding, c.Allocation.CannotBeFaulted = Tied, true
		c.Allocation.TieBreak = string(auction.RandomTieBreak)
	}
	return err
}

// findImpossible says why no lawful rounds could give the published packages.
func (c *clockAuditor) findImpossible() (causes []string) {
	sold := map[string]int{}
	for _, w := range c.winners {
		switch refusal := c.terms.Packages.Check(w.Bidder, w.Package); {
		case !c.isListed[w.Bidder]:
			causes = append(causes, fmt.Sprintf("%q is not a bidder", w.Bidder))
		case w.Package != nil && len(w.Package) == 0:
			causes = append(causes, fmt.Sprintf("%q is a winner with no licence", w.Bidder))
		case refusal != nil && refusal.Code != auction.CodeSupply:
			causes = append(causes, fmt.Sprintf("the package of %q: %s", w.Bidder, refusal.Message))
		}
		for _, lot := range w.Package {
			sold[lot.Product] += lot.Quantity
		}
	}
	for _, p := range c.terms.Setup.Products {
		if sold[p.ID] > p.Supply {
			causes = append(causes, fmt.Sprintf("the winners have %d of product %q, whose supply is %d",
				sold[p.ID], p.ID, p.Supply))
		}
	}
	return causes
}

// listWinners also explains the products of wrong packages, unless a round's difference has been explained.
func (c *clockAuditor) listWinners(won *auction.Outcome, published []Winner) {
	if won == nil {
		return
	}
	c.Clock.Winners = pairWinners(*won, published)
	var subjects []subject
	for j, w := range c.Clock.Winners {
		if c.Allocation == nil {
			c.Clock.Winners[j].PublishedPackage = nil
		} else if hasWrongPackage(w) {
			for _, product := range differingProducts(w.Package, *w.PublishedPackage) {
				subjects = append(subjects, subject{product: product})
			}
		}
	}
	if c.Clock.Differences == nil {
		c.Clock.Closes = c.player.explain(subjects)
	}
}

func (c *clockAuditor) judgeBasePrices(isUnsure bool) {
	var unpriced []string
	for _, w := range c.winners {
		if w.Price == nil {
			unpriced = append(unpriced, w.Bidder)
		}
	}
	switch {
	case slices.ContainsFunc(c.Clock.Winners, c.hasWrongPrice):
		c.Prices = &Prices{Finding: Differs, TieMayExplain: isUnsure}
	case len(unpriced) < len(c.winners) || len(c.Clock.Winners) == 0:
		c.Prices = &Prices{Finding: Same}
	}
	if unpriced != nil {
		c.noteUnchecked("No base price is known for %s.", display.Series(unpriced, namesShown))
	}
}

// compareWithPostedPrices holds the published base prices to the published prices of the last round.
// That takes no play, so it finds a fault whatever the order of ties.
func (c *clockAuditor) compareWithPostedPrices() {
	last := c.published[c.Clock.Rounds]
	if last.Precision > 1 || c.Allocation != nil && c.Allocation.PackagesAssumed {
		return
	}
	for _, w := range c.winners {
		sum, isKnown := new(big.Rat), w.Package != nil
		for _, lot := range w.Package {
			price, isPublished := last.PostedPrices[lot.Product]
			sum.Add(sum, new(big.Rat).Mul(exact(price), big.NewRat(int64(lot.Quantity), 1)))
			isKnown = isKnown && isPublished
		}
		if isKnown && sum.Num().IsInt64() {
			c.compareAmount(w.Bidder, "base price, at the published posted prices", w.Price,
				auction.Money(sum.Num().Int64()))
		}
	}
}

// compareRepeats compares the figures that only repeat the base prices in this format's outcome.
func (c *clockAuditor) compareRepeats() {
	const figure = "base price, as another column repeats it"
	var total auction.Money
	for _, w := range c.winners {
		if w.Price == nil {
			total = -1
			continue
		}
		if total >= 0 {
			total += *w.Price
		}
		c.compareAmount(w.Bidder, figure, w.Bid, *w.Price)
		c.compareAmount(w.Bidder, figure, w.VickreyPrice, *w.Price)
		if w.ExactPrice != nil && c.precision == 1 && w.ExactPrice.Cmp(exact(*w.Price)) != 0 {
			c.Differences = append(c.Differences, Difference{
				Bidder: w.Bidder, Figure: figure + ", in minor units",
				Published: w.ExactPrice.RatString(), Right: exact(*w.Price).RatString(),
			})
		}
	}
	// Each price may have been rounded for show on its own.
	precision := c.precision + (c.precision-1)*auction.Money(len(c.winners))
	if c.value != nil && total >= 0 && !looksLike(*c.value, total, precision) {
		c.noteDifference("", "total of the published base prices", *c.value, total)
	}
}
