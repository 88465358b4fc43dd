// Package wdp states the winner determination problem that every engine
// solves. It holds no search code.
package wdp

import (
	"context"
	"errors"
	"fmt"
	"math/big"
)

// Problem asks for one option from each bidder, within the supply.
type Problem struct {
	// Supply is by product, in byte order of product id.
	Supply []int
	// Bidders are in byte order of id, and each one's options in the canonical
	// order of packages. In an allocation stage a bidder's last option is the
	// empty package; in an assignment round the unsold blocks are a last bidder.
	Bidders [][]Option
}

// Option is a package that a bidder can be given. No field is negative, and
// the empty package is the zero Option.
type Option struct {
	// Lots are in order of product, and each is within the supply.
	Lots []Lot
	// Value is the amount, less the opening value in an allocation stage. The
	// bidders' highest values add up to at most 2^62.
	Value int64
	// Kept counts the licences of the final clock package that the option
	// holds, so the most kept is the fewest lost. It is 0 in an assignment round.
	Kept int64
	// Points is the second tie-break. It is 0 in an assignment round.
	Points int64
	// Draw is the third: the package's points times the bid's random number.
	// Nil counts as 0.
	Draw *big.Int
}

// Lot is a quantity of the product with the given index.
type Lot struct{ Product, Quantity int32 }

// Allocation holds the index of each bidder's option.
type Allocation []int

// ErrInfeasible says that the bidders cannot all be given an option.
var ErrInfeasible = errors.New("no assignment gives every bidder one of its options")

// Engine answers questions about one Problem. An answer is proved optimal;
// anything less is an error. Its methods are called one at a time.
type Engine interface {
	// Winners returns the allocation with the largest sum of Value, then of
	// Kept, of Points and of Draw, and then the one that comes first when
	// allocations are compared index by index.
	Winners(ctx context.Context) (Allocation, error)

	// Highest returns, for each list of discounts, any allocation with the
	// largest [Problem.Reduced] value. Start is feasible.
	Highest(ctx context.Context, start Allocation, discounts ...Discounts) ([]Allocation, error)
}

// Discounts holds what is taken off each bidder's values: its surplus at the
// current prices, or its highest value to leave it out. Nil counts as 0.
type Discounts []*big.Rat

// Check reports an allocation that is malformed or over the supply.
func (p *Problem) Check(a Allocation) error {
	if len(a) != len(p.Bidders) {
		return fmt.Errorf("the allocation covers %d of %d bidders", len(a), len(p.Bidders))
	}
	used := make([]int, len(p.Supply))
	for bidder, k := range a {
		if k < 0 || k >= len(p.Bidders[bidder]) {
			return fmt.Errorf("bidder %d has no option %d", bidder, k)
		}
		for _, lot := range p.Bidders[bidder][k].Lots {
			if used[lot.Product] += int(lot.Quantity); used[lot.Product] > p.Supply[lot.Product] {
				return fmt.Errorf("the allocation is over the supply of product %d", lot.Product)
			}
		}
	}
	return nil
}

// Value returns the sum of the values of the allocation's options.
func (p *Problem) Value(a Allocation) int64 {
	var sum int64
	for bidder, k := range a {
		sum += p.Bidders[bidder][k].Value
	}
	return sum
}

// Reduced returns the sum over bidders of max(value - discount, 0).
func (p *Problem) Reduced(a Allocation, d Discounts) *big.Rat {
	var whole int64
	var taken, z big.Rat
	for bidder, k := range a {
		switch value := p.Bidders[bidder][k].Value; {
		case d[bidder] == nil:
			whole += value
		case z.SetInt64(value).Cmp(d[bidder]) > 0:
			whole += value
			taken.Add(&taken, d[bidder])
		}
	}
	return z.Sub(z.SetInt64(whole), &taken)
}

// Stopped is an engine's error when its context ends in mid-search.
type Stopped struct {
	// Gap bounds by how much the best value found could still be beaten. It
	// is negative if the engine cannot say.
	Gap int64
	Err error
}

func (s *Stopped) Error() string { return s.Err.Error() }
func (s *Stopped) Unwrap() error { return s.Err }
