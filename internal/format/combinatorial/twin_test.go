package combinatorial_test

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// twin is one bidder's activity rule and limits, copied from docs/rules.md
// formula by formula, with nothing kept between questions. Rounds count from 0.
type twin struct {
	initial int64
	limit   auction.SupplementaryLimit
	prices  [][2]auction.Money
	bids    []quantities
}

type quantities [2]int

func (q quantities) points() int64 { return int64(3*q[0] + 2*q[1]) }

func (q quantities) at(p [2]auction.Money) auction.Money {
	return auction.Money(q[0])*p[0] + auction.Money(q[1])*p[1]
}

func (w twin) eligibility(t int) int64 {
	if t == 0 {
		return w.initial
	}
	return min(w.eligibility(t-1), w.bids[t-1].points())
}

// binding returns the reducing rounds from the last one entered with enough for q.
func (w twin) binding(q quantities) (rounds []int) {
	r := len(w.bids)
	for w.eligibility(r) < q.points() {
		r--
	}
	for s := r; s < len(w.bids); s++ {
		if w.bids[s].points() < w.eligibility(s) {
			rounds = append(rounds, s)
		}
	}
	return rounds
}

func (w twin) clockAnswer(q quantities) auction.Code {
	t := len(w.bids)
	switch {
	case q.points() > w.initial:
		return auction.CodeEligibility
	case t > 0 && w.bids[t-1] == quantities{} && q != quantities{}:
		return auction.CodeDroppedOut
	}
	for _, s := range w.binding(q) {
		if q.at(w.prices[t])-q.at(w.prices[s]) > w.bids[s].at(w.prices[t])-w.bids[s].at(w.prices[s]) {
			return auction.CodeActivity
		}
	}
	return ""
}

func (w twin) highest(q quantities, list map[quantities]auction.Money) auction.Money {
	amount := list[q]
	for t, bid := range w.bids {
		if bid == q {
			amount = max(amount, q.at(w.prices[t]))
		}
	}
	return amount
}

func (w twin) listAnswer(q quantities, list map[quantities]auction.Money) (code auction.Code, limit auction.Money) {
	final := len(w.bids) - 1
	switch {
	case list[q] < q.at(w.prices[0]):
		return auction.CodeBelowOpening, q.at(w.prices[0])
	case list[q] < w.highest(q, nil):
		return auction.CodeBelowClockBid, w.highest(q, nil)
	case q == w.bids[final]:
		return "", 0
	}
	limit = list[q]
	entered := final
	for w.eligibility(entered) < q.points() {
		entered--
	}
	rounds := map[auction.SupplementaryLimit][]int{
		auction.IntermediateLimit: append(w.binding(q), final),
		auction.FinalLimit:        {final}, auction.RelativeLimit: {entered},
	}[w.limit]
	free := w.bids[final] != (quantities{}) && q.points() <= w.bids[final].points()
	if w.limit == auction.AbsoluteLimit && !free {
		limit = min(limit, q.at(w.prices[entered]))
	}
	for _, s := range rounds {
		limit = min(limit, w.highest(w.bids[s], list)+q.at(w.prices[s])-w.bids[s].at(w.prices[s]))
	}
	if limit < list[q] {
		return auction.CodeLimit, limit
	}
	return "", 0
}

func TestRulesAgreeWithTheirFormulas(t *testing.T) {
	seen := map[auction.Code]int{}
	for seed := range uint64(400) {
		random := rand.New(rand.NewPCG(seed, 0))
		l, w := playAgainstTwin(t, random, seen)
		if w.bids[0] == (quantities{}) {
			continue
		}
		list, c := map[quantities]auction.Money{}, auction.SupplementaryBids{Bidder: "north"}
		for _, i := range random.Perm(15)[:10] {
			if q := (quantities{(i + 1) / 4, (i + 1) % 4}); q.points() <= w.initial {
				list[q] = q.at(w.prices[random.IntN(len(w.prices))]) + auction.Money(random.IntN(7)-1)
				c.Bids = append(c.Bids, auction.PackageBid{Package: scenario.Lots(q[0], q[1]), Amount: list[q]})
			}
		}
		checkSetBy(t, l, c)
		refusals := l.DryRun(c).Refusals
		for _, bid := range c.Bids {
			code, limit := w.listAnswer(quantities{bid.Package.Quantity("X"), bid.Package.Quantity("Y")}, list)
			if seen[code]++; code == "" {
				continue
			}
			if len(refusals) == 0 || refusals[0].Code != code || *refusals[0].Limit != limit {
				t.Fatalf("seed %d: want %s at %d for %v, got %v", seed, code, limit, bid, refusals)
			}
			refusals = refusals[1:]
		}
		if len(refusals) > 0 {
			t.Fatalf("seed %d: %v", seed, refusals)
		}
	}
	if len(seen) != 7 {
		t.Errorf("some answers never came up: %v", seen)
	}
}

// checkSetBy raises each bid in turn. A limit gives way exactly if it names that bid.
func checkSetBy(t *testing.T, l *scenario.Live, c auction.SupplementaryBids) {
	before := l.DryRun(c).Limits
	for j := range c.Bids {
		c.Bids[j].Amount += 1000
		for i, after := range l.DryRun(c).Limits {
			was := before[i]
			named := was.SetBy != nil && *was.SetBy == j
			if moved := was.Most != nil && (*after.Most != *was.Most || after.Round != was.Round); moved != named {
				t.Fatalf("raising bid %d of %v turns the limits of bid %d from %+v to %+v", j, c.Bids, i, was, after)
			}
		}
		c.Bids[j].Amount -= 1000
	}
}

// playAgainstTwin has north try random packages for eight clock rounds, while
// two rivals keep the prices rising.
func playAgainstTwin(t *testing.T, random *rand.Rand, seen map[auction.Code]int) (*scenario.Live, twin) {
	l, w := scenario.New(), twin{initial: 8 + random.Int64N(8)}
	w.limit = []auction.SupplementaryLimit{
		auction.IntermediateLimit, auction.FinalLimit, auction.RelativeLimit, auction.AbsoluteLimit, auction.NoLimit,
	}[random.IntN(5)]
	l.Must(t, system, auction.OpenAuction{Setup: auction.Setup{
		ID: "twin", Rules: auction.Rules{SupplementaryLimit: w.limit},
		Products: []auction.Product{
			{ID: "X", Supply: 3, OpeningPrice: 9, Points: 3, Blocks: []string{"X1", "X2", "X3"}},
			{ID: "Y", Supply: 3, OpeningPrice: 6, Points: 2, Blocks: []string{"Y1", "Y2", "Y3"}},
		},
		Bidders: []auction.Bidder{
			{ID: "north", Eligibility: w.initial}, {ID: "south", Eligibility: 15}, {ID: "east", Eligibility: 15},
		},
	}})
	const rounds = 8
	prices := [2]auction.Money{9, 6}
	for n := 1; n <= rounds; n++ {
		byID := map[string]auction.Money{"X": prices[0], "Y": prices[1]}
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(n), Prices: byID})
		w.prices = append(w.prices, prices)
		var placed quantities
		for range 4 {
			q := quantities{random.IntN(4), random.IntN(4)}
			bid := auction.ClockBid{Round: n, Bidder: "north", Package: scenario.Lots(q[0], q[1])}
			_, err := l.Send(t, "", system, bid)
			var got auction.Code
			if refusals, refused := errors.AsType[auction.Refusals](err); refused {
				got = refusals[0].Code
			} else {
				placed = q
			}
			if seen[got]++; got != w.clockAnswer(q) {
				t.Fatalf("%+v: %v gets %q, want %q", w, q, got, w.clockAnswer(q))
			}
		}
		w.bids = append(w.bids, placed)
		if n < rounds {
			l.Must(t, system, auction.ClockBid{Round: n, Bidder: "south", Package: scenario.Lots(3, 3)})
			l.Must(t, system, auction.ClockBid{Round: n, Bidder: "east", Package: scenario.Lots(3, 3)})
		}
		l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(n)})
		prices[0] += auction.Money(1 + random.IntN(4))
		prices[1] += auction.Money(1 + random.IntN(4))
	}
	return l, w
}
