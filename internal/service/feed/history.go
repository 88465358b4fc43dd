package feed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/service/notary"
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
	p, err := f.read(ctx, auctionID, audience, after)
	if err != nil {
		return nil, err
	}
	reply := struct {
		protocol.Page
		Messages []json.RawMessage `json:"messages"`
	}{Messages: []json.RawMessage{}}
	reply.Subject, reply.More, reply.Ended = wire.TopicSubject(auctionID, audience.String()), p.more, p.ended
	for _, m := range p.messages {
		reply.Messages = append(reply.Messages, m.JSON)
	}
	return json.Marshal(reply)
}

// page is a [protocol.Page] whose messages have been encoded, to be both measured and sent.
type page struct {
	messages    []Encoded
	more, ended bool
}

func (f *Feed) read(ctx context.Context, auctionID string, audience protocol.Party, after int) (p page, _ error) {
	// As many messages as a page can hold are taken under the auction's lock, and encoded after it.
	var (
		messages []*protocol.Message
		replaced = map[*protocol.Message]uint64{}
		length   int
		ended    bool
		seal     notary.Seal
	)
	err := f.view(ctx, auctionID, math.MaxUint64, func(state *aggregate.State, topics *projector.Topics) error {
		messages, length = topics.After(audience, after, pageMessages)
		if length == 0 && state.Status().Step != "" && !formats.Of(state.Setup()).HandedIn {
			// Its set-up names every bidder, so this reader would wait for nothing.
			return auction.Refusals{{Code: auction.CodeUnknownBidder, Message: fmt.Sprintf("there is no bidder %q in this auction", audience.Bidder)}}
		}
		seal = f.sealOf(state)
		for _, m := range messages {
			replaced[m], _ = topics.Replaced(m)
		}
		step := state.Status().Step
		ended = step == aggregate.Published || step == aggregate.Cancelled
		return nil
	})
	if errors.Is(err, errBroken) {
		f.config.Logger.Error("a history query failed", "auction", auctionID, "error", err)
		return p, &protocol.Error{Code: protocol.CodeInternal, Message: "the service cannot make this auction's topics: tell its operator"}
	} else if err != nil {
		return p, err
	}
	if after < 0 || after > length {
		return p, auction.Refusals{{
			Code: auction.CodeInvalid, Place: "after", Message: fmt.Sprintf("the topic has %d messages, and none numbered %d", length, after),
		}}
	}
	size := 0
	for _, m := range messages {
		data, err := f.encode(ctx, seal, *m, replaced[m])
		if err != nil {
			return p, err
		}
		p.messages = append(p.messages, Encoded{m.ID, m.Number, m.Ends(), data})
		if size += len(data); size >= pageBytes {
			break
		}
	}
	p.more = after+len(p.messages) < length
	p.ended = ended && !p.more
	return p, nil
}

// encode signs a message. Unless event is 0, it first takes the message's bids from that event.
func (f *Feed) encode(ctx context.Context, seal notary.Seal, m protocol.Message, event uint64) ([]byte, error) {
	if event > 0 {
		record, err := f.config.Log.Event(ctx, m.Auction, event)
		if err != nil {
			return nil, err
		}
		var restored bool
		if m, restored = projector.Restore(m, record); !restored {
			return nil, fmt.Errorf("event %d of the log is no longer the one that was read", event)
		}
	}
	m, err := seal.Message(m)
	if err != nil {
		return nil, err
	}
	return f.messages.Encode(m)
}
