package table

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// Download gathers the tables that a user takes away from the web pages. Those
// that are part of an auction's file are written so that the reader takes them back.
type Download struct {
	format Format
	setup  auction.Setup
	cells  cellMaker
	sheets []*sheet.Sheet
}

// accountKind names the sheets of a download that tell what happened. The reader passes
// over them, where it would otherwise take a void bid or a price in them for a doubt about its input.
var accountKind = &kind{name: "account", titles: keys("record and receipts, all announcements, refused commands, " +
	"sign-in links, who has bid, provisional winners, what is won, why you pay, assigned blocks")}

// NewDownload starts a workbook, or in another format a single table.
func NewDownload(format Format, setup auction.Setup) *Download {
	return &Download{format: format, setup: setup, cells: cellMaker{setup.Rules.Decimals, format == XLSX}}
}

// Part is one of the tables of an auction's file.
type Part func(*auctionfile.File, cellMaker) sheet.Sheet

// The parts.
var (
	Products   Part = productsSheet
	Bidders    Part = biddersSheet
	Prices     Part = pricesSheet
	Demands    Part = demandsSheet
	Assignment Part = assignmentSheet

	Settings Part = func(f *auctionfile.File, m cellMaker) sheet.Sheet { return settingsSheet(f.Setup, m) }

	Supplementary Part = func(f *auctionfile.File, m cellMaker) sheet.Sheet {
		return bidsSheet(supplementaryKind, f, m)
	}
)

// AddPart takes a file without its set-up, which the download has.
func (d *Download) AddPart(part Part, f auctionfile.File) {
	f.Setup = d.setup
	d.sheets = append(d.sheets, new(part(&f, d.cells)))
}

// AddResults adds the table of [WriteResults].
func (d *Download) AddResults(result auction.Result) {
	d.sheets = append(d.sheets, new(resultsSheet(d.format, d.setup, result)))
}

// Rows is a table that is being filled. Each of its methods continues the row, and returns the table.
type Rows struct{ g *grid }

// Add starts a table. Its name has at most 31 characters, as that of a sheet must.
func (d *Download) Add(name string, headings ...string) Rows { return d.add(name, headings, nil, nil) }

// AddByProduct starts a table with a column for each product between its headings. [Rows.Package] fills those.
func (d *Download) AddByProduct(name string, before []string, after ...string) Rows {
	return d.add(name, before, d.setup.Products, after)
}

func (d *Download) add(name string, before []string, products []auction.Product, after []string) Rows {
	g := newGrid(&kind{name: name}, d.cells, avoiding(d.setup.Products, before...), products, after...)
	d.sheets = append(d.sheets, &g.Sheet)
	return Rows{g}
}

// Row starts a row.
func (r Rows) Row() Rows { r.g.row(); return r }

// Text adds cells that never become formulas.
func (r Rows) Text(texts ...string) Rows {
	for _, text := range texts {
		r.g.add(r.g.name(text))
	}
	return r
}

// Names adds one cell that lists the names.
func (r Rows) Names(names []string) Rows { r.g.add(listCell(names)); return r }

// Time adds a time in UTC, which as text sorts by age. The zero time is an empty cell.
func (r Rows) Time(t time.Time) Rows {
	if t.IsZero() {
		return r.Text("")
	}
	return r.Text(t.UTC().Format(time.DateTime))
}

// Count adds whole numbers.
func (r Rows) Count(counts ...int) Rows {
	for _, n := range counts {
		r.g.add(r.g.count(int64(n)))
	}
	return r
}

// Points adds eligibility points.
func (r Rows) Points(points ...int64) Rows {
	for _, n := range points {
		r.g.add(r.g.count(n))
	}
	return r
}

// Money adds exact amounts, in the auction's major units.
func (r Rows) Money(amounts ...auction.Money) Rows {
	for _, amount := range amounts {
		r.g.add(r.g.money(amount))
	}
	return r
}

// PriceOf adds a product's price, or an empty cell if it has none.
func (r Rows) PriceOf(product string, prices map[string]auction.Money) Rows {
	if price, known := prices[product]; known {
		return r.Money(price)
	}
	return r.Text("")
}

// Package adds a quantity for each product.
func (r Rows) Package(p auction.Package) Rows { r.g.addPackage(p); return r }

// Demand adds the product, the quantity, the price and the mark of a row in the clock format.
func (r Rows) Demand(row auction.DemandRow) Rows { r.g.addDemand(row); return r }

// Bytes returns the file. Text always gets a byte-order mark, so that Excel
// keeps it as UTF-8 when someone adds a name beyond ASCII and saves it.
func (d *Download) Bytes() ([]byte, error) {
	const mark = "\uFEFF"
	var file bytes.Buffer
	sheets := make([]sheet.Sheet, len(d.sheets))
	for i, s := range d.sheets {
		sheets[i] = *s
	}
	if err := d.format.write(&file, sheets...); err != nil {
		return nil, err
	}
	if d.format == XLSX || bytes.HasPrefix(file.Bytes(), []byte(mark)) {
		return file.Bytes(), nil
	}
	return append([]byte(mark), file.Bytes()...), nil
}

// Size counts the rows so far.
func (d *Download) Size() (rows int) {
	for _, s := range d.sheets {
		rows += len(s.Rows)
	}
	return rows
}

// Legible returns the last table as a person would read it on paper. Its digits
// are grouped, and one column of packages stands for the products' columns.
func (d *Download) Legible() *display.Table {
	s, isProduct := d.sheets[len(d.sheets)-1], map[string]bool{}
	for _, p := range d.setup.Products {
		isProduct[d.cells.name(p.ID).Text] = true
	}
	t, header, body := new(display.Table), s.Rows[0].Cells, s.Rows[1:]
	for range body {
		t.Add()
	}
	for column := 0; column < len(header); column++ {
		heading := header[column].Text
		cell := func(i int) string { return legibleCell(body[i].At(int32(column))) }
		figures := slices.ContainsFunc(body, func(r sheet.Row) bool { return r.At(int32(column)).Kind == sheet.Number })
		if first := column; isProduct[heading] {
			column += len(d.setup.Products) - 1
			heading, figures, cell = "Package", false, func(i int) string { return d.packageAt(body[i], first) }
		}
		t.Insert(len(t.Columns), display.Column{Heading: heading, Right: figures}, cell, "")
	}
	t.Total = nil
	return t
}

func (d *Download) packageAt(row sheet.Row, firstColumn int) string {
	var p auction.Package
	for i, product := range d.setup.Products {
		if n, _ := strconv.Atoi(row.At(int32(firstColumn + i)).Text); n > 0 {
			p = append(p, auction.Lot{Product: product.ID, Quantity: n})
		}
	}
	if p == nil {
		return "nothing"
	}
	return strings.Join(present.Lots(p), " + ")
}

func legibleCell(c sheet.Cell) string {
	if c.Kind != sheet.Number {
		return unquote(c.Text)
	}
	whole, fraction, _ := strings.Cut(c.Text, ".")
	digits, _ := strconv.ParseInt(whole+fraction, 10, 64) // A cellMaker wrote them from such a number.
	return display.Amount(auction.Money(digits), len(fraction))
}
