package aggregate_test

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestScenarios(t *testing.T) { scenario.Run(t) }

var (
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	system     = auction.Actor{Role: auction.SystemRole}
	solver     = auction.Actor{Role: auction.SolverRole}

	supplementary = auction.RoundID{Phase: auction.SupplementaryPhase}
)
