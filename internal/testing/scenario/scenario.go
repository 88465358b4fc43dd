// Package scenario tests the rules. It plays scenario files, whose language is in README.md,
// and has an auction in memory for the tests that those cannot express.
package scenario

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// includes are the openings that scenarios of any package may share.
//
//go:embed *.inc
var includes embed.FS

// Run plays the files in testdata/scenarios of the folders that match a pattern. Each scenario is a subtest.
func Run(t *testing.T, folders string) {
	paths, _ := filepath.Glob(filepath.Join(folders, "testdata", "scenarios", "*.txt"))
	if len(paths) == 0 {
		t.Fatal("there are no scenario files")
	}
	for _, path := range paths {
		background, scenarios := readScenarios(t, os.DirFS(filepath.Dir(path)), filepath.Base(path))
		for _, s := range scenarios {
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txt")+"/"+s.title, func(t *testing.T) {
				p := &play{T: t, Live: New(), receipts: map[string]aggregate.Receipt{}}
				p.setup.ID = "test"
				for _, step := range append(background[:len(background):len(background)], s.steps...) {
					p.run(step)
				}
				p.checkAnswered()
				if rebuilt, err := Rebuild(p.Records); err != nil || Snapshot(t, rebuilt) != Snapshot(t, p.State) {
					t.Errorf("the log does not rebuild the state: %v", err)
				}
			})
		}
	}
}

type step struct{ place, keyword, text string }

type scenario struct {
	title string
	steps []step
}

func readScenarios(t *testing.T, files fs.FS, path string) (background []step, scenarios []scenario) {
	data, err := fs.ReadFile(files, path)
	if err != nil {
		t.Fatal(err)
	}
	var last string
	for i, line := range strings.Split(string(data), "\n") {
		keyword, text, _ := strings.Cut(strings.TrimSpace(line), " ")
		text = strings.TrimSpace(text)
		switch keyword {
		case "", "#":
			continue
		case "scenario:":
			scenarios = append(scenarios, scenario{title: text})
			continue
		case "include":
			included, _ := readScenarios(t, includes, text)
			background = append(background, included...)
			continue
		case "and":
			keyword = last
		}
		last = keyword
		steps := &background
		if len(scenarios) > 0 {
			steps = &scenarios[len(scenarios)-1].steps
		}
		*steps = append(*steps, step{fmt.Sprintf("%s:%d", path, i+1), keyword, text})
	}
	return background, scenarios
}

// play is one scenario under way.
type play struct {
	*testing.T
	*Live
	place string
	setup auction.Setup
	// The last "when" gave decision or refusals. Each "then refused" takes one off.
	decision   aggregate.Decision
	refusals   auction.Refusals
	unanswered bool
	receipts   map[string]aggregate.Receipt
	lastID     string
	lastSigned auction.Command
	// lastSignature is that of lastSigned, if the conduct key made it.
	lastSignature auction.Signature
	result        auction.RecordResult
}

func (p *play) failf(format string, args ...any) {
	p.Helper()
	p.Fatalf("%s: %s", p.place, fmt.Sprintf(format, args...))
}

func (p *play) checkAnswered() {
	if p.unanswered || len(p.refusals) > 0 {
		p.failf("the scenario does not expect this answer: %+v", []auction.Refusal(p.refusals))
	}
}

func (p *play) run(s step) {
	if s.keyword != "then" {
		p.checkAnswered()
	}
	p.place = s.place
	switch s.keyword {
	case "given":
		if !p.declare(s.text) {
			p.do(s.text)
			if p.refusals != nil {
				p.failf("refused: %v", p.refusals)
			}
		}
	case "when":
		p.do(s.text)
		p.unanswered = true
	case "then":
		p.expect(s.text)
	default:
		p.failf("there is no keyword %q", s.keyword)
	}
}

// do sends the commands of a step, after opening the auction if that is still to do.
func (p *play) do(text string) {
	if len(p.Records) == 0 && !strings.Contains(text, "opens the auction") {
		p.do("auctioneer opens the auction")
	}
	for _, sentence := range p.expand(text) {
		if p.refusals != nil {
			p.failf("refused: %v", p.refusals)
		}
		sentence, p.lastID, _ = strings.Cut(sentence, " under id ")
		p.reruns, p.signature = nil, auction.Signature{}
		actor, command := p.command(sentence)
		before := Snapshot(p, p.State)
		var err error
		p.decision, err = p.Send(p, p.lastID, actor, command)
		if err != nil && !errors.As(err, &p.refusals) {
			p.failf("%v is no refusal", err)
		}
		if (err != nil || p.decision.Repeat) && before != Snapshot(p, p.State) {
			p.failf("a refusal or a repeat changed the state")
		}
		if err == nil && !p.decision.Repeat {
			p.receipts[p.lastID] = p.decision.Receipt
		}
	}
}

func (p *play) expect(text string) {
	switch {
	case text == "accepted" || text == "repeated":
		if !p.unanswered || p.refusals != nil || p.decision.Repeat != (text == "repeated") ||
			p.decision.Receipt != p.receipts[p.lastID] {
			p.failf("want %s, got repeat=%t %v", text, p.decision.Repeat, []auction.Refusal(p.refusals))
		}
		p.unanswered = false
	case strings.HasPrefix(text, "refused "):
		if len(p.refusals) == 0 {
			p.failf("there is no such refusal")
		}
		got := describe(p.refusals[0])
		fields, message, _ := strings.Cut(strings.TrimPrefix(text, "refused "), ": ")
		if got != fields || !strings.Contains(p.refusals[0].Message, message) {
			p.failf("got refused %s: %s", got, p.refusals[0].Message)
		}
		p.refusals, p.unanswered = p.refusals[1:], false
		if len(p.refusals) == 0 {
			p.refusals = nil
		}
	default:
		question, want, _ := strings.Cut(text, ": ")
		if got := p.answer(question); got != want {
			p.failf("got %s: %s", question, got)
		}
	}
}

func describe(r auction.Refusal) string {
	text := strings.Join(strings.Fields(fmt.Sprint(r.Code, " ", r.Bidder, " ", r.Place)), " ")
	if r.Round != 0 {
		text += fmt.Sprint(" round ", r.Round)
	}
	if r.Limit != nil {
		text += fmt.Sprint(" limit ", *r.Limit)
	}
	return text
}
