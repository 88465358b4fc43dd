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
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// idleTimeout is how long a session outlasts its last page and request. The user
// stays signed in, and the next request opens a new session.
const idleTimeout = time.Minute

// sessionKey names a session. Exactly one of its fields is set.
type sessionKey struct {
	// secret is the value of a signed-in user's cookie.
	secret string
	// publicAuction names the session that all who watch without signing in share.
	publicAuction string
}

// token goes into the session's pages and comes back with each of their
// requests. Another site can make a browser send the cookie, but cannot read this.
func (k sessionKey) token() string { return digest("token", k.secret) }

// session is one user's connection to one auction. All of the user's pages share it.
type session struct {
	server  *server
	key     sessionKey
	holder  access.Holder
	client  *client.Client
	limiter *rate.Limiter
	// work holds an entry for each form or report under way.
	work chan struct{}
	// exporting holds an entry while a download is made. They take turns, and never keep a bid waiting.
	exporting chan struct{}

	// ctx ends when the session is removed.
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
	// numbers has the last message of each topic that the session follows.
	numbers map[client.Topic]int
	// record lists what has happened to the user.
	record []entry
}

func (s *server) find(key sessionKey) *session {
	s.mu.Lock()
	defer s.mu.Unlock()
	sess := s.sessions[key]
	if sess != nil {
		sess.used.Store(time.Now().Unix())
	}
	return sess
}

func (s *server) remove(sess *session) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.sessions[sess.key] == sess {
		delete(s.sessions, sess.key)
	}
	sess.stop()
}

// pass returns the credentials behind a session, as long as its user is signed in.
func (s *server) pass(ctx context.Context, key sessionKey) (access.Pass, error) {
	if key.secret == "" {
		if s.Public == nil || auction.CheckName(key.publicAuction) != nil {
			return access.Pass{}, errNoPage
		}
		holder := access.Holder{Party: wire.Party{Role: wire.Public}, Auction: key.publicAuction}
		return access.Pass{Holder: holder, Credentials: s.Public}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	pass, err := s.SignIns.Session(ctx, key.secret)
	if errors.Is(err, access.ErrNotSignedIn) {
		err = errSignedOut
	}
	return pass, err
}

// open connects with the user's credentials, and starts the session's feed.
func (s *server) open(ctx context.Context, key sessionKey) (*session, error) {
	pass, err := s.pass(ctx, key)
	if err != nil {
		return nil, err
	}
	sess := &session{
		server: s, key: key, holder: pass.Holder, limiter: rate.NewLimiter(sessionRate, sessionBurst),
		work: make(chan struct{}, maxWork), wake: make(chan struct{}, 1), ready: make(chan struct{}),
		exporting: make(chan struct{}, 1), numbers: map[client.Topic]int{},
	}
	sess.ctx, sess.stop = context.WithCancel(s.ctx)
	sess.used.Store(time.Now().Unix())
	// NATS ends the connection when the credentials are withdrawn. The session goes
	// with it, and the next request finds out whether they still work.
	conn, err := s.Connect(pass.Credentials.Option(), nats.Name("coreclock web"), nats.NoReconnect(),
		nats.ClosedHandler(func(*nats.Conn) { s.remove(sess) }),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	if err != nil {
		sess.stop()
		if errors.Is(err, nats.ErrAuthorization) {
			err = errSignedOut
		}
		return nil, err
	}
	context.AfterFunc(sess.ctx, conn.Close)
	sess.client = client.New(conn, pass.Holder.Auction)
	if key.secret == "" {
		err = sess.checkExists(ctx)
	} else {
		err = s.SignIns.OnEnd(sess.ctx, key.secret, func() { s.remove(sess) })
	}
	if err != nil {
		sess.stop()
		return nil, err
	}
	return s.start(sess)
}

// checkExists keeps anonymous callers from opening a session for every name that they can think of.
func (sess *session) checkExists(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_, err := sess.client.Status(ctx)
	if refusedAs(err, auction.CodeUnknownAuction) {
		return errNotOpen
	}
	return err
}

// start runs the session, or returns the one that another request opened meanwhile.
func (s *server) start(sess *session) (*session, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if other := s.sessions[sess.key]; other != nil {
		sess.stop()
		return other, nil
	}
	if err := sess.ctx.Err(); err != nil {
		return nil, err
	}
	s.sessions[sess.key] = sess
	s.running.Go(func() {
		sess.feed()
		s.remove(sess)
	})
	return sess, nil
}

// startWork reserves one of the session's places for work, which end gives back.
func (sess *session) startWork() (end func(), err error) {
	select {
	case sess.work <- struct{}{}:
		return func() { <-sess.work }, nil
	default:
		return nil, errTooFrequent
	}
}

func refusedAs(err error, code auction.Code) bool {
	refusals, refused := errors.AsType[auction.Refusals](err)
	return refused && refusals[0].Code == code
}
