package eventlog

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/protocol"
)

// The log's stream denies deletes, and NATS never lifts that. So removing
// messages takes a rewrite: copy the others to a second stream, make the log's
// stream anew, and copy them back. A checked copy exists at every moment, and
// the log cannot be opened until the rewrite is done.

const (
	copyStream = Stream + "_COPY"
	copyPrefix = "coreclock.copy."
	// planSubject ends a complete copy.
	planSubject = copyPrefix + "plan"
)

// ErrRewriting says that a rewrite is under way, or was cut short.
var ErrRewriting = errors.New("the log is being rewritten by coreclock retire or repair: " +
	"if that was cut short, run coreclock repair to finish it")

// Cut says what a rewrite keeps of an auction: all up to a head that [Log.Read]
// returned. A rewrite fails if that is less than the auction's high-water mark.
type Cut struct {
	Auction string
	Keep    Head
	// Retire, with the zero head, removes the auction whatever its mark, and clears the mark.
	Retire bool
}

// plan is all that finishing a rewrite needs to know.
type plan struct {
	Retired  []string
	Messages uint64
	Sum      []byte
}

// Rewrite removes messages from the log, which cannot be used afterwards. Its
// connection needs the right to delete streams. Nothing else may be using the
// log: idle is called to make sure, once no further process can open it.
func (l *Log) Rewrite(ctx context.Context, cuts []Cut, idle func() error) error {
	l.Close()
	config := jetstream.StreamConfig{Name: copyStream, Subjects: []string{copyPrefix + ">"}, Replicas: l.Replicas()}
	copied, err := OpenStream(ctx, l.js, config)
	if err != nil {
		return err
	}
	if err := l.copyOut(ctx, copied, cuts, idle); err != nil {
		return errors.Join(err, l.js.DeleteStream(context.WithoutCancel(ctx), copyStream))
	}
	_, err = FinishRewrite(ctx, l.js.Conn())
	return err
}

// CheckCut fails if the cut would remove an event that its auction is known to have had.
func (l *Log) CheckCut(ctx context.Context, cut Cut) error {
	length, _, err := l.marks.length(ctx, cut.Auction)
	if kept := cut.Keep.wholeEvents(); err == nil && length > kept {
		return fmt.Errorf("auction %q once had %d events, and only %d would be kept", cut.Auction, length, kept)
	}
	return err
}

func (l *Log) copyOut(ctx context.Context, copied jetstream.Stream, cuts []Cut, idle func() error) error {
	if err := idle(); err != nil {
		return err
	}
	var p plan
	keepUpTo := map[string]uint64{}
	for _, cut := range cuts {
		keepUpTo[cut.Auction] = cut.Keep.whole
		if cut.Retire {
			p.Retired = append(p.Retired, cut.Auction)
		} else if err := l.CheckCut(ctx, cut); err != nil {
			return err
		}
	}
	before, err := l.info(ctx, Stream)
	if err != nil {
		return err
	}
	p.Messages, p.Sum, err = transfer(ctx, l.js, l.stream, before.State.LastSeq, func(m message) string {
		if id, _, ok := parseSubject(m.subject); ok {
			if last, isCut := keepUpTo[id]; isCut && m.sequence > last {
				return ""
			}
		}
		return copyPrefix + m.subject
	})
	if err == nil {
		err = checkCopy(ctx, copied, p)
	}
	if err != nil {
		return err
	}
	if after, err := l.info(ctx, Stream); err != nil || after.State.LastSeq != before.State.LastSeq {
		return cmp.Or(err, errors.New("the log was written to meanwhile, so it is left as it was"))
	}
	data, _ := json.Marshal(p) // It holds only strings, bytes and a number.
	_, err = l.js.Publish(ctx, planSubject, data)
	return err
}

// FinishRewrite completes a rewrite whose copy is whole, and gives up any other.
// It reports whether there was one.
func FinishRewrite(ctx context.Context, conn *nats.Conn) (found bool, err error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(retryTimeout))
	if err != nil {
		return false, err
	}
	copied, err := OpenStream(ctx, js, jetstream.StreamConfig{Name: copyStream})
	if errors.Is(err, ErrNoLog) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	last, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return copied.GetLastMsgForSubject(ctx, planSubject)
	})
	if err == nil && last.sequence > 0 {
		var p plan
		if err = json.Unmarshal(last.data, &p); err == nil {
			err = copyBack(ctx, js, copied, p)
		}
	}
	if err != nil {
		return true, err
	}
	return true, js.DeleteStream(ctx, copyStream)
}

func copyBack(ctx context.Context, js jetstream.JetStream, copied jetstream.Stream, p plan) error {
	if err := checkCopy(ctx, copied, p); err != nil {
		return err
	}
	if err := js.DeleteStream(ctx, Stream); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	log, err := OpenStream(ctx, js, logConfig(copied.CachedInfo().Config.Replicas))
	if err != nil {
		return err
	}
	if _, _, err := transfer(ctx, js, copied, p.Messages, func(m message) string { return m.subject }); err != nil {
		return err
	}
	if err := checkCopy(ctx, log, p); err != nil {
		return err
	}
	for _, id := range p.Retired {
		if _, err := js.Publish(ctx, marksPrefix+protocol.Token(id), []byte("0")); err != nil {
			return err
		}
	}
	return nil
}

// checkCopy reads a stream back, and compares it with what was written.
func checkCopy(ctx context.Context, stream jetstream.Stream, p plan) error {
	_, sum, err := transfer(ctx, nil, stream, p.Messages, func(m message) string { return m.subject })
	if err == nil && !slices.Equal(sum, p.Sum) {
		err = fmt.Errorf("the stream %s does not hold what was copied to it", stream.CachedInfo().Config.Name)
	}
	return err
}

// transfer goes through a stream's messages up to last, which must all be there.
// It counts and hashes those to which target gives a subject, and publishes them
// there unless js is nil. Target sees each under its subject in the log.
func transfer(
	ctx context.Context, js jetstream.JetStream, from jetstream.Stream, last uint64, target func(message) string,
) (count uint64, sum []byte, err error) {
	hash := sha256.New()
	if last == 0 {
		return 0, hash.Sum(nil), nil
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(retryTimeout, cancel)
	defer silence.Stop()
	var failure error
	next := uint64(1)
	take := func(m message, _ uint64) bool {
		silence.Reset(retryTimeout)
		if m.sequence != next {
			failure = fmt.Errorf("message %d of the stream %s is missing: run coreclock check",
				next, from.CachedInfo().Config.Name)
			return false
		}
		next, m.subject = next+1, strings.TrimPrefix(m.subject, copyPrefix)
		out := nats.Msg{Subject: target(m), Data: m.data, Header: nats.Header{}}
		if out.Subject == "" {
			return m.sequence < last
		}
		// The guards that a message was first stored under must not apply again.
		for _, name := range []string{numberHeader, partHeader, sizesHeader} {
			if value := m.header.Get(name); value != "" {
				out.Header.Set(name, value)
			}
		}
		fmt.Fprintf(hash, "%q %q %d\n%s", m.subject, out.Header, len(m.data), m.data)
		if js != nil {
			_, failure = js.PublishMsg(ctx, &out, jetstream.WithExpectLastSequence(count))
		}
		count++
		return failure == nil && m.sequence < last
	}
	// In a cluster a new consumer sometimes never delivers, so another goes on from where it stopped.
	for {
		err = consume(ctx, from, jetstream.ConsumerConfig{OptStartSeq: next}, take)
		if err == nil || !transient(err) || backoff.Sleep(ctx, retryWait) != nil {
			return count, hash.Sum(nil), cmp.Or(failure, err)
		}
	}
}
