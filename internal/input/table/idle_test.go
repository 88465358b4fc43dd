package table

import (
	"fmt"
	"strings"
	"testing"
)

// TestColumnsThatAreLeftOut adds a column to six bids, both alone and with the products given.
func TestColumnsThatAreLeftOut(t *testing.T) {
	rows := []string{"n,1,0,28", "n,1,1,30", "s,0,1,20", "s,1,1,25", "e,1,0,14", "w,0,1,12"}
	const (
		bids           = "n: A 28; n: A + B 30; s: B 20; s: A + B 25; e: A 14; w: B 12"
		groups, sparse = "splits the rows into groups", "text on only some rows"
	)
	trials := map[string]trial{}
	for column, fault := range map[string]string{
		"Scenario:base|base|base|base|base|base":   "",
		"Notes:|||||":                              "",
		"Withdrawn:no|no|no|no|no|no":              "",
		"Ref:x1|x2|x3|x4|x5|x6":                    "",
		"Zeit:9:01|9:02|9:02|9:04|9:05|9:06":       "",
		"Date:1 May|1 May|2 May|2 May|1 May|1 May": "",
		"Bid no:1|2|1|2|1|1":                       "",
		"Size:10|30|20|30|10|20":                   "",
		"Contact:Al|Al|Bo|Bo|Cy|Di":                "",
		"Signatory:Al|Al|Bo|Bo|Cy|Di":              "",
		"Description:low|all|high|all|low|high":    "",
		"Package:low|all|high|all|low|high":        "",
		"Company:N|N|S|S|E|W":                      "",
		"Size:0|30|20|30|0|20":                     "",
		"Result:won||won|||":                       "",
		"Winner:yes|no|yes|no|no|no":               "",

		"Scenario:base|base|base|high|high|high":   groups,
		"Lauf:run 1|run 1|run 1|run 2|run 2|run 3": groups,
		"Round:1|1|1|2|2|2":                        groups,
		"Year:2020|2020|2020|2020|2024|2024":       groups,
		"Date:1 May|2 May|1 May|2 May|1 May|2 May": groups,
		"Country:UK|UK|UK|UK|FR|FR":                groups,
		"Region:west|west|west|east|east|east":     groups,
		"Bid no:1|1|2|2|3|1":                       groups,
		"Valid:1|0|1|0|1|1":                        groups,
		"Status:valid|valid|valid|valid||valid":    sparse,
		"Notes:||||late - do not count|":           sparse,
		"Description:||||after the deadline|":      sparse,
		"Received:9:01|9:01|9:02|9:02||9:05":       sparse,
		":||||late|":                               "give it a heading",
		"Notes:by post|by fax|by hand|ok|late|new": "something different of each row",
		"Random draw:15|92|65|35|89|79":            `--column "random=Random draw"`,
		"Revised amount:15|92|65|35|89|79":         `--column "amount=Revised amount"`,
		"Credit:0%|1%|2%|3%|4%|5%":                 "looks like a rule",
		"Zeit:9:01|9:02|9:03|9:04|9:05 late|9:06":  "something different of each row",
		"Lauf:low|all|high|all|low|high":           groups,
		"Valid:no|no|no|no|no|no":                  "rule out every row",
		"Unit:£m|£m|£m|£m|£m|£m":                   "--amounts-in",
		"Unit:k|k|k|k|k|k":                         "--amounts-in",
	} {
		heading, cells, _ := strings.Cut(column, ":")
		table := "Bidder,A,B,Amount," + heading + "\n"
		for i, cell := range strings.Split(cells, "|") {
			table += fmt.Sprintf("%s,%s\n", rows[i], cell)
		}
		with := files{"": sale(0), "bids": table}
		trials[column] = trial{in: with, bids: bids, fault: fault}
		trials[column+", ignored"] = trial{options: Options{Ignored: []string{heading}}, in: with, bids: bids}
		// In a table alone, these would be questioned as products.
		if heading != "Withdrawn" && !strings.Contains(fault, "--column") {
			trials[column+", alone"] = trial{in: files{"": table}, bids: bids, fault: fault}
		}
	}
	try(t, trials)
}

func TestColumnsThatAreLeftOutOfOtherTables(t *testing.T) {
	products := func(heading, a, b string) files {
		return files{
			"":     fmt.Sprintf("Product,Supply,Reserve,%s\nA,1,1,%s\nB,1,1,%s\nC,1,1,%[3]s\n", heading, a, b),
			"bids": "Bidder,A,Amount\nn,1,9\n",
		}
	}
	long := func(cells ...any) files {
		return files{"": fmt.Sprintf("Bidder,Package,Lot,Amount,Sent\nn,1,A,9,%s\nn,1,B,,%s\nn,2,A,5,%s\n", cells...)}
	}
	try(t, map[string]trial{
		"a product's band":       {in: products("Band", "low", "high"), bids: "n: A 9"},
		"a remark on a product":  {in: products("Notes", "not for sale", ""), fault: "only some rows"},
		"once for a bid":         {in: long("9:01", "", "9:02"), bids: "n: A + B 9; n: A 5"},
		"on each row of a bid":   {in: long("9:01", "9:01", "9:02"), bids: "n: A + B 9; n: A 5"},
		"for one bid of the two": {in: long("", "", "9:02"), fault: "only some rows"},
		"a remark on a clock bid": {fault: "only some rows", in: wholeTables(files{
			"clock": "Round,Bidder,X,Y,Notes\n1,north,2,0,\n1,south,1,1,late\n"})},
		"numbers beside clock bids": {in: wholeTables(files{"clock": "Round,Bidder,X,Y,Activity\n" +
			"1,north,2,0,100\n1,south,1,1,100\n2,north,1,0,100\n2,south,1,1,75\n"})},
		"runs of assignment bids": {fault: "into groups", in: wholeTables(files{
			"assignment": "Bidder,Blocks,Amount,Run\nsouth,X-2,30,1\nnorth,X-2,9,1\nsouth,X-2,40,2\n"})},
		"the rows with no remark": {options: Options{Only: []string{"Notes="}},
			in: files{"": "Bidder,A,Amount,Notes\nn,1,5,\ns,1,9,late\n"}, bids: "n: A 5"},
	})
}

func TestColumnsBesideAColumnOfPackages(t *testing.T) {
	beside := func(column string) files {
		cells := strings.Split(column, "|")
		return files{"": fmt.Sprintf("Bidder,Package,Amount,%s\nn,A,28,%s\ns,B,20,%s\nx,A+B,32,%s\n",
			cells[0], cells[1], cells[2], cells[3])}
	}
	only := func(filter string) Options { return Options{Only: []string{filter}} }
	const two, all = "n: A 28; s: B 20", "n: A 28; s: B 20; x: A + B 32"
	try(t, map[string]trial{
		"a status":           {in: beside("Accepted|yes|yes|no"), fault: `--only "Accepted=VALUE"`},
		"in any language":    {in: beside("Gültig|ja|ja|nein"), fault: `--only "Gültig=VALUE"`},
		"a short heading":    {in: beside("OK|1|1|0"), fault: `--only "OK=VALUE"`},
		"scenarios":          {in: beside("Scenario|1|1|2"), fault: `--only "Scenario=VALUE"`},
		"a status, chosen":   {options: only("Accepted=yes"), in: beside("Accepted|yes|yes|no"), bids: two},
		"a scenario, chosen": {options: only("Scenario=1"), in: beside("Scenario|1|1|0"), bids: two},
		"all checked":        {in: beside("Checked|1|1|1"), bids: all},
		"all yes":            {in: beside("Geprüft|ja|ja|ja"), bids: all},
		"a status is no product": {options: Options{Ignored: []string{"Package"}},
			in: beside("Accepted|yes|yes|no"), fault: "may not be a product"},
		"beside single products": {in: files{"": "Bidder,Lot,Amount,Valid\nn,A,28,y\ns,B,20,y\n"}, bids: two},
		"ids and one product":    {in: files{"": "Bidder,Package,A,Amount\nn,P1,1,9\ns,P2,1,4\n"}, bids: "n: A 9; s: A 4"},
		"lists of the columns": {in: files{"": "Bidder,Package,East,West,Amount\nn,East+West,1,1,9\ns,West,0,1,4\n"},
			bids: "n: East + West 9; s: West 4"},

		"other amounts": {in: beside("Revised|30|22|60"), fault: `--column "amount=Revised"`},
		"which are chosen": {options: Options{Columns: []string{"amount=Revised"}},
			in: beside("Revised|30|22|60"), bids: "n: A 30; s: B 22; x: A + B 60"},
		"a figure for each bidder": {in: files{"": "Bidder,Package,Amount,Deposit\nn,A,28,20\nn,B,9,20\ns,B,20,15\n"},
			bids: "n: A 28; n: B 9; s: B 20"},
		"a figure for each package": {in: files{"": "Bidder,Package,Amount,Least\nn,A,28,12\ne,A,14,12\ns,B,20,15\nw,B,16,15\n"},
			bids: "n: A 28; e: A 14; s: B 20; w: B 16"},
		"the same amounts": {in: beside("Confirmed|28|20|32"), bids: all},
		"serial numbers":   {in: beside("Ref|21|22|23"), bids: all},
		"two in a row":     {in: files{"": "Bidder,Package,Amount,New\nn,A,28,30\ns,B,20,31\n"}, fault: `"amount=New"`},
		"far larger":       {in: beside("Ref|9001|7002|8003"), bids: all},
		"a measure":        {in: beside("MHz|30|20|50"), bids: all},
	})
}

func TestSeveralCasesInOneTable(t *testing.T) {
	spanned := files{"": "Bidder,Package,Amount,\n,,Base,High\nn,A,28,30\ns,B,20,22\n"}
	high := Options{Columns: []string{"amount=Amount High"}, Ignored: []string{"Amount Base"}}
	try(t, map[string]trial{
		"side by side": {in: spanned, fault: `"Amount Base", "Amount High" with --column amount=`},
		"one chosen":   {options: high, in: spanned, bids: "n: A 30; s: B 22"},
		"in sections":  {in: files{"": "Bidder,Package,Amount\nLow,,\nn,A,28\n"}, fault: `only "Low". If that heads`},
		"a section in another column": {in: files{"": "Package,Bidder,Amount\nA,n,28\nHigh,,\nA,n,30\n"},
			fault: `only "High". If that heads`},
	})
}

func TestEligibilityThatIsNotReadGetsANote(t *testing.T) {
	const clock = "Round,Bidder,X,Y,Eligibility\n1,north,2,0,\n1,south,1,1,\n2,north,1,0,\n2,south,1,1,"
	for last, want := range map[string]bool{"": false, "99": true} {
		_, notes, err := read(t, Options{}, wholeTables(files{"clock": clock + last + "\n"}))
		if err != nil || strings.Contains(notes, "is not compared") != want {
			t.Errorf("with %q: got %v and the notes\n%s", last, err, notes)
		}
	}
}
