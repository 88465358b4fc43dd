package cmdutil

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/replay/archive"
)

// TableFlags name a command's tables and say how to read them. Its input and
// its output share one, since both read tables.
type TableFlags struct {
	options  table.Options
	decimals int
	paths    map[string]*[]string
	expect   []string
	Results  string
	// FromArchive, if set, lets FILE be an archive, and turns its auction into a file.
	FromArchive func(*aggregate.State) (*auctionfile.File, error)

	cmd      *cobra.Command
	reader   *table.Reader
	expected *table.Expected
}

// NewTableFlags registers the flags that say how any table is read.
func NewTableFlags(cmd *cobra.Command) *TableFlags {
	f := &TableFlags{cmd: cmd, paths: map[string]*[]string{}}
	addTableFlags(cmd, readingFlags, func(flags *pflag.FlagSet) {
		o := &f.options
		flags.StringArrayVar(&o.Columns, "column", nil,
			"name a column as `ROLE=HEADING`, such as amount=Offer; ROLE may be a product (repeatable)")
		flags.StringArrayVar(&o.Ignored, "ignore-column", nil, "leave out the column with this `heading` (repeatable)")
		flags.StringVar(&o.DecimalMark, "decimal-mark", "",
			"the `mark` before decimals, which settles 1,234: point or comma")
		flags.StringVar(&o.Encoding, "encoding", "",
			"the `encoding` of text that is not Unicode (default windows-1252)")
		flags.StringVar(&o.Totals, "totals", "", "what to do with a row that may be a total: `skip|keep`")
		flags.StringVar(&o.Struck, "struck", "",
			"what to do with a row that is struck through or called withdrawn: `skip|keep`")
		flags.StringArrayVar(&o.Only, "only", nil,
			"read only the rows that have `HEADING=VALUE`, such as Status=Valid (repeatable)")
		flags.StringVar(&o.AmountsIn, "amounts-in", "",
			"the `unit` of amounts whose heading gives none: "+strings.Join(table.Scales, ", "))
		flags.BoolVar(&o.FillDown, "fill-down", false, "give a row with no bidder the one above")
		flags.BoolVar(&o.RowPerBid, "row-per-bid", false, "take each row that names a product as a bid of its own")
		flags.BoolVar(&o.ColumnPerPackage, "column-per-package", false,
			"take each heading as a package, and each cell below it as a bid")
		flags.BoolVar(&o.AllSheets, "all-sheets", false, "read all sheets that have a table's headings as one table")
		flags.StringArrayVar(&o.IgnoredSheets, "ignore-sheet", nil,
			"leave out the sheet, or the folder's file, with this `name` (repeatable)")
		flags.BoolVar(&o.TrustRounded, "trust-rounded", false, "take numbers such as 1.23457E+11 as exact")
		flags.BoolVar(&o.Round, "round-amounts", false, "round amounts that have more decimals than the auction")
	})
	for name, choices := range map[string][]string{
		"column": nil, "ignore-column": nil, "decimal-mark": {"point", "comma"}, "totals": {"skip", "keep"},
		"struck": {"skip", "keep"}, "only": nil, "amounts-in": table.Scales, "ignore-sheet": nil,
		"encoding": {"windows-1252", "windows-1250", "windows-1251", "macintosh", "gbk", "shift_jis"},
	} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	pointToTablesTopic(cmd)
	return f
}

func (f *TableFlags) registerInput(cmd *cobra.Command) {
	addTableFlags(cmd, inputFlags, func(flags *pflag.FlagSet) {
		for name, what := range map[string]string{
			"bids": "sealed bids", "products": "products", "bidders": "bidders", "clock": "clock bids or demands",
			"prices": "clock rounds' prices", "supplementary": "supplementary bids", "assignment": "assignment bids",
			"winners": "given winners of an assignment stage",
		} {
			f.paths[name] = flags.StringArray(name, nil, "read the "+what+" from this `table` (repeatable)")
		}
		flags.StringSliceVar(&f.options.ProductNames, "product-names", nil,
			"the products are these `names`, such as A,B, and there is one of each")
		flags.StringVar(&f.options.OneBidder, "one-bidder", "",
			"all bids of a CATS file with no dummy goods are those of the bidder with this `name`")
		flags.BoolVar(&f.options.IgnoreCount, "ignore-count", false,
			"read a CATS file that holds more or fewer bids than it declares")
		flags.IntVar(&f.decimals, "decimals", 0,
			"amounts have this many decimal `places` (default: the auction file's, or inferred)")
	})
}

func (f *TableFlags) registerOutput(cmd *cobra.Command) {
	addTableFlags(cmd, outputFlags, func(flags *pflag.FlagSet) {
		flags.StringArrayVar(&f.expect, "expect", nil,
			"compare with this `table` of winners and prices, and exit 1 if they differ (repeatable)")
		flags.StringVar(&f.Results, "results", "", "write the winners and prices to this `table`: .csv, .tsv or .xlsx")
	})
}

// RegisterExpect adds --expect to a command that judges that table, and writes none.
func (f *TableFlags) RegisterExpect(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.expect, "expect", nil,
		"read the published winners, prices or rounds from this `table` or JSON file (repeatable)")
}

func (f *TableFlags) newReader(cmd *cobra.Command) (err error) {
	// An unset shell variable must not switch a table or a check off.
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if tableFlagGroup(flag) != "" && isEmpty(flag) {
			err = fmt.Errorf("--%s is empty", flag.Name)
		}
	})
	if err != nil {
		return err
	}
	options := f.options
	if cmd.Flags().Changed("decimals") {
		options.Decimals = &f.decimals
	}
	options.Stdin = cmd.InOrStdin()
	options.Note = func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", display.Text(note)) }
	options.Other = func(src auctionfile.Source) (*auctionfile.File, error) {
		state, err := archive.Fold(cmd.Context(), bytes.NewReader(src.Data), nil)
		var file *auctionfile.File
		switch {
		case errors.Is(err, archive.ErrNotArchive) || len(src.Data) == 0:
			return nil, nil
		case f.FromArchive == nil:
			err = errors.New("it is an archive, which 'coreclock replay' reads, " +
				"and whose bids 'coreclock convert' writes out")
		case err == nil:
			file, err = f.FromArchive(state)
		}
		return file, Blame(src.Name, err)
	}
	f.reader, err = table.NewReader(options)
	return err
}

// isEmpty reports whether the flag, or any use of a repeatable one, has no text.
func isEmpty(flag *pflag.Flag) bool {
	if list, repeatable := flag.Value.(pflag.SliceValue); repeatable && flag.Name != "ignore-column" {
		return slices.Contains(list.GetSlice(), "")
	}
	return flag.Value.String() == ""
}

// TableArguments returns the table flags that were given, as another command would take
// them, and the values among them that may be paths.
func TableArguments(cmd *cobra.Command) (arguments, paths []string) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		switch {
		case tableFlagGroup(flag) == "":
			return
		case flag.Value.Type() == "stringArray":
			values = flag.Value.(pflag.SliceValue).GetSlice()
			paths = append(paths, values...)
		case flag.Value.Type() == "stringSlice":
			// It prints as a line of CSV in brackets, and reads that line.
			values[0] = values[0][1 : len(values[0])-1]
		}
		for _, value := range values {
			arguments = append(arguments, "--"+flag.Name+"="+value)
		}
	})
	return arguments, paths
}

// read reads FILE, whatever its format, and the tables that add to it.
func (f *TableFlags) read(cmd *cobra.Command, path string) (*auctionfile.File, error) {
	if err := f.newReader(cmd); err != nil {
		return nil, err
	}
	paths := map[string][]string{}
	for name, path := range f.paths {
		paths[name] = *path
	}
	return f.reader.Auction(cmd.Context(), path, paths)
}

// Advise lets a bidder's own tables do without a bidder column. See [table.Options.Advised].
func (f *TableFlags) Advise(bidder string) { f.options.Advised = &bidder }

// List reads a table of bids for an auction that is open. See [table.Reader.List].
func (f *TableFlags) List(
	cmd *cobra.Command, src auctionfile.Source, phase auction.Phase, bidder string, setup auction.Setup,
) (auction.Command, error) {
	f.options.OneBidder = bidder
	if err := f.newReader(cmd); err != nil {
		return nil, err
	}
	return f.reader.List(cmd.Context(), src, phase, setup)
}

// Where names the row behind a place in the demands that List has read. See [table.Reader.Where].
func (f *TableFlags) Where(place string) string { return f.reader.Where(place) }

// Prepare reads --expect and tries --results, so that neither fails after a long
// solve. Inputs are the command's files that are not read as tables.
func (f *TableFlags) Prepare(cmd *cobra.Command, setup auction.Setup, inputs ...string) (err error) {
	if f.reader == nil {
		if err := f.newReader(cmd); err != nil {
			return err
		}
	}
	if len(f.expect) > 0 {
		if f.expected, err = f.reader.Expected(cmd.Context(), f.expect, setup); err != nil {
			return err
		}
	}
	if err := f.reader.CheckFlags(); err != nil || f.Results == "" {
		return err
	}
	if _, known := table.FormatOf(f.Results); !known {
		return fmt.Errorf("--results %s: the name must end in .csv, .tsv or .xlsx", f.Results)
	}
	return f.CheckTarget("--results", f.Results, inputs...)
}

// Published reads --expect for an audit of a file. It also returns the names and hashes of all files read.
func (f *TableFlags) Published(
	cmd *cobra.Command, file *auctionfile.File,
) (audit.Input, []auctionfile.Source, error) {
	if len(f.expect) == 0 {
		return audit.Input{}, nil, errors.New("give the published winners and prices with --expect TABLE")
	}
	input, err := f.reader.Published(cmd.Context(), f.expect, file)
	if err == nil {
		err = f.reader.CheckFlags()
	}
	return input, f.reader.Loaded(), err
}

// CheckTarget also keeps the files that were read as tables, or as FILE.
func (f *TableFlags) CheckTarget(flag, path string, inputs ...string) error {
	return ClaimOutput(f.cmd, flag, path, append(f.reader.Paths(), inputs...)...)
}

// finish writes --results, and compares with --expect on report.
func (f *TableFlags) finish(state *aggregate.State, report io.Writer) error {
	result, finished := state.Result()
	if !finished && (f.Results != "" || len(f.expect) > 0) {
		return errors.New("the auction has no final result, which --results and --expect need")
	}
	if format, wanted := table.FormatOf(f.Results); wanted {
		err := atomicfile.Write(f.Results, func(w io.Writer) error {
			return table.WriteResults(w, format, state.Setup(), result)
		})
		if err != nil {
			return err
		}
	}
	if f.expected == nil {
		return nil
	}
	name, differences := display.Text(f.expected.Name()), f.expected.Differences(result)
	if len(differences) == 0 {
		matches := display.StyleOf(report).Good("The outcome matches")
		_, err := fmt.Fprintf(report, "\n%s %s (%s).\n", matches, name, f.expected.Compared())
		return err
	}
	fmt.Fprintf(report, "\nDifferences from %s:\n", name)
	for _, difference := range differences {
		fmt.Fprintf(report, "  %s\n", display.Text(difference))
	}
	return fmt.Errorf("the outcome has %s from %s", display.Count(len(differences), "difference"), name)
}
