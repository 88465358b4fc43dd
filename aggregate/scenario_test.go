package aggregate_test

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestScenarios(t *testing.T) { scenario.Run(t, ".") }

// Some rules of conduct, such as those on the end of the clock, show only in a format's scenarios.
func TestScenariosOfTheFormats(t *testing.T) { scenario.Run(t, "../internal/format/*") }

var (
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	system     = auction.Actor{Role: auction.SystemRole}
	solver     = auction.Actor{Role: auction.SolverRole}

	supplementary = auction.RoundID{Phase: auction.SupplementaryPhase}
)
