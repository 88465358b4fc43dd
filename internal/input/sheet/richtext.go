package sheet

import (
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"
)

// richText reads a text that may come in runs of different fonts, without its phonetic guides.
func richText(e element) (Cell, error) {
	var text []byte
	var marks Marks
	var read func(element) error
	read = func(e element) (err error) {
		switch e.name {
		case "t":
			text, err = e.appendText(text)
		case "r":
			err = e.each(read)
		case "rPr":
			var font Marks
			font, err = fontMarks(e)
			marks |= font
		}
		return err
	}
	err := e.each(read)
	return Cell{Text: unescape(string(text)), Marks: marks}, err
}

var escapes = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

// unescape undoes the form _xHHHH_, in which a workbook holds what XML cannot.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escapes.ReplaceAllStringFunc(text, func(run string) string {
		var units []uint16
		for ; run != ""; run = run[len("_xHHHH_"):] {
			unit, _ := strconv.ParseUint(run[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}
