package clearing

import (
	"context"
	"encoding/binary"
	"io"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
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

func (p *pricing) prove(ctx context.Context, w io.Writer, from proofStart) error {
	p.begin(Proving, 0)
	engine := p.engine.(*native.Engine)
	var claims []native.Claim
	// text is what the proof holds between two trees.
	var text proofText
	add := func(next ...native.Claim) {
		next[0].Preface = append(text, next[0].Preface...)
		claims, text = append(claims, next...), nil
	}
	if text.numbers(p.allocation...); from == fromWinners {
		add(engine.ClaimWinners(p.allocation)...)
	}
	for j := 0; from != fromCore && j < len(p.winners); j++ {
		text.numbers(p.withouts[j]...)
		switch w := p.outcome.Winners[j]; {
		case w.VickreyPrice == w.Bid:
			// The counterfactual is worth as much as the winners, so nothing beats it.
		case p.chargesCore() && w.ExactPrice.Cmp(ratio(w.VickreyPrice)) == 0:
			// A better counterfactual would block this price, so the core's tree serves for both.
			text = append(text, 'I')
		default:
			add(engine.ClaimHighest(p.withouts[j], p.without(p.winners[j])))
		}
	}
	if p.chargesCore() {
		add(engine.ClaimHighest(p.allocation, p.surpluses()))
		p.proveSelection(&text)
	}
	if err := engine.Prove(ctx, w, claims...); err != nil {
		return explain(err, p.progress)
	}
	_, err := w.Write(text)
	return err
}

func (p *pricing) chargesCore() bool { return p.rules.Payment == auction.CorePayment }

// proveSelection writes the coalitions that set the prices, with their duals
// and multipliers over one denominator.
func (p *pricing) proveSelection(out *proofText) {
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

// proofText is a part of a proof that is no tree.
type proofText []byte

func (t *proofText) numbers(numbers ...int) {
	for _, n := range numbers {
		*t = binary.AppendUvarint(*t, uint64(n))
	}
}

func (t *proofText) flag(set bool) {
	if set {
		t.numbers(1)
	} else {
		t.numbers(0)
	}
}

func (t *proofText) integers(integers ...*big.Int) {
	for _, z := range integers {
		magnitude := z.Bytes()
		t.flag(z.Sign() < 0)
		t.numbers(len(magnitude))
		*t = append(*t, magnitude...)
	}
}
