package clear

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/fixtures"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/simulate"
)

// simulated is the default example. The others are in fixtures/examples.
const simulated = "mhz700"

var examples = [][2]string{
	{simulated, "a synthetic whole auction the size of Canada's 700 MHz sale"},
	{"sealed", "five sealed bids for two licences, with core prices above Vickrey prices"},
	{"assignment", "one assignment round"},
	{"whole", "three bidders, five clock rounds, supplementary bids and two assignment rounds"},
	{"settings", "a whole auction with its own increment, a cap, a link and a shared round"},
	{"uk-2013", "the real lots and rules of the UK's 4G sale, with made-up bidders and bids"},
	{"uk-2025", "the clock format on the UK's real 26 and 40 GHz lots, with made-up bidders and bids"},
	{"assignment-stage", "assignment rounds alone, from a made-up list of winners"},
}

// NewExample returns the example command, which is run with a built-in FILE and so has all of its flags.
func NewExample() *cobra.Command {
	cmd := NewRun()
	cmd.Use = "example [NAME]"
	cmd.Short = "Run a built-in auction, or print its file"
	cmd.Long = "Example runs a built-in auction as 'run' would, and needs no other files.\nNAME is " +
		simulated + " by default:\n"
	cmd.Example = `  coreclock example
  coreclock example whole --export whole.log
  coreclock example sealed --print > auction.json`
	cmd.Args = cobra.MaximumNArgs(1)
	var names []string
	for _, e := range examples {
		names = append(names, e[0])
		cmd.Long += fmt.Sprintf("\n  %-17s %s", e[0], e[1])
		cmd.ValidArgs = append(cmd.ValidArgs, cobra.CompletionWithDesc(e[0], e[1]))
	}
	hideInputFlags(cmd)
	printOnly := cmd.Flags().Bool("print", false, "print the auction file, and run nothing")
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		name := append(args, simulated)[0]
		if !slices.Contains(names, name) {
			return cmdutil.BadInput(fmt.Errorf("there is no example %q: choose %s", name, strings.Join(names, ", ")))
		}
		text, err := exampleText(cmd, name)
		if err != nil {
			return err
		}
		if *printOnly {
			_, err := cmd.OutOrStdout().Write(text)
			return err
		}
		cmd.SetIn(bytes.NewReader(text))
		return run(cmd, []string{"-"})
	}
	return cmd
}

// hideInputFlags keeps the flags that describe a FILE out of the help.
func hideInputFlags(cmd *cobra.Command) {
	var bare cobra.Command
	new(cmdutil.InputFlags).Register(&bare)
	bare.Flags().VisitAll(func(flag *pflag.Flag) { cmd.Flag(flag.Name).Hidden = true })
}

func exampleText(cmd *cobra.Command, name string) ([]byte, error) {
	if name != simulated {
		return fixtures.Examples.ReadFile("examples/" + name + ".json")
	}
	shape, err := simulate.ShapeNamed(name)
	if err != nil {
		return nil, err
	}
	options := simulate.Options{Seed: 1, Bidders: shape.Bidders, Bids: shape.Bids}
	progress := cmdutil.ShowSolves(cmd, &options.Solver)
	defer progress.Stop()
	progress.Set("bidding")
	file, err := shape.Play(cmd.Context(), options)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = file.Write(&text)
	return text.Bytes(), err
}
