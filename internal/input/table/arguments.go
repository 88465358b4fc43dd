package table

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file reads a flag's or a form's value as the cell of a table would be read.

func loneCell(text string, products []auction.Product, decimals int) spot {
	r, _ := NewReader(Options{}) // The zero options are valid.
	r.decimals = decimals
	r.know(auction.Setup{Products: products})
	return spot{sheet.Cell{Text: strings.TrimSpace(text)}, &table{reader: r, scales: map[int32]int{}}, 0}
}

// withoutPlace takes the lone cell's place off an error.
func withoutPlace(err error) error {
	if d, doubtful := errors.AsType[doubt](err); doubtful {
		err = d.error
	}
	if err = cmp.Or(errors.Unwrap(err), err); err != nil {
		// The flags are for tables, and settle nothing here.
		return errors.New(withoutFlags("", err.Error()))
	}
	return nil
}

// ParsePackage reads a package such as "2 A + B".
func ParsePackage(text string, products []auction.Product) (auction.Package, error) {
	p, err := loneCell(text, products, 0).packageText()
	return p, withoutPlace(err)
}

var separators = strings.NewReplacer(",", "", ".", "")

// ParseAmount reads an amount in major units, such as "1,250.50" or "28m", with a point before the decimals.
func ParseAmount(text string, decimals int) (amount auction.Money, err error) {
	// A page sends thousands of amounts back as it wrote them, and those need none of a cell's checks.
	n, err := strconv.ParseUint(separators.Replace(text), 10, 53)
	if err == nil && display.Amount(auction.Money(n), decimals) == text {
		return auction.Money(n), nil
	}
	cell := loneCell(text, nil, decimals)
	cell.table.reader.mark = '.'
	value, _, err := cell.amount()
	if err != nil {
		return 0, withoutPlace(err)
	}
	units, err := value.units(decimals, int64(auction.MaxMoney))
	if err != nil {
		return 0, fmt.Errorf("%s has more than the auction's %d decimals, or is over the limit",
			cell.quoted(), decimals)
	}
	return auction.Money(units), nil
}
