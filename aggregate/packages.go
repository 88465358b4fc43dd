package aggregate

import (
	"encoding/binary"

	"github.com/coreclock/coreclock/auction"
)

// vector is a package within the supply, with products by index.
type vector []struct{ product, quantity int }

// vectorOf checks a package against the products and their supply.
func vectorOf(products []auction.Product, catalogue *auction.Catalogue, p auction.Package) (vector, *auction.Refusal) {
	v := make(vector, len(p))
	for k, lot := range p {
		i, found := catalogue.Index(lot.Product)
		switch {
		case !found || lot.Quantity < 1 || k > 0 && p[k-1].Product >= lot.Product:
			return nil, inField("package", breach(auction.CodeInvalid, "%s", brief(catalogue.Check(p).Error())))
		case lot.Quantity > products[i].Supply:
			return nil, breach(auction.CodeSupply, "it has %d of product %q, whose supply is %d", lot.Quantity, lot.Product, products[i].Supply)
		}
		v[k].product, v[k].quantity = i, lot.Quantity
	}
	return v, nil
}

func (s *State) vector(p auction.Package) (vector, *auction.Refusal) {
	return vectorOf(s.setup.Products, s.catalogue, p)
}

// value cannot overflow: no round's prices take the whole supply past MaxMoney.
func (v vector) value(prices []auction.Money) auction.Money {
	var sum auction.Money
	for _, lot := range v {
		sum += prices[lot.product] * auction.Money(lot.quantity)
	}
	return sum
}

// key is equal for equal packages, and empty for the empty one.
func (v vector) key() string {
	key := make([]byte, 0, 128)
	for _, lot := range v {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(lot.product)), uint64(lot.quantity))
	}
	return string(key)
}

func (s *State) points(v vector) int64 {
	var sum int64
	for _, lot := range v {
		sum += s.setup.Products[lot.product].PointsOf(lot.quantity)
	}
	return sum
}

// admit checks a package against the rules that the set-up fixes, such as the
// supply, the caps and the bidder's initial eligibility.
func (s *State) admit(bidder string, p auction.Package) (vector, *auction.Refusal) {
	if refusal := s.packages.Check(bidder, p); refusal != nil {
		return nil, refusal
	}
	return s.vector(p)
}

// maxAmount and maxPackages are each bidder's equal share of what one solve
// can take. A shared total would let a refusal show what rivals have bid.
func (s *State) maxAmount() auction.Money {
	return min(auction.MaxMoney, (1<<62)/auction.Money(max(len(s.bidders), 1)))
}

func (s *State) maxPackages() int { return (auction.MaxBids - len(s.setup.Floors)) / len(s.bidders) }

func (s *State) checkAmount(amount auction.Money) *auction.Refusal {
	if amount < 0 || amount > s.maxAmount() {
		return inField("amount", breach(auction.CodeInvalid, "the amount %d is not from 0 to %d", amount, s.maxAmount()))
	}
	return nil
}

// checkOffer checks what every bid with a package and an amount of its own must meet.
func (s *State) checkOffer(p auction.Package, amount auction.Money) *auction.Refusal {
	if len(p) == 0 {
		return inField("package", breach(auction.CodeInvalid, "the package is empty"))
	}
	return s.checkAmount(amount)
}

func (s *State) checkOpeningValue(p auction.Package, amount auction.Money) *auction.Refusal {
	if opening := s.catalogue.OpeningValue(p); amount < opening {
		return withLimit(opening, breach(auction.CodeBelowOpening, "%s is under the package's opening value of %s", s.money(amount), s.money(opening)))
	}
	return nil
}

func (s *State) checkUnit(amount auction.Money) *auction.Refusal {
	if amount%s.rules.BidUnit != 0 {
		return breach(auction.CodeUnit, "%s is not a multiple of the bid unit of %s", s.money(amount), s.money(s.rules.BidUnit))
	}
	return nil
}

// spareRows is how many more rows a bidder's list may have than it can use. A
// longer one is refused unread, since each row can cost a refusal of its own.
const spareRows = 1_000

func checkListLength(n, most int) auction.Refusals {
	if n > most {
		return refuse(auction.CodeInvalid, "there are %d bids, and the limit is %d", n, most)
	}
	return nil
}
