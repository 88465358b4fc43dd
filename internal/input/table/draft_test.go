package table

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

var draftSetup = auction.Setup{
	Rules:    auction.Rules{Decimals: 2},
	Products: []auction.Product{{ID: "X", Supply: 2}, {ID: "Y", Supply: 2}},
	Bidders:  []auction.Bidder{{ID: "north"}, {ID: "south"}},
}

// draftName looks like advice, which must not cut a message short.
const draftName = `list: --v2 ".csv`

// readDraft gives the answers whose texts have these parts in turn. It fails if anything names a flag.
func readDraft(t *testing.T, data string, parts ...string) (rows []ListRow, question string) {
	t.Helper()
	noFlag := func(text string) {
		if strings.Contains(strings.ReplaceAll(text, draftName, ""), "--") {
			t.Errorf("a flag is named in: %s", text)
		}
	}
	var settings []string
	for i := 0; ; i++ {
		r, err := NewAsker(draftName, "north", settings, noFlag)
		if err == nil {
			rows, err = r.ListDraft(t.Context(), auctionfile.Source{Name: draftName, Data: []byte(data)}, draftSetup)
		}
		if err == nil {
			if i < len(parts) {
				t.Errorf("nothing was asked that %q answers", parts[i])
			}
			for _, row := range rows {
				noFlag(row.Fault)
			}
			return rows, ""
		}
		text, answers := Question(draftName, err)
		if noFlag(text); i == len(parts) {
			return nil, fmt.Sprint(text, answers)
		}
		k := slices.IndexFunc(answers, func(a Answer) bool { return strings.Contains(a.Text, parts[i]) })
		if k < 0 {
			t.Fatalf("%s: no answer has %q among %v", text, parts[i], answers)
		}
		settings = append(settings, answers[k].Setting)
	}
}

func showDraft(rows []ListRow) string {
	return strings.Join(each(rows, func(row ListRow) string {
		amount := "?"
		if row.Amount != nil {
			amount = plain(*row.Amount, 2)
		}
		unread := each(row.Unread, func(id string) string { return "?" + id })
		return strings.TrimSpace(strings.Join(append([]string{row.Name, row.Package.String(), amount}, unread...), " "))
	}), "; ")
}

func twoSheets(t *testing.T) string {
	var sheets []sheet.Sheet
	for i, name := range []string{"Monday", "Tuesday"} {
		g := newGrid(&kind{name: name}, cellMaker{typed: true}, []string{"X", "Amount"}, nil)
		g.row(g.count(int64(i+1)), g.count(10))
		sheets = append(sheets, g.Sheet)
	}
	var book bytes.Buffer
	if err := XLSX.write(&book, sheets...); err != nil {
		t.Fatal(err)
	}
	return book.String()
}

func TestWhatAFlagWouldSettleIsAsked(t *testing.T) {
	for _, c := range []struct{ file, asked, answers, want string }{
		{twoSheets(t), `each of the sheets`, `"Tuesday"`, "2 X 10.00"},
		{twoSheets(t), `each of the sheets`, "as one", "X 10.00; 2 X 10.00"},
		{"X;Amount\n1;1.250\n", `"1.250" is ambiguous`, "It is 1,250", "X 1250.00"},
		{"X;Amount\n1;1.250\n", `"1.250" is ambiguous`, "decimal point", "X 1.25"},
		{"X;Amount\n1;1.250\n", `"1.250" is ambiguous`, "to mend", "X ?"},
		{"X,Amount\n1,0.1251\n", "has 4 decimals", "Round", "X 0.13"},
		{"X,Amount\n1,1.23457E+11\n", "digits may be lost", "exact", "X 123457000000.00"},
		{"All in millions\nX,Amount\n1,2\n", "speaks of thousands", "in millions", "X 2000000.00"},
		{"X,Y,Ours\n1,0,20\n", "found no amount column", `"Ours"`, "X 20.00"},
		{"X,Amount,Bid amount\n1,2,3\n", "could both be", `"Bid amount"`, "X 3.00"},
		{"X,Why,Amount\n1,1,20\n0,2,30\n", "no column for product", "quantity of Y", "X + Y 20.00; 2 Y 30.00"},
		{"X,Y,Amount,Plan\n1,0,20,a\n2,0,30,b\n0,1,9,a\n", "which rows count", `"a"`, "X 20.00; Y 9.00"},
		{"X,Y,Amount,Plan\n1,0,20,a\n2,0,30,b\n0,1,9,a\n", "which rows count", "Ignore", "X 20.00; 2 X 30.00; Y 9.00"},
		{"X,Y,Amount,Note\n1,0,20,withdrawn\n2,0,30,\n", "may not count", "Leave out", "2 X 30.00"},
		{"Name,X,Amount\nPlan A,1,20\n", `"Plan A" is none`, "bid name", "Plan A X 20.00"},
		{"Bidder,X,Amount\nnorth,1,20\nsouth,2,30\n", `that of "south"`, `"north"`, "X 20.00"},
		{"Bid name,X,Amount\n\xe8esk\xfd,1,20\n", "not UTF-8", "Central", "český X 20.00"},
		{"In thousands\nName;X;Amount\nA;1;1.250\n", "is none", "bid name|in thousands|decimal point", "A X 1250.00"},
	} {
		if _, question := readDraft(t, c.file); !strings.Contains(question, c.asked) {
			t.Errorf("%.80q: asked %q, want %q", c.file, question, c.asked)
		}
		if rows, question := readDraft(t, c.file, strings.Split(c.answers, "|")...); showDraft(rows) != c.want {
			t.Errorf("%.80q after %s: got %q %s, want %q", c.file, c.answers, showDraft(rows), question, c.want)
		}
	}
	if _, question := readDraft(t, "Bidder,X,Amount\nsouth,2,30\n"); !strings.HasSuffix(question, "[]") {
		t.Errorf("a rival's file can be taken: %s", question)
	}
}

func TestABadRowOfADraftIsMarkedAndMakesNoBid(t *testing.T) {
	for file, want := range map[string]string{
		"X,Y,Amount\n1,two,20\n1,0,2o\n2,1,\n0,1,1,000\n0,2,9\n":    "X 20.00 ?Y; X ?; 2 X + Y ?; Y ?; 2 Y 9.00",
		"Package,Amount\nX + Z,20\nX,99999999999999999999\n2 Y,9\n": "nothing 20.00; X ?; 2 Y 9.00",
		"Bid name,X,Amount\na,one,20\nb,2,30\nSum of all,1,5\n":     "a nothing 20.00 ?X; b 2 X 30.00; Sum of all X 5.00",
	} {
		rows, question := readDraft(t, file)
		if showDraft(rows) != want {
			t.Errorf("%q: got %q %s, want %q", file, showDraft(rows), question, want)
		}
		for i, row := range rows {
			whole := row.Amount != nil && len(row.Package) > 0 && row.Unread == nil
			if placed := strings.Contains(row.Fault, fmt.Sprintf(", row %d, column", i+2)); placed == whole {
				t.Errorf("%q: row %d has the fault %q", file, i+2, row.Fault)
			}
		}
	}
}

func TestADraftRoundTrips(t *testing.T) {
	var want []ListRow
	for i, name := range []string{"", "Total", "=1+1", "é, \"ü\"", "12", "# one", "-", "'a", "withdrawn", "x"} {
		p := auction.NewPackage(map[string]int{"X": 1 + i%2, "Y": i % 3})
		want = append(want, ListRow{Name: name, Package: p, Amount: new(auction.Money(100_025 * (i + 1)))})
	}
	want = append(want, ListRow{Package: want[0].Package, Unread: []string{"Y"}},
		ListRow{Amount: new(auction.Money(5))})
	for _, format := range []Format{CSV, XLSX} {
		var file bytes.Buffer
		if err := WriteList(&file, format, draftSetup, want); err != nil {
			t.Fatal(err)
		}
		got, question := readDraft(t, file.String())
		for i := range got {
			got[i].Fault = ""
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %q %s, want %q", format, showDraft(got), question, showDraft(want))
		}

		// The command line reads a finished list, and has no use for its names.
		file.Reset()
		_ = WriteList(&file, format, draftSetup, want[:10])
		r, _ := NewReader(Options{OneBidder: "north"})
		list, err := r.List(t.Context(), auctionfile.Source{Data: file.Bytes()}, auction.SupplementaryPhase, draftSetup)
		if err != nil || len(list.(auction.SupplementaryBids).Bids) != 10 {
			t.Errorf("%s: got %v, %v", format, list, err)
		}
	}
}

func TestATypedAmountIsExactOrNamesNoFlag(t *testing.T) {
	for text, want := range map[string]auction.Money{"1,250.50": 125_050, "1,250": 125_000, "0.07": 7} {
		if got, err := ParseAmount(text, 2); got != want || err != nil {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
	if _, err := ParseAmount("12,5", 2); err == nil || err.Error() != `"12,5" is not written with a decimal point` {
		t.Errorf("got %v", err)
	}
}
