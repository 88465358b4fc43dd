package native

import (
	"bytes"
	"errors"
	"math/rand/v2"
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
	prove := func(threads int, out *pieces) error {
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
		return other.Prove(t.Context(), out, claims...)
	}
	whole := &pieces{room: 1 << 30}
	if err := prove(1, whole); err != nil || whole.longest < 5000 {
		t.Fatalf("the longest tree has %d bytes, %v", whole.longest, err)
	}
	defer func(old int) { heldBytes = old }(heldBytes)
	heldBytes = 500
	for _, threads := range []int{1, 3} {
		streamed := &pieces{room: 1 << 30}
		if err := prove(threads, streamed); err != nil || !bytes.Equal(streamed.Bytes(), whole.Bytes()) || streamed.longest > 1000 {
			t.Errorf("%d threads: %d of %d bytes in pieces of up to %d, %v", threads, streamed.Len(), whole.Len(), streamed.longest, err)
		}
		if err := prove(threads, &pieces{room: whole.Len() / 2}); !errors.Is(err, errFull) {
			t.Errorf("%d threads: a failed write gives %v", threads, err)
		}
	}
}
