package cmdutil

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/replay/archive"
)

// AuctionFlags are the flags of a command that takes either FILE or ARCHIVE,
// and tells them apart by their content.
type AuctionFlags struct {
	File    InputFlags
	Archive ArchiveFlags
}

// Auction is what [AuctionFlags.Load] has read.
type Auction struct {
	State *aggregate.State
	// Script is nil for an archive. For a file, State is the script's own, and
	// has no result until the script is played.
	Script *auctionfile.Script
}

// Register adds the flags to the command.
func (f *AuctionFlags) Register(cmd *cobra.Command) {
	f.File.Register(cmd)
	f.Archive.Register(cmd)
}

// Load reads and checks the file or the archive, and solves nothing. A flag
// that is meant for the other kind of input is refused, never passed over.
func (f *AuctionFlags) Load(cmd *cobra.Command, path string) (Auction, error) {
	head, path, err := peek(cmd, path)
	if err != nil {
		return Auction{}, err
	}
	if !isArchive(head) {
		if cmd.Flags().Changed("head") {
			return Auction{}, BadInput(errors.New("--head checks an archive, and this is a file of bids, " +
				"which has no head"))
		}
		script, err := f.File.Load(cmd, path)
		if err != nil {
			return Auction{}, err
		}
		return Auction{script.State(), script}, nil
	}
	cmd.Flags().Visit(func(flag *pflag.Flag) {
		if tableFlagGroup(flag) != "" {
			err = BadInput(fmt.Errorf("--%s says how to read a file of bids, and this is an archive", flag.Name))
		}
	})
	if err != nil {
		return Auction{}, err
	}
	state, err := f.Archive.Load(cmd, path)
	return Auction{State: state}, err
}

// CheckTarget refuses an output that is one of the tables that Load has read.
func (f *AuctionFlags) CheckTarget(loaded Auction, flag, output string) error {
	if loaded.Script == nil {
		return nil
	}
	return f.File.Tables.CheckTarget(flag, output)
}

// Solve plays a file to its end, and publishes its result in memory: nobody else
// could, and a page for a bidder or the public would otherwise have no winners.
// It leaves an archive's auction as it was recorded.
func (a Auction) Solve(ctx context.Context, options clearing.Options) error {
	if a.Script == nil {
		return nil
	}
	if _, err := a.Script.Solve(ctx, options); err != nil {
		if _, refused := errors.AsType[auction.Refusals](err); refused {
			return BadInput(err)
		}
		return err
	}
	decision, err := a.State.Decide(aggregate.Request{
		ID: "publish", Actor: auction.Actor{Role: auction.AuctioneerRole},
		Command: auction.Publish{}, Time: time.Unix(1, 0),
	})
	if err != nil {
		return err
	}
	return a.State.Commit(decision)
}

// peekBytes is enough of a file to hold an archive's header, even if it is gzipped.
const peekBytes = 4096

// peek returns the first bytes of an input, and the path under which all of it
// can still be read. A pipe can be read only once, so it becomes the command's
// standard input. There are no bytes for a folder, or for a path that is not a
// file's, such as "book.xlsx#Bids".
func peek(cmd *cobra.Command, path string) (head []byte, readAs string, err error) {
	stream := path == "-"
	if !stream {
		info, err := os.Stat(path)
		if err != nil || info.IsDir() {
			//nolint:nilerr // The reader of files knows more kinds of path, and reports a missing one.
			return nil, path, nil
		}
		stream = !info.Mode().IsRegular()
	}
	// A pipe may stay silent, and an interrupt must still end the command.
	var in *bufio.Reader
	done := make(chan error, 1)
	go func() {
		source := cmd.InOrStdin()
		if path != "-" {
			file, err := os.Open(path)
			if err != nil {
				done <- Blame(path, err)
				return
			}
			source = file
			if !stream {
				defer file.Close()
			}
		}
		in = bufio.NewReaderSize(source, peekBytes)
		if _, err := in.Peek(peekBytes); err != nil && !errors.Is(err, io.EOF) {
			done <- Blame(path, err)
			return
		}
		done <- nil
	}()
	select {
	case <-cmd.Context().Done():
		return nil, "", context.Canceled
	case err := <-done:
		if err != nil {
			return nil, "", err
		}
	}
	head, _ = in.Peek(in.Buffered())
	if stream {
		cmd.SetIn(in)
		path = "-"
	}
	return head, path, nil
}

// isArchive is also true for the start of a damaged archive, so that the damage is reported as such.
func isArchive(head []byte) bool {
	err := archive.Read(bytes.NewReader(head), func(events.Record) error { return nil })
	return len(head) > 0 && !errors.Is(err, archive.ErrNotArchive)
}
