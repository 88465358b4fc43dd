package conduct

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/suggest"
	"github.com/coreclock/coreclock/protocol"
)

// deskFlags are a question for a bidder's desk.
type deskFlags struct {
	packages, prices []string
	percent          string
}

var errNoDesk = errors.New("there is no desk: a bidder has one only in the combinatorial format, " +
	"from its first clock bid until the supplementary round closes")

func (f *deskFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.packages, "package", nil, "ask about this `package`, such as \"2 X + Y\" (repeatable)")
	flags.StringArrayVar(&f.prices, "next-price", nil,
		"assume this `PRODUCT=PRICE`, in minor units, in the next round (repeatable)")
	flags.StringVar(&f.percent, "percent", "", "assume that other prices with excess demand rise by this `percentage`")
}

func (f *deskFlags) given() bool { return f.packages != nil || f.prices != nil || f.percent != "" }

func (f *deskFlags) question(setup auction.Setup) (q auction.DeskQuestion, err error) {
	for _, text := range f.packages {
		p, err := table.ParsePackage(text, setup.Products)
		if err != nil {
			return q, cmdutil.BadInput(fmt.Errorf("--package: %w", err))
		}
		q.Packages = append(q.Packages, p)
	}
	if f.percent != "" {
		if err := q.Percent.UnmarshalJSON([]byte(f.percent)); err != nil {
			return q, cmdutil.BadInput(fmt.Errorf("--percent: %w", err))
		}
	}
	q.NextPrices, err = parseFigures(f.prices, auction.MaxMoney)
	return q, err
}

// advice is one call of the advise command.
type advice struct {
	deskFlags
	input          cmdutil.InputFlags
	bidder, demand string
	ended, json    bool
}

// NewAdvise returns the advise command.
func NewAdvise() *cobra.Command {
	var a advice
	cmd := &cobra.Command{
		Use:   "advise FILE",
		Short: "Work out a bidder's limits and knock-out bid from its own bids alone",
		Long: `Advise needs no service. It gives a bidder's desk in a combinatorial clock auction:
whether a package would be allowed in the next round, its limits if the clock ended
now, and the knock-out bid, which wins the final clock package whatever rivals bid.

FILE has the set-up, each round's prices, and the bidder's own clock bids and any draft
of its supplementary list. It is an auction file, or tables. Rivals' bids are ignored.
Without --ended, a last round with no bid for anything is the one that is open.`,
		Example: `  coreclock advise ours.json --package "2 X + Y" --percent 10
  coreclock advise products.csv --clock ours.csv --prices prices.csv --demand demand.csv --ended`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return a.run(cmd, args[0]) },
	}
	a.input.RegisterWithRules(cmd)
	a.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&a.bidder, "bidder", "", "advise the bidder with this `id` (default: the only one with bids)")
	flags.StringVar(&a.demand, "demand", "",
		"read the demand that was shown from this `table` of round, product and demand")
	flags.BoolVar(&a.ended, "ended", false, "the last round ended the clock")
	flags.BoolVar(&a.json, "json", false, "print the desk as JSON")
	return cmd
}

func (a *advice) run(cmd *cobra.Command, path string) error {
	a.input.Tables.Advise(a.bidder)
	file, err := a.input.Read(cmd, path)
	if err != nil {
		return err
	}
	limitGiven := file.Rules.Book != "" || file.Rules.SupplementaryLimit != ""
	seen, setup, err := a.seenIn(cmd, file)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	q, err := a.question(setup)
	if err != nil {
		return err
	}
	if a.ended && (a.prices != nil || a.percent != "") {
		return cmdutil.BadInput(errors.New("--next-price and --percent are for a next round, and --ended has none"))
	}
	if list := seen.Own.Supplementary; q.Packages == nil {
		for _, bid := range list[:min(len(list), auction.MaxDeskPackages)] {
			q.Packages = append(q.Packages, bid.Package)
		}
	}
	d, refusals := seen.Answer(q)
	if refusals != nil {
		return (&cmdutil.OutputFlags{JSON: a.json}).Fail(cmd, refusedError{refusals: a.placed(refusals, file)})
	}
	if d == nil {
		return cmdutil.BadInput(errNoDesk)
	}
	d.Refusals = a.placed(d.Refusals, file)
	out := cmd.OutOrStdout()
	var assumed string
	if !limitGiven {
		assumed = assumedRules(setup)
	}
	if a.json {
		if assumed != "" {
			fmt.Fprintln(cmd.ErrOrStderr(), "note:", assumed)
		}
		return cmdutil.PrintJSON(out, d)
	}
	words := present.Words{Style: display.StyleOf(out), Decimals: setup.Rules.Decimals, Currency: setup.Rules.Currency}
	text := words.Desk(*d)
	if assumed != "" {
		text += "\n" + words.Style.Paragraph(assumed)
	}
	_, err = io.WriteString(out, text)
	return err
}

// assumedRules names the defaults that the limits and the guarantee rest on.
func assumedRules(setup auction.Setup) string {
	assumed := "supplementary_limit=" + string(setup.Rules.InForce().SupplementaryLimit)
	if len(setup.Caps) == 0 {
		assumed += " and no caps"
	}
	return "This assumes " + assumed + ", as the input gives no other. Under other rules the limits differ, " +
		"and there may be no guarantee: give the auction's own file, --book or --set."
}

// seenIn takes from a file only what its bidder would have been shown, and what the set-up says.
func (a *advice) seenIn(cmd *cobra.Command, file *auctionfile.File) (seen desk.Seen, setup auction.Setup, err error) {
	if !desk.Serves(file.ToOpen()) || len(file.Clock) == 0 {
		return seen, setup, fmt.Errorf("%s: %w", file.Where(""), errNoDesk)
	}
	// The desk ends before the assignment stage, so its products need no blocks.
	file.Rules.AssignmentRounds = new(false)
	file.Assignment, file.Links, file.SharedRounds, file.AssignmentOrder = nil, nil, nil, nil
	opening, err := file.Opening()
	if err != nil {
		return seen, setup, err
	}
	setup = opening.Setup
	seen = desk.Seen{Products: setup.Products, Rules: setup.Rules, Open: !a.ended, Ended: a.ended}
	if seen.Own, err = a.ownPart(file); err != nil {
		return seen, setup, err
	}
	seen.RivalFloors = len(setup.Floors) > len(seen.Own.Floors)
	var demand map[int]map[string]int
	if cmd.Flags().Changed("demand") {
		if demand, err = a.input.Tables.Demand(cmd, a.demand, setup, len(file.Clock)); err != nil {
			return seen, setup, err
		}
	}
	for i, round := range file.Clock {
		if i > 0 && len(round.Prices) == 0 {
			return seen, setup, fmt.Errorf("%s: round %d has no prices, and they follow from rivals' bids: give them",
				file.Where(fmt.Sprintf("clock[%d]", i)), i+1)
		}
		seen.Rounds = append(seen.Rounds, protocol.ClockRound{Round: i + 1, Prices: round.Prices, Demand: demand[i+1]})
		for _, lot := range seen.Own.Clock[i].Package {
			if total, shown := demand[i+1][lot.Product]; shown && total < lot.Quantity {
				return seen, setup, fmt.Errorf("%s: the demand for %q in round %d is %d, under the bidder's own %d",
					a.demand, lot.Product, i+1, total, lot.Quantity)
			}
		}
	}
	if last := len(file.Clock) - 1; !a.ended && len(seen.Own.Clock[last].Package) == 0 {
		seen.Own.Clock = seen.Own.Clock[:last]
	}
	return seen, setup, a.input.Tables.Prepare(cmd, setup)
}

// ownPart also settles who the bidder is.
func (a *advice) ownPart(file *auctionfile.File) (own auction.Position, err error) {
	var listed, bidding []string
	for _, b := range file.Bidders {
		listed = append(listed, b.ID)
	}
	for i, round := range file.Clock {
		for _, bid := range round.Bids {
			if !slices.Contains(listed, bid.Bidder) {
				return own, fmt.Errorf("%s: %s", file.Where(fmt.Sprintf("clock[%d]", i)),
					suggest.NoneOf(bid.Bidder, listed))
			} else if !slices.Contains(bidding, bid.Bidder) {
				bidding = append(bidding, bid.Bidder)
			}
		}
	}
	if a.bidder == "" && len(bidding) != 1 {
		return own, fmt.Errorf("%s has the clock bids of %s: choose one with --bidder",
			file.Where(""), display.Count(len(bidding), "bidder"))
	} else if a.bidder == "" {
		a.bidder = bidding[0]
	}
	at := slices.Index(listed, a.bidder)
	if at < 0 {
		return own, fmt.Errorf("--bidder: %s", suggest.NoneOf(a.bidder, listed))
	}
	own = auction.Position{Bidder: a.bidder, InitialEligibility: file.Bidders[at].Eligibility, Caps: file.Caps}
	for _, floor := range file.Floors {
		if floor.Bidder == a.bidder {
			own.Floors = append(own.Floors, floor.Package)
		}
	}
	for i, round := range file.Clock {
		own.Clock = append(own.Clock, auction.ClockEntry{Round: i + 1})
		for _, bid := range round.Bids {
			if bid.Bidder == a.bidder {
				own.Clock[i].Package = bid.Package
			}
		}
	}
	for i, bid := range file.Supplementary {
		// A table with no bidder column is the advised bidder's.
		bid.Bidder = cmp.Or(bid.Bidder, a.bidder)
		if file.Supplementary[i] = bid; !slices.Contains(listed, bid.Bidder) {
			return own, fmt.Errorf("%s: %s", file.Where(fmt.Sprintf("supplementary[%d]", i)),
				suggest.NoneOf(bid.Bidder, listed))
		} else if bid.Bidder == a.bidder {
			own.Supplementary = append(own.Supplementary, auction.PackageBid{Package: bid.Package, Amount: bid.Amount})
		}
	}
	return own, nil
}

// placed gives each refusal its place in the file, or else the flag that is at fault.
func (a *advice) placed(refusals auction.Refusals, file *auctionfile.File) auction.Refusals {
	var rows []int
	for i, bid := range file.Supplementary {
		if bid.Bidder == a.bidder {
			rows = append(rows, i)
		}
	}
	for k := range refusals {
		r := &refusals[k]
		switch i, _, inList := refuse.IndexInList(r.Place); {
		case inList:
			r.Place = file.Where(fmt.Sprintf("supplementary[%d]", rows[i]))
		case r.Round > len(file.Clock):
			r.Place = "--next-price"
		case r.Round > 0:
			r.Place = file.Where(fmt.Sprintf("clock[%d]", r.Round-1))
		}
	}
	return refusals
}
