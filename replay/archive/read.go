package archive

import (
	"bufio"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/coreclock/coreclock/events"
)

// ErrNotArchive says that a file is something else, as opposed to a damaged archive.
var ErrNotArchive = errors.New("it is not a coreclock archive")

// Read calls visit for each event of an archive, which may be gzipped. It
// checks the chain and the end mark, but not the rules: see [Fold]. The archive
// is known to be whole only once Read returns nil. Damage to an event gives an
// [*events.Error], and an error of visit is returned as it is.
func Read(r io.Reader, visit func(events.Record) error) error {
	in := bufio.NewReaderSize(r, 64<<10)
	if magic, _ := in.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return fmt.Errorf("the archive is damaged: %w", err)
		}
		in = bufio.NewReader(unzipped)
	}
	if err := readHeader(in); err != nil {
		return err
	}
	var chain events.Chain
	for room := maxBytes; ; {
		data, err := readEvent(in, room)
		if err != nil {
			return &events.Error{Number: chain.Number + 1, Err: err}
		}
		if data == nil {
			return readEnd(in, chain)
		}
		room -= int64(len(data))
		record, err := chain.Next(data)
		if err != nil {
			return err
		}
		if err := visit(record); err != nil {
			return err
		}
	}
}

func readHeader(in io.Reader) error {
	got := make([]byte, len(header))
	n, err := io.ReadFull(in, got)
	differences := 0
	for i := range n {
		if got[i] != header[i] {
			differences++
		}
	}
	switch {
	case err != nil && !endedEarly(err):
		return err
	case differences > n/4:
		return ErrNotArchive
	case err != nil:
		return &events.Error{Number: 1, Err: errCutOff}
	case differences == 0:
		return nil
	case got[n-1] == '\r':
		return errors.New("the archive is damaged: it was copied as text, which changed its line ends")
	case strings.HasPrefix(string(got), formatName):
		return fmt.Errorf("the archive is damaged or from a later release: it starts with %q, and this release reads %q", got, header)
	}
	return fmt.Errorf("the archive is damaged: it starts with %q in place of %q", got, header)
}

var errCutOff = errors.New("it is missing, or the end mark is: the archive is cut off")

// readEvent returns nil at the end mark.
func readEvent(in io.Reader, room int64) ([]byte, error) {
	var length uint32
	switch err := binary.Read(in, binary.BigEndian, &length); {
	case endedEarly(err):
		return nil, errCutOff
	case err != nil:
		return nil, fmt.Errorf("it cannot be read: %w", err)
	case length == 0:
		return nil, nil
	case length > events.MaxBytes:
		return nil, fmt.Errorf("it is damaged: its length of %d bytes is over the limit of %d", length, events.MaxBytes)
	case int64(length) > room:
		return nil, errTooLarge
	}
	// Memory grows with the bytes that arrive, whatever the length claims.
	data, err := io.ReadAll(io.LimitReader(in, int64(length)))
	switch {
	case err != nil && !endedEarly(err):
		return nil, fmt.Errorf("it cannot be read: %w", err)
	case len(data) < int(length):
		return nil, fmt.Errorf("it is damaged, or the archive is cut off: %d of its %d bytes are there", len(data), length)
	}
	return data, nil
}

func readEnd(in *bufio.Reader, chain events.Chain) error {
	var end endMark
	damaged := func(format string, args ...any) error {
		return fmt.Errorf("the archive is damaged after event %d: %w", chain.Number, fmt.Errorf(format, args...))
	}
	if err := binary.Read(in, binary.BigEndian, &end); endedEarly(err) {
		return damaged("its end mark is cut off")
	} else if err != nil {
		return damaged("%w", err)
	}
	switch _, err := in.ReadByte(); {
	case err == nil && end.Head != chain.Head:
		return &events.Error{Number: chain.Number + 1, Err: errors.New("it is damaged: its length is 0")}
	case err == nil:
		return damaged("more bytes follow its end mark")
	case !errors.Is(err, io.EOF):
		return damaged("%w", err)
	case chain.Number == 0 || end.Events > chain.Number && end.Head != chain.Head:
		return &events.Error{Number: chain.Number + 1, Err: fmt.Errorf("it is missing: the end mark counts %d events", end.Events)}
	case end != endMark{chain.Number, chain.Head}:
		return damaged("its end mark is that of event %d with hash %s", end.Events, end.Head)
	}
	return nil
}

func endedEarly(err error) bool {
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}
