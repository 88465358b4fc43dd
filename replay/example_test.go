package replay_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/replay"
	"github.com/coreclock/coreclock/replay/archive"
)

func ExampleCheck() {
	file, err := os.Open("../fixtures/format-1/auction.log")
	if err != nil {
		log.Fatal(err)
	}
	state, err := archive.Fold(context.Background(), file, nil)
	file.Close()
	if err != nil {
		log.Fatal(err)
	}
	if err := replay.Check(context.Background(), state, clearing.Options{}); err != nil {
		log.Fatal(err)
	}
	result, _ := state.Result()
	for _, w := range result.Winners {
		fmt.Println(w.Bidder, "pays", w.FinalPrice)
	}
	// Output:
	// north pays 265050
	// south pays 217550
}
