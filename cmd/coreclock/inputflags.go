package main

import (
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// inputFlags are the flags of every command that takes FILE.
type inputFlags struct {
	tables *tableFlags
}

func (f *inputFlags) register(cmd *cobra.Command) {
	f.tables = tableFlagsOf(cmd)
	f.tables.registerInput(cmd)
}

// load reads FILE and checks it as far as its first solve.
func (f *inputFlags) load(cmd *cobra.Command, path string) (*auctionfile.Script, error) {
	file, err := f.tables.read(cmd, path)
	if err != nil {
		return nil, inputError{err}
	}
	script, err := file.Check(cmd.Context())
	if err == nil {
		err = f.tables.prepare(cmd, script.State().Setup())
	}
	if err != nil {
		return nil, inputError{err}
	}
	return script, nil
}
