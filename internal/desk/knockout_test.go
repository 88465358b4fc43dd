package desk_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

var oneThread = clearing.Options{Threads: 1}

// wins has the hero bid an amount on a package beside its list, and clears the auction.
func (g *game) wins(list []auction.PackageBid, p auction.Package, amount auction.Money) bool {
	g.Helper()
	g.send(auction.SupplementaryBids{Bidder: hero, Bids: withBid(list, p, amount)})
	outcome, err := clearing.Clear(g.Context(), g.close(), oneThread)
	if err != nil {
		g.Fatalf("seed %d: %v", g.seed, err)
	}
	return slices.ContainsFunc(outcome.Winners, func(w auction.Winner) bool {
		return w.Bidder == hero && slices.Equal(w.Package, p)
	})
}

// broken returns those of a knock-out bid's conditions that do not hold.
func (g *game) broken(k auction.KnockOut) []auction.Condition {
	isBroken := map[auction.Condition]bool{
		auction.IfNoExcessDemand: g.endedInExcess, auction.IfJointCapsMet: g.endedInExcess,
		auction.IfNoExclusion: g.state.Excluded(rivals[1]), auction.IfNoRivalFloor: len(g.setup.Floors) > 0,
	}
	return slices.DeleteFunc(slices.Clone(k.Conditions), func(c auction.Condition) bool { return !isBroken[c] })
}

func TestTheKnockOutBidWinsWhateverRivalsBid(t *testing.T) {
	t.Parallel()
	tested := map[string]int{}
	for seed := range uint64(800) {
		g := newGame(t, seed)
		var has []string
		for _, name := range slices.Sorted(maps.Keys(twists)) {
			if g.IntN(4) == 0 {
				twists[name](g)
				has = append(has, name)
			}
		}
		if !g.playClock(nil) {
			continue
		}
		list, k := g.draft()
		if g.rivalsBid(k); g.IntN(5) == 0 {
			g.send(auction.Exclude{Bidder: rivals[1], Reason: "a test"})
			has = append(has, "exclusion")
		}
		if k.Amount == nil || len(g.broken(k)) > 0 {
			continue
		}
		if !g.wins(list, k.Package, *k.Amount) {
			t.Fatalf("seed %d, with %q: %d loses: %+v", seed, has, *k.Amount, k)
		}
		for _, name := range has {
			tested[name]++
		}
	}
	for _, name := range append(slices.Collect(maps.Keys(twists)), "exclusion") {
		if tested[name] < 5 {
			t.Errorf("only %d auctions with a guarantee had %s", tested[name], name)
		}
	}
}

// Where a rival may bid for the hero's licences and the unsold ones, at its limits, nothing less will do.
// Rivals' earlier clock bids are left out, as they could buy the unsold licences beside the hero's.
func TestTheKnockOutBidIsTight(t *testing.T) {
	t.Parallel()
	var shown, hidden, withOtherBid int
	for seed := range uint64(400) {
		g := newGame(t, seed)
		g.setup.Rules.SupplementaryLimit = auction.FinalLimit
		g.playClock(nil)
		list, k := g.draft()
		alone := g.position(rivals[0]).DroppedOut && g.position(rivals[1]).DroppedOut
		if k.Amount == nil || !k.Package.Contains(k.OtherPackage) || !k.DemandShown && !alone {
			continue
		}
		g.attack(k)
		g.send(auction.SupplementaryBids{Bidder: hero, Bids: withBid(list, k.Package, *k.Amount)})
		set := g.close()
		set.Bids = slices.DeleteFunc(set.Bids, func(b auction.Bid) bool {
			listed := g.position(b.Bidder).Supplementary
			return b.Bidder != hero && len(without(listed, b.Package)) == len(listed)
		})
		least, err := clearing.LeastWinningBid(t.Context(), set,
			auction.Bid{Bidder: hero, Package: k.Package}, oneThread)
		// One unit less is a tie, which may go either way.
		if err != nil || least.Amount < *k.Amount-1 || least.Amount > *k.Amount {
			t.Fatalf("seed %d: %d is suggested, and %d wins (%v): %+v", seed, *k.Amount, least.Amount, err, k)
		}
		if k.DemandShown {
			shown++
		} else {
			hidden++
		}
		withOtherBid += min(int(k.OtherBid), 1)
	}
	if min(shown, hidden, withOtherBid) < 5 {
		t.Errorf("too few cases: %d with demand, %d without, and %d with another bid", shown, hidden, withOtherBid)
	}
}

func TestNeededIsTheLeastThatTheOtherBidsAllow(t *testing.T) {
	t.Parallel()
	overTheSum := 0
	for seed := range uint64(400) {
		g := newGame(t, seed)
		g.setup.Rules.SupplementaryLimit = pick(g, auction.IntermediateLimit, auction.IntermediateLimit,
			auction.RelativeLimit, auction.FinalLimit, auction.AbsoluteLimit, auction.NoLimit)
		g.playClock(nil)
		list, k := g.draft()
		allowed := func(amount auction.Money) bool {
			run := g.state.DryRun(auction.SupplementaryBids{Bidder: hero, Bids: withBid(list, k.Package, amount)})
			return len(run.Refusals) == 0
		}
		if len(k.Package) == 0 {
			continue
		}
		if !allowed(max(k.Needed, k.ClockValue)) || k.Needed > k.ClockValue && allowed(k.Needed-1) {
			t.Fatalf("seed %d: the other bids do not need just %d: %+v", seed, k.Needed, k)
		}
		if k.Amount != nil && k.Needed > k.ClockValue+k.OtherBid+k.Unsold+1 {
			if overTheSum++; *k.Amount != k.Needed {
				t.Fatalf("seed %d: %d is suggested, and the other bids need %d", seed, *k.Amount, k.Needed)
			}
		}
	}
	if overTheSum == 0 {
		t.Error("the other bids never needed more than the sum of the parts")
	}
}

// For each reason to give no guarantee, and each condition of one, there is an auction in which
// that alone is amiss, and the sum of the parts loses.
func TestEachReservationIsNeeded(t *testing.T) {
	t.Parallel()
	limit := func(l auction.SupplementaryLimit) func(*game) {
		return func(g *game) { g.setup.Rules.SupplementaryLimit = l }
	}
	ended := func(shown auction.DemandShown, more ...func(*game)) []func(*game) {
		return append(more, twists["auctioneer"], func(g *game) { g.setup.Rules.DemandShown = shown })
	}
	for name, c := range map[string]struct {
		twists  []func(*game)
		reason  auction.NoGuarantee
		broken  []auction.Condition
		exclude bool
	}{
		"relative limits": {twists: []func(*game){limit(auction.RelativeLimit)}, reason: auction.LooseLimits},
		"absolute limits": {twists: []func(*game){limit(auction.AbsoluteLimit)}, reason: auction.LooseLimits},
		"no limits":       {twists: []func(*game){limit(auction.NoLimit)}, reason: auction.LooseLimits},
		"own floor":       {twists: []func(*game){twists["own floor"]}, reason: auction.FloorToMeet},
		"shown excess":    {twists: ended(auction.ShowAll), reason: auction.EndedInExcess},
		"hidden excess":   {twists: ended(auction.ShowNone), broken: []auction.Condition{auction.IfNoExcessDemand}},
		"joint cap": {
			twists: ended(auction.ShowAll, twists["joint cap"]), broken: []auction.Condition{auction.IfJointCapsMet},
		},
		"rival floor": {
			twists: []func(*game){twists["rival floor"]}, broken: []auction.Condition{auction.IfNoRivalFloor},
		},
		"exclusion": {exclude: true, broken: []auction.Condition{auction.IfNoExclusion}},
	} {
		loses := func(seed uint64) bool {
			g := newGame(t, seed)
			for _, twist := range c.twists {
				twist(g)
			}
			if !g.playClock(nil) {
				return false
			}
			list, k := g.draft()
			if g.rivalsBid(k); c.exclude {
				g.send(auction.Exclude{Bidder: rivals[1], Reason: "a test"})
			}
			return k.NoGuarantee == c.reason && slices.Equal(g.broken(k), c.broken) &&
				!g.wins(list, k.Package, max(k.ClockValue+k.OtherBid+k.Unsold+1, k.Needed))
		}
		seed := uint64(0)
		for seed < 3000 && !loses(seed) {
			seed++
		}
		if t.Logf("%s: seed %d", name, seed); seed == 3000 {
			t.Errorf("%s: the sum of the parts always won", name)
		}
	}
}
