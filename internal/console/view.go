package console

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// view is what the templates see: a snapshot, and methods that put it into words.
// It never changes, so requests may use it while the session makes the next one.
type view struct {
	snapshot
	// rules are those in force, with every default filled in.
	rules    auction.Rules
	practice *Practice
}

func newView(now snapshot, practice *Practice) *view {
	v := &view{snapshot: now, practice: practice}
	if now.Setup != nil {
		v.rules = now.Setup.Rules.InForce()
	}
	return v
}

// fact is a labelled figure.
type fact struct{ Name, Value string }

// notice is a sentence with a style: good, caution, bad, or none.
type notice struct{ Kind, Text string }

// grid is a table of text, whose first column names the rows.
type grid struct {
	Name    string
	Columns []column
	Rows    []row
}

type column struct {
	Heading string
	// Words is set for a column that holds no figures.
	Words bool
}

type row struct {
	Class string
	Cells []string
}

// newGrid takes the headings. One that ends in a colon is of a column of words.
func newGrid(name string, headings ...string) *grid {
	g := &grid{Name: name}
	for _, heading := range headings {
		text, words := strings.CutSuffix(heading, ":")
		g.Columns = append(g.Columns, column{text, words})
	}
	return g
}

func (g *grid) add(class string, cells ...string) { g.Rows = append(g.Rows, row{class, cells}) }

// none fills a cell that has no figure.
const none = "–"

func (v *view) money(amount auction.Money) string { return display.Amount(amount, v.rules.Decimals) }

// price is an amount that stands alone, and so names the currency if there is one.
func (v *view) price(amount auction.Money) string {
	return display.WithCurrency(v.rules.Currency, v.money(amount))
}

func number[N ~int | ~int64](n N) string { return display.Amount(auction.Money(n), 0) }

func describeParty(p protocol.Party) string {
	switch p.Role {
	case auction.BidderRole:
		return p.Bidder
	case protocol.PublicRole:
		return "Public view"
	default:
		return capital(string(p.Role))
	}
}

func (v *view) is(step protocol.Step) bool { return v.Status.Step == step }

// InClock reports whether clock rounds are still to be played.
func (v *view) InClock() bool {
	return v.Status.Phase == auction.ClockPhase && (v.is(protocol.StepOpen) || v.is(protocol.StepWaiting))
}

// FormID names a form for one round. A form with a new id replaces the old one,
// and so starts without what was typed for another round.
func (v *view) FormID(name string) string {
	return fmt.Sprintf("%s-%s-%d-%d", name, v.Status.Phase, v.Status.Number, v.Status.Reruns)
}

// BidsIn reports whether the reader may bid in an open round of the phase.
func (v *view) BidsIn(phase auction.Phase) bool { return v.Status.Phase == phase && v.mayBid() }

func (v *view) mayBid() bool {
	p := v.Position
	if p == nil || p.Excluded || !v.is(protocol.StepOpen) {
		return false
	}
	switch v.Status.Phase {
	case auction.ClockPhase:
		return !p.DroppedOut
	case auction.SupplementaryPhase:
		return len(p.Clock) > 0 && len(p.Clock[0].Package) > 0
	case auction.AssignmentPhase:
		return v.assignment() != nil
	default:
		return false
	}
}

// assignment returns the bidder's part in the current assignment round, if it has one.
func (v *view) assignment() *auction.AssignmentEntry {
	for i, entry := range v.Position.Assignments {
		if v.Status.Phase == auction.AssignmentPhase && entry.Round == v.Status.Number {
			return &v.Position.Assignments[i]
		}
	}
	return nil
}

// clockBid returns the bidder's bid in a clock round, if it made one.
func (v *view) clockBid(round int) *auction.ClockEntry {
	if v.Position == nil {
		return nil
	}
	if i := slices.IndexFunc(v.Position.Clock, func(e auction.ClockEntry) bool { return e.Round == round }); i >= 0 {
		return &v.Position.Clock[i]
	}
	return nil
}

// Log returns the latest entries of the record, the newest first.
func (v *view) Log() []entry {
	log := slices.Clone(v.record[max(0, len(v.record)-8):])
	slices.Reverse(log)
	return log
}

// span writes a length of time as people say it, as in "1 minute 30 seconds".
func span(d time.Duration) string {
	var parts []string
	for _, unit := range []struct {
		length time.Duration
		name   string
	}{{time.Hour, "hour"}, {time.Minute, "minute"}, {time.Second, "second"}} {
		if n := int(d / unit.length); n > 0 || len(parts) == 0 && unit.length == time.Second {
			parts, d = append(parts, display.Count(n, unit.name)), d%unit.length
		}
	}
	return strings.Join(parts, " ")
}
