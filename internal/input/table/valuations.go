package table

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/input/valuations"
)

// This file reads and writes what packages are worth to simulated bidders.

const (
	roleRegion role = "region"
	roleArea   role = "area"
	roleServes role = "serves"
	roleBonus  role = "bonus"
)

// valuesKind is no part of an auction, and has no titles, since a sheet called Values may hold bids.
var valuesKind = &kind{name: "values", required: 2, perProduct: true, fields: []field{
	bidderField, newField(roleValue, "valuation, valeur", "worth"), newField(roleBonus, "", ""),
	newField(roleRegion, "région", ""), newField(roleArea, "", ""), newField(roleServes, "", ""),
	newField(rolePackage, "bundle", ""), productField, newField(roleQuantity, "qty, quantité", ""),
}}

// Values reads the valuations of a set-up's bidders, from a table or from JSON.
func (r *Reader) Values(ctx context.Context, path string, setup auction.Setup) (*valuations.File, error) {
	r.whole, r.decimals = true, setup.Rules.Decimals
	r.know(setup)
	src, sheetName, err := r.load(ctx, path)
	if err != nil {
		return nil, err
	}
	if src.IsJSON() && sheetName == "" {
		return valuations.Parse(src, setup)
	}
	b, err := r.openSource(ctx, src, sheetName)
	if err != nil {
		return nil, err
	}
	pages, err := r.pick(b, valuesKind)
	if err != nil {
		return nil, err
	}
	var ts tables
	for _, p := range pages {
		t, err := r.findHeader(valuesKind, p)
		if err != nil {
			return nil, err
		}
		if err := inTurn(t.checkValueColumns, t.prepare); err != nil {
			return nil, err
		}
		ts = append(ts, t)
	}
	rows, err := readRows(ts, (*table).readValue)
	if err != nil {
		return nil, err
	}
	return &valuations.File{Rows: rows, Locate: r.locator(src.Name, nil)}, r.settle()
}

// checkValueColumns refuses any other column than a remark's, since most columns are
// optional, and a slip in one's heading would change the values.
func (t *table) checkValueColumns() error {
	for _, heading := range t.rest {
		if !t.isIgnored(heading.Column) && !t.isFiltered(heading) && !t.isBookkeeping(heading.Text) {
			return t.heading(heading.Column).errorf("this is no product, and none of bidder, region, area, package, "+
				"product, quantity, value, serves and bonus: rename it, or give --ignore-column %q", tidy(heading.Text))
		}
	}
	ways := []bool{t.has(rolePackage), t.has(roleProduct) || t.has(roleQuantity), len(t.products) > 0}
	if len(slices.DeleteFunc(ways, func(used bool) bool { return !used })) != 1 ||
		t.has(roleProduct) != t.has(roleQuantity) {
		return t.headerErrorf("write the packages in one way: a package column, " +
			"a product and a quantity column, or a column for each product")
	}
	return nil
}

func (t *table) readValue(row sheet.Row, v *valuations.Row) (err error) {
	name := func(r role, to *string) (err error) {
		if cell := t.cell(row, r); !cell.isEmpty() || cell.Kind == sheet.Unsaved {
			*to, err = cell.name()
		}
		return err
	}
	amount := func(r role, to **auction.Money) error {
		if cell := t.cell(row, r); !cell.isEmpty() || cell.Kind == sheet.Unsaved {
			return cell.money(func(m auction.Money) { *to = &m })
		}
		return nil
	}
	if v.Bidder, err = t.bidder(row); err != nil {
		return err
	}
	// The row of a bonus names no product.
	if !t.has(roleProduct) || !t.cell(row, roleProduct).isEmpty() || !t.cell(row, roleQuantity).isEmpty() {
		v.Package, err = t.lots(row)
	}
	serves := t.cell(row, roleServes)
	if mark := figureOf(tidy(serves.Text)); mark == "0" || mark == "1" {
		v.Serves = new(mark == "1")
	} else if serves.Text != "" || serves.Kind == sheet.Unsaved {
		err = cmp.Or(err, serves.errorf("%s is neither yes nor no", serves.quoted()))
	}
	return cmp.Or(err, name(roleRegion, &v.Region), name(roleArea, &v.Area),
		amount(roleValue, &v.Value), amount(roleBonus, &v.Bonus))
}

// WriteValues writes rows as [Reader.Values] reads them. Each product gets a column of its
// own only if some package has several, since there may be thousands.
func WriteValues(w io.Writer, format Format, setup auction.Setup, rows []valuations.Row) error {
	before, products := []string{"Bidder", "Region", "Area", "Product", "Quantity"}, []auction.Product(nil)
	if slices.ContainsFunc(rows, func(row valuations.Row) bool { return len(row.Package) > 1 }) {
		before, products = before[:3], setup.Products
	}
	m := cellMaker{setup.Rules.Decimals, format == XLSX}
	g := newGrid(valuesKind, m, avoiding(setup.Products, before...), products,
		avoiding(setup.Products, "Value", "Serves", "Bonus")...)
	name := func(text string) (cell sheet.Cell) {
		if text != "" {
			cell = m.name(text)
		}
		return cell
	}
	amount := func(a *auction.Money) (cell sheet.Cell) {
		if a != nil {
			cell = m.money(*a)
		}
		return cell
	}
	for _, row := range rows {
		switch g.row(m.name(row.Bidder), name(row.Region), name(row.Area)); {
		case products != nil:
			g.addPackage(row.Package)
		case len(row.Package) > 0:
			g.add(m.name(row.Package[0].Product), m.count(int64(row.Package[0].Quantity)))
		default:
			g.add(sheet.Cell{}, sheet.Cell{})
		}
		var serves sheet.Cell
		if row.Serves != nil && !*row.Serves {
			serves.Text = "no"
		}
		g.add(amount(row.Value), serves, amount(row.Bonus))
	}
	return format.write(w, g.Sheet)
}
