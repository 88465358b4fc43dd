package auctionfile

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

func numbered(t *testing.T) *File {
	t.Helper()
	text, err := os.ReadFile("../../../fixtures/format-2-random/auction.json")
	if err != nil {
		t.Fatal(err)
	}
	f, err := Parse(Source{Name: "f", Data: text})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func solved(t *testing.T, f *File) (*Script, error) {
	t.Helper()
	s, err := f.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.Solve(t.Context(), clearing.Options{})
	return s, err
}

func TestRandomNumbersSurviveWritingAndTheLog(t *testing.T) {
	f := numbered(t)
	s, err := solved(t, f)
	if err != nil {
		t.Fatal(err)
	}
	fromLog, err := FromState(s.State())
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if err := fromLog.Write(&text); err != nil {
		t.Fatal(err)
	}
	again, err := Parse(Source{Name: "f", Data: text.Bytes()})
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(f.randomNumbers(), again.randomNumbers()); diff != "" || len(f.randomNumbers()) != 14 {
		t.Errorf("of %d numbers:\n%s", len(f.randomNumbers()), diff)
	}
}

func TestAStageWithNoNumberKeepsTheSeeds(t *testing.T) {
	noAllocation, noAssignment := numbered(t), numbered(t)
	noAllocation.SupplementaryRandomGiven = false
	noAllocation.Clock[0].Random, noAllocation.Clock[1].Random = nil, nil
	noAssignment.Assignment = nil
	for brought, f := range map[string]*File{"X": noAllocation, "": noAssignment} {
		s, err := solved(t, f)
		if err != nil {
			t.Fatal(err)
		}
		for i, product := range []string{"", "X"} {
			set, _ := s.State().BidSet(s.State().Stages()[i].Round)
			bid := set.Bids[0]
			isSeeds := bid.Random == auction.RandomNumber([]byte(f.ID), bid.Bidder, bid.Package)
			if isSeeds == (product == brought) {
				t.Errorf("with numbers for %q, %q has the seed's: %t", brought, product, isSeeds)
			}
		}
	}
}

func TestOfEqualBidsOnAPackageTheLargestNumberCounts(t *testing.T) {
	f := numbered(t)
	f.Clock[0].Random["high"], f.Clock[1].Random["high"] = 31, 30
	f.Supplementary = append(f.Supplementary,
		auction.Bid{Bidder: "west", Package: auction.Package{{Product: "B", Quantity: 1}}, Amount: 110, Random: 61},
		auction.Bid{Bidder: "south", Package: auction.Package{{Product: "A", Quantity: 1}}, Amount: 114, Random: 99})
	s, err := f.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]int64{}
	for _, bid := range s.BidSet().Bids {
		got[bid.Bidder] = bid.Random
	}
	want := map[string]int64{"north": 50, "south": 7, "east": 60, "west": 61, "high": 31, "low": 0}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

// Three winners share three blocks. A file is refused exactly if some numbers for
// the options that have none would give another assignment.
func TestMissingNumbersAreRefusedOnlyIfTheyCouldMatter(t *testing.T) {
	blocks := []string{"X1", "X2", "X3"}
	rng, refused := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 60
	for trial := range trials {
		f := &File{Assignment: []AssignmentRound{{Product: "X"}}}
		f.ID, f.Products = "x", []auction.Product{{ID: "X", Supply: 3, OpeningPrice: 1, Points: 1, Blocks: blocks}}
		var bids []AssignmentBid
		for _, bidder := range []string{"a", "b", "c"} {
			f.Winners = append(f.Winners,
				auction.GivenWinner{Bidder: bidder, Package: auction.Package{{Product: "X", Quantity: 1}}, Price: 1})
			for _, block := range blocks {
				bids = append(bids,
					AssignmentBid{bidder, []string{block}, auction.Money(rng.IntN(2)), new(rng.Int64N(9))})
			}
		}
		missing, outcomes := rng.Perm(len(bids))[:3], map[string]bool{}
		f.Assignment[0].Bids = bids
		for choice := range 1 << len(missing) {
			for k, i := range missing {
				bids[i].Random = new(int64(choice>>k&1) * 100)
			}
			s, err := solved(t, f)
			if err != nil {
				t.Fatal(err)
			}
			result, _ := s.State().Result()
			outcomes[fmt.Sprint(result.Winners[0].Blocks, result.Winners[1].Blocks)] = true
		}
		for _, i := range missing {
			bids[i].Random = nil
		}
		f.Assignment[0].Bids = slices.DeleteFunc(bids, func(b AssignmentBid) bool {
			return b.Random == nil && b.Amount == 0
		})
		_, err := solved(t, f)
		_, isRefused := errors.AsType[*RefusedError](err)
		if isRefused != (len(outcomes) > 1) || err != nil && !strings.Contains(err.Error(), "in assignment round 1") {
			t.Errorf("trial %d has %d outcomes: %v", trial, len(outcomes), err)
		}
		if isRefused {
			refused++
		}
	}
	if refused < 5 || refused > trials-5 {
		t.Errorf("%d of %d trials are refused, which tests too little", refused, trials)
	}
}
