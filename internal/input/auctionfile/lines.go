package auctionfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"strconv"
)

// Lines yields each line of a file or a pipe, or of stdin if the path is "-", as soon as the line is
// complete. Each is named as "auctions.jsonl:7". The input may be gzipped, and of any length.
//
// A line that cannot hold an auction comes as an [*Error], and the others follow it.
// Any other error is the last thing yielded.
func Lines(path string, stdin io.Reader) iter.Seq2[Source, error] {
	return func(yield func(Source, error) bool) {
		if err := readLines(path, stdin, MaxBytes, yield); err != nil {
			yield(Source{}, inSource(sourceName(path), err))
		}
	}
}

func readLines(path string, stored io.Reader, most int, yield func(Source, error) bool) error {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		stored = file
	}
	in, wideName, err := openText(stored)
	for number := 1; err == nil; number++ {
		line := Source{Name: sourceName(path) + ":" + strconv.Itoa(number), isLine: true}
		var length int
		line.Data, length, err = readLine(in, most)
		// A line that a fault cut short may have lost something, so it is not read.
		if length == 0 || err != nil && !errors.Is(err, io.EOF) {
			break
		}
		var fault error
		switch line.Data = bytes.TrimRight(line.Data, "\r\n"); {
		case length > most:
			fault = line.errorf("the line holds more than %d MiB, which is the limit", MaxBytes>>20)
		case len(bytes.Trim(line.Data, " \t\r\n\uFEFF")) == 0:
			fault = line.errorf("the line is blank, and each line must hold an auction")
		case bytes.ContainsRune(line.Data, '\r'):
			fault = line.errorf("the line has a carriage return inside it: end each line with a line feed")
		case wideName != "" && bytes.ContainsRune(line.Data, '\uFFFD'):
			fault = line.errorf("the %s text is damaged or cut off", wideName)
		}
		if !yield(line, fault) {
			return nil
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (s Source) errorf(format string, args ...any) error {
	return &Error{Where: s.Name, Cause: fmt.Sprintf(format, args...)}
}

// readLine reads up to and including a line feed. Of a line longer than most, it keeps only the length.
func readLine(in *bufio.Reader, most int) (line []byte, length int, err error) {
	var parts [][]byte
	for {
		part, err := in.ReadSlice('\n')
		if length += len(part); length > most {
			parts, part = nil, nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return bytes.Join(append(parts, part), nil), length, err
		}
		parts = append(parts, bytes.Clone(part))
	}
}

// openText unzips what needs it, and turns UTF-16 and UTF-32 into UTF-8, returning that encoding's name.
func openText(stored io.Reader) (in *bufio.Reader, wideName string, err error) {
	const size = 64 << 10
	in = bufio.NewReaderSize(stored, size)
	head, err := peekHead(in)
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		in = bufio.NewReaderSize(&gzipMembers{stored: in}, size)
		head, err = peekHead(in)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, "", err
	}
	wideName, wide := wideEncoding(head)
	if wide != nil {
		in = bufio.NewReaderSize(wide.NewDecoder().Reader(in), size)
	}
	return in, wideName, nil
}

// peekHead returns the four bytes that show an encoding. It does not wait for them past the end
// of a line, since the writer may send no more until that line is answered.
func peekHead(in *bufio.Reader) (head []byte, err error) {
	for err == nil && len(head) < 4 && !bytes.Contains(head, []byte("\n")) {
		head, err = in.Peek(max(len(head)+1, min(in.Buffered(), 4)))
	}
	return head, err
}

// gzipMembers unzips one member of a gzip stream after another. A [gzip.Reader] on its own
// holds back the end of a member until the next one starts.
type gzipMembers struct {
	stored   *bufio.Reader
	member   gzip.Reader
	inMember bool
}

func (g *gzipMembers) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !g.inMember {
			if err = g.member.Reset(g.stored); err != nil {
				break
			}
			g.member.Multistream(false)
		}
		n, err = g.member.Read(p)
		if g.inMember = !errors.Is(err, io.EOF); !g.inMember {
			err = nil
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = errGzip(err)
	}
	return n, err
}
