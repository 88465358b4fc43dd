package sheet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/htmlindex"
)

// Fallback is the encoding assumed for text that is not UTF-8.
const Fallback = "windows-1252"

// ErrBinary says that a file is not text in any encoding.
var ErrBinary = errors.New("this is not text")

// ErrEncoding says that another encoding may read the text.
var ErrEncoding = errors.New("name the file's encoding with --encoding")

// CheckEncoding reports a name that [Budget.Decode] does not know.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil {
		return fmt.Errorf("there is no encoding %q: give a name such as windows-1252, macintosh, windows-1251 or shift_jis", name)
	}
	return nil
}

// Decode returns text as UTF-8, with every line ended by a line feed. What is
// not UTF-8 already is read in the named encoding, or else in [Fallback].
func (b *Budget) Decode(data []byte, encoding string) (text string, fellBack bool, err error) {
	data = bytes.TrimRight(data, "\x00\x1a") // padding, and the end-of-file mark of DOS
	if bytes.Count(data[:min(len(data), 1024)], []byte{0}) > 2 {
		return "", false, ErrBinary
	}
	if err := b.spendBytes(len(data)); err != nil {
		return "", false, err
	}
	text = withLineFeeds(data)
	if utf8.ValidString(text) {
		return text, false, nil
	}
	if encoding == "" {
		encoding, fellBack = Fallback, true
		if bad := strayByte(text); bad >= 0 {
			return "", false, fmt.Errorf("row %d: the byte 0x%02X is not UTF-8, though other letters in the file are: mend it, or %w",
				lineAt(text, bad), text[bad], ErrEncoding)
		}
	}
	if text, err = b.transcode(text, encoding); err != nil {
		return "", false, fmt.Errorf("reading as %s: %w", encoding, err)
	}
	if bad := strings.IndexRune(text, utf8.RuneError); bad >= 0 {
		return "", false, fmt.Errorf("row %d: the text is neither UTF-8 nor %s: %w",
			lineAt(text, bad), encoding, ErrEncoding)
	}
	return text, fellBack, nil
}

// withLineFeeds changes the line ends in one copy of the data.
func withLineFeeds(data []byte) string {
	var text strings.Builder
	text.Grow(len(data))
	for {
		line, rest, found := bytes.Cut(data, []byte("\r"))
		text.Write(line)
		if !found {
			return text.String()
		}
		text.WriteByte('\n')
		data = bytes.TrimPrefix(rest, []byte("\n"))
	}
}

// transcode measures the result before it makes room for it, since one byte can become three.
func (b *Budget) transcode(text, encoding string) (string, error) {
	charset, err := htmlindex.Get(encoding)
	if err != nil {
		return "", err
	}
	size, err := io.Copy(io.Discard, io.LimitReader(charset.NewDecoder().Reader(strings.NewReader(text)), int64(b.mostBytes)+1))
	if err := cmp.Or(err, b.spendBytes(int(size)-len(text))); err != nil {
		return "", err
	}
	var out strings.Builder
	out.Grow(int(size))
	_, err = io.Copy(&out, charset.NewDecoder().Reader(strings.NewReader(text)))
	return out.String(), err
}

// strayByte returns the offset of the first byte that is not UTF-8, if some
// line has letters beyond ASCII and is all UTF-8, and otherwise -1. No one
// encoding reads such a file, and one name would become two.
func strayByte(text string) int {
	mixed := false
	for line := range strings.Lines(text) {
		mixed = mixed || utf8.ValidString(line) && utf8.RuneCountInString(line) < len(line)
	}
	if !mixed {
		return -1
	}
	for i, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[i:], "\uFFFD") {
			return i
		}
	}
	return -1
}

func lineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }
