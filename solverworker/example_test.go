package solverworker_test

import (
	"context"
	"fmt"
	"log"
	"sync"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/protocol"
	"github.com/coreclock/coreclock/solverworker"
)

// A program embeds a worker, which solves the close of a sealed set. Outside this
// example, workerConn comes from
//
//	nats.Connect(url, nats.UserCredentials("worker.creds"), nats.MaxReconnects(-1))
func ExampleRun() {
	workerConn, systemConn, stop := exampleService()
	defer stop()

	ctx, cancel := context.WithCancel(context.Background())
	var worker sync.WaitGroup
	defer worker.Wait()
	defer cancel()
	worker.Go(func() {
		if err := solverworker.Run(ctx, workerConn, solverworker.Options{}); err != nil {
			log.Panic(err)
		}
	})

	system, x := client.New(systemConn, "demo"), auction.NewPackage(map[string]int{"X": 1})
	for _, command := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{Kind: auction.SealedSet, Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100}}}},
		auction.SealedBids{Bids: []auction.Bid{{Bidder: "north", Package: x, Amount: 300}, {Bidder: "south", Package: x, Amount: 250}}},
		auction.CloseRound{RoundID: auction.RoundID{Phase: auction.SealedPhase}},
	} {
		if _, err := system.Send(ctx, client.NewID(), command); err != nil {
			log.Panic(err)
		}
	}
	for m, err := range system.Watch(ctx, client.Bidder("north"), 0) {
		if err != nil {
			log.Panic(err)
		}
		if m.Type == protocol.Solved {
			fmt.Println("north pays", m.Won.Price)
			break
		}
	}
	// Output: north pays 250
}
