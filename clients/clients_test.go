// Package clients_test runs the tests of the Python and TypeScript clients, and has each
// play whole auctions against a real serve process.
package clients_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// TestMain puts this binary on the PATH as coreclock.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"coreclock": func() { os.Exit(cli.Main("")) }})
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// run returns what a program prints, and fails the test if the program does.
func run(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return out
}

// folder returns a client's absolute path. It lists the sources, so that go test sees when a cached result is stale.
func folder(t *testing.T, name string, sources ...string) string {
	t.Helper()
	for _, source := range sources {
		_, err := os.ReadDir(filepath.Join(name, source))
		check(t, err)
	}
	path, err := filepath.Abs(name)
	check(t, err)
	return path
}

func TestPython(t *testing.T) {
	t.Parallel()
	program, dir := testtool.Path(t, "python3"), folder(t, "python", "src/coreclock", "tests")
	python := func(t *testing.T, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(t.Context(), program, append([]string{"-B"}, args...)...)
		cmd.Env = append(os.Environ(), "PYTHONPATH="+filepath.Join(dir, "src"))
		return cmd
	}
	if python(t, "-c", "import sys, cryptography; assert sys.version_info >= (3, 10)").Run() != nil {
		testtool.Missing(t, "Python 3.10 or later with cryptography")
	}
	t.Run("own tests", func(t *testing.T) {
		run(t, python(t, "-m", "unittest", "discover", "-s", filepath.Join(dir, "tests")))
	})
	playAll(t, func(t *testing.T) *exec.Cmd { return python(t, filepath.Join(dir, "tests", "play.py"), planFile) })
}

func TestTypeScript(t *testing.T) {
	t.Parallel()
	node, dir := testtool.Path(t, "node"), folder(t, "typescript", "src", "test")
	testtool.NodeModule(t, dir, "typescript")
	run(t, exec.CommandContext(t.Context(), testtool.Path(t, "npm"), "run", "--prefix", dir, "build"))
	t.Run("own tests", func(t *testing.T) {
		run(t, exec.CommandContext(t.Context(), node, filepath.Join(dir, "test", "mock.test.js")))
	})
	playAll(t, func(t *testing.T) *exec.Cmd {
		return exec.CommandContext(t.Context(), node, filepath.Join(dir, "test", "play.js"), planFile)
	})
}

func playAll(t *testing.T, player func(*testing.T) *exec.Cmd) {
	for _, g := range []game{
		{file: "../fixtures/examples/whole.json", restarts: true},
		{file: "../fixtures/examples/uk-2025.json", restarts: true},
		// Its value is odd and past 2^53.
		{file: "testdata/large.json"},
		// Only the bidding system may send the random numbers of changes.
		{file: "testdata/given.json", byTelephone: true},
	} {
		t.Run(filepath.Base(g.file), func(t *testing.T) {
			t.Parallel()
			play(t, g, player(t))
		})
	}
}

// seen is what a player prints at its end.
type seen struct {
	// Outcomes has the verb in each step's receipt, or the code of its refusal.
	Outcomes []string
	Digest   string
	Value    auction.Money
	// Topics has the ids of each topic's messages.
	Topics map[string][]string
	// Rest counts the messages that a reader got after a topic's last.
	Rest int
}

func play(t *testing.T, g game, player *exec.Cmd) {
	s := newService(t)
	p, result := newPlan(t, s, g)
	text, err := json.Marshal(p)
	check(t, err)
	check(t, os.WriteFile(filepath.Join(s.dir, planFile), text, 0o600))

	player.Dir, player.Stderr = s.dir, t.Output()
	in, err := player.StdinPipe()
	check(t, err)
	pipe, err := player.StdoutPipe()
	check(t, err)
	check(t, player.Start())
	out := bufio.NewReader(pipe)
	if g.restarts {
		if line, err := out.ReadString('\n'); err != nil {
			t.Fatalf("the player ended before the restart: %s%v", line, player.Wait())
		}
		s.restart(func() { fmt.Fprintln(in) })
	}
	text, err = io.ReadAll(out)
	check(t, err)
	check(t, player.Wait())
	var got seen
	check(t, json.Unmarshal(text, &got))

	want := seen{Digest: result.Digest, Value: result.Value, Topics: map[string][]string{}}
	for _, step := range p.Steps {
		want.Outcomes = append(want.Outcomes, step.outcome)
	}
	for topic, caller := range p.Topics {
		want.Topics[topic] = s.history(p.Auction, p.Callers[caller].Token, topic == "public")
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	// This also checks every signature again.
	if verified := s.coreclock("verify", "archive", "proof", "--json"); !bytes.Contains(verified, []byte(result.Digest)) {
		t.Errorf("the downloads give %s", verified)
	}
}
