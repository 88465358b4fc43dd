package sheet

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Area is a rectangle of cells. Its edges are part of it.
type Area struct {
	Top, Bottom int
	Left, Right int32
}

// parseReference reads a place such as "AB12".
func parseReference(reference string) (column int32, row int, err error) {
	x, row, err := excelize.CellNameToCoordinates(reference)
	return int32(x - 1), row, err
}

// parseArea reads a range such as "A1:B2".
func parseArea(reference string) (Area, bool) {
	from, to, _ := strings.Cut(reference, ":")
	left, top, err := parseReference(from)
	right, bottom, err2 := parseReference(to)
	return Area{min(top, bottom), max(top, bottom), min(left, right), max(left, right)}, err == nil && err2 == nil
}

func (w *worksheet) hideColumns(e element) error {
	if !e.flag("hidden", false) && !isZero(e.attribute("width")) {
		return nil
	}
	if len(w.HiddenColumns) == MaxColumns {
		return errColumns
	}
	left, _ := strconv.ParseInt(e.attribute("min"), 10, 32)
	right, _ := strconv.ParseInt(e.attribute("max"), 10, 32)
	w.HiddenColumns = append(w.HiddenColumns, Area{Left: int32(left - 1), Right: int32(right - 1)})
	return nil
}

func isZero(number string) bool { return number != "" && strings.Trim(number, "0.") == "" }

// merge repeats a cell in each row that it is merged over, as when one bidder's
// name stands beside all of its bids. What a merge across columns means depends
// on the columns, so that is only recorded.
func (w *worksheet) merge(e element) error {
	area, ok := parseArea(e.attribute("ref"))
	if !ok {
		return nil
	}
	i, found := slices.BinarySearchFunc(w.Rows, area.Top, func(r Row, n int) int { return cmp.Compare(r.Number, n) })
	var shown Cell
	if found {
		shown = w.Rows[i].At(area.Left)
	}
	if area.Right > area.Left && shown.Text != "" {
		w.MergedAcross = append(w.MergedAcross, area)
		if err := w.book.budget.spend(int(area.Right - area.Left)); err != nil {
			return err
		}
	}
	shown.Marks |= Continued
	for ; i < len(w.Rows) && w.Rows[i].Number <= area.Bottom; i++ {
		row := &w.Rows[i]
		from, _ := row.search(area.Left)
		to, _ := row.search(area.Right + 1)
		// Some programs keep the cells that a merge covers, and then a formula and a person read different values.
		if k := slices.IndexFunc(row.Cells[from:to], func(c Cell) bool { return c.Text != shown.Text }); k >= 0 {
			covered := row.Cells[from+k]
			return fmt.Errorf("row %d: column %s holds %.60q, which the merged cells %s hide: unmerge them",
				row.Number, ColumnName(covered.Column), covered.Text, e.attribute("ref"))
		}
		if row.Number > area.Top && shown.Text != "" {
			row.set(shown)
		}
		// Looking at cells and moving them aside counts too, or thousands of merged columns would take hours.
		if err := w.book.budget.spend(1 + (len(row.Cells)-from)/256); err != nil {
			return err
		}
	}
	return nil
}
