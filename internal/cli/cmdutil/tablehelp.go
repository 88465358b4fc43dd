package cmdutil

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// The table flags come in groups, and a command takes all of a group or none.
// These are the groups' headings in the help.
const (
	inputFlags   = "Tables that add to FILE"
	outputFlags  = "Tables of results"
	readingFlags = "How any table is read"
)

// groupAnnotation is the key under which a table flag keeps its group.
const groupAnnotation = "table"

// addTableFlags adds flags that only 'coreclock help tables' lists.
func addTableFlags(cmd *cobra.Command, group string, define func(*pflag.FlagSet)) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	define(flags)
	flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{groupAnnotation: {group}} })
	cmd.Flags().AddFlagSet(flags)
}

// tableFlagGroup returns "" for a flag that is not about tables.
func tableFlagGroup(flag *pflag.Flag) string {
	return strings.Join(flag.Annotations[groupAnnotation], "")
}

func flagsOfGroup(all *pflag.FlagSet, group string) *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	all.VisitAll(func(flag *pflag.Flag) {
		if tableFlagGroup(flag) == group {
			flags.AddFlag(flag)
		}
	})
	return flags
}

// pointToTablesTopic puts one line in place of the table flags in a command's
// help. Marking them as hidden would also take them out of shell completion.
func pointToTablesTopic(cmd *cobra.Command) {
	template := strings.Replace(cmd.UsageTemplate(), ".LocalFlags.FlagUsages", "withoutTableFlags .LocalFlags", 1)
	cmd.SetUsageTemplate(template)
}

func init() {
	cobra.AddTemplateFunc("withoutTableFlags", func(all *pflag.FlagSet) string {
		return flagsOfGroup(all, "").FlagUsages() +
			"\nIt also takes flags for CSV files and spreadsheets: see 'coreclock help tables'."
	})
}

const tablesExample = `
Examples:
  A table of bids, bids.csv, has a row for each bid and a column for each product:

    Bidder,A,B,Amount,Scenario
    north,1,0,28,base
    south,0,1,20,base
    national,1,1,32,base
    national,1,1,50,high

  coreclock solve bids.csv --only Scenario=base
  coreclock solve products.csv --bids bids.xlsx#Final --column amount=Gebot --expect published.csv
`

// NewTablesTopic returns the help topic that lists the table flags, each group
// with those of the root's commands that take it.
func NewTablesTopic() *cobra.Command {
	topic := &cobra.Command{Use: "tables", Short: "The flags for CSV files and spreadsheets"}
	topic.SetHelpFunc(func(topic *cobra.Command, _ []string) {
		out := topic.OutOrStdout()
		fmt.Fprintln(out, "A table is a CSV, TSV or XLSX file, or one sheet as BOOK.xlsx#SHEET.")
		fmt.Fprint(out, tablesExample)
		for _, group := range []string{inputFlags, outputFlags, readingFlags} {
			var takers []string
			var usages string
			for _, cmd := range topic.Root().Commands() {
				if flags := flagsOfGroup(cmd.Flags(), group); flags.HasAvailableFlags() {
					takers, usages = append(takers, cmd.Name()), flags.FlagUsages()
				}
			}
			fmt.Fprintf(out, "\n%s (%s):\n%s", group, strings.Join(takers, ", "), usages)
		}
	})
	return topic
}
