// Digests clears a JSON list of bid sets from standard input, and prints their digests.
// A test builds it for another processor, which takes far less time than building the tests.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

func main() {
	var sets []auction.BidSet
	if err := json.NewDecoder(os.Stdin).Decode(&sets); err != nil {
		log.Fatal(err)
	}
	for _, set := range sets {
		outcome, err := clearing.Clear(context.Background(), set, clearing.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(outcome.Digest())
	}
}
