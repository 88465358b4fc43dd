package api

import (
	"context"
	"errors"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the answers that go on for longer than one reply. They run in the
// caller's goroutine, and end when the service drains.

// ErrReaderGone is for a transport to wrap when it can no longer write to its caller.
var ErrReaderGone = errors.New("the reader has gone")

// Follow is [feed.Feed.Follow] for a caller, under its role and its quota. Of the request it
// uses the caller, the account and the auction. The reply has no body unless it is a problem.
func (s *Service) Follow(ctx context.Context, in Request, q wire.HistoryQuery, take func([]feed.Encoded) error) Reply {
	in.Verb = wire.Follow
	return s.stream(ctx, in, isNoWorker, func(ctx context.Context, r *request) error {
		audience, err := audienceOf(r.Caller, q.Topic)
		if err != nil {
			return err
		}
		if !r.limiter.streams.TryAcquire(1) {
			return tooFrequent("already follow %d topics", r.limiter.Streams)
		}
		defer r.limiter.streams.Release(1)
		return s.feed.Follow(ctx, r.Auction, audience, q.After, take)
	})
}

// Download calls write, which sends an auction's archive or proof, if the caller is the auctioneer or the monitor.
// That costs about as much as a report, and has the same limits. The reply is as for [Service.Follow].
func (s *Service) Download(ctx context.Context, in Request, write func(context.Context) error) Reply {
	callers := func(p wire.Party) bool { return p.Role == auction.AuctioneerRole || p.Role == protocol.MonitorRole }
	return s.stream(ctx, in, callers, func(ctx context.Context, r *request) error {
		if err := r.limiter.charge(DefaultRate); err != nil {
			return err
		}
		if err := s.viewOpened(ctx, r.Auction, func(*aggregate.State) error { return nil }); err != nil {
			return err
		}
		if !r.limiter.report.TryAcquire(1) {
			return refuse(protocol.CodeTooFrequent,
				"these credentials already have a download or a report under way: wait, and send this again")
		}
		defer r.limiter.report.Release(1)
		return write(ctx)
	})
}

func (s *Service) stream(
	ctx context.Context, in Request, callers func(wire.Party) bool, answer func(context.Context, *request) error,
) Reply {
	r := &request{Request: in, route: route{callers: callers}, arrived: time.Now()}
	ctx, cancel := s.untilDrain(ctx)
	defer cancel()
	err := recovery.Call(func() error {
		if err := s.admit(r); err != nil {
			return err
		}
		return answer(processor.WithSender(ctx, r.limiter.sender), r)
	})
	if err != nil && (ctx.Err() != nil || errors.Is(err, ErrReaderGone)) {
		// That is the usual end of a stream, and is not worth a line in the log.
		err = &protocol.Error{Code: protocol.CodeUnavailable, Message: "the service has ended this reply: ask again"}
	}
	return s.replyTo(r, nil, err)
}

// FollowForOperator is [feed.Feed.Follow] under no role and no quota, for a webhook. Senders take
// turns at an auction, and this one goes by the given name.
func (s *Service) FollowForOperator(
	ctx context.Context, name, auctionID string, q wire.HistoryQuery, take func([]feed.Encoded) error,
) error {
	audience, err := audienceOf(wire.Party{Role: auction.AuctioneerRole}, q.Topic)
	if err != nil {
		return err
	}
	return s.feed.Follow(processor.WithSender(ctx, name), auctionID, audience, q.After, take)
}
