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

// upTo favours no scale: each length in bits is as likely as another.
func upTo(rng *rand.Rand, most int64) int64 { return rng.Int64N(most>>rng.IntN(63) + 1) }

func randomBids(rng *rand.Rand) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for _, id := range []string{"A", "B", "C"} {
		set.Products = append(set.Products, auction.Product{ID: id, Supply: 1 + rng.IntN(5) + rng.IntN(2)*(auction.MaxQuantity-5), Points: upTo(rng, auction.MaxPoints)})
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
	for round := range 10_000 {
		var input bytes.Buffer
		s := &stage{checker: &checker{in: bufio.NewReaderSize(&input, 16)}, problem: newProblem(randomBids(rng))}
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
		tree.goal.Sub(&tree.goal, big.NewInt(1<<fractionBits))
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
					tree.reprice(n)
				case rejects(func() { tree.zoom(n) }):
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
			if tree.decide(n, g, chosen[g]); n.dead {
				t.Fatalf("round %d: the option of bidder %d is lost", round, g)
			}
		}
	}
	if dropped < 5000 || zooms < 5000 || tabled < 500 {
		t.Errorf("only %d options were dropped, %d of them by tables, in %d frames", dropped, tabled, zooms)
	}
}

// Two bidders want the same two licences. The second bids more for A, so the child
// that gives A to the first says nothing about giving A to the second.
func TestATwinKeepsAnOptionThatItScoresMoreFor(t *testing.T) {
	for secondsBid, wantKept := range map[auction.Money]bool{4: false, 5: false, 6: true} {
		set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights, Products: []auction.Product{{ID: "A", Supply: 1}, {ID: "B", Supply: 1}}}
		a, b := auction.Package{{Product: "A", Quantity: 1}}, auction.Package{{Product: "B", Quantity: 1}}
		set.Bids = []auction.Bid{
			{Bidder: "first", Package: a, Amount: 5}, {Bidder: "first", Package: b, Amount: 3},
			{Bidder: "second", Package: a, Amount: secondsBid}, {Bidder: "second", Package: b, Amount: 3},
		}
		s := &stage{checker: new(checker), problem: newProblem(set)}
		for _, o := range slices.Concat(s.bidders...) {
			o.score.SetInt64(o.value << fractionBits)
		}
		k := slices.IndexFunc(s.bidders[0], func(o *option) bool { return o.value == 5 })
		tree, root := s.newTree([]*option{s.bidders[0][2], s.bidders[1][2]})
		tree.dropFromTwins(root, tree.twinsOf(0), k)
		if kept := s.of(root.listed, 1).has(k); kept != wantKept {
			t.Errorf("with a bid of %d, kept is %t", secondsBid, kept)
		}
	}
}

func rejects(check func()) (rejected bool) {
	defer func() {
		if cause := recover(); cause != nil {
			_, rejected = cause.(rejection), true
		}
	}()
	check()
	return false
}

// An endless proof must not take endless time or memory.
func TestLimitsOnATree(t *testing.T) {
	for name, nearly := range map[string]func(*tree){
		"none":  nil,
		"bytes": func(t *tree) { t.last = t.offset + 3 },
		"marks": func(t *tree) { t.markBytes = maxMarkBytes - 1 },
		"path":  func(t *tree) { t.options = maxHeld },
	} {
		s := &stage{checker: new(checker), problem: newProblem(randomBids(rand.New(rand.NewPCG(1, 1))))}
		var nothing []*option
		for _, options := range s.bidders {
			nothing = append(nothing, options[len(options)-1])
		}
		// No option scores, so a frame kills the root.
		s.in = bufio.NewReader(bytes.NewReader([]byte("Z\x00\x00\x00\x00B\x00\x01MC\x01C\x00")))
		tree, root := s.newTree(nothing)
		if nearly != nil {
			nearly(tree)
		}
		if got := rejects(func() { tree.checkNode(root) }); got != (nearly != nil) {
			t.Errorf("%s: rejected is %v", name, got)
		}
	}
}
