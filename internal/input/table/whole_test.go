package table

import (
	"maps"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

const wholeFile = `{"id": "w", "seed": "s", "rules": {"weights": "opening"},
"products": [{"id": "X", "supply": 2, "opening_price": 1000, "points": 50, "blocks": ["X-1", "X-2"]}, {"id": "Y", "supply": 1, "opening_price": 600, "points": 25}],
"bidders": [{"id": "north", "eligibility": 100}, {"id": "south", "eligibility": 75}],
"clock": [{"prices": {"X": 1000, "Y": 600}, "bids": {"north": {"X": 2}, "south": {"X": 1, "Y": 1}}},
	{"prices": {"X": 1200, "Y": 600}, "bids": {"north": {"X": 1}, "south": {"X": 1, "Y": 1}}}],
"supplementary": [{"bidder": "north", "package": {"X": 1}, "amount": 1500}],
"assignment": [{"product": "X", "bids": [{"bidder": "south", "blocks": ["X-2"], "amount": 30}]}]}`

func wholeTables(changes files) files {
	in := files{
		"":              "Product,Supply,Opening bid ($),Points,Blocks\nX,2,\"$1,000\",50,X-1 X-2\nY,1,$600,25,\nTotal,3,,,\n",
		"bidders":       "Bidder,Initial eligibility\nnorth,100\nsouth,75\n",
		"clock":         "Round,Bidder,X,Y,Amount\n1,north,2,,2000\n1,south,1,1,1600\nTotal,,3,1,3600\n2,north,1,,1200\n2,south,1,1,1800\n",
		"prices":        "Round,X,Y\n1,1000,600\n2,1200,600\n",
		"supplementary": "Bidder,X,Y,Amount\nnorth,1,0,1500\n",
		"assignment":    "Bidder,Blocks,Amount\nsouth,x-2,30\n",
	}
	maps.Copy(in, changes)
	maps.DeleteFunc(in, func(_, content string) bool { return content == "" })
	return in
}

func asJSON(t testing.TB, f *auctionfile.File) string {
	var text strings.Builder
	if err := f.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestWholeAuctionFromTables(t *testing.T) {
	want, _, err := read(t, Options{}, files{"": wholeFile})
	if err != nil {
		t.Fatal(err)
	}
	const long = "Ronde;Soumissionnaire;Produit;Quantité;Prix;Admissibilité\n" +
		"Ronde 1;north;X;2;1 000 $;100\nRonde 1;south;X;1;1 000 $;75\nRonde 1;south;Y;1;600 $;75\n" +
		"Ronde 2;north;X;1;1 200 $;100\nRonde 2;south;X;1;1 200 $;75\nRonde 2;south;Y;1;600 $;75\n"
	for name, changes := range map[string]files{
		"a column for each product": nil,
		"a row for each product":    {"clock": long, "prices": long, "bidders": ""},
		"units and capitals":        {"prices": "Round,X,Y\n-,$,$\n1,1000,600\n2,1200,600\n", "supplementary": "Bidder,X,Y,Amount\nNORTH,1,0,1500\n"},
		"blocks left out":           {"": "Produit;Offre;Prix d’ouverture;Points\nX;2;1000;50\nY;1;600;25\n"},
		"over an auction file":      {"": strings.ReplaceAll(wholeFile, "1200", "1300"), "bidders": ""},
	} {
		t.Run(name, func(t *testing.T) {
			got, _, err := read(t, Options{}, wholeTables(changes))
			if err != nil {
				t.Fatal(err)
			}
			f := got.File()
			f.ID, f.Seed, f.Rules.Weights = "w", "s", "opening"
			if diff := cmp.Diff(asJSON(t, want.File()), asJSON(t, f)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestFaultsOfAWholeAuction(t *testing.T) {
	const clock = "Round,Bidder,X,Y\n1,north,2,0\n1,south,1,1\n"
	trials := map[string]trial{}
	for fault, changes := range map[string]files{
		"prices.in: there are no prices for round 2":             {"prices": "Round,X,Y\n1,1000,600\n"},
		"row 3 has the prices of this round already":             {"prices": "Round,X,Y\n1,1000,600\n2,1200,600\n2,1300,600\n"},
		`product "X" has a clock price of 1,200`:                 {"clock": clock + "2,north,1,0\n", "prices": "Round,Product,Price\n2,X,1200\n2,X,1300\n"},
		"clock.in: there are no bids for round 2 of 2":           {"clock": clock},
		"prices.in, row 3":                                       {"clock": clock + "2,north,1,0\n", "prices": "Round,X,Y\n1,1000,600\n2,1200,700\n"},
		`"1200" is not the row's value at the prices of round 2`: {"prices": "Round,X,Y\n1,1000,600\n2,1250,600\n"},
		`row 2 has the bid of "north" in round 1 already`:        {"clock": clock + "1,north,1,0\n"},
		"clock.in, row 4":                                        {"clock": clock + "2,south,2,1\n"},
		`clock.in, row 5: there is no bidder "nort"`:             {"clock": clock + "\n2,nort,1,0\n"},
		"rounds count from 1":                                    {"clock": clock + "0,north,1,0\n"},
		"give it with --bidders":                                 {"bidders": ""},
		"--column eligibility=HEADING":                           {"bidders": "Bidder\nnorth\nsouth\n"},
		`bidders.in, row 3, column A ("Bidder")`:                 {"bidders": "Bidder,Eligibility\nnorth,100\nnorth,75\n"},
		"supplementary.in, row 2":                                {"supplementary": "Bidder,X,Y,Amount\nnorth,2,0,9000\n"},
		`there is no block "X-3"`:                                {"assignment": "Bidder,Blocks,Amount\nsouth,X-3,30\n"},
		`--column "supply=Blocks"`:                               {"": "Product,Blocks\nX,2\n"},
		"needs clock bids: give them with --clock":               {"": `{"id": "w"}`, "clock": ""},
		"is a sealed set of bids, which takes no table":          {"bids": "Bidder,X,Amount\n"},
	} {
		trials[fault] = trial{in: wholeTables(changes), fault: fault}
	}
	try(t, trials)
}

func TestARoundInWhichNobodyBidReadsBack(t *testing.T) {
	const setup = `{"id": "w", "products": [{"id": "X", "supply": 1, "opening_price": 10}], "bidders": [{"id": "n"}, {"id": "s"}], `
	for _, clock := range []string{`"clock": [{}]}`, `"clock": [{"bids": {"n": {"X": 1}, "s": {"X": 1}}}, {}]}`} {
		script, _, err := read(t, Options{}, files{"": setup + clock})
		if err != nil {
			t.Fatal(err)
		}
		want := solve(t, script).Digest
		for form, again := range copies(t, script.File()) {
			if got := solve(t, again).Digest; got != want {
				t.Errorf("%s as %s: got the digest %s, want %s", clock, form, got, want)
			}
		}
	}
}

func TestSettingsAreReadStrictly(t *testing.T) {
	book := func(setting, value string) files {
		return files{"": xlsx(t, testSheet{"Bids", false, [][]any{{"Bidder", "A", "Amount"}, {"n", 1, 5}}},
			testSheet{"Settings", false, [][]any{{"Setting", "Value"}, {setting, value}}})}
	}
	try(t, map[string]trial{
		"another letter case": {in: book("caps", `{"products":["A"],"most":1,"MOST":2}`), fault: `MOST: there is no such field; letter case counts`},
		"a repeated field":    {in: book("caps", `{"products":["A"],"most":1,"most":2}`), fault: `most: the field is given twice`},
		"a missing field":     {in: book("caps", `{"products":["A"]}`), fault: `the field "most" is missing`},
		"two items":           {in: book("caps", `{"products":["A"],"most":1} {}`), fault: `expected the end of the cell`},
		"a slip in a name":    {in: book("weighs", "equal"), fault: `did you mean "weights"?`},
		"no such value":       {in: book("Stage", "final"), fault: `"final" is neither "allocation" nor "assignment"`},
		"decimals":            {in: book("rules.decimals", "2"), bids: "n: A 5.00"},
	})
}

func TestRandomNumbersOfAWholeAuction(t *testing.T) {
	text := strings.NewReplacer(`"amount": 1500`, `"amount": 1500, "random": 5`, `"amount": 30`, `"amount": 30, "random": 0`,
		`{"prices": {"X": 1200`, `{"random": {"south": 7}, "prices": {"X": 1200`).Replace(wholeFile)
	want, _, err := read(t, Options{}, files{"": text})
	if err != nil {
		t.Fatal(err)
	}
	const long = "Round,Bidder,Product,Qty,Random number\n1,north,X,2,\n1,south,X,1,\n1,south,Y,1,\n" +
		"2,north,X,1,\n2,south,X,1,7\n2,south,Y,1,"
	forms := copies(t, want.File())
	for _, last := range []string{"", "7"} {
		// The tables take the place of the file's own numbers.
		forms["rows that end in 7,"+last], _, err = read(t, Options{}, files{
			"":              strings.Replace(text, `"south": 7`, `"north": 1`, 1),
			"clock":         long + last,
			"supplementary": "Bidder,X,Y,Amount,Tie-break\nnorth,1,0,1500,5\n",
			"assignment":    "Bidder,Blocks,Amount,Random\nsouth,X-2,30,0\n",
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	for form, got := range forms {
		if diff := cmp.Diff(asJSON(t, want.File()), asJSON(t, got.File())); diff != "" {
			t.Errorf("%s: %s", form, diff)
		}
	}
	try(t, map[string]trial{
		"two for a clock bid": {in: wholeTables(files{"clock": long + "8"}), fault: "the random number 7, and a bid has one"},
		"for some supplementary bids": {fault: "other bids have a random number", in: wholeTables(files{
			"supplementary": "Bidder,X,Y,Amount,Random\nnorth,1,0,1500,5\nsouth,1,1,1900,\n"})},
		"a fraction": {fault: `"0.25" is not a whole number`, in: wholeTables(files{
			"assignment": "Bidder,Blocks,Amount,Random\nsouth,X-2,30,0.25\n"})},
	})
}

func TestAKnownBidderMayBeRespeltWithinABid(t *testing.T) {
	script, _, err := read(t, Options{}, wholeTables(files{
		"supplementary": "Bidder,Package,Lot,Amount\nsouth,1,X,1900\nSOUTH,1,Y,1900\n",
	}))
	if err != nil {
		t.Fatal(err)
	}
	if bids := script.File().Supplementary; len(bids) != 1 || bids[0].Package.String() != "X + Y" {
		t.Errorf("got %v, want one bid on X + Y", bids)
	}
}
