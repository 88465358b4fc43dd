package formats

import (
	"io/fs"
	"os"
	"path"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

func TestEveryKindHasAFormatOfItsOwn(t *testing.T) {
	field, _ := reflect.TypeFor[auction.Setup]().FieldByName("Kind")
	seen := map[format.Name]bool{}
	for kind := range strings.SplitSeq(field.Tag.Get("values"), ",") {
		d := Of(auction.Setup{Kind: auction.Kind(kind)})
		if d.New == nil || d.RulesVersion < format.FirstRules || seen[d.Name] {
			t.Fatalf("the kind %q has the format %+v", kind, d)
		}
		// Package auction cannot import a format, so it has its own answers.
		setup := auction.Setup{Kind: auction.Kind(kind)}.WithDefaults()
		if d.HandedIn != setup.Kind.Sealed() || d.MayAssign != setup.AssignsBlocks() {
			t.Errorf("package auction does not agree with the format of the kind %q", kind)
		}
		seen[d.Name] = true
	}
}

func TestPhases(t *testing.T) {
	noAssignment := auction.Rules{AssignmentRounds: new(false)}
	for _, c := range []struct {
		setup auction.Setup
		want  []auction.Phase
	}{
		{auction.Setup{}, []auction.Phase{"clock", "supplementary", "assignment"}},
		{auction.Setup{Rules: noAssignment}, []auction.Phase{"clock", "supplementary"}},
		{auction.Setup{Winners: make([]auction.GivenWinner, 1)}, []auction.Phase{"assignment"}},
		{auction.Setup{Kind: auction.SingleAssignment}, []auction.Phase{"sealed"}},
	} {
		if got := Phases(c.setup); !slices.Equal(got, c.want) {
			t.Errorf("got %v, want %v", got, c.want)
		}
	}
}

const kindName = `auction\.(WholeAuction|SealedSet|SingleAssignment|AssignmentStage)\b`

// comparesKind matches a comparison in Go, or in a template.
var comparesKind = regexp.MustCompile(`[=!]= ` + kindName + `|` + kindName + ` [=!]=|\b(eq|ne) \S*Setup\.Kind "` +
	`|[kK]ind(\(\))?\.Sealed\b|\.Name [=!]= format\.`)

// The linter checks switches and maps. It cannot see that a comparison with one kind
// sends every new format down the other branch.
func TestNoCodeComparesAKind(t *testing.T) {
	for _, bad := range []string{
		"if s.Kind != auction.WholeAuction {", `{{if eq .Setup.Kind "whole"}}`,
		"if !s.Kind.Sealed() {", "if d.Name == format.GivenWinners {",
	} {
		if !comparesKind.MatchString(bad) {
			t.Errorf("%s is not noticed", bad)
		}
	}
	module := os.DirFS("../../..")
	err := fs.WalkDir(module, ".", func(name string, entry fs.DirEntry, err error) error {
		switch ext := path.Ext(name); {
		case err != nil:
			return err
		case entry.IsDir() && (name == ".git" || name == "auction" || entry.Name() == "node_modules"):
			return fs.SkipDir
		case ext != ".go" && ext != ".html", strings.HasSuffix(name, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(module, name)
		if found := comparesKind.Find(text); found != nil {
			t.Errorf("%s has %s: read formats.Of(setup), or switch on its name", name, found)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
