package clearing

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
)

// Engine names a way of finding best allocations. The outcome does not depend on it.
type Engine string

const (
	// Native is the built-in exact search, and the default.
	Native Engine = "native"
	// HiGHS runs the highs executable, which shares no search code with Native.
	HiGHS Engine = "highs"
	// Both clears with each engine, and fails unless the digests agree.
	Both Engine = "both"
)

// MarshalText returns the engine's name.
func (e Engine) MarshalText() ([]byte, error) { return []byte(e), nil }

// UnmarshalText accepts the name of an engine.
func (e *Engine) UnmarshalText(name []byte) error {
	switch named := Engine(name); named {
	case Native, HiGHS, Both:
		*e = named
		return nil
	default:
		return fmt.Errorf("there is no engine %q: choose %s, %s or %s", name, Native, HiGHS, Both)
	}
}

// Options tune a solve without changing any figure. The zero value is ready to use.
type Options struct {
	Engine Engine
	// Threads bounds the cores used. Zero means GOMAXPROCS.
	Threads int
	// Progress, if set, is called as each step begins, from Clear's goroutine.
	Progress func(Progress)
	// StopAfter, if it is [FindingWinners] or [VickreyPrices], has Clear return once that
	// step is done. The later figures are then zero, and the outcome is no result.
	StopAfter Step

	// peer, if set, answers in place of Engine.
	peer *Peer
}

// Step is a part of the work of clearing.
type Step string

// The steps, in order. The last one repeats.
const (
	FindingWinners Step = "winners"
	VickreyPrices  Step = "Vickrey prices"
	CorePrices     Step = "core prices"
)

// Progress says how far a solve has come. It shows no bid.
type Progress struct {
	Step Step
	// Iteration counts the searches for a blocking coalition, from 1.
	Iteration int
}

func (p Progress) String() string {
	if p.Step == CorePrices {
		return fmt.Sprintf("%s, iteration %d", p.Step, p.Iteration)
	}
	return string(p.Step)
}

// StoppedError says that the context ended before optimality was proved.
// There is then no outcome, only this account of the search under way.
type StoppedError struct {
	Progress
	// Gap bounds by how much an allocation not yet ruled out could beat the
	// best one found. It is negative if no bound was known yet.
	Gap auction.Money
	// Proved is nil until the winners are known. It then has the figures of the
	// steps that were finished, and zeros for the rest.
	Proved *auction.Outcome
	// Err is the context's error.
	Err error
}

func (e *StoppedError) Error() string {
	if e.Gap < 0 {
		return fmt.Sprintf("stopped while finding %s, before any bound was known: %v", e.Progress, e.Err)
	}
	return fmt.Sprintf("stopped while finding %s, with a remaining gap of at most %d: %v", e.Progress, e.Gap, e.Err)
}

func (e *StoppedError) Unwrap() error { return e.Err }
