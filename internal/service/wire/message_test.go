package wire

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

func TestMessagesThatShareLargeMapsKeepTheirOwnFigures(t *testing.T) {
	prices := func(price auction.Money) map[string]auction.Money {
		figures := map[string]auction.Money{}
		for i := range manyProducts {
			figures[fmt.Sprint(`"p`, i)] = price
		}
		return figures
	}
	low, high := prices(1), prices(2)
	var encoder MessageEncoder
	for i, want := range []protocol.Message{
		{Prices: high, StartPrices: low}, {Bidder: "north", Prices: high, PostedPrices: low, Demand: map[string]int{"X": 1}},
		{Prices: low, PostedPrices: high, Demand: map[string]int{"X": 2}}, {Prices: low}, {Bidder: "south"},
	} {
		var got protocol.Message
		data, err := encoder.Encode(want)
		if err == nil {
			err = json.Unmarshal(data, &got)
		}
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("message %d: %v\n%s", i, err, diff)
		}
	}
}
