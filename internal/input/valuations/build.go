package valuations

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/internal/suggest"
)

// maxQuantities bounds the memory of the valuations, where each bundle has a quantity for every product of its area.
const maxQuantities = 50_000_000

// Build checks the rows against a valid set-up, and returns a valuation for each of its bidders, in their order.
func (f *File) Build(setup auction.Setup) ([]robot.Valuation, error) {
	var ids []string
	drafts, catalogue := map[string]*draft{}, auction.NewPackageRules(setup).Catalogue()
	for _, b := range setup.Bidders {
		ids, drafts[b.ID] = append(ids, b.ID), &draft{
			catalogue: catalogue, regions: map[string]int{}, areas: map[string]*area{}, areaOf: map[string]string{},
			packages: map[string]bool{}, bonuses: map[string]bool{}, spellings: map[[2]string]string{},
		}
	}
	// The packages come first, so that a bonus may stand above those of its region.
	for _, bonuses := range []bool{false, true} {
		for i, row := range f.Rows {
			var found *fault
			switch d := drafts[row.Bidder]; {
			case d == nil:
				found = faultIn("bidder", "%s", suggest.NoneOf(row.Bidder, ids))
			case row.Bonus == nil && !bonuses:
				found = d.addPackage(row)
			case row.Bonus != nil && bonuses:
				found = d.addBonus(row)
			}
			if found != nil {
				return nil, fmt.Errorf("%s: %s", f.Locate(fmt.Sprintf("values[%d].%s", i, found.field)), found.cause)
			}
		}
	}
	var values []robot.Valuation
	quantities := 0
	for _, id := range ids {
		d := drafts[id]
		if len(d.inOrder) == 0 {
			return nil, fmt.Errorf("%s: there are no values for the bidder %q: if it wants nothing, "+
				"give it one package with a value of 0", f.Locate(""), id)
		}
		for _, a := range d.inOrder {
			if quantities += len(a.rows) * len(a.products); quantities > maxQuantities {
				return nil, fmt.Errorf("%s: the packages of each area times its products come to more than %d, "+
					"which is the limit", f.Locate(""), maxQuantities)
			}
			d.Areas = append(d.Areas, a.build(setup.Products))
		}
		values = append(values, d.Valuation)
	}
	return values, nil
}

// fault is what is wrong with one field of a row.
type fault struct{ field, cause string }

func faultIn(field, format string, args ...any) *fault {
	return &fault{field, fmt.Sprintf(format, args...)}
}

// draft is one bidder's valuation so far, as yet without its Areas.
type draft struct {
	robot.Valuation
	catalogue *auction.Catalogue
	// regions has indexes into Regions, and areaOf the name of each product's area.
	regions map[string]int
	areas   map[string]*area
	areaOf  map[string]string
	inOrder []*area
	// packages and bonuses have those that were given.
	packages, bonuses map[string]bool
	// spellings has the first spelling of each name, by its field and its letters.
	spellings map[[2]string]string
}

type area struct {
	region   string
	products []int
	rows     []Row
}

func (d *draft) addPackage(row Row) *fault {
	key := fmt.Sprintf("%#v", row.Package)
	switch err := d.catalogue.Check(row.Package); {
	case len(row.Package) == 0:
		return faultIn("package", "the row has no licences: give a package and its value, or a bonus")
	case err != nil:
		return faultIn("package", "%.300s", err)
	case row.Value == nil:
		return faultIn("value", "the package has no value")
	case d.packages[key]:
		return faultIn("package", "an earlier row has what %s is worth to %q",
			suggest.Shorten(row.Package.String()), row.Bidder)
	case row.Area == "" && len(row.Package) > 1:
		return faultIn("area", "a package of several products needs an area: name one, "+
			"and give it to every row of %q that has any of these products", row.Bidder)
	}
	if found := cmp.Or(d.checkSpelling("region", row.Region), d.checkSpelling("area", row.Area)); found != nil {
		return found
	}
	d.packages[key] = true
	name := cmp.Or(row.Area, row.Package[0].Product)
	a := d.area(name, row.Region)
	if a.region != row.Region {
		return faultIn("region", "an earlier row of the area %s has the region %s, and this one has %s",
			suggest.Quote(name), suggest.Quote(a.region), suggest.Quote(row.Region))
	}
	for _, lot := range row.Package {
		if other, placed := d.areaOf[lot.Product]; !placed {
			i, _ := d.catalogue.Index(lot.Product)
			d.areaOf[lot.Product], a.products = name, append(a.products, i)
		} else if other != name {
			return faultIn("area", "product %q is in the area %s here, and in %s in an earlier row: "+
				"packages that share a product are alternatives, so give them one area",
				lot.Product, suggest.Quote(name), suggest.Quote(other))
		}
	}
	a.rows = append(a.rows, row)
	return nil
}

// checkSpelling refuses a slip that would split an area or a region in two, and so change the values.
func (d *draft) checkSpelling(field, name string) *fault {
	key := [2]string{field, strings.ToLower(strings.Join(strings.Fields(name), ""))}
	if first, seen := d.spellings[key]; seen && first != name {
		return faultIn(field, "%s looks like %s in an earlier row: spell them the same, or tell them apart",
			suggest.Quote(name), suggest.Quote(first))
	}
	d.spellings[key] = name
	return nil
}

// area returns the area of a name, and puts a new one in the region.
func (d *draft) area(name, region string) *area {
	if d.areas[name] == nil {
		if _, known := d.regions[region]; !known {
			d.regions[region], d.Regions = len(d.Regions), append(d.Regions, robot.Region{})
		}
		r := &d.Regions[d.regions[region]]
		r.Areas, d.areas[name] = append(r.Areas, len(d.inOrder)), &area{region: region}
		d.inOrder = append(d.inOrder, d.areas[name])
	}
	return d.areas[name]
}

func (d *draft) addBonus(row Row) *fault {
	region, known := d.regions[row.Region]
	switch {
	case len(row.Package) > 0 || row.Value != nil || row.Area != "" || row.Serves != nil:
		return faultIn("bonus", "a bonus has a row of its own, with only its bidder and any region")
	case d.bonuses[row.Region]:
		return faultIn("bonus", "an earlier row has this bonus of %q", row.Bidder)
	case row.Region == "":
		d.Bonus = *row.Bonus
	case !known:
		return faultIn("region", "no package of %q is in the region %s", row.Bidder, suggest.Quote(row.Region))
	default:
		d.Regions[region].Bonus = *row.Bonus
	}
	d.bonuses[row.Region] = true
	return nil
}

func (a *area) build(products []auction.Product) robot.Area {
	built := robot.Area{Products: slices.Sorted(slices.Values(a.products))}
	for _, row := range a.rows {
		b := robot.Bundle{Value: *row.Value, Serves: row.Serves == nil || *row.Serves}
		for _, i := range built.Products {
			b.Quantities = append(b.Quantities, row.Package.Quantity(products[i].ID))
		}
		built.Bundles = append(built.Bundles, b)
	}
	return built
}
