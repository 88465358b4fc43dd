package eventlog

import (
	"context"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/store/broker"
)

// overtaken is a real stream on which something happens right after a read.
type overtaken struct {
	jetstream.Stream
	afterRead func()
}

func (o *overtaken) GetLastMsgForSubject(ctx context.Context, subject string) (*jetstream.RawStreamMsg, error) {
	m, err := o.Stream.GetLastMsgForSubject(ctx, subject)
	if o.afterRead != nil {
		o.afterRead()
		o.afterRead = nil
	}
	return m, err
}

func TestAHighWaterMarkNeverFalls(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	b, err := broker.Start(broker.Options{})
	must(err)
	defer b.Close()
	conn, err := b.Connect(nats.NoReconnect())
	must(err)
	defer conn.Close()
	log, err := Open(t.Context(), conn, Options{Replicas: 1})
	must(err)
	defer log.Close()

	for id, c := range map[string]struct{ before, meanwhile, mine, want uint64 }{
		"first-write":  {0, 9, 5, 9},
		"later-write":  {2, 9, 5, 9},
		"lower":        {7, 0, 5, 7},
		"still-higher": {0, 3, 5, 5},
	} {
		must(log.marks.raise(t.Context(), id, c.before))
		slow := highWaterMarks{js: log.js, stream: &overtaken{log.marks.stream, func() { must(log.marks.raise(t.Context(), id, c.meanwhile)) }}}
		must(slow.raise(t.Context(), id, c.mine))
		if got, _, err := log.marks.length(t.Context(), id); err != nil || got != c.want {
			t.Errorf("%s: the mark is %d, want %d: %v", id, got, c.want, err)
		}
	}
}
