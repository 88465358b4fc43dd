package table

import (
	"fmt"
	"strings"
)

type origin struct {
	table *table
	row   int
}

// locator names the row and the column behind a place, and leaves any other place to the auction file.
func (r *Reader) locator(name string, other func(string) string) func(string) string {
	origins := r.origins
	return func(place string) string {
		for start := place; start != ""; start = start[:max(strings.LastIndexAny(start, ".["), 0)] {
			from, found := origins[start]
			if !found {
				continue
			}
			fieldName, _, _ := strings.Cut(strings.TrimPrefix(place[len(start):], "."), "[")
			if fieldName == "id" && from.table.kind != nil {
				fieldName = string(from.table.kind.fields[0].role)
			}
			if column, found := from.table.columns[role(fieldName)]; found {
				return from.table.where(from.row, column)
			}
			return from.table.where(from.row, noColumn)
		}
		switch {
		case other != nil:
			return other(place)
		case place == "":
			return name
		}
		return name + ": " + place
	}
}

// record notes that a place comes from a row.
func (t *table) record(row int, format string, args ...any) {
	t.reader.origins[fmt.Sprintf(format, args...)] = origin{t, row}
}
