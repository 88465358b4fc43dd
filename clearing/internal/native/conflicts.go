package native

import "math/bits"

// A block is a bitmap over blockSize consecutive options of one bidder.
type block [blockSize / 64]uint64

const blockSize = 256

// conflicts finds the options that no longer fit a whole block at a time. For
// long lists that is several times faster than testing each option.
type conflicts struct {
	// over[g][b*levels+level[i]+q] marks the options in block b of bidder g that
	// want more than q of product i. Bidders with few options have no entry.
	over   [][]block
	level  []int32
	levels int
}

// conflictBytes bounds the size of the bitmaps.
const conflictBytes = 64 << 20

// newConflicts returns nil if the bitmaps would be too large.
func newConflicts(m *model) *conflicts {
	c := new(conflicts)
	for _, supply := range m.problem.Supply {
		c.level = append(c.level, int32(c.levels))
		c.levels += supply
	}
	if int64(c.levels)*int64(len(m.lots)) > conflictBytes {
		return nil
	}
	c.over = make([][]block, len(m.empty))
	for g, options := range m.problem.Bidders {
		if len(options) < shortList {
			continue
		}
		over := make([]block, (len(options)+blockSize-1)/blockSize*c.levels)
		for k, option := range options {
			for _, lot := range option.Lots {
				for q := range lot.Quantity {
					over[k/blockSize*c.levels+int(c.level[lot.Product]+q)][k%blockSize/64] |= 1 << (k % 64)
				}
			}
		}
		c.over[g] = over
	}
	return c
}

// Testing each option is faster for a list shorter than shortList, or with
// fewer than sparseBlock options to a block.
const (
	shortList   = 64
	sparseBlock = 16
)

// A listing is one segment of a branching node in the form that conflicts needs.
type listing struct {
	// present is empty if the segment is better filtered option by option.
	present []block
	// costs is by the option's index among its bidder's.
	costs []int32
}

// list prepares a node, whose segments will not change, for filtering many children.
func (c *conflicts) list(m *model, n *node) {
	for len(n.listings) < len(n.segments) {
		n.listings = append(n.listings, listing{})
	}
	n.listed = true
	for i, s := range n.segments {
		l, first := &n.listings[i], m.first[s.bidder]
		blocks := len(c.over[s.bidder]) / c.levels
		if l.present = l.present[:0]; i == n.branch || s.count < shortList || int(s.count) < sparseBlock*blocks {
			continue
		}
		l.present = append(l.present, make([]block, blocks)...)
		if len(l.costs) < blocks*blockSize {
			l.costs = make([]int32, blocks*blockSize)
		}
		costs := n.costsOf(s)
		for k, id := range n.idsOf(s) {
			at := uint32(id - first)
			l.present[at/blockSize][at%blockSize/64] |= 1 << (at % 64)
			l.costs[at] = costs[k]
		}
	}
}

// takeListed does what [node.take] and [kernel.prepare] do, for an option that fits, and
// prepares [kernel.filterListed]. The option's row takes fewer reads from memory than its lots.
func (k *kernel) takeListed(id int32, to *node) {
	m := k.model
	row := m.rows[int(id)*m.rowBytes:][:len(m.problem.Supply)]
	remaining, room, level := to.remaining[:len(row)], k.room[:len(row)], m.conflicts.level[:len(row)]
	levels, before, count := k.levels, k.levelsBefore[:len(row)], 0
	for i, quantity := range row {
		left := remaining[i] - int32(quantity)
		remaining[i], room[i], before[i] = left, uint8(left), int32(count)
		levels[count] = level[i] + left
		count += within(1, int32(quantity))
	}
	k.levelsBefore[len(row)] = int32(count)
	to.fixed += to.frame.values[id]
}

// filterListed gives what filter gives.
func (k *kernel) filterListed(l *listing, bidder int32, to *node, start, limit int32) filtered {
	m, c := k.model, k.model.conflicts
	k.fitting = append(k.fitting[:0], l.present...)
	// Only the levels of the products in the bidder's windows can rule out its options.
	k.ownLevels = k.ownLevels[:0]
	for _, first := range m.windows[bidder] {
		end := min(int(first)+rowAlign, len(m.problem.Supply))
		k.ownLevels = append(k.ownLevels, k.levels[k.levelsBefore[first]:k.levelsBefore[end]]...)
	}
	k.exclude(k.fitting, c.over[bidder], c.levels, k.ownLevels)
	return k.unpack(k.fitting, l.costs, bidder, to, start, limit)
}

// unpackPortable lists, in the node to, the marked options of a bidder that cost at most the limit.
func unpackPortable(m *model, marked []block, costs []int32, bidder int32, to *node, start, limit int32) filtered {
	toIDs, toCosts, first, count := to.ids[start:], to.costs[start:], m.first[bidder], 0
	// The cost in the high half and the inverted id in the low one make the
	// least key the least cost with the highest id.
	least := int64(fillerCost) << 32
	for b := range marked {
		for w, word := range &marked[b] {
			for base := b*blockSize + w*64; word != 0; word &= word - 1 {
				at := base + bits.TrailingZeros64(word)
				id, cost := first+int32(at), costs[at]
				toIDs[count], toCosts[count] = id, cost
				count += within(cost, limit)
				least = min(least, int64(cost)<<32|int64(^uint32(id)))
			}
		}
	}
	kept := segment{start: start, count: int32(count), least: int32(least >> 32), best: ^int32(least), bidder: bidder}
	to.pad(kept, m.filler)
	return filtered{kept.count, kept.least, kept.best}
}

// excludePortable clears from each block the bits that any of its bitmaps at
// the given levels has. The blocks' bitmaps are stride apart.
func excludePortable(blocks, over []block, stride int, levels []int32) {
	for b := range blocks {
		fit := blocks[b]
		for _, level := range levels {
			o := &over[b*stride+int(level)]
			fit = block{fit[0] &^ o[0], fit[1] &^ o[1], fit[2] &^ o[2], fit[3] &^ o[3]}
		}
		blocks[b] = fit
	}
}
