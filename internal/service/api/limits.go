package api

import (
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/protocol"
)

// DefaultRate is the default of [Config.Rate].
const DefaultRate = 50

// bytesPerRequest is the size that counts as one more request against the rate.
const bytesPerRequest = 128 << 10

// Quota bounds what one set of credentials may ask of one process.
type Quota struct {
	// Bytes bounds one request. The unanswered large ones may have twice as much together.
	Bytes int64
	// Running bounds the unanswered requests to one auction.
	Running int
	// Transfers bounds the requests and replies that a transport carries in parts at once.
	Transfers int
	// Streams bounds the topics that are followed at once through [Service.Follow].
	Streams int
	// rate multiplies [Config.Rate].
	rate float64
}

// QuotaOf returns the quota of each of a party's credentials.
func QuotaOf(party protocol.Party) Quota {
	switch {
	case party.SeesAll() || party.Role == protocol.WorkerRole:
		return Quota{Bytes: 256 << 20, rate: 200, Running: 1024, Transfers: 32, Streams: 1024}
	case party.Role == auction.BidderRole:
		return Quota{Bytes: 16 << 20, rate: 1, Running: 32, Transfers: 4, Streams: 32}
	default:
		return Quota{Bytes: 4 << 10, rate: 1, Running: 256, Transfers: 32, Streams: 2048}
	}
}

// credentials names one set of credentials.
type credentials struct {
	account string
	party   protocol.Party
}

// limiter holds one set of credentials to its quota. Nothing is
// shared between callers, so that a refusal never tells one of another's load.
type limiter struct {
	Quota
	// sender is the name under which the processor gives these credentials their turns.
	sender          string
	tokens          *rate.Limiter
	report, streams *semaphore.Weighted
	refusals        refused.Budget

	mu         sync.Mutex
	unanswered map[string]int // by auction
	// largeBytes adds up the unanswered requests that are larger than bytesPerRequest.
	largeBytes int64
}

// limiterFor makes a limiter on first use. There are only as many as there are credentials.
func (s *Service) limiterFor(c credentials) *limiter {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.limiters[c] == nil {
		q := QuotaOf(c.party)
		perSecond := s.config.Rate * q.rate
		s.limiters[c] = &limiter{
			Quota:      q,
			sender:     c.party.String() + " " + c.account,
			tokens:     rate.NewLimiter(rate.Limit(perSecond), int(min(max(4*perSecond, 1), 1e9))),
			report:     semaphore.NewWeighted(1),
			streams:    semaphore.NewWeighted(int64(q.Streams)),
			unanswered: map[string]int{},
		}
	}
	return s.limiters[c]
}

// admit charges for a request of the given size.
func (l *limiter) admit(size int64) error {
	if size > l.Bytes {
		return refuse(protocol.CodeTooLarge,
			"the request has %d bytes, and the limit for these credentials is %d", size, l.Bytes)
	}
	return l.charge(1 + int(size/bytesPerRequest))
}

// chargeRead charges for bytes that have been read already. If the rate has no room for them, later requests wait.
func (l *limiter) chargeRead(size int64) {
	l.tokens.ReserveN(time.Now(), min(int(size/bytesPerRequest), l.tokens.Burst()))
}

// charge counts so many requests against the rate.
func (l *limiter) charge(requests int) error {
	if !l.tokens.AllowN(time.Now(), min(requests, l.tokens.Burst())) {
		return tooFrequent("may send %g requests a second", float64(l.tokens.Limit()))
	}
	return nil
}

func tooFrequent[N int | int64 | float64](limit string, n N) error {
	return refuse(protocol.CodeTooFrequent, "these credentials "+limit+": wait, and send this again", n)
}

// enter counts a request as running, until leave.
func (l *limiter) enter(auctionID string, size int64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.unanswered[auctionID] >= l.Running:
		return tooFrequent("already have %d requests to the auction waiting", l.Running)
	case l.largeBytes+ifLarge(size) > 2*l.Bytes:
		return tooFrequent("already have requests of %d bytes waiting", l.largeBytes)
	}
	l.unanswered[auctionID]++
	l.largeBytes += ifLarge(size)
	return nil
}

func (l *limiter) leave(auctionID string, size int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.largeBytes -= ifLarge(size)
	l.unanswered[auctionID]--
	if l.unanswered[auctionID] == 0 {
		delete(l.unanswered, auctionID)
	}
}

func ifLarge(size int64) int64 {
	if size > bytesPerRequest {
		return size
	}
	return 0
}
