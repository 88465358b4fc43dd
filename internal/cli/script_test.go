package cli

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// TestMain puts this test binary on PATH as coreclock.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"coreclock": func() { os.Exit(Main("")) }})
}

// TestScripts runs testdata/script/*.txtar.
func TestScripts(t *testing.T) {
	params := scriptParams(t)
	params.Dir = filepath.Join("testdata", "script")
	testscript.Run(t, params)
}

var update = flag.Bool("update", false, "rewrite the files that the scripts compare with")

// scriptParams gives a script $FIXTURES, the path of fixtures/, and these commands:
//
//	cpdir FROM TO               copies a directory
//	exits CODE PROGRAM ARG...   is exec, and wants that exit code
//	needs PROGRAM               skips the script without the program, or fails it in CI
//	replace FROM OLD NEW TO     copies a file with the first OLD changed to NEW
func scriptParams(t *testing.T) testscript.Params {
	t.Helper()
	fixtures, err := filepath.Abs(filepath.Join("..", "..", "fixtures"))
	if err != nil {
		t.Fatal(err)
	}
	return testscript.Params{
		UpdateScripts:       *update,
		RequireExplicitExec: true,
		RequireUniqueNames:  true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("FIXTURES", fixtures)
			env.Values[testKey{}] = env.T()
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"cpdir": cpdir, "exits": exits, "needs": needs, "replace": replace,
		},
	}
}

type testKey struct{}

func cpdir(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 2 {
		ts.Fatalf("usage: cpdir FROM TO")
	}
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

func replace(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 4 || !strings.Contains(ts.ReadFile(args[0]), args[1]) {
		ts.Fatalf("usage: replace FROM OLD NEW TO, where FROM holds OLD")
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[3]), []byte(strings.Replace(ts.ReadFile(args[0]), args[1], args[2], 1)), 0o600))
}

func exits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARG...")
	}
	want, err := strconv.Atoi(args[0])
	ts.Check(err)
	got := 0
	err = ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if got != want {
		ts.Fatalf("exit code %d, want %d", got, want)
	}
}

func needs(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) != 1 {
		ts.Fatalf("usage: needs PROGRAM")
	}
	testtool.Path(ts.Value(testKey{}).(testing.TB), args[0])
}
