package table

import (
	"bytes"
	"math/big"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

var machineNumber = regexp.MustCompile(`^\d{1,30}(\.\d{0,30})?(e[+-]?\d{1,2})?$`)

// FuzzNumeral has math/big read the spellings that it knows too.
func FuzzNumeral(f *testing.F) {
	for _, text := range []string{"$1,234,000.00", "1 234 000,00 $", "28e+06", "(1'000)", "0.995", "10.50e-1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		n, err := parseNumeral(text)
		if !machineNumber.MatchString(text) {
			return
		}
		want, _ := new(big.Rat).SetString(text)
		if err != nil || n.with('.').rat().Cmp(want) != 0 {
			t.Fatalf("%q is read as %v, %v", text, n, err)
		}
		if got := n.with('.').round(2).rat().FloatString(2); got != want.FloatString(2) {
			t.Fatalf("%q is rounded to %s", text, got)
		}
	})
}

func readInput(t *testing.T, data []byte) (*auctionfile.Script, error) {
	script, _, err := readPaths(t, Options{Stdin: bytes.NewReader(data)}, "-", nil)
	return script, err
}

// FuzzAlone reads a table or a CATS file, and wants what it accepts to read back the same.
func FuzzAlone(f *testing.F) {
	f.Add([]byte("Title\nBidder;A;B;Montant ($);Random\n;-;-;$;\n'=n;1;;1 234,50 $;7\ns;1;1;28E+06;8\nTotal;2;1;28001234,5;\nSource: none"))
	f.Add([]byte("Bidder;Lots;Amount;Ref\nn;(1, 2);5;r1\ns;2;4;r2\ne;Lot 03 + 1 A;3;r3\n"))
	f.Add([]byte("% c\ngoods 2\nbids 3\ndummy 3\n0 1.5 0 2 3 #\n1 -nan 1 #\n2 2e1 1 2 4 #\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		script, err := readInput(t, data)
		if err != nil || len(script.File().Bids) == 0 || (auctionfile.Source{Data: data}).IsJSON() {
			return
		}
		var text bytes.Buffer
		if err := WriteAuction(&text, CSV, script.File()); err != nil {
			t.Fatal(err)
		}
		again, err := readInput(t, text.Bytes())
		if err != nil {
			t.Fatalf("%v in\n%s", err, &text)
		}
		if diff := cmp.Diff(script.BidSet().Bids, again.BidSet().Bids); diff != "" {
			t.Fatalf("%s in\n%s", diff, &text)
		}
	})
}

// FuzzTables changes one table of a whole auction, or its published results.
func FuzzTables(f *testing.F) {
	tables := wholeTables(files{
		"settings": "Setting,Value\nid,w\nincrement,2.5%\nprice step,1\n" + `caps,"{""products"":[""X""],""most"":2}"`,
		"results":  "Winner,X,Y,Blocks,Price,Exact price\nnorth,1,,X-1,1000,2000/2\n",
	})
	tables["products"] = tables[""]
	for i, k := range allKinds {
		f.Add(uint8(i), tables[k.name])
	}
	f.Fuzz(func(t *testing.T, which uint8, text string) {
		changed := allKinds[int(which)%len(allKinds)]
		r, _ := NewReader(Options{Stdin: strings.NewReader(`{"id": "w"}`)})
		paths := map[string][]string{}
		for _, k := range allKinds {
			content := tables[k.name]
			if k == changed {
				content = text
			}
			if b, err := r.openText(k.name, content); err == nil && content != "" {
				paths[k.name], r.books[k.name] = []string{k.name}, b
			}
		}
		file, err := r.Auction(t.Context(), "-", paths)
		if err != nil {
			return
		}
		if _, err := file.Check(t.Context()); err != nil && !strings.Contains(err.Error(), ": ") {
			t.Fatalf("the refusal %q names no place", err)
		}
		if e, err := r.Expected(t.Context(), paths["results"], file.WithDefaults()); err == nil {
			stranger := auction.Winner{Bidder: "\x00", ExactPrice: new(big.Rat)}
			if len(e.Differences(auction.Result{Winners: []auction.Winner{stranger}})) == 0 {
				t.Fatal("a winner that no table can name goes unnoticed")
			}
		}
	})
}
