package events

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/coreclock/coreclock/auction"
)

// Indexes and quantities lie on both sides of 127, which is the most that one byte holds.
func TestShortLotsAreStoredAsTheLibraryWouldStoreThem(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	var want bytes.Buffer
	library, indexes, w := msgpack.NewEncoder(&want), map[string]int{}, newWriter()
	packages := make([]auction.Package, 500)
	for i := range packages {
		n := r.IntN(8)
		_ = library.EncodeArrayLen(2 * n)
		for range n {
			lot := auction.Lot{Product: fmt.Sprint("p", r.IntN(160)), Quantity: r.IntN(160)}
			packages[i] = append(packages[i], lot)
			if index, known := indexes[lot.Product]; known {
				_ = library.EncodeInt(int64(index))
			} else {
				indexes[lot.Product] = len(indexes)
				_ = library.EncodeString(lot.Product)
			}
			_ = library.EncodeInt(int64(lot.Quantity))
		}
		w.lots(&packages[i])
	}
	if w.err != nil || !bytes.Equal(w.done(), want.Bytes()) {
		t.Fatalf("the bytes are not the library's: %v", w.err)
	}
	reader := newReader(want.Bytes())
	for i, p := range packages {
		var got auction.Package
		if reader.lots(&got); reader.err != nil || !slices.Equal(got, p) {
			t.Fatalf("package %d is %v (%v), want %v", i, got, reader.err, p)
		}
	}
	unknown := newReader([]byte{0x92, 0, 1})
	if unknown.lots(new(auction.Package)); unknown.err == nil {
		t.Error("the index of a name that has not come is accepted")
	}
}
