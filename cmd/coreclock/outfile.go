package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/atomicfile"
)

// writeOutput fills the file that -o names, or standard output for "-".
func writeOutput(cmd *cobra.Command, path string, fill func(io.Writer) error) error {
	if path == "-" {
		return fill(cmd.OutOrStdout())
	}
	return atomicfile.Write(path, fill)
}

// sameFile reports whether two paths lead to one file that exists.
func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
