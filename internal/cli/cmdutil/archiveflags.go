package cmdutil

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/replay/archive"
)

// ArchiveFlags are the flags of every command that takes ARCHIVE.
type ArchiveFlags struct {
	// Visit, if set, is called by Load for each event.
	Visit func(events.Record)
	head  hashFlag
}

// Register adds the flags to the command.
func (f *ArchiveFlags) Register(cmd *cobra.Command) {
	cmd.Flags().Var(&f.head, "head", "fail unless the archive's last event has this hash")
	_ = cmd.RegisterFlagCompletionFunc("head", cobra.NoFileCompletions)
}

// Load checks ARCHIVE's chain, its events against the rules, and --head.
func (f *ArchiveFlags) Load(cmd *cobra.Command, path string) (*aggregate.State, error) {
	var state *aggregate.State
	err := ReadArchive(cmd, path, func(r io.Reader) (err error) {
		visit := func(record events.Record) error {
			if f.Visit != nil {
				f.Visit(record)
			}
			return nil
		}
		if !f.head.given {
			state, err = archive.Fold(cmd.Context(), r, visit)
			return err
		}
		state, err = archive.FoldTo(cmd.Context(), r, f.head.Hash, visit)
		if wrong, ok := errors.AsType[*archive.HeadError](err); ok {
			return errors.New(wrong.Describe("the hash given by --head"))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return state, nil
}

// ReadArchive calls read with ARCHIVE, or standard input for "-", and puts the
// name before its error. It returns as soon as the command is interrupted, even
// if a pipe stays silent, and read may then still be running.
func ReadArchive(cmd *cobra.Command, path string, read func(io.Reader) error) error {
	done := make(chan error, 1)
	go func() {
		if path == "-" {
			done <- Blame("standard input", read(cmd.InOrStdin()))
			return
		}
		file, err := os.Open(path)
		if err == nil {
			defer file.Close()
			err = read(file)
		}
		done <- Blame(path, err)
	}()
	select {
	case err := <-done:
		return err
	case <-cmd.Context().Done():
		return context.Canceled
	}
}

// Blame tells a wrong call from an archive that fails a check.
func Blame(name string, err error) error {
	if pathErr, ok := err.(*os.PathError); ok && pathErr.Path == name { //nolint:errorlint // A wrapped one struck in mid-archive.
		return BadInput(fmt.Errorf("%s: %w", name, pathErr.Err))
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, archive.ErrNotArchive):
		return BadInput(fmt.Errorf("%s: %w: 'coreclock run --export' and 'coreclock export' write one", name, err))
	}
	return fmt.Errorf("%s: %w", name, err)
}

// hashFlag tells a missing flag from any hash, so that no value skips the check.
type hashFlag struct {
	events.Hash
	given bool
}

func (f *hashFlag) Set(text string) error {
	f.given = true
	return f.UnmarshalText([]byte(text))
}

func (f *hashFlag) String() string {
	if !f.given {
		return ""
	}
	return f.Hash.String()
}

func (*hashFlag) Type() string { return "hash" }
