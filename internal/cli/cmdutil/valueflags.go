package cmdutil

import (
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
)

// SimulationInput reads what simulate is given: a set-up, valuations, or both. It has only the
// flags that say how a table is read, as simulate has its own meaning for --bids and --bidders.
type SimulationInput struct{ tables *TableFlags }

// NewSimulationInput adds those flags to the command.
func NewSimulationInput(cmd *cobra.Command) SimulationInput {
	return SimulationInput{NewTableFlags(cmd)}
}

// Simulation is for a command that reads FILE as others do, and valuations too.
func (f *InputFlags) Simulation() SimulationInput { return SimulationInput{f.Tables} }

// Open comes first. It reads the auction at a path, unless that is empty.
func (in SimulationInput) Open(cmd *cobra.Command, path string) (*auctionfile.File, error) {
	if path == "" {
		return nil, in.tables.newReader(cmd)
	}
	return in.tables.read(cmd, path)
}

// Values reads the valuations of a valid set-up's bidders.
func (in SimulationInput) Values(cmd *cobra.Command, path string, setup auction.Setup) ([]robot.Valuation, error) {
	file, err := in.tables.reader.Values(cmd.Context(), path, setup)
	if err != nil {
		return nil, err
	}
	return file.Build(setup)
}

// CheckFlags comes after all reading, and refuses a flag that no table had a use for.
func (in SimulationInput) CheckFlags() error { return in.tables.reader.CheckFlags() }

// Claim is [ClaimOutput] with the files that were read. It passes over an empty path.
func (in SimulationInput) Claim(flag, path string) error {
	if path == "" {
		return nil
	}
	return in.tables.CheckTarget(flag, path)
}
