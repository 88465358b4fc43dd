package table

import (
	"iter"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// tables are the files or sheets that together make one part of an auction. There is at least one.
type tables []*table

// rows yields the data rows of each table in turn.
func (ts tables) rows() iter.Seq2[*table, sheet.Row] {
	return func(yield func(*table, sheet.Row) bool) {
		for _, t := range ts {
			for _, row := range t.rows {
				if !yield(t, row) {
					return
				}
			}
		}
	}
}

func (ts tables) count() int {
	n := 0
	for _, t := range ts {
		n += len(t.rows)
	}
	return n
}

// readRows reads each row into an item of a list, which the auction file has under the kind's name.
func readRows[T any](ts tables, read func(*table, sheet.Row, *T) error) ([]T, error) {
	// Amounts are set later through pointers, so the list must not move.
	items, i := make([]T, ts.count()), 0
	for t, row := range ts.rows() {
		t.record(row.Number, "%s[%d]", t.kind.name, i)
		if err := read(t, row, &items[i]); err != nil {
			return nil, err
		}
		i++
	}
	return items, nil
}

func (ts tables) name() string {
	return strings.Join(each(ts, func(t *table) string { return t.name }), " and ")
}

// checkCount refuses more rows than the kind of table may have.
func (ts tables) checkCount(most int, noun string) error {
	left := most
	for _, t := range ts {
		if len(t.rows) > left {
			return t.tooMany(t.rows[left], most, noun)
		}
		left -= len(t.rows)
	}
	return nil
}

// replaces says that the tables stand in for what the auction file has.
func (ts tables) replaces(n int, noun string) {
	if n > 0 {
		ts[0].reader.notef("%s: takes the place of the auction file's %s", ts.name(), display.Count(n, noun))
	}
}
