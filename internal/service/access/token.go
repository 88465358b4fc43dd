package access

import (
	"context"
	"encoding/base64"
	"errors"
	"strings"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"
)

// A token is credentials for HTTP. It is the bearer JWT of the only user of a caller's
// account, followed by a dot and the authority's signature on that JWT. The servers
// keep only the account, from which the token cannot be worked out.
//
// The signature lets a serve process refuse a false token by itself, and quickly. Only NATS
// knows whether a genuine one has been withdrawn, so the process also logs in with it.

// tokenContext keeps a token's signature apart from all else that its key signs.
const tokenContext = "coreclock token 1\n"

// ErrFalseToken is for a text that this authority has not issued as a token.
var ErrFalseToken = errors.New("the token is not one of this service's")

// IssueToken is [Registry.Issue] for a token.
func (r *Registry) IssueToken(ctx context.Context, h Holder) (token, id string, err error) {
	credentials, id, err := r.issue(ctx, Issued{Holder: h, Kind: TokenKind})
	if err != nil {
		return "", "", err
	}
	user, err := jwt.ParseDecoratedJWT(credentials)
	if err != nil {
		return "", "", err
	}
	signature, err := r.authority.logSigner.Sign([]byte(tokenContext + user))
	return user + "." + base64.RawURLEncoding.EncodeToString(signature), id, err
}

// Bearer is what a genuine token stands for.
type Bearer struct {
	Holder
	// ID is as in [Issued].
	ID string
}

// TokenOption logs a connection in, which NATS refuses or ends if the token is withdrawn.
func TokenOption(token string) nats.Option {
	user, _ := splitToken(token)
	return nats.UserJWT(func() (string, error) { return user, nil }, func([]byte) ([]byte, error) { return nil, nil })
}

func splitToken(token string) (user, signature string) {
	dot := strings.LastIndexByte(token, '.')
	return token[:max(dot, 0)], token[dot+1:]
}

// TokenReader returns a function that reads the tokens of the authority which issued these
// credentials. They must be the service's own.
func (c Credentials) TokenReader() (func(token string) (Bearer, error), error) {
	own, _ := jwt.ParseDecoratedJWT(c) // If that fails, so does decoding its empty result.
	claims, err := jwt.DecodeUserClaims(own)
	if err != nil {
		return nil, err
	}
	signer, err := nkeys.FromPublicKey(claims.Issuer)
	if err != nil {
		return nil, err
	}
	return func(token string) (Bearer, error) {
		user, encoded := splitToken(token)
		signature, err := base64.RawURLEncoding.Strict().DecodeString(encoded)
		if err != nil || signer.Verify([]byte(tokenContext+user), signature) != nil {
			return Bearer{}, ErrFalseToken
		}
		claims, err := jwt.DecodeUserClaims(user)
		if err != nil {
			return Bearer{}, ErrFalseToken
		}
		holder, known := parseAccountName(claims.Name)
		if !known {
			return Bearer{}, ErrFalseToken
		}
		return Bearer{holder, claims.Issuer}, nil
	}, nil
}
