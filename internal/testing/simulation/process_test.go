package simulation

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/protocol"
)

// longestHop is the most that a message takes one way, when nothing is wrong.
const longestHop = 2 * time.Millisecond

// process is one life of a serve process. A restart makes a new one.
type process struct {
	*world
	name string
	// service is nil until the process has started.
	service *api.Service
	started time.Time
	// stop drains the process. It returns at once.
	stop func()

	// A dead process gets no more steps, so it stays frozen until the run ends.
	dead, draining bool
	// cutOffUntil is when the process can reach the others again, and slowUntil when its disk recovers.
	cutOffUntil, slowUntil time.Time
}

func (p *process) isCutOff() bool { return p.dead || time.Now().Before(p.cutOffUntil) }

func (p *process) takesRequests() bool { return p.service != nil && !p.draining && !p.isCutOff() }

func (p *process) hop() time.Duration { return p.between(longestHop/10, longestHop) }

// diskHop is a hop to or from the store.
func (p *process) diskHop() time.Duration {
	if time.Now().Before(p.slowUntil) {
		return p.between(20*time.Millisecond, 400*time.Millisecond)
	}
	return p.hop()
}

// attemptKey holds the number of the attempt that a context works for.
type attemptKey struct{}

var errOver = errors.New("the run is over")

// call blocks a goroutine of the process until the scheduler calls finish. Plan says when that is.
func call[T any](ctx context.Context, p *process, what string, plan func(finish func(T, error))) (value T, err error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	attempt, _ := ctx.Value(attemptKey{}).(int)
	p.post(fmt.Sprint(p.name, " ", attempt, " ", processor.SenderOf(ctx), " ", what), func() {
		if !p.dead {
			plan(func(value T, err error) {
				if !p.dead {
					done <- result{value, err}
				}
			})
		}
	})
	select {
	case r := <-done:
		return r.value, r.err
	case <-p.over:
		return value, errOver
	case <-ctx.Done():
		p.yieldAfter(ctx, what)
		return value, ctx.Err()
	}
}

// yield lets the seed choose which goroutine goes on, and now and then makes one slow.
func (p *process) yield(ctx context.Context) { p.yieldAfter(ctx, "") }

func (p *process) yieldAfter(ctx context.Context, what string) {
	_, _ = call(context.WithoutCancel(ctx), p, "yield "+what, func(finish func(struct{}, error)) {
		var delay time.Duration
		if p.chance(5) {
			delay = p.hop()
		}
		p.after(delay, func() { finish(struct{}{}, nil) })
	})
}

// ask does something in the store. It waits out a cut, as the real store's retries do.
func ask[T any](ctx context.Context, p *process, what string, do func() T) (T, error) {
	return call(ctx, p, what, func(finish func(T, error)) {
		p.after(max(time.Until(p.cutOffUntil), 0)+p.diskHop(), func() {
			value := do()
			p.after(p.diskHop(), func() { finish(value, nil) })
		})
	})
}

// startProcess starts a serve process, with a worker of its own if solves is set.
func (w *world) startProcess(slot int) {
	w.lives++
	p := &process{world: w, name: fmt.Sprintf("serve-%d.%d", slot, w.lives)}
	w.processes[slot] = p
	ctx, stop := context.WithCancel(w.life)
	p.stop = stop
	solves := slot == 0 && w.hasTrustedWorker
	w.running.Go(func() {
		if err := p.run(ctx, solves); err != nil && ctx.Err() == nil && !errors.Is(err, errOver) {
			w.post(p.name, func() { w.failf("%s ended: %v", p.name, err) })
		}
	})
}

// run does what service.Run does.
func (p *process) run(ctx context.Context, solves bool) error {
	core := processor.New(simulatedLog{p})
	core.Yield = p.yield
	coordinator, stopCoordinator, err := solving.NewCoordinator(solving.Config{
		Backend:   solving.Backend{Queue: simulatedQueue{p}, Store: simulatedProofs{p}, Bus: simulatedBus{p}},
		Processor: core,
	})
	if err != nil {
		return err
	}
	defer stopCoordinator()
	service, err := api.Start(ctx, api.Config{
		Coordinator: coordinator, Refused: simulatedRefusals{p}, Notary: p.notary,
		Publish: func(m protocol.Message) error {
			p.post(p.name+" publish "+m.ID, func() { p.checkPublished(m) })
			return nil
		},
	})
	if err != nil {
		return err
	}
	p.post(p.name+" started", func() { p.service, p.started = service, time.Now() })
	var working sync.WaitGroup
	if solves {
		working.Go(func() { _ = solving.NewWorker(coordinator, p.workerOptions).Run(ctx, 1) })
	}
	<-ctx.Done()
	working.Wait()
	draining, cancel := context.WithTimeout(p.life, 20*time.Second)
	defer cancel()
	service.Drain(draining)
	p.post(p.name+" stopped", func() { p.dead = true })
	return nil
}
