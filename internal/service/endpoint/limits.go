package endpoint

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// DefaultRate is the default of [Config.Rate].
const DefaultRate = 50

// bytesPerRequest is the size that counts as one more request against the rate.
const bytesPerRequest = 128 << 10

// quota bounds what one set of credentials may ask of one process.
type quota struct {
	// bytes bounds one request, and rate multiplies [Config.Rate].
	bytes, rate int
	// running bounds the unanswered requests to one auction.
	running int
	// transfers bounds the requests and replies that are travelling in parts.
	transfers int
}

func quotaOf(party wire.Party) quota {
	switch {
	case party.SeesAll() || party.Role == wire.Worker:
		return quota{bytes: 256 << 20, rate: 200, running: 1024, transfers: 32}
	case party.Role == wire.Bidder:
		return quota{bytes: 16 << 20, rate: 1, running: 32, transfers: 4}
	default:
		return quota{bytes: 4 << 10, rate: 1, running: 256, transfers: 32}
	}
}

// limiter holds one set of credentials to its quota. Nothing is
// shared between callers, so that a refusal never tells one of another's load.
type limiter struct {
	quota
	tokens *rate.Limiter
	// turn holds a value while one of a bidder's commands is with the processor.
	turn     chan struct{}
	refusals refused.Budget

	mu         sync.Mutex
	unanswered map[string]int // by auction
	parked     map[string]*transfer
}

// limiterFor returns the limiter of the caller's account. There are only as many
// limiters as there are credentials.
func (s *Server) limiterFor(account string, party wire.Party) *limiter {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := account + " " + party.String()
	if s.limiters[key] == nil {
		q := quotaOf(party)
		perSecond := s.config.Rate * float64(q.rate)
		s.limiters[key] = &limiter{
			quota:      q,
			turn:       make(chan struct{}, 1),
			tokens:     rate.NewLimiter(rate.Limit(perSecond), int(min(max(4*perSecond, 1), 1e9))),
			unanswered: map[string]int{},
			parked:     map[string]*transfer{},
		}
	}
	return s.limiters[key]
}

// admit charges for a request of the given size.
func (l *limiter) admit(size int64) error {
	if size > int64(l.bytes) {
		return refuse(protocol.CodeTooLarge, "the request has %d bytes, and the limit for these credentials is %d", size, l.bytes)
	}
	return l.charge(1 + int(size/bytesPerRequest))
}

func (l *limiter) takeTurn(ctx context.Context) (release func(), err error) {
	select {
	case l.turn <- struct{}{}:
		return sync.OnceFunc(func() { <-l.turn }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// charge counts so many requests against the rate.
func (l *limiter) charge(requests int) error {
	if !l.tokens.AllowN(time.Now(), min(requests, l.tokens.Burst())) {
		return refuse(protocol.CodeTooFrequent, "these credentials may send %g requests a second: wait, and send this again", float64(l.tokens.Limit()))
	}
	return nil
}

// enter counts a request to the auction as running, until leave.
func (l *limiter) enter(auctionID string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unanswered[auctionID] >= l.running {
		return refuse(protocol.CodeTooFrequent, "these credentials already have %d requests to the auction waiting: wait, and send this again", l.running)
	}
	l.unanswered[auctionID]++
	return nil
}

func (l *limiter) leave(auctionID string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unanswered[auctionID]--; l.unanswered[auctionID] == 0 {
		delete(l.unanswered, auctionID)
	}
}
