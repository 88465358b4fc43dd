package native

import (
	"encoding/binary"
	"math/big"
	"math/bits"
	"slices"
)

// wide is an array of integers of a fixed number of words. A table holds millions
// of exact scores, for which big.Int would be several times slower and larger.
type wide struct {
	data  []uint64
	words int
}

// A number is a signed integer with its lowest word first.
type number []uint64

// impossible is the top word of a number that stays negative whatever scores are added to it.
const impossible = 1 << 63

// wordsFor returns the words that hold a sum of so many terms of so many bits, and a sign.
func wordsFor(width, terms int) int { return (width+bits.Len(uint(terms))+1)/64 + 1 }

// resize keeps what the array holds, if the number of words is the same.
func (w *wide) resize(count, words int) {
	w.data, w.words = slices.Grow(w.data, max(count*words-len(w.data), 0))[:count*words], words
}

func (w wide) at(i int) number { return w.data[i*w.words:][:w.words] }
func (w wide) from(i int) wide { return wide{w.data[i*w.words:], w.words} }

// fill sets the first few numbers to have the top word, and zeros below it.
func (w wide) fill(count int, top uint64) {
	clear(w.data[:count*w.words])
	for i := 1; i <= count; i++ {
		w.data[i*w.words-1] = top
	}
}

// raise lifts each of the first few numbers to at least the other array's plus the term.
func (w wide) raise(other wide, count int, term number) {
	to, from := w.data[:count*w.words], other.data[:count*w.words]
	switch w.words {
	case 1:
		add := term[0]
		for i, x := range from {
			to[i] = uint64(max(int64(to[i]), int64(x+add)))
		}
	case 2:
		raiseTwoWords(to, from, term[0], term[1])
	default:
		raiseWords(to, from, term)
	}
}

// raiseTwoWords has no branch, since which number is larger cannot be predicted.
func raiseTwoWords(to, from []uint64, addLow, addHigh uint64) {
	for i := 1; i < len(to) && i < len(from); i += 2 {
		oldLow, oldHigh := to[i-1], to[i]
		low, carry := bits.Add64(from[i-1], addLow, 0)
		high, _ := bits.Add64(from[i], addHigh, carry)
		// Flipping the sign bits turns a signed comparison into an unsigned one.
		x, y := high^impossible, oldHigh^impossible
		_, borrow := bits.Sub64(low, oldLow, 0)
		_, borrow = bits.Sub64(x, y, borrow)
		to[i-1], to[i] = low^(low^oldLow)&-borrow, high^(high^oldHigh)&-borrow
	}
}

func raiseWords(to, from []uint64, term number) {
	words := len(term)
	for ; len(to) > 0; to, from = to[words:], from[words:] {
		z, a := number(to[:words]), number(from[:words])
		if !z.exceeds(a, term) {
			z.add(a, term)
		}
	}
}

// exceeds reports whether the number is more than a + b. It reads only as many words as it must.
func (z number) exceeds(a, b number) bool {
	top := len(z) - 1
	// A carry adds at most 1, so the top words settle most comparisons.
	high := int64(a[top] + b[top])
	if high+1 < int64(z[top]) || high > int64(z[top]) {
		return high < int64(z[top])
	}
	var carry, borrow, sum uint64
	for i, word := range z[:top] {
		sum, carry = bits.Add64(a[i], b[i], carry)
		_, borrow = bits.Sub64(sum, word, borrow)
	}
	return high-int64(z[top])+int64(carry) < int64(borrow)
}

func (z number) add(a, b number) {
	var carry uint64
	for i := range z {
		z[i], carry = bits.Add64(a[i], b[i], carry)
	}
}

func (z number) less(other number) bool {
	top := len(z) - 1
	if z[top] != other[top] {
		return int64(z[top]) < int64(other[top])
	}
	for i := top - 1; i >= 0; i-- {
		if z[i] != other[i] {
			return z[i] < other[i]
		}
	}
	return false
}

func (z number) isZero() bool { return slices.Max(z) == 0 }

func (z number) possible() bool { return int64(z[len(z)-1]) >= 0 }

// set takes an integer that is not negative, and fits.
func (z number) set(x *big.Int) {
	text := x.FillBytes(make([]byte, 8*len(z)))
	for i := range z {
		z[i] = binary.BigEndian.Uint64(text[len(text)-8*(i+1):])
	}
}

// big returns a number that is not negative.
func (z number) big() *big.Int {
	var text []byte
	for _, word := range slices.Backward(z) {
		text = binary.BigEndian.AppendUint64(text, word)
	}
	return new(big.Int).SetBytes(text)
}

// exactScores returns the score of each option in the worker's search,
// without the fractionBits zero bits that end every score.
func (w *worker) exactScores() wide {
	if m := w.model; w.scored != w.search {
		w.scored = w.search
		scores, widest := make([]big.Int, m.filler), 0
		for id := range scores {
			z := w.search.objective.score(&scores[id], int32(id))
			widest = max(widest, z.Rsh(z, fractionBits).BitLen())
		}
		w.scores.resize(len(scores), wordsFor(widest, len(m.empty)))
		for id := range scores {
			w.scores.at(id).set(&scores[id])
		}
	}
	return w.scores
}
