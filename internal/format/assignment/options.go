package assignment

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// round places the winners of some products among their blocks. In a
// shared round a party has the same positions in each product.
type round struct {
	// number is 0 if there is one possible assignment.
	number int
	// products are indexes, in ascending order.
	products []int
	// winners are in byte order of bidder id.
	winners []*party
	// unsold has a size of 0 if every block was won. It has no starts if its
	// blocks may each lie anywhere.
	unsold party
}

// party is a winner of a round's products, or their unsold blocks.
type party struct {
	bidder string
	size   int
	// end is where a link or the product's Unsold puts it, if either does.
	end auction.End
	// starts are the first positions of its options, in ascending order.
	starts []int
	// bids is by start, and nil without bids.
	bids map[int]auction.Money

	settled bool
	start   int
	price   auction.Money
}

func (r *round) party(bidder string) *party {
	if r == nil {
		return nil
	}
	byBidder := func(p *party, id string) int { return cmp.Compare(p.bidder, id) }
	i, found := slices.BinarySearchFunc(r.winners, bidder, byBidder)
	if !found {
		return nil
	}
	return r.winners[i]
}

// plan lays the assignment stage out from the allocation's winners.
func (s *Stage) plan(winners []auction.Winner) {
	s.roundOf = make([]*round, len(s.Setup.Products))
	for _, w := range winners {
		v, _ := s.Vector(w.Package)
		for _, lot := range v {
			if s.roundOf[lot.Product] == nil {
				s.roundOf[lot.Product] = &round{products: []int{lot.Product}}
			}
			r := s.roundOf[lot.Product]
			r.winners = append(r.winners, &party{bidder: w.Bidder, size: lot.Quantity})
		}
	}
	s.applyLinks()
	s.shareRounds()
	planned := map[*round]bool{nil: true}
	for _, product := range s.assignmentOrder() {
		r := s.roundOf[product]
		if planned[r] {
			continue
		}
		planned[r] = true
		s.rounds = append(s.rounds, r)
		if p := s.Setup.Products[product]; r.findOptions(p.Supply, p.Unsold) {
			s.numbered = append(s.numbered, r)
			r.number = len(s.numbered)
			continue
		}
		for _, p := range r.winners {
			p.settled, p.start = true, p.starts[0]
		}
	}
}

func (s *Stage) productIndex(id string) int {
	i, _ := s.Catalogue.Index(id)
	return i
}

// applyLinks gives a bidder that two links would put at both ends the first link's end.
func (s *Stage) applyLinks() {
	for _, link := range s.Setup.Links {
		if from := s.roundOf[s.productIndex(link.Product)]; from != nil {
			if p := s.roundOf[s.productIndex(link.NextTo)].party(from.winners[0].bidder); p != nil {
				p.end = cmp.Or(p.end, link.End)
			}
		}
	}
}

// shareRounds joins the products of each declared group that have the same
// winners, quantities, linked ends and place for unsold blocks.
func (s *Stage) shareRounds() {
	for _, group := range s.Setup.SharedRounds {
		alike := map[string]*round{}
		for _, id := range group {
			product := s.productIndex(id)
			r := s.roundOf[product]
			if r == nil {
				continue
			}
			key := []byte(s.Setup.Products[product].Unsold)
			for _, p := range r.winners {
				key = fmt.Appendf(key, "%q%d%s,", p.bidder, p.size, p.end)
			}
			if shared := alike[string(key)]; shared != nil {
				shared.products, s.roundOf[product] = append(shared.products, product), shared
				slices.Sort(shared.products)
			} else {
				alike[string(key)] = r
			}
		}
	}
}

// assignmentOrder lists every product's index. Only its first mention counts.
func (s *Stage) assignmentOrder() []int {
	var order []int
	for _, id := range s.Setup.AssignmentOrder {
		order = append(order, s.productIndex(id))
	}
	given, products := len(order), s.Setup.Products
	for i := range products {
		order = append(order, i)
	}
	dearestFirst := func(a, b int) int { return cmp.Compare(products[b].OpeningPrice, products[a].OpeningPrice) }
	slices.SortStableFunc(order[given:], dearestFirst)
	return order
}

// findOptions sets every party's starts, and reports whether there is more
// than one assignment.
//
// The parties fill the band, so an assignment is an order of those that are not
// held to an end. A party can therefore start after any subset of the others, and
// subset sums find its options without going through the orders. Unsold blocks
// that may lie anywhere count as parties of one block each.
func (r *round) findOptions(supply int, unsold auction.UnsoldPlace) (choice bool) {
	r.unsold.size = supply
	for _, p := range r.winners {
		r.unsold.size -= p.size
	}
	parties, scattered := slices.Clone(r.winners), 0
	switch unsold {
	case auction.UnsoldFirst:
		r.unsold.end = auction.FirstEnd
	case auction.UnsoldLast:
		r.unsold.end = auction.LastEnd
	case auction.UnsoldAnywhere:
		scattered = r.unsold.size
	case auction.UnsoldTogether:
	}
	if r.unsold.size > scattered {
		parties = append(parties, &r.unsold)
	}

	var free []*party
	offset := 0
	for _, p := range parties {
		switch p.end {
		case auction.FirstEnd:
			p.starts, offset = []int{0}, p.size
		case auction.LastEnd:
			p.starts = []int{supply - p.size}
		default:
			free = append(free, p)
		}
	}
	bySize := map[int][]int{}
	for _, p := range free {
		if bySize[p.size] == nil {
			bySize[p.size] = startsOf(p, free, scattered, offset)
		}
		p.starts = bySize[p.size]
	}
	return len(free) > 1 || len(free) == 1 && scattered > 0
}

// startsOf returns offset plus each sum of the sizes of some other free parties
// and of up to scattered single blocks.
func startsOf(p *party, free []*party, scattered, offset int) []int {
	// Bit n of sums says that n is such a sum. It starts with bits 0 to scattered.
	sums, shifted := new(big.Int), new(big.Int)
	sums.SetBit(sums, scattered+1, 1).Sub(sums, big.NewInt(1))
	for _, other := range free {
		if other != p {
			sums.Or(sums, shifted.Lsh(sums, uint(other.size)))
		}
	}
	var starts []int
	for sum := range sums.BitLen() {
		if sums.Bit(sum) == 1 {
			starts = append(starts, offset+sum)
		}
	}
	return starts
}
