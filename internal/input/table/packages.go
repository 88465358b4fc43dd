package table

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads quantities and packages from cells.

// marks are what people write in place of 1 and 0. A cross such as ✗ is in neither
// list, since it is used for both.
var marks = func() map[string]bool {
	all := map[string]bool{}
	for mark := range strings.FieldsSeq("x × ✓ ✔ ✔️ ☑ ☒ ✅ √ ● • true yes y oui vrai ja wahr si") {
		all[loose(mark)] = true
	}
	for mark := range strings.FieldsSeq("☐ false no n non faux nein falsch") {
		all[mark] = false
	}
	return all
}()

func markOf(text string) (yes, isMark bool) {
	if len(text) > 12 || isDigits(text) {
		return false, false
	}
	yes, isMark = marks[loose(text)]
	return yes, isMark
}

// isQuantity reports whether a cell is a number that is no date, or a mark.
func isQuantity(c sheet.Cell) bool {
	_, isMark := markOf(c.Text)
	return isMark || isFigure(c) && c.Marks&sheet.Date == 0
}

// quantity reads how many licences of a product a cell stands for.
func (s spot) quantity(product string) (int, error) {
	t := s.table
	yes, isMark := markOf(s.Text)
	switch supply := t.reader.supplies[product]; {
	case !isMark:
		n, err := s.wholeOrZero(auction.MaxQuantity)
		if t.infersProducts() && product != "" && (err != nil || n > 1) {
			return 0, s.errorf("%s is not 0 or 1, and a table alone has one of each product: give the supply with --products, or give --ignore-column %q",
				s.quoted(), tidy(t.header.At(s.Column).Text))
		}
		return int(n), err
	case !yes:
		return 0, nil
	case supply > 1:
		return 0, s.errorf("%s could be one or all of the %d licences of product %q: write the number", s.quoted(), supply, product)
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

// packageText reads a package such as "2 A + B" or "A, B".
func (s spot) packageText() (auction.Package, error) {
	known := s.table.reader.products
	text := unquote(s.Text)
	if s.Kind == sheet.Unsaved {
		return nil, s.unsaved()
	}
	if s.isEmpty() || known.find(text) == "" && slices.Contains(keys("nothing, none, empty"), key(text)) {
		return nil, nil
	}
	parts := []string{text}
	if known.find(text) == "" {
		parts = lotSeparator().Split(strings.Trim(s.Text, "{}[] "), -1)
	}
	if words := strings.Fields(text); len(parts) == 1 && known.find(text) == "" && !slices.ContainsFunc(words, func(w string) bool { return known.find(w) == "" }) {
		parts = words
	}
	quantities := map[string]int{}
	for _, part := range parts {
		name, n := s.splitLot(tidy(part))
		id, err := s.productNamed(name)
		if _, twice := quantities[id]; err == nil && twice {
			err = s.errorf("%s names product %q twice", s.quoted(), id)
		} else if err == nil && n > 1 && s.table.infersProducts() {
			err = s.errorf("%s reads as %d of product %q, and a table alone has one of each: give the products with --products", s.quoted(), n, id)
		}
		if err != nil {
			return nil, err
		}
		quantities[id] = n
	}
	return auction.NewPackage(quantities), nil
}

// splitLot parts one term of a package into a product's name and a quantity.
func (s spot) splitLot(term string) (name string, quantity int) {
	known := s.table.reader.products
	if known.find(term) != "" {
		return term, 1
	}
	for _, form := range []*regexp.Regexp{quantityFirst(), quantityLast(), quantityJoins()} {
		match := form.FindStringSubmatch(term)
		if match == nil {
			continue
		}
		digits, name := match[1], match[2]
		if form == quantityLast() {
			digits, name = name, digits
		}
		if n, _ := strconv.Atoi(digits); known.find(name) != "" || s.table.infersProducts() {
			return name, n
		}
	}
	return term, 1
}

// checkNamed refuses a name that was taken for a product, if it could as well be
// a list of others, such as "AB" or "A-C" beside "A", "B" and "C".
func (t *table) checkNamed() error {
	names := slices.Sorted(maps.Keys(t.named.exact))
	for _, name := range names {
		// reached[i] says that the first i bytes are made of other names and separators.
		reached := make([]bool, len(name)+1)
		reached[0] = true
		for i := range len(name) {
			reached[i+1] = reached[i+1] || reached[i] && strings.IndexByte(" -/._", name[i]) >= 0
			for end := i + 1; reached[i] && end <= len(name); end++ {
				reached[end] = reached[end] || end-i < len(name) && t.named.exact[name[i:end]]
			}
		}
		if reached[len(name)] && !isDigits(name) || key(name) == "all" {
			return t.namedAt[name].errorf("%.60q could be one product or several: list the products with --products, and write a package as in \"A + B\"", name)
		}
	}
	return nil
}
