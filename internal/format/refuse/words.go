package refuse

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Words is a piece of a refusal in both of its wordings. The message never changes, since audit
// certificates hold it and must still verify. The reason is for the bidder, and may be improved.
type Words struct{ Message, Reason string }

// String returns the message.
func (w Words) String() string { return w.Message }

// Wordsf formats both wordings. The reason has the reason of each argument that is [Words], and grouped digits.
func Wordsf(format string, args ...any) Words {
	shown := slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Words:
			shown[i] = arg.Reason
		case int:
			shown[i] = grouped(arg)
		case int64:
			shown[i] = grouped(arg)
		}
	}
	return Words{fmt.Sprintf(format, args...), fmt.Sprintf(format, shown...)}
}

type grouped int64

// Format implements [fmt.Formatter].
func (n grouped) Format(w fmt.State, _ rune) { fmt.Fprint(w, display.Number(n)) }

var digits = regexp.MustCompile(`\d+`)

// GroupDigits is for a message from package auction that has figures, and no names.
func GroupDigits(message string) string {
	return digits.ReplaceAllStringFunc(message, func(figure string) string {
		n, _ := strconv.ParseInt(figure, 10, 64) // It was written from one.
		return display.Number(n)
	})
}

// Names lists products, and for the bidder only the first few.
func Names(names []string) Words {
	return Words{Brief(strings.Join(names, ", ")), Brief(display.Series(names, 4))}
}

// Money writes an amount, for the bidder with the auction's currency and grouped digits.
func Money(m auction.Money, rules auction.Rules) Words {
	figure := display.Amount(m, rules.Decimals)
	return Words{strings.ReplaceAll(figure, ",", ""), display.WithCurrency(rules.Currency, figure)}
}

// Package writes a package, and for the bidder only counts a long one.
func Package(p auction.Package) Words {
	const mostLots = 4
	w := Text(p.String())
	if len(p) > mostLots {
		w.Reason = display.Count(p.Licences(), "licence") + " of " + display.Count(len(p), "product")
	}
	return w
}

// Text writes a sender's text, as [Brief] does.
func Text(text string) Words {
	text = Brief(text)
	return Words{text, text}
}

// WordsOf returns both wordings of a refusal.
func WordsOf(r auction.Refusal) Words { return Words{r.Message, Reason(r)} }

// Reason returns what a bidder is told: the cause, and then which of its bids is meant.
func Reason(r auction.Refusal) string { return cmp.Or(r.Reason, r.Message) }

// subjectStart parts a reason's cause from the bid that it is about.
const subjectStart = " (in the "

// Cause returns the reason without the bid that it is about, for a page that shows it beside that bid.
func Cause(r auction.Refusal) string {
	cause, _, _ := strings.Cut(Reason(r), subjectStart)
	return cause
}

// Of names the bid that a cause is about. The message starts with the subject. The reason ends with
// it, unless it has none, and has the noun in the place of a leading "it".
func Of(r *auction.Refusal, noun string, subject Words) {
	r.Message, r.Reason = subject.Message+": "+r.Message, Reason(*r)
	if rest, found := strings.CutPrefix(r.Reason, "it "); found {
		r.Reason = "the " + noun + " " + rest
	} else if rest, found := strings.CutPrefix(r.Reason, "its "); found {
		r.Reason = "the " + noun + "'s " + rest
	}
	if subject.Reason != "" {
		r.Reason += subjectStart + subject.Reason + ")"
	}
}
