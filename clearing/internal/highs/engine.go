// Package highs finds best allocations with the HiGHS executable.
package highs

import (
	"errors"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// New returns an engine for the problem that runs on at most the given number of threads.
func New(*wdp.Problem, int) (wdp.Engine, error) { return nil, errors.ErrUnsupported }
