package eventlog

import (
	"bytes"
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
)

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
	// passedOver says that a stray message was met.
	passedOver bool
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
	case end.number() == r.head.Number+1 && end.header.Get(partHeader) == "" && r.isNext(end):
		err = r.add(end)
	default:
		// A consumer may run on a replica that has what the leader has lost, and so hide the loss.
		if end.number() > r.head.Number+bulkEvents && !r.log.leaders.hasHoles.Load() {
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
	r.head.parts = 0
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(requestTimeout, cancel)
	defer silence.Stop()
	_ = consume(ctx, r.log.stream, config, func(m message, pending uint64) bool {
		silence.Stop()
		defer silence.Reset(requestTimeout)
		return r.add(m) == nil && m.sequence < end && pending > 0
	})
}

// step asks the stream's leader for each message up to end.
func (r *reader) step(ctx context.Context, end uint64) error {
	r.head.parts = 0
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
		r.parts, r.head.last, r.head.parts = data, m.sequence, r.head.parts+1
		return nil
	}
	joined := split(data, m.header.Get(sizesHeader))
	for i := r.head.joined; i < len(joined); i++ {
		chain := r.head.Chain
		record, err := chain.Next(joined[i])
		if err != nil && i == 0 && isStray(joined[i], chain) {
			r.passOver(m)
			return nil
		} else if err != nil {
			return err
		}
		if r.visitErr = r.visit(record); r.visitErr != nil {
			return r.visitErr
		}
		if r.head = r.head.within(chain); i == len(joined)-1 {
			r.head = r.head.after(chain, m.sequence)
		}
	}
	return nil
}

// isStray reports whether bytes that are not the next event are certain to be no
// later one either. An intact later event shows that one before it is lost.
func isStray(data []byte, chain events.Chain) bool {
	record, err := events.Decode(data)
	if err != nil {
		return !errors.Is(err, events.ErrNewerRelease)
	}
	return record.Auction != chain.Auction || record.Number <= chain.Number
}

func (r *reader) passOver(m message) {
	r.head, r.passedOver = r.head.after(r.head.Chain, m.sequence), true
	r.log.strays.Add(1)
	r.log.logger.Warn("a message on the log's subjects is no event of its auction, and is passed over", "auction", r.head.Auction, "sequence", m.sequence)
}

// Strays counts the times that a read has passed over a message that is no event.
func (l *Log) Strays() uint64 { return l.strays.Load() }

// isNext reports whether a message can be taken without looking at any before it.
// A cluster's reader has to count every message. A stray one can claim any number,
// but only the next event names the hash of this one.
func (r *reader) isNext(m message) bool {
	return !r.log.clustered && bytes.Contains(m.data, r.head.Head[:])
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
