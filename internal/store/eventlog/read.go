package eventlog

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
)

// DamageError stops an auction whose log is not whole.
type DamageError struct {
	Auction string
	Event   *events.Error
}

func (e *DamageError) Error() string {
	return fmt.Sprintf("auction %q is stopped, as its log is damaged at %v", e.Auction, e.Event)
}

func (e *DamageError) Unwrap() error { return e.Event }

var errLost = errors.New("it was stored, and the store has lost it or cannot read it")

const (
	// bulkEvents is the number of events above which a consumer is quicker than
	// one request for each.
	bulkEvents = 32
	// confirmations is how often damage must be found before it is believed. A
	// leader that has just been replaced can still answer, and knows less.
	confirmations = 3
)

// Read calls visit for each event after the given head, up to at least the last
// one that was stored when Read began. It returns the head that it reached, also
// with an error. A log that is not whole gives a [*DamageError], and Append then
// refuses the auction until a Read has found all of it whole. An error of visit
// is returned as it is.
func (l *Log) Read(ctx context.Context, auctionID string, after Head, visit func(events.Record) error) (Head, error) {
	earlier := l.damage(auctionID)
	if after.Number > 0 && earlier != nil {
		if _, err := l.Read(ctx, auctionID, Head{}, func(events.Record) error { return nil }); err != nil {
			return after, err
		}
	}
	var least uint64
	if after.Number == 0 {
		var err error
		if least, _, err = l.marks.length(ctx, auctionID); err != nil {
			return after, fmt.Errorf("cannot read the log: %w", err)
		}
		if earlier != nil {
			least = max(least, earlier.Event.Number)
		}
	}
	head, err := l.read(ctx, auctionID, after, least, visit)
	if after.Number == 0 && head.Number > least {
		// The writer of these events may have died before it recorded them.
		l.marks.raiseLater(auctionID, head.Number)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	known := l.damaged[auctionID] != nil
	if damage, ok := errors.AsType[*DamageError](err); ok {
		l.damaged[auctionID] = damage
		if !known {
			l.logger.Error("an auction is stopped, as its log is damaged", "auction", auctionID, "event", damage.Event.Number, "cause", damage.Event.Err)
		}
	} else if known && err == nil && after.Number == 0 {
		delete(l.damaged, auctionID)
		l.logger.Info("an auction's log is whole again", "auction", auctionID)
	}
	return head, err
}

func (l *Log) damage(auctionID string) *DamageError {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.damaged[auctionID]
}

// Damaged counts the auctions that reads have found damaged.
func (l *Log) Damaged() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.damaged)
}

// read reports damage if the log has fewer events than least.
func (l *Log) read(ctx context.Context, auctionID string, head Head, least uint64, visit func(events.Record) error) (Head, error) {
	head.Auction = auctionID
	for attempt := 1; ; attempt++ {
		r := reader{log: l, head: head, visit: visit}
		err := r.readToEnd(ctx, least)
		head = r.head
		switch {
		case r.visitErr != nil:
			return head, r.visitErr
		case err == nil:
			return head, nil
		}
		broken, isDamage := errors.AsType[*events.Error](err)
		if !isDamage {
			return head, fmt.Errorf("cannot read the log: %w", err)
		}
		if attempt == confirmations {
			return head, &DamageError{auctionID, broken}
		}
		if err := sleep(ctx, retryWait); err != nil {
			return head, err
		}
	}
}

// message is one stored message. Its zero value is none.
type message struct {
	sequence uint64
	subject  string
	header   nats.Header
	data     []byte
}

// number is 0 if the message does not say.
func (m message) number() uint64 {
	n, _ := strconv.ParseUint(m.header.Get(numberHeader), 10, 64)
	return n
}

func (m message) endsEvent() bool { return !strings.HasSuffix(m.subject, "."+partType) }

// reader turns one auction's messages into checked events.
type reader struct {
	log      *Log
	head     Head
	visit    func(events.Record) error
	visitErr error
	// parts has the bytes of an event that is not yet complete.
	parts []byte
}

func (r *reader) readToEnd(ctx context.Context, least uint64) error {
	filter := filterOf(r.head.Auction)
	end, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return r.log.stream.GetLastMsgForSubject(ctx, filter)
	})
	switch {
	case err != nil:
		return err
	case end.sequence == 0:
		// There is no message, or the last cannot be read. Steps find how many can.
		if r.head.whole > 0 && !r.log.holds(ctx, r.head.whole) {
			return &events.Error{Number: r.head.Number, Err: errLost}
		}
		if err = r.step(ctx, ^uint64(0)); err == nil && r.head.last > 0 {
			err = &events.Error{Number: r.head.Number + 1, Err: errLost}
		}
	case end.sequence < r.head.last:
		err = &events.Error{Number: min(end.number(), r.head.Number) + 1, Err: errLost}
	case end.sequence == r.head.last:
	case end.number() == r.head.Number+1 && end.header.Get(partHeader) == "":
		err = r.add(end)
	default:
		if end.number() > r.head.Number+bulkEvents {
			r.bulk(ctx, end.sequence)
		}
		if r.visitErr == nil {
			err = r.step(ctx, end.sequence)
		}
	}
	if err == nil && (r.head.last < end.sequence || r.head.Number < least) {
		err = &events.Error{Number: r.head.Number + 1, Err: errLost}
	}
	return err
}

// bulk reads through a consumer, which is quicker than step. It stops at any
// trouble and leaves it to step to find out whether there is damage, because a
// consumer skips missing messages, and may run on a replica that lags.
func (r *reader) bulk(ctx context.Context, end uint64) {
	config := jetstream.ConsumerConfig{FilterSubject: filterOf(r.head.Auction), OptStartSeq: r.head.whole + 1}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(requestTimeout, cancel)
	defer silence.Stop()
	_ = r.log.consume(ctx, config, func(m message, pending uint64) bool {
		silence.Stop()
		defer silence.Reset(requestTimeout)
		return r.add(m) == nil && m.sequence < end && pending > 0
	})
}

// step asks the stream's leader for each message up to end.
func (r *reader) step(ctx context.Context, end uint64) error {
	for at := r.head.whole; at < end; {
		m, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return r.log.stream.GetMsg(ctx, at+1, jetstream.WithGetMsgSubject(filterOf(r.head.Auction)))
		})
		if err != nil || m.sequence == 0 {
			return err
		}
		if err := r.add(m); err != nil {
			return err
		}
		at = m.sequence
	}
	return nil
}

func (r *reader) add(m message) error {
	data := m.data
	// An event's first message drops what a writer that died or lost left behind.
	if part := m.header.Get(partHeader); part != "" && part != "1" {
		data = append(r.parts, m.data...) //nolint:gocritic // r.parts is replaced below.
	}
	r.parts = nil
	if !m.endsEvent() && len(data) <= events.MaxBytes {
		r.parts, r.head.last = data, m.sequence
		return nil
	}
	joined := split(data, m.header.Get(sizesHeader))
	for i := r.head.joined; i < len(joined); i++ {
		chain := r.head.Chain
		record, err := chain.Next(joined[i])
		if err != nil {
			return err
		}
		if r.visitErr = r.visit(record); r.visitErr != nil {
			return r.visitErr
		}
		if r.head = r.head.within(chain); i == len(joined)-1 {
			r.head = Head{Chain: chain, whole: m.sequence, last: m.sequence}
		}
	}
	return nil
}

// split cuts joined events apart. Wrong sizes give bytes that fail the chain's check.
func split(data []byte, sizes string) (joined [][]byte) {
	for field := range strings.FieldsSeq(sizes) {
		size, err := strconv.Atoi(field)
		if err != nil || size <= 0 || size >= len(data) {
			break
		}
		joined, data = append(joined, data[:size:size]), data[size:]
	}
	return append(joined, data)
}

// holds reports whether the message can still be read.
func (l *Log) holds(ctx context.Context, sequence uint64) bool {
	m, _ := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) { return l.stream.GetMsg(ctx, sequence) })
	return m.sequence != 0
}

func get(ctx context.Context, request func(context.Context) (*jetstream.RawStreamMsg, error)) (message, error) {
	msg, err := retry(ctx, request)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return message{}, nil
	} else if err != nil {
		return message{}, err
	}
	return message{msg.Sequence, msg.Subject, msg.Header, msg.Data}, nil
}
