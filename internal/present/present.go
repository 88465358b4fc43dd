// Package present has the words for an auction's rounds, bids, events and prices.
// The terminal, the web pages and the report all take them from here, so that each
// thing is said in one way.
//
// It words what it is given. What a reader may see is decided before, by the
// projector, and it works out no winner, price or limit.
package present

import (
	"fmt"
	"math"
	"math/big"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Words writes the figures of one auction. A method that returns whole lines for a
// terminal escapes users' text, and ends each line with a newline.
type Words struct {
	Style display.Style
	// Decimals and Currency are the auction's.
	Decimals int
	Currency string

	// exactTimes keeps the fractions of a second in a deadline.
	exactTimes bool
}

// None fills a cell that has no figure.
const None = "–"

// Facts are labelled figures.
type Facts []struct{ Name, Value string }

// With returns the facts and one more.
func (f Facts) With(name, value string) Facts { return append(f, Facts{{name, value}}...) }

// Money writes an amount. It bounds the decimals, which a damaged log may overstate.
func (w Words) Money(amount auction.Money) string {
	return display.Amount(amount, min(w.Decimals, auction.MaxDecimals))
}

// Fraction writes an exact price: as money if it is a whole number of minor
// units, and otherwise cut off after two more digits, as in "17.33…".
func (w Words) Fraction(price *big.Rat) string {
	units, rest := new(big.Int).QuoRem(price.Num(), price.Denom(), new(big.Int))
	text := w.Money(auction.Money(units.Int64()))
	if rest.Sign() == 0 {
		return text
	}
	if w.Decimals == 0 {
		text += "."
	}
	digits, rest := new(big.Int).QuoRem(rest.Mul(rest, big.NewInt(100)), price.Denom(), new(big.Int))
	text += fmt.Sprintf("%02d", digits)
	if rest.Sign() != 0 {
		text += "…"
	}
	return text
}

// Signed writes a change in an amount, as in "+1,200".
func (w Words) Signed(change auction.Money) string {
	if change > 0 {
		return "+" + w.Money(change)
	}
	return w.Money(change)
}

// Rise writes by how much a price changes, as in "+5%" or "+2.5%". It is empty if the price
// stays as it is, or starts from 0.
func Rise(from, to auction.Money) string {
	if from == to || from <= 0 {
		return ""
	}
	sign, tenths := "+", math.Round(1000*math.Abs(float64(to-from))/float64(from))
	if to < from {
		sign = "−"
	}
	if tenths == 0 {
		return sign + "<0.1%"
	}
	return sign + strings.TrimSuffix(display.Amount(auction.Money(min(tenths, 1e18)), 1), ".0") + "%"
}

// Price writes an amount that stands alone, and so names the currency if there is one.
func (w Words) Price(amount auction.Money) string {
	return display.WithCurrency(w.Currency, w.Money(amount))
}

// OutOf writes a part of a whole, as in "3 of 1,200".
func OutOf[N ~int | ~int64](part, whole N) string {
	return display.Number(part) + " of " + display.Number(whole)
}

// Supply counts the licences on offer.
func Supply(products []auction.Product) (licences int) {
	for _, p := range products {
		licences += p.Supply
	}
	return licences
}

// Lots writes each lot on its own, as in "2 B".
func Lots(p auction.Package) []string {
	parts := make([]string, len(p))
	for i := range p {
		parts[i] = p[i : i+1].String()
	}
	return parts
}

// LotsBeyond lists the licences that one package has and another lacks.
func LotsBeyond(p, other auction.Package) []string { return Lots(beyond(p, other)) }

// Names lists blocks or products.
func Names(names []string) string { return strings.Join(names, ", ") }

// Cap words what a cap allows, without its bidders.
func Cap(limit auction.Cap, namesShown int) string {
	if len(limit.Sizes) == 0 {
		return "at most " + display.Count(limit.Most, "licence") + " of " + display.Series(limit.Products, namesShown)
	}
	var sizes []string
	for _, product := range limit.Products {
		sizes = append(sizes, fmt.Sprintf("%s for %d", product, limit.Size(product)))
	}
	return fmt.Sprintf("at most %d, counting each %s", limit.Most, display.Series(sizes, namesShown))
}

// OwnLimits has a sentence for each of a bidder's caps and floors.
func OwnLimits(p auction.Position) (sentences []string) {
	for _, limit := range p.Caps {
		text := "Cap: " + Cap(limit, len(limit.Products)) + "."
		if limit.Joint {
			text += " It also binds several winners together."
		}
		sentences = append(sentences, text)
	}
	for _, floor := range p.Floors {
		sentences = append(sentences, fmt.Sprintf("Floor: a binding bid for %s at its opening value.", floor))
	}
	return sentences
}

// Seconds writes a length of time as people say it, as in "1 minute 30 seconds".
func Seconds(n int) string {
	var parts []string
	if n >= 3600 {
		parts = append(parts, display.Count(n/3600, "hour"))
	}
	if n%3600 >= 60 {
		parts = append(parts, display.Count(n%3600/60, "minute"))
	}
	if n%60 != 0 || parts == nil {
		parts = append(parts, display.Count(n%60, "second"))
	}
	return strings.Join(parts, " ")
}

// Schedule gives the lengths of a schedule's rounds and breaks, and its own rise if it has one.
func Schedule(s auction.SetSchedule) string {
	if s.Percent != 0 {
		return fmt.Sprintf("rounds of %s, breaks of %s and rises of %s%%",
			Seconds(s.RoundSeconds), Seconds(s.BreakSeconds), s.Percent)
	}
	return fmt.Sprintf("rounds of %s and breaks of %s", Seconds(s.RoundSeconds), Seconds(s.BreakSeconds))
}

func (w Words) until(deadline time.Time) string {
	switch {
	case deadline.IsZero():
		return ""
	case w.exactTimes:
		return " until " + deadline.Format(time.RFC3339Nano)
	}
	return " until " + deadline.Format(time.RFC3339)
}

func line(format string, args ...any) string {
	return display.Text(fmt.Sprintf(format, args...)) + "\n"
}
