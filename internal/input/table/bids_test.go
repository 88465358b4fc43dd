package table

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/coreclock/coreclock/auction"
)

// sale has products A and B, and so many decimals.
func sale(decimals int) string {
	return fmt.Sprintf(`{"id": "sale", "rules": {"decimals": %d, "weights": "equal"}, "products": [{"id": "A", "supply": 2}, {"id": "B", "supply": 1}]}`, decimals)
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const (
		clean  = "Bidder,A,B,Amount\nQuébec,1,0,1234000\nsouth,1,1,28000000\neast,0,1,950.50\n"
		french = "Soumissionnaire;A;B;Montant de l’offre ($ CA)\r\nQuébec;1;;1\u00a0234\u00a0000,00\u00a0$\r\nsouth;1;1;28E+06\r\neast;;1;950,50 $\r\n"
		want   = "Québec: A 1234000.00; south: A + B 28000000.00; east: B 950.50"
	)
	encode := func(e encoding.Encoding, text string) string {
		data, err := e.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	rows := [][]any{{"Bidder", "A", "B", "Amount"}, {"Québec", 1, nil, "$1,234,000.00"}, {"south", 1, 1, raw("2.8E+7")}, {"east", nil, 1, raw("950.50000000000011")}}
	trials := map[string]trial{}
	for name, c := range map[string]struct{ table, note string }{
		"clean":            {clean, ""},
		"byte-order mark":  {"\uFEFF" + clean, ""},
		"UTF-16 with tabs": {encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t")), ""},
		"UTF-16 unmarked":  {encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), ""},
		"French":           {french, `row 3, column D ("Montant de l’offre ($ CA)"): "28E+06" is taken as exact`},
		"Windows-1252":     {encode(charmap.Windows1252, french), "read as windows-1252"},
		"accent apart":     {swap("é", "e\u0301"), ""},
		"dollars":          {swap("1234000", `"$1,234,000.00"`), ""},
		"two languages":    {swap("Bidder", "Bidder / Soumissionnaire", "Amount", "\"Amount ($)\nMontant ($)\""), ""},
		"stray spaces":     {swap(",", " , ", "Bidder", " BIDDER", "Amount", "bid_amount\u00a0"), ""},
		"dashes":           {swap(",0,", ", - ,", ",1,1,", ",1.0,1.00,"), ""},
		"title":            {"Sale of 2024, sealed bids\n\nBidder:,all\n" + clean, `the header is row 4; passed over "Sale of 2024, sealed bids", "Bidder:, all"`},
		"empty rows":       {swap("\n", ",,\n,,,\n\n"), ""},
		"units":            {swap("Amount\n", "Amount\n,-,-,$\n"), ""},
		"spanning heading": {swap("A,B,Amount\n", "Products,,Amount\n,A,B,\n"), ""},
		"repeated header":  {swap("east", "Bidder,A,B,Amount\neast"), ""},
		"footnotes":        {clean + "\nSource: the regulator\nAll amounts are final.\n", `passed over "Source: the regulator", "All amounts are final."`},
		"totals":           {clean + "TOTAL:,2,2,\"29,234,950.50\"\n", "the totals in row 5"},
		"unlabelled total": {clean + ",,,29234950.5\n", "the totals in row 5"},
		"total of amounts": {clean + "Total,,,29234951\n", "the totals in row 5"},
		"subtotals":        {swap("south", "Québec Total,1,0,1234000\nsouth") + "Grand Total,2,2,29234950.5\n", "the totals in rows 3, 6"},
		"other columns":    {",Bid #,Bidder,A,B,Amount,Price,Why\n0,7,Québec,1,0,1234000,5,so\n1,8,south,1,1,28000000,6,so\n2,9,east,0,1,950.5,7,so\n", `ignored columns B ("Bid #"), G ("Price"), H ("Why"), A`},
		"workbook": {xlsx(t, testSheet{"Read me", false, [][]any{{"About"}}}, testSheet{"Old", true, rows[:2]},
			testSheet{"Final", false, append(rows, []any{"Total", formula("SUM(B2:B4)"), nil, formula("SUM(D2:D4)")})}), "the totals in row 5"},
	} {
		trials[name] = trial{in: files{"": sale(2), "bids": c.table}, bids: want, note: c.note}
		trials[name+", alone"] = trial{in: files{"": c.table}, bids: strings.NewReplacer(".00", ".0", ".50", ".5").Replace(want), note: c.note}
	}
	try(t, trials)
}

func TestAmounts(t *testing.T) {
	point, comma := Options{DecimalMark: "point"}, Options{DecimalMark: "comma"}
	trials := map[string]trial{}
	for i, c := range []struct {
		cell     any
		decimals int
		options  Options
		// want is the amount, or else what follows the cell's place in the refusal.
		want string
	}{
		{"1,234", 0, Options{}, "1234"},
		{"1,234", 2, Options{}, `"1,234" is ambiguous: it is 1234 with --decimal-mark point, and 1.234 with --decimal-mark comma`},
		{"1.000", 0, Options{}, `"1.000" is ambiguous: it is 1000 with --decimal-mark comma, and 1 with --decimal-mark point`},
		{"1,234", 3, point, "1234.000"},
		{"1,234", 3, comma, "1.234"},
		{"$1,234", 2, Options{}, "1234.00"},
		{"1,234 $", 2, Options{}, `"1,234 $" is ambiguous`},
		{"0,234", 3, Options{}, "0.234"},
		{"12,5", 1, point, `"12,5" is not written with a decimal point`},
		{"1.234.567,89 €", 2, Options{}, "1234567.89"},
		{"CHF 1’234.50", 2, Options{}, "1234.50"},
		{"1\u202f234,567", 3, Options{}, "1234.567"},
		{"C$ １２", 0, Options{}, "12"},
		{" $ -   ", 0, Options{}, "0"},
		{"1,234E+03", 0, Options{}, "1234"},
		{"1.23456789012E+11", 0, Options{}, "123456789012"},
		{"90071992547409.91", 2, Options{}, "90071992547409.91"},
		{"9007199254740993", 0, Options{}, `"9007199254740993" is over the limit of 9,007,199,254,740,992`},
		{"1e400", 0, Options{TrustRounded: true}, `"1e400" is over the limit`},
		{"1.23457E+09", 0, Options{}, `"1.23457E+09" is how a spreadsheet shortens a longer number, so digits may be lost: save it again with all of them, or give --trust-rounded`},
		{"1,2E+11", 0, Options{}, `"1,2E+11" is how a spreadsheet shortens`},
		{"1.23457E+11", 0, Options{TrustRounded: true}, "123457000000"},
		{"12.345", 2, point, `"12.345" has 3 decimals, and the auction has 2: set that with --decimals, or round to it with --round-amounts`},
		{"9.9950", 2, Options{Round: true}, "10.00"},
		{"0.004", 2, Options{Round: true}, "0.00"},
		{"12.5", 0, Options{Decimals: new(1)}, "12.5"},
		{"(1,200.00)", 2, Options{}, `"(1,200.00)" is negative`},
		{"$−5", 0, Options{}, `"$−5" is negative`},
		{"12 M$", 0, Options{}, "12000000"},
		{"1,23,456", 0, Options{}, "123456"},
		{"Rs. 12,34,56,789.50", 2, Options{}, "123456789.50"},
		{"123,45,678", 0, Options{}, `"123,45,678" is not a number`},
		{"1,23,45", 0, Options{}, `"1,23,45" is not a number`},
		{"1 2", 0, Options{}, `"1 2" is not a number`},
		{"10²", 0, Options{}, `"10²" is not a number`},
		{"NaN", 0, Options{}, `"NaN" is not a number`},
		{"########", 0, Options{}, `"########" is not a number`},
		{"", 0, Options{}, "the cell is empty"},
		{raw("1.234"), 3, comma, "1.234"},
		{raw("0.28999999999999998"), 2, Options{}, "0.29"},
		{raw("9007199254740991"), 0, Options{}, "9007199254740991"},
		{raw("9.00719925474099E+15"), 0, Options{}, `"9.00719925474099E+15" may be rounded, since a spreadsheet keeps 15 digits`},
		{raw("90071992547409.9"), 2, Options{}, `"90071992547409.9" may be rounded`},
		{formula("1+1"), 0, Options{}, "the workbook holds a formula but not its result"},
	} {
		table := fmt.Sprintf("Bidder\tA\tAmount\nn\t1\t%v\n", c.cell)
		if _, isText := c.cell.(string); !isText {
			table = xlsx(t, testSheet{"S", false, [][]any{{"Bidder", "A", "Amount"}, {"n", 1, c.cell}}})
		}
		next := trial{options: c.options, in: files{"": sale(c.decimals), "bids": table}, bids: "n: A " + c.want}
		if !isDigits(c.want[:1]) {
			next.fault = `row 2, column C ("Amount"): ` + c.want
		}
		trials[fmt.Sprint(i, " ", c.cell)] = next
	}
	try(t, trials)
}

func TestColumnsAndRows(t *testing.T) {
	with := func(table string) files { return files{"": sale(0), "bids": table} }
	alone := func(table string) files { return files{"": table} }
	const head = "Bidder,A,B,Amount\n"
	var wide strings.Builder
	for i := range auction.MaxCatalogue + 1 {
		fmt.Fprintf(&wide, ",P%d", i)
	}
	try(t, map[string]trial{
		"another cell settles the mark": {in: alone("Bidder;A;Bid\nn;1;1,234\ns;1;2,5\n"), bids: "n: A 1.234; s: A 2.500"},
		"cells disagree on the mark":    {in: alone("Bidder;A;Bid\nn;1;1,234\ns;1;2,5\ne;1;2.5\n"), fault: "row 2, column C"},
		"decimals may be in play":       {in: alone("Bidder;A;Bid\nn;1;1,234\n"), fault: "--decimal-mark point"},
		"assumptions are told": {in: alone("Bidder,A,Bid\nn,1,2.50\n"), bids: "n: A 2.5",
			note: "assumed 1 product with a supply of 1 and no opening price; equal weights; 1 decimal (inferred"},
		"a row for each product": {in: alone("Bidder,Product,Qty,Bid\nn,A,1,5\ns,B,1,4\n"), bids: "n: A 5; s: B 4"},
		"noise of a double":      {in: alone("Bidder,A,Bid\nn,1,0.30000000000000004\n"), fault: "--round-amounts"},
		"two currencies":         {in: with(head + "n,1,0,$5\ns,1,0,6 €\n"), bids: "n: A 5; s: A 6", note: "another currency"},
		"bids for nothing":       {in: alone(head + "n,0,0,10\nn,1,0,3\ns,,,10\n"), bids: "n: A 3", note: "skipped 2 bids for nothing (an empty package), in rows 2, 4"},
		"a product called 1":     {in: alone("Bidder,0,1,2,Bid\nn,1,1,,5\nBidder,0,1,2,Bid\ns,,1,,4\n"), bids: "n: 0 + 1 5; s: 1 4", note: `ignored column D ("2")`},
		"random numbers":         {in: with("Random number,Amount,b,Qty A,Bidder\n7,5,1,2,n\n"), bids: "n: 2 A + B 5 #7"},
		"some random number":     {in: with("Bidder,A,B,Amount,Random\nn,1,0,5,7\ns,1,0,5,\n"), fault: `row 3, column E ("Random"): the cell is empty`},
		"named columns": {options: Options{Columns: []string{"bidder=who", "amount=Gebot", "B=Band"}, Ignored: []string{"random"}},
			in: with("Who;A;Band;Amount;Gebot;Random\nn;1;1;9;5;7\n"), bids: "n: A + B 5", note: `ignored columns D ("Amount"), F ("Random")`},
		"misspelt heading in a flag": {options: Options{Columns: []string{"amount=Gebot"}}, in: with(head), fault: `no table has a column "Gebot"`},
		"misspelt role":              {options: Options{Columns: []string{"amont=A"}}, in: with(head), fault: `"amont" is neither a product nor a role`},
		"no amount":                  {in: with("Bidder,A,B,Gebot\n"), fault: "--column amount=HEADING"},
		"amounts in millions":        {in: with(head + ",,,millions\nn,1,0,5\n"), bids: "n: A 5000000"},
		"two amounts":                {in: with("Bidder,A,B,Bid,Price\n"), fault: `D ("Bid") and E ("Price") could both be the amount`},
		"product twice":              {in: with("Bidder,A,a,Amount\n"), fault: `both for product "A"`},
		"misspelt product":           {in: with("Bidder,A,BB,Amount\nn,1,1,5\n"), fault: `join them with --column "B=BB"`},
		"absent product":             {in: with("Bidder,A,Amount\nn,1,5\n"), bids: "n: A 5", note: `no column for product "B"`},
		"quantity in a table alone":  {in: alone(head + "n,2,0,5\n"), fault: `row 2, column B ("A"): "2" is not 0 or 1`},
		"fractional quantity":        {in: with(head + "n,0.5,0,5\n"), fault: `row 2, column B ("A"): "0.5" is not a whole number`},
		"over the supply":            {in: with(head + "n,1,0,5\n\nn,3,0,5\n"), fault: "bids.in, row 4"},
		"commas without quotes":      {in: with(head + "n,1,0,1,234\n"), fault: "row 2, column E: the row has more cells"},
		"commas spill into notes":    {in: with("Bidder,A,B,Amount,Notes\nn,1,0,1,234,\n"), fault: "the row has more cells"},
		"cut off in a row":           {in: with(head + "n,1,0,5\ns,1"), fault: `row 3, column D ("Amount"): the cell is empty`},
		"cut off after a name":       {in: with(head + "n co,1,0,5\nn co"), fault: "row 3"},
		"no bidder":                  {in: with(head + "n,1,0,5\n,0,1,6\n"), fault: `row 3, column A ("Bidder")`},
		"error for a bidder":         {in: with(head + "#REF!,1,0,5\n"), fault: "a spreadsheet's error"},
		"twin names":                 {in: with(head + "North,1,0,5\nnorth,0,1,5\n"), bids: "North: A 5; north: B 5", note: "taken as two bidders"},
		"Total does not add up":      {in: with(head + "n,1,0,5\nTotal,0,1,6\n"), fault: "--totals keep"},
		"Total is a name":            {options: Options{Totals: "keep"}, in: with(head + "n,1,0,5\nTotal,1,0,5\n"), bids: "n: A 5; Total: A 5"},
		"Total is a total":           {options: Options{Totals: "skip"}, in: with(head + "n,1,0,5\nTotal,1,0,6\n"), bids: "n: A 5"},
		"Total in a name":            {in: with(head + "n,1,0,5\nTotal Telecom,1,0,5\n"), bids: "n: A 5; Total Telecom: A 5"},
		"two tables":                 {in: with(head + "n,1,0,5\n\nBidder,A,B,Amount,Random\ns,1,0,5,7\n"), fault: "row 5"},
		"Idaho":                      {in: alone("No,Bidder,ID,Bid\n0,n,1,5\n1,s,1,6\n2,e,1,7\n"), bids: "n: ID 5; s: ID 6; e: ID 7", note: `column A ("No")`},
		"decimals move a file's point": {options: Options{Decimals: new(2)}, in: files{"": `{"id": "a", "products": [{"id": "A", "supply": 1, "opening_price": 100}]}`, "bids": "Bidder,A,Bid\nn,1,2.5"},
			bids: "n: A 2.50", note: `the opening price of "A" is 1.00`},
		"header only": {in: with(head), note: "no bids below the header"},
		"prose":       {in: alone("hello\n"), fault: "not an auction file (JSON), a table"},
		"too many products": {in: alone("Bidder,Amount" + wide.String() + "\nn,5" + strings.Repeat(",1", auction.MaxCatalogue+1)),
			fault: "2001 product columns, and the limit is 2000"},
		"two sheets fit": {in: with(xlsx(t, testSheet{"May", false, [][]any{{"Bidder", "Bid"}}}, testSheet{"June", false, [][]any{{"Bidder", "Bid"}}})),
			fault: `bids.in#May"`},
	})
}

func TestCATS(t *testing.T) {
	cats := func(bids ...string) files {
		return files{"": fmt.Sprintf("%%%% A comment\r\n\r\ngoods 3\r\nbids %d\r\ndummy 4\r\n\r\n%s\r\n", len(bids), strings.Join(bids, "\r\n"))}
	}
	try(t, map[string]trial{
		"a dummy good is a bidder": {in: cats("0\t1.234\t0\t3\t#", "1 2e-1 2 1 3 #", "2 0 1 #", "3 1.23457e+06 0 4 #"),
			bids: "D3: G0 1.234; D3: G1 + G2 0.200; B2: G1 0.000; D4: G0 1234570.000", note: "4 bids of 3 bidders"},
		"a shared dummy good": {in: cats("0 5 3 4 #", "1 6 0 4 #", "2 7 5 1 3 #", "3 8 3 #"),
			bids: "D4: G3 5; D4: G0 6; D5: G1 + G3 7; B3: G3 8", note: "kept dummy good 3 as a product"},
		"a shared dummy good last": {in: cats("0 5 0 3 6 #", "1 6 1 4 6 #"), bids: "D3: G0 + G6 5; D4: G1 + G6 6"},
		"not a number":             {in: cats("0 -nan 0 3 #", "1 2 1 3 #"), bids: "D3: G1 2", note: `line 7: skipped bid 0, whose amount "-nan"`},
		"only a dummy good":        {in: cats("0 5 3 #", "1 2 1 3 #"), bids: "D3: G1 2", note: "in line 7"},
		"negative":                 {in: cats("0 -5 0 #"), fault: `line 7: the amount "-5" is negative`},
		"decimal comma":            {in: cats("0 1,234 0 #"), fault: "is not a number"},
		"no such good":             {in: cats("0 5 7 #"), fault: `line 7: "7" is not one of the 3 goods`},
		"good twice":               {in: cats("0 5 1 1 #"), fault: "good 1 twice"},
		"bid twice":                {in: cats("0 5 1 #", "0 5 2 #"), fault: "line 7 has bid 0 already"},
		"cut off in a line":        {in: cats("0 5 1"), fault: "may be cut off"},
		"cut off after a line":     {in: files{"": "goods 1\nbids 2\n0 5 0 #\n"}, fault: "declares 2 bids and holds 1"},
		"more bids than declared":  {in: files{"": "goods 1\nbids 1\n0 5 0 #\n1 6 0 #\n"}, fault: "--ignore-count"},
		"a stale count": {options: Options{IgnoreCount: true}, in: files{"": "goods 1\nbids 2\n0 5 0 #\n"},
			bids: "B0: G0 5", note: "declares 2 bids and holds 1"},
		"a short header":              {in: files{"": "2 1 #\n0 5 0 1 #\n"}, bids: "B0: G0 + G1 5"},
		"a short header with no mark": {in: files{"": "2 1\n0 5 0 1 #\n"}, bids: "B0: G0 + G1 5"},
		"a short header with dummies": {in: files{"": "1 1 1\n0 5 0 1 #\n"}, bids: "D1: G0 5"},
		"a short header, cut off":     {in: files{"": "2 2 #\n0 5 0 #\n"}, fault: "declares 2 bids and holds 1"},
		"Lau and Goh's, too long":     {in: files{"": "2 1\n5 1\n6 2\n"}, fault: "declares 1 bid and holds 2"},
		"too many goods":              {in: files{"": "goods 99999999999999999999\n"}, fault: "over the limit of 2000"},
	})
}
