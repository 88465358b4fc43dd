package present

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file has the words of the bidder's desk. They speak to the bidder, also where its adviser reads them.

var noGuarantees = map[auction.NoGuarantee]string{
	auction.NoFinalPackage: "you have no final clock package, as you bid for nothing in the last round",
	auction.LooseLimits: "under this auction's limits a rival may bid more on another package " +
		"than the last round's prices allow for",
	auction.EndedInExcess:  "the last round had excess demand, so not everyone can win its final clock package",
	auction.FloorToMeet:    "some bidder's floor must be met, and your package contains none of your own",
	auction.OverLargestBid: "the amount would be over the largest that a bid may be",
}

var conditions = map[auction.Condition]string{
	auction.IfNoExcessDemand: "the last round has no excess demand",
	auction.IfJointCapsMet:   "the last round's bids broke no joint cap",
	auction.IfNoExclusion:    "no rival is excluded",
	auction.IfNoRivalFloor:   "no rival has a floor",
}

// Guarantee says what a knock-out bid is sure to do, and on what conditions, or else why there is none.
func Guarantee(k auction.KnockOut) string {
	if k.Amount == nil {
		return "The rules give no guarantee: " + noGuarantees[k.NoGuarantee] + "."
	}
	text := "It wins your final clock package whatever rivals bid"
	var clauses []string
	for _, c := range k.Conditions {
		clauses = append(clauses, conditions[c])
	}
	if clauses != nil {
		text += ", provided that " + display.Series(clauses, len(clauses)) + ", which the desk does not check"
	}
	return text + ". You could have to pay up to that amount."
}

// KnockOutParts returns the figures that add up to a knock-out bid. It must have an amount.
func (w Words) KnockOutParts(k auction.KnockOut) Facts {
	parts := Facts{}.With("Your package at the last prices", w.Money(k.ClockValue))
	if k.OtherBid > 0 {
		parts = parts.With("The most that another of your bids is over those prices", w.Signed(k.OtherBid))
	}
	unsold := "that may go unsold, as demand is not known"
	if k.DemandShown {
		unsold = "that nobody asked for"
	}
	if k.UnsoldLicences > 0 {
		name := fmt.Sprintf("Price less reserve of the %s %s", display.Count(k.UnsoldLicences, "licence"), unsold)
		parts = parts.With(name, w.Signed(k.Unsold))
	}
	sum, last := k.ClockValue+k.OtherBid+k.Unsold, "To pass that sum"
	if k.Needed > sum {
		last = "To keep your other bids within their limits"
	}
	return parts.With(last, w.Signed(*k.Amount-sum))
}

// Needed says what the bidder's other bids need on its final clock package, if they need more than it has bid.
func (w Words) Needed(k auction.KnockOut) string {
	if k.Needed <= k.Bid {
		return ""
	}
	return fmt.Sprintf("The limits of your other bids need at least %s on your final clock package.", w.Price(k.Needed))
}

// NextRound says where the prices of the next round come from.
func NextRound(n auction.NextRound) string {
	if n.Opened {
		return fmt.Sprintf("Round %d is at its real prices.", n.Round)
	}
	var parts []string
	rising := display.Count(len(n.Rising), "product")
	switch {
	case len(n.Given) > 0 && len(n.Given) == len(n.Prices):
		return fmt.Sprintf("Round %d is assumed to be at the prices that you gave.", n.Round)
	case len(n.Given) > 0:
		parts = append(parts, "the "+display.Count(len(n.Given), "price")+" that you gave")
		rising = display.Count(len(n.Rising), "other product")
	}
	switch {
	case n.DemandRound == 0:
		parts = append(parts,
			fmt.Sprintf("a rise of %s%% on each of %s, as no demand is known", n.Percent, rising))
	case len(n.Rising) > 0:
		parts = append(parts, fmt.Sprintf("a rise of %s%% on the %s with excess demand in round %d",
			n.Percent, rising, n.DemandRound))
	default:
		parts = append(parts, fmt.Sprintf("no rise where round %d showed no excess demand", n.DemandRound))
	}
	return fmt.Sprintf("Round %d's prices are not known. This assumes %s.", n.Round, strings.Join(parts, ", and "))
}

// DeskRow is a desk's answer about a package, in words.
type DeskRow struct {
	// Next and Cost are empty if there is no next round. Why is the cause of any refusal.
	Next, Cost, Bid, Least, Most, SetBy, Why string
}

// DeskRow words the answer about a package.
func (w Words) DeskRow(p auction.DeskPackage) DeskRow {
	if p.Refusal != nil {
		why := refuse.Cause(*p.Refusal)
		return DeskRow{Next: "never", Cost: None, Bid: None, Least: None, Most: "not allowed", Why: why}
	}
	row := DeskRow{Bid: None, Least: w.Money(p.Least), Most: "no limit"}
	if p.Bid > 0 {
		row.Bid = w.Money(p.Bid)
	}
	if p.Most != nil {
		row.Most, row.SetBy = w.Money(*p.Most), fmt.Sprint("round ", p.Round)
		if *p.Most < p.Least {
			row.SetBy += ": no room"
		}
	}
	if p.Next != nil {
		row.Next, row.Cost = "allowed", w.Money(p.Next.Amount)
		if len(p.Next.Refusals) > 0 {
			row.Next, row.Why = "refused", refuse.Cause(p.Next.Refusals[0])
		}
	}
	return row
}

// Desk gives all of a desk, for a terminal.
func (w Words) Desk(d auction.Desk) string {
	text := line("If the clock ended with round %d:", d.Round)
	if d.Ended {
		text = line("The clock ended with round %d.", d.Round)
	}
	text += w.deskPackages(d) + "\n" + w.knockOut(d.KnockOut)
	if len(d.Refusals) > 0 {
		text += "\nThe list would be refused as it stands:\n"
	}
	for _, r := range d.Refusals {
		text += line("  %s: %s", r.Place, refuse.Reason(r))
	}
	return text
}

// longestInDeskCell is the longest package that the first column spells out.
const longestInDeskCell = 24

// mostUnnumbered is the most rows that a reader can tell apart without numbers.
const mostUnnumbered = 10

func (w Words) deskPackages(d auction.Desk) string {
	if len(d.Packages) == 0 {
		return ""
	}
	t := display.NewTable("Package").Figures("Your bid", "Least", "Most").Words("Set by")
	var assumed string
	if d.Next != nil {
		t.Words(fmt.Sprint("Round ", d.Next.Round))
		assumed = w.Style.Paragraph(NextRound(*d.Next))
	}
	for i, p := range d.Packages {
		r := w.DeskRow(p)
		row := t.Add([]string{p.Package.String(), r.Bid, r.Least, r.Most, r.SetBy, r.Next}[:len(t.Columns)]...)
		if final := d.KnockOut.Package; len(row.Cells[0]) > longestInDeskCell {
			row.Cells[0] = display.Count(p.Package.Licences(), "licence")
			if len(final) == 0 || p.Package.Compare(final) == 0 {
				row.Note("Package", Lots(p.Package)...)
			} else {
				lots, _ := signedChange(p.Package, final)
				row.Note(fmt.Sprintf("Change from your round %d package", d.Round), lots...)
			}
		}
		if len(d.Packages) > mostUnnumbered {
			row.Cells[0] = fmt.Sprintf("%d. %s", i+1, row.Cells[0])
		}
		row.Remark("Why", r.Why)
	}
	return w.Style.Table(t) + assumed
}

func (w Words) knockOut(k auction.KnockOut) (text string) {
	if k.Amount == nil {
		return "Knock-out bid: none\n" + w.Style.Paragraph(strings.TrimSpace(Guarantee(k)+" "+w.Needed(k)))
	}
	text = line("Knock-out bid: %s on %s", w.Price(*k.Amount), Brief(k.Package))
	parts := w.KnockOutParts(k)
	for _, part := range parts {
		text += line("  %*s  %s", len(w.Signed(*k.Amount)), part.Value, part.Name)
	}
	return text + w.Style.Paragraph(Guarantee(k))
}
