package native

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// A rowLayout holds the options in the form that the subgradient bound's kernels read.
type rowLayout struct {
	// rows has each option's quantity of every product, rowBytes apart. It is nil until it is needed.
	rows     []uint8
	rowBytes int
	// wide says that a quantity has four bytes and not one.
	wide bool
	// windows has, by bidder, the first product of each run of rowAlign products that it bids in.
	// A regional bidder has few, so its options take less time to reprice and to filter.
	windows [][]int32
	// planes repeats narrow rows for repricing, in a form that takes less of the processor's
	// cache. Plane k has, by id, the option's quantities in its bidder's window k.
	planes []uint8
	// conflicts may be nil.
	conflicts *conflicts
	// typical is a rough value of a licence of each product.
	typical []float32
}

const (
	// largestNarrow bounds the licences in an option with narrow rows, whose
	// kernels add quantity times price change in 16 bits.
	largestNarrow = 1000
	// Past largestWide licences in an option, 32 bits leave its prices too rough.
	largestWide = 1 << 17
	// mostLicences keeps the supply times a price change within 32 bits.
	mostLicences = 1 << 24
	mostRowBytes = 256 << 20
)

// layRows prepares for the subgradient bound, and reports whether that can be used.
func (m *model) layRows() bool {
	var licences int64
	for _, supply := range m.supply {
		licences += int64(supply)
	}
	// Narrow rows add up demand in bytes, which must be able to show an excess.
	m.wide, m.rowBytes = m.largest > largestNarrow || slices.Max(m.supply) > math.MaxUint8/2, m.stride
	if m.wide {
		m.rowBytes = 4 * int(padded(int32(len(m.problem.Supply))))
	}
	if m.largest > largestWide || licences > mostLicences || len(m.lots)*m.rowBytes > mostRowBytes ||
		!slices.ContainsFunc(m.empty, func(id int32) bool { return id != none }) {
		return false
	}
	if m.rows = make([]uint8, len(m.lots)*m.rowBytes); !m.wide {
		m.conflicts = newConflicts(m)
		m.layPlanes()
	}
	m.typical = make([]float32, len(m.problem.Supply))
	bids := make([]float32, len(m.typical))
	for id, lots := range m.lots[:m.filler] {
		var size int32
		for _, lot := range lots {
			m.put(m.rows[id*m.rowBytes:], int(lot.Product), lot.Quantity)
			size += lot.Quantity
		}
		each := float32(m.values[id]) / float32(max(size, 1))
		for _, lot := range lots {
			m.typical[lot.Product] += each
			bids[lot.Product]++
		}
	}
	for i, count := range bids {
		m.typical[i] /= max(count, 1)
	}
	return true
}

func (m *model) layPlanes() {
	m.planes = make([]uint8, len(m.lots)*m.stride)
	for g := range m.empty {
		wanted := make([]bool, m.stride)
		for _, lots := range m.lots[m.first[g]:m.first[g+1]] {
			for _, lot := range lots {
				wanted[lot.Product] = true
			}
		}
		// The kernels need at least one window.
		wanted[0] = wanted[0] || !slices.Contains(wanted, true)
		var windows []int32
		places := make([]int, m.stride)
		for i := range int32(m.stride) {
			if wanted[i] && (windows == nil || i >= windows[len(windows)-1]+rowAlign) {
				windows = append(windows, min(i, int32(m.stride)-rowAlign))
			}
			if last := len(windows) - 1; wanted[i] {
				places[i] = last*len(m.lots)*rowAlign + int(i-windows[last])
			}
		}
		for id := int(m.first[g]); id < int(m.first[g+1]); id++ {
			for _, lot := range m.lots[id] {
				m.planes[places[lot.Product]+id*rowAlign] = uint8(lot.Quantity)
			}
		}
		m.windows = append(m.windows, windows)
	}
}

func (l *rowLayout) put(row []uint8, product int, quantity int32) {
	if l.wide {
		binary.LittleEndian.PutUint32(row[4*product:], uint32(quantity))
	} else {
		row[product] = uint8(quantity)
	}
}

// priceBits bounds each price in a coarse frame, so that a package's cost stays under fillerCost.
func (m *model) priceBits() int { return min(28-bits.Len64(uint64(m.largest)), 23) }

// coarseBits bounds each value in a coarse frame. A price may have to be as high as a
// value, except among the large packages of wide rows, where it would then be too rough.
func (m *model) coarseBits() int {
	if m.wide {
		return 24
	}
	return m.priceBits()
}
