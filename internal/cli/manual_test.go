package cli

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/internal/testing/testtool"
)

// pagesNotRun have commands that need a running service, other solvers or minutes of time.
var pagesNotRun = []string{"docs/integration.md", "docs/highs.md", "docs/performance.md"}

// TestManual runs each page's commands in order, in a directory that holds
// only fixtures/. In an sh block, those that call coreclock must succeed. In a
// console block, every command must print what follows it, where a line "..."
// stands for any lines and "…" for any text in a line. A block after the line
// "<!-- not run -->" is left out.
func TestManual(t *testing.T) {
	shell := testtool.Path(t, "sh")
	root := filepath.Join("..", "..")
	pages, _ := fs.Glob(os.DirFS(root), "docs/*.md")
	for _, page := range append(pages, "README.md") {
		text, err := os.ReadFile(filepath.Join(root, page))
		if err != nil {
			t.Fatal(err)
		}
		steps := manualSteps(strings.ReplaceAll(string(text), "\r\n", "\n"))
		if len(steps) == 0 && page == "README.md" {
			t.Error("no commands were found in the README")
		}
		if len(steps) == 0 || slices.Contains(pagesNotRun, page) {
			continue
		}
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			if err := os.CopyFS(filepath.Join(dir, "fixtures"), os.DirFS(filepath.Join(root, "fixtures"))); err != nil {
				t.Fatal(err)
			}
			for _, step := range steps {
				step.run(t, shell, dir)
			}
		})
	}
}

type manualStep struct {
	command string
	// output is set if the page shows it.
	output *string
}

var codeBlock = regexp.MustCompile("(?ms)^(<!-- not run -->\n+)?```(\\w*)\n(.*?)^```$")

func manualSteps(page string) (steps []manualStep) {
	page = strings.NewReplacer("\\\n", "", "go run ./cmd/coreclock ", "coreclock ").Replace(page)
	for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
		if block[1] != "" {
			continue
		}
		for line := range strings.Lines(block[3]) {
			switch command, prompted := strings.CutPrefix(line, "$ "); {
			case block[2] == "sh" && strings.HasPrefix(line, "coreclock "):
				steps = append(steps, manualStep{command: line})
			case block[2] == "console" && prompted:
				steps = append(steps, manualStep{command, new("")})
			case block[2] == "console":
				*steps[len(steps)-1].output += line
			}
		}
	}
	return steps
}

func (s manualStep) run(t *testing.T, shell, dir string) {
	cmd := exec.CommandContext(t.Context(), shell, "-c", s.command)
	cmd.Dir = dir
	got, err := cmd.CombinedOutput()
	if showsError := s.output != nil && strings.Contains(*s.output, "coreclock: "); (err != nil) != showsError {
		t.Fatalf("%s%s\nerror: %v", s.command, got, err)
	}
	if s.output == nil {
		return
	}
	pattern := ""
	for line := range strings.Lines(*s.output) {
		if line == "...\n" {
			pattern += `(?:.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")
		}
	}
	if !regexp.MustCompile(`^` + pattern + `$`).Match(got) {
		t.Errorf("%sprints:\n%s\nand the page shows:\n%s", s.command, got, *s.output)
	}
}
