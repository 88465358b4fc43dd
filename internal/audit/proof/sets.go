package proof

import (
	"iter"
	"math/bits"
)

// A set has a bit for each option of a problem.
type set []uint64

type layout struct {
	words   []int           // bidder g's bits fill the words from words[g] up to words[g+1]
	demands [][]demand      // by product, the options that hold some of it, in order
	packed  []packedOptions // by bidder
}

type demand struct{ bidder, index, quantity int32 }

// A bidderSet has some of one bidder's options.
type bidderSet struct {
	bidder  int
	options set
}

func (s set) add(bit int)      { s[bit/64] |= 1 << (bit % 64) }
func (s set) remove(bit int)   { s[bit/64] &^= 1 << (bit % 64) }
func (s set) has(bit int) bool { return s[bit/64]>>(bit%64)&1 == 1 }

// of returns one bidder's part of a set, whose bits are the indexes of its options.
func (p *problem) of(s set, bidder int) set { return s[p.words[bidder]:p.words[bidder+1]] }

func (s set) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// layOut gives each option its id and its bit.
func (p *problem) layOut() {
	p.words, p.demands = []int{0}, make([][]demand, len(p.supply))
	for g, options := range p.bidders {
		for k, o := range options {
			o.id, p.options = p.options, p.options+1
			for _, lot := range o.lots {
				p.demands[lot.product] = append(p.demands[lot.product], demand{int32(g), int32(k), lot.quantity})
			}
		}
		p.packed = append(p.packed, pack(options))
		p.words = append(p.words, p.words[g]+(len(options)+63)/64)
	}
}

// wantingMore returns the options that hold more than a quantity of the product.
func (r *reducer) wantingMore(product, quantity int32) []bidderSet {
	if r.wanting[product] == nil {
		r.wanting[product] = map[int32][]bidderSet{}
	}
	sets, known := r.wanting[product][quantity]
	if known {
		return sets
	}
	for _, d := range r.demands[product] {
		if g := int(d.bidder); d.quantity > quantity {
			if len(sets) == 0 || sets[len(sets)-1].bidder != g {
				sets = append(sets, bidderSet{g, make(set, r.words[g+1]-r.words[g])})
				r.cached += r.words[g+1] - r.words[g] + 4
			}
			sets[len(sets)-1].options.add(int(d.index))
		}
	}
	if r.cached += 8; r.cached < maxCachedWords {
		r.wanting[product][quantity] = sets
	}
	return sets
}

func (p *problem) newSet() set { return make(set, p.words[len(p.bidders)]) }
