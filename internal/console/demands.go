package console

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file checks and reviews a bidder's form in the clock format.

// demandsCheck is the whole editor.
type demandsCheck struct {
	Market postedMarket
	// Changed is the hidden part of the draft.
	Changed string
	// Unit is empty if a price may be any amount.
	Unit     string
	Suggests bool
	Notes    []notice
	Question *question
	Limits   []string
	// Facts is empty if the fields do not make a bid. Used and Over are as in a [clockCheck].
	Facts    present.Facts
	Target   string
	Change   string
	Used     int64
	Over     bool
	Refusals auction.Refusals
	Verdict  notice
}

// demandFields is the part of a product's row that the bidder edits.
type demandFields struct {
	Steps []step
	// OffersWhole and OffersStep say which controls are worth showing. The dry run judges their use.
	Changed, OffersWhole, OffersStep bool
	// Priced adds a price to each step. A cell of the grid has room for it only once it is changed.
	Priced bool
	// Meaning has the changes as the service reads them.
	Meaning []string
	Fault   string
}

func checkDemands(f *form) (any, error) {
	d, err := readDemandDraft(f)
	if err == nil {
		err = d.edit(f.text("edit"))
	}
	if err != nil {
		return nil, err
	}
	rows, faults := d.rows()
	run, err := d.dryRun(rows)
	if err != nil {
		return nil, err
	}
	changed, err := json.Marshal(d.changed)
	check := demandsCheck{Changed: string(changed), Suggests: f.Player() != nil, Notes: d.notes, Question: d.asked}
	if f.rules.BidUnit > 1 {
		check.Unit = f.money(f.rules.BidUnit)
	}
	for _, refusal := range run.Refusals {
		if i, _, ofRow := refuse.IndexInList(refusal.Place); !ofRow {
			check.Refusals = append(check.Refusals, refusal)
		} else if faults[rows[i].Product] == "" {
			faults[rows[i].Product] = refuse.Cause(refusal)
		}
	}
	if len(faults) > 0 {
		// The figures would be those of a bid without the products at fault.
		run, check.Refusals = auction.DemandDryRun{}, nil
		check.Verdict = notice{"bad", "Correct " + display.Series(slices.Sorted(maps.Keys(faults)), 3) + " first."}
	} else {
		check.Target, check.Facts = f.Brief(run.Target.Package), d.commitment(run.DemandEntry)
		if run.Round > 1 {
			check.Change = present.Change(run.Target.Package, f.held())
		}
		check.Used = min(100, 100*run.Target.Points/max(run.MostPoints, 1))
		check.Over, check.Verdict = run.Target.Points > run.MostPoints, d.verdict(run)
	}
	check.Market = d.market(run.Changes, faults)
	check.Limits = append(d.capsOn(check.Market.Rows), f.productRules()...)
	return check, err
}

// market adds the draft's fields to the products on the page.
func (d *demandDraft) market(changes []auction.Change, faults map[string]string) postedMarket {
	products, shown := d.Setup.Products, indexes(d.fields["shown"])
	changed := func(i int) bool { return d.changed[i] != nil }
	// A product stays on screen while the bidder types, even if the filter no longer has it.
	stay := func(i int) bool { return shown[i] && d.text("edit") == "" }
	m := d.postedMarket(d.fields, changed, stay, filter{"changed", "Changed in this bid", changed},
		filter{"faults", "To correct", func(i int) bool { return faults[products[i].ID] != "" }})
	m.Editable, m.Compares = true, m.Ranged
	for k := range m.Rows {
		r := m.Rows[k]
		id, steps := products[r.Index].ID, d.stepsOf(r.Index)
		wanted, err := strconv.Atoi(steps[0].Quantity)
		dropsSeveral := err == nil && wanted <= r.Holds-2 && len(steps) == 1
		if last, err := strconv.Atoi(steps[len(steps)-1].Quantity); err == nil && m.Ranged {
			r.Quantity, r.Change = last, last-r.Holds
		} else if err == nil {
			r.Quantity = last
		}
		atZero := steps[len(steps)-1].Quantity == "0"
		r.demandFields = demandFields{
			Steps: steps, Changed: m.Ranged && changed(r.Index), Fault: faults[id],
			Priced:      m.Ranged && (m.Grid == nil || changed(r.Index)),
			OffersWhole: *d.rules.AllOrNothing && dropsSeveral || steps[0].AllOrNothing,
			OffersStep:  len(steps) < d.rules.Steps && !atZero,
		}
		for _, c := range changes {
			if c.Product == id {
				r.Meaning = append(r.Meaning, d.words.Asked(c))
			}
		}
	}
	return m
}

// capsOn words the bidder's caps that count a product on the page.
func (d *demandDraft) capsOn(rows []*postedRow) (sentences []string) {
	shown := map[string]bool{}
	for _, r := range rows {
		shown[d.Setup.Products[r.Index].ID] = true
	}
	for _, limit := range d.Position.Caps {
		if slices.ContainsFunc(limit.Products, func(id string) bool { return shown[id] }) {
			sentences = append(sentences, "Cap: "+present.Cap(limit, 8)+".")
		}
	}
	return sentences
}

// commitment says what a bid comes to if prices reach the end of their ranges.
func (d *demandDraft) commitment(e auction.DemandEntry) present.Facts {
	facts := present.Facts{}.With("Cost", d.price(e.Target.Amount))
	if player := d.Player(); player != nil {
		facts = facts.With("Worth to you", d.price(player.Value(e.Target.Package)))
	}
	facts = facts.With("Points", present.OutOf(e.Target.Points, e.MostPoints))
	if e.KeepPoints < e.Eligibility {
		facts = facts.With("Points to keep eligibility", display.Number(e.KeepPoints))
	}
	left := display.Number(e.Target.Eligibility)
	if e.LeastEligibility < e.Target.Eligibility {
		left += ", if all is applied"
	}
	return facts.With("Eligibility left", left)
}

func (d *demandDraft) verdict(run auction.DemandDryRun) notice {
	stored := d.Position.OpenRound
	same := slices.EqualFunc(run.Changes, stored.Changes, func(a, b auction.Change) bool {
		a.NoRow = b.NoRow
		return a == b
	})
	switch loss := eligibilityLoss(run.DemandEntry); {
	case len(run.Refusals) > 0:
		return notice{}
	case stored.HasBid && same && slices.Equal(run.Target.Package, stored.Target.Package):
		return notice{"good", "This is your stored bid."}
	case run.Round == 1 && len(run.Target.Package) == 0:
		return notice{"", "Choose how many of each you want."}
	case loss != "":
		return notice{"caution", loss + " The bid is not sent yet."}
	case run.Round > 1 && len(run.Changes) == 0:
		return notice{"", "This bid keeps what you hold. It is not sent yet."}
	}
	return notice{"", "This bid is allowed. It is not sent yet."}
}

// eligibilityLoss says what a bid would give up for good.
func eligibilityLoss(e auction.DemandEntry) string {
	if e.Target.Eligibility >= e.Eligibility {
		return present.EligibilityAtRisk(e)
	}
	text := fmt.Sprintf("your eligibility falls from %s to %s points, for good. %s",
		display.Number(e.Eligibility), display.Number(e.Target.Eligibility), present.EligibilityAtRisk(e))
	if text = strings.TrimSpace(text); len(e.Changes) > 0 {
		return "If every change is applied, " + text
	}
	return "With this bid " + text
}

// silence says what the close would do for a bidder that has not bid.
func (v *view) silence() string {
	e, text, falls := v.Position.OpenRound, "Without a bid you ask for nothing", "falls"
	if held := v.held().Licences(); held > 0 {
		text = fmt.Sprintf("Keeping takes a bid too: without one you ask to drop the %s that you hold, "+
			"at the start of the range", display.Count(held, "licence"))
		falls = "can fall"
	}
	if e.Target.Eligibility < e.Eligibility {
		text += fmt.Sprintf(", and your eligibility %s to %s", falls, display.Number(e.Target.Eligibility))
	}
	return text + "."
}

func reviewDemands(f *form) (*proposal, error) {
	d, err := readDemandDraft(f)
	if err != nil {
		return nil, err
	}
	rows, err := d.readableRows()
	if err != nil {
		return nil, err
	}
	run, err := d.dryRun(rows)
	if err != nil {
		return nil, err
	}
	if len(run.Refusals) > 0 {
		return nil, run.Refusals
	}
	target, text := run.Target.Package, []string{"A bid is binding."}
	if stored := f.Position.OpenRound; stored.HasBid {
		text = append(text, f.replaces(stored.Target.Amount, stored.Target.Package))
	}
	ask := propose(d.bid(rows), "", "Send bid", "")
	switch {
	case len(run.Changes) > 0:
		ask.Title = "Ask for " + display.Count(len(run.Changes), "change")
		ask.Table = f.words.Changes(run.Changes).Named("Your changes")
		text = append(text, "You keep all else that you hold. The close may apply a change in part or not at all, "+
			"so you may be left with more or fewer licences than you ask for.")
		if slices.ContainsFunc(run.Changes, func(c auction.Change) bool { return c.AllOrNothing }) {
			text = append(text, "If an all-or-nothing decrease is not applied, its price can rise to the clock price.")
		}
	case len(target) == 0:
		ask.Title = "Bid for nothing"
	case run.Round > 1:
		ask.Title = "Keep your " + display.Count(target.Licences(), "licence")
	default:
		ask.Title = "Bid for " + display.Count(target.Licences(), "licence")
		if f.OnGrid() {
			ask.Package = f.Drawn("Your demand", target)
		} else {
			ask.Table = f.lotsTable(target, f.Status.Prices).Named("Your demand")
		}
	}
	ask.Title += fmt.Sprintf(" in round %d?", run.Round)
	ask.Text, ask.Warning, ask.Drastic = strings.Join(text, " "), eligibilityLoss(run.DemandEntry), len(target) == 0
	ask.Facts = append(ask.Facts.With("At the clock prices", f.Brief(target)), d.commitment(run.DemandEntry)...)
	return ask, nil
}

// lotsTable has a row for each product of a package, in the set-up's order.
func (v *view) lotsTable(lots auction.Package, prices map[string]auction.Money) *display.Table {
	t := display.NewTable("Product").Figures("Licences", "Price", "Amount")
	for _, p := range v.Setup.Products {
		if n := lots.Quantity(p.ID); n > 0 {
			t.Add(p.ID, display.Number(n), v.money(prices[p.ID]), v.money(prices[p.ID]*auction.Money(n)))
		}
	}
	return t
}
