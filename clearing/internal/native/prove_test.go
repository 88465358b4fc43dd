package native

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// pieces keeps what is written, and fails once it holds the given room.
type pieces struct {
	bytes.Buffer
	longest, room int
}

var errFull = errors.New("the disk is full")

func (p *pieces) Write(piece []byte) (int, error) {
	if p.longest = max(p.longest, len(piece)); p.Len() >= p.room {
		return 0, errFull
	}
	return p.Buffer.Write(piece)
}

func TestTreesAreWrittenInOrderAsTheyGrow(t *testing.T) {
	p := crowdedProblem(rand.New(rand.NewPCG(2, 2)), 30, 7, 40)
	e := engineWith(p, 1, true, true)
	winners, err := e.Winners(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	prepare := func(threads int) (*Engine, []Claim) {
		other := engineWith(p, threads, true, true)
		claims := other.ClaimWinners(winners)
		for g := range winners {
			without := make(wdp.Discounts, len(winners))
			without[g] = wdp.Removed
			best, err := e.Highest(t.Context(), winners, without)
			if err != nil {
				t.Fatal(err)
			}
			claims = append(claims, other.ClaimHighest(best[0], without))
		}
		return other, claims
	}
	prove := func(threads int, out *pieces) error {
		other, claims := prepare(threads)
		return other.Prove(t.Context(), out, claims...)
	}
	defer func(old int) { longestSized = old }(longestSized)
	longestSized = 300
	whole := &pieces{room: 1 << 30}
	if err := prove(1, whole); err != nil || whole.longest < 6000 {
		t.Fatalf("the longest tree has %d bytes, %v", whole.longest, err)
	}
	defer func(old int) { heldBytes = old }(heldBytes)
	heldBytes = 500
	// Only a tree that is proved alone is sure not to wait: even one worker starts the next before the last is written.
	alone := &pieces{room: 1 << 30}
	other, claims := prepare(1)
	for _, claim := range claims {
		if err := other.Prove(t.Context(), alone, claim); err != nil {
			t.Fatal(err)
		}
	}
	if !bytes.Equal(alone.Bytes(), whole.Bytes()) || alone.longest > 1000+heldBytes {
		t.Errorf("one at a time: %d of %d bytes in pieces of up to %d", alone.Len(), whole.Len(), alone.longest)
	}
	most := 1000 + waitingFactor*heldBytes
	for _, threads := range []int{1, 3} {
		streamed := &pieces{room: 1 << 30}
		if err := prove(threads, streamed); err != nil || !bytes.Equal(streamed.Bytes(), whole.Bytes()) || streamed.longest > most {
			t.Errorf("%d threads: %d of %d bytes in pieces of up to %d, %v", threads, streamed.Len(), whole.Len(), streamed.longest, err)
		}
		if err := prove(threads, &pieces{room: whole.Len() / 2}); !errors.Is(err, errFull) {
			t.Errorf("%d threads: a failed write gives %v", threads, err)
		}
	}
}

// The parts hold the root's children in another order, and otherwise the same bytes.
func TestThePartsOfATreeAddUpToIt(t *testing.T) {
	for run, bidders := range []int{1, 7, 7} {
		p := crowdedProblem(rand.New(rand.NewPCG(2, uint64(run))), 30, bidders, 40)
		e := engineWith(p, 2, true, true)
		winners, err := e.Winners(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var trees [2]bytes.Buffer
		for i, work := range []int64{0, longTree} {
			e.longestBetter = work
			claim := e.ClaimHighest(winners, make(wdp.Discounts, bidders))
			claim.Preface = []byte("preface")
			if err := e.Prove(t.Context(), &trees[i], claim); err != nil {
				t.Fatal(err)
			}
		}
		whole, split := trees[0].Bytes(), trees[1].Bytes()
		// With one bidder the root has no children.
		if bytes.Equal(whole, split) != (bidders == 1) || !bytes.Equal(slices.Sorted(slices.Values(whole)), slices.Sorted(slices.Values(split))) {
			t.Errorf("run %d: the tree has %d bytes, and its parts %d", run, len(whole), len(split))
		}
	}
}
