package exact

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

type testRow struct {
	payers []int
	amount int64
}

type instance struct {
	room, weights []int64
	rows          []testRow
}

// shape describes random instances. Small amounts make them degenerate.
type shape struct {
	winners, rows  int
	room, weight   int64
	payersInTwenty int
}

func (s shape) draw(seed uint64) instance {
	rng := rand.New(rand.NewPCG(seed, 1))
	var in instance
	for range s.winners {
		in.room = append(in.room, rng.Int64N(s.room+1))
		in.weights = append(in.weights, 1+rng.Int64N(s.weight))
	}
	for range s.rows {
		var row testRow
		var most int64
		for j, room := range in.room {
			if rng.IntN(20) < s.payersInTwenty {
				row.payers = append(row.payers, j)
				most += room
			}
		}
		// Large instances ask for about half, so that many rows matter.
		if row.amount = most/2 + rng.Int64N(most/16+1); s.winners < 8 {
			row.amount = rng.Int64N(most+2) - 1
		}
		in.rows = append(in.rows, row)
	}
	return in
}

// solveEach solves after every row, as constraint generation does.
func (in instance) solveEach(t testing.TB, visit func(instance, Solution)) {
	t.Helper()
	core := in.emptyCore()
	for r, row := range in.rows {
		core.Require(row.payers, row.amount)
		solution, err := core.Solve(t.Context())
		if err != nil {
			t.Fatalf("%+v, row %d: %v", in, r, err)
		}
		visit(instance{in.room, in.weights, in.rows[:r+1]}, solution)
	}
}

func (in instance) emptyCore() *Core {
	payers := make([]Payer, len(in.room))
	for j := range payers {
		payers[j] = Payer{Room: in.room[j], Weight: in.weights[j]}
	}
	return NewCore(payers, true)
}

func (in instance) core() *Core {
	core := in.emptyCore()
	for _, row := range in.rows {
		core.Require(row.payers, row.amount)
	}
	return core
}

func TestKnownPrices(t *testing.T) {
	const huge = math.MaxInt64
	for name, test := range map[string]struct {
		instance
		want string
	}{
		"no winners":        {instance{}, "[]"},
		"no rows":           {instance{[]int64{5}, []int64{2}, nil}, "[0/1]"},
		"shared by weight":  {instance{[]int64{9, 9}, []int64{2, 4}, []testRow{{[]int{0, 1}, 10}}}, "[10/3 20/3]"},
		"held by a bid":     {instance{[]int64{9, 4}, []int64{2, 4}, []testRow{{[]int{0, 1}, 10}}}, "[6/1 4/1]"},
		"no room":           {instance{[]int64{0, 7}, []int64{1, 1}, []testRow{{[]int{0, 1}, 7}, {[]int{0}, 0}}}, "[0/1 7/1]"},
		"revenue is first":  {instance{[]int64{9, 9, 9}, []int64{99, 1, 99}, []testRow{{[]int{0, 1}, 5}, {[]int{2, 1}, 5}}}, "[0/1 5/1 0/1]"},
		"fractional vertex": {instance{[]int64{1, 1, 1}, []int64{1, 2, 3}, []testRow{{[]int{0, 1}, 1}, {[]int{1, 2}, 1}, {[]int{0, 2}, 1}}}, "[1/2 1/2 1/2]"},
		"largest numbers":   {instance{[]int64{huge, huge}, []int64{huge, huge}, []testRow{{[]int{0, 1}, huge}}}, "[9223372036854775807/2 9223372036854775807/2]"},
	} {
		t.Run(name, func(t *testing.T) {
			solution, err := test.core().Solve(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(solution.X); got != test.want {
				t.Errorf("x = %s, want %s", got, test.want)
			}
			test.verify(t, solution)
		})
	}
}

func TestCertificatesHold(t *testing.T) {
	for _, s := range []shape{{3, 8, 2, 1, 12}, {6, 20, 3, 3, 10}, {7, 15, 1 << 59, 1 << 62, 10}, {12, 30, 2, 1, 8}, {15, 30, 1e9, 1e6, 6}} {
		for seed := range uint64(25) {
			in := s.draw(seed)
			var warm Solution
			in.solveEach(t, func(in instance, solution Solution) {
				in.verify(t, solution)
				warm = solution
			})
			cold, err := in.core().Solve(t.Context())
			if err != nil || fmt.Sprint(cold.X) != fmt.Sprint(warm.X) {
				t.Fatalf("%+v: all rows at once give %v, %v; one at a time %v", in, cold.X, err, warm.X)
			}
		}
	}
}

// verify tests the promises of Solution as they are written.
func (in instance) verify(t *testing.T, s Solution) {
	t.Helper()
	bound, total := new(big.Rat), new(big.Rat)
	dualSums, multiplierSums := make([]big.Rat, len(in.room)), make([]big.Rat, len(in.room))
	for r, row := range in.rows {
		slack := whole(-row.amount)
		for _, j := range row.payers {
			slack.Add(slack, s.X[j])
			dualSums[j].Add(&dualSums[j], s.Duals[r])
			multiplierSums[j].Add(&multiplierSums[j], s.Multipliers[r])
		}
		if slack.Sign() < 0 || s.Duals[r].Sign() < 0 || s.Multipliers[r].Sign() < 0 || times(slack, s.Multipliers[r]).Sign() != 0 {
			t.Fatalf("%+v: row %d has slack %v in %v", in, r, slack, s)
		}
		bound.Add(bound, times(s.Duals[r], whole(row.amount)))
	}
	for j, room := range in.room {
		if excess := minus(&dualSums[j], whole(1)); excess.Sign() > 0 {
			bound.Sub(bound, times(excess, whole(room)))
		}
		x := times(whole(in.weights[j]), minus(&multiplierSums[j], s.TotalMultiplier))
		if x.Sign() < 0 {
			x = whole(0)
		} else if x.Cmp(whole(room)) > 0 {
			x = whole(room)
		}
		if x.Cmp(s.X[j]) != 0 {
			t.Fatalf("%+v: the multipliers give x[%d] = %v in %v", in, j, x, s)
		}
		total.Add(total, x)
	}
	if bound.Cmp(s.Total) != 0 || total.Cmp(s.Total) != 0 {
		t.Fatalf("%+v: the duals give %v and x gives %v in %v", in, bound, total, s)
	}
}

func whole(n int64) *big.Rat       { return big.NewRat(n, 1) }
func times(a, b *big.Rat) *big.Rat { return new(big.Rat).Mul(a, b) }
func minus(a, b *big.Rat) *big.Rat { return new(big.Rat).Sub(a, b) }

func TestCheckRefusesAnyChangedNumber(t *testing.T) {
	core := instance{[]int64{9, 9, 9}, []int64{1, 2, 3}, []testRow{{[]int{0, 1}, 6}, {[]int{2}, 4}, {[]int{1, 2}, 1}}}.core()
	if _, err := core.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	proof := core.certificate()
	numbers := []*big.Int{proof.denominator, proof.totalMultiplier}
	for i := range 3 {
		numbers = append(numbers, &proof.x[i], &proof.duals[i], &proof.multipliers[i])
	}
	for i, number := range numbers {
		for _, change := range []*big.Int{big.NewInt(-1), big.NewInt(1)} {
			number.Add(number, change)
			if core.check(proof) == nil {
				t.Errorf("number %d changed by %v passes", i, change)
			}
			number.Sub(number, change)
		}
	}
}

func TestRowBeyondTheBidsIsAnError(t *testing.T) {
	if s, err := (instance{[]int64{2, 3}, []int64{1, 1}, []testRow{{[]int{0, 1}, 6}}}).core().Solve(t.Context()); err == nil {
		t.Errorf("got %v", s)
	}
}

// expiring is a context that ends after some looks at it.
type expiring struct {
	context.Context
	looks int
}

func (e *expiring) Err() error {
	if e.looks--; e.looks < 0 {
		return context.Canceled
	}
	return nil
}

func TestSolveResumesAfterCancellation(t *testing.T) {
	in := shape{10, 20, 1000, 50, 8}.draw(1)
	core := in.core()
	for stops := 0; ; stops++ {
		solution, err := core.Solve(&expiring{t.Context(), 1})
		if errors.Is(err, context.Canceled) {
			continue
		}
		if err != nil || stops == 0 {
			t.Fatalf("after %d stops: %v", stops, err)
		}
		in.verify(t, solution)
		return
	}
}

// BenchmarkSolve reports the mean time of a Solve that follows one new row.
func BenchmarkSolve(b *testing.B) {
	for _, s := range []shape{{10, 20, 1e9, 1e6, 8}, {15, 30, 1e9, 1e6, 8}, {60, 100, 1e9, 1, 4}, {60, 100, 1e9, 1e6, 4}, {300, 100, 1e9, 1, 1}} {
		b.Run(fmt.Sprintf("winners=%d/rows=%d/weights=%d", s.winners, s.rows, s.weight), func(b *testing.B) {
			in := s.draw(1)
			for b.Loop() {
				in.solveEach(b, func(instance, Solution) {})
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*s.rows), "ms/solve")
		})
	}
}
