package console

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/internal/service/access"
)

// A browser can hold several sign-ins, as when one person tries the bidder's
// and the auctioneer's page side by side. Each has a public name, which is in
// its pages' path and in its cookie's name. The cookie's value is the secret.

const (
	cookiePrefix = "coreclock-"
	// tokenHeader carries the token against cross-site requests.
	tokenHeader = "Coreclock-Token"
	// lookupTimeout bounds the wait for the store of sign-ins.
	lookupTimeout = 5 * time.Second
	// maxListed bounds the cookies that the home page looks up.
	maxListed = 10
)

// LinkURL returns the address that signs in with a link's secret.
func LinkURL(base, link string) string { return strings.TrimRight(base, "/") + "/signin/" + link }

func digest(purpose, secret string) string {
	sum := sha256.Sum256([]byte(purpose + " " + secret))
	return hex.EncodeToString(sum[:])
}

// signInName comes from the link, so that opening a used link again in the
// same browser leads back to its pages.
func signInName(link string) string { return digest("name", link)[:12] }

func roomPath(name string) string { return "/room/" + name + "/" }

// overTLS also covers a proxy that ends TLS in front of the service. A caller
// that forges the header only gets itself a cookie that is harder to use.
func overTLS(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}

// cookieName has the prefix __Host- under TLS, which keeps other hosts of the
// same domain from setting the cookie.
func cookieName(r *http.Request, name string) string {
	if overTLS(r) {
		return "__Host-" + cookiePrefix + name
	}
	return cookiePrefix + name
}

func setCookie(w http.ResponseWriter, r *http.Request, name, secret string, age time.Duration) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r, name), Value: secret, Path: "/", MaxAge: int(age.Seconds()),
		HttpOnly: true, Secure: overTLS(r), SameSite: http.SameSiteStrictMode,
	})
}

// linkPage is what the holder of a link sees.
type linkPage struct {
	access.Link
	Seat seat
	// Arriving is as in [failurePage].
	Arriving bool
}

// offerSignIn leaves the link unused, because mail scanners and chat programs load the
// links that pass through them, and some run the page's script. A person must press its button.
func (s *server) offerSignIn(w http.ResponseWriter, r *http.Request) error {
	secret := r.PathValue("link")
	if _, err := s.admit(r, signInName(secret), ""); err == nil {
		http.Redirect(w, r, roomPath(signInName(secret)), http.StatusSeeOther)
		return nil
	} else if !errors.Is(err, errSignedOut) {
		return err
	}
	link, err := s.SignIns.Link(r.Context(), secret)
	if errors.Is(err, access.ErrNotSignedIn) {
		return errUsedLink
	} else if err != nil {
		return err
	}
	page := linkPage{Link: link, Seat: seatOf(link.Holder, nil, s.Practice)}
	if link.State == access.LinkUnused {
		return respond(w, http.StatusOK, "signin-page", page)
	}
	page.Arriving = mayHoldCookies(r)
	return respond(w, http.StatusGone, "used-link-page", page)
}

func (s *server) signIn(w http.ResponseWriter, r *http.Request) error {
	link := r.PathValue("link")
	secret, err := s.SignIns.Redeem(r.Context(), link)
	if errors.Is(err, access.ErrNotSignedIn) {
		return s.offerSignIn(w, r)
	} else if err != nil {
		return err
	}
	setCookie(w, r, signInName(link), secret, access.MaxSignInAge)
	http.Redirect(w, r, roomPath(signInName(link)), http.StatusSeeOther)
	return nil
}

// dispute is for the holder of a link that someone else has used. The link's page then says what came of it.
func (s *server) dispute(w http.ResponseWriter, r *http.Request) error {
	link := r.PathValue("link")
	if err := s.SignIns.Dispute(r.Context(), link); err != nil && !errors.Is(err, access.ErrNotSignedIn) {
		return err
	}
	http.Redirect(w, r, LinkURL("", url.PathEscape(link)), http.StatusSeeOther)
	return nil
}

func (s *server) signOut(w http.ResponseWriter, r *http.Request, sess *session) error {
	ctx, cancel := context.WithTimeout(r.Context(), lookupTimeout)
	defer cancel()
	if err := s.SignIns.End(ctx, sess.key.secret); err != nil {
		return err
	}
	s.remove(sess)
	setCookie(w, r, r.PathValue("session"), "", -time.Second)
	w.WriteHeader(http.StatusNoContent)
	return nil
}

// signInsOf returns the names of the sign-ins for which a request has cookies, the newest first.
func signInsOf(r *http.Request) (names []string) {
	// Browsers send their newest cookies last.
	for _, cookie := range slices.Backward(r.Cookies()) {
		if name, ours := strings.CutPrefix(cookie.Name, cookieName(r, "")); ours {
			names = append(names, name)
		}
	}
	return names
}

// mayHoldCookies reports whether the browser may have cookies that it has not sent. It sends none
// with a link from another site, which keeps that site from forging requests. static/arrive.js then
// asks [serveHasCookies], and loads the page again from this site.
func mayHoldCookies(r *http.Request) bool { return r.Method == http.MethodGet && signInsOf(r) == nil }

func serveHasCookies(w http.ResponseWriter, r *http.Request) {
	fmt.Fprint(w, signInsOf(r) != nil)
}

// home lists the browser's sign-ins. It opens each one's session, as only NATS knows of every withdrawal.
func (s *server) home(w http.ResponseWriter, r *http.Request) error {
	type entry struct {
		seat
		Path string
	}
	page := struct {
		Entries  []entry
		Arriving bool
	}{Arriving: mayHoldCookies(r)}
	names := signInsOf(r)
	for _, name := range names[:min(len(names), maxListed)] {
		sess, err := s.admit(r, name, "")
		if errors.Is(err, errSignedOut) {
			continue
		} else if err != nil {
			return err
		}
		f, err := sess.current(r.Context())
		if err != nil {
			return err
		}
		page.Entries = append(page.Entries, entry{sess.seat(f), roomPath(name)})
	}
	return respond(w, http.StatusOK, "home-page", page)
}

// withoutSession makes a handler of one that anyone may call, and that reads the store of sign-ins.
func (s *server) withoutSession(next func(http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return s.limited(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), 2*lookupTimeout)
		defer cancel()
		if err := next(w, r.WithContext(ctx)); err != nil {
			s.fail(w, r, err)
		}
	})
}

// withSession makes a handler of one that needs the caller's session.
func (s *server) withSession(next func(http.ResponseWriter, *http.Request, *session) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		sess, err := s.admit(r, r.PathValue("session"), r.PathValue("auction"))
		if err == nil {
			err = next(w, r, sess)
		}
		if err != nil {
			s.fail(w, r, err)
		}
	}
}

// admit returns the session of a request that passes the checks on its cookie and its rate.
// It takes the name of a sign-in, or else the auction that is watched without one.
func (s *server) admit(r *http.Request, name, publicAuction string) (*session, error) {
	key := sessionKey{publicAuction: publicAuction}
	if key.publicAuction == "" {
		cookie, err := r.Cookie(cookieName(r, name))
		if err != nil || cookie.Value == "" {
			return nil, errSignedOut
		}
		key.secret = cookie.Value
	}
	token := []byte(r.Header.Get(tokenHeader))
	if r.Method == http.MethodPost && subtle.ConstantTimeCompare(token, []byte(key.token())) != 1 {
		return nil, errCrossSite
	}
	sess := s.find(key)
	if sess != nil && key.secret != "" {
		if !sess.limiter.Allow() {
			return nil, errTooFrequent
		}
		return sess, nil
	}
	if !s.anonymous.allow(r) {
		return nil, errTooFrequent
	}
	if sess != nil {
		return sess, nil
	}
	return s.open(r.Context(), key)
}
