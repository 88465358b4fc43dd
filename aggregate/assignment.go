package aggregate

import (
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// blockPlace is a block's product index, and its position in that product.
type blockPlace struct{ product, position int }

// blockList writes blocks for people.
type blockList []string

func (b blockList) String() string {
	if len(b) == 0 {
		return "no blocks"
	}
	return strings.Join(b, " + ")
}

// option returns the blocks of a party that starts at a position.
func (s *State) option(r *assignmentRound, p *party, start int) []string {
	blocks := make([]string, 0, p.size*len(r.products))
	for _, product := range r.products {
		blocks = append(blocks, s.setup.Products[product].Blocks[start:start+p.size]...)
	}
	return blocks
}

// startOf returns the start of the party's option that has exactly these blocks.
func (s *State) startOf(r *assignmentRound, p *party, blocks []string) (start int, found bool) {
	if p == nil || len(blocks) != p.size*len(r.products) {
		return 0, false
	}
	start = auction.MaxBlocks
	for _, block := range blocks {
		start = min(start, s.blocks[block].position)
	}
	if _, found := slices.BinarySearch(p.starts, start); !found {
		return 0, false
	}
	want := s.option(r, p, start)
	slices.Sort(want)
	return start, slices.Equal(want, slices.Sorted(slices.Values(blocks)))
}

// checkAssignmentBids looks at the bids before the time, so that a bidder
// learns nothing of a round that it has no part in.
func (s *State) checkAssignmentBids(c auction.AssignmentBids, now time.Time) auction.Refusals {
	_, refusals := s.bidder(c.Bidder)
	product, found := s.catalogue.Index(c.Product)
	switch {
	case !*s.rules.AssignmentRounds:
		refusals = refuse(auction.CodeWrongRound, "the auction ends at its base prices, and has no assignment rounds")
	case s.roundOf == nil:
		refusals = refuse(auction.CodeWrongRound, "the auction has not reached an assignment stage")
	case refusals != nil:
	case !found:
		refusals = refuse(auction.CodeInvalid, "there is no product %.200q", c.Product)
	default:
		refusals = checkListLength(len(c.Bids), auction.MaxBlocks+spareRows)
	}
	if refusals != nil {
		return about(refusals, c.Bidder, 0)
	}
	r := s.roundOf[product]
	p := r.party(c.Bidder)
	for i, bid := range c.Bids {
		if refusal := s.checkBlockBid(r, p, c.Product, bid); refusal != nil {
			refusals = append(refusals, inList(refusal, i, c.Bidder, blockList(bid.Blocks)))
		}
	}
	switch {
	case p == nil && refusals == nil:
		return about(refuse(auction.CodeNotAnOption, "bidder %q won none of product %q", c.Bidder, c.Product), c.Bidder, 0)
	case p == nil:
		return refusals
	case refusals != nil:
	case r.number == 0:
		refusals = refuse(auction.CodeNoBidsNeeded, "product %q has one possible assignment, so bidder %q gets %s with no bid and at no price", c.Product, c.Bidder, brief(blockList(s.option(r, p, p.start)).String()))
	default:
		refusals = s.checkBidding(assignmentID(r.number), nil, now)
	}
	return about(refusals, c.Bidder, r.number)
}

func (s *State) checkBlockBid(r *assignmentRound, p *party, product string, bid auction.BlockBid) *auction.Refusal {
	if p == nil {
		return breach(auction.CodeNotAnOption, "the bidder won none of product %q", product)
	}
	if _, found := s.startOf(r, p, bid.Blocks); found {
		return s.checkAmount(bid.Amount)
	}
	const shown = 8
	var options []string
	for _, start := range p.starts[:min(shown, len(p.starts))] {
		options = append(options, brief(blockList(s.option(r, p, start)).String()))
	}
	if len(p.starts) > shown {
		options = append(options, "…")
	}
	return breach(auction.CodeNotAnOption, "those blocks are not among the bidder's options, which are %s", strings.Join(options, "; "))
}

func (s *State) placeAssignmentBids(e events.AssignmentBidsPlaced) {
	r := s.roundOf[s.productIndex(e.Product)]
	p := r.party(e.Bidder)
	p.bids = make(map[int]auction.Money, len(e.Bids))
	for _, bid := range e.Bids {
		start, _ := s.startOf(r, p, bid.Blocks)
		p.bids[start] = max(p.bids[start], bid.Amount)
	}
}

// assignmentBids makes each block a product, and each option a bid.
func (s *State) assignmentBids(r *assignmentRound) auction.BidSet {
	set := s.newBidSet(auction.Assignment)
	for _, product := range r.products {
		p := s.setup.Products[product]
		for _, block := range p.Blocks {
			set.Products = append(set.Products, auction.Product{ID: block, Supply: 1, OpeningPrice: p.OpeningPrice, Points: p.Points})
		}
	}
	for _, p := range r.winners {
		for _, start := range p.starts {
			set.Bids = append(set.Bids, auction.Bid{Bidder: p.bidder, Package: packageOf(s.option(r, p, start)), Amount: p.bids[start]})
		}
	}
	for _, start := range r.unsold.starts {
		set.Unsold = append(set.Unsold, packageOf(s.option(r, &r.unsold, start)))
	}
	return set
}

func packageOf(blocks []string) auction.Package {
	p := make(auction.Package, len(blocks))
	for i, block := range slices.Sorted(slices.Values(blocks)) {
		p[i] = auction.Lot{Product: block, Quantity: 1}
	}
	return p
}

func (s *State) settle(r *assignmentRound, winners []auction.Winner) {
	for _, w := range winners {
		p := r.party(w.Bidder)
		p.settled, p.start, p.price = true, auction.MaxBlocks, w.Price
		for _, lot := range w.Package {
			p.start = min(p.start, s.blocks[lot.Product].position)
		}
	}
}

// assigned returns a winner's blocks and final price, or nil until all of its
// rounds are settled.
func (s *State) assigned(w auction.Winner) *auction.Assigned {
	if !*s.rules.AssignmentRounds {
		return &auction.Assigned{Blocks: []string{}, FinalPrice: w.Price}
	}
	v, _ := s.vector(w.Package)
	var products []int
	for _, lot := range v {
		products = append(products, lot.product)
	}
	slices.Sort(products)
	a := &auction.Assigned{}
	for _, product := range products {
		r := s.roundOf[product]
		p := r.party(w.Bidder)
		if !p.settled {
			return nil
		}
		a.Blocks = append(a.Blocks, s.setup.Products[product].Blocks[p.start:p.start+p.size]...)
		if product == r.products[0] {
			a.AssignmentPrice += p.price
		}
	}
	a.FinalPrice = w.Price + a.AssignmentPrice
	return a
}
