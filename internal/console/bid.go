package console

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// clockCheck is the summary beside the package builder.
type clockCheck struct {
	Package auction.Package
	// Valued is false if the fields do not make a package.
	Valued bool
	Facts  present.Facts
	// Used is the package's points in percent of the eligibility, and Over says that they exceed it.
	Used     int64
	Over     bool
	Refusals auction.Refusals
	Verdict  notice
	// Fill has the quantities of a suggestion, for the script to put into the fields.
	Fill string
}

func checkClock(f *form) (any, error) {
	var check clockCheck
	var err error
	if player := f.Player(); player != nil && f.text("edit") == "suggest" {
		if check.Package, err = player.ClockPackage(f.ctx, f.client, f.robotView()); err != nil {
			return nil, err
		}
		for _, p := range f.Setup.Products {
			check.Fill += strconv.Itoa(check.Package.Quantity(p.ID)) + " "
		}
	} else if check.Package, err = f.quantities(); err != nil {
		check.Refusals, _ = asRefusals(err)
		return check, nil
	}
	run, err := f.client.DryRunClock(f.ctx, auction.ClockBid{Round: f.round().Number, Package: check.Package})
	if err != nil {
		return nil, err
	}
	eligibility := f.Position.Eligibility
	check.Valued, check.Refusals = run.Points > 0 || run.Amount > 0 || len(run.Refusals) == 0, run.Refusals
	check.Used, check.Over = min(100, 100*run.Points/max(eligibility, 1)), run.Points > eligibility
	check.Facts = present.Facts{}.With("Cost", f.price(run.Amount))
	if player := f.Player(); player != nil {
		check.Facts = check.Facts.With("Worth to you", f.price(player.Value(check.Package)))
	}
	check.Facts = check.Facts.With("Points", present.OutOf(run.Points, eligibility))
	placed := f.clockBid(f.round().Number)
	switch caution := f.caution(check.Package, run); {
	case len(run.Refusals) > 0:
	case placed != nil && slices.Equal(placed.Package, check.Package):
		check.Verdict = notice{"good", "This is your stored bid."}
	case len(check.Package) == 0 && len(f.Position.Clock) == 0:
		check.Verdict = notice{"", "Choose how many of each you want."}
	case caution != "":
		check.Verdict = notice{"caution", caution}
	default:
		check.Verdict = notice{"", "This bid is allowed. It is not sent yet."}
	}
	return check, nil
}

// caution says what an allowed clock bid would give up for good.
func (f *form) caution(p auction.Package, run auction.ClockDryRun) string {
	now, then := display.Number(f.Position.Eligibility), display.Number(run.Eligibility)
	switch {
	case len(p) == 0:
		return "With a bid for nothing you leave the clock, and cannot come back."
	case run.Eligibility < f.Position.Eligibility:
		return fmt.Sprintf("Your eligibility would fall from %s to %s points, for good.", now, then)
	}
	return ""
}

func reviewClock(f *form) (*proposal, error) {
	p, err := f.quantities()
	if err != nil {
		return nil, err
	}
	bid := auction.ClockBid{Round: f.round().Number, Package: p}
	run, err := f.client.DryRunClock(f.ctx, bid)
	if err != nil {
		return nil, err
	}
	if len(run.Refusals) > 0 {
		return nil, run.Refusals
	}
	ask := propose(bid, fmt.Sprintf("Bid %s in round %d?", f.price(run.Amount), bid.Round), "Send bid",
		"A clock bid is binding. It stays in play until the winners are chosen.")
	ask.Warning = f.caution(p, run)
	if f.clockBid(bid.Round) != nil {
		ask.Text = "It replaces your earlier bid in this round. " + ask.Text
	}
	if len(p) == 0 {
		ask.Title, ask.Text, ask.Drastic = fmt.Sprintf("Bid for nothing in round %d?", bid.Round), "", true
		return ask, nil
	}
	ask.Table = display.NewTable("Product").Figures("Licences", "Amount").Named("Your package")
	for _, product := range f.Setup.Products {
		if n := p.Quantity(product.ID); n > 0 {
			ask.Table.Add(product.ID, display.Number(n), f.money(f.Status.Prices[product.ID]*auction.Money(n)))
		}
	}
	total := "Total, with " + display.Number(run.Points) + " points"
	ask.Table.Total = []string{total, display.Number(p.Licences()), f.money(run.Amount)}
	return ask, nil
}

// options are the rows of an assignment round's form.
type options struct {
	Products string
	Rows     []optionRow
}

type optionRow struct {
	Name, Amount string
	Bands        []present.Band
}

// Options draws each of the bidder's options on the band.
func (v *view) Options() options {
	entry, _ := format.AssignmentIn(*v.Position, v.Status.RoundID)
	o := options{Products: strings.Join(entry.Products, " and ")}
	for _, option := range entry.Options {
		r := optionRow{Name: present.Names(option.Blocks), Bands: v.marked(entry.Products, option.Blocks)}
		if option.Amount > 0 {
			r.Amount = v.money(option.Amount)
		}
		o.Rows = append(o.Rows, r)
	}
	return o
}

func reviewAssignment(f *form) (*proposal, error) {
	entry, found := format.AssignmentIn(*f.Position, f.Status.RoundID)
	if !found || f.round() != f.Status.RoundID {
		return nil, invalid("%s is not open", f.round())
	}
	texts, err := f.list("amount", len(entry.Options))
	if err != nil {
		return nil, err
	}
	bids := auction.AssignmentBids{Product: entry.Products[0], Bids: slices.Clone(entry.Options)}
	shown := display.NewTable("Blocks").Figures("Amount").Named("Your bids")
	for i := range bids.Bids {
		bid := &bids.Bids[i]
		bid.Amount = 0
		if strings.TrimSpace(texts[i]) != "" {
			if bid.Amount, err = f.amount(texts[i]); err != nil {
				return nil, invalid("the bid for %s: %v", present.Names(bid.Blocks), err)
			}
		}
		shown.Add(present.Names(bid.Blocks), f.money(bid.Amount))
	}
	return &proposal{
		Command: bids, Title: "Send your bids in " + f.RoundName() + "?", Button: "Send bids", Table: shown,
		Text: "You pay at most your bid for the option that you get, on top of your base price.",
	}, nil
}

// MayExtend reports whether the bidder can use an extension right now.
func (v *view) MayExtend() bool { return v.Position != nil && v.Position.MayExtend }

func reviewExtension(f *form) (*proposal, error) {
	return &proposal{
		Command: auction.UseExtension{RoundID: f.round()}, Title: "Use an extension right?", Button: "Use it",
		Text: "It gives you " + present.Seconds(f.rules.ExtensionSeconds) +
			" more in this round. Rivals see that the round is extended, and not by whom.",
		Warning: "You will have " + display.Count(f.Position.ExtensionsLeft-1, "right") + " left.",
	}, nil
}
