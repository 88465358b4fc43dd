package operate

import (
	"crypto/tls"
	"crypto/x509"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/internal/testing/testtool"
)

func TestThePagesURL(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testtool.WriteCertificate(t, dir)
	cert, key, proxied := filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"), []string{"auction.example"}
	for want, f := range map[string]webFlags{
		"http://127.0.0.1:PORT":               {},
		"http://localhost:PORT":               {hosts: []string{"localhost"}},
		"http://auction.example:PORT":         {hosts: proxied},
		"https://auction.example:PORT":        {hosts: proxied, cert: cert, key: key},
		"https://other.example:8443":          {hosts: proxied, url: "https://other.example:8443/"},
		"as in https://auction.example":       {url: "https://auction.example/room"},
		"such as https://auction.example":     {url: "auction.example"},
		"root of their host, as in http://me": {url: "http://user@me"},
	} {
		f.address = "127.0.0.1:0"
		c, err := f.listen(false)
		if err != nil {
			if strings.HasPrefix(want, "http") || !strings.HasSuffix(err.Error(), want) {
				t.Errorf("%+v: %v", f, err)
			}
			continue
		}
		_, port, _ := net.SplitHostPort(c.Listener.Addr().String())
		if got := webURL(c); got != strings.Replace(want, "PORT", port, 1) {
			t.Errorf("%+v has the URL %s, want %s", f, got, want)
		}
		c.Listener.Close()
	}
}

func TestNoURLNamesEveryAddress(t *testing.T) {
	t.Parallel()
	with := func(c x509.Certificate) *tls.Config { return &tls.Config{Certificates: []tls.Certificate{{Leaf: &c}}} }
	named := with(x509.Certificate{DNSNames: []string{"*.example", "nats.example"}})
	for _, c := range []struct {
		listening string
		secure    *tls.Config
		want      string
	}{
		{"nats://0.0.0.0:4222", nil, "nats://127.0.0.1:4222"},
		{"nats://[::]:4222", nil, "nats://127.0.0.1:4222"},
		{"tls://0.0.0.0:4222", named, "tls://nats.example:4222"},
		{"tls://:4222", with(x509.Certificate{IPAddresses: []net.IP{net.IPv6loopback}}), "tls://[::1]:4222"},
		{"tls://127.0.0.2:4222", named, "tls://127.0.0.2:4222"},
	} {
		if got := natsURL(c.listening, c.secure); got != c.want {
			t.Errorf("%s is called %s, want %s", c.listening, got, c.want)
		}
	}
}
