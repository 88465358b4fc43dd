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
	bidder int32
	start  int32 // its first block among those that the reducer has stored
}

func (s set) add(bit int)      { s[bit/64] |= 1 << (bit % 64) }
func (s set) remove(bit int)   { s[bit/64] &^= 1 << (bit % 64) }
func (s set) has(bit int) bool { return s[bit/64]>>(bit%64)&1 == 1 }

// A block is some words of a set. Each bidder's part is a whole number of them.
type block [blockBits / 64]uint64

const blockBits = 256

// removeAll removes the sets that begin at the given blocks of stored.
func (s set) removeAll(stored []block, starts []int32) {
	for i := 0; i < len(s)/len(block{}); i++ {
		own := (*block)(s[i*len(block{}):])
		if *own == (block{}) {
			continue
		}
		var a, b, c, d uint64
		for _, start := range starts {
			other := &stored[int(start)+i]
			a, b, c, d = a|other[0], b|other[1], c|other[2], d|other[3]
		}
		*own = block{own[0] &^ a, own[1] &^ b, own[2] &^ c, own[3] &^ d}
	}
}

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
		p.words = append(p.words, p.words[g]+(len(options)+blockBits-1)/blockBits*len(block{}))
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
		if g := d.bidder; d.quantity > quantity {
			if len(sets) == 0 || sets[len(sets)-1].bidder != g {
				words := r.words[g+1] - r.words[g]
				sets = append(sets, bidderSet{g, int32(len(r.stored))})
				r.stored, r.cached = append(r.stored, make([]block, words/len(block{}))...), r.cached+words+1
			}
			set(r.stored[sets[len(sets)-1].start+d.index/blockBits][:]).add(int(d.index % blockBits))
		}
	}
	r.wanting[product][quantity], r.cached = sets, r.cached+8
	return sets
}

func (p *problem) newSet() set { return make(set, p.words[len(p.bidders)]) }
