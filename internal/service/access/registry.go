package access

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/broker"
)

// The requests that a server's account resolver answers.
const (
	listSubject   = "$SYS.REQ.CLAIMS.LIST"
	updateSubject = "$SYS.REQ.CLAIMS.UPDATE"
	lookupSubject = "$SYS.REQ.ACCOUNT.%s.CLAIMS.LOOKUP"

	requestTimeout = 20 * time.Second

	// One credentials file has at most maxConnections, each with at most maxSubscriptions.
	maxConnections, maxSubscriptions = 100, 250
)

// Holder is whom credentials are for.
type Holder struct {
	wire.Party
	// Auction is empty for every auction. A bidder always has one.
	Auction string
}

// Check reports a holder that makes no sense.
func (h Holder) Check() error {
	switch h.Role {
	case wire.Bidder:
		if err := auction.CheckName(h.Bidder); err != nil {
			return fmt.Errorf("the bidder: %w", err)
		}
		if h.Auction == "" {
			return errors.New("a bidder's credentials are for one auction, and none is named")
		}
	case wire.Worker:
		if h.Bidder != "" || h.Auction != "" {
			return errors.New("a worker's credentials are for every auction, and name no bidder")
		}
	case wire.Public, wire.Auctioneer, wire.System, wire.Monitor:
		if h.Bidder != "" {
			return fmt.Errorf("the role %s names no bidder", h.Role)
		}
	default:
		return fmt.Errorf("there is no role %q: choose bidder, public, auctioneer, system, monitor or worker", h.Role)
	}
	if err := auction.CheckName(h.Auction); err != nil && h.Auction != "" {
		return fmt.Errorf("the auction: %w", err)
	}
	return nil
}

// accountName encodes the holder. The servers keep no other record of whom an account is for.
func (h Holder) accountName() string { return h.String() + "@" + wire.Token(h.Auction) }

func parseAccountName(name string) (h Holder, ok bool) {
	party, scope, found := strings.Cut(name, "@")
	var err error
	if h.Party, err = wire.ParseParty(party); err == nil && scope != "" {
		h.Auction, err = wire.ParseToken(scope)
	}
	return h, found && err == nil
}

// Kind is the form in which credentials were handed out. It is empty for those of an earlier release.
type Kind string

// The kinds of credentials.
const (
	FileKind  Kind = "file"
	TokenKind Kind = "token"
	LinkKind  Kind = "link"
)

// Issued describes one credentials file, sign-in link or token.
type Issued struct {
	// ID is the public key of the file's account.
	ID string
	Holder
	Kind Kind
	// Name says which person a link is for, and may be empty.
	Name      string
	Withdrawn bool
	// Since is when the file was issued, or else withdrawn.
	Since time.Time
}

// Registry issues and withdraws credentials on running servers.
type Registry struct {
	authority *Authority
	conn      *nats.Conn
}

// Registry takes a connection that logged in as [Authority.Registrar].
func (a *Authority) Registry(conn *nats.Conn) *Registry { return &Registry{a, conn} }

// Issue returns new credentials, which work at once, and their id. Earlier
// credentials of the same holder keep working.
func (r *Registry) Issue(ctx context.Context, h Holder) (c Credentials, id string, err error) {
	return r.issue(ctx, Issued{Holder: h, Kind: FileKind})
}

// IssueForLink is [Registry.Issue] for the credentials behind one person's sign-in link.
func (r *Registry) IssueForLink(ctx context.Context, h Holder, name string) (c Credentials, id string, err error) {
	return r.issue(ctx, Issued{Holder: h, Kind: LinkKind, Name: name})
}

// issue makes an account with one user. A token's user logs in with its JWT alone, and needs no key.
func (r *Registry) issue(ctx context.Context, issued Issued) (c Credentials, id string, err error) {
	if err := issued.Check(); err != nil {
		return nil, "", err
	}
	// The account's key signs this one user and is then forgotten.
	account, err := newKey(nkeys.CreateAccount())
	if err != nil {
		return nil, "", err
	}
	c, err = newUser(issued.accountName(), account.public, account, issued.Kind == TokenKind, jwt.Permissions{
		// People who share one file must not be able to forge a topic's message
		// for each other, or to list each other's connections.
		Pub: jwt.Permission{Deny: []string{wire.AllTopics, "$SYS.>"}},
	})
	if err != nil {
		return nil, "", err
	}
	issued.ID = account.public
	return c, issued.ID, r.store(ctx, callerAccount(issued))
}

// account returns an account that says what the credentials are, and grants nothing yet.
func (i Issued) account() *jwt.AccountClaims {
	claims := jwt.NewAccountClaims(i.ID)
	claims.Name, claims.Description = i.accountName(), i.Name
	claims.Tags.Add(string(i.Kind))
	return claims
}

func callerAccount(issued Issued) *jwt.AccountClaims {
	claims, h := issued.account(), issued.Holder
	claims.Limits.LeafNodeConn = 0
	claims.Limits.Conn, claims.Limits.Subs = maxConnections, maxSubscriptions
	grant := wire.GrantFor(h.Party, h.Auction)
	claims.Imports.Add(&jwt.Import{
		Account: broker.LogAccount, Type: jwt.Service,
		Subject: jwt.Subject(grant.Inbound), LocalSubject: jwt.RenamingSubject(grant.Requests),
	})
	for _, topic := range grant.Topics {
		claims.Imports.Add(&jwt.Import{Account: broker.LogAccount, Type: jwt.Stream, Subject: jwt.Subject(topic)})
	}
	if h.SeesAll() && h.Auction == "" {
		claims.Imports.Add(&jwt.Import{Account: broker.LogAccount, Type: jwt.Service, Subject: discovery})
	}
	return claims
}

// Withdraw ends the credentials' connections, and refuses new ones for good.
func (r *Registry) Withdraw(ctx context.Context, issued Issued) error {
	// Servers that disagree about an account keep the later version, and they
	// compare whole seconds.
	wait := time.Until(issued.Since.Add(time.Second))
	if wait > 10*time.Second {
		return fmt.Errorf("the credentials are dated %s, which is ahead of this machine's clock", issued.Since.Format(time.RFC3339))
	}
	select {
	case <-time.After(wait):
	case <-ctx.Done():
		return ctx.Err()
	}
	claims := issued.account()
	claims.Limits.Conn, claims.Limits.LeafNodeConn = 0, 0
	claims.Revoke(jwt.All)
	token, err := claims.Encode(r.authority.operator)
	if err != nil {
		return err
	}
	if err := r.authority.keepWithdrawal(issued.ID, token); err != nil {
		return err
	}
	return r.send(ctx, token)
}

// store sends an account to every server, and waits for the first to have it.
func (r *Registry) store(ctx context.Context, claims *jwt.AccountClaims) error {
	token, err := claims.Encode(r.authority.operator)
	if err != nil {
		return err
	}
	return r.send(ctx, token)
}

func (r *Registry) send(ctx context.Context, token string) error {
	reply, err := r.request(ctx, updateSubject, token)
	if err != nil {
		return err
	}
	var answer struct{ Error *struct{ Description string } }
	if err := json.Unmarshal(reply, &answer); err != nil {
		return err
	}
	if answer.Error != nil {
		return fmt.Errorf("the NATS server refused the account: %s", answer.Error.Description)
	}
	return nil
}

// List returns all credentials ever issued, by auction and holder.
func (r *Registry) List(ctx context.Context) ([]Issued, error) {
	reply, err := r.request(ctx, listSubject, "")
	if err != nil {
		return nil, err
	}
	var accounts struct{ Data []string }
	if err := json.Unmarshal(reply, &accounts); err != nil {
		return nil, err
	}
	var list []Issued
	for _, id := range accounts.Data {
		token, err := r.request(ctx, fmt.Sprintf(lookupSubject, id), "")
		if err != nil {
			return nil, err
		}
		claims, err := jwt.DecodeAccountClaims(string(token))
		if err != nil {
			return nil, fmt.Errorf("cannot read account %s, which may not have reached every server yet: %w", id, err)
		}
		if holder, ok := parseAccountName(claims.Name); ok && claims.Issuer == r.authority.operator.public {
			list = append(list, Issued{
				ID: id, Holder: holder, Kind: Kind(cmp.Or(claims.Tags...)), Name: claims.Description,
				Withdrawn: len(claims.Revocations) > 0, Since: time.Unix(claims.IssuedAt, 0).UTC(),
			})
		}
	}
	slices.SortFunc(list, func(a, b Issued) int {
		return cmp.Or(cmp.Compare(a.Auction, b.Auction), cmp.Compare(a.String(), b.String()), a.Since.Compare(b.Since), cmp.Compare(a.ID, b.ID))
	})
	return list, nil
}

func (r *Registry) request(ctx context.Context, subject, body string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	reply, err := r.conn.RequestWithContext(ctx, subject, []byte(body))
	if err != nil {
		return nil, fmt.Errorf("the NATS server's account resolver did not answer: %w", err)
	}
	return reply.Data, nil
}
