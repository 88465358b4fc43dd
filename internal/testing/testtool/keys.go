package testtool

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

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

// WriteCertificate writes cert.pem, which is for 127.0.0.1 and is its own authority, and key.pem.
func WriteCertificate(t testing.TB, dir string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		NotAfter: time.Now().Add(24 * time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true,
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	secret, failed := x509.MarshalPKCS8PrivateKey(key)
	write := func(name, kind string, data []byte) error {
		return os.WriteFile(filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}), 0o600)
	}
	err = errors.Join(err, failed, write("cert.pem", "CERTIFICATE", cert), write("key.pem", "PRIVATE KEY", secret))
	if err != nil {
		t.Fatal(err)
	}
}
