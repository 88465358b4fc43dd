package faulttest

import (
	"math/big"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
	"github.com/coreclock/coreclock/replay/archive"
)

// replay exports an auction from the live log, wants replay to pass, and returns the events.
func (s *site) replay(auctionID string) (records []events.Record) {
	s.Helper()
	s.run(0, "export", auctionID, "-o", "audit.log")
	s.run(0, "replay", "audit.log")
	file, err := os.Open(s.path("audit.log"))
	check(s, err)
	defer file.Close()
	check(s, archive.Read(file, func(r events.Record) error { records = append(records, r); return nil }))
	return records
}

// audit holds every answer so far against the log, without the rules' help.
func (f *floor) audit() []events.Record {
	f.Helper()
	var receipts []protocol.Receipt
	var refused []string
	f.locked(func() { receipts, refused = f.receipts, f.refused })
	records := f.replay(floorID)

	var deadline time.Time
	stored, closed := map[string]events.Record{}, map[int]bool{}
	for _, r := range records {
		if first, twice := stored[r.CommandID]; twice {
			f.Errorf("events %d and %d are the same command", first.Number, r.Number)
		}
		stored[r.CommandID] = r
		switch body := r.Body.(type) {
		case events.RoundOpened:
			deadline = body.Deadline
		case events.RoundExtended:
			deadline = body.Deadline
		case events.ClockBidPlaced:
			if !deadline.IsZero() && !r.Time.Before(deadline) {
				f.Errorf("event %d is a bid that came after the deadline", r.Number)
			}
			if closed[body.Round] {
				f.Errorf("event %d is a bid after the close of round %d", r.Number, body.Round)
			}
		case events.ClockClosed:
			if closed[body.Number] {
				f.Errorf("event %d closes round %d again", r.Number, body.Number)
			}
			closed[body.Number] = true
		}
	}
	for _, receipt := range receipts {
		if stored[receipt.CommandID].Hash.String() != receipt.Hash {
			f.Errorf("the log has lost %+v", receipt)
		}
	}
	for _, id := range refused {
		if r, found := stored[id]; found {
			f.Errorf("event %d is a command that was refused", r.Number)
		}
	}
	return records
}

func wantOneResultEach(t *testing.T, records []events.Record, closes int) {
	t.Helper()
	var asked, answered []auction.RoundID
	for _, r := range records {
		switch body := r.Body.(type) {
		case events.StageClosed:
			asked = append(asked, body.RoundID)
		case events.Solved:
			answered = append(answered, body.RoundID)
		case events.SolveFailed:
			t.Errorf("event %d is a failure: %s", r.Number, body.Reason)
		}
	}
	if len(asked) != closes || !slices.Equal(asked, answered) {
		t.Errorf("the closes are %v, and the results %v", asked, answered)
	}
}

// auditTopics wants each subscriber to have heard what a latecomer is told,
// and the auctioneer's to have heard of each event.
func (f *floor) auditTopics(records []events.Record) {
	f.Helper()
	for topic, c := range f.topics {
		var heard, history []protocol.Message
		testnats.Eventually(f, "the end of topic "+string(topic), func() bool {
			f.locked(func() { heard = f.heard[topic] })
			return len(heard) > 0 && heard[len(heard)-1].Ends()
		})
		for m, err := range c.History(f.Context(), topic, 0) {
			check(f, err)
			history = append(history, m)
		}
		if diff := cmp.Diff(history, heard, cmp.Comparer(func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })); diff != "" {
			f.Errorf("topic %s, -history +heard:\n%s", topic, diff)
		}
		if topic == client.Auctioneer && !slices.EqualFunc(heard, records, func(m protocol.Message, r events.Record) bool { return m.Receipt.Hash == r.Hash.String() }) {
			f.Errorf("the auctioneer heard %d messages, which are not the %d events", len(heard), len(records))
		}
	}
}
