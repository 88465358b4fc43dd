package access

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
	"golang.org/x/mod/sumdb/note"

	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// Authority holds the NATS operator's key, which signs every account. Every other
// long-lived key is derived from it, so it is the only secret that needs a backup.
type Authority struct {
	operator key
	// system is NATS's system account, which takes new and changed accounts.
	system key
	// logSigner signs the users of the log's account.
	logSigner key
	// dir is that of the key's file, and is empty for a key that has none.
	dir string
}

// key is a key pair, with its public key and its seed in their text forms.
type key struct {
	nkeys.KeyPair
	public string
	seed   []byte
}

// newKey wraps a call of an nkeys constructor, and so takes its two results.
func newKey(pair nkeys.KeyPair, err error) (key, error) {
	if err != nil {
		return key{}, err
	}
	public, err := pair.PublicKey()
	if err != nil {
		return key{}, err
	}
	seed, err := pair.Seed()
	return key{pair, public, seed}, err
}

// NewAuthority returns an authority with a new key.
func NewAuthority() (*Authority, error) {
	operator, err := newKey(nkeys.CreateOperator())
	if err != nil {
		return nil, err
	}
	return authorityOf(operator)
}

func authorityOf(operator key) (a *Authority, err error) {
	a = &Authority{operator: operator}
	if a.system, err = newKey(nkeys.FromRawSeed(nkeys.PrefixByteAccount, a.derive("system account"))); err != nil {
		return nil, err
	}
	a.logSigner, err = newKey(nkeys.FromRawSeed(nkeys.PrefixByteAccount, a.derive("log account")))
	return a, err
}

func (a *Authority) derive(purpose string) []byte {
	mac := hmac.New(sha256.New, a.operator.seed)
	mac.Write([]byte(purpose))
	return mac.Sum(nil)
}

// Credentials are the contents of a NATS credentials file.
type Credentials []byte

// Option logs a connection in.
func (c Credentials) Option() nats.Option { return nats.UserCredentialBytes(c) }

// IsService reports whether the credentials are for the log's account.
func (c Credentials) IsService() bool {
	token, err := jwt.ParseDecoratedJWT(c)
	if err != nil {
		return false
	}
	claims, err := jwt.DecodeUserClaims(token)
	return err == nil && claims.IssuerAccount == broker.LogAccount
}

// Holder returns whom a caller's credentials are for, going by their own word.
func (c Credentials) Holder() (Holder, bool) {
	token, _ := jwt.ParseDecoratedJWT(c) // An empty token fails below.
	claims, err := jwt.DecodeUserClaims(token)
	if err != nil {
		return Holder{}, false
	}
	return parseAccountName(claims.Name)
}

// id is that of [Issued], for a caller's credentials.
func (c Credentials) id() string {
	token, _ := jwt.ParseDecoratedJWT(c) // An empty token fails below.
	claims, err := jwt.DecodeUserClaims(token)
	if err != nil {
		return ""
	}
	return claims.Issuer
}

// newUser returns credentials for the account, signed by one of its keys.
func newUser(name, account string, signer key, bearer bool, permissions jwt.Permissions) (Credentials, error) {
	user, err := newKey(nkeys.CreateUser())
	if err != nil {
		return nil, err
	}
	claims := jwt.NewUserClaims(user.public)
	claims.Name, claims.BearerToken, claims.Permissions = name, bearer, permissions
	if signer.public != account {
		claims.IssuerAccount = account
	}
	token, err := claims.Encode(signer)
	if err != nil {
		return nil, err
	}
	return jwt.FormatUserConfig(token, user.seed)
}

// Service returns credentials for the serve processes. They can create, read and
// append to the log, and move its leader, but not change, purge, restore or delete it.
func (a *Authority) Service() (Credentials, error) {
	allowed := jwt.Permission{Allow: []string{
		"coreclock.>", "$SRV.>", "_INBOX.>", "_R_.>", "$JS.ACK.>", "$JS.API.INFO", "$JS.API.CONSUMER.>",
		"$JS.API.STREAM.CREATE.*", "$JS.API.STREAM.INFO.*", "$JS.API.STREAM.MSG.GET.*",
		"$JS.API.STREAM.LEADER.STEPDOWN.*",
	}}
	return newUser("coreclock service", broker.LogAccount, a.logSigner, false, jwt.Permissions{Pub: allowed})
}

// Maintainer returns credentials that can do anything to the log. They are for one
// command that has the authority's key, and are never written to a file.
func (a *Authority) Maintainer() (Credentials, error) {
	return newUser("coreclock maintainer", broker.LogAccount, a.logSigner, false, jwt.Permissions{})
}

// SigningKey returns the contents of the file with which the service signs receipts:
// the private key of a C2SP signed note on one line, and its public key on the next.
func (a *Authority) SigningKey() ([]byte, error) {
	private, public, err := note.GenerateKey(bytes.NewReader(a.derive("receipts")), "coreclock")
	return []byte(private + "\n" + public + "\n"), err
}

// Registrar returns credentials for the connection of a [Registry].
func (a *Authority) Registrar() (Credentials, error) {
	return newUser("coreclock registrar", a.system.public, a.system, false, jwt.Permissions{
		Pub: jwt.Permission{Allow: []string{listSubject, updateSubject, fmt.Sprintf(lookupSubject, "*")}},
		Sub: jwt.Permission{Allow: []string{"_INBOX.>"}},
	})
}

// discovery is where NATS micro services answer about themselves. Their
// statistics count every bidder's requests.
const discovery = "$SRV.>"

// Accounts returns the part of a server's configuration that says who may
// connect. The server keeps callers' accounts in dir, and copies them to the
// rest of its cluster.
func (a *Authority) Accounts(dir string) (string, error) {
	operator := jwt.NewOperatorClaims(a.operator.public)
	operator.Name, operator.SystemAccount = "coreclock", a.system.public

	system := jwt.NewAccountClaims(a.system.public)
	system.Name = "SYS"
	system.Exports.Add(&jwt.Export{
		Name: "servers", Subject: eventlog.ServersRequest, Type: jwt.Service, ResponseType: jwt.ResponseTypeStream,
	})

	log := jwt.NewAccountClaims(broker.LogAccount)
	log.Name = "CORECLOCK"
	log.SigningKeys.Add(a.logSigner.public)
	log.Limits.DiskStorage, log.Limits.MemoryStorage = jwt.NoLimit, jwt.NoLimit
	log.Limits.Streams, log.Limits.Consumer = jwt.NoLimit, jwt.NoLimit
	log.Exports.Add(
		&jwt.Export{Name: "requests", Subject: wire.AllInbound, Type: jwt.Service},
		&jwt.Export{Name: "topics", Subject: wire.AllTopics, Type: jwt.Stream},
		&jwt.Export{Name: "discovery", Subject: discovery, Type: jwt.Service, ResponseType: jwt.ResponseTypeStream},
	)
	// The service learns from this whether each server syncs its writes, and when one has restarted.
	log.Imports.Add(&jwt.Import{
		Account: a.system.public, Type: jwt.Service,
		Subject: eventlog.ServersRequest, LocalSubject: eventlog.ServersSubject,
	})

	var tokens [3]string
	for i, claims := range []jwt.Claims{operator, system, log} {
		var err error
		if tokens[i], err = claims.Encode(a.operator); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf(`operator: %s
system_account: %s
resolver {
  type: full
  dir: %s
  # How soon a server that was down learns of a withdrawal.
  interval: "2s"
}
resolver_preload {
  # SYS
  %[2]s: %[4]s
  # CORECLOCK holds the log. It exports %[7]s, %[8]s and %[9]s, and nothing of JetStream.
  %[5]s: %[6]s
}
`, tokens[0], a.system.public, quote(dir), tokens[1], broker.LogAccount, tokens[2],
		wire.AllInbound, wire.AllTopics, discovery), nil
}
