package cli

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

var (
	exampleCall = regexp.MustCompile(`coreclock [^|>;&#\n]*`)
	exampleWord = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
)

// Each example must call its own command, and name only commands and flags that exist.
func TestEveryCommandHasAnExample(t *testing.T) {
	root := newRoot("")
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if cmd.Hidden || cmd.IsAdditionalHelpTopicCommand() {
			return
		}
		if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s --help lacks a summary, or an example of the command", cmd.CommandPath())
		}
		for _, call := range exampleCall.FindAllString(strings.ReplaceAll(cmd.Example, "\\\n", ""), -1) {
			called, words, err := root.Find(exampleWord.FindAllString(call, -1)[1:])
			if err != nil {
				t.Errorf("%s: %v", call, err)
				continue
			}
			for _, word := range words {
				flag, _, _ := strings.Cut(word, "=")
				if name, long := strings.CutPrefix(flag, "--"); long && called.Flag(name) == nil {
					t.Errorf("%s: there is no flag %s", call, flag)
				}
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(root)
}

func helpText(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	root := newRoot("")
	refuseUnknownTopics(root)
	root.SetOut(&out)
	root.SetErr(io.Discard)
	root.SetArgs(args)
	if err := root.Execute(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func timesListed(help string, flag *pflag.Flag) int {
	return len(regexp.MustCompile(`(?m)^  (-\w, |    )--`+flag.Name+` `).FindAllString(help, -1))
}

// A flag is either in its command's help, or in a part of 'help tables' whose heading names the command.
func TestEachFlagIsListedOnce(t *testing.T) {
	topic := helpText(t, "help", "tables")
	for _, cmd := range newRoot("").Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		var parts string
		for part := range strings.SplitSeq(topic, "\n\n") {
			heading, _, _ := strings.Cut(part, "\n")
			if slices.Contains(regexp.MustCompile(`[(), ]`).Split(heading, -1), cmd.Name()) {
				parts += part + "\n"
			}
		}
		help := helpText(t, "help", cmd.Name())
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if n := timesListed(help+parts, flag); n != 1 && !flag.Hidden {
				t.Errorf("%s --%s is listed %d times", cmd.Name(), flag.Name, n)
			}
		})
		takesTables := cmd.Flag("column") != nil
		if points := strings.Contains(help, "'coreclock help tables'"); points != takesTables {
			t.Errorf("%s: it takes table flags: %t, and points to them: %t", cmd.Name(), takesTables, points)
		}
	}
	for _, flag := range []string{"--bids ", "--expect ", "--column "} {
		if strings.Count(topic, "  "+flag) != 1 {
			t.Errorf("'help tables' does not list %s once:\n%s", flag, topic)
		}
	}
}

func TestTheShellCompletesTableFlags(t *testing.T) {
	if offered := helpText(t, "__complete", "solve", "--fill"); !strings.HasPrefix(offered, "--fill-down\t") {
		t.Errorf("got %q", offered)
	}
}

func TestTheHelpTellsSimilarCommandsApart(t *testing.T) {
	for _, similar := range [][]string{{"solve", "run", "replay"}, {"verify", "receipt", "check"}} {
		lineEach := regexp.MustCompile(`\n  ` + strings.Join(similar, ` .+\n  `) + ` .+\n`)
		for _, name := range append(similar, "") {
			if help := helpText(t, strings.Fields("help "+name)...); !lineEach.MatchString(help) {
				t.Errorf("'help %s' does not compare %v", name, similar)
			}
		}
	}
}
