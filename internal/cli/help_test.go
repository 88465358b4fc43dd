package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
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
		if cmd.Hidden {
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
