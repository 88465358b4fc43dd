// Package display formats amounts, tables and a progress line for a terminal.
//
// Names in an auction come from users, so [Style.Table], [Style.List] and the
// progress line pass every text through [Text], which escapes control characters.
// A caller that prints a name in any other way must call Text itself. Widths are
// measured in screen columns, so that wide characters line up. Output to a file
// or a pipe has a fixed width and no colour, and so is the same on every machine.
package display

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"

	"github.com/coreclock/coreclock/auction"
)

// Amount writes minor units with grouped digits, as in "1,234.50".
func Amount(amount auction.Money, decimals int) string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(int64(amount), 10), "-")
	digits = strings.Repeat("0", max(decimals+1-len(digits), 0)) + digits
	units := len(digits) - decimals
	var b strings.Builder
	if negative {
		b.WriteByte('-')
	}
	for i := range len(digits) {
		if i == units {
			b.WriteByte('.')
		} else if 0 < i && i < units && (units-i)%3 == 0 {
			b.WriteByte(',')
		}
		b.WriteByte(digits[i])
	}
	return b.String()
}

// WithCurrency puts a symbol close to a figure, as in "£12", and a code apart from it, as in "CAD 12".
func WithCurrency(currency, figure string) string {
	if last, _ := utf8.DecodeLastRuneInString(currency); unicode.IsLetter(last) {
		return currency + "\u00a0" + figure
	}
	return currency + figure
}

// Number writes a whole number with grouped digits.
func Number[N ~int | ~int64 | ~uint64](n N) string { return Amount(auction.Money(n), 0) }

// Series joins words as a sentence does, as in "A, B and C". Past the given
// number it counts the rest, as in "A, B and 7 more".
func Series(words []string, most int) string {
	switch n := len(words); {
	case n > most:
		return fmt.Sprintf("%s and %d more", strings.Join(words[:most], ", "), n-most)
	case n > 1:
		return strings.Join(words[:n-1], ", ") + " and " + words[n-1]
	}
	return strings.Join(words, "")
}

// Count writes a number of things, as in "1 bid" and "2,862 bids".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Text escapes control characters in a user's text. They could move the cursor,
// or reverse the direction in which the figures beside the text are shown.
func Text(text string) string {
	unsafe := func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) }
	if utf8.ValidString(text) && !strings.ContainsFunc(text, unsafe) {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		if unsafe(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Style holds the width of an output, and whether it can show colour.
type Style struct {
	// Width is the number of columns that wrapped text stays within.
	Width  int
	Colour bool
}

// plainWidth is the width of output that does not go to a terminal.
const plainWidth = 100

// StyleOf returns the style for an output: colour only on a terminal, and not under NO_COLOR.
func StyleOf(w io.Writer) Style {
	width, ok := terminalWidth(w)
	if !ok {
		return Style{Width: plainWidth}
	}
	return Style{Width: width, Colour: os.Getenv("NO_COLOR") == "" && enableEscapes(w.(*os.File))}
}

func terminalWidth(w io.Writer) (width int, ok bool) {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0, false
	}
	if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
		return width, true
	}
	return plainWidth, true
}

// Bold marks a heading or a total.
func (s Style) Bold(text string) string { return s.paint("1", text) }

// Good marks a check that passed.
func (s Style) Good(text string) string { return s.paint("32", text) }

func (s Style) paint(code, text string) string {
	if !s.Colour {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}
