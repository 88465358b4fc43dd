package report_test

import (
	"bytes"
	"encoding/json"
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

var (
	auctioneer = protocol.Party{Role: auction.AuctioneerRole}
	public     = protocol.Party{Role: protocol.PublicRole}
)

func bidder(name string) protocol.Party {
	return protocol.Party{Role: auction.BidderRole, Bidder: name}
}

func page(t *testing.T, state *aggregate.State, reader protocol.Party) string {
	t.Helper()
	out, err := report.Options{}.Page(t.Context(), state, reader)
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

var (
	inlineTag = regexp.MustCompile(`</?bdi>`)
	otherTag  = regexp.MustCompile(`(?s)<style>.*?</style>|<[^>]*>`)
)

// words is a page's text, with one space between words.
func words(page string) string {
	text := otherTag.ReplaceAllString(inlineTag.ReplaceAllString(page, ""), " ")
	return strings.Join(strings.Fields(html.UnescapeString(text)), " ")
}

func wantWords(t *testing.T, page string, wanted ...string) {
	t.Helper()
	text := words(page)
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q:\n%s", want, text)
		}
	}
}

// published plays a file to its end.
func published(t *testing.T, text []byte) *testlog.Log {
	t.Helper()
	log := testlog.New(t, text)
	if err := log.Do(auction.AuctioneerRole, "publish", auction.Publish{}); err != nil {
		t.Fatal(err)
	}
	return log
}

func example(t *testing.T, name string) *testlog.Log {
	t.Helper()
	return published(t, testlog.Example(t, name))
}

func simulatedFile(t *testing.T, name string, seed uint64) *auctionfile.File {
	t.Helper()
	shape, err := simulate.ShapeNamed(name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := shape.Play(t.Context(), simulate.Options{Seed: seed})
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func textOf(t *testing.T, file *auctionfile.File) []byte {
	t.Helper()
	var text bytes.Buffer
	if err := file.Write(&text); err != nil {
		t.Fatal(err)
	}
	return text.Bytes()
}

func simulated(t *testing.T, name string, seed uint64) *testlog.Log {
	t.Helper()
	return published(t, textOf(t, simulatedFile(t, name, seed)))
}

var awkwardNames = []string{
	`<script>document.title = "x"</script>`,
	`"><img src=/picture onerror=alert(1)>`,
	`</style></title>{{.Head}} &amp; 'Télé' 電信 שלום`,
	"turned\u202eround",
	strings.Repeat("W", 190),
}

// awkwardLog is a small whole auction in which every name is one that a page could trip on.
func awkwardLog(t *testing.T) *testlog.Log {
	t.Helper()
	var pairs []string
	for i, name := range []string{"synthetic-tiny-1", "East", "Alder", "Birch", "West"} {
		quoted, err := json.Marshal(awkwardNames[i])
		if err != nil {
			t.Fatal(err)
		}
		pairs = append(pairs, name, string(quoted[1:len(quoted)-1]))
	}
	pairs = append(pairs, "Cedar", pairs[1], "Elm", pairs[9])
	return published(t, []byte(strings.NewReplacer(pairs...).Replace(string(textOf(t, simulatedFile(t, "tiny", 1))))))
}

// findSlip returns what a bad figure, or a value that the template refused, has left on a page.
func findSlip(page string) string {
	for _, slip := range []string{"NaN", "Inf", "%!", "ZgotmplZ", `width="-`} {
		if strings.Contains(page, slip) {
			return slip
		}
	}
	return ""
}
