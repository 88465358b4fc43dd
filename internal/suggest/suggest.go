// Package suggest helps to word errors about text that a user wrote: it quotes
// the text at a readable length, and finds the name that a typing slip was
// probably meant to be.
package suggest

import (
	"strconv"
	"strings"
)

// Quote returns the text in double quotes, shortened as by [Shorten].
func Quote(text string) string { return strconv.Quote(Shorten(text)) }

// Shorten cuts long text, so that a message stays readable whatever the input holds.
func Shorten(text string) string {
	const most = 60
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}

// NoneOf says that a text is not among the values that it may have.
func NoneOf(text string, values []string) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = strconv.Quote(value)
	}
	last := len(quoted) - 1
	switch last {
	case 0:
		return Quote(text) + " is not " + quoted[0]
	case 1:
		return Quote(text) + " is neither " + quoted[0] + " nor " + quoted[1]
	}
	return Quote(text) + " is none of " + strings.Join(quoted[:last], ", ") + " and " + quoted[last]
}

// Nearest returns the name that is closest to the word, ignoring letter case.
// It returns "" if every name differs in more than about a third of its letters.
func Nearest(word string, names []string) string {
	word = strings.ToLower(strings.TrimSpace(Shorten(word)))
	best, least := "", (len(word)+2)/3+1
	for _, name := range names {
		if d := editDistance(word, strings.ToLower(name)); d < least && d < len(name) {
			best, least = name, d
		}
	}
	return best
}

// editDistance returns the Levenshtein distance between two texts, in bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
