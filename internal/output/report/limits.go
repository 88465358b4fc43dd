package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file bounds a page of the clock format, which may have thousands of products. What
// is left out depends on the view alone, so it tells a reader nothing that is hidden.

const (
	// maxListed is the most things that get a chart each, or are listed without a fold.
	maxListed = 60
	// maxTiles is how many get a chart, if there are more than that.
	maxTiles = 24
	// maxRows bounds the rows of all rounds together, and those of any other list that grows with the rounds.
	maxRows = 3000
)

// large reports whether there are too many products for a page to show each in every section.
func (r *view) large() bool { return r.posted && len(r.setup.Products) > maxListed }

// seeAlso names the arguments of explain that show something which the page leaves out.
func (r *view) seeAlso(arguments, what string) string {
	command := fmt.Sprintf("'coreclock explain ARCHIVE %s' shows %s.", arguments, what)
	switch {
	case r.options.FromFile && r.reader.SeesAll():
		return fmt.Sprintf("'coreclock explain FILE %s' shows %s.", arguments, what)
	case r.reader.SeesAll():
		return command
	}
	return "For an auditor with the archive, " + command
}

// folded has a page close a long table until the reader opens it.
func folded(t *display.Table, noun string) *display.Table {
	if len(t.Rows) > maxListed {
		t.Name = display.Count(len(t.Rows), noun)
	}
	return t
}

// clipped shortens a long list of a winner's products or blocks, which a table has in full.
func (r *view) clipped(list display.Item) display.Item {
	if more := len(list.Parts) - maxListed; r.posted && more > 0 {
		list.Parts = append(list.Parts[:maxListed:maxListed], "and "+display.Number(more)+" more")
	}
	return list
}

// largest returns all things if they are few enough for a chart each, and otherwise the largest.
func largest[T auction.Product | auction.Position](r *view, all []T, size func(T) int64) []T {
	if !r.posted || len(all) <= maxListed {
		return all
	}
	all = slices.Clone(all)
	slices.SortStableFunc(all, func(a, b T) int { return cmp.Compare(size(b), size(a)) })
	return all[:maxTiles]
}
