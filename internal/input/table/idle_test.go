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
