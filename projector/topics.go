package projector

import (
	"fmt"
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
// A Topics is not safe for concurrent use. A message never changes, so it may be
// read while the topics take further events, but a slice of messages may not.
type Topics struct {
	byAudience map[protocol.Party][]*protocol.Message
	// all has every message in the order of the events, and the messages of
	// event n end at all[ends[n-1]].
	all  []*protocol.Message
	ends []int
	// bidders lists those of the set-up, and then those that only sealed bids name.
	bidders []string
	// sealed is the latest sealed set.
	sealed []auction.Bid
	// scheduled says that a schedule was in force before the event that is being added.
	scheduled bool
	// latestLists finds the long lists of bids that nothing has replaced yet, and replaced
	// has the event of each message that has given its list up.
	latestLists map[listKey]listPlace
	replaced    map[*protocol.Message]uint64
	err         error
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
// bidder. Message number n is at index n-1.
func (t *Topics) Messages(audience protocol.Party) []*protocol.Message {
	return t.byAudience[audience]
}

// Between returns, for all audiences, the messages of the events numbered from
// after+1 to last. Events that have not been added have none.
func (t *Topics) Between(after, last uint64) []*protocol.Message {
	return t.all[t.end(min(after, last)):t.end(last)]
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
	if t.byAudience == nil {
		t.byAudience = map[protocol.Party][]*protocol.Message{}
	}
	m.Topic, m.Number = audience.String(), len(t.byAudience[audience])+1
	m.ID = protocol.Token(m.Auction) + "/" + m.Topic + "/" + strconv.Itoa(m.Number)
	t.byAudience[audience] = append(t.byAudience[audience], m)
	t.all = append(t.all, m)
}
