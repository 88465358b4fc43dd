package embedded

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
)

// Play sends a script through the log, has a worker solve its closes, publishes
// the result, and returns the end of the log. It takes up an auction where an
// earlier Play left it, and retries a solve that failed there.
func (s *Store) Play(ctx context.Context, script *auctionfile.Script, options solving.Options) (events.Chain, error) {
	p := &player{
		store: s, processor: processor.New(s.Log), auction: script.File().ID,
		workerEnded: make(chan error, 1), changed: make(chan struct{}, 1),
	}
	_, found, err := p.status(ctx)
	if err != nil {
		return events.Chain{}, err
	}
	p.found = found.Number
	stop, err := s.Watch(ctx, func(string, uint64) {
		select {
		case p.changed <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return events.Chain{}, err
	}
	defer stop()

	var working sync.WaitGroup
	defer working.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	coordinator, stopCoordinator, err := solving.NewCoordinator(solving.Config{
		Backend: solving.OnJetStream(s.Log, p.auction), Processor: p.processor, WithoutProofs: true,
	})
	if err != nil {
		return events.Chain{}, err
	}
	defer stopCoordinator()
	// The worker waits until the log has proved to hold this very auction.
	p.startWorker = sync.OnceFunc(func() {
		working.Go(func() { p.workerEnded <- solving.NewWorker(coordinator, options).Run(ctx, 1) })
	})

	if _, err := script.Play(ctx, p); err != nil {
		return events.Chain{}, err
	}
	return p.publish(ctx)
}

var auctioneer = auction.Actor{Role: auction.AuctioneerRole}

// player is an [auctionfile.Target].
type player struct {
	store       *Store
	processor   *processor.Processor
	auction     string
	startWorker func()
	workerEnded chan error
	// found is the number of events that earlier runs left.
	found uint64
	// changed gets a value when the subscription to the log brings an event.
	changed chan struct{}
}

func (p *player) Send(ctx context.Context, id string, command auction.Command) error {
	_, err := p.processor.Submit(ctx, p.auction, id, auction.Actor{Role: auction.SystemRole}, command)
	return err
}

func (p *player) Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error) {
	for {
		var (
			outcome auction.Outcome
			solved  bool
			status  aggregate.Status
			length  uint64
		)
		err := p.processor.View(ctx, p.auction, func(s *aggregate.State) error {
			outcome, solved = s.Outcome(round)
			status, length = s.Status(), s.Chain().Number
			return nil
		})
		switch {
		case err != nil || solved:
			return outcome, err
		case status.Step == aggregate.Cancelled:
			return outcome, fmt.Errorf("auction %q has been cancelled", p.auction)
		case status.Step == aggregate.Failed && length <= p.found:
			id, retry := fmt.Sprintf("retry-%d", length), auction.RetrySolve{RoundID: round}
			if _, err := p.processor.Submit(ctx, p.auction, id, auctioneer, retry); err != nil {
				return outcome, err
			}
		case status.Step == aggregate.Failed:
			return outcome, fmt.Errorf("cannot solve %s: %s", round, status.Failure)
		}
		p.startWorker()
		select {
		case <-p.changed:
		case err := <-p.workerEnded:
			return outcome, cmp.Or(ctx.Err(), err)
		case <-time.After(time.Second):
			// A store that can no longer be written sends no event to say so.
			if err := p.store.broker.Check(); err != nil {
				return outcome, fmt.Errorf("the store has failed: %w", err)
			}
		case <-ctx.Done():
			return outcome, ctx.Err()
		}
	}
}

func (p *player) publish(ctx context.Context) (events.Chain, error) {
	status, chain, err := p.status(ctx)
	if err != nil || status.Step == aggregate.Published {
		return chain, err
	}
	receipt, err := p.processor.Submit(ctx, p.auction, "publish", auctioneer, auction.Publish{})
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		// Not wrapped, since this refusal is no fault of the file.
		return chain, errors.New("cannot publish the result: " + refusals.Error())
	}
	return events.Chain{Auction: p.auction, Number: receipt.Number, Head: receipt.Hash}, err
}

func (p *player) status(ctx context.Context) (status aggregate.Status, chain events.Chain, err error) {
	err = p.processor.View(ctx, p.auction, func(s *aggregate.State) error {
		status, chain = s.Status(), s.Chain()
		return nil
	})
	return status, chain, err
}
