package sheet

import (
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// Digits is how many significant digits a spreadsheet keeps of a number.
const Digits = 15

// WriteWorkbook writes sheets as XLSX, each with its first row as a header.
// Text never becomes a formula, and a Number with more digits than a
// spreadsheet keeps is written as text.
func WriteWorkbook(w io.Writer, sheets []Sheet) error {
	if err := checkSize(sheets...); err != nil {
		return err
	}
	book := bookWriter{excelize.NewFile(), map[string]int{}}
	defer book.Close()
	for i, sheet := range sheets {
		var err error
		if i == 0 {
			err = book.SetSheetName(book.GetSheetName(0), sheet.Name)
		} else {
			_, err = book.NewSheet(sheet.Name)
		}
		if err == nil {
			err = book.fill(sheet)
		}
		if err != nil {
			return fmt.Errorf("sheet %q: %w", sheet.Name, err)
		}
	}
	return book.Write(w)
}

type bookWriter struct {
	*excelize.File
	// styles holds the style of each number format in use.
	styles map[string]int
}

func (b bookWriter) fill(sheet Sheet) error {
	out, err := b.NewStreamWriter(sheet.Name)
	if err != nil {
		return err
	}
	widths := columnWidths(sheet)
	for i, width := range widths {
		if err := out.SetColWidth(i+1, i+1, float64(width)); err != nil {
			return err
		}
	}
	if err := out.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}); err != nil {
		return err
	}
	bold, err := b.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}, CustomNumFmt: new("@")})
	if err != nil {
		return err
	}
	values := make([]any, len(widths))
	for i, row := range sheet.Rows {
		clear(values)
		for _, cell := range row.Cells {
			value, err := b.value(cell)
			if err != nil {
				return fmt.Errorf("row %d: %w", i+1, err)
			}
			if i == 0 {
				value.StyleID = bold
			}
			values[cell.Column] = value
		}
		if err := out.SetRow("A"+strconv.Itoa(i+1), values); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (b bookWriter) value(cell Cell) (value excelize.Cell, err error) {
	// Under the format "@", text stays text even after somebody edits the cell.
	format := "@"
	whole, fraction, _ := strings.Cut(cell.Text, ".")
	fits := cell.Kind == Number && len(strings.TrimLeft(whole+fraction, "0")) <= Digits
	switch {
	case fits && fraction == "":
		value.Value, err = strconv.ParseInt(whole, 10, 64)
		format = "#,##0"
	case fits:
		// The library takes only a double. With so few digits, it writes these same ones.
		value.Value, err = strconv.ParseFloat(cell.Text, 64)
		format = "#,##0." + strings.Repeat("0", len(fraction))
	case len(cell.Text) > excelize.TotalCellChars:
		err = fmt.Errorf("a cell would hold more than %d characters, which is a spreadsheet's limit: write CSV", excelize.TotalCellChars)
	case garbled.MatchString(cell.Text):
		err = fmt.Errorf("a workbook cannot hold the text %q: write CSV", cell.Text)
	default:
		value.Value = cell.Text
	}
	if _, known := b.styles[format]; err == nil && !known {
		b.styles[format], err = b.NewStyle(&excelize.Style{CustomNumFmt: &format})
	}
	value.StyleID = b.styles[format]
	return value, err
}

// garbled matches what the library would store as some other text.
var garbled = regexp.MustCompile(`(_x[[:xdigit:]]{4}){2}_|[\x{FFFE}\x{FFFF}]`)

// columnWidths leaves room for grouped digits, so that no amount shows as ####.
func columnWidths(sheet Sheet) []int {
	widths := make([]int, len(sheet.Rows[0].Cells))
	for _, row := range sheet.Rows {
		for _, cell := range row.Cells {
			widths[cell.Column] = max(widths[cell.Column], min(utf8.RuneCountInString(cell.Text)*4/3+2, 70))
		}
	}
	return widths
}
