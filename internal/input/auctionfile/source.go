package auctionfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/coreclock/coreclock/internal/strictjson"
)

// MaxBytes bounds an input file, both as stored and unzipped.
const MaxBytes = 256 << 20

const gzipMagic = "\x1f\x8b"

var errTooLarge = fmt.Errorf("the file holds more than %d MiB, which is the limit", MaxBytes>>20)

// Source is the content of an input file of any format, unzipped.
type Source struct {
	// Name is what messages call the file.
	Name string
	Data []byte
	// SHA256 is that of the file as it is stored, so that sha256sum gives the same.
	SHA256 [sha256.Size]byte
	// isLine says that Data is one line of a file, whose number is in Name.
	isLine bool
}

// sourceName returns what messages call a path.
func sourceName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// inSource names the file in an error of reading it, once.
func inSource(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}

// Load reads a file or a pipe, or stdin if the path is "-". It returns as soon
// as the context ends, even if a pipe stays silent.
func Load(ctx context.Context, path string, stdin io.Reader) (Source, error) {
	name := sourceName(path)
	var data []byte
	stored := sha256.New()
	done := make(chan error, 1)
	go func() {
		var err error
		if path == "-" {
			data, err = readAll(io.TeeReader(stdin, stored), 0)
		} else {
			data, err = readFile(path, stored)
		}
		done <- err
	}()
	select {
	case <-ctx.Done():
		return Source{}, ctx.Err()
	case err := <-done:
		if err != nil {
			return Source{}, inSource(name, err)
		}
		return Source{Name: name, Data: data, SHA256: [sha256.Size]byte(stored.Sum(nil))}, nil
	}
}

// readFile also copies the stored bytes to a writer.
func readFile(path string, stored io.Writer) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() > MaxBytes {
		return nil, errTooLarge
	}
	return readAll(io.TeeReader(file, stored), int(info.Size()))
}

// readAll unzips what needs it. The size is a hint.
func readAll(r io.Reader, size int) ([]byte, error) {
	stored := &io.LimitedReader{R: r, N: MaxBytes + 1}
	in := bufio.NewReader(stored)
	var data []byte
	var err error
	if magic, _ := in.Peek(2); string(magic) == gzipMagic {
		data, err = unzip(in, size)
	} else if size > 0 {
		buffer := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
		_, err = buffer.ReadFrom(in)
		data = buffer.Bytes()
	} else {
		data, err = io.ReadAll(in)
	}
	if stored.N == 0 || len(data) > MaxBytes {
		return nil, errTooLarge
	}
	return data, err
}

// usualRatio is a little more than gzip makes of bids.
const usualRatio = 12

// unzip takes a hint of the stored size.
func unzip(r io.Reader, size int) ([]byte, error) {
	in, err := gzip.NewReader(r)
	if err != nil {
		return nil, errGzip(err)
	}
	// Room that stays unused is never touched, and growing would copy what has been read.
	first := bytes.NewBuffer(make([]byte, 0, min(size, 1<<20)*usualRatio+bytes.MinRead))
	room := int64(first.Cap() - bytes.MinRead)
	n, err := first.ReadFrom(io.LimitReader(in, room))
	data := first.Bytes()
	if err == nil && n == room {
		data, err = io.ReadAll(io.LimitReader(io.MultiReader(first, in), MaxBytes+1))
	}
	if err != nil {
		return nil, errGzip(err)
	}
	return data, nil
}

func errGzip(err error) error { return fmt.Errorf("the gzip data is damaged or cut off: %w", err) }

// Text returns the content without a byte-order mark, turning UTF-16 and
// UTF-32 into UTF-8. Anything else comes back as it is, and may not be UTF-8.
func (s Source) Text() ([]byte, error) {
	text := s.Data
	if name, wide := wideEncoding(text); wide != nil {
		var err error
		if text, err = wide.NewDecoder().Bytes(text); err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		// The decoder replaces what it cannot read, which would change a name in silence.
		if bad := bytes.IndexRune(text, '\uFFFD'); bad >= 0 {
			line := strictjson.ErrorAt(text, bad, "", "").Line
			return nil, fmt.Errorf("%s:%d: the %s text is damaged or cut off", s.Name, line, name)
		}
	}
	return unfenced(bytes.TrimLeft(text, "\uFEFF")), nil
}

var fenceStart = regexp.MustCompile("^\\s*```(?i:json)?[ \\t]*(\\r?\\n\\s*[{[])")

// unfenced takes off the Markdown fence around JSON that was copied from a page. Lines keep their numbers.
func unfenced(text []byte) []byte {
	start := fenceStart.FindSubmatchIndex(text[:min(len(text), 4096)])
	if start == nil {
		return text
	}
	return bytes.TrimSuffix(bytes.TrimRight(text[start[2]:], " \t\r\n"), []byte("```"))
}

// wideEncoding knows an encoding by its mark or, failing that, by the zero
// bytes of a first character that is Latin.
func wideEncoding(data []byte) (string, encoding.Encoding) {
	if len(data) < 2 {
		return "", nil
	}
	head := string(data[:min(len(data), 4)])
	switch {
	case head == "\xff\xfe\x00\x00" || head[0] != 0 && head[1:] == "\x00\x00\x00":
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case head == "\x00\x00\xfe\xff" || len(head) == 4 && head[:3] == "\x00\x00\x00" && head[3] != 0:
		return "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case head[:2] == "\xff\xfe" || head[0] != 0 && head[1] == 0:
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case head[:2] == "\xfe\xff" || head[0] == 0 && head[1] != 0:
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return "", nil
}

// IsJSON reports whether the content starts as JSON does, and so is for [Parse].
func (s Source) IsJSON() bool {
	head := s.Data[:min(len(s.Data), 4096)]
	if _, wide := wideEncoding(head); wide != nil {
		head, _ = wide.NewDecoder().Bytes(head)
	}
	head = bytes.TrimLeft(unfenced(bytes.TrimLeft(head, "\uFEFF")), " \t\r\n")
	if list, ok := bytes.CutPrefix(head, []byte("[")); ok {
		// A table's title may start with a bracket too.
		head = bytes.TrimLeft(list, " \t\r\n")
		return len(head) == 0 || head[0] == '{' || head[0] == ']'
	}
	// A comment is not JSON, but Parse is the one to say so.
	return bytes.HasPrefix(head, []byte("{")) || bytes.HasPrefix(head, []byte("//")) || bytes.HasPrefix(head, []byte("/*"))
}
