package clients_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/protocol"
)

// service is a serve process with a store of its own.
type service struct {
	t              *testing.T
	dir, nats, web string
	kill           func()
}

func newService(t *testing.T) *service {
	s := &service{t: t, dir: t.TempDir(), nats: freeAddress(), web: freeAddress()}
	s.start()
	return s
}

var usedPorts sync.Map

// freeAddress has a port below those that the kernel hands out, so that it stays free during a restart.
func freeAddress() string {
	for {
		address := fmt.Sprint("127.0.0.1:", 10_000+rand.N(20_000))
		if _, used := usedPorts.LoadOrStore(address, true); used {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil {
			listener.Close()
			return address
		}
	}
}

func (s *service) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(s.t.Context(), "coreclock", args...)
	cmd.Dir = s.dir
	return cmd
}

func (s *service) coreclock(args ...string) []byte { return run(s.t, s.command(args...)) }

func (s *service) token(flags ...string) string {
	args := append([]string{"credentials", "token", "--nats", "nats://" + s.nats}, flags...)
	return strings.TrimSpace(string(s.coreclock(args...)))
}

func (s *service) start() {
	cmd := s.command("serve", "--listen", s.nats, "--web", s.web, "--monitor", "off", "--log-level", "warn")
	cmd.Stderr = s.t.Output()
	check(s.t, cmd.Start())
	ended := make(chan struct{})
	go func() {
		_ = cmd.Wait() // It is always killed.
		close(ended)
	}()
	s.kill = func() {
		_ = cmd.Process.Kill()
		<-ended
	}
	s.t.Cleanup(s.kill)
	for {
		if reply, err := http.Get("http://" + s.web + "/api/v1/openapi.json"); err == nil {
			reply.Body.Close()
			return
		}
		select {
		case <-ended:
			s.t.Fatal("serve ended")
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// restart kills the process, and starts another only once a bid has gone unanswered.
func (s *service) restart(whileDown func()) {
	s.kill()
	listener, err := net.Listen("tcp", s.web)
	check(s.t, err)
	check(s.t, listener.(*net.TCPListener).SetDeadline(time.Now().Add(time.Minute)))
	whileDown()
	for line := ""; !strings.Contains(line, "_bid"); {
		conn, err := listener.Accept()
		check(s.t, err)
		line, _ = bufio.NewReader(conn).ReadString('\n')
		conn.Close()
	}
	check(s.t, listener.Close())
	s.start()
}

// history returns the ids of all messages of the public topic, or else of the token's own.
func (s *service) history(auctionID, token string, public bool) (ids []string) {
	address := "http://" + s.web + "/api/v1/auctions/" + url.PathEscape(auctionID) + "/history"
	if public {
		address += "?topic=public"
	}
	request, err := http.NewRequestWithContext(s.t.Context(), http.MethodGet, address, nil)
	check(s.t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	reply, err := http.DefaultClient.Do(request)
	check(s.t, err)
	defer reply.Body.Close()
	var page struct {
		Messages []protocol.Message
		Ended    bool
	}
	if err := json.NewDecoder(reply.Body).Decode(&page); err != nil || !page.Ended {
		s.t.Fatalf("history gave %s, and not a whole topic: %v", reply.Status, err)
	}
	for _, m := range page.Messages {
		ids = append(ids, m.ID)
	}
	return ids
}
