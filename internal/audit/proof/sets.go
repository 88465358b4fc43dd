package proof

import (
	"iter"
	"math/bits"
)

// A set has a bit for each option of a problem.
type set []uint64

type layout struct {
	words   []int           // bidder g's bits fill the words from words[g] up to words[g+1]
	demands [][]demand      // by product, the options that hold some of it
	wanting []map[int32]set // what wantingMore has worked out
	cached  int64           // the words in it
}

type demand struct{ bit, quantity int32 }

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
	p.words = []int{0}
	p.demands, p.wanting = make([][]demand, len(p.supply)), make([]map[int32]set, len(p.supply))
	for g, options := range p.bidders {
		for k, o := range options {
			o.id, p.options = p.options, p.options+1
			for _, lot := range o.lots {
				bit := int32(p.words[g]*64 + k)
				p.demands[lot.product] = append(p.demands[lot.product], demand{bit, lot.quantity})
			}
		}
		p.words = append(p.words, p.words[g]+(len(options)+63)/64)
	}
}

// wantingMore returns the options that hold more than a quantity of the product.
func (p *problem) wantingMore(product, quantity int32) set {
	if p.wanting[product] == nil {
		p.wanting[product] = map[int32]set{}
	}
	s := p.wanting[product][quantity]
	if s == nil {
		s = p.newSet()
		for _, d := range p.demands[product] {
			if d.quantity > quantity {
				s.add(int(d.bit))
			}
		}
		p.cached += int64(len(s))
		if p.cached < maxCachedWords {
			p.wanting[product][quantity] = s
		}
	}
	return s
}

func (p *problem) newSet() set { return make(set, p.words[len(p.bidders)]) }
