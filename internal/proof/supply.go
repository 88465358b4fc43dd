package proof

import "slices"

// A stock is what some options leave of the supply.
type stock struct {
	// remaining is by product.
	remaining []int32
	// gone is the licences taken, which go from each product's last to its first.
	gone licences
	// overdrawn says that the options do not fit together.
	overdrawn bool
}

// licences is a set of the first 128 licences, numbered product by product. Most
// options that do not fit are found out by it, at a small part of the cost.
type licences struct{ low, high uint64 }

// add ignores a number past the set, since such a shift gives 0.
func (l *licences) add(number int32) {
	l.low, l.high = l.low|1<<uint32(number), l.high|1<<uint32(number-64)
}

func (l licences) meets(m licences) bool { return l.low&m.low|l.high&m.high != 0 }

// covers reports whether there is enough of each product for the option.
func (s *stock) covers(o *option) bool {
	return !slices.ContainsFunc(o.lots, func(l lot) bool { return l.quantity > s.remaining[l.product] })
}

func (p *problem) take(s *stock, o *option) {
	for _, lot := range o.lots {
		left := s.remaining[lot.product] - lot.quantity
		s.remaining[lot.product], s.overdrawn = left, s.overdrawn || left < 0
		first := p.firsts[lot.product]
		for number := first + max(left, 0); number < min(first+left+lot.quantity, 128); number++ {
			s.gone.add(number)
		}
	}
}
