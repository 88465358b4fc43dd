package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/protocol"
)

// A bidding system runs a clock round. Outside this example, conn comes from
//
//	nats.Connect(url, nats.UserCredentials("system.creds"), nats.MaxReconnects(-1))
func Example() {
	conn, stop := exampleService()
	defer stop()
	ctx, c := context.Background(), client.New(conn, "demo")

	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	for _, command := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}},
			Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
		}},
		auction.OpenRound{RoundID: round},
		auction.ClockBid{Round: 1, Bidder: "north", Package: auction.NewPackage(map[string]int{"X": 1})},
		auction.ClockBid{Round: 1, Bidder: "south", Package: auction.NewPackage(map[string]int{"X": 1})},
		auction.CloseRound{RoundID: round},
	} {
		if _, err := c.Send(ctx, client.NewID(), command); err != nil {
			log.Panic(err)
		}
	}
	status, err := c.Status(ctx)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(status.Step, "for", status.RoundID, "after a demand of", status.Demand)
	// Output: waiting for clock round 2 after a demand of map[X:2]
}

// A command has one of three fates.
func ExampleClient_Send() {
	conn, stop := exampleService()
	defer stop()
	ctx, c := context.Background(), client.New(conn, "demo")

	send := func(id string, command auction.Command) string {
		receipt, err := c.Send(ctx, id, command)
		if refusals, refused := errors.AsType[auction.Refusals](err); refused {
			fmt.Println("refused:", refusals[0].Code)
		} else if err != nil {
			fmt.Println("unknown, so send it again under its id:", err)
		}
		return receipt.Hash
	}
	open := auction.OpenAuction{Setup: auction.Setup{Kind: auction.SealedSet, Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100}}}}
	first, repeat := send("opening", open), send("opening", open)
	fmt.Println("same receipt:", first == repeat)
	send("another id", open)
	// Output:
	// same receipt: true
	// refused: auction_exists
}

// A subscriber waits for the result of a sealed set, however late it joins.
func ExampleClient_Watch() {
	conn, stop := exampleService()
	defer stop()
	ctx, c := context.Background(), client.New(conn, "demo")

	x := auction.NewPackage(map[string]int{"X": 1})
	for _, command := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{Kind: auction.SealedSet, Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100}}}},
		auction.SealedBids{Bids: []auction.Bid{{Bidder: "north", Package: x, Amount: 300}, {Bidder: "south", Package: x, Amount: 250}}},
		auction.CloseRound{RoundID: auction.RoundID{Phase: auction.SealedPhase}},
	} {
		if _, err := c.Send(ctx, client.NewID(), command); err != nil {
			log.Panic(err)
		}
	}
	for m, err := range c.Watch(ctx, client.Bidder("north"), 0) {
		if err != nil {
			log.Panic(err)
		}
		fmt.Println(m.ID, m.Type)
		if m.Type == protocol.Solved {
			fmt.Println("north pays", m.Won.Price, "for", m.Won.Package)
			break
		}
	}
	// Output:
	// demo/bidder-north/1 round_closed
	// demo/bidder-north/2 solved
	// north pays 250 for X
}
