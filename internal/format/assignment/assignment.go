// Package assignment is the last stage, which every format shares. Winners of
// generic licences bid, in one round for each product, for where their blocks lie.
package assignment

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Stage is the assignment stage of one auction.
type Stage struct {
	*format.Terms
	// rounds is in the order of play, and numbered has those that need bids.
	// roundOf finds one by product index, and has nil for a product that nobody won.
	rounds, numbered, roundOf []*round
	// position says where each block lies in its product.
	position map[string]int
}

// New plans the rounds for the winners of a principal stage.
func New(t *format.Terms, winners []auction.Winner) *Stage {
	s := &Stage{Terms: t, position: map[string]int{}}
	for _, p := range t.Setup.Products {
		for i, block := range p.Blocks {
			s.position[block] = i
		}
	}
	s.plan(winners)
	return s
}

// Round is one round of the stage, as [Stage.Rounds] lists it.
type Round struct {
	// Number is 0 if there is one possible assignment.
	Number   int
	Products []string
	Bidders  []string
}

// Rounds returns the rounds in their order of play.
func (s *Stage) Rounds() []Round {
	rounds := make([]Round, len(s.rounds))
	for i, r := range s.rounds {
		rounds[i] = Round{Number: r.number, Products: s.productIDs(r)}
		for _, p := range r.winners {
			rounds[i].Bidders = append(rounds[i].Bidders, p.bidder)
		}
	}
	return rounds
}

func (s *Stage) productIDs(r *round) []string {
	ids := make([]string, len(r.products))
	for i, product := range r.products {
		ids[i] = s.Setup.Products[product].ID
	}
	return ids
}

// Holds reports whether there is a round with this number.
func (s *Stage) Holds(number int) bool { return number >= 1 && number <= len(s.numbered) }

// MayBid implements [format.Stage].
func (s *Stage) MayBid(bidder string, id auction.RoundID) bool {
	return s.Holds(id.Number) && s.numbered[id.Number-1].party(bidder) != nil
}

// Describe implements [format.Stage].
func (s *Stage) Describe(position *auction.Position) {
	for _, r := range s.rounds {
		p := r.party(position.Bidder)
		if p == nil {
			continue
		}
		entry := auction.AssignmentEntry{Round: r.number, Products: s.productIDs(r), Price: p.price}
		for _, start := range p.starts {
			bid := auction.BlockBid{Blocks: s.option(r, p, start), Amount: p.bids[start]}
			entry.Options = append(entry.Options, bid)
		}
		if p.settled {
			entry.Blocks = s.option(r, p, p.start)
		}
		position.Assignments = append(position.Assignments, entry)
	}
}

// blockList writes blocks for people.
type blockList []string

func (b blockList) String() string {
	if len(b) == 0 {
		return "no blocks"
	}
	return strings.Join(b, " + ")
}

// option returns the blocks of a party that starts at a position.
func (s *Stage) option(r *round, p *party, start int) []string {
	blocks := make([]string, 0, p.size*len(r.products))
	for _, product := range r.products {
		blocks = append(blocks, s.Setup.Products[product].Blocks[start:start+p.size]...)
	}
	return blocks
}

// startOf returns the start of the party's option that has exactly these blocks.
func (s *Stage) startOf(r *round, p *party, blocks []string) (start int, found bool) {
	if len(blocks) != p.size*len(r.products) {
		return 0, false
	}
	start = auction.MaxBlocks
	for _, block := range blocks {
		start = min(start, s.position[block])
	}
	if _, found := slices.BinarySearch(p.starts, start); !found {
		return 0, false
	}
	want := s.option(r, p, start)
	slices.Sort(want)
	return start, slices.Equal(want, slices.Sorted(slices.Values(blocks)))
}

// CheckBids checks what a bidder of the set-up bids for, and returns the number of the
// round that the bids belong to. That is 0 if the bidder has no part in it.
func (s *Stage) CheckBids(c auction.AssignmentBids) (number int, refusals auction.Refusals) {
	product, found := s.Catalogue.Index(c.Product)
	if !found {
		return 0, refuse.Command(auction.CodeInvalid, "there is no product %.200q", c.Product)
	}
	if refusals := format.CheckListLength(len(c.Bids), auction.MaxBlocks+format.SpareRows); refusals != nil {
		return 0, refusals
	}
	r := s.roundOf[product]
	p := r.party(c.Bidder)
	for i, bid := range c.Bids {
		if refusal := s.checkBlockBid(r, p, c.Product, bid); refusal != nil {
			refusals = append(refusals, refuse.InList(refusal, i, c.Bidder, blockList(bid.Blocks)))
		}
	}
	switch {
	case p == nil && refusals == nil:
		return 0, refuse.Command(auction.CodeNotAnOption, "bidder %q won none of product %q", c.Bidder, c.Product)
	case p == nil:
		return 0, refusals
	case refusals == nil && r.number == 0:
		return 0, refuse.Command(auction.CodeNoBidsNeeded,
			"product %q has one possible assignment, so bidder %q gets %s with no bid and at no price",
			c.Product, c.Bidder, refuse.Brief(blockList(s.option(r, p, p.start)).String()))
	}
	return r.number, refusals
}

func (s *Stage) checkBlockBid(r *round, p *party, product string, bid auction.BlockBid) *auction.Refusal {
	if p == nil {
		return refuse.Bid(auction.CodeNotAnOption, "the bidder won none of product %q", product)
	}
	if _, found := s.startOf(r, p, bid.Blocks); found {
		return s.CheckAmount(bid.Amount)
	}
	const shown = 8
	var options []string
	for _, start := range p.starts[:min(shown, len(p.starts))] {
		options = append(options, refuse.Brief(blockList(s.option(r, p, start)).String()))
	}
	if len(p.starts) > shown {
		options = append(options, "…")
	}
	return refuse.Bid(auction.CodeNotAnOption, "those blocks are not among the bidder's options, which are %s",
		strings.Join(options, "; "))
}

// Place implements [format.Stage].
func (s *Stage) Place(bids auction.Command) {
	c := bids.(auction.AssignmentBids)
	r := s.roundOf[s.productIndex(c.Product)]
	p := r.party(c.Bidder)
	p.bids = make(map[int]auction.Money, len(c.Bids))
	for _, bid := range c.Bids {
		start, _ := s.startOf(r, p, bid.Blocks)
		p.bids[start] = max(p.bids[start], bid.Amount)
	}
}

// BidSet implements [format.Stage]. It makes each block a product, and each option a bid.
func (s *Stage) BidSet(closed auction.RoundID) auction.BidSet {
	r, set := s.numbered[closed.Number-1], s.NewBidSet(auction.Assignment)
	for _, product := range r.products {
		p := s.Setup.Products[product]
		for _, block := range p.Blocks {
			single := auction.Product{ID: block, Supply: 1, OpeningPrice: p.OpeningPrice, Points: p.Points}
			set.Products = append(set.Products, single)
		}
	}
	for _, p := range r.winners {
		for _, start := range p.starts {
			blocks := PackageOf(s.option(r, p, start))
			set.Bids = append(set.Bids, auction.Bid{Bidder: p.bidder, Package: blocks, Amount: p.bids[start]})
		}
	}
	for _, start := range r.unsold.starts {
		set.Unsold = append(set.Unsold, PackageOf(s.option(r, &r.unsold, start)))
	}
	return set
}

// PackageOf returns blocks as an assignment round is cleared, with each as a product of its own.
func PackageOf(blocks []string) auction.Package {
	blocks = slices.Compact(slices.Sorted(slices.Values(blocks)))
	p := make(auction.Package, len(blocks))
	for i, block := range blocks {
		p[i] = auction.Lot{Product: block, Quantity: 1}
	}
	return p
}

// Settle records the winners of a solved round.
func (s *Stage) Settle(number int, winners []auction.Winner) {
	for _, w := range winners {
		p := s.numbered[number-1].party(w.Bidder)
		p.settled, p.start, p.price = true, auction.MaxBlocks, w.Price
		for _, lot := range w.Package {
			p.start = min(p.start, s.position[lot.Product])
		}
	}
}

// Assigned returns a winner's blocks and final price, or nil until all of its
// rounds are settled.
func (s *Stage) Assigned(w auction.Winner) *auction.Assigned {
	v, _ := s.Vector(w.Package)
	var products []int
	for _, lot := range v {
		products = append(products, lot.Product)
	}
	slices.Sort(products)
	a := &auction.Assigned{}
	for _, product := range products {
		r := s.roundOf[product]
		p := r.party(w.Bidder)
		if !p.settled {
			return nil
		}
		a.Blocks = append(a.Blocks, s.Setup.Products[product].Blocks[p.start:p.start+p.size]...)
		if product == r.products[0] {
			a.AssignmentPrice += p.price
		}
	}
	a.FinalPrice = w.Price + a.AssignmentPrice
	return a
}
