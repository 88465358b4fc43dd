package httpapi

import (
	"context"
	"crypto/sha256"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/protocol"
)

// A token counts for as long as a NATS connection that logged in with it is open. NATS ends
// that connection when the token is withdrawn, so no request has to ask.
const (
	// loginLife bounds the time for which a token that is no longer used keeps a connection.
	loginLife = 10 * time.Minute
	// failureLife is how long a failed login is remembered, so that a flood of requests makes few attempts.
	failureLife = time.Second
)

// logins has an entry for each genuine token in use, by its hash.
type logins struct {
	read    func(token string) (access.Bearer, error)
	connect func(...nats.Option) (*nats.Conn, error)

	// open ends when the server closes.
	open    context.Context
	close   context.CancelFunc
	mu      sync.Mutex
	byToken map[[sha256.Size]byte]*login
}

type login struct {
	access.Bearer
	// tried is closed once problem is set, or is known to be nil.
	tried   chan struct{}
	problem *api.Reply
	// valid ends with the connection, after which the token must log in again.
	valid context.Context
}

func newLogins(read func(string) (access.Bearer, error), connect func(...nats.Option) (*nats.Conn, error)) *logins {
	l := &logins{read: read, connect: connect, byToken: map[[sha256.Size]byte]*login{}}
	l.open, l.close = context.WithCancel(context.Background())
	return l
}

// get returns a token's login, or else the reply to its request.
func (l *logins) get(token string) (*login, *api.Reply) {
	key := sha256.Sum256([]byte(token))
	l.mu.Lock()
	in := l.byToken[key]
	l.mu.Unlock()
	if in == nil || in.valid.Err() != nil {
		bearer, err := l.read(token)
		if err != nil {
			return nil, new(api.Refusal(protocol.CodeUnauthorized, err.Error()))
		}
		in = l.start(key, token, bearer)
	}
	<-in.tried
	return in, in.problem
}

// start logs in, unless another request has just done so.
func (l *logins) start(key [sha256.Size]byte, token string, bearer access.Bearer) *login {
	l.mu.Lock()
	defer l.mu.Unlock()
	if in := l.byToken[key]; in != nil && in.valid.Err() == nil {
		return in
	}
	valid, end := context.WithTimeout(l.open, loginLife)
	in := &login{Bearer: bearer, tried: make(chan struct{}), valid: valid}
	l.byToken[key] = in
	go func() {
		// A connection that is cut off would not hear of a withdrawal, so it must notice that soon.
		conn, err := l.connect(access.TokenOption(token), nats.NoReconnect(), nats.PingInterval(2*time.Second),
			nats.ClosedHandler(func(*nats.Conn) { end() }),
			nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
		if err != nil {
			in.problem = new(problemOf(err))
			time.AfterFunc(failureLife, end)
		}
		close(in.tried)
		<-valid.Done()
		if conn != nil {
			conn.Close()
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.byToken[key] == in {
			delete(l.byToken, key)
		}
	}()
	return in
}

func problemOf(err error) api.Reply {
	// The client library gives some refusals of a login only as text.
	text := strings.ToLower(err.Error())
	if errors.Is(err, nats.ErrAuthorization) || strings.Contains(text, nats.AUTHORIZATION_ERR) ||
		strings.Contains(text, nats.AUTHENTICATION_REVOKED_ERR) {
		return api.Refusal(protocol.CodeUnauthorized, "the token has been withdrawn")
	}
	return api.Unavailable()
}

// whileValid returns a context that also ends when the token no longer logs in. If that
// is what ended it, why returns the reply for the caller. Otherwise why returns nil.
func (l *logins) whileValid(ctx context.Context, token string) (_ context.Context, why func() *api.Reply) {
	ctx, cancel := context.WithCancel(ctx)
	problems := make(chan *api.Reply, 1)
	go func() {
		defer cancel()
		for ctx.Err() == nil && l.open.Err() == nil {
			in, problem := l.get(token)
			if problem != nil {
				problems <- problem
				return
			}
			select {
			case <-in.valid.Done():
			case <-ctx.Done():
			}
		}
	}()
	return ctx, func() *api.Reply {
		select {
		case problem := <-problems:
			return problem
		default:
			return nil
		}
	}
}
