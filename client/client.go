// Package client talks to a running coreclock service. It sends commands so
// that retries are safe, asks queries, and follows topics without gaps.
//
// What a client may do and see follows from the credentials of its connection.
package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"golang.org/x/sync/semaphore"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// ErrNoAnswer is wrapped by the error of a request that the client gave up on.
// A command may still have been stored: send it again with the same id.
var ErrNoAnswer = errors.New("no answer from the service")

// Client is for one auction. It may be used by many goroutines at once.
//
// Its methods return [auction.Refusals] when the service refuses, and a
// [*protocol.Error] when it fails for good. They retry after a lost
// connection, a time-out, a busy service and a rate limit.
type Client struct {
	// Patience bounds how long one call goes on retrying. With zero, only its
	// context does. Set it before the first call.
	Patience time.Duration

	conn    *nats.Conn
	auction string
	signing *signing
	history *history
	// reruns is set by WithReruns.
	reruns *int
	// effects is set by WithEffects.
	effects string
	// unseen marks a copy whose answers the caller is not shown.
	unseen bool
}

// New returns a client of the auction, which need not be open yet. The
// connection should reconnect without limit: see [nats.MaxReconnects].
//
// Give the connection every server of a cluster. When its server is frozen or cut
// off from the service, the client moves it to another with [nats.Conn.ForceReconnect].
func New(conn *nats.Conn, auctionID string) *Client {
	return &Client{
		conn: conn, auction: auctionID, signing: &signing{conducting: semaphore.NewWeighted(1)},
		history: &history{unanswered: map[string]*int{}},
	}
}

const (
	// A request that has no answer is sent again every resendEvery, for as long as an
	// election can take. After that the wait doubles, up to longestWait.
	resendEvery, election = time.Second, 10 * time.Second
	// longestWait is also how long each attempt is waited for.
	longestWait = time.Minute
	// The pause after a failed attempt doubles too.
	firstPause, longestPause = 20 * time.Millisecond, 500 * time.Millisecond
)

// call sends body until it is answered, and decodes the reply.
//
// A silent attempt may be lost or just slow. So it is not given up: another is sent
// beside it, and the first answer counts. The service treats the two as one.
func call[Reply any](ctx context.Context, c *Client, verb wire.Verb, body []byte) (reply Reply, err error) {
	if err := auction.CheckName(c.auction); err != nil {
		return reply, fmt.Errorf("auction: %w", err)
	}
	start, caller := time.Now(), ctx
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	if c.Patience > 0 {
		ctx, cancel = context.WithTimeout(ctx, c.Patience)
		defer cancel()
	}
	type attempt struct {
		answer *nats.Msg
		err    error
	}
	var lastPart atomic.Int64
	request := wire.Request{
		Subject: wire.RequestSubject(c.auction, verb), Body: body, PartTimeout: longestWait,
		OnPart: func() { lastPart.Store(int64(time.Since(start))) },
	}
	request.GiveUp, _ = ctx.Deadline()
	ended := make(chan attempt)
	send := func() {
		answer, err := request.Send(ctx, c.conn)
		select {
		case ended <- attempt{answer, err}:
		case <-ctx.Done():
		}
	}
	// A large request takes longer to decide: allow a second for each megabyte.
	wait := resendEvery + time.Duration(len(body))*time.Microsecond
	pauses := backoff.Exponential{First: firstPause, Longest: longestPause}
	next := time.NewTimer(wait)
	defer next.Stop()
	go send()
	for err = context.DeadlineExceeded; ctx.Err() == nil; {
		select {
		case <-ctx.Done():
		case <-next.C:
			if at := time.Duration(lastPart.Load()); at == 0 || time.Since(start)-at >= wait {
				var cause error
				if time.Since(start) > election+wait {
					cause = wire.ErrSilent
				}
				wire.LeaveBadServer(c.conn, cause)
				go send()
			}
			if time.Since(start) > election {
				wait = max(wait, min(2*wait, longestWait))
			}
			next.Reset(wait)
		case a := <-ended:
			if a.err == nil {
				a.err = decode(a.answer, &reply)
			}
			if a.err == nil {
				c.noteReruns(verb, a.answer.Header)
			}
			switch {
			case a.err != nil && ctx.Err() != nil:
				continue
			case errors.Is(a.err, nats.ErrConnectionClosed):
				return reply, fmt.Errorf("%w: %w", ErrNoAnswer, whyClosed(c.conn))
			case a.err == nil || !transient(a.err):
				return reply, a.err
			}
			err = a.err
			wire.LeaveBadServer(c.conn, err)
			lastPart.Store(0)
			next.Reset(pauses.Next())
		}
	}
	if caller.Err() != nil {
		return reply, fmt.Errorf("%w: %s: %w", ErrNoAnswer, describe(err), context.Cause(caller))
	}
	return reply, fmt.Errorf("%w in %s: %s", ErrNoAnswer, c.Patience, describe(err))
}

func decode[Reply any](answer *nats.Msg, reply *Reply) error {
	if answer.Header.Get(micro.ErrorCodeHeader) == "" {
		if err := json.Unmarshal(answer.Data, reply); err != nil {
			return fmt.Errorf("the service's reply cannot be read: %w", err)
		}
		return nil
	}
	var problem wire.Problem
	switch err := json.Unmarshal(answer.Data, &problem); {
	case err == nil && len(problem.Refusals) > 0:
		return problem.Refusals
	case err == nil && problem.Error != nil:
		return problem.Error
	default:
		return &protocol.Error{Code: protocol.CodeInternal, Message: answer.Header.Get(micro.ErrorHeader)}
	}
}

// transient reports whether another attempt may succeed.
func transient(err error) bool {
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return refusals[0].Code == protocol.CodeTooFrequent || refusals[0].Code == protocol.CodeInterrupted
	}
	if failure, failed := errors.AsType[*protocol.Error](err); failed {
		return failure.Code == protocol.CodeUnavailable
	}
	return slices.ContainsFunc([]error{
		context.DeadlineExceeded, nats.ErrNoResponders, nats.ErrDisconnected, nats.ErrReconnectBufExceeded,
	}, func(known error) bool { return errors.Is(err, known) })
}

func whyClosed(conn *nats.Conn) error {
	err := cmp.Or(conn.LastError(), nats.ErrConnectionClosed)
	// After a reconnection this error has only the server's words.
	if strings.EqualFold(err.Error(), nats.ErrAuthorization.Error()) {
		return fmt.Errorf("the credentials have been withdrawn: %w", nats.ErrAuthorization)
	}
	return err
}

// describe gives the last attempt's error as text alone. A refusal of that
// attempt says nothing about an earlier one, so callers must not find it.
func describe(err error) string {
	switch {
	case errors.Is(err, nats.ErrNoResponders):
		return "it is not running, or these credentials are for another auction"
	case errors.Is(err, context.DeadlineExceeded):
		return "the request timed out"
	default:
		return err.Error()
	}
}
