package native

// kernel runs the inner loops, in vector code where it can.
type kernel struct {
	model  *model
	vector bool
	// room is the remaining supply of the node that filter fills, as a row.
	room []uint8
	// windowed is scratch space for a change of prices in one bidder's windows.
	windowed []int8
	// levels are those of the products that a listed node's child has taken, and levelsBefore counts them by product.
	levels, levelsBefore []int32
	// Scratch space for filterListed.
	ownLevels []int32
	fitting   []block
}

func newKernel(m *model, vector bool) kernel {
	return kernel{
		model: m, vector: vector && hasVector, room: make([]uint8, 4*m.stride),
		windowed: make([]int8, m.stride), levels: make([]int32, m.stride), levelsBefore: make([]int32, m.stride+1),
	}
}

func (k *kernel) reprice(n *node, change []int8, shift uint) {
	switch m := k.model; {
	case !k.vector:
		repricePortable(m, n, change, shift)
	case m.wide:
		repriceVector(&m.rows[0], m.rowBytes, &n.ids[0], &n.costs[0], n.segments, &change[0], shift, nil, nil)
	default:
		repriceVector(&m.planes[0], len(m.lots)*rowAlign, &n.ids[0], &n.costs[0], n.segments, &change[0], shift,
			&m.windows[0], &k.windowed[0])
	}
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
	m := k.model
	if !k.vector || m.rows == nil {
		return
	}
	remaining, room := to.remaining[:len(m.problem.Supply)], k.room
	for i, quantity := range remaining {
		m.put(room, i, quantity)
	}
}

func (k *kernel) filter(from *node, s *segment, to *node, start, limit int32) (kept filtered) {
	m := k.model
	if !k.vector || m.rows == nil {
		return filterPortable(m, from, *s, to, start, limit)
	}
	kept.count, kept.least, kept.best = filterVector(&m.rows[0], m.rowBytes, &k.room[0],
		&from.ids[s.start], &from.costs[s.start], &to.ids[start], &to.costs[start], s.count, limit, m.filler, m.wide)
	return kept
}

func (k *kernel) unpack(marked []block, costs []int32, bidder int32, to *node, start, limit int32) (kept filtered) {
	m := k.model
	if !k.vector {
		return unpackPortable(m, marked, costs, bidder, to, start, limit)
	}
	kept.count, kept.least, kept.best = unpackVector(marked, &costs[0], &to.ids[start], &to.costs[start],
		m.first[bidder], limit, m.filler)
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
		return measureVector(&k.model.rows[0], k.model.rowBytes, n, h, k.model.wide)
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

// addScaled sets z to y plus factor times x. All are as long, and z may be y.
func (k *kernel) addScaled(z, y, x []float64, factor float64) {
	y, x = y[:len(z)], x[:len(z)]
	if k.vector {
		addScaledVector(z, y, x, factor)
		return
	}
	for i := range z {
		z[i] = y[i] + float64(x[i]*factor)
	}
}
