package projector

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/protocol"
)

// A bidder can replace a long list of bids many times. So that memory follows
// only the lists that stand, the message of a replaced one gives up its bids,
// and whoever serves it takes them from the log again.

// longList is the size of event, in bytes, above which that is worth doing.
const longList = 1 << 10

// listKey names the lists that replace one another, in one topic.
type listKey struct {
	audience protocol.Party
	bidder   string
	phase    auction.Phase
	round    int
}

// listPlace says where the message of a long list is kept.
type listPlace struct {
	event uint64
	// index is the message's place in its topic.
	index int
}

// tellList is tell for a message whose bids a later one may replace.
func (w writer) tellList(audience protocol.Party, m protocol.Message) {
	if w.latestLists == nil {
		w.latestLists, w.replaced = map[listKey]listPlace{}, map[*protocol.Message]uint64{}
	}
	key := listKey{audience, m.Bidder, m.Phase, m.Round}
	if earlier, found := w.latestLists[key]; found {
		// Readers may still hold the message, so it is copied and not changed.
		own := w.byAudience[audience]
		short := *own.read(earlier.index)
		short.Demands, short.SupplementaryBids, short.AssignmentBids, short.SealedBids = nil, nil, nil, nil
		short.Truncated = true
		own.messages[earlier.index] = kept(&short)
		w.replaced[&short] = earlier.event
		delete(w.latestLists, key)
	}
	w.tell(audience, m)
	isList := m.Demands != nil || m.SupplementaryBids != nil || m.AssignmentBids != nil || m.SealedBids != nil
	if isList && len(w.record.Bytes) > longList {
		w.latestLists[key] = listPlace{w.record.Number, len(w.byAudience[audience].messages) - 1}
	}
}

// Replaced reports whether the message lacks its bids, because they were many
// and have been replaced. [Restore] puts them back from the event with this number.
func (t *Topics) Replaced(m *protocol.Message) (event uint64, ok bool) {
	event, ok = t.replaced[m]
	return event, ok
}

// Restore returns a message for which [Topics.Replaced] is true as it first was.
// It reports false if the record is not that message's event.
func Restore(m protocol.Message, record events.Record) (protocol.Message, bool) {
	m.Truncated = false
	//exhaustive:ignore No other event has a list that is replaced.
	switch e := record.Body.(type) {
	case events.DemandBidPlaced:
		m.Demands = e.Demands
	case events.SupplementaryBidsPlaced:
		m.SupplementaryBids = e.Bids
	case events.AssignmentBidsPlaced:
		m.AssignmentBids = e.Bids
	case events.SealedBidsPlaced:
		m.SealedBids = e.Bids
	}
	return m, m.Receipt != nil && m.Receipt.Hash == record.Hash.String()
}
