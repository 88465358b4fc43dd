package desk_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// hero is the bidder whose desk is tested.
const hero = "hero"

var (
	rivals        = []string{"left", "right"}
	supplementary = auction.RoundID{Phase: auction.SupplementaryPhase}
)

// game is a small random auction, played through the real rules.
type game struct {
	*testing.T
	*rand.Rand
	seed  uint64
	setup auction.Setup
	state aggregate.State
	// packages are all that fit the supply, except the empty one.
	packages []auction.Package
	// endedInExcess is the truth about the last round, joint caps included.
	endedInExcess bool
}

func pick[T any](g *game, choices ...T) T { return choices[g.IntN(len(choices))] }

// newGame draws a set-up with one of the limits that give a guarantee, and nothing else that restricts a package.
func newGame(t *testing.T, seed uint64) *game {
	g := &game{T: t, Rand: rand.New(rand.NewPCG(seed, 24)), seed: seed, packages: []auction.Package{nil}}
	g.setup = auction.Setup{ID: "a", Kind: auction.WholeAuction, Seed: fmt.Sprint(seed), Rules: auction.Rules{
		SupplementaryLimit: pick(g, auction.IntermediateLimit, auction.FinalLimit),
		DemandShown:        pick(g, auction.ShowAll, auction.ShowAllButLast, auction.ShowNone),
		StrictActivity:     g.IntN(4) == 0, ReserveBids: new(g.IntN(3) > 0), AssignmentRounds: new(false),
		Ties: pick(g, nil, &auction.TieBreaks{auction.RandomTieBreak}),
	}}
	var points int64
	for _, id := range []string{"A", "B", "C"}[:2+g.IntN(2)] {
		p := auction.Product{ID: id, Supply: 1 + g.IntN(3), OpeningPrice: auction.Money(10 + g.IntN(90))}
		if p.Points = 1 + g.Int64N(4); g.IntN(4) == 0 {
			p.ReserveBid = new(p.OpeningPrice / 2)
		}
		g.setup.Products, points = append(g.setup.Products, p), points+p.PointsOf(p.Supply)
		for _, smaller := range slices.Clone(g.packages) {
			for n := range p.Supply {
				lot := auction.Lot{Product: id, Quantity: n + 1}
				g.packages = append(g.packages, append(slices.Clone(smaller), lot))
			}
		}
	}
	g.packages = g.packages[1:]
	for _, id := range append([]string{hero}, rivals...) {
		g.setup.Bidders = append(g.setup.Bidders, auction.Bidder{ID: id, Eligibility: points})
	}
	return g
}

// twists each add a setting or a restriction to a game.
var twists = map[string]func(*game){
	"auctioneer": func(g *game) { g.setup.Rules.Clock = auction.AuctioneerClock },
	"unit":       func(g *game) { g.setup.Rules.BidUnit = 7 },
	"minimum":    func(g *game) { g.setup.Products[1].Minimum = g.setup.Products[1].Supply },
	"shares":     func(g *game) { g.setup.Products[0].Shares = &auction.Share{Product: "B", Licences: 1} },
	"cap": func(g *game) {
		g.setup.Caps = append(g.setup.Caps, auction.Cap{Products: []string{"A", "B"}, Most: 2, Bidders: rivals[:1]})
	},
	"joint cap": func(g *game) {
		bound := pick(g, nil, rivals, []string{hero, rivals[0]})
		g.setup.Caps = append(g.setup.Caps, auction.Cap{Products: []string{"A"}, Most: 1, Joint: true, Bidders: bound})
	},
	"own floor": func(g *game) {
		g.setup.Floors = append(g.setup.Floors, auction.Holding{Bidder: hero, Package: pick(g, g.packages[:3]...)})
	},
	"rival floor": func(g *game) {
		g.setup.Floors = append(g.setup.Floors, auction.Holding{Bidder: rivals[0], Package: pick(g, g.packages...)})
	},
}

func (g *game) send(command auction.Command) {
	g.Helper()
	actor := auction.Actor{Role: auction.SystemRole}
	if _, excludes := command.(auction.Exclude); excludes {
		actor.Role = auction.AuctioneerRole
	}
	id := fmt.Sprint(g.state.Chain().Number)
	decision, err := g.state.Decide(aggregate.Request{ID: id, Actor: actor, Command: command})
	if err == nil {
		err = g.state.Commit(decision)
	}
	if err != nil {
		g.Fatalf("seed %d: %s: %v", g.seed, command.Name(), err)
	}
}

func (g *game) position(bidder string) auction.Position {
	position, _ := g.state.Position(bidder)
	return position
}

func (g *game) seen() desk.Seen {
	own := protocol.BidderParty(hero)
	return desk.SeenIn(projector.Setup(&g.state, own), projector.Status(&g.state, own), g.position(hero),
		projector.Rounds(&g.state, own).Clock)
}

// playClock reports false if the set-up makes no sense. Opened, if set, is called as each round opens.
func (g *game) playClock(opened func(before desk.Seen, round int)) bool {
	if g.setup.WithDefaults().Validate() != nil {
		return false
	}
	g.send(auction.OpenAuction{Setup: g.setup})
	for n := 1; g.state.Status().Round.Phase == auction.ClockPhase; n++ {
		before, open := g.seen(), auction.OpenRound{RoundID: format.ClockID(n)}
		if n > 1 {
			open.Percent = auction.Percent(5+g.IntN(60)) * auction.OnePercent
		}
		if g.send(open); opened != nil {
			opened(before, n)
		}
		for _, b := range g.setup.Bidders {
			g.bidInClock(b.ID, n)
		}
		demand, _ := g.state.OpenDemand()
		g.endedInExcess = slices.Contains(demand.Excess, true)
		final := g.setup.Rules.Clock == auction.AuctioneerClock && (!g.endedInExcess || g.IntN(5) == 0)
		g.send(auction.CloseRound{RoundID: open.RoundID, Final: final})
	}
	return true
}

// bidInClock bids for a package that the rules allow, often an earlier one, and leaves more readily as rounds go by.
func (g *game) bidInClock(bidder string, round int) {
	if round > 1 && g.IntN(40) < round && (bidder != hero || g.IntN(4) == 0) {
		return
	}
	earlier := g.position(bidder).Clock
	for range 30 {
		bid := auction.ClockBid{Round: round, Bidder: bidder, Package: pick(g, g.packages...)}
		if len(earlier) > 0 && g.IntN(4) == 0 {
			bid.Package = pick(g, earlier...).Package
		}
		if len(bid.Package) > 0 && len(g.state.DryRunClock(bid).Refusals) == 0 {
			g.send(bid)
			return
		}
	}
}

// some draws a bid on each of so many tenths of the packages.
func (g *game) some(tenths int, amount func() int) (bids []auction.PackageBid) {
	for _, p := range g.packages {
		if g.IntN(10) < tenths {
			bids = append(bids, auction.PackageBid{Package: p, Amount: auction.Money(amount())})
		}
	}
	return bids
}

// lawful lowers each bid that is over its upper limit to that limit, and drops those that cannot be made.
func (g *game) lawful(bidder string, bids []auction.PackageBid) []auction.PackageBid {
	unit := g.state.Rules().BidUnit
	for i := range bids {
		bids[i].Amount -= bids[i].Amount % unit
	}
	for {
		run := g.state.DryRun(auction.SupplementaryBids{Bidder: bidder, Bids: bids})
		if len(run.Refusals) == 0 || len(run.Limits) == 0 {
			return bids[:len(run.Limits)]
		}
		var kept []auction.PackageBid
		for i, l := range run.Limits {
			if l.Most != nil {
				bids[i].Amount = min(bids[i].Amount, *l.Most/unit*unit)
			}
			if l.Least > 0 && bids[i].Amount >= l.Least {
				kept = append(kept, bids[i])
			}
		}
		bids = kept
	}
}

func (g *game) final(bidder string) auction.Package {
	bid, _ := format.ClockBidIn(g.position(bidder), len(g.state.ClockRounds()))
	return bid.Package
}

func without(list []auction.PackageBid, p auction.Package) []auction.PackageBid {
	return slices.DeleteFunc(slices.Clone(list), func(b auction.PackageBid) bool { return slices.Equal(b.Package, p) })
}

func withBid(list []auction.PackageBid, p auction.Package, amount auction.Money) []auction.PackageBid {
	return append(without(list, p), auction.PackageBid{Package: p, Amount: amount})
}

// draft opens the supplementary round, and returns a list of the hero's with its knock-out bid. The
// list has no bid on the final clock package, so it is lawful only once that is high enough.
func (g *game) draft() ([]auction.PackageBid, auction.KnockOut) {
	g.send(auction.OpenRound{RoundID: supplementary})
	seen := g.seen()
	list := g.lawful(hero, g.some(pick(g, 0, 3, 10), func() int { return g.IntN(3000) }))
	seen.Own.Supplementary = without(list, g.final(hero))
	k, _ := seen.KnockOut()
	return seen.Own.Supplementary, k
}

// overAnyLimit is lowered to a bid's upper limit.
const overAnyLimit = 1_000_000_000

// rivalBids sends a rival's list, made lawful, with a small or a large bid on its final clock package.
func (g *game) rivalBids(rival string, bids []auction.PackageBid) {
	if final := g.final(rival); len(final) > 0 {
		bids = withBid(bids, final, pick[auction.Money](g, 10_000, 1_000_000))
	}
	if g.position(rival).MayBid {
		g.send(auction.SupplementaryBids{Bidder: rival, Bids: g.lawful(rival, bids)})
	}
}

// attack is the worst case: one rival bids its limit for all that the other rival and the hero's other bid leave.
func (g *game) attack(k auction.KnockOut) {
	rest := map[string]int{}
	for _, p := range g.setup.Products {
		rest[p.ID] = max(p.Supply-g.final(rivals[1]).Quantity(p.ID)-k.OtherPackage.Quantity(p.ID), 0)
		if p.Shares != nil {
			// Without the shared lots, it can also bid for the licences that they set aside.
			rest[p.ID] = 0
		}
	}
	g.rivalBids(rivals[0], []auction.PackageBid{{Package: auction.NewPackage(rest), Amount: overAnyLimit}})
	g.rivalBids(rivals[1], nil)
}

// rivalsBid attacks, or has each rival list random packages at its upper limits or at random amounts.
func (g *game) rivalsBid(k auction.KnockOut) {
	if g.IntN(2) == 0 {
		g.attack(k)
		return
	}
	for _, rival := range rivals {
		amount := func() int { return pick(g, overAnyLimit, overAnyLimit, g.IntN(12_000)) }
		g.rivalBids(rival, g.some(pick(g, 1, 3, 10), amount))
	}
}

func (g *game) close() auction.BidSet {
	g.send(auction.CloseRound{RoundID: supplementary})
	set, _ := g.state.BidSet(supplementary)
	return set
}
