package proof

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// upTo favours no scale: each length in bits is as likely as another.
func upTo(rng *rand.Rand, most int64) int64 { return rng.Int64N(most>>rng.IntN(63) + 1) }

func randomBids(rng *rand.Rand) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for _, id := range []string{"A", "B", "C"} {
		set.Products = append(set.Products, auction.Product{ID: id,
			Supply: 1 + rng.IntN(5) + rng.IntN(2)*(auction.MaxQuantity-5), Points: upTo(rng, auction.MaxPoints)})
	}
	most := upTo(rng, int64(auction.MaxMoney))
	for range 1 + rng.IntN(12) {
		quantities := map[string]int{}
		for range 1 + rng.IntN(3) {
			product := set.Products[rng.IntN(3)]
			quantities[product.ID] = 1 + rng.IntN(product.Supply)
		}
		set.Bids = append(set.Bids, auction.Bid{
			Bidder: fmt.Sprint(rng.IntN(5)), Package: auction.NewPackage(quantities),
			Amount: auction.Money(rng.Int64N(most + 1)), Random: upTo(rng, auction.MaxRandom),
		})
	}
	return set
}

// This is the soundness of a tree: whatever frames and prices a proof gives, an
// allocation that just reaches the goal stays listed, and its nodes stay open.
func TestNoStepLosesAnAllocationThatReachesTheGoal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var dropped, zooms, tabled int
	listed := func(n *node) int { return len(slices.Collect(n.listed.all())) }
rounds:
	for round := range 4000 {
		var input bytes.Buffer
		s := &stage{checker: newChecker(&input), reducer: newProblem(randomBids(rng)).newReducer()}
		s.scoreByRank()
		var chosen []int
		var allocation []*option
		remaining := slices.Clone(s.supply)
		for _, options := range s.bidders {
			k := rng.IntN(len(options))
			for !options[k].take(slices.Clone(remaining)) {
				k++
			}
			options[k].take(remaining)
			chosen, allocation = append(chosen, k), append(allocation, options[k])
		}
		tree, n := s.newTree(allocation)
		tree.goal.Sub(tree.goal, big.NewInt(1<<fractionBits))
		write := func(most int64) { input.Write(binary.AppendUvarint(nil, uint64(upTo(rng, most)))) }

		for _, g := range rng.Perm(len(chosen)) {
			for range rng.IntN(3) {
				zoom := n.shift == 0 || rng.IntN(3) == 0
				if zoom {
					input.Write(binary.AppendUvarint(nil, uint64(max(tree.widest+5-rng.IntN(50), 0))))
				}
				for _, supply := range s.supply {
					write(priceLimit / 3 / int64(supply) >> (20 * rng.IntN(3)))
				}
				switch {
				case !zoom:
					tree.reprice(n, tree.readPrices())
				case rejectionOf(func() { tree.zoom(n) }) != "":
					continue rounds
				default:
					zooms++
				}
			}
			if before := listed(n); !slices.ContainsFunc(s.supply, func(supply int32) bool { return supply > 5 }) {
				write(1)
				tree.tabulate(n)
				tabled += before - listed(n)
			}
			if !tree.alive(n) {
				t.Fatalf("round %d: the node is dead", round)
			}
			dropped += len(s.bidders[g]) - len(slices.Collect(s.of(n.listed, g).all()))
			n = tree.copyOf(n)
			tree.decide(n, g, chosen[g])
			if n.dead {
				t.Fatalf("round %d: the option of bidder %d is lost", round, g)
			}
		}
	}
	if dropped < 2000 || zooms < 2000 || tabled < 200 {
		t.Errorf("only %d options were dropped, %d of them by tables, in %d frames", dropped, tabled, zooms)
	}
}

// In this frame a unit of money is 1, and the bound is 4.
func TestReducingDropsExactlyWhatFallsShort(t *testing.T) {
	set := market([]int{1, 1, 1}, Bid("a", "C", 1), Bid("b", "A", 3), Bid("b", "B", 2))
	for goal, want := range map[int64][]int{1: {0, 1, 2}, 2: {0, 1}, 3: {0, 1}, 4: {0}, 5: nil} {
		tree, root := treeOf(set, goal, Numbers(fractionBits, 0, 0, 0))
		tree.zoom(root)
		var got []int
		if tree.alive(root) {
			got = listOf(tree, root, 1)
		}
		if !slices.Equal(got, want) {
			t.Errorf("with a goal of %d, b keeps %v", goal, got)
		}
	}
}

func TestAMarkKeepsTheHighestScore(t *testing.T) {
	tree, _ := treeOf(market([]int{1}, Bid("a", "A", 1)), 2)
	for _, score := range []int64{2, 3, 1} {
		tree.mark("key", big.NewInt(score))
	}
	if got := tree.marks["key"]; got.Int64() != 3 {
		t.Errorf("it keeps %s", got)
	}
}
