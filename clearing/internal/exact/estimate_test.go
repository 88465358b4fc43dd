package exact

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestEstimateIsNearTheExactSolution(t *testing.T) {
	shapes := []shape{{3, 8, 2, 1, 12}, {7, 15, 1 << 59, 50, 10}, {12, 30, 2, 1, 8}, {30, 50, 1e9, 100, 6}}
	for _, s := range shapes {
		for seed := range uint64(12) {
			in, r := s.draw(seed), rand.New(rand.NewPCG(seed, 2))
			payers := make([]Payer, s.winners)
			for j, room := range in.room {
				payers[j] = Payer{Room: room, Target: room - r.Int64N(2*room+1), Weight: in.weights[j]}
			}
			core, estimate := NewCore(payers, seed%3 > 0), NewEstimate(payers, seed%3 > 0)
			for n, row := range in.rows {
				core.Require(row.payers, row.amount)
				if estimate.Require(row.payers, row.amount); !estimate.Solve(t.Context()) {
					t.Fatalf("%+v, seed %d: the estimate fails at row %d", s, seed, n)
				}
			}
			want, err := core.Solve(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			for j, got := range estimate.X {
				if x, _ := want.X[j].Float64(); !(math.Abs(got-x) <= 100*estimate.Tolerance) {
					t.Errorf("%+v, seed %d: x[%d] is %v, want %v", s, seed, j, got, x)
				}
			}
		}
	}
}

func TestEstimateFailsBeyondTheBidsAndWhenCancelled(t *testing.T) {
	payers := []Payer{{Room: 2, Weight: 1}, {Room: 3, Weight: 1}}
	beyond := NewEstimate(payers, true)
	if beyond.Require([]int{0, 1}, 6); beyond.Solve(t.Context()) {
		t.Errorf("got %v", beyond.X)
	}
	if NewEstimate(payers, true).Solve(&expiring{t.Context(), 0}) {
		t.Error("it went on after its context had ended")
	}
}
