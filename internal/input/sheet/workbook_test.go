package sheet

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
)

// parts are the files in a workbook.
type parts map[string]string

// pack zips the least that makes a workbook, with some parts added or replaced.
func pack(t testing.TB, changed parts) []byte {
	t.Helper()
	all := parts{
		"xl/workbook.xml": `<workbook><sheets><sheet name="S" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships>` +
			`<Relationship Id="a" Type="x/worksheet" Target="/xl/Sheet.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="strings.xml"/>` +
			`<Relationship Id="c" Type="x/styles" Target="styles.xml"/>` +
			`<Relationship Id="d" Type="x/chartsheet" Target="chart.xml"/></Relationships>`,
		"xl/Sheet.xml": "<worksheet/>",
	}
	maps.Copy(all, changed)
	var data bytes.Buffer
	out := zip.NewWriter(&data)
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(all))) {
		w, err := out.Create(name)
		if err == nil {
			_, err = io.WriteString(w, all[name])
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

// sheetOf wraps rows, and any merged cells after them, as a worksheet.
func sheetOf(content string) string {
	rows, merged, _ := strings.Cut(content, "<mergeCells>")
	return "<worksheet><sheetData>" + rows + "</sheetData><mergeCells>" + merged + "</mergeCells></worksheet>"
}

func workbook(t testing.TB, content, sharedStrings string) []byte {
	t.Helper()
	return pack(t, parts{"xl/Sheet.xml": sheetOf(content), "xl/strings.xml": "<sst>" + sharedStrings + "</sst>"})
}

func firstSheet(t *testing.T, changed parts) Sheet {
	t.Helper()
	sheets, err := NewBudget(MaxCells, MaxBytes).ReadWorkbook(t.Context(), pack(t, changed))
	if err != nil {
		t.Fatal(err)
	}
	return sheets[0]
}

const sharedStrings = `<si><t>a_x000A_b</t></si><si><r><t>ri</t></r><r><t>ch</t></r><rPh><t>guide</t></rPh></si>`

var worksheets = map[string]struct{ xml, want string }{
	"types": {`<row r="2"><c r="B2" t="s"><v>0</v></c><c t="s"><v>1</v></c><c r="AA2"><v>1.234</v></c>` +
		`<c t="inlineStr"><is><t>1.234</t></is></c><c t="b"><v>1</v></c><c t="e"><v>#REF!</v></c><c s="3"/></row>`,
		"2: B=a\nb C=rich AA#1.234 AB=1.234 AC=TRUE AD=#REF!"},
	"formulas": {`<row><c><f>1+1</f><v>2</v></c><c><f>1+1</f><v/></c>` +
		`<c t="str"><f>""</f><v></v></c><c t="str"><f>A1</f></c></row>`,
		"1: A#2 B?= D?="},
	"merged down": {`<row><c><v>1</v></c></row><row><c r="B2"><v>2</v></c></row><row><c r="B3"><v>3</v></c></row>` +
		`<mergeCells><mergeCell ref="A1:A2"/>`,
		"1: A#1 / 2: A#1 B#2 / 3: B#3"},
	"value beside inline text": {`<row><c t="inlineStr"><v>32</v><is><t>32</t></is></c>` +
		`<c t="inlineStr"><is><r><t>1.</t></r></is><v>1.0</v></c>` +
		`<c t="inlineStr"><v>7</v></c></row>`, "1: A=32 B=1. C=7"},
	"inline text beside a value": {`<row><c><v>1.5</v><is><t>1,50</t></is></c><c t="s"><v>1</v><is><t>0</t></is></c>` +
		`<c t="str"><v>a</v><is><t>a</t></is></c><c><is><t>1.234</t></is></c></row>`, "1: A#1.5 B=rich C=a D=1.234"},
	"formula with inline text": {`<row><c t="inlineStr"><f>B1</f><v/><is><t>a</t></is></c></row>`, "1: A=a"},
	"extension in a cell":      {`<row><c><v>3</v><extLst><ext><v>2</v><t>1</t></ext></extLst></c></row>`, "1: A#3"},
	"text in two versions": {`<row><c t="inlineStr"><is><mc:AlternateContent><mc:Choice><t>32</t></mc:Choice>` +
		`<mc:Fallback><t>32</t></mc:Fallback></mc:AlternateContent></is></c></row>`, "1: A=32"},
	"text in pieces": {`<row><c><v> 3<!-- c --><![CDATA[2]]>&#48; </v></c></row>`, "1: A#320"},
	"truth in words": {`<row><c t="b"><v>false</v></c><c t="b"><v> 0</v></c>` +
		`<c t="b"><v>true</v></c></row>`, "1: A=FALSE B=FALSE C=TRUE"},
	"number of a locale": {`<row><c><v>1,234</v></c><c><v>1.234.567</v></c>` +
		`<c><v>NaN</v></c><c><v>-1E+999</v></c></row>`,
		"1: A=1,234 B=1.234.567 C=NaN D#-1E+999"},
	"row placed by its cells": {`<row><c r="b5"><v>1</v></c></row><row><c><v>2</v></c></row>`, "5: B#1 / 6: A#2"},
	"cell of another row":     {`<row r="1"><c r="A1"/><c r="B2"><v>1</v></c></row>`, `error: out of place at "B2"`},
	"two values": {`<row><c><v>3</v><v>2</v></c></row>`,
		`error: row 1: column A: the workbook is damaged: a tag "v"`},
	"two inline texts": {`<row><c><is><t>3</t></is><is><t>2</t></is></c></row>`,
		`error: a tag "is" is out of place`},
	"tag in a value":     {`<row><c><v>3<b/>2</v></c></row>`, `error: a tag "b" is out of place`},
	"row after the data": {`</sheetData><row/><sheetData>`, `error: a tag "row" is out of place`},
	"value under a merge": {`<row><c><v>1</v></c></row><row><c><v>1</v></c><c><v>2</v></c></row>` +
		`<mergeCells><mergeCell ref="A1:B2"/>`, `error: row 2: column B holds "2", which the merged cells A1:B2 hide`},
	"value under an empty merge": {`<row r="2"><c><v>2</v></c></row><mergeCells><mergeCell ref="A1:A2"/>`,
		`error: row 2: column A holds "2"`},
	"merge with no range": {`<row><c><v>1</v></c><c><v>2</v></c></row><mergeCells><mergeCell ref="B1"/>`,
		"1: A#1 B#2"},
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
	bomb := workbook(t, strings.Repeat("<row/>", smallUnpacked/6), "")
	// The last entry of the directory is the worksheet's, with its size at offset 24.
	lying := bytes.Clone(bomb)
	copy(lying[bytes.LastIndex(lying, []byte("PK\x01\x02"))+24:], "\x64\x00\x00\x00")
	for want, data := range map[string][]byte{
		"more than 200 times its size": bomb,
		"damaged or cut off: xl/sheet": lying,
		"damaged or cut off: zip":      good[:len(good)-30],
		"not an XLSX workbook":         bytes.ReplaceAll(good, []byte("workbook.xml"), []byte("document.xml")),
		"more than 100 deep":           pack(t, parts{"xl/Sheet.xml": strings.Repeat("<a>", maxDepth+1)}),
		`sheet "T" is missing`: pack(t, parts{
			"xl/workbook.xml": `<w><sheets><sheet name="T" r:id="z"/></sheets></w>`,
		}),
		"an XLS workbook": []byte(oleMagic),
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

func TestNumberFormats(t *testing.T) {
	for code, want := range map[string]struct {
		marks    Marks
		currency string
	}{
		`General`: {}, `Standard`: {}, `0.00E+00`: {}, `[Red]0;[Color10]0`: {}, `0 "days"`: {}, `_-* 0\ _€_-`: {},
		`d-mmm`: {Date, ""}, `[h]`: {Date, ""}, `mm:ss.00`: {Date, ""}, `[$-409]MMM\ d;@`: {Date, ""},
		`"No. 0 "yy`:    {Date, ""},
		`[$€-407]#,##0`: {0, "€"}, `[$$-409]0`: {0, "$"}, `0\ [$kr.-406]`: {0, "kr."}, `0 [$CHF]`: {0, "CHF"},
		`_("$"* #,##0_);_("$"* \(#,##0\)`: {0, "$"}, `\£0`: {0, "£"}, `"R$"\ 0`: {0, "R$"}, `[$-409]0"¥"`: {0, "¥"},
		`0.00 USD`: {0, "USD"}, `0"SEK"`: {0, "SEK"}, `0\ \E\U\R`: {0, "EUR"},
		`£0.0"m"`: {UnitShown, "£"}, `0.0m`: {UnitShown, ""}, `"USD "0"k"`: {UnitShown, "USD"}, `0.0,,"m"`: {},
	} {
		s := firstSheet(t, parts{
			"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="14" formatCode='` + code + `'/></numFmts>` +
				`<cellXfs><xf/><xf numFmtId="14"/></cellXfs></styleSheet>`,
			"xl/Sheet.xml": sheetOf(`<row><c s="1"><v>1</v></c><c s="1" t="str"><v>a</v></c><c><v>1</v></c></row>`),
		})
		cells := s.Rows[0].Cells
		if cells[0].Marks != want.marks || s.Currency(cells[0]) != want.currency {
			t.Errorf("%s: got %d and %q, want %v", code, cells[0].Marks, s.Currency(cells[0]), want)
		}
		for _, other := range cells[1:] {
			if other.Marks != 0 || s.Currency(other) != "" {
				t.Errorf("%s reaches the cell %v", code, other)
			}
		}
	}
}

func TestStyles(t *testing.T) {
	s := firstSheet(t, parts{
		"xl/styles.xml": `<styleSheet><fonts><mc:AlternateContent><mc:Choice><font/></mc:Choice>` +
			`<mc:Fallback><font/></mc:Fallback></mc:AlternateContent><font><strike/></font>` +
			`<font><strike val="0"/></font></fonts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>` +
			`<cellXfs><xf/><xf fontId="1"/><xf fontId="2" numFmtId="16"/><xf fontId="3"/></cellXfs></styleSheet>`,
		"xl/Sheet.xml": sheetOf(`<row><c><v>1</v></c><c s="1"><v>1</v></c><c s="2"><v>1</v></c><c s="3"><v>1</v></c>` +
			`<c s="4"><v>1</v></c><c t="d"><v>2026-01-02</v></c>` +
			`<c><is><r><rPr><strike/></rPr><t>a</t></r><r><rPr/><t>b</t></r></is></c>` +
			`<c><f>SUM(H2:H9)</f><v>1</v></c></row>`),
	})
	var got []Marks
	for _, cell := range s.Rows[0].Cells {
		got = append(got, cell.Marks)
	}
	if want := []Marks{0, Struck, Date, 0, 0, Date, Struck, Summary}; !slices.Equal(got, want) {
		t.Errorf("got the marks %v, want %v", got, want)
	}
}

func TestBuiltInDates(t *testing.T) {
	var styles, cells strings.Builder
	for id := range 83 {
		fmt.Fprintf(&styles, `<xf numFmtId="%d"/>`, id)
		fmt.Fprintf(&cells, `<c s="%d"><v>1</v></c>`, id)
	}
	s := firstSheet(t, parts{
		"xl/styles.xml": "<styleSheet><cellXfs>" + styles.String() + "</cellXfs></styleSheet>",
		"xl/Sheet.xml":  sheetOf("<row>" + cells.String() + "</row>"),
	})
	var changes []int
	for id, cell := range s.Rows[0].Cells[1:] {
		if cell.Marks != s.Rows[0].Cells[id].Marks {
			changes = append(changes, id+1)
		}
	}
	check(t, fmt.Sprint(changes), nil, "[14 23 27 37 45 48 50 59 71 82]")
}

func TestWorkbookLimitsAreExact(t *testing.T) {
	styles := func(formats string) parts { return parts{"xl/styles.xml": "<s><numFmts>" + formats + "</numFmts></s>"} }
	for limit, build := range map[int]func(n int) parts{
		MaxSheets: func(n int) parts {
			return parts{"xl/workbook.xml": "<w><sheets>" + strings.Repeat(`<sheet id="a"/>`, n) + "</sheets></w>"}
		},
		MaxCellBytes: func(n int) parts {
			return parts{"xl/Sheet.xml": sheetOf("<row><c><v>" + strings.Repeat("a", n) + "</v></c></row>")}
		},
		maxFormats:     func(n int) parts { return styles(strings.Repeat("<numFmt/>", n)) },
		maxFormatBytes: func(n int) parts { return styles(`<numFmt formatCode="` + strings.Repeat("0", n) + `"/>`) },
	} {
		if _, err := readFirst(t, pack(t, build(limit))); err != nil {
			t.Errorf("at the limit of %d: %v", limit, err)
		}
		got, err := readFirst(t, pack(t, build(limit+1)))
		check(t, got, err, fmt.Sprint("error: more than ", limit))
	}
}

func TestComments(t *testing.T) {
	s := firstSheet(t, parts{
		"xl/_rels/Sheet.xml.rels": `<Relationships><Relationship Type="x/threadedComment" Target="threads.xml"/>` +
			`<Relationship Type="x/comments" Target="../xl/notes.xml"/></Relationships>`,
		"xl/notes.xml": `<comments><authors><author>A</author></authors><commentList>` +
			`<comment ref="D1"><text><r><t>in </t></r><r><t>millions</t></r></text></comment>` +
			`<comment ref="B7"><text><t>A thread: late? yes</t></text></comment>` +
			`<comment ref="C2"><text><t>older</t></text></comment>` +
			`<comment ref="C3"><text/></comment></commentList></comments>`,
		"xl/threads.xml": `<ThreadedComments><threadedComment ref="B7"><text>late?</text></threadedComment>` +
			`<threadedComment ref="B7"><text>yes</text></threadedComment>` +
			`<threadedComment ref="C2"><text>newer</text></threadedComment></ThreadedComments>`,
	})
	check(t, fmt.Sprint(s.Comments), nil, "[{1 3 in millions} {2 2 older} {7 1 late?} {7 1 yes} {2 2 newer}]")
}

func TestHeaderOfTwoTiers(t *testing.T) {
	s := firstSheet(t, parts{"xl/Sheet.xml": sheetOf(`<row><c><v>1</v></c><c><v>700</v></c></row>` +
		`<row><c><v>1</v></c><c><v>2</v></c><c><v>3</v></c></row>` +
		`<mergeCells><mergeCell ref="A1:A2"/><mergeCell ref="C1:B1"/><mergeCell ref="D1:E1"/>`)})
	check(t, fmt.Sprintf("%s %v", show(s), s.MergedAcross), nil, "1: A#1 B#700 / 2: A#1 B#2 C#3 [{1 1 1 2}]")
	if s.Rows[0].Cells[0].Marks != 0 || s.Rows[1].Cells[0].Marks != Continued {
		t.Errorf("only the lower cell continues another, in %v", s.Rows)
	}
}

func TestHiddenRowsAndColumns(t *testing.T) {
	s := firstSheet(t, parts{"xl/Sheet.xml": `<worksheet><cols><col min="1" max="1" width="10.0"/>` +
		`<col min="2" max="3" hidden="true"/><col min="5" max="5" width="0.0"/></cols><sheetData>` +
		`<row ht="10"><c><v>1</v></c></row><row ht="0.00"><c><v>1</v></c></row><row hidden="1"><c><v>1</v></c></row>` +
		`</sheetData></worksheet>`})
	got := fmt.Sprint(s.HiddenColumns, s.Rows[0].Hidden, s.Rows[1].Hidden, s.Rows[2].Hidden)
	check(t, got, nil, "[{0 0 1 2} {0 0 4 4}] false true true")
}

func TestResultsThatWereNotCalculated(t *testing.T) {
	for calculation, want := range map[string]string{
		`calcMode="manual"`:                "1: A#0 B#2 C#0",
		`calcOnSave="0"`:                   "1: A#0 B#2 C#0",
		`fullCalcOnLoad="1"`:               "1: A?= B#2 C#0",
		`calcMode="manual" calcOnSave="0"`: "1: A?= B?= C#0",
		`calcCompleted="false"`:            "1: A?= B?= C#0",
	} {
		s := firstSheet(t, parts{
			"xl/workbook.xml": `<workbook><sheets><sheet name="Chart" r:id="d"/><sheet name="Macros" r:id=""/>` +
				`<sheet name="S" r:id="a"/></sheets><calcPr ` + calculation + `/></workbook>`,
			"xl/Sheet.xml": sheetOf(`<row><c><f>C1</f><v>0</v></c><c><f>1+1</f><v>2</v></c><c><v>0</v></c></row>`),
		})
		check(t, show(s), nil, want)
	}
}

// FuzzWorksheet changes the XML, which a change to zipped bytes hardly reaches.
func FuzzWorksheet(f *testing.F) {
	for _, c := range worksheets {
		f.Add(c.xml, sharedStrings)
	}
	f.Fuzz(func(t *testing.T, worksheet, shared string) {
		sheets, err := NewBudget(MaxCells, MaxBytes).ReadWorkbook(t.Context(), workbook(t, worksheet, shared))
		if err == nil {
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
