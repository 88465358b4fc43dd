package cli

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// serveIn runs serve in a directory, on a free port.
func serveIn(t testing.TB, dir string, flags ...string) (url, welcome string, stop func()) {
	serve := exec.Command("coreclock", append([]string{"serve", "--listen", "127.0.0.1:0", "--monitor", "off"}, flags...)...)
	serve.Dir = dir
	stdout, err := serve.StdoutPipe()
	if err == nil {
		err = serve.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	stop = func() {
		_ = serve.Process.Kill()
		_ = serve.Wait() // It reports the kill.
	}
	for lines := bufio.NewScanner(stdout); !strings.Contains(welcome, "Ctrl-C") && lines.Scan(); {
		welcome += lines.Text() + "\n"
	}
	if url = regexp.MustCompile(`nats://[\d.:]+`).FindString(welcome); url == "" {
		stop()
		t.Fatalf("serve printed %q", welcome)
	}
	return url, welcome, stop
}

// TestLiveScripts runs testdata/live/*.txtar, each with a service of its own at
// $CORECLOCK_NATS, and two more commands:
//
//	await AUCTION TEXT   waits until the auction's status holds the text
//	fill FROM TO         copies a file, with the last output in place of the word STDOUT
func TestLiveScripts(t *testing.T) {
	params := scriptParams(t)
	params.Dir = filepath.Join("testdata", "live")
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		url, _, stop := serveIn(env.T().(testing.TB), env.WorkDir)
		env.Defer(stop)
		env.Setenv("CORECLOCK_NATS", url)
		return setup(env)
	}
	params.Cmds["await"] = func(ts *testscript.TestScript, _ bool, args []string) {
		testnats.Eventually(ts.Value(testKey{}).(testing.TB), args[1], func() bool {
			ts.Check(ts.Exec("coreclock", "status", args[0]))
			return strings.Contains(ts.ReadFile("stdout"), args[1])
		})
	}
	params.Cmds["fill"] = func(ts *testscript.TestScript, _ bool, args []string) {
		text := strings.ReplaceAll(ts.ReadFile(args[0]), "STDOUT", strings.TrimSpace(ts.ReadFile("stdout")))
		ts.Check(os.WriteFile(ts.MkAbs(args[1]), []byte(text), 0o600))
	}
	testscript.Run(t, params)
}

func TestWhatServeSuggestsWorks(t *testing.T) {
	shell, dir := testtool.Path(t, "sh"), t.TempDir()
	_, welcome, stop := serveIn(t, dir, "--store", "my store")
	defer stop()
	script := exec.Command(shell, "-ec", strings.Join(regexp.MustCompile(`(?m)^  coreclock .*`).FindAllString(welcome, -1), "\n"))
	script.Dir = dir
	if out, err := script.CombinedOutput(); err != nil || !regexp.MustCompile(`(?s)the result published.*Wrote north.creds`).Match(out) {
		t.Errorf("%s gave %v:\n%s", welcome, err, out)
	}
}

// TestTheFirstAuctionWithCurl runs the block that the integration page starts with. The service
// takes the flags of the block's first line, with a free port.
func TestTheFirstAuctionWithCurl(t *testing.T) {
	shell, dir := testtool.Path(t, "sh"), t.TempDir()
	testtool.Path(t, "curl")
	page, err := os.ReadFile("../../docs/integration.md")
	if err != nil {
		t.Fatal(err)
	}
	blocks := codeBlock.FindAllStringSubmatch(strings.ReplaceAll(string(page), "\r\n", "\n"), 2)
	const address = "127.0.0.1:8080"
	script, starts := strings.CutPrefix(blocks[0][3], "coreclock serve --web "+address+" & sleep 2\n")
	if lines := strings.Count(blocks[0][3], "\n"); !starts || lines > 10 {
		t.Fatalf("the block has %d lines, and should start the service in the first of ten:\n%s", lines, blocks[0][3])
	}
	url, welcome, stop := serveIn(t, dir, "--web", "127.0.0.1:0")
	defer stop()
	t.Setenv("CORECLOCK_NATS", url)
	script = "set -e\n" + strings.ReplaceAll(script, "http://"+address, webAddress.FindString(welcome))
	manualStep{script, new("...\n" + blocks[1][3] + "\n\n")}.run(t, shell, dir)
}

var webAddress = regexp.MustCompile(`https?://[\d.:]+`)

// TestIntegrationGuide is TestManual for the page that needs a running service.
func TestIntegrationGuide(t *testing.T) {
	shell, dir := testtool.Path(t, "sh"), t.TempDir()
	page, err := os.ReadFile("../../docs/integration.md")
	if err == nil {
		err = os.CopyFS(filepath.Join(dir, "fixtures", "examples"), os.DirFS("../../fixtures/examples"))
	}
	if err != nil {
		t.Fatal(err)
	}
	url, _, stop := serveIn(t, dir)
	defer stop()
	t.Setenv("CORECLOCK_NATS", url)
	steps := manualSteps(strings.NewReplacer("\r\n", "\n", cmdutil.DefaultURL, url).Replace(string(page)))
	if len(steps) == 0 {
		t.Fatal("the page has no commands")
	}
	for _, step := range steps {
		step.run(t, shell, dir)
	}
}
