package sheet

import (
	"context"
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"
)

// Marks are what a workbook shows about a cell that its text does not say.
type Marks uint8

const (
	// Struck says that some or all of the text is struck through.
	Struck Marks = 1 << iota
	// Date says that the number is shown as a date or a time.
	Date
	// UnitShown says that the format adds a unit such as "m" to the stored number.
	UnitShown
	// Summary says that the cell is a formula, such as a sum, over rows of its own column.
	Summary
	// Continued says that the cell is merged with the one above, and repeats its text.
	Continued
)

// Area is a rectangle of cells. Its edges are part of it.
type Area struct {
	Top, Bottom int
	Left, Right int32
}

// Comment is a note that is attached to a cell.
type Comment struct {
	Row    int
	Column int32
	Text   string
}

// isOn reads an XML flag such as <strike/>, which is set unless its value says otherwise.
func isOn(e xml.StartElement) bool {
	value := attribute(e, "val")
	return value != "0" && value != "false"
}

func isTrue(value string) bool { return value == "1" || value == "true" }

// readStyles finds the marks that each cell style gives.
func (b *book) readStyles(ctx context.Context, part string) error {
	formats := map[string]Marks{}
	var struckFonts []bool
	section := ""
	return b.walk(ctx, part, func(token xml.Token) error {
		if e, ok := token.(xml.EndElement); ok && e.Name.Local == section {
			section = ""
		}
		e, ok := token.(xml.StartElement)
		if !ok {
			return nil
		}
		switch name := e.Name.Local; {
		case name == "numFmts" || name == "fonts" || name == "cellXfs":
			section = name
		case section == "numFmts" && name == "numFmt":
			formats[attribute(e, "numFmtId")] = formatMarks(attribute(e, "formatCode"))
			return b.budget.spend(4)
		case section == "fonts" && name == "font":
			struckFonts = append(struckFonts, false)
		case section == "fonts" && name == "strike" && len(struckFonts) > 0:
			struckFonts[len(struckFonts)-1] = isOn(e)
		case section == "cellXfs" && name == "xf":
			id := attribute(e, "numFmtId")
			marks, custom := formats[id]
			if n, _ := strconv.Atoi(id); !custom && isBuiltInDate(n) {
				marks = Date
			}
			if font, err := strconv.Atoi(attribute(e, "fontId")); err == nil && font >= 0 && font < len(struckFonts) && struckFonts[font] {
				marks |= Struck
			}
			b.styles = append(b.styles, marks)
		}
		return nil
	})
}

// isBuiltInDate knows the number formats that ECMA-376 reserves for dates and times.
func isBuiltInDate(id int) bool {
	return 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58
}

var (
	formatLiteral = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]]*\]|[_*].`)
	unitLiteral   = regexp.MustCompile(`(?i)(^|[^\pL])(k|m|mn|mio|bn|thousands?|millions?|billions?)($|[^\pL])`)
	// A comma after the last digit of a format divides what is shown by 1,000.
	dividingComma = regexp.MustCompile(`[0#],+($|[^0#,])`)
)

func formatMarks(code string) Marks {
	literals := strings.NewReplacer(`"`, "", `\`, "").Replace(strings.Join(formatLiteral.FindAllString(code, -1), ""))
	bare := strings.ToLower(formatLiteral.ReplaceAllString(code, ""))
	switch {
	case strings.ContainsAny(bare, "ydhms") && !strings.Contains(bare, "#"):
		return Date
	case unitLiteral.MatchString(literals) && !dividingComma.MatchString(bare):
		return UnitShown
	}
	return 0
}

var summaryFormula = regexp.MustCompile(`^\+?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MAX|MIN|COUNTA?)\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?([A-Z]+)\$?\d+\)$`)

// summarizes reports whether a formula sums up a range of the given column.
func summarizes(formula []byte, column int32) bool {
	match := summaryFormula.FindSubmatch(formula)
	return match != nil && string(match[1]) == ColumnName(column) && string(match[2]) == ColumnName(column)
}

// readComments reads the notes on the cells of a worksheet.
func (b *book) readComments(ctx context.Context, worksheet string) ([]Comment, error) {
	if b.parts[linksOf(worksheet)] == nil {
		return nil, nil
	}
	links, err := b.links(ctx, worksheet)
	if err != nil {
		return nil, err
	}
	var comments []Comment
	for _, l := range links {
		if l.kind != "comments" || b.parts[l.target] == nil {
			continue
		}
		var text textRuns
		var next Comment
		err := b.walk(ctx, l.target, func(token xml.Token) error {
			if e, ok := token.(xml.StartElement); ok && e.Name.Local == "comment" {
				next.Column, next.Row, _ = parseReference(attribute(e, "ref"))
			}
			if e, ok := token.(xml.EndElement); ok && e.Name.Local == "comment" {
				next.Text, _ = text.take()
				comments = append(comments, next)
				return b.budget.spend(2)
			}
			return text.visit(token)
		})
		if err != nil {
			return nil, err
		}
	}
	return comments, nil
}
