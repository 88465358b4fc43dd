package table

import (
	"bufio"
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

func TestMain(m *testing.M) {
	// The command line may still choose another seed.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

func save(t *testing.T, name string, write func(io.Writer) error) string {
	var data bytes.Buffer
	path := filepath.Join(t.TempDir(), name)
	if err := write(&data); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// copies writes an auction in each form, and reads each back.
func copies(t *testing.T, f *auctionfile.File) map[string]*auctionfile.Script {
	write := func(format Format) string {
		return save(t, "bids", func(w io.Writer) error { return WriteAuction(w, format, f) })
	}
	folder := t.TempDir()
	if err := WriteFolder(folder, f); err != nil {
		t.Fatal(err)
	}
	forms := map[string]map[string][]string{"workbook": {"": {write(XLSX)}}, "folder": {"": {folder}}}
	if f.Clock == nil && f.Winners == nil {
		frame := *f
		frame.Bids, frame.Seed = []auction.Bid{}, "another seed"
		path := save(t, "frame", frame.Write)
		forms["CSV"] = map[string][]string{"": {path}, "bids": {write(CSV)}}
		forms["TSV"] = map[string][]string{"": {path}, "bids": {write(TSV)}}
		forms["sheet"] = map[string][]string{"": {path}, "bids": {forms["workbook"][""][0] + "#bids"}}
	}
	scripts := map[string]*auctionfile.Script{}
	for form, paths := range forms {
		script, _, err := readPaths(t, Options{}, paths[""][0], paths)
		if err != nil {
			t.Fatalf("%s of %s: %v", form, asJSON(t, f), err)
		}
		scripts[form] = script
	}
	return scripts
}

// differences writes a result as a table, and compares another with that.
func differences(t *testing.T, format Format, setup auction.Setup, written, got auction.Result) []string {
	path := save(t, "results", func(w io.Writer) error { return WriteResults(w, format, setup, written) })
	return compareWith(t, path, setup, got)
}

func compareWith(t *testing.T, path string, setup auction.Setup, got auction.Result) []string {
	r, err := NewReader(Options{})
	if err != nil {
		t.Fatal(err)
	}
	e, err := r.Expected(t.Context(), []string{path}, setup)
	if err != nil {
		t.Fatal(err)
	}
	return e.Differences(got)
}

func solve(t *testing.T, script *auctionfile.Script) auction.Result {
	result, err := script.Solve(t.Context(), clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestCasesReadBackToTheSameDigest(t *testing.T) {
	for name, step := range map[string]int{"allocation": 20, "assignment": 10, "whole": 3} {
		data, err := os.ReadFile(filepath.Join("..", "..", "..", "fixtures", "cases", name+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		lines := bufio.NewScanner(bytes.NewReader(data))
		lines.Buffer(nil, len(data))
		tried := 0
		for i := 0; lines.Scan(); i++ {
			var c struct{ Auction, Refused json.RawMessage }
			if err := json.Unmarshal(lines.Bytes(), &c); err != nil {
				t.Fatal(err)
			}
			if c.Refused != nil || i%step != 0 {
				continue
			}
			script, _, err := read(t, Options{}, files{"": string(c.Auction)})
			if err != nil {
				t.Fatal(err)
			}
			f, want := script.File(), solve(t, script)
			for form, other := range copies(t, f) {
				if got := solve(t, other); got.Digest != want.Digest {
					t.Errorf("%s: the %s gives %+v, want %+v", f.ID, form, got, want)
				}
			}
			for _, format := range []Format{CSV, XLSX} {
				if found := differences(t, format, script.State().Setup(), want, want); found != nil {
					t.Errorf("%s: the results as %s differ: %q", f.ID, format, found)
				}
			}
			tried++
		}
		if tried < 10 {
			t.Errorf("only %d cases of %s were tried", tried, name)
		}
	}
}

func TestEverySettingReadsBack(t *testing.T) {
	text := strings.NewReplacer(`"rules": {"weights": "opening"}`,
		`"rules": {"weights": "equal", "decimals": 3, "increment": 0.5, "price_step": 100, "strict_activity": true, "package_limit": 0},
		"caps": [{"products": ["X"], "most": 2}, {"products": ["X", "Y"], "most": 2, "bidders": ["south"]}],
		"links": [{"product": "Y", "next_to": "X", "end": "last"}], "shared_rounds": [["X", "Z"]], "assignment_order": ["Z", "X"]`,
		`"points": 25}`, `"points": 25}, {"id": "Z", "supply": 2, "opening_price": 1, "blocks": ["low, Z", "=Z"]}`,
		`"prices": {"X": 1000, "Y": 600}, `, "", `"prices": {"X": 1200, "Y": 600}`, `"percent": 12.5`).Replace(wholeFile)
	script, _, err := read(t, Options{}, files{"": text})
	if err != nil {
		t.Fatal(err)
	}
	for form, other := range copies(t, script.File()) {
		if diff := cmp.Diff(asJSON(t, script.File()), asJSON(t, other.File())); diff != "" {
			t.Errorf("%s: %s", form, diff)
		}
	}
}

var awkwardNames = rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{
	"=", "+", "-", "@", "'", `"`, " ", "\u00a0", "\uFEFF", ",", ";", "|", "#", "*", "%", "{", "[", "é", "e\u0301", "a", "A", "0", "1.5", "_", "中",
	"Total", "sum", "Amount", "Bidder", "Random", "Bid", "Price", "Digest", "Product", "Eligibility", "Note:", "#REF!", "sep=", "goods 3", "_x0041_ ",
}), 1, 3), func(parts []string) string { return strings.Join(parts, "") })

func TestAnyNamesAndAmountsReadBack(t *testing.T) {
	distinct := rapid.SliceOfNDistinct(awkwardNames, 1, 4, rapid.ID)
	amounts := rapid.OneOf(rapid.Int64Range(0, 9999), rapid.Int64Range(0, 1<<53), rapid.SampledFrom([]int64{1e15 - 1, 1e15, 9e15, 1 << 53}))
	rapid.Check(t, func(rt *rapid.T) {
		f := &auctionfile.File{Setup: auction.Setup{ID: awkwardNames.Draw(rt, "id"), Rules: auction.Rules{
			Weights: auction.EqualWeights, Decimals: rapid.IntRange(0, auction.MaxDecimals).Draw(rt, "decimals"),
		}}}
		for _, id := range distinct.Draw(rt, "products") {
			f.Products = append(f.Products, auction.Product{ID: id, Supply: 2})
		}
		result := auction.Result{Value: 1<<62 - 1, Decimals: f.Rules.Decimals, Digest: "00e1"}
		for _, bidder := range distinct.Draw(rt, "bidders") {
			p := auction.Package{{Product: rapid.SampledFrom(f.Products).Draw(rt, "product").ID, Quantity: 2}}
			amount := auction.Money(amounts.Draw(rt, "amount"))
			f.Bids = append(f.Bids, auction.Bid{Bidder: bidder, Package: p, Amount: amount})
			if rapid.Bool().Draw(rt, "listed") {
				f.Bidders = append(f.Bidders, auction.Bidder{ID: bidder})
			}
			result.Winners = append(result.Winners, auction.Winner{Bidder: bidder, Package: p, Bid: amount, Price: amount, ExactPrice: big.NewRat(int64(amount), 7)})
		}
		script, err := f.Check(t.Context())
		if err != nil {
			rt.Fatal(err)
		}
		for form, other := range copies(t, f) {
			if diff := cmp.Diff(script.BidSet(), other.BidSet()); diff != "" {
				rt.Fatalf("%s: %s", form, diff)
			}
		}
		for _, format := range []Format{CSV, XLSX} {
			if found := differences(t, format, f.Setup, result, result); found != nil {
				rt.Fatalf("the results as %s differ: %q", format, found)
			}
		}
		var text strings.Builder
		if err := WriteAuction(&text, TSV, f); err != nil {
			rt.Fatal(err)
		}
		for _, cell := range strings.FieldsFunc(text.String(), func(r rune) bool { return r == '\t' || r == '\n' }) {
			if strings.IndexAny(strings.TrimPrefix(cell, `"`), "=+-@") == 0 {
				rt.Fatalf("a spreadsheet would take %q for a formula", cell)
			}
		}
	})
}

func TestDifferences(t *testing.T) {
	setup := auction.Setup{Kind: auction.WholeAuction, Products: []auction.Product{{ID: "A"}, {ID: "B"}}, Rules: auction.Rules{Decimals: 2}}
	result := auction.Result{Value: 5000, Decimals: 2, Digest: "ab", Winners: []auction.Winner{{
		Bidder: "north", Package: auction.Package{{Product: "A", Quantity: 2}}, Bid: 2800, VickreyPrice: 1400, ExactPrice: big.NewRat(3501, 2), Price: 1751,
		Assigned: &auction.Assigned{Blocks: []string{"A1", "A2"}, AssignmentPrice: 49, FinalPrice: 1800},
	}}}
	for table, want := range map[string][]string{
		"Gagnant;Prix de base;Prix final\nNORTH;17,51 $;18 $\nsouth;;\nTotal;17,51 $;18 $": nil,
		"Winner,A,B,Blocks,Price\nnorth,2,,A2 + A1,17.51\nsouth,0,0,,0":                    nil,
		"Winner,Price\nsouth,0": {
			`row 2: "south": wins nothing, but the table has it as a winner`,
			`"north" wins 2 A for 18.00, but is not in the table`,
		},
		"Winner,Price\nnorth,": {`row 2: "north": wins 2 A, but the table gives it no price`},
		"Bidder,A,B,Blocks,Bid,Vickrey price,Exact price,Price,Assignment price,Final price,Outcome value,Digest\nnorth,1,1,A1,28.01,14.01,1751,17.5,0,18.01,50.01,cd": {
			`row 2: "north": the package is 2 A, but the table has A + B`,
			`row 2: "north": the bid is 28.00, but the table has 28.01`,
			`row 2: "north": the Vickrey price is 14.00, but the table has 14.01`,
			`row 2: "north": the price is 17.51, but the table has 17.50`,
			`row 2: "north": the assignment price is 0.49, but the table has 0.00`,
			`row 2: "north": the final price is 18.00, but the table has 18.01`,
			`row 2: "north": the outcome value is 50.00, but the table has 50.01`,
			`row 2: "north": the exact price is 3501/2, but the table has 1751`,
			`row 2: "north": the list of blocks is A1, A2, but the table has A1`,
			`row 2: "north": the digest is ab, but the table has cd`,
		},
	} {
		path := save(t, "published", func(w io.Writer) error { _, err := io.WriteString(w, table); return err })
		if got := compareWith(t, path, setup, result); !slices.Equal(got, want) {
			t.Errorf("%s\n%s", table, cmp.Diff(want, got))
		}
	}
}
