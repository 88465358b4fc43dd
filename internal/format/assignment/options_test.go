package assignment

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// everyOrder is the naive twin of findOptions: it tries each order of the
// parties, and returns the starts that occur and the number of assignments.
func everyOrder(parties []*party) (starts map[*party][]int, assignments int) {
	starts = map[*party][]int{}
	var extend func(order []*party)
	extend = func(order []*party) {
		for _, p := range parties {
			first, last := len(order) == 0, len(order) == len(parties)-1
			if !slices.Contains(order, p) && (p.end != auction.FirstEnd || first) &&
				(p.end != auction.LastEnd || last) {
				extend(append(slices.Clone(order), p))
			}
		}
		if len(order) == len(parties) {
			assignments++
			at := 0
			for _, p := range order {
				starts[p] = append(starts[p], at)
				at += p.size
			}
		}
	}
	extend(nil)
	return starts, assignments
}

func TestOptionsAgreeWithEveryOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		var r round
		unsold := random.IntN(4)
		supply := unsold
		ends := []auction.End{auction.FirstEnd, auction.LastEnd, "", "", "", "", ""}
		for _, i := range random.Perm(len(ends))[:1+random.IntN(5)] {
			size := 1 + random.IntN(1<<random.IntN(7))
			r.winners = append(r.winners, &party{size: size, end: ends[i]})
			supply += size
		}
		choice := r.findOptions(supply, "")

		parties := slices.Clone(r.winners)
		if unsold > 0 {
			parties = append(parties, &r.unsold)
		}
		starts, assignments := everyOrder(parties)
		if choice != (assignments > 1) || r.unsold.size != unsold {
			t.Fatalf("choice is %t with %d assignments, and %d blocks are unsold", choice, assignments, r.unsold.size)
		}
		for _, p := range parties {
			if want := slices.Compact(slices.Sorted(slices.Values(starts[p]))); !slices.Equal(p.starts, want) {
				t.Fatalf("%+v should start at %v", *p, want)
			}
		}
	}
}

func TestTheLargestRoundStaysWithinMaxBids(t *testing.T) {
	var r round
	for range auction.MaxBlocks {
		r.winners = append(r.winners, &party{size: 1})
	}
	r.findOptions(auction.MaxBlocks, "")
	options := 0
	for _, p := range r.winners {
		options += len(p.starts)
	}
	if options != auction.MaxBlocks*auction.MaxBlocks || options > auction.MaxBids {
		t.Errorf("there are %d options", options)
	}
}
