// Package archive reads and writes one auction's log as a file, and rebuilds
// the auction from it. It solves nothing, and links no solver.
//
// An archive is a header line, then each stored event after its length, then an
// end mark with the number of events and the hash of the last. docs/files.md
// has the bytes.
package archive

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/events"
)

const (
	formatName = "coreclock archive "
	header     = formatName + "1\n"

	// maxBytes bounds the events of an archive together, so that a reader ends.
	maxBytes int64 = 4 << 30
)

var errTooLarge = fmt.Errorf("it takes the archive past the limit of %d GiB", maxBytes>>30)

// endMark follows a length of 0.
type endMark struct {
	Events uint64
	Head   events.Hash
}

// Writer writes an archive as its events arrive.
type Writer struct {
	out   io.Writer
	chain events.Chain
	size  int64
}

// NewWriter returns a writer, which does no buffering of its own.
func NewWriter(w io.Writer) *Writer { return &Writer{out: w} }

// Append adds the auction's next event, and refuses any other.
func (w *Writer) Append(r events.Record) error {
	if err := w.chain.Add(r); err != nil {
		return err
	}
	if w.size += int64(len(r.Bytes)); w.size > maxBytes {
		return &events.Error{Number: r.Number, Err: errTooLarge}
	}
	var before []byte
	if r.Number == 1 {
		before = []byte(header)
	}
	if _, err := w.out.Write(binary.BigEndian.AppendUint32(before, uint32(len(r.Bytes)))); err != nil {
		return err
	}
	_, err := w.out.Write(r.Bytes)
	return err
}

// Chain returns the number and the hash of the last event written.
func (w *Writer) Chain() events.Chain { return w.chain }

// Close writes the end mark, without which the archive counts as cut off. It
// leaves the underlying writer open.
func (w *Writer) Close() error {
	if w.chain.Number == 0 {
		return errors.New("an archive needs at least one event")
	}
	return binary.Write(w.out, binary.BigEndian, struct {
		Length uint32
		endMark
	}{0, endMark{w.chain.Number, w.chain.Head}})
}
