package wire

import (
	"encoding/json"
	"reflect"
	"sync/atomic"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// manyProducts is where encoding a round's figures takes longer than the rest of a message.
const manyProducts = 200

// MessageEncoder writes the messages of topics. Where each bidder is told a round's prices
// and demand, hundreds of messages in a row share the same large maps, so it remembers
// the JSON of the latest ones. The zero value is ready, and is safe for concurrent use.
type MessageEncoder struct {
	prices, startPrices, postedPrices latestMap[auction.Money]
	demand                            latestMap[int]
}

// Encode returns a message's JSON. The message's maps must never change.
func (e *MessageEncoder) Encode(m protocol.Message) ([]byte, error) {
	if len(m.Prices) < manyProducts {
		return json.Marshal(m)
	}
	figures := [][]byte{
		e.prices.field("prices", m.Prices), e.startPrices.field("start_prices", m.StartPrices),
		e.postedPrices.field("posted_prices", m.PostedPrices), e.demand.field("demand", m.Demand),
	}
	m.Prices, m.StartPrices, m.PostedPrices, m.Demand = nil, nil, nil, nil
	data, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	// The figures go in before the object's closing brace.
	data = data[:len(data)-1]
	for _, field := range figures {
		data = append(data, field...)
	}
	return append(data, '}'), nil
}

type latestMap[T int | auction.Money] struct{ atomic.Pointer[encodedMap[T]] }

// encodedMap keeps its map alive, so that no other can get the same address.
type encodedMap[T int | auction.Money] struct {
	figures map[string]T
	field   []byte
}

// field returns a comma and the named field, or nothing for an empty map.
func (l *latestMap[T]) field(name string, figures map[string]T) []byte {
	if len(figures) == 0 {
		return nil
	}
	latest := l.Load()
	if latest == nil || reflect.ValueOf(latest.figures).Pointer() != reflect.ValueOf(figures).Pointer() {
		object, _ := json.Marshal(figures) // Strings and integers always encode.
		latest = &encodedMap[T]{figures, append([]byte(`,"`+name+`":`), object...)}
		l.Store(latest)
	}
	return latest.field
}
