package simulate

import (
	"context"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
)

// This file is for mock auctions, which have a sale played live and compare the result with a simulation.

// Seats returns the set-up with every bidder's eligibility, and the values in its amounts.
func (s *Sale) Seats() (auction.Setup, []robot.Valuation) {
	g := s.newGame()
	return g.file.Setup, g.values
}

// Winners has a robot play for each bidder of a set-up, and returns the winners with their base prices.
func Winners(ctx context.Context, setup auction.Setup, robots map[string]*robot.Robot) ([]auction.Winner, error) {
	g := &Game{robots: robots, file: &auctionfile.File{Setup: setup}}
	err := g.play(ctx, clearing.Options{Threads: 1})
	outcome, _ := g.state.Allocation()
	return outcome.Winners, err
}
