package mip

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Some readers have a small buffer for a line.
const (
	termsPerLine = 4
	noteWidth    = 200
)

// WriteLP writes the model in CPLEX LP format.
func (m *Model) WriteLP(w io.Writer) error {
	out := bufio.NewWriter(w)
	writeTerm := func(position int, coefficient string, variable int) {
		if position > 0 && position%termsPerLine == 0 {
			fmt.Fprint(out, "\n   ")
		}
		sign := "+"
		if size, negative := strings.CutPrefix(coefficient, "-"); negative {
			sign, coefficient = "-", size
		}
		fmt.Fprintf(out, " %s %s %s", sign, coefficient, m.Variables[variable].Name)
	}
	writeNotes(out, `\`, m.Notes)
	fmt.Fprint(out, "Maximize\n value:")
	for i, v := range m.Variables {
		writeTerm(i, m.formatCost(v.Cost), i)
	}
	fmt.Fprint(out, "\nSubject To\n")
	for _, row := range m.Rows {
		fmt.Fprintf(out, " %s:", row.Name)
		for i, term := range row.Terms {
			writeTerm(i, strconv.FormatInt(term.Coefficient, 10), term.Variable)
		}
		relation := "<="
		if row.Exact {
			relation = "="
		}
		fmt.Fprintf(out, " %s %d\n", relation, row.Bound)
	}
	fmt.Fprint(out, "Bounds\n")
	for _, v := range m.Variables {
		fmt.Fprintf(out, " 0 <= %s <= %d\n", v.Name, v.Upper)
	}
	fmt.Fprint(out, "Generals\n")
	for _, v := range m.Variables {
		fmt.Fprintf(out, " %s\n", v.Name)
	}
	fmt.Fprint(out, "End\n")
	return out.Flush()
}

// WriteMPS writes the model in free MPS format. The file minimises the negated
// objective, because CBC ignores the section that asks for a maximum.
func (m *Model) WriteMPS(w io.Writer) error {
	out := bufio.NewWriter(w)
	writeNotes(out, "*", m.Notes)
	fmt.Fprint(out, "NAME coreclock FREE\nROWS\n N minus_value\n")
	type entry struct {
		row         int
		coefficient int64
	}
	columns := make([][]entry, len(m.Variables))
	for r, row := range m.Rows {
		kind := "L"
		if row.Exact {
			kind = "E"
		}
		fmt.Fprintf(out, " %s %s\n", kind, row.Name)
		for _, term := range row.Terms {
			columns[term.Variable] = append(columns[term.Variable], entry{r, term.Coefficient})
		}
	}
	fmt.Fprint(out, "COLUMNS\n MARKER 'MARKER' 'INTORG'\n")
	for i, v := range m.Variables {
		fmt.Fprintf(out, " %s minus_value %s\n", v.Name, m.formatCost(-v.Cost))
		for _, e := range columns[i] {
			fmt.Fprintf(out, " %s %s %d\n", v.Name, m.Rows[e.row].Name, e.coefficient)
		}
	}
	fmt.Fprint(out, " MARKER 'MARKER' 'INTEND'\nRHS\n")
	for _, row := range m.Rows {
		fmt.Fprintf(out, " rhs %s %d\n", row.Name, row.Bound)
	}
	fmt.Fprint(out, "BOUNDS\n")
	for _, v := range m.Variables {
		fmt.Fprintf(out, " UP bound %s %d\n", v.Name, v.Upper)
	}
	fmt.Fprint(out, "ENDATA\n")
	return out.Flush()
}

// writeNotes indents the lines that continue a long note.
func writeNotes(out *bufio.Writer, mark string, notes []string) {
	for _, note := range notes {
		for indent := " "; note != ""; indent = "     " {
			end := len(note)
			if end > noteWidth {
				if end = strings.LastIndexByte(note[:noteWidth], ' ') + 1; end == 0 {
					end = noteWidth
				}
			}
			fmt.Fprintf(out, "%s%s%s\n", mark, indent, note[:end])
			note = note[end:]
		}
	}
}
