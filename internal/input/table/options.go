package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// Options are the flags that settle how tables are read. The zero value is ready to use.
type Options struct {
	// Columns are of the form ROLE=HEADING or PRODUCT=HEADING.
	Columns []string
	// ProductNames are the products of a table alone, which has one of each.
	ProductNames []string
	// Ignored are headings.
	Ignored []string
	// Decimals, if set, overrides the auction's.
	Decimals *int
	// ChangeRules, if set, overrides the auction's settings. It may be called again on its own result.
	ChangeRules func(auction.Rules) (auction.Rules, error)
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
	// AmountsIn is one of [Scales], for the amounts whose heading states none.
	AmountsIn string
	// Only has filters of the form HEADING=VALUE. A row counts if, under each of
	// these headings that its table has, it holds one of the values.
	Only []string
	// Struck is "skip", "keep" or empty: what to do with a row that is marked as withdrawn.
	Struck string
	// FillDown gives a row with no bidder the one above.
	FillDown bool
	// RowPerBid says that rows which name a product are each a bid, and never parts of one.
	RowPerBid bool
	// ColumnPerPackage says that the headings of a table of bids are packages, and its cells amounts.
	ColumnPerPackage bool
	// IgnoreCount reads a CATS or Lau and Goh file that holds more or fewer bids than it declares.
	IgnoreCount bool
	// AllSheets reads every sheet that fits a table as part of it.
	AllSheets bool
	// IgnoredSheets are the names of sheets, or of a folder's files, to leave out.
	IgnoredSheets []string
	// OneBidder, if set, made all bids of a CATS, SATS or Lau and Goh file that names no bidder.
	OneBidder string
	// Advised, if set, is the bidder whose supplementary and clock bids need no bidder column.
	// It is empty if the caller has yet to find out who that is, and clock bids then need one.
	Advised *string

	Stdin io.Reader
	// Other, if set, has the first look at FILE, and returns no file unless it knows the format.
	Other func(auctionfile.Source) (*auctionfile.File, error)
	// Note, if set, is told what was assumed or left out.
	Note func(string)
}

// NewReader checks the options.
func NewReader(o Options) (*Reader, error) {
	r := &Reader{
		Options: o, targets: map[string]string{}, seen: map[string]bool{}, books: map[string]*book{},
		budget: sheet.NewBudget(sheet.MaxCells, sheet.MaxBytes), used: map[string]bool{},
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
	for _, choice := range [][2]string{{"totals", o.Totals}, {"struck", o.Struck}} {
		if !slices.Contains([]string{"", "skip", "keep"}, choice[1]) {
			return nil, fmt.Errorf("--%s is skip or keep, and not %q", choice[0], choice[1])
		}
	}
	if o.AmountsIn != "" && !slices.Contains(Scales, o.AmountsIn) {
		return nil, fmt.Errorf("--amounts-in is one of %s, and not %q", strings.Join(Scales, ", "), o.AmountsIn)
	}
	for _, filter := range o.Only {
		if heading, _, found := strings.Cut(filter, "="); !found || loose(heading) == "" {
			return nil, fmt.Errorf("--only takes HEADING=VALUE, as in Status=Valid, and not %q", filter)
		}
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

func (r *Reader) namedAs(heading string) string {
	if len(r.targets) == 0 {
		return ""
	}
	return r.targets[loose(heading)]
}

func (r *Reader) isIgnored(heading string) bool { return containsLoosely(r.Ignored, heading) }

func (r *Reader) isIgnoredSheet(name string) bool { return containsLoosely(r.IgnoredSheets, name) }

func containsLoosely(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return loose(other) == loose(name) })
}

// CheckFlags reports a flag that names a column or a role that no table had.
// Call it once all tables are read.
func (r *Reader) CheckFlags() error {
	for _, column := range r.Columns {
		target, heading, _ := strings.Cut(column, "=")
		hasRole := func(k *kind) bool { return k.hasRole(role(target)) }
		if !r.products.exact[target] && role(target) != rolePackage && !slices.ContainsFunc(allKinds, hasRole) {
			return fmt.Errorf("--column %s: %q is neither a product nor a role, such as bidder, amount or random",
				column, target)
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
	for _, filter := range r.Only {
		if heading, _, _ := strings.Cut(filter, "="); !r.seen[loose(heading)] {
			return fmt.Errorf("--only %s: no table has a column %q", filter, heading)
		}
	}
	if r.OneBidder != "" && !r.tookOneBidder {
		return errors.New("--one-bidder is for a CATS, SATS or Lau and Goh file that names no bidders")
	}
	return nil
}
