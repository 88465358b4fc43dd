package report_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

func certify(t *testing.T, text []byte, winners ...audit.Winner) report.Certificate {
	t.Helper()
	return certifyInput(t, audit.Input{Auction: text, Winners: winners})
}

func certifyInput(t *testing.T, input audit.Input) report.Certificate {
	t.Helper()
	file, err := auctionfile.Parse(auctionfile.Source{Data: input.Auction})
	if err != nil {
		t.Fatal(err)
	}
	found, err := audit.Run(t.Context(), input, audit.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report.Certificate{
		Report: found, Setup: file.ToOpen().WithDefaults(), Release: "v1.2.3",
		Files: []report.InputFile{{Name: "bids.csv", SHA256: strings.Repeat("ab", 32)}},
	}
}

func certificatePage(t *testing.T, c report.Certificate) string {
	t.Helper()
	page, err := c.Page()
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// publishedAs reads winners such as "north AB 12", where each letter is a product.
func publishedAs(rows string) (winners []audit.Winner) {
	for row := range strings.SplitSeq(rows, ",") {
		w, letters, quantities := audit.Winner{Price: new(auction.Money)}, "", map[string]int{}
		if n, _ := fmt.Sscan(row, &w.Bidder, &letters, w.Price); n < 3 {
			w.Price = nil
		}
		for _, letter := range letters {
			quantities[string(letter)]++
		}
		w.Package = auction.NewPackage(quantities)
		winners = append(winners, w)
	}
	return winners
}

// sealedWith returns the example "sealed", with more rules and more bids.
func sealedWith(t *testing.T, rules, bids string) []byte {
	text := bytes.Replace(
		testlog.Example(t, "sealed"),
		[]byte(`"products"`),
		[]byte(`"rules": {`+rules+`}, "products"`),
		1,
	)
	return bytes.Replace(text, []byte(`"bids": [`), []byte(`"bids": [`+bids), 1)
}

// The example's exact prices are 18 for north and 14 for south.
var certificateCases = []struct {
	name, rules, bids, published string
	want                         []string
}{
	{"same", `"currency": "CAD"`, "", "north A 18, south B 14", []string{
		"The published result is the one that the rules give, and no bid or price broke them.", "Breaches None",
		"highest value, CAD 48, and no tie-break prefers another", "Total 48 26 32 32 32 0",
	}},
	{
		"rounding",
		`"price_unit": 5`,
		"",
		"north A 15, south B 10",
		[]string{
			"its prices are rounded otherwise",
			"Rounding the exact prices down to a multiple of 5 gives the published ones.",
		},
	},
	{"out-of-range", "", "", "north A 29, south B 3", []string{
		"north is charged 29, which is over its bid of 28.", "south is charged 3, which is under the least price of 4",
		"No one change of a setting, or of the rounding, gives them.",
	}},
	{
		"at-the-bounds",
		"",
		"",
		"north A 28, south B 21",
		[]string{"Prices south is charged 21, which is over its bid of 20. No one"},
	},
	{
		"blocked",
		"",
		"",
		"north A 14, south B 12",
		[]string{
			"other bids offered 6 more than its prices.",
			"Explained by charging Vickrey prices (payment=vickrey)",
			"north and south pay 26, and would have to pay 32 to match them.",
			"These bids could all have been accepted instead. ",
			"national 32 – For A, B",
		},
	},
	{
		"blocked-by-one",
		"",
		"",
		"north A 8, south B 20",
		[]string{
			"north pays 8, and would have to pay 14",
			"with the winners that are not named keeping theirs",
			"east 14 – For A",
		},
	},
	{
		"too-high",
		"",
		"",
		"north A 28, south B 20",
		[]string{
			"its prices are 16 too high in all",
			"Exactly what was published comes of charging each winner its bid (payment=bid).",
			"north 28 14 18 18 28 +10",
		},
	},
	{"not-nearest", "", "", "north A 17, south B 15", []string{
		"Shared wrongly", "equally (weights=equal), or sharing the rise to the core by number of licences",
	}},
	{
		"no-core",
		`"payment": "bid"`,
		"",
		"north A 20, south B 20",
		[]string{"its prices are not those that the rules charge"},
	},
	{
		"some-prices",
		"",
		"",
		"north A 18, south B",
		[]string{
			"As far as it could be checked, the published result is the one",
			"Prices Right, where known Not checked 1 thing",
			"Total 48 26 32 32 – –",
		},
	},
	{
		"worse",
		"",
		"",
		"north A 18, west B 12",
		[]string{
			"its winning bids are worth 8 less than the best",
			"Prices Not judged",
			"south – 20 14 As published nothing By the rules B",
		},
	},
	{"worse-by-one-bid", `"reserve_bids": false`, `{"bidder": "big", "package": {"A": 1}, "amount": 39},`,
		"north A 28, south B 12", []string{"The best allocation is worth 59, and the published one 11 less."}},
	{
		"impossible",
		"",
		"",
		"north B 18, south B 14",
		[]string{
			"its winners cannot have won what it says",
			`"north" has no bid that counts on B`,
			`more of "B" than there is: 2 of 1`,
			"north – 28 18",
		},
	},
	{
		"tied",
		`"ties": ["points"]`,
		`{"bidder": "twin", "package": {"B": 1}, "amount": 20},`,
		"north A 14, twin B 20",
		[]string{
			"The published result cannot be faulted", "no tie-break of the rules chooses between them",
		},
	},
	{"tied-at-random", "", `{"bidder": "a", "package": {"B": 1}, "amount": 20},`, "north A 14, a B 20", []string{
		"Tied, and cannot be faulted", "Those that the auction drew were not given",
	}},
	{
		"breach",
		`"bid_unit": 2`,
		`{"bidder": "odd", "package": {"A": 1}, "amount": 9},`,
		"north A 18, south B 14",
		[]string{
			"The published result follows from the bids that count, but the rules were broken once.",
			"odd unit Left out Breach the bid of", "Where the auction file:",
		},
	},
	{
		"breach-that-won",
		`"bid_unit": 2`,
		`{"bidder": "odd", "package": {"A": 1}, "amount": 31}, {"bidder": "low", "package": {"A": 1}, "amount": 2},`,
		"odd A 28, south B 12",
		[]string{
			"cannot have won what it says, and the rules were broken 2 times.",
			"With unlawful bids Winners: Right. Prices: Right.",
			"With the unlawful bids counted",
		},
	},
}

var (
	hidden = regexp.MustCompile(`(?s)<head>.*</head>|</?(bdi|span|b)>`)
	anyTag = regexp.MustCompile(`<[^>]*>`)
)

func TestACertificateDoesNotVouchForWhatWasNotPublished(t *testing.T) {
	price := func(bidder string, amount auction.Money) audit.Winner {
		return audit.Winner{Bidder: bidder, Price: &amount}
	}
	swapped := `{"bidder": "north", "package": {"B": 1}, "amount": 20}, {"bidder": "south", "package": {"A": 1}, "amount": 28},`
	for _, c := range []struct {
		bids  string
		north auction.Money
		want  string
	}{
		{"", 18, "The right bidders, but not all packages were published"},
		{swapped, 1, "A tie may explain that, and only the winners"},
	} {
		page := certificatePage(t, certify(t, sealedWith(t, "", c.bids), price("north", c.north), price("south", 14)))
		if !strings.Contains(page, c.want) || !strings.Contains(page, `class="verdict qualified"`) {
			t.Errorf("it is not qualified, or lacks %q", c.want)
		}
	}
}

func TestACertificateWordsATieThatWasBrokenWrongly(t *testing.T) {
	text := []byte(`{"id": "tie", "products": [{"id": "A", "supply": 2, "opening_price": 4, "points": 1}], "bids": [
	  {"bidder": "one", "package": {"A": 1}, "amount": 6}, {"bidder": "two", "package": {"A": 2}, "amount": 10}]}`)
	got := strings.Join(
		strings.Fields(certify(t, text, publishedAs("one A 6")...).Text(display.Style{Width: 100})),
		" ",
	)
	for _, want := range []string{"its winners should have lost a tie-break.", "because it sells more eligibility points."} {
		if !strings.Contains(got, want) {
			t.Errorf("it lacks %q:\n%s", want, got)
		}
	}
}

func TestACertificateWordsEachFinding(t *testing.T) {
	t.Parallel()
	for _, c := range certificateCases {
		certificate := certify(t, sealedWith(t, c.rules, c.bids), publishedAs(c.published)...)
		page := html.UnescapeString(
			anyTag.ReplaceAllString(hidden.ReplaceAllString(certificatePage(t, certificate), ""), " "),
		)
		for form, text := range map[string]string{"page": page, "text": certificate.Text(display.Style{Width: 100})} {
			text = strings.Join(strings.Fields(text), " ")
			for _, want := range c.want {
				if !strings.Contains(text, want) {
					t.Errorf("the %s for %s lacks %q:\n%s", form, c.name, want, text)
				}
			}
		}
		for _, want := range []string{"This is a reconstruction", "SHA-256 of bids.csv", "coreclock v1.2.3", "Signature"} {
			if !strings.Contains(page, want) {
				t.Errorf("the page for %s lacks %q", c.name, want)
			}
		}
	}
}

// headlineCertificate audits a 700 MHz-sized auction, whose published result may be changed first.
func headlineCertificate(t *testing.T, change func(winners []audit.Winner)) report.Certificate {
	text := textOf(t, simulatedFile(t, "mhz700", 1))
	result, _ := published(t, text).State.Result()
	var winners []audit.Winner
	for _, w := range result.Winners {
		winners = append(winners, audit.Winner{
			Bidder: w.Bidder, Package: w.Package, Price: &w.Price, VickreyPrice: &w.VickreyPrice,
			Assignments: []audit.Assignment{{Blocks: w.Blocks, Price: new(w.AssignmentPrice)}},
		})
	}
	change(winners)
	return certify(t, text, winners...)
}

func TestCertificatesInBrowser(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	name, _ := json.Marshal(strings.Join(awkwardNames[:2], " "))
	awkward := sealedWith(t, `"bid_unit": 2`, `{"bidder": `+string(name)+`, "package": {"A": 1}, "amount": 31},`)
	winners := publishedAs("x A 1, south B 1")
	winners[0].Bidder = strings.Join(awkwardNames[:2], " ")
	certificates := map[string]report.Certificate{
		"names":  certify(t, awkward, winners...),
		"mhz700": headlineCertificate(t, func([]audit.Winner) {}),
		"mhz700-wrong": headlineCertificate(t, func(winners []audit.Winner) {
			for j := range winners {
				winners[j].Price = winners[j].VickreyPrice
			}
			*winners[0].Assignments[0].Price += 1000
			*winners[len(winners)-1].Assignments[0].Price += 1000
		}),
	}
	for _, c := range clockCertificateCases {
		certificates["clock-"+c.name] = c.certify(t)
	}
	for _, c := range certificateCases {
		certificates[c.name] = certify(t, sealedWith(t, c.rules, c.bids), publishedAs(c.published)...)
	}
	for name, c := range certificates {
		b.open(t, certificatePage(t, c))
		for screen, width := range map[string]int64{"desktop": 1100, "phone": 360} {
			run(t, b, chromedp.EmulateViewport(width, 800))
			if *screenshots != "" {
				keep(t, "certificate-"+name+"-"+screen+".png", run(t, b, chromedp.FullScreenshot(100)))
			}
			if faults := run(t, b, chromedp.Evaluate[[]string](layoutFaults)); len(faults) > 0 {
				t.Errorf("%s on a %s: %q", name, screen, faults)
			}
		}
		if n := run(
			t,
			b,
			chromedp.Evaluate[int](`document.querySelectorAll("script, img, body style, [onerror]").length`),
		); n != 0 {
			t.Errorf("%s: names made %d elements", name, n)
		}
		if most := map[string]int{"same": 1, "mhz700": 2}[name]; most > 0 {
			pdf := run(t, b, chromedp.PrintToPDF(chromedp.PDFPaper(chromedp.PaperA4)))
			if *screenshots != "" {
				keep(t, "certificate-"+name+".pdf", pdf)
			}
			if sheets := bytes.Count(pdf, []byte("/Type /Page\n")); sheets < 1 || sheets > most {
				t.Errorf("%s prints on %d sheets, want at most %d", name, sheets, most)
			}
		}
	}
}
