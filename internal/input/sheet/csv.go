package sheet

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// HeadRows is how many rows of several cells may come up to a table's header.
const HeadRows = 100

// maxHeadBytes bounds the text in which each separator is tried.
const maxHeadBytes = 1 << 19

// ReadText splits text from [Budget.Decode] at commas, semicolons, tabs or bars: at
// whichever lays bare the most headings in one row. Counting separators would
// not do, since amounts and lists hold commas too.
func (b *Budget) ReadText(text string, isHeading func(string) bool) (Sheet, error) {
	line := 1
	var separator byte
	if hint, rest, _ := strings.Cut(text, "\n"); len(hint) == len("sep=;") && strings.EqualFold(hint[:4], "sep=") {
		text, line, separator = rest, 2, hint[4]
	} else {
		separator = findSeparator(text, isHeading)
	}
	s := splitter{text: text, separator: separator, line: line}
	var sheet Sheet
	for s.text != "" {
		row, err := s.row()
		if err == nil {
			err = b.spend(len(row.Cells))
		}
		if err != nil {
			return Sheet{}, fmt.Errorf("row %d: %w", row.Number, err)
		}
		if len(row.Cells) > 0 {
			sheet.Rows = append(sheet.Rows, row)
		}
	}
	return sheet, nil
}

func findSeparator(text string, isHeading func(string) bool) byte {
	best, bestScore := byte(','), []int{0, 0}
	for _, separator := range []byte(",;\t|") {
		s := splitter{text: text[:min(len(text), maxHeadBytes)], separator: separator, line: 1}
		for seen := 0; seen < HeadRows && s.text != ""; seen++ {
			row, err := s.row()
			if errors.Is(err, errColumns) {
				return separator
			} else if err != nil {
				break
			}
			if len(row.Cells) < 2 {
				seen--
			}
			score := []int{0, len(row.Cells)}
			for _, cell := range row.Cells {
				if isHeading(cell.Text) {
					score[0]++
				}
			}
			if slices.Compare(score, bestScore) > 0 {
				best, bestScore = separator, score
			}
		}
	}
	return best
}

// splitter reads RFC 4180 and what people make of it. encoding/csv either
// refuses a space beside a quote or lets a stray quote swallow the rows below.
type splitter struct {
	text      string
	separator byte
	line      int
	cells     []Cell
}

func (s *splitter) row() (Row, error) {
	row := Row{Number: s.line}
	if s.line > MaxRows {
		return row, errRows
	}
	s.cells = s.cells[:0]
	for more := true; more; row.Fields++ {
		field, err := s.field()
		switch {
		case err != nil:
			return row, fmt.Errorf("column %s: %w", ColumnName(int32(row.Fields)), err)
		case row.Fields == MaxColumns:
			return row, errColumns
		case len(field) > MaxCellBytes:
			return row, errCellBytes
		case strings.TrimSpace(field) != "":
			s.cells = append(s.cells, Cell{Text: field, Column: int32(row.Fields)})
		}
		if more = s.text != "" && s.text[0] != '\n'; s.text != "" {
			s.text = s.text[1:]
		}
	}
	s.line++
	row.Cells = slices.Clone(s.cells)
	return row, nil
}

// field reads up to the next separator or line end, and leaves that in place.
func (s *splitter) field() (string, error) {
	if quoted, ok := strings.CutPrefix(strings.TrimLeft(s.text, " "), `"`); ok {
		end := closingQuote(quoted)
		if end < 0 {
			return "", errors.New("a quotation mark is never closed: the file may be cut off")
		}
		inside, rest := quoted[:end], strings.TrimLeft(quoted[end+1:], " ")
		if rest == "" || rest[0] == s.separator || rest[0] == '\n' {
			s.text = rest
			s.line += strings.Count(inside, "\n")
			return strings.ReplaceAll(inside, `""`, `"`), nil
		}
		// The marks are part of the text, as in `"Big" Telecom`.
	}
	end := 0
	for end < len(s.text) && s.text[end] != s.separator && s.text[end] != '\n' {
		end++
	}
	field := s.text[:end]
	s.text = s.text[end:]
	return field, nil
}

func closingQuote(text string) int {
	for i := 0; ; i += 2 {
		next := strings.IndexByte(text[i:], '"')
		if next < 0 {
			return -1
		}
		if i += next; !strings.HasPrefix(text[i+1:], `"`) {
			return i
		}
	}
}

// WriteText writes a sheet as UTF-8, each row as wide as the first. Text
// beyond ASCII gets a byte-order mark, without which Excel garbles it.
func WriteText(w io.Writer, sheet Sheet, separator byte) error {
	if err := checkSize(sheet); err != nil {
		return err
	}
	var line []byte
	if slices.ContainsFunc(sheet.Rows, beyondASCII) {
		line = []byte("\uFEFF")
	}
	for _, row := range sheet.Rows {
		for column := range int32(len(sheet.Rows[0].Cells)) {
			text := row.At(column).Text
			if strings.ContainsAny(text, "\",;|\t\r\n") {
				text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
			}
			line = append(append(line, text...), separator)
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	return nil
}

func beyondASCII(row Row) bool {
	return slices.ContainsFunc(row.Cells, func(c Cell) bool {
		return strings.ContainsFunc(c.Text, func(r rune) bool { return r > 0x7f })
	})
}

// checkSize refuses to write what could not be read back.
func checkSize(sheets ...Sheet) error {
	budget := NewBudget(MaxCells, MaxBytes)
	for _, sheet := range sheets {
		if len(sheet.Rows) > MaxRows {
			return fmt.Errorf("the table %q would have %d rows, and the limit is %d: write JSON",
				sheet.Name, len(sheet.Rows), MaxRows)
		}
		for _, row := range sheet.Rows {
			if err := budget.spend(len(row.Cells)); err != nil {
				return err
			}
			if slices.ContainsFunc(row.Cells, func(c Cell) bool { return len(c.Text) > MaxCellBytes }) {
				return errCellBytes
			}
		}
	}
	return nil
}
