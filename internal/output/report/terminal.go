package report

import (
	"context"
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// Explain returns one winner's account for a terminal, as the auctioneer sees
// it. It solves nothing.
func Explain(ctx context.Context, state *aggregate.State, bidder string, style display.Style) (string, error) {
	r, err := newView(ctx, state, wire.Party{Role: wire.Auctioneer})
	if err != nil {
		return "", err
	}
	i := r.winnerIndex(bidder)
	if i < 0 {
		return "", &NoSuchError{r.whyNoAccount(bidder)}
	}
	w := r.winners[i]
	var b strings.Builder
	b.WriteString(style.Bold(display.Text(fmt.Sprintf("%s pays %s in auction %s", bidder, r.paysText(w), r.setup.ID))) + "\n\n")
	b.WriteString(style.List([]display.Item{r.holding(w), note("Winning bid", r.money(w.Bid))}, ",") + "\n")
	way := display.Table{Columns: []display.Column{{Heading: "Step"}, {Heading: "Adds", Right: true}, {Heading: "Comes to", Right: true}, {}}}
	for _, s := range r.steps(w) {
		way.Rows = append(way.Rows, []string{s.why, r.signed(s.to - s.from), r.money(s.to), s.name})
	}
	b.WriteString(style.Table(way))
	for _, p := range r.account(w) {
		b.WriteString("\n" + style.Bold(p.Heading) + "\n")
		if p.Text != "" {
			b.WriteString(paragraph(p.Text, style))
		}
		if p.Table != nil {
			b.WriteString("\n" + p.Table.text(style))
		}
	}
	return b.String(), nil
}

// holding lists a winner's blocks once they are all known, and until then its package.
func (r *view) holding(w winner) display.Item {
	if w.Assigned != nil {
		return note("Blocks", w.Blocks...)
	}
	return note("Package", summary.Lots(w.Package)...)
}

func (r *view) whyNoAccount(bidder string) string {
	const shown = 20
	switch {
	case !r.complete:
		return fmt.Sprintf("auction %q has no winners: %s", r.setup.ID, summary.Standing(r.status))
	case len(r.winners) == 0:
		return fmt.Sprintf("nobody won in auction %q", r.setup.ID)
	}
	var names []string
	for _, w := range r.winners[:min(shown, len(r.winners))] {
		names = append(names, fmt.Sprintf("%q", w.Bidder))
	}
	if len(r.winners) > shown {
		names = append(names, fmt.Sprintf("and %d more", len(r.winners)-shown))
	}
	return fmt.Sprintf("%q is not a winner: the winners are %s", bidder, strings.Join(names, ", "))
}

// paragraph wraps text at spaces. A list with no label does that, and indents it.
func paragraph(text string, style display.Style) string {
	return style.List([]display.Item{{Parts: strings.Fields(text)}}, "")
}

// text lines up the rows, and puts each one's notes below it.
func (t *table) text(style display.Style) string {
	plain := display.Table{Columns: t.Columns, Total: t.Total}
	for _, row := range t.Rows {
		plain.Rows = append(plain.Rows, row.Cells)
	}
	var b strings.Builder
	n := -1
	for line := range strings.Lines(style.Table(plain)) {
		b.WriteString("  " + line)
		if 0 <= n && n < len(t.Rows) {
			var notes []display.Item
			for _, item := range t.Rows[n].Notes {
				notes = append(notes, note("    "+item.Label, item.Parts...))
			}
			b.WriteString(style.List(notes, ","))
		}
		n++
	}
	return b.String()
}
