package audit

import (
	"bufio"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// proofMagic begins the proof of an audit. Its version also fixes which questions are
// asked, so a release that asks others must raise it, and go on asking these of old proofs.
const proofMagic = "coreclock audit proof 1\n"

// maxClaimBytes is more than the winners of any auction take.
const maxClaimBytes = 256 << 20

// ErrNotProof says that the input does not begin as the proof of an audit does.
var ErrNotProof = errors.New("it is not the proof of an audit, or it is one of a later version")

// proofReader answers each question with the next claim of a proof, once that is checked.
type proofReader struct{ in *bufio.Reader }

func (p *proofReader) readMagic() error {
	magic, err := p.in.Peek(len(proofMagic))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case string(magic) != proofMagic:
		return ErrNotProof
	}
	_, err = p.in.Discard(len(proofMagic))
	return err
}

func (p *proofReader) checkEnd() error {
	_, err := p.in.Peek(1)
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err == nil:
		return errors.New("the proof has more claims than this audit needs, so it is about other files or settings")
	}
	return err
}

// part returns the next run of bytes, which follows its length.
func (p *proofReader) part(most uint64) (io.Reader, error) {
	length, err := binary.ReadUvarint(p.in)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the proof ends before it, so it is cut off or is about other files or settings")
	case err == nil && length > most:
		return nil, errors.New("the proof is damaged")
	}
	return io.LimitReader(p.in, int64(length)), err
}

// answer reads the next claim, which must be about the question, and has check read its proof.
func (p *proofReader) answer(ctx context.Context, question string, check func(claim, io.Reader) error) (claim, error) {
	c, err := p.readClaim(ctx, question)
	if err == nil {
		var part io.Reader
		if part, err = p.part(math.MaxInt64); err == nil {
			err = check(c, proof.Cancellable(ctx, part))
		}
	}
	if err != nil {
		return claim{}, fmt.Errorf("%s: %w", question, err)
	}
	return c, nil
}

func (p *proofReader) readClaim(ctx context.Context, question string) (c claim, err error) {
	part, err := p.part(maxClaimBytes)
	if err != nil {
		return c, err
	}
	text, err := io.ReadAll(proof.Cancellable(ctx, part))
	switch {
	case err != nil:
		return c, err
	case json.Unmarshal(text, &c) != nil:
		return c, errors.New("the proof is damaged or cut off")
	case c.Question != question:
		return c, fmt.Errorf("the proof answers %.200q here, so it is about other files or settings", c.Question)
	}
	// The checker does not look at these, so they must not reach the report.
	c.Outcome.Evidence = auction.Evidence{}
	c.Outcome.Winners = append([]auction.Winner{}, c.Outcome.Winners...)
	for j := range c.Outcome.Winners {
		c.Outcome.Winners[j].Assigned = nil
	}
	return c, nil
}

func (p *proofReader) start(
	ctx context.Context, name string, round auction.RoundID, set auction.BidSet,
) (review, auction.Outcome, error) {
	r := &provedReview{proofReader: p, name: name}
	c, err := p.answer(ctx, name+askOutcome, func(c claim, part io.Reader) (err error) {
		r.review, err = proof.NewReview(part, proof.Stage{Round: round, Bids: set, Outcome: c.Outcome})
		return err
	})
	return r, c.Outcome, err
}

func (*proofReader) confirm(clock proof.Clock, winners *auction.Outcome) error {
	return proof.VerifyClock(clock, winners)
}

type provedReview struct {
	*proofReader
	name   string
	review *proof.Review
}

func (r *provedReview) choose(ctx context.Context, winners []auction.Award) (auction.Outcome, error) {
	c, err := r.answer(ctx, r.name+askTied, func(c claim, part io.Reader) error {
		if !slices.EqualFunc(c.Outcome.Winners, winners, isAward) {
			return errors.New("the proof is about other winners than the published ones")
		}
		return r.review.Choose(part, c.Outcome)
	})
	return c.Outcome, err
}

func (r *provedReview) reprice(ctx context.Context, change string, rules auction.Rules) (auction.Outcome, error) {
	c, err := r.answer(ctx, r.name+askReprice+change, func(c claim, part io.Reader) error {
		return r.review.Reprice(part, rules, c.Outcome)
	})
	return c.Outcome, err
}

func (r *provedReview) mostBlocking(
	ctx context.Context, prices []auction.Money, by blockingAmount,
) ([]auction.Award, error) {
	c, err := r.answer(ctx, r.name+askBlocking, func(c claim, part io.Reader) error {
		most, err := r.review.MostBlocking(part, prices)
		if err != nil {
			return err
		}
		claimed, err := by(c.Coalition)
		if err == nil && claimed != most {
			err = fmt.Errorf("the coalition that it names blocks by %d, and the best one by %d", claimed, most)
		}
		return err
	})
	return c.Coalition, err
}

// fitsEquation16 takes the proof's word, since the answer is only a lead.
func (r *provedReview) fitsEquation16(ctx context.Context, _ []auction.Money) (bool, error) {
	c, err := r.answer(ctx, r.name+askEquation16, func(_ claim, part io.Reader) error {
		_, err := io.Copy(io.Discard, part)
		return err
	})
	return c.Fits, err
}
