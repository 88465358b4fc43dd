package cmdutil

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
)

// Demand reads the table that --demand names, after FILE. See [table.Reader.Demand].
func (f *TableFlags) Demand(
	cmd *cobra.Command, path string, setup auction.Setup, rounds int,
) (map[int]map[string]int, error) {
	if path == "" {
		return nil, errors.New("--demand is empty")
	}
	return f.reader.Demand(cmd.Context(), path, setup, rounds)
}
