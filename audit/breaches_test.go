package audit_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

func setClockBid(f *auctionfile.File, round int, bidder, letters string) {
	bids := f.Clock[round-1].Bids
	bids[slices.IndexFunc(bids, func(h auction.Holding) bool { return h.Bidder == bidder })].Package = lots(letters)
}

func bid(bidder, letters string, amount auction.Money) auction.Bid {
	return auction.Bid{Bidder: bidder, Package: lots(letters), Amount: amount}
}

func breachesOf(r *audit.Report) (all []string) {
	for _, b := range r.Breaches {
		text := fmt.Sprintf("%s %s %s", b.Place, b.Code, b.Bidder)
		if b.Limit != nil {
			text += fmt.Sprint(" limit ", *b.Limit)
		}
		if b.Round > 0 {
			text += fmt.Sprint(" round ", b.Round)
		}
		if b.LeftOut {
			text += " out"
		}
		all = append(all, strings.Join(strings.Fields(text), " "))
	}
	return all
}

// Each case changes the example "whole", whose right result is published.
var breachCases = map[string]struct {
	change func(f *auctionfile.File)
	want   []string
	// value is that of the best allocation, which shows what stands.
	value auction.Money
}{
	"none": {func(*auctionfile.File) {}, nil, 6500},
	"each bidder's supplementary bids, on their own": {func(f *auctionfile.File) {
		f.Supplementary[2].Amount, f.Supplementary[5].Amount = 9000, 9000
		f.Supplementary = append(
			f.Supplementary,
			bid("south", "X", 900),
			bid("south", "XXY", 3000),
			bid("east", "XX", 2000),
		)
	}, []string{
		"supplementary[2] limit north limit 3350 round 5 out", "supplementary[6] below_opening south limit 1000 out",
		"supplementary[7] below_clock_bid south limit 3050 out", "supplementary[5] limit east limit 2500 round 5 out",
		"supplementary[8] eligibility east out",
	}, 6500},
	"a price that rises with no excess demand": {func(f *auctionfile.File) {
		f.Products = append(f.Products, auction.Product{ID: "Z", Supply: 1, OpeningPrice: 7, Points: 1})
		f.Clock[4].Prices["Z"] = 9
	}, []string{"clock[4].prices.Z price round 5"}, 6507},
	"a price that rises by more than max_rise": {func(f *auctionfile.File) {
		f.Rules.MaxRise = new(24)
	}, []string{"clock[3].prices.Y price limit 992 round 4"}, 6500},
	"a price that falls, after which the earlier bid is the highest": {func(f *auctionfile.File) {
		f.Clock[3].Prices["X"], f.Clock[3].Prices["Y"], f.Supplementary = 5000, 1000, nil
	}, []string{"clock[3].bids.north activity north round 4", "clock[4].prices.X price round 5"}, 12000},
	"a first round under the opening prices": {func(f *auctionfile.File) {
		f.Clock[0].Prices["X"] = 10
		setClockBid(f, 1, "east", "X")
	}, []string{"clock[0].prices.X price round 1", "clock[1].prices.Y price round 2"}, 6500},
	"a clock bid over the eligibility, which stands and wins": {func(f *auctionfile.File) {
		setClockBid(f, 4, "east", "XXYY")
		f.Supplementary = nil
		f.Clock[3].Prices["X"], f.Clock[4].Prices["X"] = 1649, 1650
		f.Clock[3].Prices["Y"], f.Clock[4].Prices["Y"] = 1199, 1200
	}, []string{"clock[3].bids.east eligibility east round 4"}, 5700},
	"a clock bid over the supply, which counts as demand": {func(f *auctionfile.File) {
		setClockBid(f, 1, "east", "YYY")
		setClockBid(f, 1, "south", "XX")
		f.Bidders[1].Eligibility, f.Products[1].Points, f.Supplementary = 100, 0, nil
	}, []string{"clock[0].bids.east supply east round 1"}, 5700},
	"a final clock bid over the supply": {func(f *auctionfile.File) {
		setClockBid(f, 5, "east", "YYY")
		f.Supplementary = nil
	}, []string{"clock[4].bids.east supply east round 5", "clock[4] wrong_round round 5"}, 5100},
	"bids of a bidder that is not listed": {func(f *auctionfile.File) {
		f.Clock[0].Bids = append(f.Clock[0].Bids, auction.Holding{Bidder: "ghost", Package: lots("X")})
		f.Supplementary = append(f.Supplementary, bid("ghost", "X", 9000))
		f.Assignment[0].Bids = append(
			f.Assignment[0].Bids,
			auctionfile.AssignmentBid{Bidder: "ghost", Blocks: []string{"X1"}},
		)
	}, []string{
		"clock[0].bids.ghost unknown_bidder ghost round 1 out", "supplementary[6] unknown_bidder ghost out",
		"assignment[0].bids[2] unknown_bidder ghost out",
	}, 6500},
	"a bidder that comes back": {func(f *auctionfile.File) {
		setClockBid(f, 2, "north", "")
		setClockBid(f, 3, "north", "")
		f.Rules.Clock, f.Supplementary = auction.AuctioneerClock, nil
	}, []string{"clock[3].bids.north dropped_out north round 4", "clock[4].bids.north activity north round 5"}, 5700},
	"a clock that ends with excess demand": {func(f *auctionfile.File) {
		f.Clock, f.Supplementary = f.Clock[:4], nil
	}, []string{"clock[3] wrong_round round 4"}, 4800},
	"a clock that goes on without it": {func(f *auctionfile.File) {
		f.Clock = append(f.Clock, f.Clock[4])
	}, []string{"clock[4] wrong_round round 5"}, 6500},
	"a list that is too long, and has a bid over its limit": {func(f *auctionfile.File) {
		f.Rules.PackageLimit = new(0)
		f.Supplementary = append(f.Supplementary, bid("south", "Y", 9000), bid("east", "X", 1000))
	}, []string{
		"supplementary[3] package_limit south", "supplementary[6] limit south limit 1850 round 5 out",
		"supplementary[4] package_limit east",
	}, 6500},
	"a list of a bidder that never bid": {func(f *auctionfile.File) {
		f.Bidders = append(f.Bidders, auction.Bidder{ID: "west", Eligibility: 200})
		f.Supplementary = append(f.Supplementary, bid("west", "XXYY", 9000), bid("west", "X", 9000))
	}, []string{"supplementary[6] no_clock_bid west out"}, 6500},
	"assignment bids for what is no option": {func(f *auctionfile.File) {
		f.Assignment[0].Bids = append(f.Assignment[0].Bids,
			auctionfile.AssignmentBid{Bidder: "north", Blocks: []string{"X9"}, Amount: 5},
			auctionfile.AssignmentBid{Bidder: "east", Blocks: []string{"X1"}, Amount: 5})
	}, []string{"assignment[0].bids[2] not_an_option north round 1 out", "assignment[0].bids[3] not_an_option east out"}, 6500},
}

func TestEveryBreachIsListed(t *testing.T) {
	winners := rightWinners(t, example(t, "whole"))
	for name, c := range breachCases {
		t.Run(name, func(t *testing.T) {
			file := example(t, "whole")
			c.change(file)
			report := run(t, inputOf(t, file, winners...))
			if diff := cmp.Diff(c.want, breachesOf(report)); diff != "" {
				t.Error(diff)
			}
			if got := report.Allocation.Best.Value; got != c.value {
				t.Errorf("the best value is %d, want %d", got, c.value)
			}
			if (report.Verdict == audit.Same) != (c.want == nil) {
				t.Errorf("the verdict is %s", report.Verdict)
			}
		})
	}
}

func TestABreachNamesItsLineOrWhatTheCallerSays(t *testing.T) {
	file := example(t, "sealed")
	file.Bids[3].Amount = 7
	input := inputOf(t, file, won("north", "A", 18), won("south", "B", 14))
	if got := run(t, input).Breaches[0].Where; got != "the auction file:11:5: bids[3]" {
		t.Errorf("it is at %q", got)
	}
	input.Locate = func(place string) string { return "row of " + place }
	if got := run(t, input).Breaches[0].Where; got != "row of bids[3]" {
		t.Errorf("it is at %q", got)
	}
}

func TestFindingsAreAlsoGivenForTheBidsAsMadeWhereTheyDiffer(t *testing.T) {
	file := example(t, "sealed")
	file.Rules.BidUnit = 2
	file.Bids = append(file.Bids, bid("late", "AB", 51), bid("low", "A", 2), bid("greedy", "AAB", 90))
	report := run(t, inputOf(t, file, won("late", "AB", 48)))
	want := []string{"bids[5] unit late out", "bids[6] below_opening low limit 8 out", "bids[7] supply greedy out"}
	if diff := cmp.Diff(want, breachesOf(report)); diff != "" {
		t.Error(diff)
	}
	if report.Allocation.Finding != audit.Impossible || report.AsBid == nil || !report.AsBid.IsSame() {
		t.Errorf("the winner's bid is unlawful, and right as it was made:\n%s", jsonOf(t, report))
	}
	file.Bids[5].Amount = 13
	if report := run(t, inputOf(t, file, won("north", "A", 18), won("south", "B", 14))); report.AsBid != nil {
		t.Errorf("a low bid changes nothing:\n%s", jsonOf(t, report))
	}
	// The prices are blocked either way, and by more with the unlawful bid.
	file.Bids[5].Amount = 35
	report = run(t, inputOf(t, file, won("north", "A", 14), won("south", "B", 12)))
	if report.Prices.By.RatString() != "6" || report.AsBid.Prices.By.RatString() != "9" {
		t.Errorf("got:\n%s", jsonOf(t, report))
	}
}

func TestInputThatMakesNoSenseStopsAnAudit(t *testing.T) {
	right := rightWinners(t, example(t, "whole"))
	withBlocks := func(blocks ...[]string) []audit.Winner {
		w := audit.Winner{Bidder: "east", Package: lots("Y")}
		for _, b := range blocks {
			w.Assignments = append(w.Assignments, audit.Assignment{Blocks: b})
		}
		return []audit.Winner{w}
	}
	for want, c := range map[string]struct {
		change  func(f *auctionfile.File)
		winners []audit.Winner
	}{
		`there is no product "Q"`:     {func(f *auctionfile.File) { f.Supplementary[0].Package = lots("Q") }, right},
		"supplementary[0].package":    {func(f *auctionfile.File) { f.Supplementary[0].Package = lots("") }, right},
		"clock[1].prices":             {func(f *auctionfile.File) { f.Clock[1].Prices["Q"] = 1 }, right},
		"whole supply past the limit": {func(f *auctionfile.File) { f.Clock[4].Prices["Y"] = auction.MaxMoney }, right},
		`have "east" twice`:           {nil, slices.Concat(right, right)},
		`no product "Q"`:              {nil, []audit.Winner{won("east", "Q", 1)}},
		"an amount is not from 0":     {nil, []audit.Winner{won("east", "Y", -1)}},
		`assigns no block "Q1"`:       {nil, withBlocks([]string{"Q1"})},
		`has block "Y1" twice`:        {nil, withBlocks([]string{"Y1"}, []string{"Y1"})},
		"one of them has no blocks":   {nil, withBlocks([]string{"Y1"}, nil)},
		"needs quantities from 1":     {nil, []audit.Winner{{Bidder: "east", Package: slices.Concat(lots("Y"), lots("Y"))}}},
		"in byte order of product":    {nil, []audit.Winner{{Bidder: "east", Package: auction.Package{{Product: "Y"}}}}},
		`the published blocks of "east" are not those that the rules give, and those of "south" are missing`: {
			nil, slices.Concat(withBlocks([]string{"Y1"}), right[1:2], []audit.Winner{won("south", "XY", 2750)}),
		},
		`differ in north and south`: {nil, []audit.Winner{won("east", "", 1150)}},
	} {
		file := example(t, "whole")
		if c.change != nil {
			c.change(file)
		}
		_, err := audit.Run(t.Context(), inputOf(t, file, c.winners...), audit.Options{})
		if _, ok := errors.AsType[*audit.InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
