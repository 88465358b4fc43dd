package auction

import (
	"fmt"
	"strings"
)

// PackageRules decides whether a bidder may hold a package at all. These rules
// are fixed by the set-up, and apply alike to clock bids, supplementary bids,
// sealed bids, floors and given winners. It is safe for concurrent use.
type PackageRules struct {
	catalogue *Catalogue
	caps      []Cap
	// countedBy lists, for each product, the caps that count it. A package is
	// therefore checked without looking at the products that it does not hold.
	countedBy [][]capTerm
	// eligibility has the bidders whose points are limited.
	eligibility map[string]int64
}

// capTerm says that a licence counts for size towards the cap with an index.
type capTerm struct {
	cap  int
	size int64
}

// NewPackageRules returns the rules of a set-up that passes [Setup.Validate].
// It panics on one whose products do not.
func NewPackageRules(s Setup) *PackageRules {
	catalogue, err := s.catalogue()
	if err != nil {
		panic("auction: NewPackageRules of an invalid set-up: " + err.Error())
	}
	return newPackageRules(s, catalogue)
}

func newPackageRules(s Setup, catalogue *Catalogue) *PackageRules {
	r := &PackageRules{catalogue, s.Caps, make([][]capTerm, len(s.Products)), make(map[string]int64, len(s.Bidders))}
	for k, limit := range s.Caps {
		for _, id := range limit.Products {
			i := catalogue.index[id]
			r.countedBy[i] = append(r.countedBy[i], capTerm{k, int64(limit.Size(id))})
		}
	}
	for _, b := range s.Bidders {
		if b.Eligibility > 0 || s.kind() == WholeAuction {
			r.eligibility[b.ID] = b.Eligibility
		}
	}
	return r
}

// Catalogue returns the set-up's products.
func (r *PackageRules) Catalogue() *Catalogue { return r.catalogue }

// Check returns the first rule that the package breaks, or nil. In order, the
// rules are those of [Catalogue.Fits], the caps that bind the bidder, its initial
// eligibility, and [Catalogue.CheckWeight]. The refusal's message gives only the
// cause, and names no other bidder.
func (r *PackageRules) Check(bidder string, p Package) *Refusal {
	var points int64
	held := make([]int64, len(r.caps))
	refusal := r.catalogue.fits(p, func(product, quantity int) {
		points += r.catalogue.products[product].PointsOf(quantity)
		for _, term := range r.countedBy[product] {
			held[term.cap] += term.size * int64(quantity)
		}
	})
	if refusal != nil {
		return refusal
	}
	for k := range r.caps {
		if limit := &r.caps[k]; held[k] > int64(limit.Most) && limit.Binds(bidder) {
			return limit.refusal(held[k])
		}
	}
	if initial, limited := r.eligibility[bidder]; limited && points > initial {
		return refusalf(CodeEligibility, "it has %d points, over the initial eligibility of %d", points, initial)
	}
	if err := r.catalogue.CheckWeight(p); err != nil {
		return &Refusal{Code: CodeInvalid, Place: "package", Message: err.Error()}
	}
	return nil
}

// refusal has a reason that names only the first few of many products.
func (c Cap) refusal(held int64) *Refusal {
	const named = 4
	r := &Refusal{Code: CodeCap, Message: c.overText(held)}
	if n := len(c.Products); n > named {
		c.Products = []string{fmt.Sprintf("%s and %d more", strings.Join(c.Products[:named-1], ", "), n-named+1)}
		r.Reason = c.overText(held)
	}
	return r
}

func (c Cap) overText(held int64) string {
	products := strings.Join(c.Products, ", ")
	if short := fmt.Sprintf("%.300s", products); short != products {
		products = short + "…"
	}
	if len(c.Sizes) > 0 {
		return fmt.Sprintf("its licences of %s have a total size of %d, and the cap on them is %d", products, held, c.Most)
	}
	return fmt.Sprintf("it has %d of the licences of %s, and the cap on them is %d", held, products, c.Most)
}

// Fits returns why nobody could win a package, or nil. The code is CodeInvalid
// if the package makes no sense, CodeSupply if it needs more of a product than
// there is, counting the licences that it sets aside, and else CodeMinimum.
func (c *Catalogue) Fits(p Package) *Refusal { return c.fits(p, func(int, int) {}) }

// fits also calls visit with each lot that is within its supply, so that a
// caller with further rules need not look the products up again.
func (c *Catalogue) fits(p Package, visit func(product, quantity int)) *Refusal {
	var overShared, underMinimum *Refusal
	for k, lot := range p {
		i, found := c.index[lot.Product]
		if !found || lot.Quantity < 1 || k > 0 && p[k-1].Product >= lot.Product {
			return &Refusal{Code: CodeInvalid, Place: "package", Message: fmt.Sprintf("%.300s", c.Check(p))}
		}
		product := &c.products[i]
		if lot.Quantity > product.Supply {
			return refusalf(CodeSupply, "it has %d of product %q, whose supply is %d", lot.Quantity, lot.Product, product.Supply)
		}
		if share := product.Shares; share != nil && overShared == nil {
			if own, supply := p.Quantity(share.Product), c.products[c.index[share.Product]].Supply; own > supply-share.Licences {
				overShared = refusalf(CodeSupply, "it has %d of product %q, and product %q sets %d more aside, which is over the supply of %d", own, share.Product, lot.Product, share.Licences, supply)
			}
		}
		if lot.Quantity < product.Minimum && underMinimum == nil {
			underMinimum = refusalf(CodeMinimum, "it has %d of product %q, and a package holds none or at least %d", lot.Quantity, lot.Product, product.Minimum)
		}
		visit(i, lot.Quantity)
	}
	if overShared != nil {
		return overShared
	}
	return underMinimum
}

func refusalf(code Code, format string, args ...any) *Refusal {
	return &Refusal{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Demand is what several bidders' packages ask for together. Its slices are in
// the order of the products.
type Demand struct {
	// Licences is the plain sum of the packages.
	Licences []int
	// Excess marks the products that keep the packages from all being won: those
	// whose demand and set-aside licences pass their supply, and all products of a
	// joint cap that the packages break.
	Excess []bool
}

// Demand adds up packages of different bidders, each of which passes Check.
func (r *PackageRules) Demand(packages []Holding) Demand {
	products := r.catalogue.products
	d := Demand{make([]int, len(products)), make([]bool, len(products))}
	for _, h := range packages {
		for _, lot := range h.Package {
			d.Licences[r.catalogue.index[lot.Product]] += lot.Quantity
		}
	}
	for i, aside := range r.catalogue.SetAside(func(product int) bool { return d.Licences[product] > 0 }) {
		d.Excess[i] = d.Licences[i]+aside > products[i].Supply
	}
	for _, limit := range r.caps {
		if limit.Joint && limit.heldTogether(packages) > int64(limit.Most) {
			for _, id := range limit.Products {
				d.Excess[r.catalogue.index[id]] = true
			}
		}
	}
	return d
}

// heldTogether cannot overflow, as each package that the cap binds is within it.
func (c Cap) heldTogether(packages []Holding) int64 {
	var held int64
	for _, h := range packages {
		if own := c.Held(h.Package); own > 0 && c.Binds(h.Bidder) {
			held += own
		}
	}
	return held
}
