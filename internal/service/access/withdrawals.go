package access

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nats-io/jwt/v2"
)

// A NATS server does not sync the accounts that it stores, so a power cut can undo
// a withdrawal there. Each one is therefore first written, and synced, beside the
// authority's key. From there it is given to the servers again.

func (a *Authority) withdrawalsDir() string { return filepath.Join(a.dir, "withdrawn") }

func (a *Authority) keepWithdrawal(id, token string) error {
	if a.dir == "" {
		return nil
	}
	if err := WriteSecret(filepath.Join(a.withdrawalsDir(), id+".jwt"), []byte(token)); err != nil && !errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("cannot record the withdrawal beside the authority's key: %w", err)
	}
	return nil
}

// withdrawals returns the signed account of each withdrawal, by id.
func (a *Authority) withdrawals() (map[string]string, error) {
	files, err := os.ReadDir(a.withdrawalsDir())
	if a.dir == "" || errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	tokens := map[string]string{}
	for _, file := range files {
		token, err := os.ReadFile(filepath.Join(a.withdrawalsDir(), file.Name()))
		if err != nil {
			return nil, err
		}
		if claims, err := jwt.DecodeAccountClaims(string(token)); err == nil && claims.Issuer == a.operator.public {
			tokens[claims.Subject] = string(token)
		}
	}
	return tokens, err
}

// RestoreWithdrawals writes every withdrawal into the accounts of a server that is not running.
func (a *Authority) RestoreWithdrawals(accountsDir string) error {
	tokens, err := a.withdrawals()
	if err == nil && len(tokens) > 0 {
		err = os.MkdirAll(accountsDir, 0o700)
	}
	for id, token := range tokens {
		err = errors.Join(err, os.WriteFile(filepath.Join(accountsDir, id+".jwt"), []byte(token), 0o600))
	}
	return err
}

// RepeatWithdrawals sends every withdrawal to the running servers again.
func (r *Registry) RepeatWithdrawals(ctx context.Context) error {
	tokens, err := r.authority.withdrawals()
	for _, token := range tokens {
		if err == nil {
			err = r.send(ctx, token)
		}
	}
	return err
}
