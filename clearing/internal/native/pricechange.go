package native

import (
	"math/bits"
	"slices"
)

// changePrices records a node's prices by their change from those that the checker has for it,
// unless there is none. Subgradient steps are short and coarse, so this takes a few bits a product.
func (t *trace) changePrices(n *node) {
	if t == nil || slices.Equal(n.prices, n.recorded) {
		return
	}
	prices := n.prices[:len(t.model.problem.Supply)]
	var union, sum uint64
	for i, price := range prices {
		change := uint64(max(price-n.recorded[i], n.recorded[i]-price))
		union, sum = union|change, sum+change
	}
	shift := bits.TrailingZeros64(union)
	// A Rice code is shortest when its low bits hold about the mean of the numbers.
	low := max(bits.Len64(2*(sum>>shift)/uint64(len(prices)))-1, 0)
	t.step('R', int64(shift), int64(low))
	out := bitWriter{bytes: t.tree}
	for i, price := range prices {
		change := (price - n.recorded[i]) >> shift
		zigzag := uint64(uint32(change<<1 ^ change>>31))
		out.count += int(zigzag >> low)
		out.add(1|zigzag&(1<<low-1)<<1, low+1)
	}
	t.tree = out.end()
	copy(n.recorded, n.prices)
}

// A bitWriter fills each byte from its lowest bit. Raising count adds zeros.
type bitWriter struct {
	bytes   []byte
	pending uint64
	count   int
}

func (w *bitWriter) add(value uint64, length int) {
	for ; w.count >= 8; w.count -= 8 {
		w.bytes, w.pending = append(w.bytes, byte(w.pending)), w.pending>>8
	}
	w.pending, w.count = w.pending|value<<w.count, w.count+length
}

// end fills the last byte with zeros.
func (w *bitWriter) end() []byte {
	w.count += 7
	w.add(0, 0)
	return w.bytes
}
