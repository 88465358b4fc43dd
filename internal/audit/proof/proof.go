// Package proof checks a proof of an auction's results. It does no search, uses
// no floating point, and shares no code with the solvers. docs/proofs.md gives
// the format and says why it is sound.
//
// This file holds the claims about a whole auction, and stage.go those about one
// stage. They rest on problem.go, which restates the bids, and on tree.go and
// node.go, which check that no allocation scores more than a given one.
package proof

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Magic begins a proof. The archive's head follows, and then each stage.
const Magic = "coreclock proof 1\n"

// ErrNotProof says that the input does not begin with [Magic].
var ErrNotProof = errors.New("it is not a coreclock proof, or it is one of a later version")

// Claims is what an archive records.
type Claims struct {
	Head   [32]byte        // the hash of its last event
	Stages []Stage         // in the order in which they were solved
	Result *auction.Result // nil unless the auction is finished
}

// Stage is a set of bids and its recorded outcome, whose evidence is ignored.
type Stage struct {
	Round   auction.RoundID
	Bids    auction.BidSet
	Outcome auction.Outcome
}

// Verify reads a proof to its end, and returns nil only if it proves all the
// claims. Otherwise the error names the first claim that is left unproved.
func Verify(proof io.Reader, claims Claims) (err error) {
	c := &checker{in: bufio.NewReaderSize(proof, 64<<10)}
	switch magic, err := c.in.Peek(len(Magic)); {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case string(magic) != Magic:
		return ErrNotProof
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case rejection:
			err = fmt.Errorf("it does not prove that %s%s: %w", c.place, c.claim, cause.error)
		default:
			panic(cause)
		}
	}()
	const whole = "this archive's results are right"
	c.begin(whole)
	if head := [32]byte(c.bytes(len(Magic) + 32)[len(Magic):]); head != claims.Head {
		reject("it is about the archive whose head is %x, and this one's is %x", head, claims.Head)
	}
	if len(claims.Stages) == 0 {
		reject("the archive records no result")
	}
	for _, stage := range claims.Stages {
		c.place = fmt.Sprintf("in %s ", stage.Round)
		c.checkStage(stage)
	}
	if c.place = ""; claims.Result != nil {
		c.checkResult(*claims.Result, claims.Stages)
	}
	c.begin(whole)
	if _, err := c.in.Peek(1); !errors.Is(err, io.EOF) {
		c.refuse("%w", cmp.Or(err, errors.New("the proof goes on past its end")))
	}
	return nil
}

type rejection struct{ error }

// reject ends the check. It unwinds to Verify, so that no caller can overlook a
// failure and go on.
func reject(cause string, args ...any) { panic(rejection{fmt.Errorf(cause, args...)}) }

// checkResult checks that the final result is the sum of the proved stages.
func (c *checker) checkResult(result auction.Result, stages []Stage) {
	paid := map[string]auction.Money{}
	for _, stage := range stages[1:] {
		for _, w := range stage.Outcome.Winners {
			paid[w.Bidder] += w.Price
		}
	}
	base := slices.Clone(result.Winners)
	for i, w := range result.Winners {
		c.begin("the final price of %q is its base price and its assignment prices", w.Bidder)
		sum, sealed := paid[w.Bidder], stages[0].Round.Phase == auction.SealedPhase
		base[i].Assigned = nil
		if (w.Assigned == nil) != sealed || !sealed && (w.AssignmentPrice != sum || w.FinalPrice != w.Price+sum) {
			reject("they are %d and %d", w.Price, sum)
		}
	}
	c.begin("the final result is right")
	if auction.Digest(result.Value, base) != stages[0].Outcome.Digest() || auction.Digest(result.Value, result.Winners) != result.Digest {
		reject("its figures or its digest differ from those that are proved")
	}
}
