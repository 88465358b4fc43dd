package clearing

import (
	"context"
	"math/big"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/exact"
)

// This file applies the settings for prices.

// findPrices charges by the payment rule, once the Vickrey prices are known.
func (p *pricing) findPrices(ctx context.Context) error {
	switch p.rules.Payment {
	case auction.CorePayment:
		if err := p.findCorePrices(ctx); err != nil {
			return err
		}
	case auction.BidPayment:
		for j, w := range p.outcome.Winners {
			p.outcome.Winners[j].ExactPrice = ratio(w.Bid)
		}
	case auction.VickreyPayment:
		// Each winner is at its lowest price already.
	}
	for j, w := range p.outcome.Winners {
		p.outcome.Winners[j].Price = p.rounded(w)
	}
	return nil
}

// openingValue is the least that a package can cost.
func (in *instance) openingValue(p auction.Package) auction.Money {
	if !in.allocating() {
		return 0
	}
	return in.catalogue.OpeningValue(p)
}

// lowestPrice is the least that a winner pays under any rule. No price under
// the Vickrey price is in the core.
func (in *instance) lowestPrice(w auction.Winner) auction.Money {
	return max(w.VickreyPrice, in.openingValue(w.Package))
}

// newCore states the choice among core prices, each counted from its lowest.
func (p *pricing) newCore() *exact.Core { return exact.NewCore(p.payers(), *p.rules.LeastRevenue) }

func (p *pricing) payers() []exact.Payer {
	payers := make([]exact.Payer, len(p.outcome.Winners))
	for j, w := range p.outcome.Winners {
		lowest := p.lowestPrice(w)
		payers[j] = exact.Payer{Room: int64(w.Bid - lowest), Target: int64(p.reference(w) - lowest), Weight: p.weight(w)}
	}
	return payers
}

func (in *instance) reference(w auction.Winner) auction.Money {
	switch in.rules.Reference {
	case auction.VickreyReference:
		return w.VickreyPrice
	case auction.OpeningReference:
		return in.openingValue(w.Package)
	case auction.BidReference:
		return w.Bid
	case auction.ZeroReference:
	}
	return 0
}

func (in *instance) weight(w auction.Winner) int64 {
	switch in.rules.Weights {
	case auction.OpeningWeights:
		return int64(in.catalogue.OpeningValue(w.Package))
	case auction.LicenceWeights:
		return int64(w.Package.Licences())
	case auction.EqualWeights:
	}
	return 1
}

func (in *instance) priceUnit() auction.Money {
	if !in.allocating() {
		return 1
	}
	return in.rules.PriceUnit
}

// rounded returns the exact price rounded up to the unit, but never past the bid.
func (in *instance) rounded(w auction.Winner) auction.Money {
	unit := in.priceUnit()
	whole := auction.Money(new(big.Int).Quo(w.ExactPrice.Num(), w.ExactPrice.Denom()).Int64())
	if !w.ExactPrice.IsInt() {
		whole++
	}
	return min((whole+unit-1)/unit*unit, w.Bid)
}

// Share says how a winner takes part in what core prices add.
type Share struct {
	// Least is its Vickrey price, or its opening value if that is higher.
	Least auction.Money
	// Weight is the one that [auction.Rules.Weights] gives it.
	Weight int64
}

// Shares returns the share of each of the outcome's winners. It does no search.
func Shares(set auction.BidSet, outcome auction.Outcome) ([]Share, error) {
	in := &instance{set: set, rules: set.InForce()}
	var err error
	if in.catalogue, err = auction.NewCatalogue(set.Products, in.rules.Weights); err != nil {
		return nil, err
	}
	shares := make([]Share, len(outcome.Winners))
	for j, w := range outcome.Winners {
		shares[j] = Share{in.lowestPrice(w), in.weight(w)}
	}
	return shares, nil
}
