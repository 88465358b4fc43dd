package access

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	signInStream = "CORECLOCK_SIGN_INS"
	signInPrefix = "coreclock.signin."

	// MaxSignInAge is how long a web session lasts, and the longest that a link can.
	MaxSignInAge = 30 * 24 * time.Hour
)

var (
	// ErrNoSignIns says that the service has never served the web pages.
	ErrNoSignIns = errors.New("this service has no web pages: start it with coreclock serve --web ADDRESS")
	// ErrNotSignedIn is for a secret that is unknown, used up or out of date.
	ErrNotSignedIn = errors.New("the sign-in is unknown, used or out of date")
)

// Pass is what a sign-in link or a web session stands for.
type Pass struct {
	Holder      Holder
	Credentials Credentials
	Expires     time.Time
}

// SignIns keeps the credentials behind sign-in links and web sessions in a
// JetStream stream, so that every serve process knows them, also after a restart.
//
// Each [Pass] is encrypted with a secret that only the link or the session's
// cookie holds. A copy of the stream therefore signs nobody in, and a link that
// has been used holds nothing of value.
type SignIns struct {
	js     jetstream.JetStream
	stream jetstream.Stream
}

// OpenSignIns takes a connection with the service's credentials. It creates the
// stream with so many replicas, or with 0 returns [ErrNoSignIns] if there is none.
func OpenSignIns(ctx context.Context, conn *nats.Conn, replicas int) (*SignIns, error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	stream, err := eventlog.OpenStream(ctx, js, jetstream.StreamConfig{
		Name: signInStream, Description: "Encrypted credentials of sign-in links and web sessions",
		Subjects: []string{signInPrefix + "*"}, Replicas: replicas, MaxMsgsPerSubject: 1, MaxAge: MaxSignInAge,
	})
	if errors.Is(err, eventlog.ErrNoLog) {
		return nil, ErrNoSignIns
	} else if err != nil {
		return nil, err
	}
	return &SignIns{js, stream}, nil
}

// addressSubject holds the address of the pages, so that a link can be made without being told it.
const addressSubject = signInPrefix + "address"

// KeepAddress records the URL under which the pages are served. The stream drops what
// is older than a session, so it records the URL again and again until stop is called.
func (s *SignIns) KeepAddress(ctx context.Context, url string) (stop func(), err error) {
	if _, err := s.js.Publish(ctx, addressSubject, []byte(url)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		for ticks := time.Tick(s.stream.CachedInfo().Config.MaxAge / 30); ; {
			select {
			case <-ticks:
				_, _ = s.js.Publish(ctx, addressSubject, []byte(url)) // There are 29 more tries before it expires.
			case <-ctx.Done():
				return
			}
		}
	})
	return func() { cancel(); running.Wait() }, nil
}

// Address returns the URL that was recorded last, or "".
func (s *SignIns) Address(ctx context.Context) (string, error) {
	stored, err := s.stream.GetLastMsgForSubject(ctx, addressSubject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	return string(stored.Data), nil
}

// NewLink stores the pass, and returns the secret that redeems it once.
func (s *SignIns) NewLink(ctx context.Context, pass Pass) (string, error) {
	link := rand.Text()
	return link, s.put(ctx, linkSlot(link), pass)
}

// Redeem uses a link up, and returns the secret of a new session. Of several
// calls with one link, in any processes, at most one succeeds.
func (s *SignIns) Redeem(ctx context.Context, link string) (session string, err error) {
	pass, sequence, err := s.get(ctx, linkSlot(link))
	if err != nil {
		return "", err
	}
	// The session is stored first, so that a failure here leaves the link usable.
	session, pass.Expires = rand.Text(), time.Now().Add(MaxSignInAge)
	if err := s.put(ctx, sessionSlot(session), pass); err != nil {
		return "", err
	}
	_, err = s.js.Publish(ctx, linkSlot(link).subject(), nil, jetstream.WithExpectLastSequencePerSubject(sequence))
	if failure, ok := errors.AsType[*jetstream.APIError](err); ok && failure.Code == 400 {
		// Another call has used the link since it was read.
		err = ErrNotSignedIn
	}
	if err != nil {
		return "", err
	}
	return session, nil
}

// Session returns what a session stands for.
func (s *SignIns) Session(ctx context.Context, session string) (Pass, error) {
	pass, _, err := s.get(ctx, sessionSlot(session))
	return pass, err
}

// End signs a session out for good.
func (s *SignIns) End(ctx context.Context, session string) error {
	_, err := s.js.Publish(ctx, sessionSlot(session).subject(), nil)
	return err
}

// slot is where one pass is kept. Links and sessions have different kinds, so
// that a link cannot be presented as a session's cookie and stay unused.
type slot struct{ kind, secret string }

func linkSlot(secret string) slot    { return slot{"link", secret} }
func sessionSlot(secret string) slot { return slot{"session", secret} }

func (s slot) derive(purpose string) []byte {
	mac := hmac.New(sha256.New, []byte(s.secret))
	mac.Write([]byte(s.kind + " " + purpose))
	return mac.Sum(nil)
}

func (s slot) subject() string { return signInPrefix + hex.EncodeToString(s.derive("subject")) }

func (s slot) cipher() (cipher.AEAD, error) {
	block, err := aes.NewCipher(s.derive("key"))
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (s *SignIns) put(ctx context.Context, at slot, pass Pass) error {
	plain, err := json.Marshal(pass)
	if err != nil {
		return err
	}
	aead, err := at.cipher()
	if err != nil {
		return err
	}
	_, err = s.js.Publish(ctx, at.subject(), aead.Seal(nil, nil, plain, nil))
	return err
}

func (s *SignIns) get(ctx context.Context, at slot) (pass Pass, sequence uint64, err error) {
	stored, err := s.stream.GetLastMsgForSubject(ctx, at.subject())
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return Pass{}, 0, ErrNotSignedIn
	} else if err != nil {
		return Pass{}, 0, err
	}
	aead, err := at.cipher()
	if err != nil {
		return Pass{}, 0, err
	}
	// A used link and an ended session leave an empty message, which does not decrypt.
	plain, err := aead.Open(nil, nil, stored.Data, nil)
	if err != nil || json.Unmarshal(plain, &pass) != nil || time.Now().After(pass.Expires) {
		return Pass{}, 0, ErrNotSignedIn
	}
	return pass, stored.Sequence, nil
}
