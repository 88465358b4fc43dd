package cmdutil

import (
	"fmt"
	"os"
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
	if err := atomicfile.Check(path, inputs...); err != nil {
		return BadInput(fmt.Errorf("%s: %w", flag, err))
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

// ClaimSecret prepares -o for a secret, which never replaces a file.
func ClaimSecret(cmd *cobra.Command, path string) error {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && !atomicfile.IsStdout(path) {
		return BadInput(fmt.Errorf("%s exists, and is left as it is", path))
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return BadInput(err)
	}
	return ClaimOutput(cmd, "-o", path)
}
