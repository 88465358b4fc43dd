package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads quantities and packages from cells.

// These are what people write in place of 1 and 0. A cross such as ✗ is in neither list, since it is used for both.
var (
	yesMarks = each(strings.Fields("x × ✓ ✔ ✔️ ☑ ☒ ✅ √ ● • true yes y oui vrai ja wahr si"), loose)
	noMarks  = strings.Fields("☐ false no n non faux nein falsch")
)

// figureOf returns the 1 or the 0 that a mark stands for, and any other text as it is.
func figureOf(text string) string {
	if len(text) > 12 || isDigits(text) {
		return text
	}
	switch mark := loose(text); {
	case slices.Contains(yesMarks, mark):
		return "1"
	case slices.Contains(noMarks, mark):
		return "0"
	}
	return text
}

func isMark(text string) bool { return figureOf(text) != text }

// isQuantity reports whether a cell is a number that is no date, or a mark.
func isQuantity(c sheet.Cell) bool { return isMark(c.Text) || isFigure(c) && c.Marks&sheet.Date == 0 }

// couldBeQuantity reports whether a cell is a mark, or a number that the supply may allow.
func (s spot) couldBeQuantity() bool {
	most := int64(auction.MaxQuantity)
	if s.table.infersProducts() {
		most = 1
	}
	_, err := s.wholeOrZero(most)
	return isMark(s.Text) || err == nil && s.Marks&sheet.Date == 0
}

// quantity reads how many licences of a product a cell stands for.
func (s spot) quantity(product string) (int, error) {
	t := s.table
	switch supply := t.reader.supplies[product]; {
	case !isMark(s.Text):
		n, err := s.wholeOrZero(auction.MaxQuantity)
		if t.infersProducts() && product != "" && (err != nil || n > 1) {
			return 0, s.errorf("%s is not 0 or 1, and a table alone has one of each product: "+
				"give the supply with --products, or give --ignore-column %q",
				s.quoted(), s.title())
		}
		return int(n), err
	case figureOf(s.Text) == "0":
		return 0, nil
	case supply > 1:
		return 0, s.errorf("%s could be one or all of the %d licences of product %q: write the number",
			s.quoted(), supply, product)
	}
	if mark := loose(s.Text); t.firstMark == "" {
		t.firstMark = mark
	} else if (mark == "x") != (t.firstMark == "x") {
		return 0, s.errorf("the table has both %q and %q, so the x may mean no: write 1 and 0", t.firstMark, mark)
	}
	return 1, nil
}

// quantities reads a row's package from the product columns.
func (t *table) quantities(row sheet.Row) (auction.Package, error) {
	t.scratch = t.scratch[:0]
	for _, c := range t.products {
		n, err := t.at(row, c.column).quantity(c.id)
		if err != nil {
			return nil, err
		}
		if n > 0 {
			t.scratch = append(t.scratch, auction.Lot{Product: c.id, Quantity: n})
		}
	}
	return append(auction.Package(nil), t.scratch...), nil
}

// product reads a cell that names a product.
func (t *table) product(row sheet.Row) (string, error) {
	cell := t.cell(row, roleProduct)
	name, err := cell.name()
	if err != nil {
		return "", err
	}
	return cell.productNamed(name)
}

// productNamed returns the id of a product that the cell names. In a table alone, a new name is a new product.
func (s spot) productNamed(name string) (string, error) {
	t := s.table
	if id := t.reader.products.find(name); id != "" {
		return id, nil
	}
	if s.Marks&sheet.Date != 0 {
		return "", s.errorf("the workbook shows this cell as a date, which is what a spreadsheet makes of 1-2: "+
			"type it again as text, such as 1 + 2, or if %s is a product give --product-names", s.quoted())
	}
	if !t.infersProducts() {
		return "", s.errorf("there is no product %.60q", name)
	}
	if id := t.named.find(name); id != "" {
		return id, nil
	}
	if err := auction.CheckName(name); err != nil {
		return "", s.errorf("%w", err)
	}
	if len(t.named.exact) == auction.MaxCatalogue {
		return "", s.errorf("there are more than %d products, which is the limit", auction.MaxCatalogue)
	}
	t.named.add(name)
	t.namedAt[name] = s
	return name, nil
}

var (
	lotSeparator = lazyRegexp(`[+,;&|\n]|\s(?:and|et|und)\s`)
	// The quantity comes before the name, as in "2 A" and "2xA", or after it, as in "A x2", "A=2" and "A (2)".
	quantityFirst = lazyRegexp(`^(\d{1,7})(?:\s*[×*]\s*|\s*x\s+|x|\s+)(\S.*)$`)
	quantityLast  = lazyRegexp(`^(\S.*?)(?:\s*[×*:=]\s*|\s+x\s*|\s*\(x?)(\d{1,7})\)?$`)
	quantityJoins = lazyRegexp(`^(\d{1,7})(\pL.*)$`)
)

// inParentheses matches a list such as "(A, B)" or "(A,)", and captures its items.
var inParentheses = lazyRegexp(`^\(([^()]+?),?\)$`)

// packageText reads a package such as "2 A + B" or "A, B".
func (s spot) packageText() (auction.Package, error) {
	isKnown, text := s.table.reader.products.has, unquote(s.Text)
	if s.Kind == sheet.Unsaved {
		return nil, s.unsaved()
	}
	if s.isEmpty() || !isKnown(text) && slices.Contains(keys("nothing, none, empty"), key(text)) {
		return nil, nil
	}
	terms := []string{text}
	if !isKnown(text) {
		list := inParentheses().ReplaceAllString(strings.Trim(s.Text, "{}[] "), "$1")
		terms = lotSeparator().Split(list, -1)
		words := strings.Fields(list)
		if len(terms) == 1 && len(words) > 0 && !slices.Contains(each(words, isKnown), false) {
			terms = words
		}
	}
	quantities := map[string]int{}
	for _, term := range terms {
		name, n := tidy(term), 1
		if s.table.infersProducts() {
			// A table alone has one of each product, so a larger number may be part of a name.
			if thing, count := splitLot(name, anyName); count <= 1 {
				name, n = thing, count
			}
		} else if !isKnown(name) {
			name, n = splitLot(name, isKnown)
		}
		id, err := s.productNamed(name)
		if _, twice := quantities[id]; err == nil && twice {
			err = s.errorf("%s names product %q twice", s.quoted(), id)
		}
		if err != nil {
			return nil, err
		}
		quantities[id] = n
	}
	return auction.NewPackage(quantities), nil
}

func anyName(string) bool { return true }

// splitLot parts one term of a package into a product's name and a quantity.
func splitLot(term string, isProduct func(string) bool) (name string, quantity int) {
	spaced := strings.ReplaceAll(term, "\u00a0", " ")
	for _, form := range []*regexp.Regexp{quantityFirst(), quantityLast(), quantityJoins()} {
		match := form.FindStringSubmatch(spaced)
		if match == nil {
			continue
		}
		digits, name := match[1], match[2]
		if form == quantityLast() {
			digits, name = name, digits
		}
		if n, _ := strconv.Atoi(digits); isProduct(name) {
			return name, n
		}
	}
	return term, 1
}
