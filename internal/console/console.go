// Package console serves the web pages of a live auction.
//
// It is a client of the protocol, like any bidding system. Each signed-in user
// has a [session]: a NATS connection with that user's own credentials, on which
// every query and command for that user is sent. The package never reads the
// log, so a page shows nothing of an auction that its user's credentials cannot read.
//
// A session follows its topics. After each message it takes a [snapshot], renders
// the regions of the page from it, and sends those that changed to its open
// pages as server-sent events. All the tabs of a browser share one stream of them.
//
// A command takes two requests. The review turns a form into the command and
// gives it an id, and the page shows both for confirmation. The page then sends
// that same command and id until it has an answer, and the service stores an id
// only once, so neither a double click nor a lost connection can bid twice.
package console

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/httpapi"
)

// Config says where the pages are served, and how they reach the service.
type Config struct {
	Listener net.Listener
	// TLS is nil for plain HTTP.
	TLS *tls.Config
	// Hosts are names under which browsers reach the pages, beside the
	// listener's own address and the names in its certificate.
	Hosts []string
	// URL, if set, is where a proxy serves the pages. Its host must be among Hosts.
	URL string

	// Connect opens a NATS connection. The options hold one user's credentials.
	Connect func(...nats.Option) (*nats.Conn, error)
	SignIns *access.SignIns
	// Public, if set, are credentials with which anyone may watch without signing in.
	Public access.Credentials

	// Practice is set in a mock auction.
	Practice *Practice
	Logger   *slog.Logger
	// API, if set, answers the paths under /api/. It takes no cookie, so the guards of the pages are not for it.
	API *httpapi.Server
}

type server struct {
	Config
	// ctx ends when the server stops, and ends every session with it.
	ctx context.Context
	// anonymous limits the requests that belong to no open session.
	anonymous addressLimits

	mu       sync.Mutex
	sessions map[sessionKey]*session
	running  sync.WaitGroup
	// publicTopics has what sessions have read of each auction's public topic.
	publicTopics publicTopics
}

// Serve answers browsers until the context ends, and closes the listener.
func Serve(ctx context.Context, c Config) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	c.Logger = cmp.Or(c.Logger, slog.New(slog.DiscardHandler))
	s := &server{Config: c, ctx: ctx, sessions: map[sessionKey]*session{}}
	pages := s.guard(s.routes())
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.API != nil && strings.HasPrefix(r.URL.Path, httpapi.Prefix) {
			c.API.ServeHTTP(w, r)
		} else {
			pages.ServeHTTP(w, r)
		}
	})
	web := &http.Server{
		Handler: handler, TLSConfig: c.TLS,
		BaseContext:    func(net.Listener) context.Context { return ctx },
		MaxHeaderBytes: maxHeaderBytes, ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout: time.Minute, WriteTimeout: 3 * time.Minute, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(c.Logger.Handler(), slog.LevelDebug),
	}
	// Only the API is drained: a page sends its command again until it is answered.
	defer context.AfterFunc(ctx, func() {
		if c.API != nil {
			c.API.Close()
		}
		web.Close()
	})()
	var err error
	if c.TLS != nil {
		err = web.ServeTLS(c.Listener, "", "")
	} else {
		err = web.Serve(c.Listener)
	}
	// With the lock, no session can start between the stop and the wait.
	s.mu.Lock()
	stop()
	s.mu.Unlock()
	s.running.Wait()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (s *server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", s.withoutSession(s.home))
	mux.HandleFunc("GET /has-cookies", s.limited(serveHasCookies))
	mux.HandleFunc("GET /static/console.css", s.limited(serveStyles))
	mux.HandleFunc("GET /static/{file}", s.limited(serveStatic))
	mux.HandleFunc("GET /events", s.serveEvents)
	mux.HandleFunc("GET /signin/{link}", s.withoutSession(s.offerSignIn))
	mux.HandleFunc("POST /signin/{link}", s.withoutSession(s.signIn))
	mux.HandleFunc("POST /signin/{link}/dispute", s.withoutSession(s.dispute))
	mux.HandleFunc("/", s.limited(func(w http.ResponseWriter, r *http.Request) { s.fail(w, r, errNoPage) }))

	for _, room := range []string{"/room/{session}/", "/public/{auction}/"} {
		mux.HandleFunc("GET "+room+"{$}", s.withSession(servePage))
		mux.HandleFunc("GET "+room+"events", s.withSession(serveRoomEvents))
		mux.HandleFunc("GET "+room+"ping", s.withSession(servePing))
		mux.HandleFunc("GET "+room+"rounds", s.withSession(roundsPage.serve))
		mux.HandleFunc("GET "+room+"round", s.withSession(roundPage.serve))
		mux.HandleFunc("GET "+room+"list/{list}", s.withSession(serveList))
		mux.HandleFunc("GET "+room+"downloads", s.withSession(serveDownloads))
		mux.HandleFunc("GET "+room+"download/{file}", s.withSession(serveDownload))
		mux.HandleFunc("GET "+room+"print", s.withSession(servePrint))
		mux.HandleFunc("GET "+room+"report", s.withSession(serveReport))
	}
	mux.HandleFunc("POST /room/{session}/ping", s.withSession(servePing))
	mux.HandleFunc("GET /room/{session}/links", s.withSession(serveLinks))
	mux.HandleFunc("GET /room/{session}/receipts.json", s.withSession(serveReceipts))
	s.routeDrafts(mux)
	mux.HandleFunc("POST /room/{session}/check/{act}", s.withSession(serveCheck))
	mux.HandleFunc("POST /room/{session}/review/{act}", s.withSession(serveReview))
	mux.HandleFunc("POST /room/{session}/send/{act}", s.withSession(serveSend))
	mux.HandleFunc("POST /room/{session}/signout", s.withSession(s.signOut))
	return mux
}
