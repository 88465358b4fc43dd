package events

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// partial is the comment that marks a switch which picks out some kinds on
// purpose. It goes on the line before the switch, followed by the reason.
const partial = "//exhaustive:ignore"

// The gochecksumtype linter needs an interface with an unexported method, and
// adding one to Body or Command would break the released API. So this test does
// its job for the whole module: a type switch that names two or more kinds of
// event, or of command, must name them all. A default clause does not excuse it.
func TestSwitchesNameEveryEventAndCommand(t *testing.T) {
	files := token.NewFileSet()
	switches := 0
	for _, file := range parseSources(t, files, "..") {
		found, problems := incompleteSwitches(files, file)
		switches += found
		for _, problem := range problems {
			t.Errorf("%s: add the cases, or put %q and the reason on the line before", problem, partial)
		}
	}
	if switches < 3 {
		t.Errorf("only %d complete switches were found, and package aggregate alone has 3", switches)
	}
}

func TestASwitchThatMissesAnEventIsFound(t *testing.T) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "x.go", `package x
func f() {
	switch body.(type) { case events.Paused, events.Resumed: default: }
	//exhaustive:ignore Only pauses matter here.
	switch body.(type) { case events.Paused, events.Resumed: }
}`, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	if _, problems := incompleteSwitches(files, file); len(problems) != 1 || !strings.HasPrefix(problems[0], "x.go:3:2: the switch misses events.AuctionOpened") {
		t.Errorf("got %q", problems)
	}
}

// A type that has the method of a command or of a body, yet is not listed,
// could be neither sent nor stored.
func TestEveryCommandAndEventIsListed(t *testing.T) {
	for dir, c := range map[string]struct {
		method string
		listed []string
	}{".": {"Command", typeNames(bodies)}, "../auction": {"Name", typeNames(auction.Commands())}} {
		for _, file := range parseSources(t, token.NewFileSet(), dir) {
			for _, decl := range file.Decls {
				if f, ok := decl.(*ast.FuncDecl); ok && f.Recv != nil && f.Name.Name == c.method {
					if receiver, ok := f.Recv.List[0].Type.(*ast.Ident); ok && !slices.Contains(c.listed, file.Name.Name+"."+receiver.Name) {
						t.Errorf("%s.%s is missing from its package's list", file.Name, receiver)
					}
				}
			}
		}
	}
	for _, command := range auction.Commands() {
		if commandLayouts[reflect.TypeOf(command)] == nil {
			t.Errorf("no event holds the command %s", command.Name())
		}
	}
}

func typeNames[T any](values []T) []string {
	names := make([]string, len(values))
	for i, v := range values {
		names[i] = reflect.TypeOf(v).String()
	}
	return names
}

// parseSources parses the Go files under a directory, without their tests.
func parseSources(t *testing.T, files *token.FileSet, dir string) (parsed []*ast.File) {
	t.Helper()
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != dir && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules"):
			return filepath.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(files, path, nil, parser.ParseComments|parser.SkipObjectResolution)
		parsed = append(parsed, file)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// incompleteSwitches counts a file's complete switches, and describes the others.
func incompleteSwitches(files *token.FileSet, file *ast.File) (complete int, problems []string) {
	excused := map[int]bool{}
	for _, group := range file.Comments {
		if slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return strings.HasPrefix(c.Text, partial+" ") }) {
			excused[files.Position(group.End()).Line+1] = true
		}
	}
	for node := range ast.Preorder(file) {
		s, ok := node.(*ast.TypeSwitchStmt)
		if !ok || excused[files.Position(s.Pos()).Line] {
			continue
		}
		named := caseNames(file, s)
		for _, all := range [][]string{typeNames(bodies), typeNames(auction.Commands())} {
			missing := slices.DeleteFunc(slices.Clone(all), func(name string) bool { return named[name] })
			if len(missing) == 0 {
				complete++
			} else if len(all)-len(missing) >= 2 {
				problems = append(problems, files.Position(s.Pos()).String()+": the switch misses "+strings.Join(missing, ", "))
			}
		}
	}
	return complete, problems
}

// caseNames returns the types that a switch names, each with its package.
func caseNames(file *ast.File, s *ast.TypeSwitchStmt) map[string]bool {
	named := map[string]bool{}
	for _, clause := range s.Body.List {
		for _, expr := range clause.(*ast.CaseClause).List {
			switch e := expr.(type) {
			case *ast.Ident:
				named[file.Name.Name+"."+e.Name] = true
			case *ast.SelectorExpr:
				named[e.X.(*ast.Ident).Name+"."+e.Sel.Name] = true
			}
		}
	}
	return named
}
