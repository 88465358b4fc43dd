package sheet

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
)

// This file reads the XML of a workbook's parts as a stream. A reader asks for the children
// that it knows, so that nothing is taken for a value because of its tag's name alone.

// Limits on a workbook's parts, which hold against a zip bomb.
const (
	// maxTokenBytes bounds one tag or one run of text, which the XML decoder holds whole.
	maxTokenBytes = 4 << 20
	maxDepth      = 100
	// MaxPacking bounds how many times larger than the workbook its parts
	// are, once they pass smallUnpacked. Sheets of bids pack about 10 to 1.
	MaxPacking    = 200
	smallUnpacked = 8 << 20
)

// readPart hands each child of a part's root to read. The zip reader fails a part
// that is longer than it claims, so the claim can be checked before any work.
func (b *book) readPart(ctx context.Context, name string, read func(element) error) error {
	part := b.parts[name]
	if part == nil {
		return fmt.Errorf("the workbook is damaged: it has no part %q", name)
	}
	if part.UncompressedSize64 > b.room {
		return fmt.Errorf("the workbook unpacks to more than %d times its size, which is the limit: "+
			"save the table as CSV", MaxPacking)
	}
	if err := b.budget.spendBytes(int(min(part.UncompressedSize64, MaxBytes+1))); err != nil {
		return err
	}
	b.room -= part.UncompressedSize64
	in, err := part.Open()
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer in.Close()
	s := &stream{name: name, interrupted: ctx.Err, limited: io.LimitedReader{R: in}}
	s.decoder = xml.NewDecoder(&s.limited)
	err = element{stream: s}.each(func(root element) error { return root.each(read) })
	if errors.Is(err, errEnd) {
		return nil
	}
	return err
}

// errEnd says that a part ended where it should.
var errEnd = errors.New("the part has ended")

// stream is the tokens of one part.
type stream struct {
	name        string
	interrupted func() error
	limited     io.LimitedReader
	decoder     *xml.Decoder
	tokens      int
	// open holds the tags that have started and not ended.
	open []xml.Name
}

func (s *stream) next() (xml.Token, error) {
	if s.tokens++; s.tokens%4096 == 1 && s.interrupted() != nil {
		return nil, s.interrupted()
	}
	s.limited.N = maxTokenBytes
	// Unlike Token, RawToken keeps no table of namespaces that a file could grow.
	token, err := s.decoder.RawToken()
	switch tag := token.(type) {
	case xml.StartElement:
		if s.open = append(s.open, tag.Name); len(s.open) > maxDepth {
			err = fmt.Errorf("tags lie more than %d deep", maxDepth)
		}
	case xml.EndElement:
		if last := len(s.open) - 1; last >= 0 && s.open[last] == tag.Name {
			s.open = s.open[:last]
		} else {
			err = fmt.Errorf("the end of a tag %.60q is out of place", tag.Name.Local)
		}
	}
	switch {
	case s.limited.N == 0:
		return nil, fmt.Errorf("%s has a tag or a text of more than %d MiB, which is the limit",
			s.name, maxTokenBytes>>20)
	case errors.Is(err, io.EOF) && len(s.open) == 0:
		return nil, errEnd
	case err != nil:
		return nil, fmt.Errorf("the workbook is damaged or cut off: %s: %w", s.name, err)
	}
	return token, nil
}

// element is a tag whose content is next in its stream. Content that nobody asks for is passed over.
type element struct {
	name       string
	attributes []xml.Attr
	stream     *stream
	depth      int
}

func (e element) attribute(name string) string {
	for _, a := range e.attributes {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value
		}
	}
	return ""
}

// flag reads an attribute that is true or false, and gives usual if it is absent.
func (e element) flag(name string, usual bool) bool {
	if value := e.attribute(name); value != "" {
		return value == "1" || value == "true"
	}
	return usual
}

// each hands the element's children to read. It leaves out extensions, and
// where the file offers a fallback for one it takes that.
func (e element) each(read func(element) error) error {
	for len(e.stream.open) >= e.depth {
		token, err := e.stream.next()
		if tag, ok := token.(xml.StartElement); ok && len(e.stream.open) == e.depth+1 {
			switch child := (element{tag.Name.Local, tag.Attr, e.stream, e.depth + 1}); child.name {
			case "extLst", "Choice":
			case "AlternateContent", "Fallback":
				err = child.each(read)
			default:
				err = read(child)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// all is each for the children of one name.
func (e element) all(name string, read func(element) error) error {
	return e.each(func(child element) error {
		if child.name != name {
			return nil
		}
		return read(child)
	})
}

// appendText adds the text of an element that has no children.
func (e element) appendText(text []byte) ([]byte, error) {
	for len(e.stream.open) >= e.depth {
		token, err := e.stream.next()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return nil, outOfPlace(token.Name.Local)
		case xml.CharData:
			if text = append(text, token...); len(text) > MaxCellBytes {
				return nil, errCellBytes
			}
		}
	}
	return text, nil
}

func outOfPlace(tag string) error {
	return fmt.Errorf("the workbook is damaged: a tag %.60q is out of place", tag)
}
