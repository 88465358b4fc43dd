package sheet

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// show writes rows as "1: A=text B#number C?unsaved".
func show(s Sheet) string {
	var rows []string
	for _, row := range s.Rows {
		text := fmt.Sprintf("%d:", row.Number)
		for _, c := range row.Cells {
			text += fmt.Sprintf(" %s%c%s", ColumnName(c.Column), "=#?"[c.Kind], c.Text)
		}
		rows = append(rows, text)
	}
	return strings.Join(rows, " / ")
}

func readText(data, encoding string) (Sheet, error) {
	budget := NewBudget(MaxCells, MaxBytes)
	text, _, err := budget.Decode([]byte(data), encoding)
	if err != nil {
		return Sheet{}, err
	}
	return budget.ReadText(text, func(heading string) bool { return heading == "who" || heading == "sum" })
}

func check(t *testing.T, got string, err error, want string) {
	t.Helper()
	if cause, fails := strings.CutPrefix(want, "error: "); fails {
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %.200q, %v; want %s", got, err, want)
		}
	} else if err != nil || got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestReadText(t *testing.T) {
	for name, c := range map[string]struct{ text, encoding, want string }{
		"commas outnumber semicolons": {"who;sum\na;1,000,000,000", "", "1: A=who B=sum / 2: A=a B=1,000,000,000"},
		"title with commas":           {"a, b, c, d\nwho\tsum", "", "1: A=a, b, c, d / 2: A=who B=sum"},
		"no known heading":            {"a|b|c\n1|2,5|3", "", "1: A=a B=b C=c / 2: A=1 B=2,5 C=3"},
		"separator hint":              {"sep=;\na,b,c;d", "", "2: A=a,b,c B=d"},
		"every line end":              {"a,b\r\n\r,c\n,,\nd", "", "1: A=a B=b / 3: B=c / 5: A=d"},
		"quotes":                      {`a, "b,""c""" ,"Big" Co,5" disk`, "", `1: A=a B=b,"c" C="Big" Co D=5" disk`},
		"line break in a cell":        {"\"a\nb\",c\nd", "", "1: A=a\nb B=c / 3: A=d"},
		"Windows-1252":                {"Qu\xe9bec,1\xa0\x80", "", "1: A=Québec B=1\u00a0€"},
		"named encoding":              {"\xd0\xe8\xe2\xe0,1", "windows-1251", "1: A=Рива B=1"},
		"two encodings":               {"Québec\nQu\xe9bec", "", "error: row 2: the byte 0xE9 is not UTF-8"},
		"no such letter":              {"a\n\x81", "", "error: row 2: the text is neither UTF-8 nor windows-1252"},
		"binary":                      {"\x7fELF\x00\x00\x00\x01", "", "error: not text"},
		"open quote":                  {"who,sum\na,\"1\nb,2", "", "error: row 2: column B: a quotation mark is never closed"},
		"too many rows":               {strings.Repeat("\n", MaxRows) + "a", "", "error: more than 1048576 rows"},
		"too many columns":            {"who,sum" + strings.Repeat(",", MaxColumns), "", "error: more than 16384 columns"},
		"too long a cell":             {strings.Repeat("a", MaxCellBytes+1), "", "error: more than 131072 bytes"},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := readText(c.text, c.encoding)
			check(t, show(s), err, c.want)
		})
	}
}

func oneRow(cells ...Cell) Sheet {
	for i := range cells {
		cells[i].Column = int32(i)
	}
	return Sheet{Name: "S", Rows: []Row{{Number: 1, Cells: cells}}}
}

func TestWriteWorkbook(t *testing.T) {
	var data bytes.Buffer
	err := WriteWorkbook(&data, []Sheet{oneRow(Cell{Text: "=1+1"}, Cell{Text: "_x0041_ <&"}, Cell{Text: "007"},
		Cell{Text: "9999999999999.99", Kind: Number}, Cell{Text: "9007199254740991", Kind: Number}, Cell{Text: "0.00000001", Kind: Number})})
	if err != nil {
		t.Fatal(err)
	}
	got, err := readFirst(t, data.Bytes())
	check(t, got, err, "1: A==1+1 B=_x0041_ <& C=007 D#9999999999999.99 E=9007199254740991 F#0.00000001")

	other, err := excelize.OpenReader(&data)
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	if formula, err := other.GetCellFormula("S", "A1"); formula != "" || err != nil {
		t.Errorf("the text became the formula %q, %v", formula, err)
	}
	err = WriteWorkbook(io.Discard, []Sheet{oneRow(Cell{Text: "_x0041_x0042_"})})
	check(t, "", err, "error: cannot hold the text")
}

func TestWriteText(t *testing.T) {
	var data strings.Builder
	err := WriteText(&data, oneRow(Cell{Text: `é "a"`}, Cell{Text: "b;c"}, Cell{Text: "1.5"}), ',')
	check(t, data.String(), err, "\uFEFF"+`"é ""a""","b;c",1.5`+"\n")
}

// checkOrder holds a sheet to what its users rely on.
func checkOrder(t *testing.T, s Sheet) {
	for i, row := range s.Rows {
		if len(row.Cells) == 0 || i > 0 && s.Rows[i-1].Number >= row.Number {
			t.Fatalf("row %d is empty or out of order in %q", row.Number, show(s))
		}
		for k, cell := range row.Cells {
			if strings.TrimSpace(cell.Text) == "" || k > 0 && row.Cells[k-1].Column >= cell.Column || row.At(cell.Column) != cell {
				t.Fatalf("a cell of row %d is blank or out of order in %q", row.Number, show(s))
			}
		}
	}
}

func FuzzText(f *testing.F) {
	f.Add("sep=;\r\nwho;sum\n\"a\"\"\nb\" ;1\xe9")
	f.Add("title\n\nwho,sum\n\"a\" b,,2")
	f.Fuzz(func(t *testing.T, data string) {
		if s, err := readText(data, ""); err == nil {
			checkOrder(t, s)
		}
	})
}

func TestTooManyRowsAreNotWritten(t *testing.T) {
	var text strings.Builder
	err := WriteText(&text, Sheet{Name: "Demands", Rows: make([]Row, MaxRows+1)}, ',')
	if err == nil || !strings.Contains(err.Error(), `"Demands" would have 1048577 rows`) || text.Len() > 0 {
		t.Errorf("got the error %v, and %d bytes", err, text.Len())
	}
}
