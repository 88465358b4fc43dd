package operate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/console/mock"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/robot"
)

// mockFlags are one call of the mock command.
type mockFlags struct {
	input             cmdutil.InputFlags
	rules             cmdutil.RuleFlags
	web               webFlags
	options           mock.Options
	values            string
	plaintext, asJSON bool
}

// NewMock returns the mock command.
func NewMock() *cobra.Command {
	var f mockFlags
	cmd := &cobra.Command{
		Use:   "mock [FILE | SHAPE]",
		Short: "Practise in a browser, against robot bidders",
		Long: `Mock starts a throwaway service with web pages, and prints sign-in links: one for each
player, and the auctioneer's. Robots play the other bidders. The first round opens when
every player has opened its link, and a round closes early once everyone has bid. At the
end each player sees its profit, beside what a robot would have made in its place.

With no FILE it is a small auction that takes about five minutes. --book uk-2025 plays
the clock format on that sale's real lots, and --book uk-2013 has real lots too. With a
FILE, it has that file's products, bidders and rules, and none of its bids. A SHAPE is
one of those of 'coreclock simulate': mhz700 has 56 products. Nothing is kept.`,
		Example: `  coreclock mock
  coreclock mock --book uk-2025
  coreclock mock mhz700 --as Alder --as Birch --round 5m
  coreclock mock auction.json --as north --values values.csv
  coreclock mock --auctioneer`,
		Args: cobra.MaximumNArgs(1),
		RunE: f.run,
	}
	f.input.Register(cmd)
	f.rules.Register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&f.options.Players, "as", nil,
		"play the bidder with this `id` (repeatable; default: the first)")
	flags.BoolVar(&f.options.Conducted, "auctioneer", false,
		"conduct the auction yourself; without --as, robots play every bidder")
	flags.StringVar(&f.values, "values", "", "read the bidders' values from this `file`, as simulate does")
	flags.StringVar(&f.web.address, "web", "127.0.0.1:0", "serve the pages at this `address`")
	flags.StringVar(&f.web.cert, "web-cert", "", "serve them with TLS, with the certificate in this `file`")
	flags.StringVar(&f.web.key, "web-key", "", "the `file` with the private key of --web-cert")
	flags.DurationVar(&f.options.Round, "round", 90*time.Second,
		"a clock round is open for at most this long, and a later round for twice as long")
	flags.DurationVar(&f.options.Break, "break", 2*time.Second, "the time between rounds")
	flags.BoolVar(&f.asJSON, "json", false, "print the links as JSON, and the scores to standard error")
	registerPlaintext(cmd, &f.plaintext)
	return cmd
}

func (f *mockFlags) run(cmd *cobra.Command, args []string) (err error) {
	o, out, told := &f.options, cmd.OutOrStdout(), cmd.OutOrStdout()
	given := cmd.Flags().Changed
	switch {
	case o.Round < time.Second || o.Break < 0 || max(o.Round, o.Break) > 24*time.Hour:
		return cmdutil.BadInput(errors.New("--round is from 1s to 24h, and --break from 0 to 24h"))
	case o.Conducted && (given("round") || given("break")):
		return cmdutil.BadInput(errors.New("--round and --break pace the robot auctioneer: " +
			"with --auctioneer, set a schedule on the page"))
	case given("values") && f.values == "":
		return cmdutil.BadInput(errors.New("--values is empty"))
	case f.asJSON:
		// A reader of standard output gets one JSON value.
		told = cmd.ErrOrStderr()
	}
	// An empty --as has always stood for the default.
	if slices.Equal(o.Players, []string{""}) {
		o.Players = nil
	}
	if err := f.load(cmd, args); err != nil {
		return cmdutil.BadInput(err)
	}
	o.Ended = func(scores []present.Score) error {
		text, rules := "\nThe auction is over. Its pages stay up until Ctrl-C.\n", o.File.Rules.InForce()
		if scores != nil {
			words := present.Words{Style: display.StyleOf(told), Decimals: rules.Decimals, Currency: rules.Currency}
			text += words.PlayerScores(scores, present.NewGrid(o.File.Products))
		}
		_, err := io.WriteString(told, text)
		return err
	}
	game, err := mock.New(*o)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	pages, err := f.web.listen(f.plaintext)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	return game.Run(cmd.Context(), pages, webURL(pages), func(links mock.Links) error {
		if f.asJSON {
			return cmdutil.PrintJSON(out, links)
		}
		_, err := io.WriteString(out, f.welcome(links))
		return err
	})
}

func (f *mockFlags) welcome(links mock.Links) string {
	text, auctioneer := "A mock auction is ready. ", "This one shows the auctioneer's side"
	for _, p := range links.Players {
		text += fmt.Sprintf("Open this link to bid as %s:\n\n  %s\n\n", display.Text(p.Bidder), p.Link)
	}
	if f.options.Conducted {
		auctioneer = "Open this link to conduct it"
	}
	return text + fmt.Sprintf("%s:\n\n  %s\n\nCtrl-C ends it, and nothing is kept.\n", auctioneer, links.Auctioneer)
}

// load finds the auction to play, under the rules that the flags ask for, and any values.
func (f *mockFlags) load(cmd *cobra.Command, args []string) (err error) {
	o, input := &f.options, f.input.Simulation()
	sale := simulate.Options{Rules: func(own auction.Rules) (auction.Rules, error) { return f.rules.Apply(cmd, own) }}
	if _, err := input.Open(cmd, ""); err != nil {
		return err
	}
	if f.values != "" {
		sale.Values = func(setup auction.Setup) ([]robot.Valuation, error) { return input.Values(cmd, f.values, setup) }
	}
	if len(args) == 0 {
		o.File, err = mock.BuiltIn(cmd.Flag("book").Value.String())
	} else if shape, found := shapeUnlessFile(args[0]); found {
		o.File, o.Values, err = mock.FromShape(shape, sale)
		return err
	} else {
		o.File, err = f.input.Read(cmd, args[0])
	}
	if err != nil {
		return err
	}
	assigns := o.File.Rules.AssignmentRounds
	o.File.Rules, err = sale.Rules(o.File.Rules)
	// No book says whether the products have blocks to assign.
	o.File.Rules.AssignmentRounds = cmp.Or(o.File.Rules.AssignmentRounds, assigns)
	if err != nil || sale.Values == nil {
		return err
	}
	// A simulation's checks of the values apply here too.
	shape, err := simulate.ShapeOf(o.File)
	if err != nil {
		return err
	}
	prepared, err := shape.Prepare(simulate.Options{Values: sale.Values})
	if err == nil {
		o.Values = prepared.Values
	}
	return err
}

func shapeUnlessFile(name string) (shape simulate.Shape, found bool) {
	shape, err := simulate.ShapeNamed(name)
	_, missing := os.Stat(name)
	return shape, err == nil && missing != nil
}
