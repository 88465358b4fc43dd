package table

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Options are the flags that settle how tables are read. The zero value is ready to use.
type Options struct {
	// Columns are of the form ROLE=HEADING or PRODUCT=HEADING.
	Columns []string
	// Ignored are headings.
	Ignored []string
	// Decimals, if set, overrides the auction's.
	Decimals *int
	// DecimalMark is "point", "comma" or empty.
	DecimalMark string
	// Encoding is that of text that is not Unicode.
	Encoding string
	// Totals is "skip", "keep" or empty: what to do with a row called Total.
	Totals string
	// TrustRounded takes numbers that a spreadsheet may have rounded as exact.
	TrustRounded bool
	// Round rounds amounts that have too many decimals.
	Round bool

	Stdin io.Reader
	// Other, if set, has the first look at FILE, and returns no file unless it knows the format.
	Other func(auctionfile.Source) (*auctionfile.File, error)
	// Note, if set, is told what was assumed or left out.
	Note func(string)
}

// unknown stands for decimals that are yet to be inferred.
const unknown = -1

// aloneSeed keys the random numbers of an auction that only tables describe.
// It is fixed, so that ties do not turn on a file's name or on a losing bid.
const aloneSeed = "tables"

// Reader reads the tables of one auction.
type Reader struct {
	Options
	mark byte
	// targets holds the role or the product that a flag gives a loose heading.
	targets map[string]string
	// seen holds the loose headings of all tables that were read.
	seen map[string]bool

	stdinUsed bool
	paths     []string
	books     map[string]*book

	file              *auctionfile.File
	whole             bool
	decimals          int
	products, bidders *index
	pending           []pending
	// checks run once the amounts are settled.
	checks []func() error
	// origins holds the row behind each place of the auction file, such as "bids[3]".
	origins map[string]origin
}

// NewReader checks the options.
func NewReader(o Options) (*Reader, error) {
	r := &Reader{
		Options: o, targets: map[string]string{}, seen: map[string]bool{}, books: map[string]*book{},
		decimals: unknown, products: newIndex(loose), bidders: newIndex(tidy), origins: map[string]origin{},
	}
	switch o.DecimalMark {
	case "point", ".":
		r.mark = '.'
	case "comma", ",":
		r.mark = ','
	case "":
	default:
		return nil, fmt.Errorf("--decimal-mark is point or comma, and not %q", o.DecimalMark)
	}
	if o.Totals != "" && o.Totals != "skip" && o.Totals != "keep" {
		return nil, fmt.Errorf("--totals is skip or keep, and not %q", o.Totals)
	}
	if o.Decimals != nil && (*o.Decimals < 0 || *o.Decimals > auction.MaxDecimals) {
		return nil, fmt.Errorf("--decimals is from 0 to %d, and not %d", auction.MaxDecimals, *o.Decimals)
	}
	if o.Encoding != "" {
		if err := sheet.CheckEncoding(o.Encoding); err != nil {
			return nil, fmt.Errorf("--encoding: %w", err)
		}
	}
	for _, column := range o.Columns {
		target, heading, _ := strings.Cut(column, "=")
		if target == "" || loose(heading) == "" {
			return nil, fmt.Errorf("--column takes ROLE=HEADING, as in amount=Offer, and not %q", column)
		}
		r.targets[loose(heading)] = target
	}
	return r, nil
}

func (r *Reader) notef(format string, args ...any) {
	if r.Note != nil {
		r.Note(fmt.Sprintf(format, args...))
	}
}

func (r *Reader) namedAs(heading string) string {
	if len(r.targets) == 0 {
		return ""
	}
	return r.targets[loose(heading)]
}

func (r *Reader) isIgnored(heading string) bool {
	return slices.ContainsFunc(r.Ignored, func(ignored string) bool { return loose(ignored) == loose(heading) })
}

// CheckFlags reports a flag that names a column or a role that no table had.
// Call it once all tables are read.
func (r *Reader) CheckFlags() error {
	for _, column := range r.Columns {
		target, heading, _ := strings.Cut(column, "=")
		if !r.products.exact[target] && !slices.ContainsFunc(allKinds, func(k *kind) bool { return k.hasRole(role(target)) }) {
			return fmt.Errorf("--column %s: %q is neither a product nor a role, such as bidder, amount or random", column, target)
		}
		if !r.seen[loose(heading)] {
			return fmt.Errorf("--column %s: no table has a column %q", column, heading)
		}
	}
	for _, heading := range r.Ignored {
		if !r.seen[loose(heading)] {
			return fmt.Errorf("--ignore-column: no table has a column %q", heading)
		}
	}
	return nil
}

// Auction reads the auction at a path: an auction file, a table, a workbook, a
// folder of tables or a CATS file. Tables holds the paths of more tables, by the
// name of their kind, and these replace those parts of the auction. What makes
// no sense is left to [auctionfile.File.Check].
func (r *Reader) Auction(ctx context.Context, path string, tables map[string]string) (*auctionfile.File, error) {
	r.file = &auctionfile.File{}
	name, b, err := r.openAuction(ctx, path)
	if err != nil {
		return nil, err
	}
	f := r.file
	described := f.Locate != nil || f.ID != "" // as no table or CATS file leaves it
	if described {
		r.decimals = f.Rules.Decimals
		if r.Decimals != nil && *r.Decimals != r.decimals && len(f.Products) > 0 && f.Products[0].OpeningPrice > 0 {
			r.notef("%s: its amounts are minor units, so with --decimals %d the opening price of %q is %s",
				name, *r.Decimals, f.Products[0].ID, display.Amount(f.Products[0].OpeningPrice, *r.Decimals))
		}
	}
	pages, err := r.gather(ctx, b, tables)
	if err != nil {
		return nil, err
	}
	_, clocked := pages[clockKind]
	r.whole = clocked || len(f.Clock) > 0
	r.know(f.Setup)
	for _, k := range auctionKinds {
		if p, found := pages[k]; found {
			if err := r.readTable(k, p); err != nil {
				return nil, err
			}
		}
	}
	if r.Decimals != nil {
		r.decimals = *r.Decimals
	}
	inferred := r.decimals == unknown
	if err := r.settle(); err != nil {
		return nil, err
	}
	f.Rules.Decimals = r.decimals
	for _, check := range r.checks {
		if err := check(); err != nil {
			return nil, err
		}
	}
	f.Locate = r.locator(name, f.Locate)
	if described {
		return f, nil
	}
	return f, r.fillIn(name, inferred)
}

// openAuction reads an auction file or a CATS file into r.file, or else returns a book.
func (r *Reader) openAuction(ctx context.Context, path string) (name string, b *book, err error) {
	if isFolder(path) {
		b, err = r.open(ctx, path)
		return path, b, err
	}
	src, sheetName, err := r.load(ctx, path)
	var other *auctionfile.File
	if err == nil && r.Other != nil {
		other, err = r.Other(src)
	}
	switch {
	case err != nil:
	case other != nil:
		r.file = other
	case src.IsJSON() && sheetName == "":
		r.file, err = auctionfile.Parse(src)
	case sheet.IsWorkbook(src.Data):
		b, err = openWorkbook(ctx, src, sheetName)
	default:
		var text string
		switch text, err = r.decode(src, sheetName); {
		case err != nil:
		case strings.TrimSpace(text) == "":
			err = fmt.Errorf("%s: the file is empty", src.Name)
		case isCATS(text):
			err = r.readCATS(src.Name, text)
		default:
			b, err = r.openText(src.Name, text)
		}
	}
	r.books[path] = b
	return src.Name, b, err
}

func (r *Reader) know(setup auction.Setup) {
	r.products, r.bidders = newIndex(loose), newIndex(tidy)
	if r.whole {
		// The list is complete, so NORTH can only be north.
		r.bidders = newIndex(loose)
	}
	for _, p := range setup.Products {
		r.products.add(p.ID)
	}
	for _, b := range setup.Bidders {
		r.bidders.add(b.ID)
	}
}

func (r *Reader) readTable(k *kind, p page) error {
	if r.Decimals != nil {
		r.decimals = *r.Decimals
	}
	t, err := r.findHeader(k, p)
	if err == nil {
		err = t.prepare()
	}
	if err != nil {
		return err
	}
	r.origins[k.name] = origin{t, t.header.Number}
	read := map[*kind]func(*table) error{
		settingsKind: r.readSettings, productsKind: r.readProducts, biddersKind: r.readBidders, bidsKind: r.readBids,
		pricesKind: r.readPrices, clockKind: r.readClock, supplementaryKind: r.readSupplementary, assignmentKind: r.readAssignment,
	}
	if err := read[k](t); err != nil {
		return err
	}
	r.know(r.file.Setup)
	return nil
}

// fillIn gives an auction without an auction file its weights and id, and says so.
func (r *Reader) fillIn(name string, inferred bool) error {
	f := r.file
	var assumed []string
	if _, listed := r.origins[productsKind.name]; !listed {
		assumed = append(assumed, display.Count(len(f.Products), "product")+" with a supply of 1 and no opening price")
	}
	if f.Rules.Weights == "" && slices.ContainsFunc(f.Products, func(p auction.Product) bool { return p.OpeningPrice == 0 }) {
		f.Rules.Weights = auction.EqualWeights
		assumed = append(assumed, "equal weights")
	}
	if inferred {
		assumed = append(assumed, display.Count(r.decimals, "decimal")+" (inferred from the amounts)")
	}
	if len(assumed) > 0 {
		r.notef("%s: with no auction file, assumed %s", name, strings.Join(assumed, "; "))
	}
	if f.ID != "" {
		return nil
	}
	if f.Seed == "" {
		f.Seed = aloneSeed
	}
	// With an id from its content, a store resumes this auction and no other.
	hash := sha256.New()
	if err := f.Write(hash); err != nil {
		return err
	}
	f.ID = fmt.Sprintf("tables-%x", hash.Sum(nil)[:6])
	return nil
}

// checkCount refuses a table with more rows than its kind may have.
func (t *table) checkCount(most int, noun string) error {
	if len(t.rows) > most {
		return fmt.Errorf("%s: there are more than %s, which is the limit", t.where(t.rows[most].Number, noColumn), display.Count(most, noun))
	}
	return nil
}

// replaces says that a table stands in for what the auction file has.
func (t *table) replaces(n int, noun string) {
	if n > 0 {
		t.reader.notef("%s: takes the place of the auction file's %s", t.name, display.Count(n, noun))
	}
}
