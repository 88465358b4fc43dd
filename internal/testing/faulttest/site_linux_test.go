package faulttest

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// site is a directory from which one service is run, as its operator would.
type site struct {
	*testing.T
	dir, url string
	// keys is the directory with authority.key and service.creds.
	keys   string
	tls    bool
	random *rand.Rand
	issued int
}

func newSite(t *testing.T) *site {
	t.Parallel()
	return &site{
		T: t, dir: t.TempDir(), url: fmt.Sprint("nats://127.0.0.1:", freePort()), keys: "coreclock-store/credentials",
		random: rand.New(rand.NewPCG(*seed, 0)),
	}
}

func (s *site) path(name ...string) string { return filepath.Join(s.dir, filepath.Join(name...)) }

// fixture returns the path of a file in the repository's fixtures.
func (s *site) fixture(name string) string {
	path, err := filepath.Abs(filepath.Join("../../../fixtures", name))
	check(s, err)
	return path
}

var quick = []string{
	"CORECLOCK_MONITOR=127.0.0.1:0", "CORECLOCK_RATE=1000", "CORECLOCK_ACK_WAIT=2s", "CORECLOCK_LOG_LEVEL=debug",
}

// standalone starts serve with its own broker.
func (s *site) standalone(args ...string) *process {
	s.Helper()
	args = append([]string{"serve", "--listen", strings.TrimPrefix(s.url, "nats://")}, args...)
	p := start(s.T, s.dir, quick, "coreclock", args...)
	p.await("Serving at")
	return p
}

// command starts a command that connects to the site's NATS.
func (s *site) command(args ...string) *process {
	env := append([]string{
		"CORECLOCK_NATS=" + s.url,
		"CORECLOCK_CREDS=" + s.keys + "/service.creds",
		"CORECLOCK_AUTHORITY=" + s.keys + "/authority.key",
	}, quick...)
	if s.tls {
		env = append(env, "CORECLOCK_TLS_CA=cert.pem")
	}
	return start(s.T, s.dir, env, "coreclock", args...)
}

// join starts a serve or a worker on the site's NATS.
func (s *site) join(args ...string) *process {
	s.Helper()
	p := s.command(args...)
	p.await("msg=ready")
	return p
}

// run wants a command to end with the exit code, and returns its output.
func (s *site) run(code int, args ...string) string {
	s.Helper()
	p := s.command(args...)
	if got := p.wait(); got != code {
		s.Fatalf("coreclock %q: exit code %d, want %d:\n%s", args, got, code, p.output())
	}
	return p.output()
}

// issue returns the path of new credentials.
func (s *site) issue(flags ...string) string {
	s.Helper()
	s.issued++
	path := s.path(fmt.Sprint(s.issued, ".creds"))
	s.run(0, append([]string{"credentials", "issue", "-o", path}, flags...)...)
	return path
}

func (s *site) dial(url, credentials string, more ...nats.Option) (*nats.Conn, error) {
	options := []nats.Option{
		nats.UserCredentials(credentials), nats.Timeout(time.Minute), nats.MaxReconnects(-1),
		nats.ReconnectWait(50 * time.Millisecond), nats.ReconnectJitter(0, 0),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}),
	}
	if strings.Contains(url, ",") {
		// As the manual advises for a cluster.
		options = append(options, nats.Timeout(time.Second))
	}
	if s.tls {
		options = append(options, nats.RootCAs(s.path("cert.pem")))
	}
	conn, err := nats.Connect(url, append(options, more...)...)
	s.Cleanup(conn.Close)
	return conn, err
}

func (s *site) connect(credentials string) *nats.Conn {
	s.Helper()
	var conn *nats.Conn
	testnats.Eventually(s, "a connection", func() bool {
		var err error
		conn, err = s.dial(s.url, credentials)
		return err == nil
	})
	return conn
}

func (s *site) service() *nats.Conn { return s.connect(s.path(s.keys, "service.creds")) }

// writeCertificate makes cert.pem, which is its own authority, and key.pem.
func (s *site) writeCertificate() {
	testtool.WriteCertificate(s, s.dir)
	s.tls = true
}

// get asks a process's monitor.
func (p *process) get(path string) (status int, body string) {
	p.t.Helper()
	reply, err := http.Get(p.await(`monitor=(\S+)`) + path)
	check(p.t, err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	check(p.t, err)
	return reply.StatusCode, string(text)
}

// awaitMetric waits until the process's metrics have the text, and returns them.
func (p *process) awaitMetric(text string) (metrics string) {
	p.t.Helper()
	testnats.Eventually(p.t, text, func() bool {
		time.Sleep(200 * time.Millisecond) // Gathering them is not cheap.
		_, metrics = p.get("/metrics")
		return strings.Contains(metrics, text)
	})
	return metrics
}
