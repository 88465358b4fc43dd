package audit_test

import (
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

// fileOf returns nil for a set that no file can hold.
func fileOf(t *testing.T, set auction.BidSet) (*auctionfile.File, auction.BidSet) {
	file := &auctionfile.File{Bids: set.Bids, RandomGiven: true}
	file.ID, file.Products, file.Caps, file.Floors = "random", set.Products, set.Caps, set.Floors
	file.Rules = set.InForce()
	for _, h := range set.FinalClock {
		file.Bidders = append(file.Bidders, auction.Bidder{ID: h.Bidder, FinalClockPackage: h.Package})
	}
	if set.Stage == auction.Assignment {
		file.Kind, file.Bidders = auction.SingleAssignment, nil
	}
	script, err := file.Check(t.Context())
	if err != nil {
		return nil, set
	}
	return file, script.BidSet()
}

// A trial is a random set of bids, and a result that someone might have published.
type trial struct {
	*enumerate.Listing
	// allocation has a bid for each bidder. A loser's has no package.
	allocation []auction.Bid
	winners    []auction.Bid
	prices     []auction.Money
}

func (c *trial) choose(r *rand.Rand) {
	candidates := slices.Clone(c.All)
	if best := c.Best(0); r.IntN(5) > 0 {
		candidates = slices.DeleteFunc(candidates, func(a []auction.Bid) bool { return c.Value(a, 0) < best })
	}
	c.allocation = slices.Clone(candidates[r.IntN(len(candidates))])
	if r.IntN(8) == 0 {
		// Another bid of one bidder may not fit, and another bidder's may be no bid of its own.
		bid := c.Bids[r.IntN(len(c.Bids))]
		if r.IntN(2) == 0 {
			bid.Bidder = c.Bidders[r.IntN(len(c.Bidders))]
		}
		c.allocation[slices.Index(c.Bidders, bid.Bidder)] = bid
		if i := slices.IndexFunc(c.All, c.isPublished); i >= 0 {
			c.allocation = c.All[i]
		}
	}
	c.winners = slices.DeleteFunc(slices.Clone(c.allocation), func(b auction.Bid) bool { return b.Package == nil })
}

func (c *trial) isPublished(a []auction.Bid) bool {
	return slices.EqualFunc(a, c.allocation, func(x, y auction.Bid) bool { return slices.Equal(x.Package, y.Package) })
}

func (c *trial) published() (winners []audit.Winner) {
	for j, bid := range c.winners {
		winners = append(winners, audit.Winner{Bidder: bid.Bidder, Package: bid.Package, Price: &c.prices[j]})
	}
	return winners
}

func (c *trial) wantAllocation() string {
	first := slices.MaxFunc(c.All, func(a, b []auction.Bid) int { return slices.Compare(c.Merit(a), c.Merit(b)) })
	switch short := c.Best(0) - c.Value(c.allocation, 0); {
	case !slices.ContainsFunc(c.All, c.isPublished):
		return "impossible"
	case short > 0:
		return fmt.Sprint("worse ", short)
	case c.isPublished(first):
		return "same"
	}
	ties := *c.InForce().Ties
	if c.Stage == auction.Assignment {
		ties = auction.TieBreaks{auction.RandomTieBreak}
	}
	for i, tieBreak := range ties {
		if c.Merit(first)[i+1] != c.Merit(c.allocation)[i+1] {
			return "tied " + string(tieBreak)
		}
	}
	return "tied canonical excused"
}

// misprice moves the right prices in one of the ways that a faulty system might.
func (c *trial) misprice(r *rand.Rand, right []audit.PricedWinner) {
	way, step := r.IntN(7), 1+auction.Money(r.Int64N(int64(c.Products[0].OpeningPrice)))
	for j, w := range right {
		c.prices[j] = []auction.Money{
			w.Price,
			auction.Money(new(big.Int).Quo(w.ExactPrice.Num(), w.ExactPrice.Denom()).Int64()),
			w.VickreyPrice,
			w.Bid,
			w.OpeningValue + auction.Money(r.Int64N(int64(w.Bid-w.OpeningValue)+1)),
			max(w.Price+auction.Money(1-j%2*2)*step, 0),
			min(w.Price+auction.Money(r.IntN(3)), w.Bid),
		}[way]
	}
}

// mostBlocking tries each winner of each allocation both ways: lowered by its surplus, and all the way.
func (c *trial) mostBlocking() (most auction.Money) {
	surplus, kept := make([]auction.Money, len(c.Bidders)), c.Value(c.allocation, 0)
	winning := 0
	for j, bid := range c.winners {
		g := slices.Index(c.Bidders, bid.Bidder)
		surplus[g], kept, winning = bid.Amount-c.prices[j], kept-(bid.Amount-c.prices[j]), winning|1<<g
	}
	for lowered := range 1 << len(c.Bidders) {
		if lowered&^winning != 0 {
			continue
		}
		value := c.Best(lowered)
		for g := range c.Bidders {
			value -= surplus[g] * auction.Money(1-lowered>>g&1)
		}
		most = max(most, value-kept)
	}
	return most
}

func (c *trial) wantPrices(right []audit.PricedWinner) string {
	unit, excess := big.NewRat(int64(c.InForce().PriceUnit), 1), new(big.Rat)
	if c.Stage == auction.Assignment {
		unit = big.NewRat(1, 1)
	}
	same, near, inRange := true, true, true
	for j, w := range right {
		difference := new(big.Rat).Sub(big.NewRat(int64(c.prices[j]), 1), w.ExactPrice)
		excess.Add(excess, difference)
		same, near = same && c.prices[j] == w.Price, near && difference.Abs(difference).Cmp(unit) < 0
		inRange = inRange && c.prices[j] >= c.LeastPrice(w.Package) && c.prices[j] <= c.winners[j].Amount
	}
	switch {
	case same:
		return "same"
	case near:
		return "rounding"
	case c.InForce().Payment != auction.CorePayment:
		return "differs"
	case !inRange:
		return "out_of_range"
	case c.mostBlocking() > 0:
		return fmt.Sprint("blocked ", c.mostBlocking())
	case excess.Cmp(unit.Mul(unit, big.NewRat(int64(len(right)), 1))) >= 0:
		return "too_high " + excess.RatString()
	}
	return "not_nearest"
}

// wantExplained clears the set anew under each change. It leaves out those that choose other winners.
func (c *trial) wantExplained(t *testing.T) (explains map[string]bool) {
	explains = map[string]bool{}
	for _, change := range strings.Fields(`payment=core payment=vickrey payment=bid lowered_to=opening lowered_to=zero
		reference=vickrey reference=opening reference=zero reference=bid weights=opening weights=equal weights=licences
		least_revenue=true least_revenue=false reserve_bids=true reserve_bids=false price_unit=1 price_unit=10`) {
		name, value, _ := strings.Cut(change, "=")
		if !json.Valid([]byte(value)) {
			value = `"` + value + `"`
		}
		set := c.BidSet
		set.Rules, set.Weights = withSetting(t, c.InForce(), name, value), ""
		outcome, err := clearing.Clear(t.Context(), set, clearing.Options{})
		isOurs := func(w auction.Winner, bid auction.Bid) bool {
			return w.Bidder == bid.Bidder && slices.Equal(w.Package, bid.Package)
		}
		if err == nil && slices.EqualFunc(outcome.Winners, c.winners, isOurs) {
			charges := func(w auction.Winner, price auction.Money) bool { return w.Price == price }
			explains[change] = slices.EqualFunc(outcome.Winners, c.prices, charges)
		}
	}
	return explains
}

func words(finding audit.Finding, by *big.Rat, more ...string) string {
	if by != nil {
		more = append(more, by.RatString())
	}
	return strings.Join(strings.Fields(string(finding)+" "+strings.Join(more, " ")), " ")
}

func TestFindingsAgreeWithEnumeration(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range uint64(700) {
		r := rand.New(rand.NewPCG(seed, 2))
		file, set := fileOf(t, enumerate.RandomSet(r))
		if file == nil || len(set.Bids) == 0 {
			continue
		}
		c := &trial{Listing: enumerate.New(set)}
		c.choose(r)
		c.prices = make([]auction.Money, len(c.winners))
		first, _ := prove(t, inputOf(t, file, c.published()...))
		if first.Prices != nil {
			c.misprice(r, first.Prices.Winners)
		}
		report := run(t, inputOf(t, file, c.published()...))
		a := report.Allocation
		got := words(a.Finding, a.By, a.TieBreak, map[bool]string{true: "excused"}[a.CannotBeFaulted])
		if want := c.wantAllocation(); got != want {
			t.Fatalf("seed %d: the allocation is %q, want %q", seed, got, want)
		}
		seen[string(a.Finding)+a.TieBreak]++
		if judged := a.Finding == audit.Same || a.Finding == audit.Tied; judged != (report.Prices != nil) {
			t.Fatalf("seed %d: the allocation is %s, and the prices are %v", seed, got, report.Prices)
		} else if judged {
			c.checkPrices(t, seed, report, seen)
		}
		if isSame := got == "same" && report.Prices.Finding == audit.Same; isSame != (report.Verdict == audit.Same) {
			t.Fatalf("seed %d: the verdict is %s", seed, report.Verdict)
		}
	}
	for _, kind := range strings.Fields(`same tiedlost tiedpoints tiedrandom tiedcanonical worse impossible
		prices:same prices:rounding prices:differs prices:out_of_range prices:blocked prices:too_high
		prices:not_nearest explained`) {
		if seen[kind] < 3 {
			t.Errorf("only %d audits found %s", seen[kind], kind)
		}
	}
}

func (c *trial) checkPrices(t *testing.T, seed uint64, report *audit.Report, seen map[string]int) {
	p := report.Prices
	if got, want := words(p.Finding, p.By), c.wantPrices(p.Winners); got != want {
		t.Fatalf("seed %d: the prices %v are %q, want %q", seed, c.prices, got, want)
	}
	seen["prices:"+string(p.Finding)]++
	if p.Finding == audit.Same {
		return
	}
	for change, want := range c.wantExplained(t) {
		if change == "price_unit=10" && slices.Max(c.prices) < 10 {
			// No unit above every price is tried.
			continue
		}
		if slices.Contains(report.ExplainedBy, change) != want {
			t.Fatalf("seed %d: explained by %v, and %s explains them: %t", seed, report.ExplainedBy, change, want)
		}
	}
	seen["explained"] += min(len(report.ExplainedBy), 1)
}
