package cli

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/internal/testing/testtool"
	"github.com/coreclock/coreclock/protocol"
)

// site is a serve process with the HTTP API, which can be killed and started again on its store.
type site struct {
	*testing.T
	dir, nats, web string
	stop           func()
}

func newSite(t *testing.T, dir string) *site {
	s := &site{T: t, dir: dir, stop: func() {}}
	s.restart()
	t.Cleanup(func() { s.stop() })
	return s
}

func (s *site) restart() {
	s.stop()
	var welcome string
	s.nats, welcome, s.stop = serveIn(s, s.dir, "--web", "127.0.0.1:0")
	s.web = webAddress.FindString(welcome)
}

// try returns what a command printed on standard output and on standard error, and its exit code.
func (s *site) try(args ...string) (stdout, stderr string, code int) {
	var out, errors strings.Builder
	cmd := exec.CommandContext(s.Context(), "coreclock", append(args, "--nats", s.nats)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = s.dir, &out, &errors
	_ = cmd.Run() // The exit code says how it went.
	return strings.TrimSpace(out.String()), errors.String(), cmd.ProcessState.ExitCode()
}

func (s *site) run(args ...string) (stdout, stderr string) {
	s.Helper()
	stdout, stderr, code := s.try(args...)
	if code != 0 {
		s.Fatalf("%v exits with %d: %s", args, code, stderr)
	}
	return stdout, stderr
}

func (s *site) statusOf(token, address string) int {
	request, _ := http.NewRequestWithContext(s.Context(), http.MethodGet, s.web+"/api/v1/auctions/"+address, nil)
	request.Header.Set("Authorization", "Bearer "+token)
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		s.Fatal(err)
	}
	defer reply.Body.Close()
	return reply.StatusCode
}

var printedID = regexp.MustCompile(`the id (\w+)`)

func TestATokenAndItsWithdrawalOutlastARestart(t *testing.T) {
	t.Parallel()
	s := newSite(t, t.TempDir())
	s.run("example", "whole")
	token, note := s.run("credentials", "token", "--auction", "whole", "--bidder", "north")
	id := printedID.FindStringSubmatch(note)[1]
	s.restart()
	if own, all := s.statusOf(token, "whole/position"), s.statusOf(token, "whole/overview"); own != 200 || all != 403 {
		t.Errorf("a bidder's position has the status %d, and the overview %d", own, all)
	}
	if list, _ := s.run("credentials", "list"); !strings.Contains(list, id[:8]) {
		t.Errorf("the list lacks %s:\n%s", id, list)
	}
	s.run("credentials", "withdraw", "--id", id)
	testnats.Eventually(t, "the withdrawal", func() bool { return s.statusOf(token, "whole/position") == 401 })
	s.restart()
	if status := s.statusOf(token, "whole/position"); status != 401 {
		t.Errorf("after a restart the withdrawn token gets %d", status)
	}
}

func TestAStoredTokenAndWebhookStillWork(t *testing.T) {
	t.Parallel()
	const fixture = "../../fixtures/format-2-clock/"
	dir := t.TempDir()
	token, err := os.ReadFile(fixture + "north.token")
	if err == nil {
		err = os.CopyFS(filepath.Join(dir, cmdutil.DefaultStore), os.DirFS(fixture+"store"))
	}
	if err != nil {
		t.Fatal(err)
	}
	s := newSite(t, dir)
	if status := s.statusOf(strings.TrimSpace(string(token)), "clock/demands?round=2"); status != 200 {
		t.Errorf("the token gets %d", status)
	}
	if list, _ := s.run("webhook", "list"); !regexp.MustCompile(`clock +public +15 .* ended`).MatchString(list) {
		t.Errorf("the webhooks are:\n%s", list)
	}
}

func TestTheAPINeedsTLSBeyondLoopbackAndCanAskForCertificates(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testtool.WriteCertificate(t, dir)
	for flags, cause := range map[string]string{
		"--web 0.0.0.0:0": "would cross the network readable", "--web 127.0.0.1:0 --web-ca cert.pem": "needs --web-cert",
	} {
		cmd := exec.CommandContext(t.Context(), "coreclock", strings.Fields("serve --listen 127.0.0.1:0 --monitor off "+flags)...)
		cmd.Dir = dir
		if out, _ := cmd.CombinedOutput(); !strings.Contains(string(out), cause) {
			t.Errorf("serve %s prints %s", flags, out)
		}
	}
	_, welcome, stop := serveIn(t, dir, strings.Fields("--web 127.0.0.1:0 --web-cert cert.pem --web-key key.pem --web-ca cert.pem")...)
	defer stop()
	pair, err := tls.LoadX509KeyPair(filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"))
	if err != nil {
		t.Fatal(err)
	}
	authorities := x509.NewCertPool()
	authorities.AddCert(pair.Leaf)
	for _, own := range [][]tls.Certificate{nil, {pair}} {
		caller := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: authorities, Certificates: own}}}
		reply, err := caller.Get(webAddress.FindString(welcome) + "/api/v1/openapi.json")
		if (err == nil) != (own != nil) {
			t.Fatalf("with %d certificates: %v", len(own), err)
		} else if err == nil {
			if reply.Body.Close(); reply.StatusCode != 200 || reply.Header.Get("Strict-Transport-Security") == "" {
				t.Errorf("the reply is %s with %v", reply.Status, reply.Header)
			}
		}
	}
}

func TestRetiringWaitsForWebhooksAndRemovesThem(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/down" {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	defer receiver.Close()
	s := newSite(t, t.TempDir())
	s.run("example", "sealed")
	s.run("publish", "sealed")
	s.run("webhook", "add", receiver.URL, "--auction", "sealed", "--topic", "public")
	s.run("webhook", "add", receiver.URL, "--auction", "other", "--topic", "public")
	_, note := s.run("webhook", "add", receiver.URL+"/down", "--auction", "sealed", "--topic", "public")
	behind := printedID.FindStringSubmatch(note)[1]
	testnats.Eventually(t, "an end", func() bool { list, _ := s.run("webhook", "list"); return strings.Contains(list, "ended") })
	retire := func() string {
		s.stop()
		defer s.restart()
		cmd := exec.CommandContext(t.Context(), "coreclock", "retire", "sealed", "-o", t.TempDir(), "--store", cmdutil.DefaultStore)
		cmd.Dir = s.dir
		out, _ := cmd.CombinedOutput()
		return string(out)
	}
	if out := retire(); !strings.Contains(out, "nothing was removed, as webhook "+behind) {
		t.Errorf("with a webhook behind, retire prints %s", out)
	}
	s.run("webhook", "remove", behind)
	out := retire()
	if list, _ := s.run("webhook", "list"); strings.Contains(list, "sealed") || !strings.Contains(list, "other") {
		t.Errorf("after %s the webhooks are:\n%s", out, list)
	}
}

func TestAWebhookFromTheCommandLine(t *testing.T) {
	t.Parallel()
	var mu sync.Mutex
	var verifier *standardwebhooks.Webhook
	var got []protocol.Message
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		var m protocol.Message
		if body, _ := io.ReadAll(r.Body); verifier == nil || verifier.Verify(body, r.Header) != nil || json.Unmarshal(body, &m) != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		got = append(got, m)
	}))
	defer receiver.Close()

	s := newSite(t, t.TempDir())
	for cause, args := range map[string][]string{
		"use https":     {"add", "http://hooks.example/a", "--auction", "whole", "--topic", "public"},
		"URL: ":         {"add", "hooks.example", "--auction", "whole", "--topic", "public"},
		"not a port":    {"add", "https://hooks.example:99999", "--auction", "whole", "--topic", "public"},
		"--topic: ":     {"add", receiver.URL, "--auction", "whole", "--topic", "worker"},
		`no webhook "x`: {"remove", "x"},
	} {
		if _, stderr, code := s.try(append([]string{"webhook"}, args...)...); code != 2 || !strings.Contains(stderr, cause) {
			t.Errorf("%v exits with %d: %s", args, code, stderr)
		}
	}
	secret, note := s.run("webhook", "add", receiver.URL+"?key=secret", "--auction", "whole", "--topic", "bidder-north")
	awaitList := func(text string) {
		testnats.Eventually(t, text, func() bool { list, _ := s.run("webhook", "list"); return strings.Contains(list, text) })
	}
	awaitList("waiting for the auction")
	s.run("example", "whole")
	awaitList("answered 401")
	s.restart()
	mu.Lock()
	verifier, _ = standardwebhooks.NewWebhook(secret)
	mu.Unlock()
	s.run("publish", "whole")
	awaitList("ended")

	mu.Lock()
	defer mu.Unlock()
	got = slices.CompactFunc(got, func(a, b protocol.Message) bool { return a.ID == b.ID })
	if last := got[len(got)-1]; last.Type != protocol.Published || last.Number != len(got) || last.Topic != "bidder-north" {
		t.Errorf("%d messages came, and the last is %+v", len(got), last)
	}
	if list, _ := s.run("webhook", "list", "--json"); strings.Contains(list, "secret") {
		t.Errorf("the list shows the secret: %s", list)
	}
	s.run("webhook", "remove", printedID.FindStringSubmatch(note)[1])
	if list, _ := s.run("webhook", "list", "--json"); list != "[]" {
		t.Errorf("after the removal the list is %s", list)
	}
}
