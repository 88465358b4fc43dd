package feed

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/protocol"
)

const (
	// A followed topic keeps its latest messages, so that its followers need not each read
	// them from the auction. A follower that is further behind reads the history.
	recentMessages, recentBytes = 32, 1 << 20
	// QuietTime is how long a follower waits before it asks the history, in case a message
	// was not published. [Feed.Follow] then calls take, even with no message.
	QuietTime = 10 * time.Second
)

// Encoded is a message of a topic.
type Encoded struct {
	ID     string
	Number int
	// Ends is as [protocol.Message.Ends].
	Ends bool
	JSON []byte
}

type topicKey struct{ auction, topic string }

// followed has the topics that somebody is following.
type followed struct {
	mu     sync.Mutex
	topics map[topicKey]*recent
}

// recent is the end of one topic. Its fields are guarded by followed.mu.
type recent struct {
	followers int
	// messages have no gap. Their slice is never changed, so followers can share it.
	messages []Encoded
	// latest is the number of the last message that was published, and changed is closed by the next.
	latest  int
	changed chan struct{}
}

// Follow calls take with the audience's messages that follow the given number, each once and in
// order. The first call is made at once, and may have no messages. Follow returns nil
// after the topic's last message, or else the first error. A slow follower holds nobody up.
func (f *Feed) Follow(
	ctx context.Context, auctionID string, audience protocol.Party, after int, take func([]Encoded) error,
) error {
	topic, leave := f.followed.join(topicKey{auctionID, audience.String()})
	defer leave()
	quiet := time.NewTimer(QuietTime)
	defer quiet.Stop()
	// The history is read after joining, so no message can fall between the two.
	p, err := f.read(ctx, auctionID, audience, after)
	for err == nil {
		if p.ended && len(p.messages) == 0 {
			return nil
		}
		if err := take(p.messages); err != nil || p.ended {
			return err
		}
		after += len(p.messages)
		quiet.Reset(QuietTime)
		var kept []Encoded
		if !p.more {
			if kept, err = f.followed.await(ctx, topic, after, quiet.C); err != nil {
				break
			}
		}
		if len(kept) > 0 {
			p = page{messages: kept, ended: kept[len(kept)-1].Ends}
		} else {
			p, err = f.read(ctx, auctionID, audience, after)
		}
	}
	return err
}

func (f *followed) join(key topicKey) (topic *recent, leave func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.topics[key] == nil {
		f.topics[key] = &recent{changed: make(chan struct{})}
	}
	topic = f.topics[key]
	topic.followers++
	return topic, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		if topic.followers--; topic.followers == 0 {
			delete(f.topics, key)
		}
	}
}

// await waits for a message that follows a number, and returns it with any after it. It returns
// none if the time is up, or if that message is not among those that are kept.
func (f *followed) await(ctx context.Context, topic *recent, after int, timeUp <-chan time.Time) ([]Encoded, error) {
	for {
		f.mu.Lock()
		messages, latest, changed := topic.messages, topic.latest, topic.changed
		f.mu.Unlock()
		if unseen := latest - after; unseen > len(messages) {
			return nil, nil
		} else if unseen > 0 {
			return messages[len(messages)-unseen:], nil
		}
		select {
		case <-changed:
		case <-timeUp:
			return nil, nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// add wakes the followers of a new message's topic. It encodes the message only if there are any.
func (f *followed) add(m protocol.Message, encode func(protocol.Message) ([]byte, error)) error {
	f.mu.Lock()
	topic := f.topics[topicKey{m.Auction, m.Topic}]
	f.mu.Unlock()
	if topic == nil {
		return nil
	}
	data, err := encode(m)
	if err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if m.Number != topic.latest+1 {
		topic.messages = nil
	}
	messages := append(slices.Clip(topic.messages), Encoded{m.ID, m.Number, m.Ends(), data})
	first, size := len(messages), 0
	for first > 0 && len(messages)-first < recentMessages && size+len(messages[first-1].JSON) <= recentBytes {
		first--
		size += len(messages[first].JSON)
	}
	topic.messages, topic.latest = slices.Clone(messages[first:]), m.Number
	close(topic.changed)
	topic.changed = make(chan struct{})
	return nil
}
