package clear

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
)

// NewRules returns the rules command.
func NewRules() *cobra.Command {
	var (
		input  cmdutil.AuctionFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "rules [BOOK|FILE|ARCHIVE]",
		Short: "List the rule books, or print the settings in force",
		Long: `Rules lists the rule books. Given a book, a file or an archive, it prints every
setting in force, says in words what they mean, and lists the caps, floors and
other limits on what can be won.

A book's name wins over a file of the same name: write ./uk-2013 for the file.`,
		Example: `  coreclock rules
  coreclock rules uk-2013
  coreclock rules auction.log --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := cmd.OutOrStdout()
			style := display.StyleOf(out)
			if len(args) == 0 {
				if asJSON {
					return cmdutil.PrintJSON(out, map[string][]auction.Book{"books": auction.Books()})
				}
				_, err := io.WriteString(out, rulebook.BooksText(style)+"\n'coreclock rules BOOK' prints a book's settings. A file takes them with \"rules\": {\"book\": \"BOOK\"}.\n")
				return err
			}
			listing, err := listRules(cmd, &input, args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return cmdutil.PrintJSON(out, listing)
			}
			_, err = io.WriteString(out, listing.Text(style))
			return err
		},
		ValidArgsFunction: cobra.FixedCompletions(cmdutil.BookNames(), cobra.ShellCompDirectiveDefault),
	}
	input.Register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func listRules(cmd *cobra.Command, input *cmdutil.AuctionFlags, name string) (rulebook.Listing, error) {
	if book, found := auction.BookNamed(name); found {
		return rulebook.OfBook(book), nil
	}
	if _, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) && name != "-" && !strings.Contains(name, "#") {
		return rulebook.Listing{}, cmdutil.BadInput(fmt.Errorf("there is no book or file %q: the books are %s",
			name, strings.Join(cmdutil.BookNames(), ", ")))
	}
	loaded, err := input.Load(cmd, name)
	if err != nil {
		return rulebook.Listing{}, err
	}
	return rulebook.OfAuction(loaded.State.Setup()), nil
}
