package projector_test

import (
	"crypto/rand"
	"fmt"
	"log"
	"strconv"
	"time"

	"github.com/oklog/ulid/v2"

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
	var store [][]byte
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
		decision, err := state.Decide(aggregate.Request{
			ID: strconv.Itoa(i), Actor: auction.Actor{Role: auction.SystemRole}, Command: command, Time: time.Now(),
			// A bidder that could guess these would learn when its rivals bid, and how ties are broken.
			EventID: ulid.MustNew(ulid.Now(), rand.Reader), Seed: rand.Text(),
		})
		if err != nil {
			log.Fatal(err)
		}
		// A real store makes the event durable here. State.Apply reads it back after a restart.
		store = append(store, decision.Record.Bytes)
		if err := state.Commit(decision); err != nil {
			log.Fatal(err)
		}
		topics.Add(&state, decision.Record)
	}

	fmt.Println("events:", len(store))
	public := protocol.Party{Role: protocol.PublicRole}
	for _, reader := range []protocol.Party{public, protocol.BidderParty("south")} {
		for _, m := range topics.Messages(reader) {
			fmt.Println(m.ID, m.Type)
		}
	}
	fmt.Println("demand:", projector.Status(&state, public).Demand)
	fmt.Println("bidders that the public can name:", len(projector.Setup(&state, public).Bidders))
	// Output:
	// events: 6
	// demo/public/1 auction_opened
	// demo/public/2 round_opened
	// demo/public/3 round_closed
	// demo/bidder-south/1 auction_opened
	// demo/bidder-south/2 bids_placed
	// demo/bidder-south/3 round_closed
	// demand: map[X:2]
	// bidders that the public can name: 0
}
