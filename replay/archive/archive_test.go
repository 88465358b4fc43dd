package archive_test

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/replay/archive"
)

const header = "coreclock archive 1\n"

// frame lays an archive out as the manual does, with no check.
func frame(stored [][]byte, count int, head []byte) []byte {
	data := []byte(header)
	for _, event := range stored {
		data = append(binary.BigEndian.AppendUint32(data, uint32(len(event))), event...)
	}
	return append(binary.BigEndian.AppendUint64(append(data, 0, 0, 0, 0), uint64(count)), head...)
}

func storedOf(l *testlog.Log) (stored [][]byte) {
	for _, r := range l.Records {
		stored = append(stored, r.Bytes)
	}
	return stored
}

func read(data []byte) error {
	return archive.Read(bytes.NewReader(data), func(events.Record) error { return nil })
}

func TestLayoutAndRoundTrip(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "whole"))
	chain := l.State.Chain()
	data := testlog.Archive(t, l.Records)
	if !bytes.Equal(data, frame(storedOf(l), len(l.Records), chain.Head[:])) {
		t.Error("the layout is not the manual's")
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write(data)
	w.Close()
	for _, data := range [][]byte{data, zipped.Bytes()} {
		state, err := archive.Fold(t.Context(), bytes.NewReader(data), nil)
		if err != nil || state.Chain() != chain {
			t.Fatalf("got %v", err)
		}
		for n := range len(data) {
			if n%7 != 0 && n < len(data)-60 {
				continue
			}
			if err := read(data[:n]); err == nil || errors.Is(err, archive.ErrNotArchive) {
				t.Fatalf("cut to %d of %d bytes: %v", n, len(data), err)
			}
		}
	}
}

func TestEveryFlippedBitIsFoundInItsEvent(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "sealed"))
	data := testlog.Archive(t, l.Records)
	owner := make([]uint64, len(header))
	for _, r := range l.Records {
		owner = append(owner, slices.Repeat([]uint64{r.Number}, 4+len(r.Bytes))...)
	}
	for i := range 8 * len(data) {
		data[i/8] ^= 1 << (i % 8)
		err := read(data)
		data[i/8] ^= 1 << (i % 8)
		if err == nil || errors.Is(err, archive.ErrNotArchive) {
			t.Fatalf("byte %d: %v", i/8, err)
		}
		if i/8 < len(owner) && owner[i/8] > 0 && !strings.HasPrefix(err.Error(), fmt.Sprintf("event %d: ", owner[i/8])) {
			t.Fatalf("byte %d of event %d: %v", i/8, owner[i/8], err)
		}
	}
}

func TestFoldNamesTheFirstFault(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "whole"))
	s, n, head := storedOf(l), len(l.Records), l.State.Chain().Head
	whole := frame(s, n, head[:])
	other := testlog.New(t, testlog.Example(t, "sealed"))
	overEligibility := events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: "east", Package: auction.Package{{Product: "X", Quantity: 2}}}}
	lowered := events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: "east", Package: auction.Package{{Product: "Y", Quantity: 1}}}}
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"empty":             {nil, "event 1: it is missing"},
		"no events":         {frame(nil, 0, make([]byte, 32)), "event 1: it is missing"},
		"cut between two":   {whole[:len(whole)-44-4-len(s[n-1])], fmt.Sprintf("event %d: it is missing, or the end mark is", n)},
		"last dropped":      {frame(s[:n-1], n, head[:]), fmt.Sprintf("event %d: it is missing: the end mark counts %d", n, n)},
		"one dropped":       {frame(slices.Concat(s[:4], s[5:]), n, head[:]), "event 5: it is missing or out of order"},
		"two swapped":       {frame(slices.Concat(s[:2], s[3:4], s[2:3], s[4:]), n, head[:]), "event 3: it is missing or out of order"},
		"one repeated":      {frame(slices.Concat(s[:3], s[2:]), n, head[:]), "event 4: it is out of order"},
		"another auction's": {frame(slices.Concat(s[:1], storedOf(other)[1:2], s[2:]), n, head[:]), `event 2: it belongs to auction "sealed"`},
		"one hashed anew":   {frame(slices.Concat(s[:4], [][]byte{testlog.Forge(t, l.Records, 5, lowered)[4].Bytes}, s[5:]), n, head[:]), "event 6: the chain is broken"},
		"against the rules": {testlog.Archive(t, testlog.Forge(t, l.Records, 5, overEligibility)), "event 5: it is against the rules"},
		"bid changed":       {testlog.Archive(t, testlog.Forge(t, l.Records, 5, lowered)), `event 6: it records a demand of 3 for product "Y", and the rules give 2`},
		"twice over":        {slices.Concat(whole, whole), fmt.Sprintf("the archive is damaged after event %d: more bytes follow", n)},
		"copied as text":    {bytes.ReplaceAll(whole, []byte("\n"), []byte("\r\n")), "the archive is damaged: it was copied as text"},
		"a later format":    {[]byte("coreclock archive 2\n"), "the archive is damaged or from a later release"},
		"an auction file":   {testlog.Example(t, "whole"), archive.ErrNotArchive.Error()},
	} {
		if state, err := archive.Fold(t.Context(), bytes.NewReader(c.data), nil); state != nil || !strings.HasPrefix(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

func TestWriterRefusesABrokenLog(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "sealed"))
	w := archive.NewWriter(io.Discard)
	if w.Append(l.Records[1]) == nil || w.Close() == nil {
		t.Error("it accepts a log that lacks its first event")
	}
}

// FuzzRead checks that only what the writer writes is read.
func FuzzRead(f *testing.F) {
	f.Add(testlog.Archive(f, testlog.New(f, testlog.Example(f, "sealed")).Records))
	f.Fuzz(func(t *testing.T, data []byte) {
		var records []events.Record
		err := archive.Read(bytes.NewReader(data), func(r events.Record) error {
			records = append(records, r)
			return nil
		})
		if err == nil && data[0] != 0x1f && !bytes.Equal(data, testlog.Archive(t, records)) {
			t.Error("it accepts bytes that the writer would not write")
		}
	})
}

// FuzzFold changes one event and mends its hash, which no fuzzer would find, so
// that the change reaches the decoder and the rules.
func FuzzFold(f *testing.F) {
	stored := storedOf(testlog.New(f, testlog.Example(f, "settings")))
	for i, event := range stored {
		f.Add(uint8(i), event[:len(event)-sha256.Size])
	}
	f.Fuzz(func(t *testing.T, index uint8, content []byte) {
		i, hash := int(index)%len(stored), sha256.Sum256(content)
		data := frame(append(stored[:i:i], slices.Concat(content, hash[:])), i+1, hash[:])
		state, err := archive.Fold(t.Context(), bytes.NewReader(data), nil)
		if fault, ok := errors.AsType[*events.Error](err); ok && fault.Number == uint64(i+1) {
			return
		}
		if err != nil || state.Chain().Head != hash {
			t.Errorf("event %d is neither accepted nor named: %v", i+1, err)
		}
	})
}
