package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// A page ends after pageMessages, or with the message that takes it past pageBytes.
const (
	pageMessages = 500
	pageBytes    = 256 << 10
)

// History returns the JSON of a [protocol.Page], with the audience's messages
// that follow the given number. It covers every event stored before the call.
// An auction that is not open yet has empty topics.
func (f *Feed) History(ctx context.Context, auctionID string, audience protocol.Party, after int) ([]byte, error) {
	// A topic only grows, so this much of it can be encoded without the auction's lock.
	var topic []*protocol.Message
	var ended bool
	err := f.view(ctx, auctionID, math.MaxUint64, func(state *aggregate.State, topics *projector.Topics) error {
		topic = topics.Messages(audience)
		if topic == nil && state.Setup().Kind == auction.WholeAuction {
			// Its set-up names every bidder, so this reader would wait for nothing.
			return auction.Refusals{{Code: auction.CodeUnknownBidder, Message: fmt.Sprintf("there is no bidder %q in this auction", audience.Bidder)}}
		}
		step := state.Status().Step
		ended = step == aggregate.Published || step == aggregate.Cancelled
		return nil
	})
	if errors.Is(err, errBroken) {
		f.config.Logger.Error("a history query failed", "auction", auctionID, "error", err)
		return nil, &protocol.Error{Code: protocol.CodeInternal, Message: "the service cannot make this auction's topics: tell its operator"}
	} else if err != nil {
		return nil, err
	}
	if after < 0 || after > len(topic) {
		return nil, auction.Refusals{{
			Code: auction.CodeInvalid, Place: "after", Message: fmt.Sprintf("the topic has %d messages, and none numbered %d", len(topic), after),
		}}
	}
	// Each message is encoded once, to be both measured and sent.
	page := struct {
		protocol.Page
		Messages []json.RawMessage `json:"messages"`
	}{protocol.Page{Subject: wire.TopicSubject(auctionID, audience.String())}, []json.RawMessage{}}
	for size := 0; after < len(topic) && size < pageBytes && len(page.Messages) < pageMessages; after++ {
		data, err := json.Marshal(topic[after])
		if err != nil {
			return nil, err
		}
		page.Messages, size = append(page.Messages, data), size+len(data)
	}
	page.More = after < len(topic)
	page.Ended = ended && !page.More
	return json.Marshal(page)
}
