package table

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// A table writes packages in one of four layouts:
//
//   - Wide: a column for each product.
//   - Long: a row for each product, with a column that says which rows are one package.
//   - Text: one column, with cells such as "2 A + B".
//   - Matrix: a column for each package, which holds the amounts. See matrix.go.

var (
	lotField = field{roleProduct, productField.sure,
		keys("lot, item, licence, license, category, lot category, band, catégorie, produkt, good")}
	packageIDField = newField(rolePackage,
		"package id, package no, package number, bundle id, bundle no, bundle, ensemble, paket",
		"bid id, bid no, bid number, id, combination")
	packageTextField = newField(rolePackage,
		"packages, bundle, combination, ensemble, paket, package won, winning package",
		"lots, items, products, licences, licenses, goods, lots won, licences won, produits")
)

// findLayout looks for the columns of the long and the text layout among those that have no role yet.
func (t *table) findLayout() {
	if !t.isWide() || t.kind == pricesKind || t.kind == biddersKind {
		return
	}
	product, quantity, text := t.headed(lotField), t.headed(quantityField), t.headed(packageTextField)
	holdsNames := func(column int32) bool {
		return column != noColumn && slices.ContainsFunc(t.body, func(row sheet.Row) bool {
			cell := t.at(row, column)
			return !cell.isEmpty() && !t.repeatsHeader(row) &&
				(!cell.couldBeQuantity() || t.reader.products.has(tidy(cell.Text)))
		})
	}
	// These columns could be products, in a table alone.
	var candidates []string
	taken := []int32{product, quantity, text, t.headed(packageIDField)}
	for _, c := range t.rest {
		if !t.infersProducts() || slices.Contains(taken, c.Column) || t.isBookkeeping(c.Text) || t.isFiltered(c) {
			continue
		}
		isStatus := t.isStatus(c.Text) && (holdsNames(text) || holdsNames(product))
		if !isStatus && t.isZeroOrOne(c.Column) {
			candidates = append(candidates, unquote(c.Text))
		}
	}
	switch {
	case len(t.products) > 0 || len(candidates) > 0 && (!holdsNames(text) || t.outweigh(candidates, text)):
	case t.kind.listsBids() && product != noColumn &&
		(quantity != noColumn || holdsNames(product) && t.headed(packageIDField) != noColumn):
		t.give(roleQuantity, quantity)
		t.give(roleProduct, product)
		t.give(rolePackage, t.headed(packageIDField))
	case holdsNames(text):
		t.give(rolePackage, text)
	case holdsNames(product) && t.kind != resultsKind:
		t.give(roleProduct, product)
	}
	if t.has(roleProduct) && (t.kind == winnersKind || t.kind == clockKind) && !t.has(roleQuantity) {
		t.give(roleQuantity, quantity)
	}
}

// outweigh reports whether some columns of 0 and 1 are the products, though a column of packages stands
// beside them. Otherwise they say something about the bids, such as which were accepted.
func (t *table) outweigh(names []string, packages int32) bool {
	written := map[string]bool{}
	for _, row := range t.body {
		if !t.repeatsHeader(row) {
			for _, word := range wordsOf(row.At(packages).Text) {
				written[word] = true
			}
		}
	}
	isProduct := func(name string) bool {
		isLacking := func(word string) bool { return !written[word] }
		return t.reader.namedAs(name) == name || !slices.ContainsFunc(wordsOf(name), isLacking)
	}
	several, coded := len(names) > 1, slices.ContainsFunc(names, isCode)
	return slices.ContainsFunc(names, isProduct) || several && coded ||
		(several || coded) && !holdsLists(t.body, packages)
}

// holdsLists reports whether some cell of a column lists several things, as "A + B" does.
func holdsLists(rows []sheet.Row, column int32) bool {
	return slices.ContainsFunc(rows, func(r sheet.Row) bool { return lotSeparator().MatchString(r.At(column).Text) })
}

// isStatus reports whether a heading speaks of whether rows count, and no flag makes it a product's.
func (t *table) isStatus(heading string) bool {
	return statusHeading().MatchString(heading) && t.reader.namedAs(unquote(heading)) == ""
}

// listsPackages reports whether a cell of the table may hold a whole package as text.
func (t *table) listsPackages() bool { return !t.has(roleProduct) }

// headed returns the column with no role whose heading fits a field best, or noColumn.
func (t *table) headed(f field) int32 {
	column, best := int32(noColumn), unfit
	for _, cell := range t.rest {
		fit := f.fit(spellings(cell.Text))
		if target := t.reader.namedAs(unquote(cell.Text)); target == string(f.role) {
			fit = named
		} else if target != "" || t.isIgnored(cell.Column) {
			fit = unfit
		}
		if fit > best {
			column, best = cell.Column, fit
		}
	}
	return column
}

func (t *table) give(r role, column int32) {
	if column != noColumn {
		t.columns[r] = column
		t.rest = slices.DeleteFunc(t.rest, func(c sheet.Cell) bool { return c.Column == column })
	}
}

// packageRows gathers the rows of each bid, in the order of their first rows. Rows are
// one bid if they have the same bidder and package id, or share a merged amount.
func (t *table) packageRows() ([][]sheet.Row, error) {
	groups := make([][]sheet.Row, 0, len(t.rows))
	found := map[string]int{}
	for i, row := range t.rows {
		if i > 0 && t.cell(row, roleAmount).Marks&sheet.Continued != 0 && t.label(row) == t.label(t.rows[i-1]) {
			groups[len(groups)-1] = append(groups[len(groups)-1], row)
			continue
		}
		if t.has(roleProduct) && !t.reader.RowPerBid {
			id := t.cell(row, rolePackage)
			if t.has(rolePackage) && id.isEmpty() {
				return nil, id.errorf("the cell is empty, so nothing says which package the row is part of")
			}
			key := t.bidKey(row)
			if at, again := found[key]; again && !t.has(rolePackage) && t.kind != winnersKind {
				return nil, ask(t.rowErrorf(row.Number, "row %d has this bidder too, "+
					"and no column says which rows are one package: name one with --column package=HEADING, "+
					"or give --row-per-bid if each row is a bid of its own", groups[at][0].Number),
					append(t.answersOnColumn(string(rolePackage)),
						Answer{"Each row is a bid of its own", "row-per-bid"})...)
			} else if again {
				if err := t.checkOneBidder(groups[at][0], row); err != nil {
					return nil, err
				}
				groups[at] = append(groups[at], row)
				continue
			}
			found[key] = len(groups)
		}
		groups = append(groups, t.rows[i:i+1:i+1])
	}
	return groups, nil
}

// checkOneBidder refuses a row that would be part of a bid if its bidder were spelt the same.
func (t *table) checkOneBidder(first, row sheet.Row) error {
	// A fault in a name is reported when its bid is read.
	want, _ := t.bidder(first)
	if got, _ := t.bidder(row); got != want {
		return t.cell(row, roleBidder).errorf("%+q looks like %+q, whose package in row %d has the same id: "+
			"spell them the same, or give the packages different ids", got, want, first.Number)
	}
	return nil
}

// packageOf reads the package that some rows make together.
func (t *table) packageOf(rows []sheet.Row) (auction.Package, error) {
	if len(rows) == 1 {
		return t.lots(rows[0])
	}
	quantities, from := map[string]int{}, map[string]int{}
	for _, row := range rows {
		p, err := t.lots(row)
		if err != nil {
			return nil, err
		}
		for _, lot := range p {
			isMergedDown := func(c productColumn) bool {
				return c.id == lot.Product && row.At(c.column).Marks&sheet.Continued != 0
			}
			if first, twice := from[lot.Product]; twice && !slices.ContainsFunc(t.products, isMergedDown) {
				return nil, t.rowErrorf(row.Number, "row %d is part of the same bid, and has product %q too",
					first, lot.Product)
			}
			quantities[lot.Product], from[lot.Product] = lot.Quantity, row.Number
		}
	}
	return auction.NewPackage(quantities), nil
}

// lots reads what one row holds, in any layout.
func (t *table) lots(row sheet.Row) (p auction.Package, err error) {
	switch {
	case t.has(roleProduct):
		p, err = t.oneLot(row)
	case t.has(rolePackage):
		p, err = t.cell(row, rolePackage).packageText()
	default:
		p, err = t.quantities(row)
	}
	return p, cmp.Or(err, t.countLots(row, p))
}

func (t *table) countLots(row sheet.Row, p auction.Package) error {
	if t.reader.lots += len(p); t.reader.lots > auction.MaxLots {
		return t.rowErrorf(row.Number, "the packages so far hold more than %d quantities above 0, which is the limit",
			auction.MaxLots)
	}
	return nil
}

func (t *table) oneLot(row sheet.Row) (auction.Package, error) {
	id, err := t.product(row)
	if err != nil {
		return nil, err
	}
	n := 1
	if t.has(roleQuantity) {
		n, err = t.cell(row, roleQuantity).quantity(id)
	}
	if n == 0 {
		return nil, err
	}
	return auction.Package{{Product: id, Quantity: n}}, err
}

// shared returns the cell that the rows of one bid have for a role. It is on one of
// them, or the same on several.
func (t *table) shared(rows []sheet.Row, r role) (spot, error) {
	first := t.cell(rows[0], r)
	for _, row := range rows[1:] {
		switch cell := t.cell(row, r); {
		case first.isEmpty():
			first = cell
		case !cell.isEmpty() && tidy(cell.Text) != tidy(first.Text):
			return cell, cell.errorf("row %d is part of the same bid, and has %s: "+
				"a bid has one %s for its whole package", first.row, first.quoted(), r.words())
		}
	}
	return first, nil
}

// tallyRepeatedAmount finds an amount that is written on a second row of a bid, and so could be that row's share.
func (t *table) tallyRepeatedAmount(rows []sheet.Row, repeated *tally) {
	written := 0
	for _, row := range rows {
		if cell := t.cell(row, roleAmount); !cell.isEmpty() && cell.Marks&sheet.Continued == 0 {
			if written++; written == 2 {
				repeated.add(cell)
			}
		}
	}
}

// spreadMerged gives a 1 that is merged over several columns to each of them. It refuses
// any other figure there, which could be meant for each column or for all together.
func (t *table) spreadMerged() error {
	for _, area := range t.page.MergedAcross {
		for i, row := range t.body {
			cell := t.at(row, area.Left)
			if row.Number < area.Top || row.Number > area.Bottom || !isQuantity(cell.Cell) || t.isRole(area.Left) {
				continue
			}
			n, _ := cell.quantity("")
			for column := area.Left + 1; column <= area.Right; column++ {
				if t.header.At(column).Text == "" || n == 0 && cell.Text == "0" {
					continue
				}
				if n != 1 || t.isRole(column) {
					return cell.errorf("%s is merged with column %s, and could be meant for either or for both: "+
						"unmerge the cells", cell.quoted(), t.columnName(column))
				}
				spread := sheet.Cell{Text: cell.Text, Column: column, Kind: cell.Kind, Marks: cell.Marks}
				t.body[i] = t.body[i].With(spread)
				t.reader.notef("%s: the merged %s counts for column %s too",
					t.where(row.Number, area.Left), cell.quoted(), t.columnName(column))
			}
		}
	}
	return nil
}
