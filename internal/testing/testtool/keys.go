package testtool

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// KeyFile writes a new private key as coreclock keygen does, for a tool that signs. It also returns the public key.
func KeyFile(t testing.TB) (path, public string) {
	t.Helper()
	key, private, err := ed25519.GenerateKey(nil)
	encoded, failed := x509.MarshalPKCS8PrivateKey(private)
	path = filepath.Join(t.TempDir(), "bidder.key")
	if err := errors.Join(err, failed, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}), 0o600)); err != nil {
		t.Fatal(err)
	}
	return path, auction.FormatPublicKey(key)
}
