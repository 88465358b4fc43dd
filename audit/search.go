package audit

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"io"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// A searcher answers the questions that take a search.
type searcher interface {
	// start returns the outcome of a set, which is named for a proof's messages.
	start(ctx context.Context, name string, round auction.RoundID, set auction.BidSet) (review, auction.Outcome, error)
	// confirm is given the closed rounds of the clock format, as the rules' own code has processed them.
	confirm(clock proof.Clock, winners *auction.Outcome) error
}

// A review answers further questions about one set, as [clearing.Review] does.
type review interface {
	choose(ctx context.Context, winners []auction.Award) (auction.Outcome, error)
	reprice(ctx context.Context, change string, rules auction.Rules) (auction.Outcome, error)
	// mostBlocking is given the function that says by how much a coalition blocks.
	mostBlocking(ctx context.Context, prices []auction.Money, by blockingAmount) ([]auction.Award, error)
	fitsEquation16(ctx context.Context, prices []auction.Money) (bool, error)
}

type blockingAmount func(coalition []auction.Award) (auction.Money, error)

// A claim is the answer to one question, as a proof records it.
type claim struct {
	Question  string          `json:"question"`
	Outcome   auction.Outcome `json:"outcome,omitzero"`
	Coalition []auction.Award `json:"coalition,omitempty"`
	Fits      bool            `json:"fits,omitempty"`
}

// The questions about a set follow its name.
const (
	askOutcome    = ": the outcome"
	askTied       = ": the tied winners' prices"
	askReprice    = ": the prices under "
	askBlocking   = ": the coalition that blocks most"
	askEquation16 = ": equation 16 as printed"
)

// solver answers by searching. If it has a writer, it records each answer and its proof there.
type solver struct {
	options clearing.Options
	proof   io.Writer
}

func (s *solver) writeMagic() (err error) {
	if s.proof != nil {
		_, err = io.WriteString(s.proof, proofMagic)
	}
	return err
}

// answer runs a search, which fills in the claim and writes its proof.
func (s *solver) answer(question string, search func(c *claim, proof io.Writer) error) (claim, error) {
	c := claim{Question: question}
	var part bytes.Buffer
	var w io.Writer
	if s.proof != nil {
		w = &part
	}
	err := search(&c, w)
	// Evidence varies with timing, and no report may.
	c.Outcome.Evidence = auction.Evidence{}
	if err != nil || s.proof == nil {
		return c, err
	}
	text, err := json.Marshal(c)
	for _, data := range [][]byte{text, part.Bytes()} {
		if err == nil {
			_, err = s.proof.Write(binary.AppendUvarint(nil, uint64(len(data))))
		}
		if err == nil {
			_, err = s.proof.Write(data)
		}
	}
	return c, err
}

func (s *solver) start(
	ctx context.Context, name string, _ auction.RoundID, set auction.BidSet,
) (review, auction.Outcome, error) {
	r := &solvedReview{solver: s, name: name}
	c, err := s.answer(name+askOutcome, func(c *claim, proof io.Writer) (err error) {
		r.review, c.Outcome, err = clearing.NewReview(ctx, proof, set, s.options)
		return err
	})
	return r, c.Outcome, err
}

// confirm has nothing to record, since the checker needs no proof to process a round.
func (*solver) confirm(proof.Clock, *auction.Outcome) error { return nil }

type solvedReview struct {
	*solver
	name   string
	review *clearing.Review
}

func (r *solvedReview) choose(ctx context.Context, winners []auction.Award) (auction.Outcome, error) {
	c, err := r.answer(r.name+askTied, func(c *claim, proof io.Writer) (err error) {
		c.Outcome, err = r.review.Choose(ctx, proof, winners)
		return err
	})
	return c.Outcome, err
}

func (r *solvedReview) reprice(ctx context.Context, change string, rules auction.Rules) (auction.Outcome, error) {
	c, err := r.answer(r.name+askReprice+change, func(c *claim, proof io.Writer) (err error) {
		c.Outcome, err = r.review.Reprice(ctx, proof, rules)
		return err
	})
	return c.Outcome, err
}

func (r *solvedReview) mostBlocking(
	ctx context.Context, prices []auction.Money, _ blockingAmount,
) ([]auction.Award, error) {
	c, err := r.answer(r.name+askBlocking, func(c *claim, proof io.Writer) (err error) {
		c.Coalition, err = r.review.MostBlocking(ctx, proof, prices)
		return err
	})
	return c.Coalition, err
}

func (r *solvedReview) fitsEquation16(ctx context.Context, prices []auction.Money) (bool, error) {
	c, err := r.answer(r.name+askEquation16, func(c *claim, _ io.Writer) (err error) {
		c.Fits, err = r.review.FitsPrintedEquation16(ctx, prices)
		return err
	})
	return c.Fits, err
}
