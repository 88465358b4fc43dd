package faulttest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// process is a program that the test started. It ends with the test at the latest.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu sync.Mutex
	// out has standard output and standard error.
	out bytes.Buffer
	// trap, if set, is sent to the process the moment that it logs a solve.
	trap func(*process)
}

// start runs a program in dir, with none of the test's own CORECLOCK_ settings.
func start(t *testing.T, dir string, env []string, program string, args ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: exec.Command(program, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, p, p
	p.cmd.Env = append([]string{"PATH=" + os.Getenv("PATH")}, env...)
	if !isLong() {
		// Dozens of processes share the cores, and each would spend much of its time waking threads.
		p.cmd.Env = append(p.cmd.Env, "GOMAXPROCS=1")
	}
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // wait gives the exit code.
		close(p.ended)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() && p.wait() != 0 {
			text := p.output()
			t.Logf("%s %q:\n%s", program, args, text[max(0, len(text)-3000):])
		}
	})
	return p
}

func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.trap != nil && bytes.Contains(data, []byte("msg=solving")) {
		p.trap(p)
	}
	return p.out.Write(data)
}

func (p *process) onSolving(trap func(*process)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.trap = trap
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out.String()
}

// await waits for output that matches, and returns the last group of the match.
func (p *process) await(pattern string) string {
	p.t.Helper()
	var match []string
	testnats.Eventually(p.t, pattern, func() bool {
		ended := p.hasEnded()
		if match = regexp.MustCompile(pattern).FindStringSubmatch(p.output()); match == nil && ended {
			p.t.Fatalf("%s ended without %q", p.cmd.Args, pattern)
		}
		return match != nil
	})
	return match[len(match)-1]
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// signal does nothing to a process that has ended.
func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.ended
}

// wait returns the exit code.
func (p *process) wait() int {
	p.t.Helper()
	testnats.Eventually(p.t, strings.Join(p.cmd.Args, " ")+" to end", p.hasEnded)
	return p.cmd.ProcessState.ExitCode()
}

// drain stops the process as a supervisor would.
func (p *process) drain() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	if code := p.wait(); code != 0 || !strings.Contains(p.output(), "msg=stopped") {
		p.t.Fatalf("SIGTERM gave the exit code %d", code)
	}
}

var usedPorts sync.Map

// freePort returns a port that is below those which the kernel hands out, so
// that it stays free while its server restarts.
func freePort() int {
	for {
		port := 10_000 + rand.N(20_000)
		if _, used := usedPorts.LoadOrStore(port, true); used {
			continue
		}
		if listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
			listener.Close()
			return port
		}
	}
}
