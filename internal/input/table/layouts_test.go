package table

import (
	"strings"
	"testing"
)

func TestLayoutsOfPackages(t *testing.T) {
	with := func(table string) files { return files{"": sale(0), "bids": table} }
	alone := func(table string) files { return files{"": table} }
	trials := map[string]trial{
		"long, with the amount once":    {in: with("Bidder,Bid ID,Lot,Qty,Amount\nn,1,A,2,9\ns,1,B,1,4\nn,1,B,1,\n"), bids: "n: 2 A + B 9; s: B 4"},
		"long, with an amount each":     {in: with("Bidder,Package,Lot,Qty,Amount\nn,1,A,2,5\nn,1,B,1,4\n"), fault: "a bid has one amount"},
		"long, with a name respelt":     {in: with("Bidder,Package,Lot,Amount\nn,1,A,9\nN,1,B,9\n"), fault: `"N" looks like "n"`},
		"long, with no package":         {in: with("Bidder,Product,Qty,Amount\nn,A,2,9\nn,B,1,9\n"), fault: "--row-per-bid"},
		"long, a bid in each row":       {options: Options{RowPerBid: true}, in: with("Bidder,Product,Qty,Amount\nn,A,2,9\nn,B,1,9\n"), bids: "n: 2 A 9; n: B 9"},
		"a package beside its products": {in: with("Bidder,Package,A,B,Amount\nn,the big one,2,1,9\n"), bids: "n: 2 A + B 9"},
		"names run together":            {in: alone("Bidder,Package,Amount\nn,A,5\ns,B,4\ne,AB,8\n"), fault: `"AB" could be one product or several`},
		"an unknown name":               {in: with("Bidder,Package,Amount\nn,A + C,5\n"), fault: `there is no product "C"`},
		"a mark for several licences":   {in: with("Bidder,A,B,Amount\nn,x,,5\n"), fault: "one or all of the 2 licences"},
		"ticks beside crosses":          {in: alone("Bidder,A,B,Amount\nn,✓,x,5\n"), fault: "the x may mean no"},
		"two files":                     {in: files{"": "Product,Supply\nA,1\nB,1\n", "bids": "Bidder,A,Amount\nn,1,5\n", "bids 2": "Bidder,Package,Bid\ns,B,4\n"}, bids: "n: A 5; s: B 4"},
	}
	for _, text := range []string{"2 A + B", "2xA, B", "B; A x2", "A=2 & b", "2×A and B", "2A+B", "A (2), B", "{2*A, B}"} {
		trials[text] = trial{in: with("Bidder\tPackage\tAmount\nn\t" + text + "\t9\n"), bids: "n: 2 A + B 9"}
	}
	for _, marks := range []string{"x/", "✓/-", "TRUE/FALSE", "yes/no", "Oui/Non"} {
		yes, no, _ := strings.Cut(marks, "/")
		trials[marks] = trial{in: alone(strings.NewReplacer("1", yes, "0", no).Replace("Bidder,A,B,Amount\nn,1,0,5\ns,0,1,4\n")), bids: "n: A 5; s: B 4"}
	}
	try(t, trials)
}

func TestScales(t *testing.T) {
	trials := map[string]trial{}
	for heading, want := range map[string]string{
		"Amount (£m)": "2500000", "Bid in millions": "2500000", "Amount ($000)": "2500", "Amount (£'000)": "2500", "Montant (M€)": "2500000",
		"Amount (k)": "2500", "Bid, USD bn": "2500000000", "Amount (in thousands of dollars)": "2500", "Amount (Mio. EUR)": "2500000",
	} {
		trials[heading] = trial{in: files{"": sale(0), "bids": "Bidder;A;" + heading + "\nn;1;2.5\n"}, bids: "n: A " + want}
	}
	const table = "Bidder;A;Amount\nn;1;28\n"
	for name, text := range map[string]string{"title": "All bids in £ millions\n" + table, "short title": "Bids (£m)\n" + table, "footnote": table + "Note: figures in thousands\n"} {
		trials[name] = trial{in: files{"": text}, fault: "--amounts-in"}
		trials[name+", settled"] = trial{options: Options{AmountsIn: "thousands"}, in: files{"": text}, bids: "n: A 28000"}
	}
	trials["a sum in a title"] = trial{in: files{"": "A sale that raised 2 million dollars in 2000\n" + table}, bids: "n: A 28"}
	trials["a suffix"] = trial{in: files{"": "Bidder;A;Amount\nn;1;£2.5m\ns;1;900k\n"}, bids: "n: A 2500000; s: A 900000"}
	try(t, trials)
}

func TestColumnsThatAreNotUnderstood(t *testing.T) {
	table := func(heading, first, second string) files {
		return files{"": "Bidder,A,B," + heading + ",Amount\nn,1,0," + first + ",28\ns,0,1," + second + ",20\n"}
	}
	const both = "n: A 28; s: B 20"
	try(t, map[string]trial{
		"remarks":                          {in: table("Remarks", "late", "by phone"), fault: "different of each row"},
		"free text":                        {in: table("Hinweis", "kam per Post", ""), fault: "only some rows"},
		"one status for all":               {in: table("Status", "Live", "Live"), bids: both},
		"how the bids fared":               {in: table("Status", "Won", "Lost"), bids: both},
		"a country":                        {in: table("Country", "UK", "FR"), bids: both},
		"a status in any language":         {in: table("Stato", "ritirata", "valida"), fault: `--only "Stato=VALUE"`},
		"a filter":                         {options: Options{Only: []string{"stato=VALIDA"}}, in: table("Stato", "ritirata", "valida"), bids: "s: B 20"},
		"a filter that leaves none":        {options: Options{Only: []string{"Stato=x"}}, in: table("Stato", "ritirata", "valida"), fault: "would leave none"},
		"a misspelt filter":                {options: Options{Only: []string{"Remark=late"}}, in: table("Remarks", "late", "late"), fault: `no table has a column "Remark"`},
		"a remark that withdraws":          {in: table("Remarks", "withdrawn on Monday", ""), fault: "--struck skip"},
		"a flag among the products":        {in: table("New entrant", "1", "0"), fault: "may not be a product"},
		"a flag in words":                  {in: table("Sponsored", "yes", "no"), fault: "may not be a product"},
		"a product with a word for a name": {in: files{"": "Bidder,A,B,Rural,Amount\nn,1,0,1,28\ns,0,0,1,20\n"}, bids: "n: A + Rural 28; s: Rural 20"},
		"a price under another name":       {in: files{"": "Product,Supply,Floor\nA,1,8\n", "bids": "Bidder,A,Amount\nn,1,9\n"}, fault: `--column "opening_price=Floor"`},
		"a cap among the products":         {in: files{"": "Product,Supply,Reserve,Cap\nA,2,8,1\n", "bids": "Bidder,A,Amount\nn,1,9\n"}, fault: "looks like a rule"},
		"a total of the products":          {in: files{"": "Product,Supply\nA,1\nB,1\nSumme,2\n", "bids": "Bidder,A,B,Amount\nn,1,0,9\n"}, fault: "--totals skip"},
		"a bidder with a sum and more":     {in: files{"": "Bidder,A,B,Amount\ne,1,0,3\nn,0,1,4\ne,1,1,7\n"}, bids: "e: A 3; n: B 4; e: A + B 7"},
	})
}
