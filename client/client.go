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
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/auction"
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
}

// New returns a client of the auction, which need not be open yet. The
// connection should reconnect without limit: see [nats.MaxReconnects].
func New(conn *nats.Conn, auctionID string) *Client {
	return &Client{conn: conn, auction: auctionID}
}

const (
	// The wait for an answer doubles with each time-out, so that a lost request
	// is repeated soon and a slow one is still answered.
	firstWait   = 2 * time.Second
	longestWait = time.Minute
	// The pause between attempts doubles too.
	firstPause   = 20 * time.Millisecond
	longestPause = time.Second
)

// call sends body until it is answered, and decodes the reply.
func call[Reply any](ctx context.Context, c *Client, verb wire.Verb, body []byte) (Reply, error) {
	var reply Reply
	if err := auction.CheckName(c.auction); err != nil {
		return reply, fmt.Errorf("auction: %w", err)
	}
	start, subject := time.Now(), wire.RequestSubject(c.auction, verb)
	// A large request takes longer to decide: allow a second for each megabyte.
	wait := firstWait + time.Duration(len(body))*time.Microsecond
	for pause := firstPause; ; pause = min(2*pause, longestPause) {
		answer, err := wire.Call(ctx, c.conn, subject, body, wait)
		if err == nil {
			err = decode(answer, &reply)
		}
		switch {
		case err == nil:
			return reply, nil
		case ctx.Err() != nil:
			return reply, fmt.Errorf("%w: %w", ErrNoAnswer, context.Cause(ctx))
		case errors.Is(err, nats.ErrConnectionClosed):
			return reply, fmt.Errorf("%w: %w", ErrNoAnswer, whyClosed(c.conn))
		case !transient(err):
			return reply, err
		case c.Patience > 0 && time.Since(start) >= c.Patience:
			return reply, fmt.Errorf("%w in %s: %s", ErrNoAnswer, c.Patience, describe(err))
		case errors.Is(err, context.DeadlineExceeded):
			wait = max(wait, min(2*wait, longestWait))
		}
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-ctx.Done():
			return reply, fmt.Errorf("%w: %s: %w", ErrNoAnswer, describe(err), context.Cause(ctx))
		}
	}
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
