package projector_test

import (
	"fmt"
	"log"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// One clock round, as the public and two bidders hear of it.
func Example() {
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	oneX := auction.NewPackage(map[string]int{"X": 1})
	var state aggregate.State
	var topics projector.Topics
	for i, command := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{
			ID:       "demo",
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}},
			Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
		}},
		auction.OpenRound{RoundID: round},
		auction.ClockBid{Round: 1, Bidder: "north", Package: oneX},
		auction.ClockBid{Round: 1, Bidder: "north", Package: oneX},
		auction.ClockBid{Round: 1, Bidder: "south", Package: oneX},
		auction.CloseRound{RoundID: round},
	} {
		// These events are made here. They could as well come from an archive.
		decision, err := state.Decide(aggregate.Request{ID: strconv.Itoa(i), Actor: auction.Actor{Role: auction.SystemRole}, Command: command})
		if err == nil {
			err = state.Apply(decision.Record)
		}
		if err != nil {
			log.Fatal(err)
		}
		topics.Add(&state, decision.Record)
	}

	public := protocol.Party{Role: protocol.PublicRole}
	for _, reader := range []protocol.Party{public, protocol.BidderParty("south")} {
		for _, m := range topics.Messages(reader) {
			fmt.Println(m.ID, m.Type)
		}
	}
	fmt.Println("demand:", projector.Status(&state, public).Demand)
	fmt.Println("bidders that the public can name:", len(projector.Setup(&state, public).Bidders))
	// Output:
	// demo/public/1 auction_opened
	// demo/public/2 round_opened
	// demo/public/3 round_closed
	// demo/bidder-south/1 auction_opened
	// demo/bidder-south/2 bids_placed
	// demo/bidder-south/3 round_closed
	// demand: map[X:2]
	// bidders that the public can name: 0
}
