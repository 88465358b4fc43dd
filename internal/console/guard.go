package console

import (
	"errors"
	"hash/maphash"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"

	"golang.org/x/time/rate"
)

// The limits on browsers. docs/console.md lists them.
const (
	maxHeaderBytes = 32 << 10
	maxBodyBytes   = 16 << 20

	// A session may make sessionRate requests a second, and sessionBurst at once.
	sessionRate, sessionBurst = 20, 100
	// One network address may make so many without a session. The burst lets a
	// whole office behind one address come back after a restart.
	addressRate, addressBurst = 100, 1000

	// maxWork bounds a session's unanswered forms and reports, and so its memory.
	maxWork = 8
	// maxPages bounds the streams of a session, and maxPublicPages those that
	// watch one auction without signing in.
	maxPages, maxPublicPages = 20, 2000
	// maxRooms bounds the sessions that one stream follows.
	maxRooms = 50
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// httpError is a failure with words for the user.
type httpError struct {
	status      int
	Title, Text string
}

func (e *httpError) Error() string { return e.Title + ". " + e.Text }

var (
	errNoPage  = &httpError{http.StatusNotFound, "There is no such page", "Check the address."}
	errNotOpen = &httpError{http.StatusNotFound, "Not open yet",
		"No auction with this id has opened. If the address is right, this page will show it once it has."}
	errSignedOut = &httpError{http.StatusUnauthorized, "You are signed out",
		"The session has ended, or its credentials have been withdrawn. Ask the auctioneer for a new sign-in link."}
	errUsedLink = &httpError{http.StatusGone, "This link does not work",
		"A sign-in link works once, and for a limited time. " +
			"If you have not used this one, tell the auctioneer, who can withdraw it and send you another."}
	errMalformed = &httpError{http.StatusBadRequest, "The request cannot be read", "Reload the page."}
	errCrossSite = &httpError{http.StatusForbidden, "The request is refused",
		"It did not come from one of this service's own pages."}
	errTooLarge = &httpError{http.StatusRequestEntityTooLarge, "The request is too large",
		"The limit is 16 MiB, which holds a file of about 11 MiB."}
	errTooFrequent = &httpError{http.StatusTooManyRequests, "There are too many requests",
		"Wait a moment, or close some of this auction's pages, and try again."}
	errUnavailable = &httpError{http.StatusServiceUnavailable, "The service cannot be reached",
		"Try again in a moment."}
)

type failurePage struct {
	*httpError
	// Arriving holds the page back until its script has found that the browser is not signed in. See [mayHoldCookies].
	Arriving bool
	// RetryAfter, if set, is the number of seconds after which the page asks again.
	RetryAfter int
}

// fail answers with an error: as a page, or as text for the script to show.
func (s *server) fail(w http.ResponseWriter, r *http.Request, err error) {
	failure, known := errors.AsType[*httpError](err)
	if !known {
		s.Logger.Debug("a web request failed", "route", r.Pattern, "error", err)
		failure = errUnavailable
	}
	if failure == errTooFrequent || failure == errUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	if r.Header.Get(tokenHeader) != "" {
		http.Error(w, failure.Error(), failure.status)
		return
	}
	page := failurePage{httpError: failure}
	switch failure {
	case errSignedOut, errUsedLink:
		page.Arriving = mayHoldCookies(r)
	case errUnavailable:
		page.RetryAfter = 2
	case errNotOpen:
		page.RetryAfter = 20
	}
	if err := respond(w, failure.status, "failure-page", page); err != nil {
		s.Logger.Error("a page cannot be rendered", "error", err)
	}
}

// guard applies the checks and the headers that every request gets.
func (s *server) guard(next http.Handler) http.Handler {
	crossOrigin := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if r.TLS != nil {
			h.Set("Strict-Transport-Security", "max-age=31536000")
		}
		switch {
		case !s.knowsHost(r.Host):
			http.Error(w, "These pages are not served under that host name. The operator can add it with --web-host.",
				http.StatusMisdirectedRequest)
		case crossOrigin.Check(r) != nil:
			s.fail(w, r, errCrossSite)
		case r.ContentLength > maxBodyBytes:
			s.fail(w, r, errTooLarge)
		default:
			r.Body = http.MaxBytesReader(w, r.Body, maxBodyBytes)
			next.ServeHTTP(w, r)
		}
	})
}

// knowsHost checks the Host header. Without this check, another site could point
// its own name at this address (DNS rebinding) and read the pages as its own.
func (s *server) knowsHost(header string) bool {
	name := strings.ToLower((&url.URL{Host: header}).Hostname())
	if slices.ContainsFunc(s.Hosts, func(host string) bool { return strings.EqualFold(host, name) }) {
		return true
	}
	if s.TLS != nil {
		for _, certificate := range s.TLS.Certificates {
			if certificate.Leaf != nil && certificate.Leaf.VerifyHostname(name) == nil {
				return true
			}
		}
	}
	own, _ := netip.ParseAddrPort(s.Listener.Addr().String())
	asked, err := netip.ParseAddr(name)
	if name == "localhost" || asked.IsLoopback() {
		return own.Addr().IsLoopback() || own.Addr().IsUnspecified()
	}
	// An address, unlike a name, cannot be pointed at another machine.
	return err == nil && (asked == own.Addr() || own.Addr().IsUnspecified())
}

// addressLimits has a fixed number of rate limiters, which addresses share by
// their hash, so that its memory does not grow with the number of callers.
type addressLimits struct {
	once     sync.Once
	seed     maphash.Seed
	limiters [4096]*rate.Limiter
}

func (a *addressLimits) allow(r *http.Request) bool {
	a.once.Do(func() {
		a.seed = maphash.MakeSeed()
		for i := range a.limiters {
			a.limiters[i] = rate.NewLimiter(addressRate, addressBurst)
		}
	})
	address, _, _ := net.SplitHostPort(r.RemoteAddr)
	return a.limiters[maphash.String(a.seed, address)%uint64(len(a.limiters))].Allow()
}

// limited applies the rate limit of the caller's address.
func (s *server) limited(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !s.anonymous.allow(r) {
			s.fail(w, r, errTooFrequent)
			return
		}
		next(w, r)
	}
}
