package auctionfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func gzipMember(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return b.String()
}

func TestLines(t *testing.T) {
	const most = 200_000
	long := strings.Repeat("x", most-1)
	utf16Text, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("é\r\nb\r\n")
	utf32Text, _ := utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewEncoder().String("a\nb")
	zipped := gzipMember("a\nb")
	for name, c := range map[string]struct {
		stored string
		want   []string
	}{
		"nothing":           {"", nil},
		"no last line feed": {"a\nb", []string{"a", "b"}},
		"CRLF":              {"a\r\nb\r\n", []string{"a", "b"}},
		"CR alone":          {"a\rb\r", []string{"standard input:1: the line has a carriage return"}},
		"blank lines":       {"\na\n \r\n", []string{"the line is blank", "a", "input:3: the line is blank"}},
		"at the limit":      {long + "\nb", []string{long, "b"}},
		"over the limit":    {"a\nx" + long + "\nb", []string{"a", "standard input:2: the line holds more", "b"}},
		"gzip members":      {gzipMember("a\nb") + gzipMember("") + gzipMember("c\n"), []string{"a", "bc"}},
		"gzip cut off":      {zipped[:len(zipped)-3], []string{"a", "the gzip data is damaged or cut off"}},
		"text after gzip":   {gzipMember("a\n") + "b\n", []string{"a", "the gzip data is damaged or cut off"}},
		"UTF-16, gzipped":   {gzipMember(utf16Text), []string{"\uFEFFé", "b"}},
		"UTF-16 cut off":    {utf16Text + "c", []string{"\uFEFFé", "b", "3: the UTF-16 text is damaged"}},
		"UTF-32":            {utf32Text, []string{"a", "b"}},
	} {
		for _, in := range []io.Reader{strings.NewReader(c.stored), iotest.OneByteReader(strings.NewReader(c.stored))} {
			var got []string
			// A message ends in dots, and only a part of it is compared.
			add := func(line Source, err error) bool {
				if got = append(got, string(line.Data)); err != nil {
					got[len(got)-1] = err.Error() + "…"
				}
				return true
			}
			if err := readLines("-", in, most, add); err != nil {
				add(Source{}, err)
			}
			if !slices.EqualFunc(got, c.want, func(got, want string) bool {
				return got == want || strings.HasSuffix(got, "…") && strings.Contains(got, want)
			}) {
				t.Errorf("%s: got %.80q, want %.80q", name, got, c.want)
			}
		}
	}
}

// readerFunc makes a function a reader.
type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestLinesNeverWaitPastALine(t *testing.T) {
	for _, stored := range []string{"\n", "a\n", "{}\n", gzipMember("\n"), gzipMember("{}\n")} {
		silent := readerFunc(func([]byte) (int, error) {
			t.Errorf("it read past %q", stored)
			return 0, errors.ErrUnsupported
		})
		for line, err := range Lines("-", io.MultiReader(strings.NewReader(stored), silent)) {
			if line.Name != "standard input:1" {
				t.Errorf("%q gave %v", stored, err)
			}
			break
		}
	}
}
