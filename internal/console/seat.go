package console

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/output/bulletin"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// idleTimeout is how long a seat outlasts its last page and request. The session
// goes on, and its next request opens a new seat.
const idleTimeout = time.Minute

// seatKey names a seat. Exactly one of its fields is set.
type seatKey struct {
	// session is the secret in a signed-in user's cookie.
	session string
	// publicAuction names the seat that all who watch without signing in share.
	publicAuction string
}

// token goes into the session's pages and comes back with each of their
// requests. Another site can make a browser send the cookie, but cannot read this.
func (k seatKey) token() string { return digest("token", k.session) }

// seat is one user's connection to one auction. All of the user's pages share it.
type seat struct {
	server  *server
	key     seatKey
	holder  access.Holder
	client  *client.Client
	limiter *rate.Limiter
	// work holds an entry for each form or report under way.
	work chan struct{}

	// ctx ends when the seat is removed.
	ctx  context.Context
	stop context.CancelFunc
	// pages counts the open event streams, and used is the Unix time of the last request.
	pages, used atomic.Int64

	// wake asks the feed for a new snapshot.
	wake chan struct{}
	// frame is nil until ready is closed.
	frame atomic.Pointer[frame]
	ready chan struct{}

	mu sync.Mutex
	// numbers has the last message of each topic that the seat follows.
	numbers map[client.Topic]int
	// record lists what has happened to the user, and words puts it in sentences.
	record []entry
	words  bulletin.Writer
}

func (s *server) find(key seatKey) *seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	at := s.seats[key]
	if at != nil {
		at.used.Store(time.Now().Unix())
	}
	return at
}

func (s *server) remove(at *seat) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.seats[at.key] == at {
		delete(s.seats, at.key)
	}
	at.stop()
}

// pass returns the credentials behind a seat, as long as its session lasts.
func (s *server) pass(ctx context.Context, key seatKey) (access.Pass, error) {
	if key.session == "" {
		if s.Public == nil || auction.CheckName(key.publicAuction) != nil {
			return access.Pass{}, errNoPage
		}
		return access.Pass{Holder: access.Holder{Party: wire.Party{Role: wire.Public}, Auction: key.publicAuction}, Credentials: s.Public}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	pass, err := s.SignIns.Session(ctx, key.session)
	if errors.Is(err, access.ErrNotSignedIn) {
		err = errSignedOut
	}
	return pass, err
}

// open connects with the user's credentials, and starts the seat's feed.
func (s *server) open(ctx context.Context, key seatKey) (*seat, error) {
	pass, err := s.pass(ctx, key)
	if err != nil {
		return nil, err
	}
	at := &seat{
		server: s, key: key, holder: pass.Holder, limiter: rate.NewLimiter(sessionRate, sessionBurst),
		work: make(chan struct{}, maxWork), wake: make(chan struct{}, 1), ready: make(chan struct{}),
		numbers: map[client.Topic]int{},
	}
	at.ctx, at.stop = context.WithCancel(s.ctx)
	at.used.Store(time.Now().Unix())
	// NATS ends the connection when the credentials are withdrawn. The seat goes
	// with it, and the next request finds out whether they still work.
	conn, err := s.Connect(pass.Credentials.Option(), nats.Name("coreclock web"), nats.NoReconnect(),
		nats.ClosedHandler(func(*nats.Conn) { s.remove(at) }),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	if err != nil {
		at.stop()
		if errors.Is(err, nats.ErrAuthorization) {
			err = errSignedOut
		}
		return nil, err
	}
	context.AfterFunc(at.ctx, conn.Close)
	at.client = client.New(conn, pass.Holder.Auction)
	if key.session == "" {
		err = at.checkExists(ctx)
	}
	if err != nil {
		at.stop()
		return nil, err
	}
	return s.start(at)
}

// checkExists keeps strangers from opening a seat for every name that they can think of.
func (at *seat) checkExists(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, err := at.client.Status(ctx)
	if refusedAs(err, auction.CodeUnknownAuction) {
		return errNoPage
	}
	return err
}

// start runs the seat, or returns the one that another request opened meanwhile.
func (s *server) start(at *seat) (*seat, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if other := s.seats[at.key]; other != nil {
		at.stop()
		return other, nil
	}
	if err := at.ctx.Err(); err != nil {
		return nil, err
	}
	s.seats[at.key] = at
	s.running.Go(func() {
		at.feed()
		s.remove(at)
	})
	return at, nil
}

// begin reserves one of the seat's places for work, which end gives back.
func (at *seat) begin() (end func(), err error) {
	select {
	case at.work <- struct{}{}:
		return func() { <-at.work }, nil
	default:
		return nil, errTooFrequent
	}
}

func refusedAs(err error, code auction.Code) bool {
	refusals, refused := errors.AsType[auction.Refusals](err)
	return refused && refusals[0].Code == code
}
