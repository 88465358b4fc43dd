package console

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"net/http"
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

// offerSignIn leaves the link unused, because mail filters and chat programs
// fetch the links that pass through them. The page's script then posts the form.
func (s *server) offerSignIn(w http.ResponseWriter, r *http.Request) {
	if err := respond(w, http.StatusOK, "signin-page", nil); err != nil {
		s.fail(w, r, err)
	}
}

func (s *server) signIn(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), lookupTimeout)
	defer cancel()
	link := r.PathValue("link")
	name := signInName(link)
	secret, err := s.SignIns.Redeem(ctx, link)
	switch {
	case errors.Is(err, access.ErrNotSignedIn):
		if _, noCookie := r.Cookie(cookieName(r, name)); noCookie != nil {
			s.fail(w, r, errUsedLink)
			return
		}
	case err != nil:
		s.fail(w, r, err)
		return
	default:
		setCookie(w, r, name, secret, access.MaxSignInAge)
	}
	http.Redirect(w, r, roomPath(name), http.StatusSeeOther)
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

// home lists the browser's sign-ins.
func (s *server) home(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), lookupTimeout)
	defer cancel()
	type entry struct{ Path, Auction, Who string }
	var entries []entry
	looked := 0
	// Browsers send their newest cookies last.
	for _, cookie := range slices.Backward(r.Cookies()) {
		name, ours := strings.CutPrefix(cookie.Name, cookieName(r, ""))
		if !ours || looked == maxListed {
			continue
		}
		looked++
		pass, err := s.SignIns.Session(ctx, cookie.Value)
		if err == nil {
			entries = append(entries, entry{roomPath(name), pass.Holder.Auction, describeParty(pass.Holder.Party)})
		} else if !errors.Is(err, access.ErrNotSignedIn) {
			s.fail(w, r, err)
			return
		}
	}
	if err := respond(w, http.StatusOK, "home-page", entries); err != nil {
		s.fail(w, r, err)
	}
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
