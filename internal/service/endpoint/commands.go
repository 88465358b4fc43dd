package endpoint

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"reflect"
	"sync"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// command returns the route of the command with the given type.
func command(zero auction.Command) route {
	kind := reflect.TypeOf(zero)
	_, isBidders := zero.(auction.BidderCommand)
	_, isSealed := zero.(auction.SealedBids)
	return route{
		request: kind, reply: reflect.TypeFor[protocol.Receipt](), callers: isNoWorker, isBid: isBidders || isSealed,
		handle: func(ctx context.Context, s *Server, r request) ([]byte, error) {
			if r.caller.Role == wire.Public || r.caller.Role == wire.Monitor {
				return nil, refuse(auction.CodeForbidden, "the %s credentials may send no command", r.caller.Role)
			}
			return s.submitOnce(ctx, r, kind)
		},
	}
}

// commandKey is equal for the copies of one command.
type commandKey struct {
	caller  wire.Party
	verb    wire.Verb
	auction string
	body    [sha256.Size]byte
}

// submitOnce gives the copies of a slow command, which its sender repeats, one answer.
// They then add no load, and the first one's time of arrival counts.
func (s *Server) submitOnce(ctx context.Context, r request, kind reflect.Type) ([]byte, error) {
	key := commandKey{r.caller, r.verb, r.auction, sha256.Sum256(r.body)}
	first, isCopy := s.inFlight.LoadOrStore(key, sync.OnceValues(func() (reply []byte, err error) {
		defer s.inFlight.Delete(key)
		err = recovery.Call(func() (err error) { reply, err = s.submit(ctx, r, kind); return err })
		return reply, err
	}))
	if isCopy {
		// The first copy may be waiting for a close, which must not wait for this one.
		r.arrival.Done()
	}
	return first.(func() ([]byte, error))()
}

func (s *Server) submit(ctx context.Context, r request, kind reflect.Type) (reply []byte, err error) {
	var envelope wire.Envelope
	defer func() { s.recordRefusal(r, envelope.CommandID, err) }()
	release := func() {}
	if r.caller.Role == wire.Bidder {
		// A bidder has one command at a time waiting for the auction, so its flood
		// delays a rival by one command at most.
		if release, err = r.limiter.takeTurn(ctx); err != nil {
			return nil, err
		}
		defer release()
	}
	if r.isAbandoned() {
		return nil, context.DeadlineExceeded
	}
	target := reflect.New(kind)
	if err := decode(r, &envelope, target.Interface()); err != nil {
		return nil, err
	}
	submission := processor.Submission{
		Auction: r.auction, CommandID: envelope.CommandID, Actor: auction.Actor(r.caller),
		Command: target.Elem().Interface().(auction.Command), Arrival: r.arrival, GiveUp: r.giveUp, StepAside: release,
	}
	//exhaustive:ignore Other commands go to the processor as they are.
	switch c := submission.Command.(type) {
	case auction.OpenAuction:
		c.ID = cmp.Or(c.ID, r.auction)
		submission.Command = c
	case auction.Publish:
		if r.caller.Role == wire.Auctioneer {
			if submission.Check, err = s.config.Coordinator.CheckResults(ctx, r.auction); err != nil {
				return nil, err
			}
		}
	}
	stored, err := s.config.Processor.Store(ctx, submission)
	if err != nil {
		return nil, err
	}
	receipt, err := s.config.Notary.For(stored.ServiceKey, stored.SeedCommitment).Receipt(protocol.Receipt{
		Auction: r.auction, Command: string(r.verb), CommandID: envelope.CommandID, Actor: submission.Actor, Time: stored.Time, Hash: stored.Hash.String(),
	})
	if err != nil {
		return nil, err
	}
	return json.Marshal(receipt)
}

// recordRefusal adds a refused command to the record, without holding its answer up.
func (s *Server) recordRefusal(r request, commandID string, err error) {
	refusals, refused := errors.AsType[auction.Refusals](err)
	if !refused || refusals[0].Code == auction.CodeUnknownAuction {
		return
	}
	omitted, allowed := r.limiter.refusals.Take()
	if !allowed {
		return
	}
	s.running.Go(func() {
		ctx, cancel := context.WithTimeout(s.work, requestTimeout/10)
		defer cancel()
		if err := s.refused.Add(ctx, r.auction, protocol.RefusedCommand{
			Time: r.arrived.UTC(), Actor: auction.Actor(r.caller), Command: string(r.verb), CommandID: commandID, Refusals: refusals, Omitted: omitted,
		}); err != nil {
			s.config.Logger.Warn("a refused command was not recorded", "auction", r.auction, "error", err)
		}
	})
}
