package access

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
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
	// Name says which person it is for, and may be empty.
	Name string `json:",omitempty"`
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

// Session returns what a session stands for.
func (s *SignIns) Session(ctx context.Context, session string) (Pass, error) {
	at := sessionSlot(session)
	stored, err := s.last(ctx, at.subject())
	if err != nil {
		return Pass{}, err
	}
	pass, found := at.open(stored)
	if !found || time.Now().After(pass.Expires) {
		return Pass{}, ErrNotSignedIn
	}
	return pass, nil
}

// End signs a session out for good.
func (s *SignIns) End(ctx context.Context, session string) error {
	_, err := s.js.Publish(ctx, sessionSlot(session).subject(), nil)
	return err
}

// OnEnd calls ended if any process signs the session out before the context ends.
// It misses a sign-out while this process is cut off, which only [SignIns.Session] then shows.
func (s *SignIns) OnEnd(ctx context.Context, session string, ended func()) error {
	subscription, err := s.js.Conn().Subscribe(sessionSlot(session).subject(), func(m *nats.Msg) {
		if len(m.Data) == 0 {
			ended()
		}
	})
	if err == nil {
		context.AfterFunc(ctx, func() { _ = subscription.Unsubscribe() }) // It fails only once it has ended anyway.
	}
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

func (s slot) seal(pass Pass) ([]byte, error) {
	plain, err := json.Marshal(pass)
	if err != nil {
		return nil, err
	}
	aead, err := s.cipher()
	if err != nil {
		return nil, err
	}
	return aead.Seal(nil, nil, plain, nil), nil
}

// open finds no pass in the empty message that a used link or an ended session leaves.
func (s slot) open(stored *jetstream.RawStreamMsg) (pass Pass, found bool) {
	aead, err := s.cipher()
	if err != nil {
		return Pass{}, false
	}
	plain, err := aead.Open(nil, nil, stored.Data, nil)
	found = err == nil && json.Unmarshal(plain, &pass) == nil
	return pass, found
}

// last returns a subject's message, or [ErrNotSignedIn] if it has none.
func (s *SignIns) last(ctx context.Context, subject string) (*jetstream.RawStreamMsg, error) {
	stored, err := s.stream.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, ErrNotSignedIn
	}
	return stored, err
}
