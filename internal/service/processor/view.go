package processor

import (
	"context"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/projector"
)

// View calls look with the auction as the log has it now, which is the zero
// state for an unknown one. The auction's commands wait meanwhile, and look
// must not keep the state.
func (p *Processor) View(ctx context.Context, auctionID string, look func(*aggregate.State) error) error {
	a := p.acquire(auctionID)
	defer p.release(a)
	return p.withLock(ctx, a, func() error {
		if err := p.catchUp(ctx, a); err != nil {
			return err
		}
		return look(&a.state)
	})
}

// KeepTopics makes the processor keep each auction's topics beside its state from now on.
func (p *Processor) KeepTopics() { p.keepTopics.Store(true) }

// ViewTopics is like [Processor.View], except that it does not read the log if the auction
// has already reached the event numbered upTo. It needs [Processor.KeepTopics].
func (p *Processor) ViewTopics(
	ctx context.Context, auctionID string, upTo uint64, look func(*aggregate.State, *projector.Topics) error,
) error {
	a := p.acquire(auctionID)
	defer p.release(a)
	return p.withLock(ctx, a, func() error {
		if a.topics == nil || a.head.Number < upTo {
			if err := p.catchUp(ctx, a); err != nil {
				return err
			}
		}
		return look(&a.state, a.topics)
	})
}
