package clearing

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Proving is the step of [Prove] that follows those of Clear.
const Proving Step = "the proof"

// Prove is [Clear], and also writes the proof of the outcome: one stage in the
// format of docs/proofs.md. It always uses the native engine, since no other
// can show its search. After an error, what was written is of no use.
func Prove(ctx context.Context, w io.Writer, set auction.BidSet, options Options) (auction.Outcome, error) {
	_, outcome, err := NewReview(ctx, w, set, options)
	return outcome, err
}

// proofStart is the first claim that a proof makes. It takes the earlier ones as proved.
type proofStart int

const (
	fromWinners proofStart = iota
	fromVickreyPrices
	fromCore
)

func (p *pricing) prove(ctx context.Context, w io.Writer, threads int, start proofStart) error {
	p.begin(Proving, 0)
	out := proofWriter{bufio.NewWriter(w)}
	if err := p.proveSearches(ctx, out, threads, start); err != nil {
		return explain(err, p.progress)
	}
	if p.chargesCore() {
		p.proveSelection(out)
	}
	return out.Flush()
}

// proveSearches writes the winners, each counterfactual, and the claim that no
// coalition blocks, each with its tree.
func (p *pricing) proveSearches(ctx context.Context, out proofWriter, threads int, from proofStart) error {
	engine := p.engine.(*native.Engine)
	out.numbers(p.allocation...)
	if from == fromWinners {
		tree, err := engine.ProveWinners(ctx, p.allocation)
		if err != nil {
			return err
		}
		out.bytes(tree)
	}

	// Claim j is winner j's counterfactual, and the last is the core's. Batches
	// bound the trees that are held in memory.
	first, core, claims := 0, len(p.winners), len(p.winners)
	if from == fromCore {
		first = core
	}
	if p.chargesCore() {
		claims++
	}
	for start, batch := first, 8*threads; start < claims; start += batch {
		end := min(start+batch, claims)
		var best []wdp.Allocation
		var discounts []wdp.Discounts
		for j := start; j < end; j++ {
			if j == core {
				best, discounts = append(best, p.allocation), append(discounts, p.surpluses())
			} else if p.needsTree(j) {
				best, discounts = append(best, p.withouts[j]), append(discounts, p.without(p.winners[j]))
			}
		}
		trees, err := engine.ProveHighest(ctx, best, discounts)
		if err != nil {
			return err
		}
		for j := start; j < end; j++ {
			if j < core {
				out.numbers(p.withouts[j]...)
			}
			if j == core || p.needsTree(j) {
				out.bytes(trees[0])
				trees = trees[1:]
			}
		}
		if err := out.Flush(); err != nil {
			return err
		}
	}
	return nil
}

func (p *pricing) chargesCore() bool { return p.rules.Payment == auction.CorePayment }

// needsTree is false for a counterfactual that is worth as much as the winners.
func (p *pricing) needsTree(winner int) bool {
	return p.outcome.Winners[winner].VickreyPrice != p.outcome.Winners[winner].Bid
}

// proveSelection writes the coalitions that set the prices, with their duals
// and multipliers over one denominator.
func (p *pricing) proveSelection(out proofWriter) {
	s := p.solution
	denominator := big.NewInt(1)
	for _, x := range slices.Concat(s.Duals, s.Multipliers, []*big.Rat{s.TotalMultiplier}) {
		shared := new(big.Int).GCD(nil, nil, denominator, x.Denom())
		denominator.Mul(denominator, shared.Quo(x.Denom(), shared))
	}
	numerator := func(x *big.Rat) *big.Int {
		z := new(big.Int).Quo(denominator, x.Denom())
		return z.Mul(z, x.Num())
	}
	var rows []int
	for r := range p.blockers {
		if s.Duals[r].Sign() != 0 || s.Multipliers[r].Sign() != 0 {
			rows = append(rows, r)
		}
	}
	out.integers(denominator, numerator(s.TotalMultiplier))
	out.numbers(len(rows))
	for _, r := range rows {
		out.numbers(p.blockers[r].allocation...)
		inside := members(p.blockers[r].awards)
		for _, winner := range p.outcome.Winners {
			out.flag(!inside[winner.Bidder])
		}
		out.integers(numerator(s.Duals[r]), numerator(s.Multipliers[r]))
	}
}

// A proofWriter keeps its first error for Flush.
type proofWriter struct{ *bufio.Writer }

func (w proofWriter) bytes(b []byte) { _, _ = w.Write(b) }

func (w proofWriter) numbers(numbers ...int) {
	for _, n := range numbers {
		w.bytes(binary.AppendUvarint(w.AvailableBuffer(), uint64(n)))
	}
}

func (w proofWriter) flag(set bool) {
	if set {
		w.numbers(1)
	} else {
		w.numbers(0)
	}
}

func (w proofWriter) integers(integers ...*big.Int) {
	for _, z := range integers {
		magnitude := z.Bytes()
		w.flag(z.Sign() < 0)
		w.numbers(len(magnitude))
		w.bytes(magnitude)
	}
}
