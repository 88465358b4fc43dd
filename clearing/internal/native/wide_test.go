package native

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func (z number) signed() *big.Int {
	if z.possible() {
		return z.big()
	}
	return new(big.Int).Sub(z.big(), new(big.Int).Lsh(one, uint(64*len(z))))
}

func TestRaiseAgreesWithBigIntegers(t *testing.T) {
	const count = 50
	r := rand.New(rand.NewPCG(1, 1))
	// Few distinct words make ties and carries common.
	lower := []uint64{0, 1, math.MaxUint64, 1 << 63}
	draw := func(count, words int, tops ...uint64) (w wide) {
		w.resize(count, words)
		for i := range w.data {
			if w.data[i] = lower[r.IntN(len(lower))]; i%words == words-1 {
				w.data[i] = tops[r.IntN(len(tops))]
			}
		}
		return w
	}
	for run := range 400 {
		words := 1 + run%4
		to, from := draw(count+1, words, 0, 1, 2, 3, impossible), draw(count+1, words, 0, 1, 2, impossible)
		term, before := draw(1, words, 0, 1).at(0), wide{slices.Clone(to.data), words}
		to.raise(from, count, term)
		for i := range count + 1 {
			want := before.at(i).signed()
			if sum := new(big.Int).Add(from.at(i).signed(), term.big()); i < count && sum.Cmp(want) > 0 {
				want = sum
			}
			if got := to.at(i).signed(); got.Cmp(want) != 0 {
				t.Fatalf("%x raised to %x + %x is %x", before.at(i), from.at(i), term, to.at(i))
			}
		}
	}
}
