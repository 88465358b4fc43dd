package sheet

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Limits on number formats, which are well past those of a spreadsheet.
const (
	maxFormats     = 1<<16 - 1
	maxFormatBytes = 1 << 10
)

// style is what a cell takes from its font and its number format.
type style struct {
	marks    Marks
	currency uint16
}

// readStyles reads the styles that cells refer to by number.
func (b *book) readStyles(ctx context.Context, part string) error {
	formats := map[string]style{}
	var fonts []Marks
	b.currencies = []string{""}
	return b.readPart(ctx, part, func(list element) error {
		switch list.name {
		case "numFmts":
			return list.all("numFmt", func(e element) error {
				code := e.attribute("formatCode")
				if len(b.currencies) > maxFormats || len(code) > maxFormatBytes {
					return fmt.Errorf("there are more than %d number formats, or one has more than %d bytes, "+
						"which is the limit", maxFormats, maxFormatBytes)
				}
				marks, currency := readFormat(code)
				formats[e.attribute("numFmtId")] = style{marks, uint16(len(b.currencies))}
				b.currencies = append(b.currencies, currency)
				return nil
			})
		case "fonts":
			return list.all("font", func(e element) error {
				marks, err := fontMarks(e)
				fonts = append(fonts, marks)
				return err
			})
		case "cellXfs":
			return list.all("xf", func(e element) error {
				s, custom := formats[e.attribute("numFmtId")]
				if id, _ := strconv.Atoi(e.attribute("numFmtId")); !custom && isBuiltInDate(id) {
					s.marks = Date
				}
				font, _ := item(fonts, e.attribute("fontId"))
				s.marks |= font
				b.styles = append(b.styles, s)
				return b.budget.spend(1)
			})
		}
		return nil
	})
}

// item looks up an index that the file gives. None at all means the first.
func item[T any](list []T, index string) (found T, ok bool) {
	if i, err := strconv.Atoi(cmp.Or(index, "0")); err == nil && 0 <= i && i < len(list) {
		return list[i], true
	}
	return found, false
}

func fontMarks(font element) (marks Marks, err error) {
	err = font.all("strike", func(e element) error {
		if e.flag("val", true) {
			marks = Struck
		}
		return nil
	})
	return marks, err
}

// isBuiltInDate knows the number formats that ECMA-376 reserves for dates and times.
func isBuiltInDate(id int) bool {
	return 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58 ||
		71 <= id && id <= 81
}

var (
	// A format is made of these pieces, and of the codes that stand for digits and parts of dates.
	formatPiece = regexp.MustCompile(`"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[((?i:h+|m+|s+))\]|\[[^\]]*\]|[_*].`)
	// A date has no digits but the fraction of its seconds.
	dateSection = regexp.MustCompile(`(^|;)[^;#?0]*[ydhms][^;#?0]*([.,]0+[^;#?0]*)?(;|$)`)
	unitLiteral = regexp.MustCompile(`(?i)(^|[^\pL])(k|m|mn|mio|bn|thousands?|millions?|billions?)($|[^\pL])`)
	// A comma after the last digit of a format divides what is shown by 1,000.
	dividingComma   = regexp.MustCompile(`[0#],+($|[^0#,])`)
	namedCurrency   = regexp.MustCompile(`\[\$([^\]-]+)`)
	literalCurrency = regexp.MustCompile(`[A-Z]{0,3}\p{Sc}|\b[A-Z]{3}\b`)
	generalFormat   = regexp.MustCompile(`(?i)general|standard`)
)

// readFormat finds what a number format says about its number.
func readFormat(code string) (marks Marks, currency string) {
	code = generalFormat.ReplaceAllString(code, "0")
	shown := formatPiece.ReplaceAllString(code, "$1$2$3")
	codes := strings.ToLower(formatPiece.ReplaceAllString(code, "$4"))
	switch {
	case dateSection.MatchString(codes):
		return Date, ""
	case unitLiteral.MatchString(shown) && !dividingComma.MatchString(codes):
		marks = UnitShown
	}
	if named := namedCurrency.FindStringSubmatch(code); named != nil {
		return marks, strings.TrimSpace(named[1])
	}
	return marks, literalCurrency.FindString(strings.ReplaceAll(shown, "0", " "))
}
