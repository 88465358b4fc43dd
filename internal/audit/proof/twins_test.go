package proof

import (
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// The first bidder offers 5 for A and 3 for B. After the child that gives it one of them, its twin
// loses that option only if the first could take it over, in a swap, at no loss.
func TestATwinLosesOnlyOptionsThatASwapCovers(t *testing.T) {
	for _, c := range []struct {
		stage      auction.Stage
		forA, forB auction.Money
		kept       []int // option 0 is A, 1 is B, and in an allocation stage 2 is nothing
	}{
		{auction.Allocation, 4, 3, []int{1, 2}},
		{auction.Allocation, 5, 3, nil},
		{auction.Allocation, 6, 3, []int{0}},
		{auction.Assignment, 6, 5, []int{1}},
		{auction.Assignment, 7, 4, []int{0}},
	} {
		set := market([]int{1, 1},
			Bid("first", "A", 5), Bid("first", "B", 3), Bid("second", "A", c.forA), Bid("second", "B", c.forB),
			Bid("third", "AB", 1), Bid("third", "B", 1))
		set.Stage = c.stage
		tree, root := treeOf(set, 0)
		for k := range tree.bidders[0] {
			tree.dropFromTwins(root, tree.twinsOf(0), k)
		}
		if kept := listOf(tree, root, 1); !slices.Equal(kept, c.kept) {
			t.Errorf("%+v: it keeps %v", c, kept)
		}
		for _, other := range []int{0, 2} {
			if kept := listOf(tree, root, other); len(kept) != len(tree.bidders[other]) {
				t.Errorf("%+v: bidder %d is no twin, and keeps only %v", c, other, kept)
			}
		}
	}
}
