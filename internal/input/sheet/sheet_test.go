package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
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

// workbook zips one worksheet with the least that makes it a workbook.
func workbook(t testing.TB, worksheet, sharedStrings string) []byte {
	t.Helper()
	var data bytes.Buffer
	out := zip.NewWriter(&data)
	for _, part := range [][2]string{
		{"xl/workbook.xml", `<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/Sheet.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="strings.xml"/></Relationships>`},
		{"xl/strings.xml", "<sst>" + sharedStrings + "</sst>"},
		{"xl/Sheet.xml", "<worksheet>" + worksheet + "</worksheet>"},
	} {
		w, err := out.Create(part[0])
		if err == nil {
			_, err = io.WriteString(w, part[1])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := out.Close(); err != nil {
		t.Fatal(err)
	}
	return data.Bytes()
}

const sharedStrings = `<si><t>a_x000A_b</t></si><si><r><t>ri</t></r><r><t>ch</t></r><rPh><t>guide</t></rPh></si>`

var worksheets = map[string]struct{ xml, want string }{
	"types": {`<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c r="AA2"><v>1.234</v></c>` +
		`<c t="inlineStr"><is><t>1.234</t></is></c><c t="b"><v>1</v></c><c t="e"><v>#REF!</v></c><c s="3"/></row>`,
		"2: B=a\nb C=rich AA#1.234 AB=1.234 AC=TRUE AD=#REF!"},
	"formulas": {`<row><c><f>1+1</f><v>2</v></c><c><f>1+1</f><v/></c><c t="str"><f>""</f><v></v></c><c t="str"><f>A1</f></c></row>`,
		"1: A#2 B?= D?="},
	"merged down": {`<row><c><v>1</v></c></row><row><c r="B2"><v>2</v></c></row><row><c r="B3"><v>3</v></c></row><mergeCell ref="A1:A2"/>`,
		"1: A#1 / 2: A#1 B#2 / 3: B#3"},
	"last cell":        {`<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>`, "1048576: XFD#1"},
	"past the rows":    {`<row r="1048577"/>`, "error: more than 1048576 rows"},
	"past the columns": {`<row><c r="XFE1"/></row>`, "error: more than 16384 columns"},
	"row twice":        {`<row r="1"/><row r="1"/>`, "error: damaged"},
	"cell twice":       {`<row><c r="A1"/><c r="A1"/></row>`, "error: out of place"},
	"cell without row": {`<row/><c><v>1</v></c>`, `error: a tag "c" is out of place`},
	"cell in a cell":   {`<row><c><v>1</v><c/></c></row>`, `error: a tag "c" is out of place`},
	"row in a row":     {`<row><c><v>1</v></c><row/></row>`, `error: a tag "row" is out of place`},
	"row ends twice":   {`<row/></row>`, "error: damaged"},
	"no such string":   {`<row><c t="s"><v>2</v></c></row>`, "error: the text of column A is missing"},
	"unclosed":         {`<row>`, "error: damaged or cut off"},
	"entity":           {`<!DOCTYPE a [<!ENTITY e "1">]><row><c><v>&e;</v></c></row>`, "error: damaged"},
}

func readFirst(t *testing.T, data []byte) (string, error) {
	sheets, err := NewBudget(MaxCells, MaxBytes).ReadWorkbook(t.Context(), data)
	if err != nil {
		return "", err
	}
	return show(sheets[0]), nil
}

func TestReadWorkbook(t *testing.T) {
	for name, c := range worksheets {
		t.Run(name, func(t *testing.T) {
			got, err := readFirst(t, workbook(t, c.xml, sharedStrings))
			check(t, got, err, c.want)
		})
	}
}

func TestWorkbookRefusals(t *testing.T) {
	good := workbook(t, "", "")
	bomb := workbook(t, strings.Repeat("<a/>", smallUnpacked/4), "")
	// The last entry of the directory is the worksheet's, with its size at offset 24.
	lying := bytes.Clone(bomb)
	copy(lying[bytes.LastIndex(lying, []byte("PK\x01\x02"))+24:], "\x64\x00\x00\x00")
	for want, data := range map[string][]byte{
		"more than 200 times its size": bomb,
		"damaged or cut off: xl/sheet": lying,
		"damaged or cut off: zip":      good[:len(good)-30],
		"not an XLSX workbook":         bytes.ReplaceAll(good, []byte("workbook.xml"), []byte("document.xml")),
		"an XLS workbook":              []byte(oleMagic),
	} {
		got, err := readFirst(t, data)
		check(t, got, err, "error: "+want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewBudget(MaxCells, MaxBytes).ReadWorkbook(ctx, good); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted read gives %v", err)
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

// FuzzWorksheet changes the XML, which a change to zipped bytes hardly reaches.
func FuzzWorksheet(f *testing.F) {
	for _, c := range worksheets {
		f.Add(c.xml, sharedStrings)
	}
	f.Fuzz(func(t *testing.T, worksheet, shared string) {
		if sheets, err := NewBudget(MaxCells, MaxBytes).ReadWorkbook(t.Context(), workbook(t, worksheet, shared)); err == nil {
			checkOrder(t, sheets[0])
		}
	})
}

func FuzzWorkbook(f *testing.F) {
	f.Add(workbook(f, worksheets["types"].xml, sharedStrings))
	f.Fuzz(func(t *testing.T, data []byte) {
		sheets, _ := NewBudget(MaxCells, MaxBytes).ReadWorkbook(t.Context(), data)
		for _, s := range sheets {
			checkOrder(t, s)
		}
	})
}
