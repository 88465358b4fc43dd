package auctionfile

import (
	"errors"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// Parse reads an auction file in JSON. It refuses what is malformed, with an
// [*Error], and leaves what is missing or makes no sense to [File.Check].
func Parse(src Source) (*File, error) {
	text, err := src.Text()
	if err != nil {
		return nil, err
	}
	format := Format
	if src.isLine {
		format = lineFormat
	}
	d := format.NewDecoder(text)
	doubts := watch(d)
	var book string
	d.OnBookWrittenOut = func(name string) { book = name }
	var doc document
	d.Value(&doc)
	if !d.AtEnd() {
		d.Expected("the end of the " + format.Noun + " after the auction's closing brace")
	}
	if fault, failed := errors.AsType[*strictjson.Error](d.Err()); failed {
		return nil, src.errorAt(fault)
	}
	if at, cause := doubts.settle(doc.Setup); cause != "" {
		return nil, src.errorAt(strictjson.ErrorAt(text, at.offset, at.place, cause))
	}
	f := doc.file()
	f.Locate, f.BookWrittenOut = src.locator(text), book
	return f, nil
}

// position is where a value stands in the text.
type position struct {
	offset int
	place  string
}

// doubts are values that may be faults, depending on parts of the file that can
// come after them.
type doubts struct {
	// pointed is the first amount that is written like 28.00.
	pointed *position
	// zeros are the products that packages name with a quantity of 0, each where
	// it is first named. Packages drop these, so no later check would see them.
	zeros     []string
	zeroPlace map[string]position
}

// watch collects the doubts of a decoder as it reads.
func watch(d *strictjson.Decoder) *doubts {
	found := &doubts{zeroPlace: map[string]position{}}
	d.OnDecimalPoint = func(offset int) {
		if found.pointed == nil {
			found.pointed = &position{offset, d.Place()}
		}
	}
	d.OnZeroQuantity = func(product string, offset int) {
		// One name more than there can be products is sure to include an unknown one.
		if _, seen := found.zeroPlace[product]; !seen && len(found.zeros) <= auction.MaxClockProducts {
			found.zeros = append(found.zeros, product)
			found.zeroPlace[product] = position{offset, d.Place()}
		}
	}
	return found
}

// settle returns the first doubt that is a fault, or an empty cause.
func (found *doubts) settle(setup auction.Setup) (at position, cause string) {
	if found.pointed != nil && setup.Rules.Decimals > 0 {
		return *found.pointed, "an amount is a number of minor units, so with rules.decimals set it takes no decimal point"
	}
	products := newIDs("product", setup.Products, func(p auction.Product) string { return p.ID })
	for _, product := range found.zeros {
		if len(setup.Products) > 0 && !products.has[product] {
			return found.zeroPlace[product], products.missing(product)
		}
	}
	return position{}, ""
}
