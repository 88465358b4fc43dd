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
	// maxTokenBytes bounds one tag or one run of text, which the XML decoder holds whole.
	maxTokenBytes = 4 << 20
	// MaxPacking bounds how many times larger than the workbook its parts
	// are, once they pass smallUnpacked. Sheets of bids pack about 10 to 1.
	MaxPacking    = 200
	smallUnpacked = 8 << 20
)

// IsWorkbook reports whether data is for [Budget.ReadWorkbook] and not for [Budget.Decode].
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte(oleMagic))
}

const oleMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

// ReadWorkbook returns the worksheets of an XLSX file.
//
// It reads the XML itself because excelize's row iterator does not tell the
// number 1.234 from the text "1.234", nor an unsaved formula from an empty cell.
func (b *Budget) ReadWorkbook(ctx context.Context, data []byte) ([]Sheet, error) {
	if bytes.HasPrefix(data, []byte(oleMagic)) {
		return nil, errors.New("this is an XLS workbook, or one with a password: save it as XLSX or CSV without one")
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut off: %w", err)
	}
	in := book{budget: b, parts: map[string]*zip.File{}, room: max(MaxPacking*uint64(len(data)), smallUnpacked)}
	for _, part := range archive.File {
		in.parts[strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))] = part
	}
	return in.read(ctx)
}

type book struct {
	parts map[string]*zip.File
	// room is how many more bytes may be unpacked.
	room   uint64
	budget *Budget
	// strings are the texts that cells share, and styles the marks of each cell style.
	strings []Cell
	styles  []Marks
	// neverCalculated says that the workbook asks to be calculated when it is opened.
	// A program that cannot calculate does so, and writes 0 for every result.
	neverCalculated bool
	// stale says that it was saved with its calculation switched off or unfinished.
	stale bool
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
		switch {
		case l.kind == "worksheet":
			worksheets[l.id] = l.target
		case l.kind == "sharedStrings" && b.strings == nil:
			err = b.readStrings(ctx, l.target)
		case l.kind == "styles" && b.styles == nil && b.parts[l.target] != nil:
			err = b.readStyles(ctx, l.target)
		}
		if err != nil {
			return nil, err
		}
	}
	var sheets []Sheet
	var parts []string
	err = b.walk(ctx, index, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "sheet" && worksheets[attribute(e, "id")] != "" {
			sheets = append(sheets, Sheet{Name: unescape(attribute(e, "name")), Hidden: strings.HasSuffix(attribute(e, "state"), "idden")})
			parts = append(parts, worksheets[attribute(e, "id")])
		}
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "calcPr" {
			isOff := func(name string) bool { return attribute(e, name) != "" && !isTrue(attribute(e, name)) }
			b.neverCalculated = isTrue(attribute(e, "fullCalcOnLoad"))
			b.stale = attribute(e, "calcMode") == "manual" && isOff("calcOnSave") || isOff("calcCompleted")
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
		w := worksheet{book: b, sheet: &sheets[i]}
		err := b.walk(ctx, part, w.visit)
		if err == nil {
			sheets[i].Comments, err = b.readComments(ctx, part)
		}
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", sheets[i].Name, err)
		}
		sheets[i].Rows = w.rows
	}
	return sheets, nil
}

// linksOf returns the name of the part that lists another part's links.
func linksOf(part string) string {
	folder, name := path.Split(part)
	return folder + "_rels/" + name + ".rels"
}

func (b *book) links(ctx context.Context, part string) ([]link, error) {
	folder, _ := path.Split(part)
	var links []link
	err := b.walk(ctx, linksOf(part), func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "Relationship" {
			target, absolute := strings.CutPrefix(strings.ToLower(attribute(e, "Target")), "/")
			if !absolute {
				target = path.Join(folder, target)
			}
			links = append(links, link{attribute(e, "Id"), path.Base(attribute(e, "Type")), target})
			return b.budget.spend(4)
		}
		return nil
	})
	return links, err
}

func (b *book) readStrings(ctx context.Context, part string) error {
	var text textRuns
	return b.walk(ctx, part, func(token xml.Token) error {
		if e, ok := token.(xml.EndElement); ok && e.Name.Local == "si" {
			shared, marks := text.take()
			b.strings = append(b.strings, Cell{Text: unescape(shared), Marks: marks})
			return b.budget.spend(1)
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
		return fmt.Errorf("the workbook unpacks to more than %d times its size, which is the limit: save the table as CSV", MaxPacking)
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
	// RawToken keeps no stack that deep nesting could grow, so depth is counted here.
	limited := &io.LimitedReader{R: in}
	decoder, depth := xml.NewDecoder(limited), 0
	for n := 0; ; n++ {
		if n%4096 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		limited.N = maxTokenBytes
		token, err := decoder.RawToken()
		if limited.N == 0 {
			return fmt.Errorf("%s has a tag or a text of more than %d MiB, which is the limit", name, maxTokenBytes>>20)
		}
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
	marks            Marks
}

func (t *textRuns) visit(token xml.Token) error {
	switch token := token.(type) {
	case xml.StartElement:
		t.inside = token.Name.Local == "t" || token.Name.Local == "v"
		t.phonetic = t.phonetic || token.Name.Local == "rPh"
		if token.Name.Local == "strike" && isOn(token) {
			t.marks = Struck
		}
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

func (t *textRuns) take() (string, Marks) {
	text, marks := string(t.text), t.marks
	t.text, t.marks = t.text[:0], 0
	return text, marks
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
