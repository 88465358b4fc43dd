package release

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

var repository = os.DirFS("../..")

// config is the part of .goreleaser.yaml that says what an archive holds.
type config struct {
	Before   struct{ Hooks []string }
	Archives []struct{ Files []string }
}

func readConfig(t *testing.T) (c config) {
	t.Helper()
	text, err := fs.ReadFile(repository, ".goreleaser.yaml")
	if err == nil {
		err = yaml.Unmarshal(text, &c)
	}
	if err != nil || len(c.Archives) != 1 {
		t.Fatalf("there are %d archives: %v", len(c.Archives), err)
	}
	return c
}

func (c config) ships(file string) bool {
	return slices.ContainsFunc(c.Archives[0].Files, func(entry string) bool {
		matches, _ := path.Match(entry, file)
		return matches || strings.HasPrefix(file, entry+"/")
	})
}

func TestArchivesHoldTheLicences(t *testing.T) {
	const file = "THIRD_PARTY_LICENSES.txt"
	c := readConfig(t)
	if !slices.Contains(c.Before.Hooks, "go run ./internal/release/licences "+file) || !c.ships(file) || !c.ships("LICENSE") {
		t.Errorf(".goreleaser.yaml must generate %s, and ship it with LICENSE", file)
	}
}

func TestArchivesHoldWhatTheManualUses(t *testing.T) {
	c := readConfig(t)
	pages, _ := fs.Glob(repository, "docs/*.md")
	checked := 0
	for _, page := range append(pages, "README.md") {
		text, err := fs.ReadFile(repository, page)
		if err != nil {
			t.Fatal(err)
		}
		for _, used := range filesUsed(page, string(text)) {
			// A name that is not in the repository is one that the page's commands write.
			_ = fs.WalkDir(repository, used, func(file string, entry fs.DirEntry, err error) error {
				switch {
				case err != nil:
					return err
				case entry.Name() == "node_modules":
					return fs.SkipDir
				case !entry.IsDir():
					if checked++; !c.ships(file) {
						t.Errorf("%s uses %s, and .goreleaser.yaml leaves %s out of the archives", page, used, file)
						return fs.SkipAll
					}
				}
				return nil
			})
		}
	}
	if checked == 0 {
		t.Error("the manual seems to use no files")
	}
}

var (
	link      = regexp.MustCompile(`\]\(([^)#:]+)[)#]`)
	codeBlock = regexp.MustCompile("(?ms)^```(?:sh|console)\n(.*?)^```$")
	// buildsFromSource matches a command that needs a clone, and so no archive.
	buildsFromSource = regexp.MustCompile(`(^|\s)(go|git|\.ci/run)(\s|$)`)
	pathWord         = regexp.MustCompile(`[\w.-]+(?:/[\w.-]+)+`)
)

// filesUsed returns the paths that a page links to, or that its commands name.
func filesUsed(page, text string) (used []string) {
	for _, match := range link.FindAllStringSubmatch(text, -1) {
		used = append(used, path.Join(path.Dir(page), match[1]))
	}
	for _, block := range codeBlock.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", ""), -1) {
		for line := range strings.Lines(block[1]) {
			if !buildsFromSource.MatchString(line) {
				for _, word := range pathWord.FindAllString(line, -1) {
					used = append(used, path.Clean(word))
				}
			}
		}
	}
	return used
}
