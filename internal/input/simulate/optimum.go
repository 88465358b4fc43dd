package simulate

import (
	"context"
	"maps"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/robot"
)

// optimum returns the highest total value of any allocation within the supply and the caps. Opening
// prices, eligibilities and floors play no part, so it is the same under any format and reserve.
//
// Listing every package would not do, since their number is exponential in the areas. So each area of
// each bidder becomes a bidder of its own, whose bids are its bundles, and made-up products tie them together:
//
//   - A cap that spans areas or bidders is a product, whose supply is what the cap allows.
//   - A bonus is a bidder for one token of each of its areas. An area's bids that do not serve it
//     take its tokens, and so does a further bid that stands for nothing. All of its bids are raised
//     by the bonuses, so that winning none of them, to leave the tokens free, never pays.
//
// The parts that share no product are then cleared one by one.
func optimum(
	ctx context.Context, setup auction.Setup, values []robot.Valuation, solver clearing.Options,
) (auction.Money, error) {
	p := newProblem(setup)
	for i, v := range values {
		p.addBidder(setup.Bidders[i].ID, v)
	}
	total := -p.raised
	solver.StopAfter, solver.Progress = clearing.FindingWinners, nil
	for _, set := range p.parts() {
		outcome, err := clearing.Clear(ctx, set, solver)
		if err != nil {
			return 0, err
		}
		total += outcome.Value
	}
	return total, nil
}

// problem is the allocation stage whose value is the optimum, plus what its bids were raised by.
type problem struct {
	setup auction.Setup
	rules *auction.PackageRules
	// products are named by their indexes, and start with those of the set-up.
	products []auction.Product
	// capsOn has the caps that count each product, and joint the product that stands for each joint cap.
	capsOn  [][]int
	joint   map[int]int
	bidders [][]offer
	raised  auction.Money
}

// offer is a bid, whose quantities go by the index of the product.
type offer struct {
	lots   map[int]int
	amount auction.Money
}

func newProblem(setup auction.Setup) *problem {
	setup.Bidders = nil
	p := &problem{
		setup: setup, rules: auction.NewPackageRules(setup),
		capsOn: make([][]int, len(setup.Products)), joint: map[int]int{},
	}
	for i, own := range setup.Products {
		if p.addProduct(own.Supply); own.Shares != nil {
			shared, _ := p.rules.Catalogue().Index(own.Shares.Product)
			p.products[i].Shares = &auction.Share{Product: strconv.Itoa(shared), Licences: own.Shares.Licences}
		}
	}
	for k, limit := range setup.Caps {
		for _, id := range limit.Products {
			i, _ := p.rules.Catalogue().Index(id)
			p.capsOn[i] = append(p.capsOn[i], k)
		}
		if limit.Joint {
			p.joint[k] = p.addProduct(limit.Most)
		}
	}
	return p
}

func (p *problem) addProduct(supply int) int {
	p.products = append(p.products, auction.Product{ID: strconv.Itoa(len(p.products)), Supply: supply})
	return len(p.products) - 1
}

func (p *problem) addBidder(bidder string, v robot.Valuation) {
	caps := p.capProducts(bidder, v)
	overall := offer{map[int]int{}, v.Bonus}
	for _, region := range v.Regions {
		regional := offer{map[int]int{}, region.Bonus}
		for _, a := range region.Areas {
			tokens, raise := map[int]int{}, region.Bonus+v.Bonus
			for _, bonus := range []offer{regional, overall} {
				if bonus.amount > 0 {
					token := p.addProduct(1)
					bonus.lots[token], tokens[token] = 1, 1
				}
			}
			offers := []offer{{tokens, raise}}
			for _, b := range v.Areas[a].Bundles {
				if lots, allowed := p.lotsOf(bidder, v.Areas[a], b, caps); allowed {
					if !b.Serves {
						maps.Copy(lots, tokens)
					}
					offers = append(offers, offer{lots, b.Value + raise})
				}
			}
			p.addOffers(offers...)
			p.raised += raise
		}
		p.addOffers(regional)
	}
	p.addOffers(overall)
}

func (p *problem) addOffers(offers ...offer) {
	if offers = slices.DeleteFunc(offers, func(o offer) bool { return o.amount == 0 }); len(offers) > 0 {
		p.bidders = append(p.bidders, offers)
	}
}

// capProducts returns, by cap, the products that stand for those which one bundle alone cannot settle.
func (p *problem) capProducts(bidder string, v robot.Valuation) map[int]int {
	products, firstArea := map[int]int{}, map[int]int{}
	for a, area := range v.Areas {
		for _, i := range area.Products {
			for _, k := range p.capsOn[i] {
				first, seen := firstArea[k]
				switch limit := p.setup.Caps[k]; {
				case !limit.Binds(bidder):
				case limit.Joint:
					products[k] = p.joint[k]
				case !seen:
					firstArea[k] = a
				case first != a && products[k] == 0:
					products[k] = p.addProduct(limit.Most)
				}
			}
		}
	}
	return products
}

// lotsOf returns what a bundle takes of the products and the caps, and whether the bidder may hold it.
func (p *problem) lotsOf(bidder string, area robot.Area, b robot.Bundle, caps map[int]int) (map[int]int, bool) {
	lots := map[int]int{}
	for j, i := range area.Products {
		if b.Quantities[j] == 0 {
			continue
		}
		lots[i] = b.Quantities[j]
		for _, k := range p.capsOn[i] {
			if product, found := caps[k]; found {
				lots[product] += b.Quantities[j] * p.setup.Caps[k].Size(p.setup.Products[i].ID)
			}
		}
	}
	return lots, p.rules.Check(bidder, area.Package(b, p.setup.Products)) == nil
}

// parts splits the problem into sets of bids that share neither a product nor a bidder.
func (p *problem) parts() []auction.BidSet {
	// Products are joined in trees, and a part goes by the root of its tree.
	parent := make([]int, len(p.products))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	join := func(i, j int) { parent[max(root(i), root(j))] = min(root(i), root(j)) }
	anyProduct := func(offers []offer) int { return slices.Min(slices.Collect(maps.Keys(offers[0].lots))) }
	for i, product := range p.products {
		if product.Shares != nil {
			shared, _ := strconv.Atoi(product.Shares.Product)
			join(i, shared)
		}
	}
	for _, offers := range p.bidders {
		first := anyProduct(offers)
		for _, o := range offers {
			for i := range o.lots {
				join(first, i)
			}
		}
	}
	sets := make([]auction.BidSet, len(p.products))
	for i, product := range p.products {
		set := &sets[root(i)]
		set.Stage, set.Products = auction.Allocation, append(set.Products, product)
		set.Rules = auction.Rules{Weights: auction.EqualWeights, Ties: &auction.TieBreaks{}}
	}
	for n, offers := range p.bidders {
		set := &sets[root(anyProduct(offers))]
		for _, o := range offers {
			lots := map[string]int{}
			for i, quantity := range o.lots {
				lots[p.products[i].ID] = quantity
			}
			bid := auction.Bid{Bidder: strconv.Itoa(n), Package: auction.NewPackage(lots), Amount: o.amount}
			set.Bids = append(set.Bids, bid)
		}
	}
	return slices.DeleteFunc(sets, func(set auction.BidSet) bool { return len(set.Bids) == 0 })
}
