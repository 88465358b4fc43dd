package proof

import (
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// Each case meets a limit exactly when over is 0, and must then pass. When over is 1 it must be
// rejected. Where that would take gigabytes, the case changes the figure that the limit counts.
func TestEachLimitIsExact(t *testing.T) {
	twoForA := market([]int{1}, Bid("a", "A", 1), Bid("b", "A", 1))
	for _, c := range []struct {
		cause string
		check func(over int)
	}{
		{"a change of price is too large", func(over int) {
			// With 30 low bits, each zero before the first one adds 2^30.
			tree, _ := treeOf(twoForA, 2, Numbers(0, 30), []byte{2 << over, 0, 0, 0, 0})
			tree.readChange([]int64{0})
		}},
		{"a price is not from 0 to", func(over int) {
			tree, _ := treeOf(twoForA, 2, Numbers(3, 0), []byte{0b10}) // The price falls by 8.
			tree.readChange([]int64{int64(8 - over)})
		}},
		{"a price is not from 0 to", func(over int) {
			tree, _ := treeOf(twoForA, 2, Numbers(3, 0), []byte{0b100}) // The price rises by 8.
			tree.readChange([]int64{int64(priceLimit - 8 + over)})
		}},
		{"for its marks", func(over int) {
			tree, _ := treeOf(twoForA, 2, Step('C'))
			tree.markBytes = maxMarkBytes - (len("key") + tree.widest/8 + 128) + over
			tree.mark("key", big.NewInt(1))
			tree.mark("key", big.NewInt(2))
			tree.step()
		}},
		{"a tree has too many twins", func(over int) {
			tree, _ := treeOf(twoForA, 2)
			tree.markBytes = maxMarkBytes - 64 + over
			tree.twinsOf(0)
		}},
		{"a tree is too deep", func(over int) {
			tree, root := treeOf(twoForA, 2)
			tree.options, root.depth = 0, 1
			tree.widest = 128 * (maxHeld - len(tree.bidders) - 3 + over)
			tree.copyOf(root)
		}},
		{"a table is too large", func(over int) {
			tree, root := treeOf(market([]int{3 + over}, Bid("a", "A", 1)), 2, Numbers(1))
			tree.widest = 64 * (maxTableWords/4/4 - 7) // This leaves room for four states.
			tree.tabulate(root)
		}},
		{"a sparse table is too large", func(over int) {
			tree, root := treeOf(twoForA, 2, Step('D', 0, 2, 1, 2, 0))
			// After the first group, A is either taken or not: one state beyond the first.
			tree.widest = 8 * (maxLayerBytes - 4 - 128 + over)
			tree.checkNode(root)
		}},
		{"a supply is too large for a sparse table", func(over int) {
			tree, root := treeOf(market([]int{math.MaxUint16 + over}, Bid("a", "A", 1)), 2, Step('D', 0, 1, 1, 0))
			tree.checkNode(root)
		}},
		{"a frame's worths are too far apart", func(over int) {
			set := market([]int{2}, Bid("a", "A", spreadLimit/2), Bid("b", "A", auction.Money(spreadLimit/2-1+over)))
			tree, root := treeOf(set, 1, Numbers(fractionBits, 0))
			tree.zoom(root)
		}},
		{"common denominator is longer", func(over int) {
			denominator := new(big.Int).Lsh(big.NewInt(1), uint(8*maxIntegerBytes-1+over))
			newProblem(twoForA).scoreLess(map[int]*big.Rat{0: new(big.Rat).SetFrac(big.NewInt(1), denominator)})
		}},
		// A tenth byte could set the sign bit.
		{"a number is not from 0 to", func(over int) {
			tree, _ := treeOf(twoForA, 2, slices.Repeat([]byte{0x80}, 8+over), []byte{1})
			tree.number("a number", math.MaxInt64)
		}},
	} {
		if got := rejectionOf(func() { c.check(0) }); got != "" {
			t.Errorf("at the limit of %q: %s", c.cause, got)
		}
		if got := rejectionOf(func() { c.check(1) }); !strings.Contains(got, c.cause) {
			t.Errorf("over the limit of %q: got %q", c.cause, got)
		}
	}
}

func TestClampChangesOnlyWhatIsPastTheLimit(t *testing.T) {
	for _, n := range []int64{0, targetLimit - 1, targetLimit, targetLimit + 1, math.MaxInt64} {
		want := min(n, targetLimit)
		if up, down := clamp(big.NewInt(n)), clamp(big.NewInt(-n)); up != want || down != -want {
			t.Errorf("±%d becomes %d and %d", n, up, down)
		}
	}
}
