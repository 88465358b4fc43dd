package cmdutil

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// ClaimOutput must be called for every flag that names an output, before any
// work is done. It refuses a path that cannot be written or that is one of the
// inputs. The command then writes the path with package atomicfile.
//
// If the path is standard output, all else that the command prints goes to
// standard error, so that it does not end up inside the file.
func ClaimOutput(cmd *cobra.Command, flag, path string, inputs ...string) error {
	if err := checkTarget(flag, path, inputs...); err != nil {
		return err
	}
	if atomicfile.IsStdout(path) {
		cmd.SetOut(cmd.ErrOrStderr())
	}
	return nil
}

// StoreFiles returns the directory that holds a store's log, as an input for
// ClaimOutput. It is empty if no store is given.
func StoreFiles(store string) string {
	if store == "" {
		return ""
	}
	return filepath.Join(store, "jetstream")
}

// WriteOutput fills the file that -o names, or standard output for "-".
func WriteOutput(_ *cobra.Command, path string, fill func(io.Writer) error) error {
	return atomicfile.Write(path, fill)
}

// CheckOutput is ClaimOutput for a command that prints nothing else.
func CheckOutput(path string, inputs ...string) error { return checkTarget("-o", path, inputs...) }

func checkTarget(flag, path string, inputs ...string) error {
	if err := atomicfile.Check(path, inputs...); err != nil {
		return BadInput(fmt.Errorf("%s: %w", flag, err))
	}
	return nil
}
