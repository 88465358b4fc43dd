package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/replay/archive"
)

// tableFlags name a command's tables and say how to read them. Its input and
// its output share one, since both read tables.
type tableFlags struct {
	options         table.Options
	decimals        int
	paths           map[string]*string
	expect, results string
	// takesArchive lets FILE be an archive, whose bids are then read.
	takesArchive bool

	reader   *table.Reader
	expected *table.Expected
}

// The tableFlags are the value of --column, by which tableFlagsOf finds them again.

func (f *tableFlags) Set(column string) error {
	f.options.Columns = append(f.options.Columns, column)
	return nil
}

func (f *tableFlags) String() string { return strings.Join(f.options.Columns, ",") }

// Type tells shell completion that the flag may be repeated.
func (*tableFlags) Type() string { return "stringArray" }

// tableFlagsOf returns a command's tableFlags, and registers them on the first call.
func tableFlagsOf(cmd *cobra.Command) *tableFlags {
	if column := cmd.Flags().Lookup("column"); column != nil {
		return column.Value.(*tableFlags)
	}
	f := &tableFlags{paths: map[string]*string{}}
	addTableFlags(cmd, func(flags *pflag.FlagSet) {
		o := &f.options
		flags.Var(f, "column", "name a column as `ROLE=HEADING`, such as amount=Offer; ROLE may be a product (repeatable)")
		flags.StringArrayVar(&o.Ignored, "ignore-column", nil, "leave out the column with this `heading` (repeatable)")
		flags.StringVar(&o.DecimalMark, "decimal-mark", "", "the `mark` before decimals, which settles 1,234: point or comma")
		flags.StringVar(&o.Encoding, "encoding", "", "the `encoding` of text that is not Unicode (default windows-1252)")
		flags.StringVar(&o.Totals, "totals", "", "what to do with a row called Total that does not add up: `skip|keep`")
		flags.BoolVar(&o.TrustRounded, "trust-rounded", false, "take numbers such as 1.23457E+11 as exact")
		flags.BoolVar(&o.Round, "round-amounts", false, "round amounts that have more decimals than the auction")
	})
	for name, choices := range map[string][]string{
		"column": nil, "ignore-column": nil, "decimal-mark": {"point", "comma"}, "totals": {"skip", "keep"},
		"encoding": {"windows-1252", "windows-1250", "windows-1251", "macintosh", "gbk", "shift_jis"},
	} {
		_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	}
	cmd.SetUsageTemplate(strings.Replace(cmd.UsageTemplate(), ".LocalFlags.FlagUsages", "groupedFlags .LocalFlags", 1))
	return f
}

func (f *tableFlags) registerInput(cmd *cobra.Command) {
	addTableFlags(cmd, func(flags *pflag.FlagSet) {
		for name, what := range map[string]string{
			"bids": "sealed bids", "products": "products", "bidders": "bidders", "clock": "clock bids",
			"prices": "clock rounds' prices", "supplementary": "supplementary bids", "assignment": "assignment bids",
		} {
			f.paths[name] = flags.String(name, "", "read the "+what+" from this `table`")
		}
		flags.IntVar(&f.decimals, "decimals", 0, "amounts have this many decimal `places` (default: the auction file's, or inferred)")
	})
}

func (f *tableFlags) registerOutput(cmd *cobra.Command) {
	addTableFlags(cmd, func(flags *pflag.FlagSet) {
		flags.StringVar(&f.expect, "expect", "", "compare with this `table` of winners and prices, and exit 1 if they differ")
		flags.StringVar(&f.results, "results", "", "write the winners and prices to this `table`: .csv, .tsv or .xlsx")
	})
}

const tableFlagMark = "table"

// addTableFlags adds flags that the help lists under a heading of their own.
func addTableFlags(cmd *cobra.Command, define func(*pflag.FlagSet)) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	define(flags)
	flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{tableFlagMark: nil} })
	cmd.Flags().AddFlagSet(flags)
}

func init() {
	cobra.AddTemplateFunc("groupedFlags", func(all *pflag.FlagSet) string {
		var plain, tables pflag.FlagSet
		plain.SortFlags, tables.SortFlags = true, true
		all.VisitAll(func(flag *pflag.Flag) {
			if _, marked := flag.Annotations[tableFlagMark]; marked {
				tables.AddFlag(flag)
			} else {
				plain.AddFlag(flag)
			}
		})
		return plain.FlagUsages() + "\nTable flags (a table is CSV, TSV, XLSX, or one sheet as BOOK.xlsx#SHEET):\n" + tables.FlagUsages()
	})
}

func (f *tableFlags) newReader(cmd *cobra.Command) (err error) {
	// An unset shell variable must not switch a table or a check off.
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if _, marked := flag.Annotations[tableFlagMark]; marked && flag.Value.String() == "" {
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
		case !f.takesArchive:
			err = errors.New("it is an archive, which 'coreclock replay' reads, and whose bids 'coreclock convert' writes out")
		case err == nil:
			file, err = auctionfile.FromState(state)
		}
		return file, blame(src.Name, err)
	}
	f.reader, err = table.NewReader(options)
	return err
}

// read reads FILE, whatever its format, and the tables that add to it.
func (f *tableFlags) read(cmd *cobra.Command, path string) (*auctionfile.File, error) {
	if err := f.newReader(cmd); err != nil {
		return nil, err
	}
	paths := map[string]string{}
	for name, path := range f.paths {
		paths[name] = *path
	}
	return f.reader.Auction(cmd.Context(), path, paths)
}

// prepare reads --expect and tries --results, so that neither fails after a long
// solve. Inputs are the command's files that are not read as tables.
func (f *tableFlags) prepare(cmd *cobra.Command, setup auction.Setup, inputs ...string) (err error) {
	if f.reader == nil {
		if err := f.newReader(cmd); err != nil {
			return err
		}
	}
	if f.expect != "" {
		if f.expected, err = f.reader.Expected(cmd.Context(), f.expect, setup); err != nil {
			return err
		}
	}
	if err := f.reader.CheckFlags(); err != nil || f.results == "" {
		return err
	}
	if _, known := table.FormatOf(f.results); !known {
		return fmt.Errorf("--results %s: the name must end in .csv, .tsv or .xlsx", f.results)
	}
	return f.checkTarget("--results", f.results, inputs...)
}

// checkTarget also keeps the files that were read as tables, or as FILE.
func (f *tableFlags) checkTarget(flag, path string, inputs ...string) error {
	return checkTarget(flag, path, append(f.reader.Paths(), inputs...)...)
}

// finish writes --results, and compares with --expect on report.
func (f *tableFlags) finish(state *aggregate.State, report io.Writer) error {
	result, finished := state.Result()
	if !finished && f.results+f.expect != "" {
		return errors.New("the auction has no final result, which --results and --expect need")
	}
	if format, wanted := table.FormatOf(f.results); wanted {
		err := atomicfile.Write(f.results, func(w io.Writer) error { return table.WriteResults(w, format, state.Setup().Products, result) })
		if err != nil {
			return err
		}
	}
	if f.expected == nil {
		return nil
	}
	name, differences := display.Text(f.expected.Name()), f.expected.Differences(result)
	if len(differences) == 0 {
		_, err := fmt.Fprintf(report, "\n%s %s (%s).\n", display.StyleOf(report).Good("The outcome matches"), name, f.expected.Compared())
		return err
	}
	fmt.Fprintf(report, "\nDifferences from %s:\n", name)
	for _, difference := range differences {
		fmt.Fprintf(report, "  %s\n", display.Text(difference))
	}
	return fmt.Errorf("the outcome has %s from %s", display.Count(len(differences), "difference"), name)
}
