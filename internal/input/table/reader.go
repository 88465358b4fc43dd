package table

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// unknown stands for decimals that are yet to be inferred.
const unknown = -1

// aloneSeed keys the random numbers of an auction that only tables describe.
// It is fixed, so that ties do not turn on a file's name or on a losing bid.
const aloneSeed = "tables"

// Reader reads the tables of one auction.
type Reader struct {
	Options
	asking
	// drafts is set if rows may have faults.
	drafts *drafts
	mark   byte
	// targets holds the role or the product that a flag gives a loose heading.
	targets map[string]string
	// seen holds the loose headings of all tables that were read.
	seen map[string]bool

	stdinUsed bool
	paths     []string
	loaded    []auctionfile.Source
	budget    *sheet.Budget
	books     map[string]*book
	// used holds the names of the pages that were read.
	used  map[string]bool
	notes []string
	// lots counts the quantities above 0 that were read.
	lots int
	// tookOneBidder says that a file had a use for OneBidder.
	tookOneBidder bool
	// productsGiven says that a flag gives the products.
	productsGiven bool
	// bidderOptional says that the bids are known to be one bidder's.
	bidderOptional bool

	file              *auctionfile.File
	whole             bool
	decimals          int
	products, bidders *index
	supplies          map[string]int
	pending           []pending
	// listed is what a bidder's table of demands holds. Its round is 0 if it names none.
	listed struct {
		round   int
		demands []auctionfile.Demand
	}
	// checks run once the amounts are settled.
	checks []func() error
	// origins holds the row behind each place of the auction file, such as "bids[3]".
	origins map[string]origin
}

func (r *Reader) notef(format string, args ...any) {
	note := fmt.Sprintf(format, args...)
	if r.notes = append(r.notes, note); r.Note != nil {
		r.Note(note)
	}
}

// reading returns the notes so far, cut down to what a log can keep.
func (r *Reader) reading() []string {
	notes := slices.Clone(r.notes)
	if more := len(notes) - auction.MaxReadingNotes; more > 0 {
		notes = append(notes[:auction.MaxReadingNotes-1], fmt.Sprintf("and %d more notes", more+1))
	}
	for i, note := range notes {
		note = display.Text(note)
		notes[i] = strings.ToValidUTF8(note[:min(len(note), auction.MaxReasonBytes)], "")
	}
	return notes
}

// Auction reads the auction at a path: an auction file, a table, a workbook, a
// folder of tables or a CATS file. Tables holds the paths of more tables, by the
// name of their kind, and these replace those parts of the auction. What makes
// no sense is left to [auctionfile.File.Check].
func (r *Reader) Auction(ctx context.Context, path string, tables map[string][]string) (*auctionfile.File, error) {
	r.file, r.productsGiven = &auctionfile.File{}, len(tables[productsKind.name]) > 0
	name, b, err := r.openAuction(ctx, path)
	if err != nil {
		return nil, err
	}
	return r.complete(ctx, name, b, tables)
}

// AuctionFile is [Reader.Auction] for an auction file in JSON that is in memory, with no tables.
func (r *Reader) AuctionFile(ctx context.Context, src auctionfile.Source) (_ *auctionfile.File, err error) {
	if r.file, err = auctionfile.Parse(src); err != nil {
		return nil, err
	}
	return r.complete(ctx, src.Name, nil, nil)
}

// complete adds the book, if any, the tables and the flags' settings to r.file.
func (r *Reader) complete(
	ctx context.Context, name string, b *book, tables map[string][]string,
) (*auctionfile.File, error) {
	f := r.file
	described := f.Locate != nil || f.ID != "" // as no table or CATS file leaves it
	if described {
		r.decimals = f.Rules.Decimals
		if r.Decimals != nil && *r.Decimals != r.decimals && len(f.Products) > 0 && f.Products[0].OpeningPrice > 0 {
			r.notef("%s: its amounts are minor units, so with --decimals %d the opening price of %q is %s",
				name, *r.Decimals, f.Products[0].ID, display.Amount(f.Products[0].OpeningPrice, *r.Decimals))
		}
	}
	if err := r.takeSettings(ctx, b, tables[settingsKind.name]); err != nil {
		return nil, err
	}
	pages, err := r.gather(ctx, b, tables)
	if err != nil {
		return nil, err
	}
	if len(r.ProductNames) > 0 && len(f.Products)+len(pages[productsKind]) > 0 {
		return nil, fmt.Errorf("%s: the products are given already, so there is no use for --product-names", name)
	}
	f.Products = append(f.Products, each(each(r.ProductNames, tidy), single)...)
	r.whole = len(pages[clockKind]) > 0 || len(f.Clock) > 0
	r.know(f.Setup)
	for _, k := range auctionKinds {
		found := pages[k]
		if k == clockKind && hasDemands(f.Setup) {
			k = demandsKind
		}
		if err := r.readTables(k, found); err != nil {
			return nil, err
		}
	}
	inferred := r.decimals == unknown
	if err := inTurn(r.checkUnusedPages, r.settle); err != nil {
		return nil, err
	}
	f.Rules.Decimals = r.decimals
	// The amounts in a table of settings have only now been set, and the flags win over those too.
	if err := inTurn(append(r.checks, r.changeRules)...); err != nil {
		return nil, err
	}
	f.Locate = r.locator(name, f.Locate)
	if !described {
		if err := r.fillIn(name, inferred); err != nil {
			return nil, err
		}
	}
	r.noteRepeats()
	r.noteTwins(name)
	r.noteIdleRandom(name)
	f.Reading, f.Note = append(f.Reading, r.reading()...), r.Note
	f.Reading = f.Reading[:min(len(f.Reading), auction.MaxReadingNotes)]
	return f, nil
}

// takeSettings comes first, since the settings say how the other tables are found and read.
func (r *Reader) takeSettings(ctx context.Context, own *book, paths []string) error {
	pages, err := r.pickAll(ctx, paths, settingsKind)
	if len(paths) == 0 && own != nil && len(own.titled(settingsKind)) > 0 {
		pages, err = r.pick(own, settingsKind)
	}
	if err != nil {
		return err
	}
	return inTurn(func() error { return r.readTables(settingsKind, pages) }, r.changeRules)
}

func (r *Reader) changeRules() (err error) {
	if r.ChangeRules != nil {
		r.file.Rules, err = r.ChangeRules(r.file.Rules)
	}
	return err
}

// openAuction reads an auction file or a researchers' format into r.file, or else returns a book.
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
	case src.IsJSON() && isSATS(src):
		err = r.readSATS(src)
	case src.IsJSON() && sheetName == "":
		r.file, err = auctionfile.Parse(src)
	case sheet.IsWorkbook(src.Data):
		b, err = r.openWorkbook(ctx, src, sheetName)
	default:
		var text string
		switch text, err = r.decode(src, sheetName); {
		case err != nil:
		case strings.TrimSpace(text) == "":
			err = fmt.Errorf("%s: the file is empty", src.Name)
		case isCATS(text):
			err = r.readCATS(src.Name, text)
		case isLauGoh(text):
			err = r.readLauGoh(src.Name, text)
		default:
			b, err = r.openText(src.Name, text)
		}
	}
	if b != nil {
		r.books[path] = b
	}
	return src.Name, b, err
}

func (r *Reader) know(setup auction.Setup) {
	r.products, r.bidders = newIndex(loose), newIndex(tidy)
	if r.whole {
		// The list is complete, so NORTH can only be north.
		r.bidders = newIndex(loose)
	}
	r.supplies = map[string]int{}
	for _, p := range setup.Products {
		r.products.add(p.ID)
		r.supplies[p.ID] = p.Supply
	}
	for _, w := range setup.Winners {
		r.bidders.add(w.Bidder)
	}
	for _, b := range setup.Bidders {
		r.bidders.add(b.ID)
	}
}

// readTables reads some pages of one kind as one table.
func (r *Reader) readTables(k *kind, pages []page) error {
	// The flag wins over a table of settings that was read before.
	if r.Decimals != nil {
		r.decimals = *r.Decimals
	}
	if len(pages) == 0 {
		return nil
	}
	var ts tables
	for _, p := range pages {
		t, err := r.findHeader(k, p)
		if err == nil {
			err = t.prepare()
		}
		if err != nil {
			return err
		}
		ts = append(ts, t)
	}
	if len(ts) > 1 {
		r.notef("read %s as one table of %s", enumerate("%s", pageNames(pages)), k.name)
	}
	r.origins[k.name] = origin{ts[0], ts[0].header.Number}
	read := map[*kind]func(tables) error{
		settingsKind: r.readSettings, productsKind: r.readProducts, biddersKind: r.readBidders,
		winnersKind: r.readWinners, bidsKind: r.readBids, pricesKind: r.readPrices, clockKind: r.readClock,
		supplementaryKind: r.readSupplementary, assignmentKind: r.readAssignment, demandsKind: r.readClock,
	}
	if r.bidderOptional {
		read[demandsKind] = r.readDemandList
	}
	if r.drafts != nil {
		read[demandsKind], read[supplementaryKind] = r.readDemandsDraft, r.readListDraft
	}
	if err := read[k](ts); err != nil {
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
	// Tables go further than [auction.Setup.WithDefaults]: one product with no opening price is enough.
	isFree := func(p auction.Product) bool { return p.OpeningPrice == 0 }
	if f.Rules.Weights == "" && f.Rules.Book == "" && slices.ContainsFunc(f.Products, isFree) {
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
