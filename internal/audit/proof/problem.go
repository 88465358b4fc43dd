package proof

import (
	"cmp"
	"maps"
	"math/big"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// A problem restates a stage's bids: each bidder must be given exactly one of
// its options, within the supply.
type problem struct {
	catalogue  *auction.Catalogue
	rules      auction.Rules     // with every setting written out
	products   []auction.Product // in byte order of id
	bidders    [][]*option       // in byte order of id, and then the seller's choices
	options    int               // their number, over all bidders
	supply     []int32           // by product, and then by restriction
	allocating bool              // false in an assignment round
	reserve    int64             // the part of every allocation's value that its options leave out
	layout
}

// An option is a package that a bidder can be given. A bidder's options are in
// canonical order, and in an allocation stage the empty package follows them.
type option struct {
	id     int // its number among the options of all bidders
	bid    auction.Bid
	lots   []lot
	value  int64 // the amount, less the reserve bids; no allocation's is over 2^63
	least  int64 // the value below which the core does not lower it
	floor  bool  // if so, it keeps its least value when its bidder's bids are removed
	kept   int64 // its licences that are in the final clock package
	points int64
	score  big.Int // its part in the claim being checked
}

// nobody makes the bids behind an empty package and the seller's choices.
const nobody = ""

type lot struct{ product, quantity int32 }

func newProblem(set auction.BidSet) *problem {
	products := slices.Clone(set.Products)
	slices.SortFunc(products, func(a, b auction.Product) int { return cmp.Compare(a.ID, b.ID) })
	rules := set.InForce()
	catalogue, err := auction.NewCatalogue(products, rules.Weights)
	if err = cmp.Or(set.Validate(), err); err != nil {
		reject("%w", err)
	}
	p := &problem{catalogue: catalogue, rules: rules, allocating: set.Stage == auction.Allocation, products: products}
	for _, product := range products {
		p.supply = append(p.supply, int32(product.Supply))
		if p.allocating {
			p.reserve += int64(rules.ReserveBid(product)) * int64(product.Supply)
		}
	}
	finalClock, bids := map[string]auction.Package{}, map[string][]auction.Bid{}
	for _, h := range set.FinalClock {
		finalClock[h.Bidder] = h.Package
	}
	for _, bid := range set.AllBids() {
		bids[bid.Bidder] = append(bids[bid.Bidder], bid)
	}
	for _, place := range set.Unsold {
		// This key comes after every id, since an id is UTF-8.
		bids["\xff"] = append(bids["\xff"], auction.Bid{Bidder: nobody, Package: place})
	}
	for _, bidder := range slices.Sorted(maps.Keys(bids)) {
		p.bidders = append(p.bidders, p.restate(set, bids[bidder], finalClock[bidder]))
	}
	p.restrict(set)
	p.layOut()
	return p
}

// restate makes options of one bidder's bids, of which the highest on a package counts.
func (p *problem) restate(set auction.BidSet, bids []auction.Bid, finalClock auction.Package) (options []*option) {
	slices.SortFunc(bids, func(a, b auction.Bid) int {
		return cmp.Or(a.Package.Compare(b.Package), cmp.Compare(b.Amount, a.Amount), cmp.Compare(b.Random, a.Random))
	})
	samePackage := func(a, b auction.Bid) bool { return slices.Equal(a.Package, b.Package) }
	for _, bid := range slices.CompactFunc(bids, samePackage) {
		o := &option{bid: bid, lots: make([]lot, len(bid.Package)), value: int64(bid.Amount)}
		o.floor = set.IsFloor(bid.Bidder, bid.Package)
		for k, l := range bid.Package {
			i, _ := p.catalogue.Index(l.Product)
			o.lots[k] = lot{int32(i), int32(l.Quantity)}
			o.points += p.products[i].PointsOf(l.Quantity)
			if p.allocating {
				o.value -= int64(p.rules.ReserveBid(p.products[i])) * int64(l.Quantity)
				o.kept += int64(min(l.Quantity, finalClock.Quantity(l.Product)))
			}
		}
		if p.allocating && (o.floor || p.rules.LoweredTo == auction.LoweredToOpening) {
			o.least = o.value - int64(bid.Amount-p.catalogue.OpeningValue(bid.Package))
		}
		options = append(options, o)
	}
	if p.allocating {
		options = append(options, new(option))
	}
	return options
}

// fractionBits is the number of zero bits that end every score, so that a tree's
// prices can be finer than the least difference between two allocations.
const fractionBits = 32

// scoreByRank scores the options so that the allocation with the highest score
// is the one that wins. A score is the value, the tie-breaks and the
// canonical order side by side, and no allocation's sum carries between them.
func (p *problem) scoreByRank() {
	p.each(func(_ int, o *option) { o.score.SetInt64(o.value) })
	ties := auction.TieBreaks{auction.RandomTieBreak}
	if p.allocating {
		ties = *p.rules.Ties
	}
	for _, tie := range ties {
		p.appendField(func(z *big.Int, o *option) {
			switch tie {
			case auction.LostTieBreak:
				z.SetInt64(o.kept)
			case auction.PointsTieBreak:
				z.SetInt64(o.points)
			case auction.RandomTieBreak:
				z.Mul(big.NewInt(o.points), big.NewInt(o.bid.Random))
			}
		})
	}
	// Each bidder has a field for the number of its options after the chosen one.
	places, width := make([]uint, len(p.bidders)), uint(fractionBits)
	for g, options := range slices.Backward(p.bidders) {
		places[g], width = width, width+uint(bits.Len(uint(len(options)-1)))
	}
	var z big.Int
	for g, options := range p.bidders {
		for k, o := range options {
			o.score.Add(o.score.Lsh(&o.score, width), z.Lsh(z.SetInt64(int64(len(options)-1-k)), places[g]))
		}
	}
}

// appendField ends every score with a field just wide enough for the sum of the
// bidders' highest criteria.
func (p *problem) appendField(criterion func(z *big.Int, o *option)) {
	var z, sum big.Int
	highest := make([]big.Int, len(p.bidders))
	p.each(func(g int, o *option) {
		criterion(&z, o)
		highest[g].Set(larger(&highest[g], &z))
	})
	for g := range highest {
		sum.Add(&sum, &highest[g])
	}
	p.each(func(_ int, o *option) {
		criterion(&z, o)
		o.score.Add(o.score.Lsh(&o.score, uint(sum.BitLen())), &z)
	})
}

// valueWithout is what an option is worth once its bidder's bids are removed.
func (o *option) valueWithout() int64 {
	if o.floor {
		return o.least
	}
	return 0
}

// scoreWithout scores each option as its value, with one bidder's bids removed.
func (p *problem) scoreWithout(bidder int) {
	p.each(func(g int, o *option) {
		o.score.SetInt64(o.value)
		if g == bidder {
			o.score.SetInt64(o.valueWithout())
		}
		o.score.Lsh(&o.score, fractionBits)
	})
}

// scoreLess scores each option as its value less its bidder's discount, or its
// least value if that is more, times the discounts' least common denominator.
func (p *problem) scoreLess(discounts map[int]*big.Rat) {
	unit := big.NewInt(1)
	var z big.Int
	for _, d := range discounts {
		z.Quo(d.Denom(), z.GCD(nil, nil, unit, d.Denom()))
		unit.Mul(unit, &z)
		if limit := min(maxIntegerBytes, maxScoreBytes/p.options); unit.BitLen() > 8*limit {
			reject("the prices' common denominator is longer than the limit of %d bytes", limit)
		}
	}
	unit.Lsh(unit, fractionBits)
	taken := make([]big.Int, len(p.bidders))
	for g, d := range discounts {
		taken[g].Quo(z.Mul(unit, d.Num()), d.Denom())
	}
	p.each(func(g int, o *option) {
		o.score.Sub(o.score.Mul(unit, z.SetInt64(o.value)), &taken[g])
		o.score.Set(larger(&o.score, z.Mul(unit, z.SetInt64(o.least))))
	})
}

func (p *problem) each(visit func(bidder int, o *option)) {
	for g, options := range p.bidders {
		for _, o := range options {
			visit(g, o)
		}
	}
}
