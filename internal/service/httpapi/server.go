// Package httpapi carries the requests and the topics of package api over HTTP. It reads
// the caller from a token, and decides nothing about a request.
//
// Every wait for a caller has a deadline, so a caller that sends or reads too slowly
// loses its connection, and holds nobody else up.
package httpapi

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// Prefix starts the path of everything that a [Server] answers.
const Prefix = "/api/"

// openAPI is written by a test of package api, from the Go types.
//
//go:embed openapi.json
var openAPI []byte

// Config is what a Server works with.
type Config struct {
	Service *api.Service
	Log     *eventlog.Log
	// Credentials are the service's own, which say whose tokens are genuine.
	Credentials access.Credentials
	// Connect opens a NATS connection. The options hold one token.
	Connect func(...nats.Option) (*nats.Conn, error)
	// Patience is how long a caller may take over each MiB of a body. Zero means 10 seconds.
	Patience time.Duration
}

// Server is the HTTP API of one serve process.
type Server struct {
	config Config
	mux    *http.ServeMux
	logins *logins

	// open ends when the server closes. Ending it takes mu, so that no request starts after the wait for requests has.
	open     context.Context
	close    context.CancelFunc
	mu       sync.RWMutex
	requests sync.WaitGroup
}

// New returns a server that answers until [Server.Close].
func New(config Config) (*Server, error) {
	read, err := config.Credentials.TokenReader()
	if err != nil {
		return nil, fmt.Errorf("the service's credentials cannot check tokens: %w", err)
	}
	if config.Patience == 0 {
		config.Patience = 10 * time.Second
	}
	s := &Server{config: config, mux: http.NewServeMux(), logins: newLogins(read, config.Connect)}
	s.open, s.close = context.WithCancel(context.Background())
	const auctionPath = Prefix + "v1/auctions/{auction}/"
	s.mux.HandleFunc(auctionPath+"{verb}", s.forCaller(s.serveVerb))
	s.mux.HandleFunc(auctionPath+"topics/{topic}", s.forCaller(onlyGet(s.serveTopic)))
	s.mux.HandleFunc(auctionPath+string(wire.Archive), s.forCaller(onlyGet(s.serveArchive)))
	s.mux.HandleFunc(auctionPath+string(wire.Proof), s.forCaller(onlyGet(s.serveProof)))
	s.mux.HandleFunc("GET "+Prefix+"v1/openapi.json", func(w http.ResponseWriter, r *http.Request) {
		s.newExchange(w, r).reply(api.Reply{Status: http.StatusOK, Body: openAPI})
	})
	s.mux.HandleFunc(Prefix, func(w http.ResponseWriter, r *http.Request) {
		s.newExchange(w, r).refuse(http.StatusNotFound, "there is no such address: see "+Prefix+"v1/openapi.json")
	})
	return s, nil
}

// ServeHTTP implements [http.Handler].
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.RLock()
	isOpen := s.open.Err() == nil
	if isOpen {
		s.requests.Add(1)
		defer s.requests.Done()
	}
	s.mu.RUnlock()
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	if !isOpen {
		s.newExchange(w, r).reply(api.Unavailable())
		return
	}
	s.mux.ServeHTTP(w, r)
}

// Close ends the streams, and returns once the commands and queries under way have their replies.
func (s *Server) Close() {
	s.mu.Lock()
	s.close()
	s.mu.Unlock()
	s.requests.Wait()
	s.logins.close()
}

// forCaller finds out who is calling, and that its token is for the auction.
func (s *Server) forCaller(serve func(*exchange)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		x := s.newExchange(w, r)
		scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		if !strings.EqualFold(scheme, "Bearer") {
			x.reply(api.Refusal(protocol.CodeUnauthorized,
				`send the header "Authorization: Bearer TOKEN", with a token from 'coreclock credentials token'`))
			return
		}
		x.token = strings.TrimSpace(token)
		in, problem := s.logins.get(x.token)
		if problem != nil {
			x.reply(*problem)
			return
		}
		x.request = api.Request{Caller: in.Party, Account: in.ID, Auction: r.PathValue("auction")}
		if in.Auction != "" && in.Auction != x.request.Auction {
			x.reply(api.Refusal(auction.CodeForbidden, fmt.Sprintf("the token is only for auction %q", in.Auction)))
			return
		}
		serve(x)
	}
}

// onlyGet also refuses HEAD, which a GET pattern would let in, and for which a stream would never end.
func onlyGet(serve func(*exchange)) func(*exchange) {
	return func(x *exchange) {
		if x.r.Method != http.MethodGet {
			x.refuseMethod("GET")
			return
		}
		serve(x)
	}
}

// serveVerb answers a command or a query.
func (s *Server) serveVerb(x *exchange) {
	x.request.Verb = wire.Verb(x.r.PathValue("verb"))
	isQuery, known := api.IsQuery(x.request.Verb)
	parameters, err := url.ParseQuery(x.r.URL.RawQuery)
	isGet := x.r.Method == http.MethodGet && isQuery
	switch {
	case !known:
		x.refuse(http.StatusNotFound, fmt.Sprintf("there is no verb %.60q", x.request.Verb))
	case x.r.Method != http.MethodPost && !isQuery:
		x.refuseMethod("POST")
	case x.r.Method != http.MethodPost && !isGet:
		x.refuseMethod("GET, POST")
	case err != nil || !isUTF8(x.r.URL.RawQuery):
		x.refuse(http.StatusBadRequest, "the address's parameters cannot be read")
	case isGet && x.r.ContentLength != 0, !isGet && len(parameters) > 0:
		x.refuse(http.StatusBadRequest, "a GET has its fields as parameters, and a POST has them in its body")
	case isGet:
		x.request.Body = api.BodyOf(x.request.Verb, parameters)
		s.handle(x)
	default:
		if problem := x.prepareBody(); problem != nil {
			x.reply(*problem)
			return
		}
		s.handle(x)
	}
}

func isUTF8(parameters string) bool {
	text, _ := url.QueryUnescape(parameters)
	return utf8.ValidString(text)
}

func (s *Server) handle(x *exchange) {
	var err error
	if x.request.Timeout, err = wire.ParseTimeout(x.r.Header.Get(wire.TimeoutHeader)); err != nil {
		x.refuse(http.StatusBadRequest, err.Error())
		return
	}
	// The header's draft standard writes the key in quotes, and most clients do not.
	x.request.CommandID = x.r.Header.Get("Idempotency-Key")
	if unquoted, err := strconv.Unquote(x.request.CommandID); err == nil && x.request.CommandID[0] == '"' {
		x.request.CommandID = unquoted
	}
	replies := make(chan api.Reply, 1)
	s.config.Service.Handle(x.r.Context(), x.request, func(reply api.Reply) { replies <- reply })
	reply := <-replies
	x.reply(*cmp.Or(x.tokenProblem, &reply))
}
