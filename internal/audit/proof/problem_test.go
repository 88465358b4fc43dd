package proof

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// describe writes the supply and the constant value, and then a line for each bidder. An option
// is written as its {product quantity} pairs, its value and its least value.
func describe(p *problem) string {
	lines := []string{fmt.Sprint(p.supply, " ", p.reserve)}
	for _, options := range p.bidders {
		var texts []string
		for _, o := range options {
			texts = append(texts, fmt.Sprint(o.lots, o.value, o.least))
		}
		lines = append(lines, strings.Join(texts, ", "))
	}
	return strings.Join(lines, "\n")
}

func floor(bidder, licences string) auction.Holding {
	return auction.Holding{Bidder: bidder, Package: Bid(bidder, licences, 0).Package}
}

// A proof names products and options by number, so their order is part of the format.
func TestBidsAreRestatedAsTheFormatSays(t *testing.T) {
	const a, b = "[{0 1}] 9 2, [] 0 0", "[{1 2}] 8 0, [] 0 0"
	for name, c := range map[string]struct {
		change func(*auction.BidSet)
		want   []string
	}{
		"no restriction": {func(*auction.BidSet) {}, []string{"[3 2] 3", a, b}},
		"a lower bid on the same package": {
			func(s *auction.BidSet) { s.Bids = append(s.Bids, Bid("a", "A", 9)) }, []string{"[3 2] 3", a, b}},
		"bids lowered to zero": {
			func(s *auction.BidSet) { s.Rules.LoweredTo = auction.LoweredToZero },
			[]string{"[3 2] 3", "[{0 1}] 9 0, [] 0 0", b}},
		"an assignment round": {
			func(s *auction.BidSet) {
				s.Stage, s.Unsold = auction.Assignment, []auction.Package{floor("", "A").Package}
			},
			[]string{"[3 2] 0", "[{0 1}] 10 0", "[{1 2}] 8 0", "[{0 1}] 0 0"}},
		"a cap on each bidder alone": {
			func(s *auction.BidSet) { s.Caps = []auction.Cap{{Products: []string{"A", "B"}, Most: 2}} },
			[]string{"[3 2] 3", a, b}},
		"a joint cap with sizes": {
			func(s *auction.BidSet) {
				sizes := map[string]int{"A": 10, "B": 15}
				s.Caps = []auction.Cap{{Products: []string{"A", "B"}, Sizes: sizes, Most: 34, Joint: true}}
			},
			[]string{"[3 2 6] 3", "[{0 1} {2 2}] 9 2, [] 0 0", "[{1 2} {2 6}] 8 0, [] 0 0"}},
		"a joint cap of 0": {
			func(s *auction.BidSet) {
				s.Caps = []auction.Cap{{Products: []string{"B"}, Bidders: []string{"a"}, Joint: true}}
			},
			[]string{"[3 2] 3", a, b}},
		"one bidder's floor, which is not lowered to zero": {
			func(s *auction.BidSet) {
				s.Floors, s.Rules.LoweredTo = []auction.Holding{floor("a", "A")}, auction.LoweredToZero
			},
			[]string{"[3 2] 3", "[{0 1}] 9 2", b}},
		"two bidders' floors": {
			func(s *auction.BidSet) { s.Floors = []auction.Holding{floor("a", "A"), floor("b", "BB")} },
			[]string{"[3 2 1] 3", "[{0 1}] 9 2, [{2 1}] 0 0", "[{1 2}] 8 0, [{2 1}] 0 0"}},
		"a shared product": {
			func(s *auction.BidSet) { s.Products[1].Shares = &auction.Share{Product: "A", Licences: 2} },
			[]string{"[3 2 2] 1", a, "[{1 2} {2 2}] 8 0, [] 0 0", "[{2 2}] 2 0, [{0 2}] 0 0"}},
	} {
		set := market([]int{3, 2}, Bid("b", "BB", 8), Bid("a", "A", 10))
		set.Products[0].OpeningPrice, set.Products[0].ReserveBid = 3, new(auction.Money(1))
		c.change(&set)
		if got, want := describe(newProblem(set)), strings.Join(c.want, "\n"); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestTheRootDropsAWorthlessOptionOnlyIfNothingIsAnOption(t *testing.T) {
	for stage, want := range map[auction.Stage][]int{auction.Allocation: {1, 2}, auction.Assignment: {0, 1}} {
		set := market([]int{1, 1}, Bid("a", "A", 0), Bid("a", "B", 1))
		set.Stage = stage
		tree, root := treeOf(set, 1)
		if got := listOf(tree, root, 0); !slices.Equal(got, want) {
			t.Errorf("%s: the root lists %v", stage, got)
		}
	}
}
