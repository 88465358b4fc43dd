package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// Limits on a workbook's parts, which hold against a zip bomb.
const (
	// MaxUnpacked bounds the bytes of the parts that are read, together.
	MaxUnpacked = 256 << 20
	// MaxPacking bounds how many times larger than the workbook those parts
	// are, once they pass smallUnpacked. Sheets of bids pack about 10 to 1.
	MaxPacking    = 200
	smallUnpacked = 8 << 20
)

// IsWorkbook reports whether data is for [ReadWorkbook] and not for [Decode].
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte(oleMagic))
}

const oleMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

// ReadWorkbook returns the worksheets of an XLSX file.
//
// It reads the XML itself because excelize's row iterator does not tell the
// number 1.234 from the text "1.234", nor an unsaved formula from an empty cell.
func ReadWorkbook(ctx context.Context, data []byte) ([]Sheet, error) {
	if bytes.HasPrefix(data, []byte(oleMagic)) {
		return nil, errors.New("this is an XLS workbook, or one with a password: save it as XLSX or CSV without one")
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut off: %w", err)
	}
	b := book{parts: map[string]*zip.File{}, room: min(max(MaxPacking*uint64(len(data)), smallUnpacked), MaxUnpacked)}
	for _, part := range archive.File {
		b.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	return b.read(ctx)
}

type book struct {
	parts map[string]*zip.File
	// room is how many more bytes may be unpacked.
	room    uint64
	cells   int
	strings []string
}

// link is a relationship from one part to another.
type link struct{ id, kind, target string }

func (b *book) read(ctx context.Context) ([]Sheet, error) {
	index := "xl/workbook.xml"
	links, _ := b.links(ctx, "") // Without them the usual name will do.
	for _, l := range links {
		if l.kind == "officeDocument" {
			index = l.target
		}
	}
	if b.parts[index] == nil || path.Ext(index) != ".xml" {
		return nil, errors.New("this zip file is not an XLSX workbook: unpack it, or save the table as XLSX or CSV")
	}
	links, err := b.links(ctx, index)
	if err != nil {
		return nil, err
	}
	worksheets := map[string]string{}
	for _, l := range links {
		if l.kind == "worksheet" {
			worksheets[l.id] = l.target
		} else if l.kind == "sharedStrings" && b.strings == nil {
			if err := b.readStrings(ctx, l.target); err != nil {
				return nil, err
			}
		}
	}
	var sheets []Sheet
	var parts []string
	err = b.walk(ctx, index, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "sheet" && worksheets[attribute(e, "id")] != "" {
			sheets = append(sheets, Sheet{Name: unescape(attribute(e, "name")), Hidden: strings.HasSuffix(attribute(e, "state"), "idden")})
			parts = append(parts, worksheets[attribute(e, "id")])
		}
		if len(sheets) > MaxSheets {
			return fmt.Errorf("there are more than %d sheets, which is the limit", MaxSheets)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		w := worksheet{book: b}
		if err := b.walk(ctx, part, w.visit); err != nil {
			return nil, fmt.Errorf("sheet %q: %w", sheets[i].Name, err)
		}
		sheets[i].Rows = w.rows
	}
	return sheets, nil
}

func (b *book) links(ctx context.Context, part string) ([]link, error) {
	folder, name := path.Split(part)
	var links []link
	err := b.walk(ctx, folder+"_rels/"+name+".rels", func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "Relationship" {
			target, absolute := strings.CutPrefix(strings.ToLower(attribute(e, "Target")), "/")
			if !absolute {
				target = path.Join(folder, target)
			}
			links = append(links, link{attribute(e, "Id"), path.Base(attribute(e, "Type")), target})
		}
		return nil
	})
	return links, err
}

func (b *book) readStrings(ctx context.Context, part string) error {
	var text textRuns
	return b.walk(ctx, part, func(token xml.Token) error {
		if e, ok := token.(xml.EndElement); ok && e.Name.Local == "si" {
			if len(b.strings) == MaxCells {
				return errCells
			}
			b.strings = append(b.strings, unescape(text.take()))
		}
		return text.visit(token)
	})
}

// walk hands each token of a part to visit. The zip reader fails a part that
// is longer than it claims, so the claim can be checked before any work.
func (b *book) walk(ctx context.Context, name string, visit func(xml.Token) error) error {
	part := b.parts[name]
	if part == nil {
		return fmt.Errorf("the workbook is damaged: it has no part %q", name)
	}
	if part.UncompressedSize64 > b.room {
		return fmt.Errorf("the workbook unpacks to more than %d MiB or to more than %d times its size, which are the limits: save the table as CSV", MaxUnpacked>>20, MaxPacking)
	}
	b.room -= part.UncompressedSize64
	in, err := part.Open()
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer in.Close()
	// RawToken keeps no stack that deep nesting could grow, so depth is counted here.
	decoder, depth := xml.NewDecoder(in), 0
	for n := 0; ; n++ {
		if n%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && depth == 0 {
			return nil
		} else if err != nil {
			return fmt.Errorf("the workbook is damaged or cut off: %s: %w", name, err)
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// textRuns gathers a value or the runs of a rich text, without phonetic guides.
type textRuns struct {
	text             []byte
	inside, phonetic bool
}

func (t *textRuns) visit(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		t.inside = token.Name.Local == "t" || token.Name.Local == "v"
		t.phonetic = t.phonetic || token.Name.Local == "rPh"
	case xml.EndElement:
		t.inside = false
		t.phonetic = t.phonetic && token.Name.Local != "rPh"
	case xml.CharData:
		if t.inside && !t.phonetic {
			if len(t.text)+len(token) > MaxCellBytes {
				return errCellBytes
			}
			t.text = append(t.text, token...)
		}
	}
	return nil
}

func (t *textRuns) take() string {
	text := string(t.text)
	t.text = t.text[:0]
	return text
}

var escapes = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

// unescape undoes the form _xHHHH_, in which a workbook holds what XML cannot.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_xHHHH_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
