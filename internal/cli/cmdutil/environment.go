package cmdutil

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// FlagsFromEnvironment lets CORECLOCK_TLS_CA stand for --tls-ca, and so on, for
// the named flags or else for all of the command's. The command line wins.
func FlagsFromEnvironment(cmd *cobra.Command, names ...string) {
	if len(names) == 0 {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	}
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		for _, name := range slices.DeleteFunc(slices.Clone(names), func(name string) bool { return overruled(cmd, name) }) {
			variable := "CORECLOCK_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
			if value := os.Getenv(variable); value != "" {
				if err := cmd.Flags().Set(name, value); err != nil {
					return fmt.Errorf("%s: %w", variable, err)
				}
			}
		}
		return nil
	}
}

// overruled reports whether the command line has the flag, or one that excludes it.
func overruled(cmd *cobra.Command, name string) bool {
	flag := cmd.Flags().Lookup(name)
	if flag.Changed {
		return true
	}
	flag.Changed = true
	defer func() { flag.Changed = false }()
	return cmd.ValidateFlagGroups() != nil
}
