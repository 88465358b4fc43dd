package native

// kernel runs the inner loops, in vector code where it can.
type kernel struct {
	model  *model
	vector bool
	// room is the remaining supply, in bytes, of the node that filter fills.
	room []uint8
	// Scratch space for filterListed.
	levels  []int32
	fitting []block
}

func newKernel(m *model, vector bool) kernel {
	return kernel{model: m, vector: vector && hasVector, room: make([]uint8, m.stride), levels: make([]int32, m.stride)}
}

func (k *kernel) reprice(n *node, change []int8, shift uint) {
	if k.vector {
		repriceVector(&k.model.rows[0], k.model.stride, &n.ids[0], &n.costs[0], n.segments, &change[0], shift)
		return
	}
	repricePortable(k.model, n, change, shift)
}

func (k *kernel) drop(n *node, slack int32) {
	if k.vector {
		dropVector(&n.ids[0], &n.costs[0], n.segments, slack, k.model.filler)
		return
	}
	dropPortable(k.model, n, slack)
}

// prepare must come before a node is filtered into.
func (k *kernel) prepare(to *node) {
	if k.vector && k.model.rows != nil {
		for i, quantity := range to.remaining {
			k.room[i] = uint8(quantity)
		}
	}
}

func (k *kernel) filter(from *node, s segment, to *node, start, limit int32) segment {
	m := k.model
	if !k.vector || m.rows == nil {
		return filterPortable(m, from, s, to, start, limit)
	}
	kept := segment{start: start, bidder: s.bidder}
	kept.count, kept.least, kept.best = filterVector(&m.rows[0], m.stride, &k.room[0],
		&from.ids[s.start], &from.costs[s.start], &to.ids[start], &to.costs[start], s.count, limit, m.filler)
	return kept
}

func (k *kernel) exclude(blocks, over []block, stride int, levels []int32) {
	if k.vector {
		excludeVector(blocks, &over[0], stride, levels)
		return
	}
	excludePortable(blocks, over, stride, levels)
}

func (k *kernel) measure(n *node, h *stepState) float32 {
	if k.vector {
		return measureVector(&k.model.rows[0], k.model.stride, n, h)
	}
	return measurePortable(k.model, n, h)
}

func (k *kernel) turn(n *node, h *stepState, keep float32, floor int32) (norm, widest float32) {
	if k.vector {
		return turnVector(&n.prices[0], h, keep, floor)
	}
	return turnPortable(n, h, keep, floor)
}

func (k *kernel) advance(n *node, h *stepState, length float32, shift uint) int32 {
	if k.vector {
		return advanceVector(&n.prices[0], &n.remaining[0], h, length, shift)
	}
	return advancePortable(n, h, length, shift)
}

// addScaled adds factor times x to y, which is as long.
func (k *kernel) addScaled(y, x []float64, factor float64) {
	if k.vector {
		addScaledVector(y, x[:len(y)], factor)
		return
	}
	for i, v := range x[:len(y)] {
		y[i] += float64(v * factor)
	}
}
