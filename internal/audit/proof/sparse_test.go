package proof

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"math/big"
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
			set.Bids = append(set.Bids, auction.Bid{Bidder: fmt.Sprint(g), Package: auction.NewPackage(quantities), Amount: auction.Money(amount)})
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
	for round := range 3000 {
		s := &stage{checker: new(checker), problem: newProblem(neighbourlyBids(rng))}
		var nothing []*option
		for _, options := range s.bidders {
			nothing = append(nothing, options[len(options)-1])
			for _, o := range options {
				o.score.SetInt64(o.value << fractionBits)
			}
		}
		// In this frame a unit of money is 4.
		input := append([]byte{'Z', fractionBits - 2}, make([]byte, len(s.supply))...)
		input = append(input, 'D')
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
		for above := range int64(2) {
			s.in = bufio.NewReader(bytes.NewReader(input))
			tree, root := s.newTree(nothing)
			tree.goal.Lsh(big.NewInt(highestValue(s.bidders, s.supply)+above), fractionBits)
			if rejected := rejects(func() { tree.checkNode(root) }); rejected != (above == 0) {
				t.Fatalf("round %d: with the goal %d above the highest value, rejected is %t", round, above, rejected)
			}
		}
	}
}
