package table

import (
	"fmt"
	"strings"
	"testing"
)

// packageColumn is a table alone with a bid for each package, which stand between " | ".
func packageColumn(heading, packages string) files {
	table := "Bidder\t" + heading + "\tAmount\n"
	for i, p := range strings.Split(packages, " | ") {
		table += fmt.Sprintf("b%d\t%s\t%d\n", i, p, 10+i*i)
	}
	return files{"": table}
}

func TestPlainReadingsOfPackages(t *testing.T) {
	trials := map[string]trial{}
	for packages, want := range map[string]string{
		"A | B | C":                             "",
		"A | B | A + B | C":                     "",
		"AL-001 | AK-013 + AK-016":              "",
		"L1 | L2 | L12 + L2":                    "",
		"Lot 1 | Lot 13 | Lot 2":                "",
		"Lot 1 | Lot 2 | Lot 1 + Lot 3":         "",
		"Lot A | Lot B":                         "",
		"North":                                 "",
		"North | East + West | North + South":   "",
		"North | North + Northeast":             "",
		"North 1 | South 2 | North 1 + South 1": "",
		"A | B | A + Rural | Rural":             "",
		"700 MHz | 900 MHz | 700 MHz + 800 MHz": "",
		"2.6 GHz | 2.6 GHz + 3.5 GHz":           "",
		"JFK-LHR | CDG-LHR + JFK-LHR":           "",
		"1 | 2 | 1,2":                           "1 | 2 | 1 + 2",
		"1,2 | 2,12":                            "1 + 2 | 12 + 2",
		"700 | 2600 | 700, 800":                 "700 | 2600 | 700 + 800",
		"(1, 2) | (3,) | (2)":                   "1 + 2 | 3 | 2",
		"[1, 2] | [3]":                          "1 + 2 | 3",
		"1 A | 1xB | A (1) and B=1":             "A | B | A + B",
		"Lot (a) | Lot (a) & Lot (b) | Lot (b)": "Lot (a) | Lot (a) + Lot (b) | Lot (b)",
	} {
		if want == "" {
			want = packages
		}
		var bids []string
		for i, p := range strings.Split(want, " | ") {
			bids = append(bids, fmt.Sprintf("b%d: %s %d", i, p, 10+i*i))
		}
		trials[packages] = trial{in: packageColumn("Lots", packages), bids: strings.Join(bids, "; ")}
	}
	try(t, trials)
}

func TestDoubtfulReadingsOfPackages(t *testing.T) {
	trials := map[string]trial{}
	for packages, fault := range map[string]string{
		"A | B | Both":                       `"Both" could stand for several products`,
		"A | B | A + B | Beide":              `"Beide" could stand for several`,
		"North | South | National":           `"National" could stand for several`,
		"North | North + South | Everything": `"Everything" could stand for several`,
		"North + South | Sooth":              `"Sooth" could stand for several`,
		"A | B | A, B, etc.":                 `"etc." could stand for several`,
		"AB | BC | CD":                       `"AB" could stand for several`,
		"Lot 1 | Lot 2 | Option 3":           `"Option 3" could stand for several`,
		"1 | 2 | 3 | 1.2 | 1,2,3":            `"1.2" could be one product or several`,
		"1 | 2 | 12 | 2+3":                   `"12" could be one product or several`,
		"1 | 2 | 01-Feb":                     `"01-Feb" could be, or include, "1"`,
		"1 | 2 | 2":                          `"1" could be a product, a quantity or the number of a package`,
		"110 | 011 | 100":                    `could be a product, a quantity`,
		"A B | C D | B C":                    `"A B" could be one product or several`,
		"1 2 | 3 4 | 2 3":                    `"2 3" could be a name, or 2 of "3"`,
		"G1 G2 | G2 G3":                      `"G1 G2" could be one product or several`,
		"L1 | L2 | L12":                      `"L12" could be one product or several`,
		"L1L2 | L2L3":                        `"L1L2" could be one product or several`,
		"A/B | B/C":                          `"A/B" could be one product or several`,
		"A-C + E | B + D":                    `"A-C" could be one product or several`,
		"Lot 2 | Lots 1 to 3":                `"Lots 1 to 3" could be one product or several`,
		"A or B | C":                         `"A or B" could be one product or several`,
		"Lots 1 and 2 | Lots 2 and 3":        `"Lots 2" could be, or include, "2"`,
		"Lot 1 + Lot 2 | Lot 01 + Lot 3":     `"Lot 01" could be, or include, "Lot 1"`,
		"A + B | A, B (revised)":             `"B (revised)" could be, or include, "B"`,
		"set(1, 2) | set(3, 4)":              `"2)" has half a pair of brackets`,
		"2 A + B | B":                        `"2 A" could be a name, or 2 of "A"`,
		"2\u00a0A | 3\u00a0A":                `could be a name, or 2 of "A"`,
		"Bundle 1 | Bundle 2":                `"Bundle 1" could be the name of a package`,
		"10 MHz | 20 MHz":                    `"10 MHz" could be a name, or 10 of "MHz"`,
	} {
		trials[packages] = trial{in: packageColumn("Package", packages), fault: fault}
	}
	try(t, trials)
}

func TestInferredProductsInOtherLayouts(t *testing.T) {
	alone := func(table string) files { return files{"": table} }
	const long = "Bidder,Package,Lot,Amount\nn,1,Paris,9\nn,1,Lyon,\n"
	try(t, map[string]trial{
		"the reading is shown": {in: packageColumn("Package", "A | B | Both"),
			fault: `The products would be "A", "B", "Both": name them with --product-names or --products`},
		"names settle it": {options: Options{ProductNames: []string{"A", "B", " C"}},
			in: packageColumn("Package", "A B | C"), bids: "b0: A + B 10; b1: C 11"},
		"names beside products": {options: Options{ProductNames: []string{"A"}},
			in: files{"": sale(0), "bids": "Bidder,A,Amount\n"}, fault: "no use for --product-names"},
		"a list where one product is due": {in: packageColumn("Item", "A | B | A+B"),
			fault: `with --column "package=Item"`},
		"and as a package": {options: Options{Columns: []string{"package=Item"}},
			in: packageColumn("Item", "A | A+B"), bids: "b0: A 10; b1: A + B 11"},
		"a row for each product": {in: alone(long + "s,1,Nice,4\n"), bids: "n: Lyon + Paris 9; s: Nice 4"},
		"a word among numbered rows": {in: alone("Bidder,Package,Lot,Amount\nn,1,1,9\nn,1,2,\ns,1,All,4\n"),
			fault: `"All" could stand for several`},
		"numbered lots with quantities": {in: alone("Bidder,Lot,Qty,Amount\nn,1,1,9\ns,2,1,4\n"), bids: "n: 1 9; s: 2 4"},
		"a column for a list": {in: alone("Bidder,A,B,A+B,Amount\nn,x,,,9\ns,,x,,4\ne,,,x,11\n"),
			fault: `"A+B" could be one product or several`},
		"a column for a range": {in: alone("Bidder,Lot 1,Lot 2,Lots 1-2,Amount\nn,x,,,9\ns,,x,,4\ne,,,x,11\n"),
			fault: `"Lots 1-2" could be one product or several`},
		"ids beside what they hold": {in: alone("Bidder,Package,Holds,Amount\nn,P1,L1,9\ns,P2,L1+L2,4\n"),
			fault: `"P1" could be the name of a package`},
		"an id beside single products": {in: alone("Bidder,Item,Ref,Amount\nn,A,r1,9\ns,B,r2,4\n"), bids: "n: A 9; s: B 4"},
		"a heading within another": {in: alone("Bidder,Virginia,West Virginia,Amount\nn,1,1,9\n"),
			bids: "n: Virginia + West Virginia 9"},
		"a column for both": {in: alone("Bidder,A,B,Both,Amount\nn,1,1,0,9\ne,0,0,1,11\n"),
			fault: `"Both" could stand for several`},
		"columns that no bid joins": {in: alone("Bidder,North,South,Whole,Amount\nn,1,,,9\ns,,1,,4\ne,,,1,11\n"),
			fault: `"North" could stand for several`},
		"two such columns": {in: alone("Bidder,North,South,Amount\nn,1,,9\ns,,1,4\n"), bids: "n: North 9; s: South 4"},
		"a column that a flag names": {options: Options{Columns: []string{"Both=Both"}},
			in: alone("Bidder,A,B,Both,Amount\nn,1,1,0,9\ne,0,0,1,11\n"), bids: "n: A + B 9; e: Both 11"},
	})
}

func TestAColumnForEachPackage(t *testing.T) {
	matrix := Options{ColumnPerPackage: true}
	try(t, map[string]trial{
		"alone": {options: matrix, in: files{"": "Bidder,A,B,A+B\nn,28,0,29\ns,,20,-\ne,$0.00,1,32\nTotal,28,21,61\n"},
			bids: "n: A 28; n: A + B 29; s: B 20; e: B 1; e: A + B 32"},
		"with products": {options: matrix, in: files{"": sale(0), "bids": "No,Bidder,A,2 A + B\n1,n,5,12\n"},
			bids: "n: A 5; n: 2 A + B 12"},
		"no flag":          {in: files{"": "Bidder,A,B,A+B\nn,28,0,29\n"}, fault: "--column-per-package"},
		"a word for both":  {options: matrix, in: files{"": "Bidder,A,B,Both\nn,28,1,29\n"}, fault: `"Both" could stand`},
		"a cell of text":   {options: matrix, in: files{"": "Bidder,A\nn,28\ns,tbc\n"}, fault: `"tbc" is not a number`},
		"an amount beside": {options: matrix, in: files{"": "Bidder,A,Amount\nn,1,5\n"}, fault: "share no amount"},
		"no figures":       {options: matrix, in: files{"": "Bidder,A\nn,x\n"}, fault: "no column holds amounts"},
	})
}

func TestAHeaderOfTwoTiers(t *testing.T) {
	const rows = "n,1,0,0,1,28\ns,0,1,1,0,20\n"
	trials := map[string]trial{}
	for name, header := range map[string]string{
		"roles above":    "Bidder,700,,800,,Amount\n,N,S,N,S,\n",
		"roles below":    ",700,,800,,\nBidder,N,S,N,S,Amount\n",
		"roles in both":  "Bidder,700,,800,,Amount\nBidder,N,S,N,S,Amount\n",
		"bands repeated": "Sale\n,700,700,800,800,\nBidder,N,S,N,S,Amount\n",
	} {
		trials[name] = trial{in: files{"": header + rows}, bids: "n: 700 N + 800 S 28; s: 700 S + 800 N 20"}
	}
	trials["names that differ stay"] = trial{in: files{"": ",700,,800,,\nBidder,A,B,C,D,Amount\n" + rows},
		bids: "n: A + D 28; s: B + C 20"}
	trials["a title is no tier"] = trial{in: files{"": ",Sale\nBidder,N,S,N,S,Amount\n" + rows},
		fault: `both for product "N"`}
	try(t, trials)
}

func TestInferredProductsOfSeveralTables(t *testing.T) {
	book := func(heading string) files {
		return files{"": xlsx(t, testSheet{"May", false, [][]any{{"Bidder", "A", "Amount"}, {"n", 1, 5}}},
			testSheet{"June", false, [][]any{{"Bidder", heading, "Amount"}, {"s", 1, 4}}})}
	}
	all := Options{AllSheets: true}
	try(t, map[string]trial{
		"spelt the same": {options: all, in: book("A"), bids: "n: A 5; s: A 4"},
		"respelt":        {options: all, in: book("a"), fault: `product "a" is spelt "A" in another table`},
	})
}
