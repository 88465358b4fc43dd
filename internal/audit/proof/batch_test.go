package proof

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// sized writes a child of a W ending.
func sized(option int, node ...[]byte) []byte {
	text := slices.Concat(node...)
	return append(Numbers(uint64(option+1), uint64(len(text))), text...)
}

// No allocation is worth the goal of 12, but each child of bidder 0 needs a price on C to show that.
// Some children are padded with prices, so that there are several batches, and some have no length.
func TestTheFirstBadChildAmongManyIsFound(t *testing.T) {
	const options = 1000
	set := market([]int{options, 1, 1}, Bid("1", "B", 2), Bid("3", "C", 8), Bid("4", "C", 8))
	for k := range options {
		set.Bids = append(set.Bids, auction.Bid{Bidder: "0", Package: auction.NewPackage(map[string]int{"A": k + 1, "B": 1}), Amount: 1})
	}
	// Each price is 0, written in nine bytes.
	padding := slices.Repeat(append([]byte{'P'}, slices.Repeat([]byte("\x80\x80\x80\x80\x80\x80\x80\x80\x00"), 3)...), 30_000)
	for _, bad := range [][]int{nil, {0}, {400, 401, 402}, {899, 900}, {900, 901}, {options}} {
		proof, want := slices.Concat(Step('Z', fractionBits, 0, 0, 0), Step('W', 0)), ""
		for k := range options + 1 {
			child := append(Step('R', 3, 0), 0b10011, 'C') // C rises by 8.
			if slices.Contains(bad, k) {
				child = Step('C')
			}
			switch {
			case k == 900:
				proof = slices.Concat(proof, Numbers(uint64(k+1), 0), child)
			case k%40 == 0 && len(bad) == 3:
				proof = append(proof, sized(k, padding, child)...)
			default:
				proof = append(proof, sized(k, child)...)
			}
			if want == "" && slices.Contains(bad, k) {
				want = fmt.Sprintf("a node is closed that may hold a better allocation, at byte %d", len(proof))
			}
		}
		tree, root := treeOf(set, 12, proof, Numbers(0))
		if got := rejectionOf(func() { tree.checkNode(root) }); got != want {
			t.Errorf("with children %v forged, got %q and want %q", bad, got, want)
		}
	}
}

func TestAChildMustKeepToItsLengthAndItsSteps(t *testing.T) {
	const misplaced = "a child with a length holds a step that it may not"
	closed, end := Step('C'), Numbers(0)
	// b may win or not, where a does not.
	rest := func(children ...[]byte) []byte {
		return slices.Concat(Step('W', 1), slices.Concat(children...), end)
	}
	both := rest(sized(0, closed), sized(1, closed))
	for name, c := range map[string]struct {
		child []byte
		want  string
	}{
		"true":                {sized(1, both), ""},
		"no length within":    {sized(1, rest(Numbers(1, 0), closed, sized(1, closed))), ""},
		"too long":            {sized(1, both, closed), wrongLength},
		"too short":           {sized(1, both[:len(both)-1]), wrongLength},
		"too long within":     {sized(1, rest(sized(0, closed, closed), sized(1, closed))), wrongLength},
		"left out within":     {sized(1, rest(sized(1, closed))), "a branch is left out"},
		"left out":            {nil, "a branch is left out"},
		"past the limit":      {Numbers(2, maxChildBytes+1), "a child's length is not from 0 to"},
		"past the end":        {Numbers(2, 100), "the proof is cut off"},
		"mark":                {sized(1, Step('M'), both), misplaced},
		"seen":                {sized(1, Step('S')), misplaced},
		"table":               {sized(1, Step('K', 1), closed), misplaced},
		"twins":               {sized(1, Step('T', 1), end), misplaced},
		"table and no length": {slices.Concat(Numbers(2, 0), Step('K', 1), closed), ""},
	} {
		tree, root := treeOf(market([]int{1}, Bid("a", "A", 1), Bid("b", "A", 1)), 2,
			Step('W', 0), sized(0, Step('F', 1, 1), closed), c.child, end)
		if got := rejectionOf(func() { tree.checkNode(root) }); !strings.HasPrefix(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
