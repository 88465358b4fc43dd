package clear

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// NewConvert returns the convert command.
func NewConvert() *cobra.Command {
	var (
		input  cmdutil.InputFlags
		path   string
		sealed bool
	)
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Write an auction's bids as a workbook, as CSV or as an auction file",
		Long: `Convert reads an auction as 'solve' does, or from the archive of a finished one.
It checks it as far as its first solve, and writes it in the form that the name
after -o calls for:

  NAME.json            an auction file, as on standard output without -o
  NAME.xlsx            a workbook with a sheet for each table
  NAME/                a folder with a CSV file for each table
  NAME.csv, NAME.tsv   the sealed bids alone, to be read with --bids`,
		Example: `  coreclock convert auction.json -o auction.xlsx
  coreclock convert products.csv --bids bids.csv -o auction.json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			file := script.File()
			if sealed {
				if file, err = fileOf(script.State(), true); err != nil {
					return cmdutil.BadInput(err)
				}
			}
			if !cmd.Flags().Changed("output") || path == "-" {
				return file.Write(cmd.OutOrStdout())
			}
			return convert(file, path, input.Tables)
		},
	}
	input.Register(cmd)
	input.Tables.FromArchive = func(state *aggregate.State) (*auctionfile.File, error) { return fileOf(state, sealed) }
	cmd.Flags().BoolVar(&sealed, "sealed", false, "write only the bids of the allocation stage, as a sealed set")
	cmd.Flags().StringVarP(&path, "output", "o", "", "write to this `file` or folder")
	return cmd
}

// fileOf returns the bids that counted in an auction, or only those of its allocation stage.
func fileOf(state *aggregate.State, sealed bool) (*auctionfile.File, error) {
	posted := formats.Of(state.Setup()).PostedPrices
	switch {
	case sealed && posted:
		return nil, errors.New("--sealed writes package bids, and the clock format has none: " +
			"its winners pay the posted prices")
	case sealed:
		return auctionfile.SealedFromState(state)
	}
	file, err := auctionfile.FromState(state)
	if posted && errors.Is(err, auctionfile.ErrExcluded) {
		err = errors.New("a bidder was excluded, which a file of bids cannot say: " +
			"'coreclock replay' plays the archive itself")
	}
	return file, err
}

func convert(file *auctionfile.File, path string, tables *cmdutil.TableFlags) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() || path != "" && os.IsPathSeparator(path[len(path)-1]) {
		if err := table.CheckFolder(path); err != nil {
			return cmdutil.BadInput(err)
		}
		return table.WriteFolder(path, file)
	}
	write := file.Write
	switch format, isTable := table.FormatOf(path); {
	case isTable && format != table.XLSX && (file.Clock != nil || file.Winners != nil):
		return cmdutil.BadInput(fmt.Errorf("-o %s: an auction with rounds takes several tables: write a workbook (.xlsx), or a folder (a name that ends in /)", path))
	case isTable:
		write = func(w io.Writer) error { return table.WriteAuction(w, format, file) }
	case !strings.EqualFold(filepath.Ext(path), ".json"):
		return cmdutil.BadInput(fmt.Errorf("-o %s: the name must end in .json, .xlsx, .csv, .tsv or /", path))
	}
	if err := tables.CheckTarget("-o", path); err != nil {
		return err
	}
	return atomicfile.Write(path, write)
}
