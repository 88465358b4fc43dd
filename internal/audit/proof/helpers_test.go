package proof

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// The exported helpers serve the tests of package proof_test too.

// Bid makes a bid for a package with a letter for each licence, such as "AAB".
func Bid(bidder, licences string, amount auction.Money) auction.Bid {
	quantities := map[string]int{}
	for id := range strings.SplitSeq(licences, "") {
		quantities[id]++
	}
	return auction.Bid{Bidder: bidder, Package: auction.NewPackage(quantities), Amount: amount}
}

// Numbers writes numbers as a proof has them.
func Numbers(ns ...uint64) (b []byte) {
	for _, n := range ns {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

// Step writes a step or an ending of a node.
func Step(kind byte, ns ...uint64) []byte { return append([]byte{kind}, Numbers(ns...)...) }

// market has products A, B and so on, with the given supplies.
func market(supplies []int, bids ...auction.Bid) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights, Bids: bids}
	for i, supply := range supplies {
		set.Products = append(set.Products, auction.Product{ID: string(rune('A' + i)), Supply: supply})
	}
	return set
}

// treeOf returns a tree that scores each option as its value, and whose goal is the given value.
func treeOf(set auction.BidSet, goal int64, proof ...[]byte) (*tree, *node) {
	s := &stage{checker: newChecker(bytes.NewReader(slices.Concat(proof...))), reducer: newProblem(set).newReducer()}
	s.scoreLess(nil)
	var first []*option
	for _, options := range s.bidders {
		first = append(first, options[0])
	}
	t, root := s.newTree(first)
	t.goal.Lsh(big.NewInt(goal), fractionBits)
	return t, root
}

func listOf(t *tree, n *node, bidder int) []int { return slices.Collect(t.of(n.listed, bidder).all()) }

// rejectionOf returns the cause for which the check rejects, or "" if it passes.
func rejectionOf(check func()) (cause string) {
	defer func() {
		if r := recover(); r != nil {
			cause = r.(rejection).Error()
		}
	}()
	check()
	return ""
}
