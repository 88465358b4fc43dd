package clearing

import (
	"context"

	"github.com/coreclock/coreclock/auction"
)

// Peer is a general solver that a benchmark times against the native engine.
// Its options are passed on unchecked, and some make a solver stop short of the
// optimum. So compare its outcome with that of [Clear], and never publish it.
type Peer struct {
	// Solver is "highs", "cbc" or "scip", and Path is its executable.
	Solver, Path string
	// Options are the solver's own, as name=value with commas between them.
	Options string
}

// Clear is [Clear] with the peer in place of options.Engine. The evidence names
// the engine as "peer:" and the solver.
func (p Peer) Clear(ctx context.Context, set auction.BidSet, options Options) (auction.Outcome, error) {
	options.Engine, options.peer = Engine("peer:"+p.Solver), &p
	return Clear(ctx, set, options)
}
