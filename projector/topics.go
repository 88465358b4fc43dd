package projector

import (
	"fmt"
	"math"
	"runtime/debug"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/protocol"
)

// Topics holds the messages of one auction's topics. The zero value is ready
// for the auction's first event.
//
// A Topics is not safe for concurrent use. The messages that it returns never change,
// so they may be read while it takes further events.
type Topics struct {
	byAudience map[protocol.Party]*topic
	// topics has the same ones, in the order of their first messages.
	topics []*topic
	// all has every message in the order of the events, and the messages of
	// event n end at all[ends[n-1]].
	all  []place
	ends []int
	// bidders lists those of the set-up, and then those that only sealed bids name.
	bidders []string
	// sealed is the latest sealed set.
	sealed []auction.Bid
	// prices and demand are the latest that a message had.
	prices map[string]auction.Money
	demand map[string]int
	// scheduled says that a schedule was in force before the event that is being added.
	scheduled bool
	// latestLists finds the long lists of bids that nothing has replaced yet, and replaced
	// has the event of each message that has given its list up.
	latestLists map[listKey]listPlace
	replaced    map[*protocol.Message]uint64
	err         error
}

// topic has the messages of one audience.
type topic struct {
	audience protocol.Party
	name     string
	index    int32
	messages []source
}

// place finds a message by the indexes of its topic, and of itself in that topic.
type place struct{ topic, index int32 }

// A source gives an audience's message. Those that each bidder gets in each clock round are built
// when they are read, from the few values that they need, since a whole message takes 900 bytes.
// What a source uses must never change, so it may not look at the auction's state.
type source func(audience protocol.Party) *protocol.Message

// kept is the source of a message that is already numbered.
func kept(m *protocol.Message) source { return func(protocol.Party) *protocol.Message { return m } }

func (t *topic) read(index int) *protocol.Message {
	m := t.messages[index](t.audience)
	if m.Number == 0 {
		t.number(m, index)
	}
	return m
}

func (t *topic) number(m *protocol.Message, index int) {
	m.Topic, m.Number = t.name, index+1
	m.ID = protocol.Token(m.Auction) + "/" + m.Topic + "/" + strconv.Itoa(m.Number)
}

// Add makes the messages of the auction's next event. The state must be the
// auction just after that event.
//
// Add never panics, so that a fault in showing an auction cannot stop its
// bidding. After a fault it takes no more events, and [Topics.Err] says why.
func (t *Topics) Add(state *aggregate.State, record events.Record) {
	if t.err != nil {
		return
	}
	if want := uint64(len(t.ends)) + 1; record.Number != want || state.Chain().Head != record.Hash {
		t.err = fmt.Errorf("the topics need event %d and the state just after it, and were given event %d and the "+
			"state after event %d",
			want, record.Number, state.Chain().Number)
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			// The panic's value may hold a bid, and this error may be logged.
			t.err = fmt.Errorf("making the messages of event %d caused a panic of type %T:\n%s",
				record.Number, cause, debug.Stack())
		}
	}()
	writer{t, state, record}.write()
	_, _, t.scheduled = state.Schedule()
	t.ends = append(t.ends, len(t.all))
}

// Err returns the fault that stopped [Topics.Add], if there was one. The topics
// are then incomplete, and should not be shown.
func (t *Topics) Err() error { return t.err }

// Messages returns the topic of one audience: the public, the auctioneer or a
// bidder. Message number n is at index n-1. It takes time in proportion to the
// topic's length, so a reader that follows a topic calls [Topics.After].
func (t *Topics) Messages(audience protocol.Party) []*protocol.Message {
	messages, _ := t.After(audience, 0, math.MaxInt)
	return messages
}

// After returns at most so many of the audience's messages that follow a number, and the
// length of its topic. There are none after a number that the topic has not reached.
func (t *Topics) After(audience protocol.Party, number, most int) (messages []*protocol.Message, length int) {
	topic := t.byAudience[audience]
	if topic == nil {
		return nil, 0
	}
	for i := number; i >= 0 && i < len(topic.messages) && len(messages) < most; i++ {
		messages = append(messages, topic.read(i))
	}
	return messages, len(topic.messages)
}

// Between returns, for all audiences, the messages of the events numbered from
// after+1 to last. Events that have not been added have none.
func (t *Topics) Between(after, last uint64) []*protocol.Message {
	places := t.all[t.end(min(after, last)):t.end(last)]
	messages := make([]*protocol.Message, len(places))
	for i, p := range places {
		messages[i] = t.topics[p.topic].read(int(p.index))
	}
	return messages
}

// end returns how many messages the first n events made.
func (t *Topics) end(n uint64) int {
	n = min(n, uint64(len(t.ends)))
	if n == 0 {
		return 0
	}
	return t.ends[n-1]
}

// append numbers a message, and adds it to the audience's topic.
func (t *Topics) append(audience protocol.Party, m *protocol.Message) {
	own := t.appendSource(audience, kept(m))
	own.number(m, len(own.messages)-1)
}

// appendSource adds a message to the audience's topic, and returns that topic.
func (t *Topics) appendSource(audience protocol.Party, message source) *topic {
	own := t.byAudience[audience]
	if own == nil {
		if t.byAudience == nil {
			t.byAudience = map[protocol.Party]*topic{}
		}
		own = &topic{audience: audience, name: audience.String(), index: int32(len(t.topics))}
		t.byAudience[audience], t.topics = own, append(t.topics, own)
	}
	t.all = append(t.all, place{own.index, int32(len(own.messages))})
	own.messages = append(own.messages, message)
	return own
}
