// Package valuations is the form in which people write what packages are worth to simulated
// bidders: a list of rows, which is the same in JSON and in a table. docs/simulate.md describes it.
package valuations

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// Row gives either a package and its value, or a bonus.
type Row struct {
	Bidder string `json:"bidder"`
	// Region is that of the package's area, or the one that earns the bonus. A bonus
	// with none is for serving all of the bidder's areas.
	Region string `json:"region,omitempty"`
	// Area may be left out for a package of one product, and is then named as that product.
	Area    string          `json:"area,omitempty"`
	Package auction.Package `json:"package,omitempty"`
	Value   *auction.Money  `json:"value,omitempty"`
	// Serves says whether the package counts towards the bonuses, as by default it does.
	Serves *bool          `json:"serves,omitempty"`
	Bonus  *auction.Money `json:"bonus,omitempty"`
}

// File is some rows, and where they stand.
type File struct {
	Rows []Row `json:"values"`
	// Locate turns a place such as "values[3].area" into the start of a message. The empty place is the whole file.
	Locate func(place string) string `json:"-"`
}

var format = strictjson.Format{Noun: "file", File: true}

// Parse reads JSON for a valid set-up. Its amounts are minor units.
func Parse(src auctionfile.Source, setup auction.Setup) (*File, error) {
	text, err := src.Text()
	if err != nil {
		return nil, err
	}
	d := format.NewDecoder(text)
	d.OnDecimalPoint = func(offset int) {
		if setup.Rules.Decimals > 0 {
			d.FailAt(offset,
				"an amount is a number of minor units, so with rules.decimals set it takes no decimal point")
		}
	}
	// A package drops a quantity of 0, so no later check would see a slip in its product's name.
	products := auction.NewPackageRules(setup).Catalogue()
	d.OnZeroQuantity = func(product string, offset int) {
		if _, found := products.Index(product); !found {
			d.FailAt(offset, "there is no product %.200q", product)
		}
	}
	f := &File{Locate: func(place string) string {
		if place == "" {
			return src.Name
		}
		return src.Name + ":" + strictjson.ErrorAt(text, strictjson.Locate(text, place), place, "").Where()
	}}
	if d.Value(f); !d.AtEnd() {
		d.Expected("the end of the file after its closing brace")
	}
	if fault, failed := errors.AsType[*strictjson.Error](d.Err()); failed {
		return nil, fmt.Errorf("%s:%s: %s", src.Name, fault.Where(), fault.Cause)
	}
	return f, nil
}

// Write writes rows as JSON, one on each line.
func Write(w io.Writer, rows []Row) error {
	var text bytes.Buffer
	before := "{\"values\": [\n  "
	for _, row := range rows {
		line, err := json.Marshal(row)
		if err != nil {
			return err
		}
		text.WriteString(before)
		text.Write(line)
		before = ",\n  "
	}
	text.WriteString("\n]}\n")
	_, err := text.WriteTo(w)
	return err
}

// RowsOf returns rows from which [File.Build] makes the same valuations, which are in the order of the bidders.
func RowsOf(setup auction.Setup, values []robot.Valuation) (rows []Row) {
	for i, v := range values {
		bidder := setup.Bidders[i].ID
		for n, region := range v.Regions {
			name := ""
			if len(v.Regions) > 1 || region.Bonus > 0 {
				name = fmt.Sprint("R", n+1)
			}
			for _, a := range region.Areas {
				rows = appendArea(rows, Row{Bidder: bidder, Region: name}, v.Areas[a], setup.Products)
			}
			if region.Bonus > 0 {
				rows = append(rows, Row{Bidder: bidder, Region: name, Bonus: &region.Bonus})
			}
		}
		if v.Bonus > 0 {
			rows = append(rows, Row{Bidder: bidder, Bonus: &v.Bonus})
		}
	}
	return rows
}

// appendArea names an area of several products after its first, which no other area has.
func appendArea(rows []Row, row Row, area robot.Area, products []auction.Product) []Row {
	if len(area.Products) > 1 {
		row.Area = products[slices.Min(area.Products)].ID
	}
	for _, b := range area.Bundles {
		if row.Package, row.Value, row.Serves = area.Package(b, products), &b.Value, nil; !b.Serves {
			row.Serves = new(false)
		}
		rows = append(rows, row)
	}
	return rows
}
