package console

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/internal/output/display"
)

// This file searches and pages long lists. A region has a list's first page. The script
// asks for any other by sending back the list's fields, so a session keeps nothing about it.

// A page of a list has pageSize rows. A table of plain text is shown whole up to wholeTable rows.
const pageSize, wholeTable = 25, 50

// finder is the search field, the filter and the page of one list.
type finder struct {
	// Label names the search field. Find is its text, and Show the name of the chosen filter.
	Label, Find, Show string
	Filters           []filter
	// Needed is false for a list that fits on one page and has no choice to offer.
	Needed      bool
	Page, Pages int
	// Extent says which of the rows the page has.
	Extent string
	// Widened says that the filter left nothing of a search, which was then made without it.
	Widened bool
	// sameList says that the request has the search and the filter of the page that sent it.
	sameList bool
}

// filter is one of the choices of what a list shows. keep takes a product's index.
type filter struct {
	Name, Label string
	keep        func(product int) bool
}

// newFinder reads a list's fields. The first filter is the default.
func newFinder(fields url.Values, label string, filters ...filter) finder {
	f := finder{Label: label, Find: strings.TrimSpace(fields.Get("find")), Filters: filters}
	for i, choice := range filters {
		if i == 0 || choice.Name == fields.Get("show") {
			f.Show = choice.Name
		}
	}
	if f.sameList = fields.Get("listed") == f.Listed(); f.sameList {
		page, turned := strings.CutPrefix(fields.Get("edit"), "page ")
		if !turned {
			page = fields.Get("page")
		}
		f.Page, _ = strconv.Atoi(page)
	}
	return f
}

// Listed comes back with the next request. Another search or filter then starts at its first page.
func (f finder) Listed() string { return f.Show + " " + f.Find }

// Previous and Next are the pages on either side, or the page itself at an end of the list.
func (f finder) Previous() int { return max(f.Page-1, 1) }
func (f finder) Next() int     { return min(f.Page+1, f.Pages) }

// search returns the items with a text that equals find, or else those with one that contains it.
// So "bidder-1" finds that bidder alone, and "TX" finds all of Texas. Case does not count.
func search[T any](items []T, find string, texts func(T) []string) []T {
	if find == "" {
		return items
	}
	var equal, containing []T
	find = strings.ToLower(find)
	for _, item := range items {
		all := texts(item)
		if slices.ContainsFunc(all, func(text string) bool { return strings.EqualFold(text, find) }) {
			equal = append(equal, item)
		} else if slices.ContainsFunc(all, func(s string) bool { return strings.Contains(strings.ToLower(s), find) }) {
			containing = append(containing, item)
		}
	}
	if equal != nil {
		return equal
	}
	return containing
}

// cutPage returns the finder's page of the items, or the nearest page that they have.
func cutPage[T any](f *finder, items []T, size int) []T {
	f.Pages = max((len(items)+size-1)/size, 1)
	f.Page = min(max(f.Page, 1), f.Pages)
	from, to := (f.Page-1)*size, min(f.Page*size, len(items))
	f.Extent = fmt.Sprintf("%s to %s of %s", display.Number(from+1), display.Number(to), display.Number(len(items)))
	if len(items) == 0 {
		f.Extent = "None"
	}
	return items[from:to]
}

// tableList is one page of a table.
type tableList struct {
	finder
	Table *display.Table
}

// newTableList searches the columns of words. It returns nil for no table.
func newTableList(f finder, t *display.Table) *tableList {
	if t == nil {
		return nil
	}
	f.Needed = len(t.Rows) > wholeTable || f.Find != "" || len(f.Filters) > 0
	if !f.Needed {
		return &tableList{f, t}
	}
	found := search(t.Rows, f.Find, func(row *display.Row) (words []string) {
		for i, column := range t.Columns {
			if !column.Right {
				words = append(words, row.Cells[i])
			}
		}
		return words
	})
	page := *t
	if page.Rows = cutPage(&f, found, pageSize); len(page.Rows) < len(t.Rows) && t.Total != nil {
		page.Total = slices.Concat([]string{"Total of all"}, t.Total[1:])
	}
	return &tableList{f, &page}
}

// findProducts returns the indexes of the products on the finder's page, or all for a grid. A search
// looks at a product's name and area, and at any further texts that also gives for it.
func (v *view) findProducts(f *finder, also func(product int) []string) []int {
	f.Needed = len(v.Setup.Products) > pageSize && !v.OnGrid()
	all := make([]int, len(v.Setup.Products))
	for i := range all {
		all[i] = i
	}
	if !f.Needed {
		return all
	}
	found := search(all, f.Find, func(i int) []string {
		p := v.Setup.Products[i]
		if also == nil {
			return []string{p.ID, p.Area}
		}
		return append(also(i), p.ID, p.Area)
	})
	kept := found
	for _, choice := range f.Filters {
		if choice.Name == f.Show && choice.keep != nil {
			kept = slices.DeleteFunc(slices.Clone(found), func(i int) bool { return !choice.keep(i) })
		}
	}
	if f.Widened = len(kept) == 0 && len(found) > 0 && f.Find != ""; f.Widened {
		kept = found
	}
	return cutPage(f, kept, pageSize)
}

// indexes reads fields that hold numbers, with spaces between them.
func indexes(texts []string) map[int]bool {
	set := map[int]bool{}
	for word := range strings.FieldsSeq(strings.Join(texts, " ")) {
		if i, err := strconv.Atoi(word); err == nil {
			set[i] = true
		}
	}
	return set
}
