package simulate

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// Figures say how one auction came out, before any assignment stage.
type Figures struct {
	Seed uint64 `json:"seed"`
	// Rounds counts the clock rounds.
	Rounds int `json:"rounds"`
	Unsold int `json:"unsold"`
	// Revenue is the sum of the base prices, and Value that of the winners' values.
	Revenue auction.Money `json:"revenue"`
	Value   auction.Money `json:"value"`
	// AtALoss counts the winners that pay more than their licences are worth to them.
	AtALoss int `json:"winners_at_a_loss"`
	// Optimum is the highest value of any allocation. If it is nil, Unknown says why.
	Optimum *auction.Money `json:"optimum"`
	Unknown string         `json:"optimum_unknown,omitempty"`
	// Efficiency is Value in percent of Optimum, and is nil if that is.
	Efficiency *Hundredths `json:"efficiency"`
}

// share returns the exact efficiency, or nil. Where nothing has any value, none is lost.
func (f Figures) share() *big.Rat {
	switch {
	case f.Optimum == nil:
		return nil
	case *f.Optimum == 0:
		return big.NewRat(1, 1)
	}
	return big.NewRat(int64(f.Value), int64(*f.Optimum))
}

func (g *Game) figures(ctx context.Context, limit time.Duration) (Figures, error) {
	outcome, _ := g.state.Allocation()
	f := Figures{Seed: g.options.Seed, Rounds: len(g.file.Clock)}
	for _, p := range g.file.Products {
		f.Unsold += p.Supply
	}
	for _, w := range outcome.Winners {
		value := g.robots[w.Bidder].Value(w.Package)
		f.Unsold, f.Revenue, f.Value = f.Unsold-w.Package.Licences(), f.Revenue+w.Price, f.Value+value
		if value < w.Price {
			f.AtALoss++
		}
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	best, err := optimum(limited, g.file.Setup, g.values, g.solver)
	switch invalid, tooLarge := errors.AsType[*auction.InvalidError](err); {
	case err == nil:
		f.Optimum = &best
		f.Efficiency = percentOf(f.share())
	case ctx.Err() != nil:
		return f, context.Cause(ctx)
	case limited.Err() != nil:
		f.Unknown = fmt.Sprintf("its search did not end within %s", limit)
	case tooLarge:
		f.Unknown = fmt.Sprintf("its search is past a limit of the solver (%s)", invalid.Cause)
	default:
		return f, err
	}
	return f, nil
}
