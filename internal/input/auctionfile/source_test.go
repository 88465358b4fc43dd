package auctionfile

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func zipped(data []byte) []byte {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write(data)
	w.Close()
	return b.Bytes()
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const want = "\r\n {\"id\": \"Vidéotron 北 😀\"}"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":              unicode.UTF8,
		"UTF-8 with mark":    unicode.UTF8BOM,
		"UTF-16LE":           unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":           unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-16LE with mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE with mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-32LE":           utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE with mark": utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, _ := e.NewEncoder().Bytes([]byte(want))
		for _, stored := range [][]byte{data, zipped(data)} {
			src, err := Load(t.Context(), "-", bytes.NewReader(stored))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			if got, err := src.Text(); err != nil || string(got) != want || !src.IsJSON() {
				t.Errorf("%s: got %q, %v, IsJSON %t", name, got, err, src.IsJSON())
			}
		}
	}
}

func TestDamagedUTF16IsRefused(t *testing.T) {
	for _, data := range []string{"\xff\xfe{\x00\n\x00}", "\xff\xfe{\x00\n\x00\x00\xd8}\x00"} {
		if _, err := (Source{Name: "f", Data: []byte(data)}).Text(); err == nil || err.Error() != "f:2: the UTF-16 text is damaged or cut off" {
			t.Errorf("%q: %v", data, err)
		}
	}
}

func TestIsJSON(t *testing.T) {
	for text, want := range map[string]bool{"": false, "bidder,amount": false, "[Draft] bids": false, "% CATS": false, "PK\x03\x04": false, "[ {": true, "{": true, "// sale\n{": true} {
		if got := (Source{Data: []byte(text)}).IsJSON(); got != want {
			t.Errorf("%q: got %t", text, got)
		}
	}
}

func TestLoadRefuses(t *testing.T) {
	dir := t.TempDir()
	write := func(name string, data []byte) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	large := write("large", nil)
	if err := os.Truncate(large, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	whole := zipped([]byte(`{"id": "x"}`))
	for path, want := range map[string]string{
		large: "more than 256 MiB",
		write("bomb", bytes.Repeat(zipped(make([]byte, 1<<20)), 2000)): "more than 256 MiB",
		write("cut", whole[:len(whole)-1]):                             "the gzip data is damaged or cut off",
		filepath.Join(dir, "missing"):                                  "",
		dir:                                                            "",
	} {
		if _, err := Load(t.Context(), path, nil); err == nil || !strings.HasPrefix(err.Error(), path+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
}

func TestLoadLeavesASilentPipe(t *testing.T) {
	silent, _ := io.Pipe()
	defer silent.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Load(ctx, "-", silent); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
