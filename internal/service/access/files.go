package access

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/nats-io/nkeys"
)

// KeyPath returns where a directory of keys has the authority's.
func KeyPath(dir string) string { return filepath.Join(dir, "authority.key") }

// SigningKeyPath returns where a directory of keys has the one that signs receipts.
func SigningKeyPath(dir string) string { return filepath.Join(dir, "signing.key") }

// CredentialsPath returns where a directory of keys has the named credentials.
func CredentialsPath(dir, name string) string { return filepath.Join(dir, name+".creds") }

// ReadAuthority reads a key file that [EnsureKeys] wrote.
func ReadAuthority(path string) (*Authority, error) {
	seed, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the authority's key: %w", err)
	}
	operator, err := newKey(nkeys.FromSeed(bytes.TrimSpace(seed)))
	if err != nil || !nkeys.IsValidPublicOperatorKey(operator.public) {
		return nil, fmt.Errorf("%s is not an authority's key, which is one line that starts with SO", path)
	}
	a, err := authorityOf(operator)
	if err == nil {
		a.dir = filepath.Dir(path)
	}
	return a, err
}

// EnsureKeys returns the authority of a directory, and credentials for the
// service. It creates the key, service.creds and signing.key if they are not there.
func EnsureKeys(dir string) (*Authority, Credentials, error) {
	servicePath := CredentialsPath(dir, "service")
	// A new key would lock out everyone who has credentials.
	if missing(KeyPath(dir)) && missing(servicePath) {
		a, err := NewAuthority()
		if err != nil {
			return nil, nil, err
		}
		if err := WriteSecret(KeyPath(dir), append(a.operator.seed, '\n')); err != nil && !errors.Is(err, fs.ErrExist) {
			return nil, nil, err
		}
	}
	a, err := ReadAuthority(KeyPath(dir))
	if err != nil {
		return nil, nil, err
	}
	signing, err := a.SigningKey()
	if err == nil && missing(SigningKeyPath(dir)) {
		err = WriteSecret(SigningKeyPath(dir), signing)
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, nil, err
	}
	service, err := a.Service()
	if err == nil && missing(servicePath) {
		err = WriteSecret(servicePath, service)
	}
	return a, service, err
}

// LacksSigningKey reports whether an earlier release has made a directory of keys,
// so that [EnsureKeys] is going to add the one that signs receipts.
func LacksSigningKey(dir string) bool { return !missing(KeyPath(dir)) && missing(SigningKeyPath(dir)) }

// SigningKeyAdded tells the operator what follows from that.
const SigningKeyAdded = "signing.key is new: auctions that open from now on have signed receipts, " +
	"and no earlier release can read them"

func missing(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

// WriteSecret creates a file that only its owner can read, and the directories
// above it. The file appears whole, and never in place of another.
func WriteSecret(path string, secret []byte) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".coreclock-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(secret)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Link(file.Name(), path); err != nil {
		return &fs.PathError{Op: "create", Path: path, Err: errors.Unwrap(err)}
	}
	// The new name is durable only once its directory is synced. Windows cannot do that.
	if parent, err := os.Open(dir); err == nil {
		_ = errors.Join(parent.Sync(), parent.Close())
	}
	return nil
}
