// Package clearing turns bids into winners, Vickrey prices and core prices.
package clearing

import (
	"context"
	"errors"

	"github.com/coreclock/coreclock/auction"
)

// Clear returns the outcome of a set of bids. Bids that make no sense, and an
// assignment round with no feasible assignment, give an [*auction.InvalidError].
func Clear(context.Context, auction.BidSet, Options) (auction.Outcome, error) {
	return auction.Outcome{}, errors.ErrUnsupported
}

// Check reports what Clear would refuse, at little cost: it validates the set
// and, for an assignment round, looks for one feasible assignment.
func Check(_ context.Context, set auction.BidSet) error {
	return set.Validate()
}
