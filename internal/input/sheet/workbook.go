package sheet

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
)

// IsWorkbook reports whether data is for [Budget.ReadWorkbook] and not for [Budget.Decode].
func IsWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte(oleMagic))
}

const oleMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

// ReadWorkbook returns the worksheets of an XLSX file.
//
// It reads the XML itself, because excelize 2.11 is either wrong or unbounded:
//   - Its row iterator does not tell the number 1.234 from the text "1.234", nor an unsaved
//     formula from an empty cell. With no error, it stops at damaged XML, drops a cell
//     that has s="", and moves one that is out of order to another column.
//   - Its calls for a cell's type, style or formula, and for merged cells, hold the whole sheet.
//     Two million cells took 1.1 GB, and 500 rows that reach the last column took 1.6 GB.
//   - Opening a workbook at all holds its styles whole, which took 620 MB for a file of 12 KB.
//   - It does not read threaded comments.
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
		in.parts[partName(part.Name)] = part
	}
	return in.read(ctx)
}

type book struct {
	parts map[string]*zip.File
	// room is how many more bytes may be unpacked.
	room   uint64
	budget *Budget
	// Cells refer to strings and styles by number, and styles to currencies.
	strings    []Cell
	styles     []style
	currencies []string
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
	for _, l := range links {
		switch {
		case b.parts[l.target] == nil:
		case l.kind == "sharedStrings" && b.strings == nil:
			err = b.readPart(ctx, l.target, b.readString)
		case l.kind == "styles" && b.styles == nil:
			err = b.readStyles(ctx, l.target)
		}
		if err != nil {
			return nil, err
		}
	}
	sheets, parts, err := b.readIndex(ctx, index, links)
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		w := worksheet{Sheet: &sheets[i], book: b}
		err := b.readPart(ctx, part, w.read)
		if err == nil {
			w.Comments, err = b.readComments(ctx, part)
		}
		if err != nil {
			return nil, fmt.Errorf("sheet %q: %w", w.Name, err)
		}
	}
	return sheets, nil
}

// readIndex returns the worksheets, still empty, and the part that holds each.
func (b *book) readIndex(ctx context.Context, index string, links []link) (sheets []Sheet, parts []string, err error) {
	listed := 0
	readSheet := func(e element) error {
		name, id := unescape(e.attribute("name")), e.attribute("id")
		i := slices.IndexFunc(links, func(l link) bool { return l.id == id })
		switch listed++; {
		case listed > MaxSheets:
			return fmt.Errorf("there are more than %d sheets, which is the limit", MaxSheets)
		case id == "": // Old macro modules are listed so, and have no cells.
		case i < 0:
			return fmt.Errorf("the workbook is damaged: sheet %.60q is missing", name)
		case links[i].kind == "worksheet":
			hidden := strings.HasSuffix(e.attribute("state"), "idden")
			sheets = append(sheets, Sheet{Name: name, Hidden: hidden, currencies: b.currencies})
			parts = append(parts, links[i].target)
		}
		return nil
	}
	err = b.readPart(ctx, index, func(e element) error {
		if e.name == "calcPr" {
			b.neverCalculated = e.flag("fullCalcOnLoad", false)
			b.stale = e.attribute("calcMode") == "manual" && !e.flag("calcOnSave", true) ||
				!e.flag("calcCompleted", true)
		}
		return e.all("sheet", readSheet)
	})
	return sheets, parts, err
}

// linksOf returns the name of the part that lists another part's links.
func linksOf(part string) string {
	folder, name := path.Split(part)
	return folder + "_rels/" + name + ".rels"
}

func (b *book) links(ctx context.Context, part string) ([]link, error) {
	folder, _ := path.Split(part)
	var links []link
	err := b.readPart(ctx, linksOf(part), func(e element) error {
		target, absolute := strings.CutPrefix(partName(e.attribute("Target")), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		links = append(links, link{e.attribute("Id"), path.Base(e.attribute("Type")), target})
		return b.budget.spend(4)
	})
	return links, err
}

// partName is the one spelling of a name that writers spell in several ways.
func partName(name string) string { return strings.ToLower(strings.ReplaceAll(name, `\`, "/")) }

func (b *book) readString(e element) error {
	if e.name != "si" {
		return nil
	}
	text, err := richText(e)
	b.strings = append(b.strings, text)
	return cmp.Or(err, b.budget.spend(1))
}
