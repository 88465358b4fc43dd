package operate

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/console/mock"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
)

// NewMock returns the mock command.
func NewMock() *cobra.Command {
	var (
		input             cmdutil.InputFlags
		rules             cmdutil.RuleFlags
		web               webFlags
		options           mock.Options
		plaintext, asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "mock [FILE]",
		Short: "Practise in a browser, against robot bidders",
		Long: `Mock starts a throwaway service with web pages, and prints two sign-in links: a
bidder's and the auctioneer's. Robots play the other bidders. The first round opens
when a link is opened, and a round closes early once everyone has bid.

With no FILE it is a small auction that takes about five minutes. --book uk-2025 plays
the clock format on that sale's real lots, and --book uk-2013 has real lots too. With a
FILE, it has that file's products, bidders and rules, and none of its bids. Nothing is kept.`,
		Example: `  coreclock mock
  coreclock mock --book uk-2025
  coreclock mock auction.json --as north --round 2m`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if options.Round < time.Second || options.Break < 0 || max(options.Round, options.Break) > 24*time.Hour {
				return cmdutil.BadInput(errors.New("--round is from 1s to 24h, and --break from 0 to 24h"))
			}
			if options.File, err = mockFile(cmd, args, &input, &rules); err != nil {
				return err
			}
			game, err := mock.New(options)
			if err != nil {
				return cmdutil.BadInput(err)
			}
			pages, err := web.listen(plaintext)
			if err != nil {
				return cmdutil.BadInput(err)
			}
			return game.Run(cmd.Context(), pages, webURL(pages), func(links mock.Links) error {
				if asJSON {
					return cmdutil.PrintJSON(cmd.OutOrStdout(), links)
				}
				_, err := fmt.Fprintf(cmd.OutOrStdout(),
					"A mock auction is ready. Open this link to bid as %s:\n\n  %s\n\nThis one shows the "+
						"auctioneer's side:\n\n  %s\n\nCtrl-C ends it, and nothing is kept.\n",
					display.Text(game.Player()), links.Bidder, links.Auctioneer)
				return err
			})
		},
	}
	input.Register(cmd)
	rules.Register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&options.Player, "as", "", "play the bidder with this `id` (default: the first)")
	flags.StringVar(&web.address, "web", "127.0.0.1:0", "serve the pages at this `address`")
	flags.StringVar(&web.cert, "web-cert", "", "serve them with TLS, with the certificate in this `file`")
	flags.StringVar(&web.key, "web-key", "", "the `file` with the private key of --web-cert")
	flags.DurationVar(&options.Round, "round", 90*time.Second,
		"a clock round is open for at most this long, and a later round for twice as long")
	flags.DurationVar(&options.Break, "break", 2*time.Second, "the time between rounds")
	flags.BoolVar(&asJSON, "json", false, "print the links as JSON")
	registerPlaintext(cmd, &plaintext)
	return cmd
}

// mockFile returns the auction to play, under the rules that the flags ask for.
func mockFile(
	cmd *cobra.Command, args []string, input *cmdutil.InputFlags, rules *cmdutil.RuleFlags,
) (file *auctionfile.File, err error) {
	if len(args) == 1 {
		file, err = input.Read(cmd, args[0])
	} else {
		file, err = mock.BuiltIn(cmd.Flag("book").Value.String())
	}
	if err != nil {
		return nil, err
	}
	assigns := file.Rules.AssignmentRounds
	file.Rules, err = rules.Apply(cmd, file.Rules)
	// No book says whether the products have blocks to assign.
	file.Rules.AssignmentRounds = cmp.Or(file.Rules.AssignmentRounds, assigns)
	return file, err
}
