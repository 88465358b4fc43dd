package eventlog

import (
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/store/broker"
)

func TestATransferOutlastsItsConsumer(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	server, err := broker.Start(broker.Options{Store: t.TempDir()})
	must(err)
	defer server.Close()
	conn, err := server.Connect()
	must(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	must(err)
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SOURCE", Subjects: []string{"source"}})
	must(err)
	// They are more than one pull brings, so the consumer is still needed after the first.
	const messages = 24
	for range messages {
		_, err := js.Publish(t.Context(), "source", make([]byte, 512<<10))
		must(err)
	}
	var seen uint64
	count, _, err := transfer(t.Context(), nil, stream, messages, func(m message) string {
		if seen++; m.sequence != seen {
			t.Errorf("message %d comes in place of %d", m.sequence, seen)
		}
		if seen == 1 {
			for name := range stream.ConsumerNames(t.Context()).Name() {
				must(stream.DeleteConsumer(t.Context(), name))
			}
		}
		return m.subject
	})
	if err != nil || count != messages {
		t.Errorf("it went through %d of %d messages: %v", count, messages, err)
	}
}
