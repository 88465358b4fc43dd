package table

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// files are the content of FILE, under "", and of tables, under their flags.
type files map[string]string

// read saves the files, reads them and checks the auction. It returns the notes too.
func read(t *testing.T, o Options, in files) (*auctionfile.Script, string, error) {
	t.Helper()
	dir := t.TempDir()
	tables := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(in)) {
		// "bids 2" is a second table of bids.
		flag, _, _ := strings.Cut(name, " ")
		path, content := filepath.Join(dir, name+".in"), in[name]
		tables[flag] = append(tables[flag], path)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return readPaths(t, o, tables[""][0], tables)
}

func readPaths(t *testing.T, o Options, path string, tables map[string][]string) (*auctionfile.Script, string, error) {
	var notes strings.Builder
	o.Note = func(note string) { notes.WriteString(note + "\n") }
	r, err := NewReader(o)
	if err != nil {
		return nil, "", err
	}
	f, err := r.Auction(t.Context(), path, tables)
	if err == nil {
		err = r.CheckFlags()
	}
	if err != nil {
		return nil, notes.String(), err
	}
	script, err := f.Check(t.Context())
	return script, notes.String(), err
}

// showBids writes sealed bids as "north: A + B 12.50; ...".
func showBids(f *auctionfile.File) string {
	var bids []string
	for _, bid := range f.Bids {
		text := fmt.Sprintf("%s: %s %s", bid.Bidder, bid.Package, plain(bid.Amount, f.Rules.Decimals))
		if f.RandomGiven {
			text += fmt.Sprintf(" #%d", bid.Random)
		}
		bids = append(bids, text)
	}
	return strings.Join(bids, "; ")
}

// trial is some files, and either their bids or a part of their refusal.
type trial struct {
	options           Options
	in                files
	bids, note, fault string
}

func try(t *testing.T, trials map[string]trial) {
	for name, c := range trials {
		t.Run(name, func(t *testing.T) {
			script, notes, err := read(t, c.options, c.in)
			switch {
			case c.fault != "":
				if err == nil || !strings.Contains(err.Error(), c.fault) {
					t.Fatalf("got the error %v\nwant one with %s", err, c.fault)
				}
			case err != nil:
				t.Fatal(err)
			case showBids(script.File()) != c.bids:
				t.Errorf("got  %s\nwant %s", showBids(script.File()), c.bids)
			}
			if !strings.Contains(notes, c.note) {
				t.Errorf("got the notes\n%swant one with %s", notes, c.note)
			}
		})
	}
}

// raw is a number's digits as a workbook stores them, and formula one with no saved result.
type (
	raw     string
	formula string
)

type testSheet struct {
	name   string
	hidden bool
	rows   [][]any
}

// xlsx has another library write a workbook.
func xlsx(t testing.TB, sheets ...testSheet) string {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	book := excelize.NewFile()
	defer book.Close()
	for _, s := range sheets {
		_, err := book.NewSheet(s.name)
		must(err)
		must(book.SetSheetVisible(s.name, !s.hidden))
		for i, row := range s.rows {
			for k, value := range row {
				place, err := excelize.CoordinatesToCellName(k+1, i+1)
				must(err)
				switch value := value.(type) {
				case raw:
					must(book.SetCellDefault(s.name, place, string(value)))
				case formula:
					must(book.SetCellFormula(s.name, place, string(value)))
				default:
					must(book.SetCellValue(s.name, place, value))
				}
			}
		}
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.String()
}
