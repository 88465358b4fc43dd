package endpoint

import (
	"sync"
	"time"

	"golang.org/x/time/rate"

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
	case party.SeesAll():
		return quota{bytes: 256 << 20, rate: 200, running: 1024, transfers: 32}
	case party.Role == wire.Bidder:
		return quota{bytes: 16 << 20, rate: 1, running: 32, transfers: 4}
	default:
		return quota{bytes: 4 << 10, rate: 1, running: 256, transfers: 32}
	}
}

// allowance is what one set of credentials has left of its quota. Nothing is
// shared between callers, so that a refusal never tells one of another's load.
type allowance struct {
	quota
	limiter *rate.Limiter

	mu        sync.Mutex
	unsettled map[string]int // by auction
	moving    map[string]*transfer
}

// allowance returns that of the caller's account. There are only as many as
// there are credentials.
func (s *Server) allowance(account string, party wire.Party) *allowance {
	s.mu.Lock()
	defer s.mu.Unlock()
	key := account + " " + party.String()
	if s.allowances[key] == nil {
		q := quotaOf(party)
		perSecond := s.config.Rate * float64(q.rate)
		s.allowances[key] = &allowance{
			quota:     q,
			limiter:   rate.NewLimiter(rate.Limit(perSecond), int(min(max(4*perSecond, 1), 1e9))),
			unsettled: map[string]int{},
			moving:    map[string]*transfer{},
		}
	}
	return s.allowances[key]
}

// admit charges for a request of the given size.
func (a *allowance) admit(size int64) error {
	if size > int64(a.bytes) {
		return refuse(protocol.CodeTooLarge, "the request has %d bytes, and the limit for these credentials is %d", size, a.bytes)
	}
	if !a.limiter.AllowN(time.Now(), min(1+int(size/bytesPerRequest), a.limiter.Burst())) {
		return refuse(protocol.CodeTooFrequent, "these credentials may send %g requests a second: wait, and send this again", float64(a.limiter.Limit()))
	}
	return nil
}

// enter counts a request to the auction as running, until leave.
func (a *allowance) enter(auctionID string) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.unsettled[auctionID] >= a.running {
		return refuse(protocol.CodeTooFrequent, "these credentials already have %d requests to the auction waiting: wait, and send this again", a.running)
	}
	a.unsettled[auctionID]++
	return nil
}

func (a *allowance) leave(auctionID string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.unsettled[auctionID]--; a.unsettled[auctionID] == 0 {
		delete(a.unsettled, auctionID)
	}
}
