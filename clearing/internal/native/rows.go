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
	// windows are by bidder.
	windows []window
	// planes repeats narrow rows for repricing, in a form that takes less of the processor's
	// cache. Plane k has, by id, the k-th rowAlign bytes of the option's window.
	planes []uint8
	// conflicts may be nil.
	conflicts *conflicts
	// typical is a rough value of a licence of each product.
	typical []float32
}

// A window is a range of products, in whole vectors, that holds all of a bidder's options.
// A regional bidder's is short, so its options take less time to reprice and to filter.
type window struct{ start, end int32 }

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
	for g, options := range m.problem.Bidders {
		first, last := int32(m.stride), int32(0)
		for _, option := range options {
			if lots := option.Lots; len(lots) > 0 {
				first, last = min(first, lots[0].Product), max(last, lots[len(lots)-1].Product)
			}
		}
		width := (max(last-first, 0)/rowAlign + 1) * rowAlign
		start := min(first, int32(m.stride)-width)
		m.windows = append(m.windows, window{start, start + width})
		for id := int(m.first[g]); id < int(m.first[g+1]); id++ {
			for _, lot := range m.lots[id] {
				at := int(lot.Product - start)
				m.planes[(at/rowAlign*len(m.lots)+id)*rowAlign+at%rowAlign] = uint8(lot.Quantity)
			}
		}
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
