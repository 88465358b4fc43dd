package simulation

import (
	"encoding/json"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
	"github.com/coreclock/coreclock/replay"
)

// This file checks that queries and topics agree with the log.

func encode[T any](value T) string {
	text, _ := json.Marshal(value) // The service encodes the same values.
	return string(text)
}

// views gives the right answer to each query that depends on the log alone, and has an empty body.
var views = map[wire.Verb]func(*aggregate.State, protocol.Party) string{
	wire.Setup:    func(s *aggregate.State, p protocol.Party) string { return encode(projector.Setup(s, p)) },
	wire.Status:   func(s *aggregate.State, p protocol.Party) string { return encode(projector.Status(s, p)) },
	wire.Rounds:   func(s *aggregate.State, p protocol.Party) string { return encode(projector.Rounds(s, p)) },
	wire.Overview: func(s *aggregate.State, _ protocol.Party) string { return encode(projector.Overview(s)) },
	wire.Position: func(s *aggregate.State, p protocol.Party) string {
		position, _ := s.Position(p.Bidder)
		seen := desk.SeenIn(projector.Setup(s, p), projector.Status(s, p), position, projector.Rounds(s, p).Clock)
		position.Desk, _ = seen.Answer(auction.DeskQuestion{})
		return encode(position)
	},
	wire.Result: func(s *aggregate.State, p protocol.Party) string {
		result, _ := projector.Result(s, p)
		return encode(result)
	},
}

// noteAnswer adds what a query would be told now. It may be told any answer from between its arrival and its reply.
func (w *world) noteAnswer(a *attempt) {
	if view := views[a.verb]; view != nil && len(a.body) == 0 && w.state.Status().Step != "" {
		a.answers = append(a.answers, view(w.state, a.caller))
	}
}

func (w *world) checkAnswer(a *attempt) {
	switch {
	case a.reply.Code != "" || len(a.body) > 0:
	case views[a.verb] != nil && !slices.Contains(a.answers, string(a.reply.Body)):
		w.failf("%s got\n%s\nand the log gives\n%s", a, a.reply.Body, a.answers)
	case a.verb == wire.History:
		var page protocol.Page
		least := 0
		for _, m := range w.topics.Between(0, a.logLength) {
			if m.Topic == a.caller.Audience().String() {
				least++
			}
		}
		if json.Unmarshal(a.reply.Body, &page) != nil || len(page.Messages) < least && !page.More {
			w.failf("%s got %d messages, and the topic had %d", a, len(page.Messages), least)
		}
		for i, m := range page.Messages {
			w.checkMessage(m, a.caller.Audience(), i+1)
		}
	}
}

func (w *world) checkPublished(m protocol.Message) {
	audience, _ := protocol.ParseParty(m.Topic) // A wrong topic has no messages below.
	w.checkMessage(m, audience, m.Number)
	w.published[m.ID] = true
}

func (w *world) checkMessage(m protocol.Message, audience protocol.Party, number int) {
	m.HeadNote = ""
	if m.Receipt != nil {
		unsigned := *m.Receipt
		unsigned.Note, unsigned.SeedCommitment = "", ""
		m.Receipt = &unsigned
	}
	if topic := w.topics.Messages(audience); number > len(topic) || encode(topic[number-1]) != encode(m) {
		w.failf("message %d of %s is not the log's: %s", number, audience, encode(m))
	}
}

// checkEnd takes an auction that has ended, once the service has had time to publish.
func (w *world) checkEnd() {
	if err := replay.Check(w.t.Context(), w.state, clearing.Options{Threads: 1}); err != nil {
		w.failf("the log does not replay: %v", err)
	}
	if err := w.topics.Err(); err != nil {
		w.failf("%v", err)
	}
	for _, m := range w.topics.Between(0, w.state.Chain().Number) {
		if !w.published[m.ID] && w.isFreeOf(slowing, m.Time) {
			w.failf("message %s was never published", m.ID)
		}
	}
	for _, p := range w.processes {
		for _, verb := range []wire.Verb{wire.Status, wire.History} {
			if p.takesRequests() {
				w.after(0, func() { w.deliver(&message{caller: auctioneer, verb: verb}, p, nil) })
			}
		}
	}
	w.run(longestDelay/4, nil)
}
