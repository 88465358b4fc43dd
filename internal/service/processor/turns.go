package processor

import (
	"context"

	"github.com/coreclock/coreclock/internal/recovery"
)

// This file shares an auction's lock fairly. A call first takes its sender's turn, and
// only then queues for the lock. However many calls one sender makes, a call of another
// therefore waits for just one of them.
//
// A turn is held only while waiting for the lock or holding it. A call that waited for
// anything else with its turn could be waiting for its own sender's next call.

type senderKey struct{}

// WithSender names the sender of the calls that are made with the context. All calls
// that have no sender share one turn.
func WithSender(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, senderKey{}, name)
}

// SenderOf returns the name that [WithSender] gave, or "".
func SenderOf(ctx context.Context) string {
	name, _ := ctx.Value(senderKey{}).(string)
	return name
}

// fifoLock is a lock whose waiters are served in order, and can give up. It holds a value while it is taken.
type fifoLock chan struct{}

func (l fifoLock) take(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case l <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l fifoLock) free() { <-l }

// turn is one sender's, in one auction. Processor.mu guards users.
type turn struct {
	fifoLock
	users int
}

// takeTurn waits for the turn of the context's sender.
func (p *Processor) takeTurn(ctx context.Context, a *entry) (release func(), err error) {
	sender := SenderOf(ctx)
	p.mu.Lock()
	t := a.turns[sender]
	if t == nil {
		t = &turn{fifoLock: make(fifoLock, 1)}
		a.turns[sender] = t
	}
	t.users++
	p.mu.Unlock()
	leave := func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		t.users--
		if t.users == 0 {
			delete(a.turns, sender)
		}
	}
	p.yield(ctx)
	if err := t.take(ctx); err != nil {
		leave()
		return nil, err
	}
	return func() { t.free(); leave() }, nil
}

// withLock calls f while it holds the auction's lock. The context bounds only the wait.
func (p *Processor) withLock(ctx context.Context, a *entry, f func() error) error {
	releaseTurn, err := p.takeTurn(ctx, a)
	if err != nil {
		return err
	}
	defer releaseTurn()
	p.yield(ctx)
	err = a.lock.take(ctx)
	p.yield(ctx)
	if err != nil {
		return err
	}
	defer a.lock.free()
	err = recovery.Call(f)
	if recovery.Panicked(err) {
		// The state may have been left half changed.
		a.loaded = loaded{}
	}
	return err
}

func (p *Processor) yield(ctx context.Context) {
	if p.Yield != nil {
		p.Yield(ctx)
	}
}
