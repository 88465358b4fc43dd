package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A link's message has a header that says whose link it is and what became of it. The header holds no
// secret, so anyone with the service's credentials can list the links. One write both uses a link up
// and says so, and the two cannot disagree.

const linkHeader = "Coreclock-Link"

// LinkState is what has become of a sign-in link.
type LinkState string

// The states of a link.
const (
	LinkUnused    LinkState = "unused"
	LinkInUse     LinkState = "in use"
	LinkSignedOut LinkState = "signed out"
	// LinkDisputed says that someone who has the link has signed out the browser that used it.
	LinkDisputed  LinkState = "disputed"
	LinkExpired   LinkState = "expired"
	LinkWithdrawn LinkState = "withdrawn"
)

// Link describes a sign-in link.
type Link struct {
	// ID is that of its credentials, as in [Issued].
	ID     string
	Holder Holder
	Name   string
	// Expires ends the time in which the link can be used, and Used is when it was.
	Expires time.Time
	Used    time.Time `json:",omitzero"`
	State   LinkState
}

// CanBeDisputed is bounded in time, so that an old mail does not let its reader sign a bidder out.
func (l Link) CanBeDisputed() bool { return l.State == LinkInUse && time.Now().Before(l.Expires) }

// storedLink is the header. Its state is the one last written, which time, a sign-out or a withdrawal may have ended.
type storedLink struct {
	Link
	// Session is the subject of the session that the link started.
	Session string `json:",omitempty"`
}

func linkOf(pass Pass) storedLink {
	return storedLink{Link: Link{
		ID: pass.Credentials.id(), Holder: pass.Holder, Name: pass.Name, Expires: pass.Expires, State: LinkUnused,
	}}
}

func readLink(stored *jetstream.RawStreamMsg) (link storedLink, found bool) {
	err := json.Unmarshal([]byte(stored.Header.Get(linkHeader)), &link)
	return link, err == nil
}

// withdrawalSubject holds a message once the credentials have been withdrawn.
func withdrawalSubject(id string) string { return signInPrefix + "withdrawn-" + id }

// current works out the link's state. Filled has the subjects whose message is not empty.
func (l storedLink) current(filled map[string]bool) Link {
	switch {
	case filled[withdrawalSubject(l.ID)]:
		l.State = LinkWithdrawn
	case l.State == LinkUnused && time.Now().After(l.Expires):
		l.State = LinkExpired
	case l.State == LinkInUse && !filled[l.Session]:
		l.State = LinkSignedOut
	}
	return l.Link
}

// putLink returns [ErrNotSignedIn] unless the link's message is still the one with this sequence number.
func (s *SignIns) putLink(ctx context.Context, secret string, link storedLink, sealed []byte, sequence uint64) error {
	header, err := json.Marshal(link)
	if err != nil {
		return err
	}
	message := &nats.Msg{
		Subject: linkSlot(secret).subject(), Header: nats.Header{linkHeader: {string(header)}}, Data: sealed,
	}
	_, err = s.js.PublishMsg(ctx, message, jetstream.WithExpectLastSequencePerSubject(sequence))
	if failure, ok := errors.AsType[*jetstream.APIError](err); ok && failure.Code == 400 {
		return ErrNotSignedIn
	}
	return err
}

// foundLink is a link as its secret shows it.
type foundLink struct {
	storedLink
	// pass is empty once the link has been used.
	pass     Pass
	sequence uint64
}

func (s *SignIns) findLink(ctx context.Context, secret string) (found foundLink, err error) {
	at := linkSlot(secret)
	stored, err := s.last(ctx, at.subject())
	if err != nil {
		return found, err
	}
	found.sequence = stored.Sequence
	var known bool
	// An unused link is described by its pass, since one of an earlier release has no header.
	if found.pass, known = at.open(stored); known {
		found.storedLink = linkOf(found.pass)
	} else if found.storedLink, known = readLink(stored); !known {
		return found, ErrNotSignedIn
	}
	filled := map[string]bool{}
	for _, subject := range []string{withdrawalSubject(found.ID), found.Session} {
		if subject == "" {
			continue
		}
		stored, err := s.last(ctx, subject)
		if err != nil && !errors.Is(err, ErrNotSignedIn) {
			return found, err
		}
		filled[subject] = err == nil && len(stored.Data) > 0
	}
	found.Link = found.current(filled)
	return found, nil
}

// NewLink stores the pass, and returns the secret that redeems it once.
func (s *SignIns) NewLink(ctx context.Context, pass Pass) (string, error) {
	secret := rand.Text()
	sealed, err := linkSlot(secret).seal(pass)
	if err != nil {
		return "", err
	}
	return secret, s.putLink(ctx, secret, linkOf(pass), sealed, 0)
}

// Link describes a link without using it.
func (s *SignIns) Link(ctx context.Context, secret string) (Link, error) {
	found, err := s.findLink(ctx, secret)
	return found.Link, err
}

// Redeem uses a link up, and returns the secret of a new session. Of several
// calls with one link, in any processes, at most one succeeds.
func (s *SignIns) Redeem(ctx context.Context, secret string) (session string, err error) {
	link, err := s.findLink(ctx, secret)
	if err != nil {
		return "", err
	} else if link.State != LinkUnused {
		return "", ErrNotSignedIn
	}
	session = rand.Text()
	at := sessionSlot(session)
	link.State, link.Used, link.Session = LinkInUse, time.Now(), at.subject()
	link.pass.Expires = link.Used.Add(MaxSignInAge)
	sealed, err := at.seal(link.pass)
	if err != nil {
		return "", err
	}
	// The session is stored first, so that a failure here leaves the link usable.
	if _, err := s.js.Publish(ctx, link.Session, sealed); err != nil {
		return "", err
	}
	if err := s.putLink(ctx, secret, link.storedLink, nil, link.sequence); err != nil {
		return "", err
	}
	return session, nil
}

// Dispute signs out the browser that used a link. It signs nobody in, or a used link would be worth stealing.
func (s *SignIns) Dispute(ctx context.Context, secret string) error {
	link, err := s.findLink(ctx, secret)
	if err != nil {
		return err
	} else if !link.CanBeDisputed() {
		return ErrNotSignedIn
	}
	if _, err := s.js.Publish(ctx, link.Session, nil); err != nil {
		return err
	}
	link.State = LinkDisputed
	return s.putLink(ctx, secret, link.storedLink, nil, link.sequence)
}

// NoteWithdrawal tells the serve processes, which cannot read the registry, that a link's credentials have ended.
func (s *SignIns) NoteWithdrawal(ctx context.Context, id string) error {
	_, err := s.js.Publish(ctx, withdrawalSubject(id), []byte(LinkWithdrawn))
	return err
}

// Links returns those that were made or used within [MaxSignInAge], by holder and name.
func (s *SignIns) Links(ctx context.Context) ([]Link, error) {
	// A link that is used during the walk comes twice, and the later message counts.
	bySubject, filled := map[string]storedLink{}, map[string]bool{}
	for next := uint64(1); ; {
		stored, err := s.stream.GetMsg(ctx, next, jetstream.WithGetMsgSubject(signInPrefix+"*"))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			break
		} else if err != nil {
			return nil, err
		}
		next, filled[stored.Subject] = stored.Sequence+1, len(stored.Data) > 0
		if link, found := readLink(stored); found {
			bySubject[stored.Subject] = link
		}
	}
	var links []Link
	for _, link := range bySubject {
		links = append(links, link.current(filled))
	}
	slices.SortFunc(links, func(a, b Link) int {
		return cmp.Or(cmp.Compare(a.Holder.accountName(), b.Holder.accountName()), cmp.Compare(a.Name, b.Name),
			a.Expires.Compare(b.Expires), cmp.Compare(a.ID, b.ID))
	})
	return links, nil
}
