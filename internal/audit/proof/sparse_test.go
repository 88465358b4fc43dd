package proof

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// neighbourlyBids has bidders whose packages lie near each other on a line of products.
func neighbourlyBids(rng *rand.Rand) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for i := range 7 {
		set.Products = append(set.Products, auction.Product{ID: fmt.Sprint(i), Supply: 1 + rng.IntN(2)*rng.IntN(3)})
	}
	for g := range 5 {
		for range 1 + rng.IntN(3) {
			quantities, amount := map[string]int{}, 0
			for range 1 + rng.IntN(2) {
				product := set.Products[g+rng.IntN(3)]
				quantities[product.ID] = 1 + rng.IntN(product.Supply)
				amount += quantities[product.ID] * (5 + rng.IntN(6))
			}
			set.Bids = append(set.Bids, auction.Bid{Bidder: fmt.Sprint(g), Package: auction.NewPackage(quantities),
				Amount: auction.Money(amount)})
		}
	}
	return set
}

func highestValue(bidders [][]*option, remaining []int32) (highest int64) {
	if len(bidders) == 0 {
		return 0
	}
	for _, o := range bidders[0] {
		if left := slices.Clone(remaining); o.take(left) {
			highest = max(highest, o.value+highestValue(bidders[1:], left))
		}
	}
	return highest
}

// Whatever prices, groups and tails a proof gives, a sparse table finds an allocation
// that just reaches the goal, and finds none if the goal is one unit higher.
func TestASparseTableFindsTheHighestScore(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for round := range 1500 {
		set := neighbourlyBids(rng)
		s := newProblem(set)
		// In this frame a unit of money is 4.
		frame := append([]byte{fractionBits - 2}, make([]byte, len(s.supply))...)
		var input []byte
		write := func(n int) { input = binary.AppendUvarint(input, uint64(n)) }
		for range s.supply {
			write(rng.IntN(2) * rng.IntN(45))
		}
		rows := slices.DeleteFunc(rng.Perm(len(s.supply)+len(s.bidders)), func(row int) bool {
			return row < len(s.supply) && (s.supply[row] > 1 || rng.IntN(3) == 0)
		})
		if round%2 == 0 {
			slices.SortFunc(rows, func(a, b int) int { return a%len(s.supply) - b%len(s.supply) })
		}
		write(len(rows))
		for _, row := range rows {
			write(row)
		}
		tails := rng.IntN(4)
		write(tails)
		for range tails {
			write(rng.IntN(len(rows)))
			write(rng.IntN(200))
		}
		highest := highestValue(s.bidders, s.supply)
		for above := range int64(2) {
			tree, root := treeOf(set, highest+above, Step('Z'), frame, Step('D'), input)
			if cause := rejectionOf(func() { tree.checkNode(root) }); (cause == "") == (above == 0) {
				t.Fatalf("round %d: with the goal %d above the highest value, got %q", round, above, cause)
			}
		}

		// The best allocation loses the whole gap. A pass that counted less would keep too many states.
		tree, root := treeOf(set, highest, frame, input)
		tree.zoom(root)
		tree.reprice(root, tree.readPrices())
		tree.alive(root)
		table := tree.newSparseTable(root)
		table.formGroups(rows)
		table.layOutStates()
		loss := table.fill(0, tree.gap).loss
		for product, supply := range s.supply {
			// A pass never comes to a product that no listed option uses.
			loss += oneIf(table.opened[product] < 0) * int64(supply) * root.prices[product]
		}
		if loss != tree.gap {
			t.Fatalf("round %d: the least loss is %d, and the gap is %d", round, loss, tree.gap)
		}
	}
}
