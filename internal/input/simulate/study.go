package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
)

// Study is the figures of one set-up over some seeds, as it is printed and as JSON.
type Study struct {
	Name     string         `json:"name"`
	Format   auction.Format `json:"format"`
	Licences int            `json:"licences"`
	Bidders  int            `json:"bidders"`
	Decimals int            `json:"decimals"`
	Currency string         `json:"currency,omitempty"`
	Runs     []Figures      `json:"runs"`
	Mean     Mean           `json:"mean"`
	Notes    []string       `json:"notes"`

	valuesGiven bool
}

// Mean has the means of the runs, rounded for reading. Efficiency is nil unless every run has one.
type Mean struct {
	Rounds     Hundredths    `json:"rounds"`
	Unsold     Hundredths    `json:"unsold"`
	Revenue    auction.Money `json:"revenue"`
	AtALoss    Hundredths    `json:"winners_at_a_loss"`
	Efficiency *Hundredths   `json:"efficiency"`
}

// Hundredths is a number with two decimals.
type Hundredths int64

func (h Hundredths) String() string { return fmt.Sprintf("%d.%02d", h/100, h%100) }

// MarshalJSON writes a number.
func (h Hundredths) MarshalJSON() ([]byte, error) { return []byte(h.String()), nil }

// percentOf rounds down, so that only the optimum itself shows as 100.00.
func percentOf(share *big.Rat) *Hundredths {
	if share == nil {
		return nil
	}
	scaled := new(big.Int).Mul(share.Num(), big.NewInt(10_000))
	return new(Hundredths(scaled.Quo(scaled, share.Denom()).Int64()))
}

// NewStudy starts the study of a sale, and of those that differ from it only in their seeds.
func NewStudy(name string, sale *Sale) *Study {
	rules := sale.Setup.Rules.InForce()
	s := &Study{
		Name: name, Format: rules.Format, Bidders: len(sale.Setup.Bidders), Decimals: rules.Decimals,
		Currency: rules.Currency, Notes: caveats(sale.ownRules.InForce(), rules, formats.Of(sale.Setup).PostedPrices),
		valuesGiven: sale.options.Values != nil,
	}
	for _, p := range sale.Setup.Products {
		s.Licences += p.Supply
	}
	return s
}

// caveats say that the bidders are not strategic, and most plainly where that decides a comparison.
func caveats(own, played auction.Rules, posted bool) []string {
	// priceSettings are those of the payment rule that were changed, or that are not the usual one.
	var priceSettings []string
	if played.Payment != auction.CorePayment || played.Payment != own.Payment {
		priceSettings = []string{"payment"}
	}
	for _, d := range rulebook.Differences(own, played) {
		if slices.Contains([]string{"reference", "weights", "least_revenue", "lowered_to"}, d.Name) {
			priceSettings = append(priceSettings, d.Name)
		}
	}
	var limits []string
	if own.Format != played.Format {
		limits = append(limits, "So this does not show which format would raise more or allocate better. "+
			"Real bidders reduce their demand to keep posted prices low, and shade or inflate package bids.")
	}
	if priceSettings != nil && !posted {
		limits = append(limits, "They bid the same under every payment rule, so this does not show what a rule "+
			"would raise. Real bidders bid less where their own bids set their prices.")
	}
	notes := []string{"The bidders are not strategic: they bid their values, have no budgets, and never hold back " +
		"demand or bid up a rival. " + cmp.Or(strings.Join(limits, " "),
		"Real bidders answer a change of the rules, above all of the format or the payment rule.")}
	if priceSettings != nil && posted {
		notes = append(notes, "In the clock format, the payment rule has no effect on the base prices, which are "+
			"the posted ones. So no figure here depends on "+display.Series(priceSettings, len(priceSettings))+".")
	}
	return notes
}

// Add measures a game, and searches for its optimum for at most so long.
func (s *Study) Add(ctx context.Context, g *Game, limit time.Duration) error {
	run, err := g.figures(ctx, limit)
	s.Runs = append(s.Runs, run)
	return err
}

// Finish works out the means and the notes, after at least one run.
func (s *Study) Finish() {
	var rounds, unsold, atALoss, known int
	revenue, shares, n := new(big.Int), new(big.Rat), len(s.Runs)
	if s.valuesGiven && n > 1 {
		s.Notes = append(s.Notes, "Every seed has the same values, since they were given. It changes only how ties "+
			"fall and which further packages a supplementary list has, so the runs may well be alike.")
	}
	s.Notes = append(s.Notes, "Revenue is the base prices. Efficiency is the winners' value "+
		"over the optimum: the most that any allocation within the supply and the caps is worth.")
	for _, run := range s.Runs {
		rounds, unsold, atALoss = rounds+run.Rounds, unsold+run.Unsold, atALoss+run.AtALoss
		revenue.Add(revenue, big.NewInt(int64(run.Revenue)))
		note := "Where the optimum is not known, " + run.Unknown + "."
		if share := run.share(); share != nil {
			shares.Add(shares, share)
			known++
		} else if !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
	mean := func(sum int) Hundredths { return Hundredths((100*sum + n/2) / n) }
	s.Mean = Mean{
		Rounds: mean(rounds), Unsold: mean(unsold), AtALoss: mean(atALoss),
		Revenue: auction.Money(revenue.Quo(revenue, big.NewInt(int64(n))).Int64()),
	}
	if known == n {
		s.Mean.Efficiency = percentOf(shares.Quo(shares, big.NewRat(int64(n), 1)))
	}
}

// Text returns a finished study for a terminal.
func (s *Study) Text(style display.Style) string {
	amount := func(m auction.Money) string { return display.Amount(m, s.Decimals) }
	percent := func(h *Hundredths) string {
		if h == nil {
			return "not known"
		}
		return h.String() + "%"
	}
	t := display.NewTable("Seed").Figures("Efficiency", "Revenue", "Unsold", "Rounds", "At a loss", "Value", "Optimum")
	for _, run := range s.Runs {
		optimum := "not known"
		if run.Optimum != nil {
			optimum = amount(*run.Optimum)
		}
		t.Add(fmt.Sprint(run.Seed), percent(run.Efficiency), amount(run.Revenue), display.Number(run.Unsold),
			display.Number(run.Rounds), display.Number(run.AtALoss), amount(run.Value), optimum)
	}
	if m := s.Mean; len(s.Runs) > 1 {
		t.Total = []string{
			"Mean", percent(m.Efficiency), amount(m.Revenue), m.Unsold.String(),
			m.Rounds.String(), m.AtALoss.String(), "", "",
		}
	}
	title := fmt.Sprintf("Simulation of %s in the %s format: %s, %s", display.Text(s.Name), s.Format,
		display.Count(s.Bidders, "bidder"), display.Count(s.Licences, "licence"))
	if s.Currency != "" {
		title += ", amounts in " + display.Text(s.Currency)
	}
	return strings.Join([]string{style.Bold(title) + "\n", style.Table(t), style.Bullets(s.Notes)}, "\n")
}
