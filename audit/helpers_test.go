package audit_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// lots makes a package with a letter for each licence, such as "XXY".
func lots(letters string) auction.Package {
	quantities := map[string]int{}
	for _, letter := range letters {
		quantities[string(letter)]++
	}
	return auction.NewPackage(quantities)
}

func won(bidder, letters string, price auction.Money) audit.Winner {
	return audit.Winner{Bidder: bidder, Package: lots(letters), Price: &price}
}

func parse(t testing.TB, text []byte) *auctionfile.File {
	t.Helper()
	file, err := auctionfile.Parse(auctionfile.Source{Name: "file", Data: text})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func example(t testing.TB, name string) *auctionfile.File { return parse(t, testlog.Example(t, name)) }

func inputOf(t testing.TB, file *auctionfile.File, winners ...audit.Winner) audit.Input {
	t.Helper()
	var text bytes.Buffer
	if err := file.Write(&text); err != nil {
		t.Fatal(err)
	}
	return audit.Input{Auction: text.Bytes(), Winners: winners}
}

// rightWinners returns all figures of a lawful file's own result.
func rightWinners(t testing.TB, file *auctionfile.File) (winners []audit.Winner) {
	t.Helper()
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	result, err := script.Solve(t.Context(), clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, w := range result.Winners {
		published := audit.Winner{
			Bidder: w.Bidder, Package: w.Package, Price: &w.Price,
			Bid: &w.Bid, VickreyPrice: &w.VickreyPrice, ExactPrice: w.ExactPrice,
		}
		if w.Assigned != nil {
			published.FinalPrice = &w.FinalPrice
			published.Assignments = []audit.Assignment{{Blocks: w.Blocks, Price: &w.AssignmentPrice}}
		}
		winners = append(winners, published)
	}
	return winners
}

func jsonOf(t testing.TB, r *audit.Report) string {
	t.Helper()
	text, err := json.MarshalIndent(r, "", " ")
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func prove(t testing.TB, input audit.Input) (*audit.Report, []byte) {
	t.Helper()
	var proof bytes.Buffer
	report, err := audit.Run(t.Context(), input, audit.Options{Proof: &proof})
	if err != nil {
		t.Fatal(err)
	}
	return report, proof.Bytes()
}

// run also checks that the audit's proof gives the same report.
func run(t testing.TB, input audit.Input) *audit.Report {
	t.Helper()
	report, proof := prove(t, input)
	proved, err := audit.Verify(t.Context(), input, bytes.NewReader(proof))
	if err != nil {
		t.Fatalf("%v\n%s", err, input.Auction)
	}
	if diff := cmp.Diff(jsonOf(t, report), jsonOf(t, proved)); diff != "" {
		t.Fatalf("the proof gives another report:\n%s", diff)
	}
	return report
}

// withSetting takes the value as JSON, and shares no memory with the rules that it is given.
func withSetting(t testing.TB, rules auction.Rules, name, value string) (changed auction.Rules) {
	t.Helper()
	text, err := json.Marshal(rules)
	for _, text := range [][]byte{text, []byte(`{"` + name + `":` + value + `}`)} {
		if err == nil {
			err = json.Unmarshal(text, &changed)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return changed
}
