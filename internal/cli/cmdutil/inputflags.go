package cmdutil

import (
	"errors"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
)

// InputFlags are the flags of every command that takes FILE.
type InputFlags struct {
	Tables *TableFlags
	rules  *RuleFlags
}

// Register adds the flags to the command.
func (f *InputFlags) Register(cmd *cobra.Command) {
	f.Tables = NewTableFlags(cmd)
	f.Tables.registerInput(cmd)
}

// RegisterWithRules also adds --book and --set, which change FILE's settings as it is read.
func (f *InputFlags) RegisterWithRules(cmd *cobra.Command) {
	f.Register(cmd)
	f.rules = &RuleFlags{}
	f.rules.Register(cmd)
}

// FirstGiven returns the name of a flag that was given and only says how FILE is read, or "".
func (f *InputFlags) FirstGiven(cmd *cobra.Command) (name string) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if name == "" && (tableFlagGroup(flag) == inputFlags || flag.Name == "set" || flag.Name == "book") {
			name = flag.Name
		}
	})
	return name
}

// passRules hands --book and --set to the reader, since some settings say how tables are read.
func (f *InputFlags) passRules(cmd *cobra.Command) error {
	change := func(own auction.Rules) (auction.Rules, error) { return f.rules.Apply(cmd, own) }
	// A slip in a flag is found before a large file is read.
	given, err := change(auction.Rules{})
	if err != nil {
		return err
	}
	if f.rules.setsDecimals() {
		if cmd.Flags().Changed("decimals") {
			return BadInput(errors.New("--decimals and --set decimals do the same: give one of them"))
		}
		f.Tables.options.Decimals = &given.Decimals
	}
	f.Tables.options.ChangeRules = change
	return nil
}

// Read reads FILE, and checks nothing against the rules.
func (f *InputFlags) Read(cmd *cobra.Command, path string) (*auctionfile.File, error) {
	if f.rules != nil {
		if err := f.passRules(cmd); err != nil {
			return nil, err
		}
	}
	file, err := f.Tables.read(cmd, path)
	return file, BadInput(err)
}

// LineReader returns a function that reads one auction file as Read would, and that several
// goroutines may call at once. It prints no notes: they are in the file's Reading.
func (f *InputFlags) LineReader(cmd *cobra.Command) (func(auctionfile.Source) (*auctionfile.File, error), error) {
	if err := f.passRules(cmd); err != nil {
		return nil, err
	}
	return func(src auctionfile.Source) (*auctionfile.File, error) {
		reader, err := table.NewReader(f.Tables.options)
		if err != nil {
			return nil, err
		}
		return reader.AuctionFile(cmd.Context(), src)
	}, nil
}

// FirstTableFlag returns the name of a flag about tables that was given, or "".
func FirstTableFlag(cmd *cobra.Command) (name string) {
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if name == "" && tableFlagGroup(flag) != "" {
			name = flag.Name
		}
	})
	return name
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
