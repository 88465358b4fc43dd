package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// page is a sheet and what messages call it.
type page struct {
	sheet.Sheet
	name string
	// asides are texts elsewhere in its workbook or folder that may be about it.
	asides []string
}

// book is what a path holds: one table, or those of a workbook or a folder.
type book struct {
	name  string
	pages []page
	// chosen says that there is one page, whose name says nothing of its kind.
	chosen bool
	// others are the paths of a folder's tables that are named for no kind.
	others []string
}

// extensions are those of the tables in a folder.
var extensions = []string{".csv", ".tsv", ".txt", ".xlsx"}

// load reads the file at a path, which may end in #SHEET. For a folder it
// returns no data.
func (r *Reader) load(ctx context.Context, path string) (src auctionfile.Source, sheetName string, err error) {
	if path == "-" {
		if r.stdinUsed {
			return src, "", errors.New("standard input can be read only once")
		}
		r.stdinUsed = true
	}
	if _, err := os.Stat(path); err != nil {
		for i := range len(path) {
			if path[i] == '#' && isFile(path[:i]) {
				path, sheetName = path[:i], path[i+1:]
				break
			}
		}
	}
	r.paths = append(r.paths, path)
	src, err = auctionfile.Load(ctx, path, r.Stdin)
	r.loaded = append(r.loaded, auctionfile.Source{Name: src.Name, SHA256: src.SHA256})
	return src, sheetName, err
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// Paths returns those of the files that the reader has read.
func (r *Reader) Paths() []string { return slices.Clip(r.paths) }

// Loaded returns the names and hashes of those files, without their content.
func (r *Reader) Loaded() []auctionfile.Source { return slices.Clip(r.loaded) }

// open reads the tables at a path.
func (r *Reader) open(ctx context.Context, path string) (*book, error) {
	if b := r.books[path]; b != nil {
		return b, nil
	}
	if isFolder(path) {
		return r.openFolder(ctx, path)
	}
	src, sheetName, err := r.load(ctx, path)
	if err != nil {
		return nil, err
	}
	b, err := r.openSource(ctx, src, sheetName)
	if err == nil {
		r.books[path] = b
	}
	return b, err
}

func (r *Reader) openSource(ctx context.Context, src auctionfile.Source, sheetName string) (*book, error) {
	if src.IsJSON() {
		return nil, fmt.Errorf("%s: this is JSON, and a table (CSV, TSV or XLSX) is wanted", src.Name)
	}
	if sheet.IsWorkbook(src.Data) {
		return r.openWorkbook(ctx, src, sheetName)
	}
	text, err := r.decode(src, sheetName)
	if err == nil && isCATS(text) {
		err = fmt.Errorf("%s: this is a CATS file, which is given as FILE and not by a flag", src.Name)
	}
	if err != nil {
		return nil, err
	}
	return r.openText(src.Name, text)
}

func (r *Reader) decode(src auctionfile.Source, sheetName string) (string, error) {
	if sheetName != "" {
		return "", fmt.Errorf("%s: this is not a workbook, so it has no sheet %q", src.Name, sheetName)
	}
	data, err := src.Text()
	if err != nil {
		return "", err
	}
	text, fellBack, err := r.budget.Decode(data, r.Encoding)
	if errors.Is(err, sheet.ErrBinary) {
		err = errUnknown
	}
	if r.asks && (fellBack || errors.Is(err, sheet.ErrEncoding)) {
		return "", ask(fmt.Errorf("%s: the text is not UTF-8: say what it is, or save it as CSV UTF-8", src.Name),
			answersOnEncoding...)
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", src.Name, err)
	}
	if fellBack {
		r.notef("%s: the text is not UTF-8, so it is read as %s; --encoding names another", src.Name, sheet.Fallback)
	}
	return text, nil
}

func (r *Reader) openText(name, text string) (*book, error) {
	s, err := r.budget.ReadText(text, func(heading string) bool {
		// A wrong separator makes one cell of each line, and matching those is slow.
		if len(heading) > maxHeadingBytes/4 {
			return r.namedAs(heading) != ""
		}
		whole, parts := spellings(heading)
		isKnown := func(k *kind) bool { return k.knows(whole, parts) }
		return r.namedAs(heading) != "" || slices.ContainsFunc(allKinds, isKnown)
	})
	if err != nil {
		return nil, fmt.Errorf("%s, %w", name, err)
	}
	return &book{name: name, pages: []page{{Sheet: s, name: name}}, chosen: true}, nil
}

func (r *Reader) openWorkbook(ctx context.Context, src auctionfile.Source, sheetName string) (*book, error) {
	sheets, err := r.budget.ReadWorkbook(ctx, src.Data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", src.Name, err)
	}
	b := &book{name: src.Name}
	asides := make([][]string, len(sheets))
	for i, s := range sheets {
		if len(sheets) > 1 && !s.Hidden && !r.isIgnoredSheet(s.Name) {
			asides[i] = page{Sheet: s}.warnings()
		}
	}
	for i, s := range sheets {
		p := page{s, fmt.Sprintf("%s, sheet %.60q", src.Name, s.Name), slices.Concat(asides[:i]...)}
		p.asides = append(p.asides, slices.Concat(asides[i+1:]...)...)
		if sheetName != "" && loose(s.Name) == loose(sheetName) {
			return &book{name: src.Name, pages: []page{p}, chosen: true}, nil
		}
		if r.isIgnoredSheet(s.Name) {
			r.notef("%s: left out, as --ignore-sheet says", p.name)
		} else if len(s.Rows) > 0 {
			b.pages = append(b.pages, p)
		}
	}
	switch {
	case sheetName != "":
		names := each(sheets, func(s sheet.Sheet) string { return s.Name })
		return nil, fmt.Errorf("%s: there is no sheet %q among %s", src.Name, sheetName, quoteAll(names))
	case len(b.pages) == 0:
		return nil, fmt.Errorf("%s: the workbook is empty", src.Name)
	}
	b.chosen = len(b.pages) == 1
	return b, nil
}

// proseRows is how far down a sheet is searched for remarks about the others.
const proseRows = 1000

// warnings returns what a page says of units or withdrawals, which may be meant for the pages beside it.
// In a table, only a title or a footnote can say so.
func (p page) warnings() []string {
	var texts []string
	most := 3
	if p.isTitled() {
		most = 1
	}
	for _, row := range p.Rows[:min(len(p.Rows), proseRows)] {
		if len(row.Cells) > most {
			continue
		}
		text := strings.Join(headings(row.Cells), ": ")
		if scaleAnywhere().MatchString(text) || withdrawn().MatchString(text) {
			texts = append(texts, text)
		}
	}
	return texts
}

// folderKind returns the kind of table that a file in a folder is named for, or nil.
func folderKind(name string) *kind {
	name = strings.TrimSuffix(strings.ToLower(name), ".gz")
	extension := filepath.Ext(name)
	if !slices.Contains(extensions, extension) || strings.ContainsAny(name[:1], ".~") {
		return nil
	}
	return kindNamed(strings.TrimSuffix(name, extension))
}

func (r *Reader) openFolder(ctx context.Context, path string) (*book, error) {
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	b := &book{name: path}
	for _, entry := range entries {
		k, file := folderKind(entry.Name()), filepath.Join(path, entry.Name())
		if k == nil || isFolder(file) || r.isIgnoredSheet(entry.Name()) {
			if slices.Contains(extensions, strings.ToLower(filepath.Ext(file))) {
				b.others = append(b.others, file)
			}
			continue
		}
		picked, err := r.pickAll(ctx, []string{file}, k)
		if err != nil {
			return nil, err
		}
		for _, p := range picked {
			p.Name = k.name
			b.pages = append(b.pages, p)
		}
	}
	if len(b.pages) == 0 {
		return nil, fmt.Errorf("%s: this is a folder, and it holds no table named as bids.csv, "+
			"clock.csv or products.csv are", path)
	}
	if len(b.others) > 0 {
		r.notef("%s: left out %s", path, quoteAll(each(b.others, filepath.Base)))
	}
	r.books[path] = b
	return b, nil
}
