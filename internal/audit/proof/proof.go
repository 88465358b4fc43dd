package proof

import (
	"cmp"
	"errors"
	"fmt"
	"io"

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
	// Given has the winners if they took no solve: those that the set-up gives, or those of Clock.
	Given *auction.Outcome
	// Clock is nil unless the auction is in the clock format.
	Clock *Clock
	// Assigned holds the products if the auction assigns their blocks.
	Assigned []auction.Product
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
	c := newChecker(proof)
	switch magic, err := c.in.Peek(len(Magic)); {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case string(magic) != Magic:
		return ErrNotProof
	}
	defer c.explain(&err)
	const whole = "this archive's results are right"
	c.begin(whole)
	if head := [32]byte(c.bytes(len(Magic) + 32)[len(Magic):]); head != claims.Head {
		reject("it is about the archive whose head is %x, and this one's is %x", head, claims.Head)
	}
	if len(claims.Stages) == 0 && (claims.Given == nil || claims.Result == nil && claims.Clock == nil) {
		reject("the archive records no result")
	}
	if claims.Clock != nil {
		c.checkClock(*claims.Clock, claims.Given)
	}
	for _, stage := range claims.Stages {
		c.checkStage(stage)
	}
	c.place = ""
	if claims.Result != nil {
		c.checkResult(claims)
	}
	c.begin(whole)
	c.checkEnd()
	return nil
}

// VerifyStage is [Verify] for the part of a proof that is about one stage.
func VerifyStage(proof io.Reader, stage Stage) error {
	return verifyPart(proof, func(c *checker) { c.checkStage(stage) })
}

// verifyPart runs a check that must read the proof to its end.
func verifyPart(proof io.Reader, check func(*checker)) (err error) {
	c := newChecker(proof)
	defer c.explain(&err)
	check(c)
	c.begin("the result is right")
	c.checkEnd()
	return nil
}

func (c *checker) checkEnd() {
	if _, err := c.in.Peek(1); !errors.Is(err, io.EOF) {
		c.refuse("%w", cmp.Or(err, errors.New("the proof goes on past its end")))
	}
}

type rejection struct{ error }

// reject ends the check.
func reject(cause string, args ...any) { panic(rejection{fmt.Errorf(cause, args...)}) }

// explain, when deferred, turns a rejection into an error that names the claim.
func (c *checker) explain(err *error) {
	switch cause := recover().(type) {
	case nil:
	case rejection:
		*err = fmt.Errorf("it does not prove that %s%s: %w", c.place, c.claim, cause.error)
	default:
		panic(cause)
	}
}
