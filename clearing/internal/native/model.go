package native

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// none stands for no option or no bidder.
const none = -1

// model is a problem laid out for the search. It never changes during a search.
// Options are numbered across bidders, and one more id, filler, pads lists to
// whole vectors.
type model struct {
	problem *wdp.Problem
	supply  []int32
	// Bidder g has the ids from first[g] up to first[g+1].
	first  []int32
	filler int32
	// By id.
	lots   [][]wdp.Lot
	bidder []int32
	values []int64
	// highest is each bidder's highest value.
	highest []int64
	// empty is each bidder's option that takes nothing, or none.
	empty []int32
	// lowersToEmpty says, by bidder, that its last option is empty and none has a least value. An
	// option that a discount takes to its least is then no better than the empty one, and no search lists it.
	lowersToEmpty []bool
	// largest is the most licences in any option, and at least 1.
	largest int64
	// stride is the number of products, rounded up to whole vectors.
	stride int
	rowLayout
	// matrix is made when the simplex is first used.
	matrix func() *matrix
	// states is the size of each kind of table.
	states [productRows + 1]int64
	// ranked lists the bidders by their highest value, largest first.
	ranked []int32
	// identical groups the bidders whose options have the same lots and values.
	identical [][]int32
	// class is each bidder's index in identical.
	class []int
	// waitsFor is the twin that is decided before this bidder, or none, in a search
	// that has no order of its own. Paths that only permute twins then meet in the memo.
	waitsFor []int32
	hasTwins bool
}

func newModel(p *wdp.Problem) *model {
	m := &model{problem: p, largest: 1, first: []int32{0}, states: tableStates(p.Supply)}
	m.stride = (len(p.Supply) + rowAlign - 1) / rowAlign * rowAlign
	m.supply = make([]int32, m.stride)
	for i, supply := range p.Supply {
		m.supply[i] = int32(supply)
	}
	m.highest = make([]int64, len(p.Bidders))
	for g, options := range p.Bidders {
		empty := int32(none)
		for _, option := range options {
			if len(option.Lots) == 0 {
				empty = int32(len(m.lots))
			}
			var size int64
			for _, lot := range option.Lots {
				size += int64(lot.Quantity)
			}
			m.largest = max(m.largest, size)
			m.highest[g] = max(m.highest[g], option.Value)
			m.values = append(m.values, option.Value)
			m.lots = append(m.lots, option.Lots)
			m.bidder = append(m.bidder, int32(g))
		}
		m.empty = append(m.empty, empty)
		hasLeast := slices.ContainsFunc(options, func(o wdp.Option) bool { return o.Least > 0 })
		m.lowersToEmpty = append(m.lowersToEmpty, empty == int32(len(m.lots))-1 && !hasLeast)
		m.first = append(m.first, int32(len(m.lots)))
		m.ranked = append(m.ranked, int32(g))
	}
	m.filler = int32(len(m.lots))
	m.lots = append(m.lots, nil)
	slices.SortStableFunc(m.ranked, func(g, h int32) int { return cmp.Compare(m.highest[h], m.highest[g]) })
	m.findIdentical()
	m.matrix = sync.OnceValue(func() *matrix { return newMatrix(m) })
	return m
}

// fewLargeBidders recognises the shape of a real allocation stage. There the
// linear relaxation is weak anyway, so many rough bounds beat few exact ones.
func (m *model) fewLargeBidders() bool {
	bidders := len(m.empty)
	return bidders <= 64 && int(m.filler) >= 16*bidders
}

func (m *model) findIdentical() {
	classes := map[string]int{}
	m.class, m.waitsFor = make([]int, len(m.ranked)), slices.Repeat([]int32{none}, len(m.ranked))
	var key []byte
	for _, g := range m.ranked {
		key = appendOptions(key[:0], m.problem.Bidders[g])
		class, found := classes[string(key)]
		if !found {
			class = len(m.identical)
			classes[string(key)], m.identical = class, append(m.identical, nil)
		} else {
			m.waitsFor[g], m.hasTwins = m.identical[class][len(m.identical[class])-1], true
		}
		m.class[g], m.identical[class] = class, append(m.identical[class], g)
	}
}

func appendOptions(key []byte, options []wdp.Option) []byte {
	for _, option := range options {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(option.Value)), uint64(len(option.Lots)))
		for _, lot := range option.Lots {
			key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(lot.Product)), uint64(lot.Quantity))
		}
	}
	return key
}

func (m *model) fits(id int32, remaining []int32) bool {
	for _, lot := range m.lots[id] {
		if lot.Quantity > remaining[lot.Product] {
			return false
		}
	}
	return true
}

func (m *model) option(id int32) *wdp.Option {
	g := m.bidder[id]
	return &m.problem.Bidders[g][id-m.first[g]]
}

// allocation turns each bidder's id into its index among the bidder's options.
func (m *model) allocation(choice []int32) wdp.Allocation {
	a := make(wdp.Allocation, len(choice))
	for g, id := range choice {
		a[g] = int(id - m.first[g])
	}
	return a
}

func (m *model) choice(a wdp.Allocation) []int32 {
	choice := make([]int32, len(a))
	for g, k := range a {
		choice[g] = m.first[g] + int32(k)
	}
	return choice
}
