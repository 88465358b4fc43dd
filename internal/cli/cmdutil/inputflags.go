package cmdutil

import (
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// InputFlags are the flags of every command that takes FILE.
type InputFlags struct {
	Tables *TableFlags
}

// Register adds the flags to the command.
func (f *InputFlags) Register(cmd *cobra.Command) {
	f.Tables = NewTableFlags(cmd)
	f.Tables.registerInput(cmd)
}

// Read reads FILE, and checks nothing against the rules.
func (f *InputFlags) Read(cmd *cobra.Command, path string) (*auctionfile.File, error) {
	file, err := f.Tables.read(cmd, path)
	return file, BadInput(err)
}

// Load reads FILE and checks it as far as its first solve.
func (f *InputFlags) Load(cmd *cobra.Command, path string) (*auctionfile.Script, error) {
	file, err := f.Read(cmd, path)
	if err != nil {
		return nil, err
	}
	script, err := file.Check(cmd.Context())
	if err == nil {
		err = f.Tables.Prepare(cmd, script.State().Setup())
	}
	if err != nil {
		return nil, BadInput(err)
	}
	return script, nil
}
