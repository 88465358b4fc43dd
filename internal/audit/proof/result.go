package proof

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// checkResult checks that the final result is made of the proved stages.
func (c *checker) checkResult(claims Claims) {
	result, rounds, allocation := *claims.Result, claims.Stages, claims.Given
	if allocation == nil {
		allocation, rounds = &rounds[0].Outcome, rounds[1:]
	}
	sealed := claims.Given == nil && claims.Stages[0].Round.Phase == auction.SealedPhase
	paid := map[string]auction.Money{}
	for _, round := range rounds {
		for _, w := range round.Outcome.Winners {
			paid[w.Bidder] += w.Price
		}
	}
	base := slices.Clone(result.Winners)
	for i, w := range result.Winners {
		c.begin("the final price of %q is its base price and its assignment prices", w.Bidder)
		sum := paid[w.Bidder]
		base[i].Assigned = nil
		if (w.Assigned == nil) != sealed || !sealed && (w.AssignmentPrice != sum || w.FinalPrice != w.Price+sum) {
			reject("they are %d and %d", w.Price, sum)
		}
	}
	c.begin("the final result is right")
	if auction.Digest(result.Value, base) != allocation.Digest() ||
		auction.Digest(result.Value, result.Winners) != result.Digest {
		reject("its figures or its digest differ from those that are proved")
	}
	c.checkRounds(rounds, c.checkBlocks(result.Winners, claims.Assigned))
}

// checkBlocks checks that each winner has a run of blocks for each product of
// its package, and no other. It returns who has each block.
func (c *checker) checkBlocks(winners []auction.Winner, products []auction.Product) (owners map[string]string) {
	owners = map[string]string{}
	for _, w := range winners {
		if w.Assigned == nil {
			continue
		}
		c.begin("the blocks of %q are those of its package", w.Bidder)
		left := w.Blocks
		for _, product := range products {
			quantity := w.Package.Quantity(product.ID)
			if quantity == 0 {
				continue
			}
			if quantity > len(left) || !isRunOf(product.Blocks, left[:quantity]) {
				reject("it has no run of %d blocks of %q", quantity, product.ID)
			}
			left = left[quantity:]
		}
		if len(left) > 0 {
			reject("it also has block %q", left[0])
		}
		for _, block := range w.Blocks {
			if other, taken := owners[block]; taken {
				reject("%q has block %q too", other, block)
			}
			owners[block] = w.Bidder
		}
	}
	return owners
}

func isRunOf(blocks, run []string) bool {
	start := slices.Index(blocks, run[0])
	return start >= 0 && start+len(run) <= len(blocks) && slices.Equal(blocks[start:start+len(run)], run)
}

// checkRounds checks that every block of a proved assignment round ends up
// with the bidder that won it there, or stays unsold if none did.
func (c *checker) checkRounds(rounds []Stage, owners map[string]string) {
	for _, round := range rounds {
		c.begin("the final blocks are those that were won in %s", round.Round)
		won := map[string]string{}
		for _, w := range round.Outcome.Winners {
			for _, block := range w.Package {
				won[block.Product] = w.Bidder
			}
		}
		for _, block := range round.Bids.Products {
			if won[block.ID] != owners[block.ID] {
				reject("block %q went to %q, and the final result gives it to %q",
					block.ID, won[block.ID], owners[block.ID])
			}
		}
	}
}
