// Package wdp states the winner determination problem that every engine
// solves. It holds no search code.
package wdp

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Problem asks for one option from each bidder, within the supply.
//
// Every rule about what can be won together has this one form. A joint cap is
// a further product, and a choice that the seller makes is a further bidder.
type Problem struct {
	// Supply is by product: those of the auction in byte order of id, and then
	// any that stand for a rule.
	Supply []int
	// Bidders are in byte order of id, and each one's options in the canonical
	// order of packages. A bidder that may win nothing has that as its last option.
	Bidders [][]Option
	// Sellers counts the last bidders, which stand for choices of the seller.
	Sellers int
	// Ties are the tie-breaks, in the order in which they apply.
	Ties []TieBreak
}

// Option is a package that a bidder can be given. No field is negative. An
// option with no lots is the zero Option.
type Option struct {
	// Lots are in order of product, and each is within the supply.
	Lots []Lot
	// Value is the amount, less the reserve bids that the package displaces. The
	// bidders' highest values add up to at most 2^62.
	Value int64
	// Least is the value below which no discount takes the option.
	Least int64
	// Binding says that the option keeps its Least even when its bidder is [Removed].
	Binding bool
	// Kept counts the licences of the final clock package that the option
	// holds, so the most kept is the fewest lost.
	Kept   int64
	Points int64
	// Draw is the package's points times the bid's random number. Nil counts as 0.
	Draw *big.Int
}

// TieBreak names a field of [Option], whose largest sum wins a tie.
type TieBreak int

// The tie-breaks.
const (
	MostKept TieBreak = iota
	MostPoints
	LargestDraw
)

// Measure sets z to the option's part in the tie-break, and returns z.
func (t TieBreak) Measure(z *big.Int, o *Option) *big.Int {
	switch {
	case t == MostKept:
		return z.SetInt64(o.Kept)
	case t == MostPoints:
		return z.SetInt64(o.Points)
	case o.Draw == nil:
		return z.SetInt64(0)
	}
	return z.Set(o.Draw)
}

// LeastUnder returns the value below which the discount does not take the option.
func (o *Option) LeastUnder(discount *big.Rat) int64 {
	if discount == Removed && !o.Binding {
		return 0
	}
	return o.Least
}

// AtLeast reports whether the discount, which may be nil, takes the option down
// to [Option.LeastUnder].
func (o *Option) AtLeast(discount *big.Rat) bool {
	if discount == nil {
		return false
	}
	room := big.NewInt(o.Value - o.LeastUnder(discount))
	return room.Mul(room, discount.Denom()).Cmp(discount.Num()) <= 0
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
	// each of the problem's Ties, and then the one that comes first when
	// allocations are compared index by index.
	Winners(ctx context.Context) (Allocation, error)

	// Highest returns, for each list of discounts, any allocation with the
	// largest [Problem.Reduced] value. Start is feasible.
	Highest(ctx context.Context, start Allocation, discounts ...Discounts) ([]Allocation, error)
}

// Discounts holds what is taken off each bidder's values: its surplus at the
// current prices, or [Removed]. Nil counts as 0.
type Discounts []*big.Rat

// Removed is the discount that takes all of a bidder's options to 0, apart from
// the binding ones. It is recognised by its address, and must not be changed.
var Removed = new(big.Rat).SetInt64(1 << 62)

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

// Precedes reports whether a comes before b in the order of [Engine.Winners].
func (p *Problem) Precedes(a, b Allocation) bool {
	if p.Value(a) != p.Value(b) {
		return p.Value(a) > p.Value(b)
	}
	for _, tie := range p.Ties {
		if lead := p.Lead(tie, a, b); lead.Sign() != 0 {
			return lead.Sign() > 0
		}
	}
	return slices.Compare(a, b) < 0
}

// Lead returns by how much a is ahead of b in a tie-break.
func (p *Problem) Lead(tie TieBreak, a, b Allocation) *big.Int {
	var lead, z big.Int
	for bidder, options := range p.Bidders {
		lead.Add(&lead, tie.Measure(&z, &options[a[bidder]]))
		lead.Sub(&lead, tie.Measure(&z, &options[b[bidder]]))
	}
	return &lead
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
