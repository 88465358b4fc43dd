package assignment_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

var system = auction.Actor{Role: auction.SystemRole}

func TestScenarios(t *testing.T) { scenario.Run(t, ".") }

// withSingleWinner returns an assignment stage in which north may get any one of n blocks.
func withSingleWinner(t *testing.T, n int) *scenario.Live {
	product := auction.Product{ID: "X", Supply: n, OpeningPrice: 1, Unsold: auction.UnsoldAnywhere}
	for i := range n {
		product.Blocks = append(product.Blocks, fmt.Sprint("X", i+1))
	}
	l := scenario.New()
	l.Must(t, system, auction.OpenAuction{Setup: auction.Setup{
		ID: "single", Products: []auction.Product{product},
		Winners: []auction.GivenWinner{{Bidder: "north", Package: scenario.Lots(1, 0)}},
	}})
	return l
}

func TestARefusalListsEightOptionsAtMost(t *testing.T) {
	for blocks, want := range map[int]string{8: "X7; X8", 9: "X7; X8; …"} {
		bids := auction.AssignmentBids{Product: "X", Bidder: "north", Bids: make([]auction.BlockBid, 1)}
		_, err := withSingleWinner(t, blocks).Send(t, "", system, bids)
		if err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("with %d blocks got %v", blocks, err)
		}
	}
}

func TestNobodyMayBidInARoundThatIsNotHeld(t *testing.T) {
	l := withSingleWinner(t, 2)
	for number, want := range []bool{false, true, false} {
		if l.MayBid("north", format.AssignmentID(number)) != want {
			t.Errorf("in round %d want %t", number, want)
		}
	}
}
