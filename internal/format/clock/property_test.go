package clock_test

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/replay"
)

var (
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	system     = auction.Actor{Role: auction.SystemRole}
)

// TestRandomAuctionsFollowTheLiteralRules holds each move of the queue to the rule as it is
// written, and each whole auction to the proof checker's own literal processing.
func TestRandomAuctionsFollowTheLiteralRules(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(600) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng, live := rand.New(rand.NewPCG(seed, 22)), scenario.New()
			setup := scenario.RandomClockSetup(rng)
			setup.Rules.RandomGiven = seed%2 == 0
			live.Must(t, auctioneer, auction.OpenAuction{Setup: setup})
			for live.Status().Step == aggregate.Waiting {
				round := live.Status().Round
				live.Must(t, auctioneer, auction.OpenRound{RoundID: round})
				for _, b := range setup.Bidders {
					if bid, found := scenario.RandomDemandBid(rng, live.State, b.ID); found && round.Number < 25 {
						live.Must(t, system, bid)
					}
				}
				if id := setup.Bidders[0].ID; rng.IntN(25) == 0 && !live.Excluded(id) {
					live.Must(t, auctioneer, auction.Exclude{Bidder: id, Reason: "a test"})
				}
				live.Must(t, auctioneer, auction.CloseRound{RoundID: round})
				if round.Number > 1 {
					checkClose(t, live.State, round.Number, seen)
				}
				if rng.IntN(15) == 0 {
					live.Must(t, auctioneer, auction.RollBack{Round: rng.IntN(round.Number), Reason: "a test"})
				}
			}
			var proof bytes.Buffer
			if err := replay.Prove(t.Context(), &proof, live.State, clearing.Options{}); err != nil {
				t.Fatal(err)
			}
			if err := replay.Verify(t.Context(), &proof, live.State); err != nil {
				t.Error(err)
			}
		})
	}
	for _, kind := range []string{
		"applied ", "partly_applied supply", "partly_applied eligibility", "partly_applied cap", "not_applied supply",
		"not_applied eligibility", "not_applied cap", "woken", "woken, all or nothing",
		"left with the least eligibility",
	} {
		if seen[kind] < 20 {
			t.Errorf("only %d changes were %q: %v", seen[kind], kind, seen)
		}
	}
}

// literal is the demand during a close, with every total worked out anew when it is needed.
type literal struct {
	setup       auction.Setup
	products    map[string]auction.Product
	holds       map[string]map[string]int
	eligibility map[string]int64
}

func (l literal) demand(product string) (total int) {
	for _, holds := range l.holds {
		total += holds[product]
	}
	return total
}

func (l literal) points(bidder string) (points int64) {
	for product, quantity := range l.holds[bidder] {
		points += l.products[product].PointsOf(quantity)
	}
	return points
}

// overLimit names the limit that a bidder's demand breaks, if there is one.
func (l literal) overLimit(bidder string) auction.Code {
	if l.points(bidder) > l.eligibility[bidder] {
		return auction.CodeEligibility
	}
	for _, limit := range l.setup.Caps {
		if limit.Binds(bidder) && limit.Held(auction.NewPackage(l.holds[bidder])) > int64(limit.Most) {
			return auction.CodeCap
		}
	}
	return ""
}

// furthest tries one licence after another. It returns how far a change can take its
// bidder's demand, and the rule that stops it there.
func (l literal) furthest(c auction.RankedChange) (to int, heldBy auction.Code) {
	holds, by := l.holds[c.Bidder], cmp.Compare(c.To, c.From)
	from := holds[c.Product]
	defer func() { holds[c.Product] = from }()
	for to = from; (c.To-to)*by > 0; to += by {
		holds[c.Product] = to + by
		if heldBy = l.overLimit(c.Bidder); by < 0 && l.demand(c.Product) < l.products[c.Product].Supply {
			heldBy = auction.CodeSupply
		}
		if heldBy != "" && c.AllOrNothing {
			return from, heldBy
		} else if heldBy != "" {
			break
		}
	}
	return to, heldBy
}

func (l literal) canMove(c auction.RankedChange) bool {
	to, _ := l.furthest(c)
	return to != l.holds[c.Bidder][c.Product]
}

func checkClose(t *testing.T, state *aggregate.State, round int, seen map[string]int) {
	setup, now, before := state.Setup(), state.ClockRounds()[round-1], state.ClockRounds()[round-2]
	l := literal{setup, map[string]auction.Product{}, map[string]map[string]int{}, map[string]int64{}}
	for _, p := range setup.Products {
		l.products[p.ID] = p
	}
	for _, b := range setup.Bidders {
		l.holds[b.ID] = map[string]int{}
		if last, _ := state.DemandEntry(b.ID, round-1); !state.Excluded(b.ID) {
			l.eligibility[b.ID] = last.Posted.Eligibility
			for _, lot := range last.Posted.Package {
				l.holds[b.ID][lot.Product] = lot.Quantity
			}
		}
	}
	steps, _ := state.Processing(round)
	inOrder := slices.IsSortedFunc(steps.Changes, func(a, b auction.RankedChange) int {
		point := func(c auction.RankedChange) *big.Rat { return big.NewRat(int64(c.Along), int64(c.Range)) }
		return cmp.Or(point(a).Cmp(point(b)), cmp.Compare(a.Random, b.Random))
	})
	if !inOrder {
		t.Fatalf("the list of round %d is out of order: %+v", round, steps.Changes)
	}
	moved, reached := make([]int, len(steps.Changes)), 0
	for _, m := range steps.Moves {
		first := slices.IndexFunc(steps.Changes, l.canMove)
		c := steps.Changes[m.Change]
		want := auction.Move{Change: first, From: l.holds[c.Bidder][c.Product]}
		want.To, _ = l.furthest(c)
		l.holds[c.Bidder][c.Product] = want.To
		if want.Demand, want.Points = l.demand(c.Product), l.points(c.Bidder); m != want {
			t.Fatalf("round %d has the move %+v, and the rule gives %+v", round, m, want)
		}
		if m.Change < reached {
			seen[map[bool]string{false: "woken", true: "woken, all or nothing"}[c.AllOrNothing]]++
		}
		moved[m.Change], reached = moved[m.Change]+max(m.To-m.From, m.From-m.To), max(reached, m.Change)
	}
	told := map[string][]auction.Change{}
	for i, c := range steps.Changes {
		_, heldBy := l.furthest(c)
		fate := map[bool]auction.Fate{false: auction.NotApplied, true: auction.PartlyApplied}[moved[i] > 0]
		if heldBy == "" {
			fate = auction.Applied
		}
		if l.canMove(c) || c.Fate != fate || c.HeldBy != heldBy || c.Moved != moved[i] {
			t.Fatalf("round %d leaves %+v, which moved %d and is held by %q", round, c, moved[i], heldBy)
		}
		told[c.Bidder] = append(told[c.Bidder], c.Change)
		seen[fmt.Sprint(c.Fate, " ", c.HeldBy)]++
	}

	excluded := false
	for _, b := range setup.Bidders {
		entry, _ := state.DemandEntry(b.ID, round)
		excluded = excluded || entry.Excluded
		if !slices.Equal(entry.Posted.Package, auction.NewPackage(l.holds[b.ID])) || l.overLimit(b.ID) != "" ||
			entry.Posted.Eligibility > entry.Eligibility || entry.Posted.Points > entry.Posted.Eligibility {
			t.Errorf("after round %d, %s has %+v, and the moves give %v", round, b.ID, entry.Posted, l.holds[b.ID])
		}
		position, _ := state.Position(b.ID)
		affordable := func(p auction.Product) bool { return p.Points <= entry.Posted.Eligibility }
		if position.DroppedOut != (!state.Excluded(b.ID) && !slices.ContainsFunc(setup.Products, affordable)) {
			t.Errorf("after round %d, whether %s has dropped out is wrong: %+v", round, b.ID, position)
		}
		least, target := entry.LeastEligibility, entry.Target.Eligibility
		if least > min(entry.Posted.Eligibility, target) {
			t.Errorf("in round %d, %s was promised an eligibility of %d: %+v, %+v", round, b.ID, least, entry, entry.Posted)
		} else if least == entry.Posted.Eligibility && least < target {
			seen["left with the least eligibility"]++
		}
		if !maps.Equal(setOf(entry.Changes), setOf(told[b.ID])) {
			t.Errorf("%s is told %+v, and the close had %+v", b.ID, entry.Changes, told[b.ID])
		}
	}
	for i, p := range setup.Products {
		if !excluded && now.Demand[i] < min(before.Demand[i], p.Supply) {
			t.Errorf("round %d takes the demand for %s from %d to %d", round, p.ID, before.Demand[i], now.Demand[i])
		}
		if now.PostedPrices[i] < before.PostedPrices[i] || now.PostedPrices[i] > now.Prices[i] {
			t.Errorf("round %d posts %s at %d, outside its range", round, p.ID, now.PostedPrices[i])
		}
	}
}

func setOf(changes []auction.Change) map[auction.Change]bool {
	set := map[auction.Change]bool{}
	for _, c := range changes {
		set[c] = true
	}
	return set
}
