// Package cli is the coreclock command line. This package lists the commands
// and turns their errors into exit codes. Each heading of the help page has a
// package below it, which holds those commands' flags and printing and no rules.
// The flags that several groups share are in cmdutil.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/clear"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// Main runs the command line and returns the exit code: 0 when done, 1 when
// a check or the run failed, and 2 when the input or the call is wrong.
func Main(version string) int {
	tuneMemory()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)

	root := rootFor(version, os.Args[1:])
	refuseUnknownTopics(root)
	started := false
	markStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case !started:
		fmt.Fprintf(os.Stderr, "coreclock: %v\nUsage: %s\nSee '%s --help'.\n", err, usageOf(cmd), cmd.CommandPath())
		return 2
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(os.Stderr, "coreclock: interrupted")
		return 1
	}
	fmt.Fprintf(os.Stderr, "coreclock: %v\n", err)
	if cmdutil.IsBadInput(err) {
		return 2
	}
	return 1
}

// rootFor leaves out the other commands if the arguments name solve. Scripts call
// that one in loops, and defining every flag takes as long as a small auction.
func rootFor(version string, args []string) *cobra.Command {
	if len(args) == 0 || args[0] != "solve" {
		return newRoot(version)
	}
	root := emptyRoot(version)
	root.AddCommand(clear.NewSolve())
	addComparisons(root)
	return root
}

func emptyRoot(version string) *cobra.Command {
	const summary = "Run, serve and audit combinatorial clock auctions"
	return &cobra.Command{
		Use:           "coreclock",
		Short:         summary,
		Long:          summary,
		Example:       "  coreclock run auction.json --export auction.log\n  coreclock replay auction.log",
		Version:       buildVersion(version),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
}

func newRoot(version string) *cobra.Command {
	root := emptyRoot(version)
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, newCommand := range group.commands {
			cmd := newCommand()
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.AddCommand(cmdutil.NewTablesTopic())
	addComparisons(root)
	return root
}

// refuseUnknownTopics makes a misspelt name an error when it follows help,
// completion or any other command that only groups others. Cobra would print the
// help and exit with 0.
func refuseUnknownTopics(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch {
		case cmd.Name() == "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		case !cmd.Runnable() && cmd.HasSubCommands():
			cmd.Args = cobra.NoArgs
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

func usageOf(cmd *cobra.Command) string {
	if cmd.HasSubCommands() {
		return cmd.CommandPath() + " COMMAND"
	}
	return cmd.UseLine()
}

// markStart sets started once a command begins to run. An error before then is
// cobra's complaint about the arguments or flags, and is shown with the usage.
func markStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		markStart(child, started)
	}
}

// buildVersion returns the release's version, or else what the Go tool recorded.
func buildVersion(version string) string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
