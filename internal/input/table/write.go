package table

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// Format is a way to write tables, named by its extension.
type Format string

// The formats.
const (
	CSV  Format = ".csv"
	TSV  Format = ".tsv"
	XLSX Format = ".xlsx"
)

// FormatOf returns the format that a path's extension names, if any.
func FormatOf(path string) (format Format, known bool) {
	format = Format(strings.ToLower(filepath.Ext(path)))
	return format, format == CSV || format == TSV || format == XLSX
}

func (f Format) write(w io.Writer, sheets ...sheet.Sheet) error {
	switch f {
	case XLSX:
		return sheet.WriteWorkbook(w, sheets)
	case TSV:
		return sheet.WriteText(w, sheets[0], '\t')
	default:
		return sheet.WriteText(w, sheets[0], ',')
	}
}

// WriteResults writes a row for each winner, as [Reader.Expected] reads it. The
// table holds all that the digest covers, but for the figures that only repeat posted prices.
func WriteResults(w io.Writer, format Format, setup auction.Setup, result auction.Result) error {
	return format.write(w, resultsSheet(format, setup, result))
}

func resultsSheet(format Format, setup auction.Setup, result auction.Result) sheet.Sheet {
	posted := hasDemands(setup)
	whole := slices.ContainsFunc(result.Winners, func(w auction.Winner) bool { return w.Assigned != nil })
	if posted && !setup.AssignsBlocks() {
		whole = false
	}
	after, shown := optional("Blocks", whole), figures[:0:0]
	for _, figure := range figures {
		if figure.assigned && whole || !figure.assigned && (!posted || figure.role == rolePrice) {
			after, shown = append(after, figure.title), append(shown, figure)
		}
	}
	after = slices.Concat(after, optional("Exact price (minor units)", !posted), []string{"Digest"})
	g := newGrid(resultsKind, cellMaker{result.Decimals, format == XLSX}, []string{"Bidder"}, setup.Products, after...)
	for _, winner := range result.Winners {
		g.row(g.name(winner.Bidder))
		g.addPackage(winner.Package)
		if whole {
			g.add(listCell(winner.Blocks))
		}
		for _, figure := range shown {
			g.add(g.money(figure.of(result, winner)))
		}
		if !posted {
			g.add(sheet.Cell{Text: winner.ExactPrice.RatString()})
		}
		g.add(sheet.Cell{Text: result.Digest})
	}
	return g.Sheet
}

// Comparison is two outcomes of one auction, and what was changed between them.
type Comparison struct {
	Decimals int
	Rows     []ComparedBidder
	Notes    []string
}

// ComparedBidder has what a bidder wins in each outcome, or nil for nothing.
type ComparedBidder struct {
	Bidder        string
	Before, After *auction.Winner
}

// WriteComparison writes a row for each bidder, and in a workbook a second sheet with the notes.
func WriteComparison(w io.Writer, format Format, c Comparison) error {
	m := cellMaker{c.Decimals, format == XLSX}
	headings := []string{"Bidder"}
	for _, when := range []string{"before", "after"} {
		headings = append(headings, "Package "+when, "Bid "+when, "Vickrey price "+when, "Price "+when)
	}
	g := newGrid(&kind{name: "comparison"}, m, headings, nil)
	for _, row := range c.Rows {
		g.row(m.name(row.Bidder))
		for _, won := range []*auction.Winner{row.Before, row.After} {
			if won == nil {
				g.add(make([]sheet.Cell, 4)...)
			} else {
				g.add(m.name(won.Package.String()), m.money(won.Bid), m.money(won.VickreyPrice), m.money(won.Price))
			}
		}
	}
	notes := newGrid(&kind{name: "changes"}, m, []string{"Changes and notes"}, nil)
	for _, note := range c.Notes {
		notes.row(m.name(note))
	}
	return format.write(w, g.Sheet, notes.Sheet)
}

// WriteAuction writes a whole workbook, or in another format the table of sealed bids alone.
func WriteAuction(w io.Writer, format Format, f *auctionfile.File) error {
	m := cellMaker{f.Rules.Decimals, format == XLSX}
	if format == XLSX {
		return format.write(w, auctionSheets(f, m)...)
	}
	return format.write(w, bidsSheet(bidsKind, f, m))
}

// WriteFolder writes each table of an auction as a CSV file in a folder.
func WriteFolder(path string, f *auctionfile.File) error {
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}
	var files []*atomicfile.File
	for _, s := range auctionSheets(f, cellMaker{decimals: f.Rules.Decimals}) {
		file, err := atomicfile.Create(filepath.Join(path, strings.ToLower(s.Name)+string(CSV)))
		if err != nil {
			return err
		}
		defer file.Discard()
		if err := CSV.write(file, s); err != nil {
			return err
		}
		files = append(files, file)
	}
	for _, file := range files {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// CheckFolder refuses a folder that holds tables of an auction already, since
// one left over would be read with the new ones.
func CheckFolder(path string) error {
	entries, _ := os.ReadDir(path) // What cannot be listed is new, or fails when written.
	for _, entry := range entries {
		if k := folderKind(entry.Name()); k != nil && k != resultsKind && k != winnersKind {
			return fmt.Errorf("%s holds %s already: choose a folder without tables", path, entry.Name())
		}
	}
	return nil
}

func auctionSheets(f *auctionfile.File, m cellMaker) []sheet.Sheet {
	var sheets []sheet.Sheet
	switch {
	case len(f.Winners) > 0:
		sheets = append(sheets, winnersSheet(f, m))
	case f.Clock == nil:
		sheets = append(sheets, bidsSheet(bidsKind, f, m))
	case hasDemands(f.Setup):
		sheets = append(sheets, demandsSheet(f, m), longPricesSheet(f, m))
	default:
		sheets = append(sheets, clockSheet(f, m), pricesSheet(f, m))
	}
	if len(f.Supplementary) > 0 {
		sheets = append(sheets, bidsSheet(supplementaryKind, f, m))
	}
	if len(f.Assignment) > 0 {
		sheets = append(sheets, assignmentSheet(f, m))
	}
	sheets = append(sheets, productsSheet(f, m))
	if len(f.Bidders) > 0 {
		sheets = append(sheets, biddersSheet(f, m))
	}
	return append(sheets, settingsSheet(f.Setup, m))
}

// bidsSheet writes out the random numbers of sealed bids even where they come
// from the seed, so that ties fall the same way without it.
func bidsSheet(k *kind, f *auctionfile.File, m cellMaker) sheet.Sheet {
	bids, withRandom := f.Supplementary, f.SupplementaryRandomGiven
	if k == bidsKind {
		bids, withRandom = f.Bids, true
	}
	g := newGrid(k, m, []string{"Bidder"}, f.Products, append([]string{"Amount"}, optional("Random", withRandom)...)...)
	for _, bid := range bids {
		g.row(m.name(bid.Bidder))
		g.addPackage(bid.Package)
		g.add(m.money(bid.Amount))
		if k == bidsKind && !f.RandomGiven {
			bid.Random = auction.RandomNumber([]byte(cmp.Or(f.Seed, f.ID)), bid.Bidder, bid.Package)
		}
		if withRandom {
			g.add(m.count(bid.Random))
		}
	}
	return g.Sheet
}

// optional returns the heading of a column that only some tables have.
func optional(heading string, wanted bool) []string {
	if !wanted {
		return nil
	}
	return []string{heading}
}

func clockSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	withRandom := slices.ContainsFunc(f.Clock, func(r auctionfile.ClockRound) bool { return len(r.Random) > 0 })
	g := newGrid(clockKind, m, []string{"Round", "Bidder"}, f.Products, optional("Random", withRandom)...)
	for i, round := range f.Clock {
		if len(round.Bids) == 0 { // The reader takes a round without rows for a lost one.
			round.Bids = []auction.Holding{{Bidder: f.Bidders[0].ID}}
		}
		for _, bid := range round.Bids {
			g.row(m.count(int64(i+1)), m.name(bid.Bidder))
			g.addPackage(bid.Package)
			if random, given := round.Random[bid.Bidder]; given {
				g.add(m.count(random))
			}
		}
	}
	return g.Sheet
}

func pricesSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	withPercent := slices.ContainsFunc(f.Clock, func(r auctionfile.ClockRound) bool { return r.Percent != 0 })
	g := newGrid(pricesKind, m, []string{"Round"}, f.Products, optional("Percent", withPercent)...)
	for i, round := range f.Clock {
		g.row(m.count(int64(i + 1)))
		for _, p := range f.Products {
			var cell sheet.Cell
			if price, given := round.Prices[p.ID]; given {
				cell = m.money(price)
			}
			g.add(cell)
		}
		g.add(m.percent(round.Percent))
	}
	return g.Sheet
}

func assignmentSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	withRandom := slices.ContainsFunc(f.Assignment, func(r auctionfile.AssignmentRound) bool {
		return slices.ContainsFunc(r.Bids, func(b auctionfile.AssignmentBid) bool { return b.Random != nil })
	})
	headings := []string{"Product", "Bidder", "Blocks", "Amount"}
	g := newGrid(assignmentKind, m, headings, nil, optional("Random", withRandom)...)
	for _, round := range f.Assignment {
		for _, bid := range round.Bids {
			g.row(m.name(round.Product), m.name(bid.Bidder), listCell(bid.Blocks), m.money(bid.Amount))
			if bid.Random != nil {
				g.add(m.count(*bid.Random))
			}
		}
	}
	return g.Sheet
}

func winnersSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	g := newGrid(winnersKind, m, []string{"Bidder"}, f.Products, "Price")
	for _, w := range f.Winners {
		g.row(m.name(w.Bidder))
		g.addPackage(w.Package)
		g.add(m.money(w.Price))
	}
	return g.Sheet
}

func productsSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	more, headings := usedFields(f.Products, moreProductFields)
	g := newGrid(productsKind, m, []string{"Product", "Supply", "Opening price", "Points", "Blocks"}, nil, headings...)
	for _, p := range f.Products {
		g.row(m.name(p.ID), m.count(int64(p.Supply)), m.money(p.OpeningPrice), m.count(p.Points), listCell(p.Blocks))
		addFields(g, p, more)
	}
	return g.Sheet
}

func biddersSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	var products []auction.Product
	if slices.ContainsFunc(f.Bidders, func(b auction.Bidder) bool { return len(b.FinalClockPackage) > 0 }) {
		products = f.Products
	}
	// Every product's id is avoided in the headings, with a column or without.
	more, headings := usedFields(f.Bidders, moreBidderFields)
	headings = avoiding(f.Products, append([]string{"Bidder", "Eligibility"}, headings...)...)
	g := newGrid(biddersKind, m, headings, products)
	for _, b := range f.Bidders {
		g.row(m.name(b.ID), m.count(b.Eligibility))
		addFields(g, b, more)
		g.addPackage(b.FinalClockPackage)
	}
	return g.Sheet
}
