package eventlog

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/backoff"
)

// DamageError stops an auction whose log is damaged, or has an event that only a
// newer release understands.
type DamageError struct {
	Auction string
	Event   *events.Error
}

func (e *DamageError) Error() string {
	if errors.Is(e.Event, events.ErrNewerRelease) {
		return fmt.Sprintf("this process cannot run auction %q, though its log is intact: %v", e.Auction, e.Event)
	}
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
//
// A read from the start raises the auction's high-water mark over the events that
// visit accepted, after which no repair removes them. So visit must check them
// against the rules. Any other reader uses [Log.ReadChain].
func (l *Log) Read(ctx context.Context, auctionID string, after Head, visit func(events.Record) error) (Head, error) {
	head, marked, err := l.readOn(ctx, auctionID, after, visit)
	if after.Number == 0 && head.wholeEvents() > marked {
		// The writer of these events may have died before it recorded them.
		l.marks.raiseLater(auctionID, head.wholeEvents())
	}
	return head, err
}

// ReadChain is [Log.Read] from the start, for a caller that does not check the rules. visit may be nil.
func (l *Log) ReadChain(ctx context.Context, auctionID string, visit func(events.Record) error) error {
	if visit == nil {
		visit = func(events.Record) error { return nil }
	}
	_, _, err := l.readOn(ctx, auctionID, Head{}, visit)
	return err
}

// readOn also returns the number of events that a read from the start had to find.
func (l *Log) readOn(
	ctx context.Context, auctionID string, after Head, visit func(events.Record) error,
) (head Head, least uint64, err error) {
	earlier := l.damage(auctionID)
	var stored uint64
	if l.clustered {
		count := func(ctx context.Context) (uint64, error) { return l.confirm(ctx, filterOf(auctionID)) }
		if stored, err = retry(ctx, count); err != nil {
			return after, 0, fmt.Errorf("cannot read the log: %w", err)
		}
	}
	epoch := l.leaders.epoch.Load()
	if after.Number > 0 && (earlier != nil || after.epoch != epoch) {
		if err := l.ReadChain(ctx, auctionID, nil); err != nil {
			return after, 0, err
		}
	}
	after.epoch = epoch
	if stored > 0 && stored == after.messages+after.parts && after.joined == 0 {
		return after, 0, nil
	}
	if after.Number == 0 {
		if least, _, err = l.marks.length(ctx, auctionID); err != nil {
			return after, 0, fmt.Errorf("cannot read the log: %w", err)
		}
		if earlier != nil {
			least = max(least, earlier.Event.Number)
		}
	}
	head, err = l.read(ctx, auctionID, after, least, visit)
	if err == nil && head.messages+head.parts < stored {
		err = errors.New("cannot read the log: a server that no longer leads it answered")
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	known := l.damaged[auctionID] != nil
	if damage, ok := errors.AsType[*DamageError](err); ok {
		l.damaged[auctionID] = damage
		if !known && errors.Is(damage, events.ErrNewerRelease) {
			l.logger.Error("an auction needs a newer release than this process",
				"auction", auctionID, "event", damage.Event.Number)
		} else if !known {
			l.logger.Error("an auction is stopped, as its log is damaged",
				"auction", auctionID, "event", damage.Event.Number, "cause", damage.Event.Err)
		}
	} else if known && err == nil && after.Number == 0 {
		delete(l.damaged, auctionID)
		l.logger.Info("an auction's log is whole again", "auction", auctionID)
	}
	return head, least, err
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
func (l *Log) read(
	ctx context.Context, auctionID string, head Head, least uint64, visit func(events.Record) error,
) (Head, error) {
	head.Auction = auctionID
	for attempt, began := 1, time.Now(); ; attempt++ {
		r := reader{log: l, head: head, visit: visit}
		err := r.readToEnd(ctx, least)
		head = r.head
		if err == nil && r.passedOver {
			// What looked like a stray message may be a damaged event, which its mark would count.
			if least, _, err = l.marks.length(ctx, auctionID); err == nil {
				continue
			}
		}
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
		if attempt >= confirmations && (time.Since(began) > 2*distrust || !l.disputes(ctx, broken, head, least)) {
			return head, &DamageError{auctionID, broken}
		}
		if err := backoff.Sleep(ctx, retryWait); err != nil {
			return head, err
		}
	}
}

// disputes reports whether a loss may be only the word of a leader that has been
// replaced. Such a server goes on answering for some seconds after it can be
// reached again, and so can give every one of the confirmations.
func (l *Log) disputes(ctx context.Context, broken *events.Error, head Head, least uint64) bool {
	if !l.clustered || !errors.Is(broken.Err, errLost) {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, quickTimeout)
	defer cancel()
	stored, err := l.confirm(ctx, filterOf(head.Auction))
	read := head.messages + head.parts
	return err != nil || !l.HasHoles() && (stored > read || stored == read && head.Number >= least)
}
