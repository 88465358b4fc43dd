package table

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestNotesOnWhatMayNotBeMeant(t *testing.T) {
	const long = "Bidder,Package,Lot,Amount\nn,1,A,26\nn,1,B,"
	for _, c := range []struct{ with, without, note string }{
		{"Bidder,A,Amount\nn,1,28\nn,1,9\n", "Bidder,A,Amount\nn,1,28\ns,1,9\nn,1,28\n",
			`row 3: "n" bid another amount for the same package, A in row 2: the highest counts`},
		{long + "26\n", long + "\n", `row 3, column D ("Amount"): "26" is on several rows of one bid`},
		{"Company,A,Price\nn,1,5\n", "Bidder,A,Amount\nn,1,5\n", "the highest total wins"},
		{"Bidder,A,Amount\nn,1,USD 5\ns,1,6 EUR\n", "Bidder,A,Amount\nn,1,USD 5\ns,1,6 usd\ne,1,7\n",
			`"6 EUR" is in another currency than the USD before it`},
	} {
		if _, notes, err := read(t, Options{}, files{"": c.with}); err != nil || !strings.Contains(notes, c.note) {
			t.Errorf("%sgot %v and the notes\n%swant one with %s", c.with, err, notes, c.note)
		}
		// The one note is of what a table alone assumes.
		if _, notes, err := read(t, Options{}, files{"": c.without}); err != nil || strings.Count(notes, "\n") != 1 {
			t.Errorf("%sgot %v and the notes\n%s", c.without, err, notes)
		}
	}
}

func TestWhatIsSaidBesideATable(t *testing.T) {
	bids := testSheet{"Bids", false, [][]any{{"Bidder", "A", "Amount"}, {"north", 1, 5}, {"east", 1, 4}}}
	beside := func(name string, hidden bool, cells ...any) files {
		return files{"": xlsx(t, bids, testSheet{name, hidden, [][]any{cells}})}
	}
	commented := func(cell, text string) files {
		book, err := excelize.OpenReader(strings.NewReader(xlsx(t, bids)))
		if err != nil {
			t.Fatal(err)
		}
		defer book.Close()
		if err := book.AddComment("Bids", excelize.Comment{Cell: cell, Text: text}); err != nil {
			t.Fatal(err)
		}
		data, err := book.WriteToBuffer()
		if err != nil {
			t.Fatal(err)
		}
		return files{"": data.String()}
	}
	const both = "north: A 5; east: A 4"
	try(t, map[string]trial{
		"a unit":           {in: beside("About", false, "Unit", "£m"), fault: "--amounts-in"},
		"a unit, settled":  {options: Options{AmountsIn: "units"}, in: beside("About", false, "In millions"), bids: both},
		"an ignored sheet": {options: Options{IgnoredSheets: []string{"About"}}, in: beside("About", false, "In millions"), bids: both},
		"a hidden sheet":   {in: beside("About", true, "In millions"), bids: both},
		"other remarks":    {in: beside("About", false, "Bids may be withdrawn until noon."), bids: both},
		"a withdrawal":     {in: beside("About", false, "The bid of east was withdrawn."), fault: "may be about this row"},
		"a comment's unit": {in: commented("C2", "in thousands"), fault: "--amounts-in"},
		"on a heading":     {in: commented("C1", "as sent"), bids: both},
		"on a bid":         {in: commented("C3", "came late"), fault: "take the row out, or give --struck keep"},
		"on a bid, kept":   {options: Options{Struck: "keep"}, in: commented("C3", "came late"), bids: both},
	})

	folder := t.TempDir()
	for name, text := range map[string]string{"bids.csv": "Bidder,A,Amount\nn,1,5\n", "readme.txt": "All in $ millions\n"} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if _, _, err := readPaths(t, Options{}, folder, nil); err == nil || !strings.Contains(err.Error(), "--amounts-in") {
		t.Errorf("a unit in a folder's other file gives the error %v", err)
	}
}
