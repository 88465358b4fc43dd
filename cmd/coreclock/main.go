// Command coreclock runs, serves and audits combinatorial clock auctions.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set when a release is built.
var version string

func main() { os.Exit(execute()) }

// execute runs the command line and returns the exit code: 0 when done, 1 when
// a check or the run failed, and 2 when the input or the call is wrong.
func execute() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)

	root := newRoot()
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
	if errors.As(err, new(inputError)) {
		return 2
	}
	return 1
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "coreclock",
		Short:         "Run, serve and audit combinatorial clock auctions",
		Example:       "  coreclock run auction.json --export auction.log\n  coreclock replay auction.log",
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, group := range groups {
		root.AddGroup(&cobra.Group{ID: group, Title: group + ":"})
	}
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}

// refuseUnknownTopics makes a wrong call of a misspelt name after help,
// completion or any other command that only groups others. Cobra would print
// the help, and succeed.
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
		case !cmd.Runnable():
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

// The headings of the help page, for a command's GroupID.
const (
	groupClear   = "Clear an auction"
	groupAudit   = "Audit an auction"
	groupService = "Run the service"
	groupOperate = "Conduct a live auction"
)

var groups = []string{groupClear, groupAudit, groupService, groupOperate}

// commands is filled by the init function of each command's file.
var commands []func() *cobra.Command

// markStart tells cobra's own complaints about the call, which come before any
// RunE, from the errors of a command.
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

// inputError marks an error as the fault of the input or the call.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
