package cmdutil

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// WriteOutput fills the file that -o names, or standard output for "-".
func WriteOutput(cmd *cobra.Command, path string, fill func(io.Writer) error) error {
	if path == "-" {
		return fill(cmd.OutOrStdout())
	}
	return atomicfile.Write(path, fill)
}

// CheckOutput is checkTarget for what WriteOutput will be given.
func CheckOutput(path string, inputs ...string) error {
	if path == "-" {
		return nil
	}
	return checkTarget("-o", path, inputs...)
}

// checkTarget refuses, before any work is done, a flag's file that cannot be
// written or that is one of the inputs.
func checkTarget(flag, path string, inputs ...string) error {
	if err := tryTarget(path, inputs); err != nil {
		return BadInput(fmt.Errorf("%s: %w", flag, err))
	}
	return nil
}

func tryTarget(path string, inputs []string) error {
	if path == "" || path == "-" {
		return errors.New("give the name of a file")
	}
	if target, err := os.Stat(path); err == nil {
		if target.Mode()&os.ModeNamedPipe != 0 {
			return nil // Trying a pipe would end it.
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && target.Mode().IsRegular() && os.SameFile(info, target) {
				return fmt.Errorf("%s is read by this command, and is not written over: choose another name", path)
			}
		}
	}
	file, err := atomicfile.Create(path)
	if err == nil {
		file.Discard()
	}
	return err
}
