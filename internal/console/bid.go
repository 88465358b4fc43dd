package console

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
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
	// Target is the package, and Change how it differs from that of the round before.
	Target, Change string
	// Facts is empty if the fields do not make a package.
	Facts present.Facts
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
	var wanted auction.Package
	var err error
	if player := f.Player(); player != nil && f.text("edit") == "suggest" {
		if wanted, err = player.ClockPackage(f.ctx, f.client, f.robotView()); err != nil {
			return nil, err
		}
		for _, p := range f.grid().Products() {
			check.Fill += strconv.Itoa(wanted.Quantity(p.ID)) + " "
		}
	} else if wanted, err = f.quantities(); err != nil {
		check.Refusals, _ = asRefusals(err)
		return check, nil
	}
	run, err := f.client.DryRunClock(f.ctx, auction.ClockBid{Round: f.round().Number, Package: wanted})
	if err != nil {
		return nil, err
	}
	eligibility := f.Position.Eligibility
	if check.Refusals = run.Refusals; run.Points == 0 && run.Amount == 0 && len(run.Refusals) > 0 {
		return check, nil
	}
	check.Target = f.Brief(wanted)
	if before := f.clockBid(f.round().Number - 1); before != nil {
		check.Change = present.Change(wanted, before.Package)
	}
	check.Used, check.Over = min(100, 100*run.Points/max(eligibility, 1)), run.Points > eligibility
	check.Facts = present.Facts{}.With("Cost", f.price(run.Amount))
	if player := f.Player(); player != nil {
		check.Facts = check.Facts.With("Worth to you", f.price(player.Value(wanted)))
	}
	check.Facts = check.Facts.With("Points", present.OutOf(run.Points, eligibility))
	placed := f.clockBid(f.round().Number)
	switch caution := f.caution(wanted, run); {
	case len(run.Refusals) > 0:
	case placed != nil && slices.Equal(placed.Package, wanted):
		check.Verdict = notice{"good", "This is your stored bid."}
	case len(wanted) == 0 && len(f.Position.Clock) == 0:
		check.Verdict = notice{"", "Choose how many of each you want."}
	case caution != "":
		check.Verdict = notice{"caution", caution + " The bid is not sent yet."}
	case check.Over:
		check.Verdict = notice{"", "This bid is over your eligibility, and allowed all the same. It is not sent yet."}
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
	if len(p) == 0 {
		ask.Title, ask.Text, ask.Drastic = fmt.Sprintf("Bid for nothing in round %d?", bid.Round), "", true
	}
	if stored := f.clockBid(bid.Round); stored != nil {
		ask.Text = strings.TrimSpace(f.replaces(stored.Amount, stored.Package) + " " + ask.Text)
	}
	if len(p) == 0 {
		return ask, nil
	}
	if f.OnGrid() {
		from := p
		ask.Facts = ask.Facts.With("Licences", display.Number(p.Licences())).With("Points", display.Number(run.Points))
		if before := f.clockBid(bid.Round - 1); before != nil {
			from = before.Package
			ask.Facts = ask.Facts.With(fmt.Sprint("Since round ", before.Round), cmp.Or(present.Change(p, from), "No change"))
		}
		ask.Package = drawChange(f.grid(), "Your package", p, from)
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

// replaces names the stored bid in a confirmation, which is therefore withdrawn if another bid is stored.
func (f *form) replaces(amount auction.Money, p auction.Package) string {
	return fmt.Sprintf("It replaces your earlier bid in this round, of %s for %s.", f.price(amount), f.Brief(p))
}

// StoredDigest changes with the bidder's stored bid in an open clock or assignment round.
func (v *view) StoredDigest() (string, error) {
	entry, _ := format.AssignmentIn(*v.Position, v.Status.RoundID)
	text, err := json.Marshal(auction.Position{
		HasBid: v.Position.HasBid, Clock: v.Position.Clock, OpenRound: v.Position.OpenRound,
		Assignments: []auction.AssignmentEntry{entry},
	})
	return fmt.Sprintf("%.12x", sha256.Sum256(text)), err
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
