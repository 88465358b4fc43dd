package strictjson

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"math/big"
	"os"
	"strings"
	"testing"
	"time"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/coreclock/coreclock/auction"
)

// requests is the strictest format.
var requests Format

type envelope struct {
	CommandID string `json:"command_id"`
	Signature []byte `json:"signature,omitempty"`
}

func TestStructsShareOneObject(t *testing.T) {
	var head envelope
	var open auction.OpenRound
	text := `{"phase": "clock", "command_id": "a", "signature": "AQI=", "round": -2,
		"prices": {"X": 1}, "percent": 2.5, "deadline": "2030-01-31T15:00:00Z"}`
	if err := requests.Decode([]byte(text), &head, &open); err != nil {
		t.Fatal(err)
	}
	want := auction.OpenRound{RoundID: auction.RoundID{Phase: "clock", Number: -2},
		Prices:  map[string]auction.Money{"X": 1},
		Percent: 250, Deadline: time.Date(2030, 1, 31, 15, 0, 0, 0, time.UTC)}
	if diff := cmp.Diff(envelope{"a", []byte{1, 2}}, head) + cmp.Diff(want, open); diff != "" {
		t.Error(diff)
	}
}

func TestRequestFaults(t *testing.T) {
	for _, c := range []struct {
		target     any
		text, want string
	}{
		{new(auction.Cap), `{"products":["A"],"most":1,"MOST":2}`,
			`1:28: MOST: there is no such field; letter case counts, so write "most"`},
		{new(auction.Cap), `{"products":["A"],"most":1,"most":2}`, `1:28: most: the field is given twice`},
		{new(auction.Cap), `{"products":["A"]}`, `1:1: the field "most" is missing`},
		{new(auction.Cap), `{"products":["A"],"most":1,"bidders":null}`,
			`1:38: bidders: expected a list, found "null"`},
		{new(auction.Cap), `{"products":["A"],"most":1} 2`, `1:29: expected the end of the text, found "2"`},
		{new(auction.Resume), `{"why":1}`, `1:2: why: there is no such field; none is taken here`},
		{new(auction.PackageBid), `{"package":{},"amount":28.00}`,
			`1:24: amount: expected a whole number of minor units, found "28.00"`},
		{new(auction.PackageBid), `{"package":{},"amount":9223372036854775808}`,
			`1:24: amount: 9223372036854775808 is over the limit of 9223372036854775807`},
		{new(auction.PackageBid), `{"package":{"A":1,"A":0},"amount":1}`, `1:12: package: product "A" is named twice`},
		{new(auction.OpenRound), `{"phase":"clock","prices":{"A":1,"A":2}}`, `1:34: prices.A: the key is named twice`},
		{new(auction.OpenRound), `{"phase":"clock","deadline":"noon"}`,
			`1:29: deadline: expected a time such as "2030-01-31T15:00:00Z", found "noon"`},
		{new(auction.OpenRound), `{"phase":"clock","deadline":null}`, `1:29: deadline: expected a value, found null`},
		{new(auction.Pause), `{"reason":"\\ufffd\ud800"}`,
			`1:11: reason: the text has a \u escape that is half of a character`},
	} {
		if err := requests.Decode([]byte(c.text), c.target); fmt.Sprint(err) != c.want {
			t.Errorf("%s:\n got %v\nwant %s", c.text, err, c.want)
		}
	}
}

func TestUnknownFieldsAreSkippedOnRequest(t *testing.T) {
	format := Format{SkipUnknown: true}
	var got auction.Pause
	if err := format.Decode([]byte(`{"new": [{"a": null}, 1e9], "reason": "x"}`),
		&got); err != nil || got.Reason != "x" {
		t.Errorf("got %v, %v", got, err)
	}
	err := format.Decode([]byte(`{"new": `+strings.Repeat("[", 100_000)), &got)
	if !strings.HasSuffix(fmt.Sprint(err), "values are nested more than 100 deep") {
		t.Errorf("got %v", err)
	}
}

func TestTheNumberOfValuesIsBounded(t *testing.T) {
	for text, want := range map[string]string{
		`[{"a": 1}]`:    "<nil>",
		`[{"a": 1}, 2]`: "1:12: the text has more than 20000000 values, which is the limit",
	} {
		d := requests.NewDecoder([]byte(text))
		d.entries = maxEntries - 2
		d.Skip()
		if got := fmt.Sprint(d.Err()); got != want {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

func TestLocate(t *testing.T) {
	const text = `{"ab": 1, "a": [{"b": 2}, {"b.c": 3, "b": {"d": 4}}]}`
	for place, want := range map[string]string{"": `{"ab"`, "a[0].b": "2", "a[1].b.d": "4", "a[1].b.c": "3",
		"a[0].x": `{"b": 2`, "a[7]": "[{"} {
		if got := text[Locate([]byte(text), place):]; !strings.HasPrefix(got, want) {
			t.Errorf("%q is at %s", place, got)
		}
	}
}

func TestNumbersAreReadExactly(t *testing.T) {
	files := Format{File: true}
	rapid.Check(t, func(t *rapid.T) {
		const number = `-?(0|[1-9][0-9]{0,17}0{0,3})(\.[0-9]{0,2}0{1,3})?([eE][+-]?[0-2]?[0-9])?`
		text := rapid.StringMatching(number).Draw(t, "number")
		exact, _ := new(big.Rat).SetString(text)
		valid := exact.IsInt() && exact.Sign() >= 0 && exact.Cmp(big.NewRat(1<<53, 1)) <= 0
		d := files.NewDecoder([]byte(text + ","))
		if got := d.whole("", 1<<53); valid != (d.Err() == nil) || valid && got != exact.Num().Int64() {
			t.Fatalf("got %d, %v", got, d.Err())
		}
	})
}

// The decoder takes over some of jsontext's checks, and must not lose any.
func TestSyntaxAgreesWithJSONText(t *testing.T) {
	tokens := append(strings.Fields(`{ } [ ] , : {"a": "a" "\u0061": "\ud800" "\ud83d\ude00" "\q" "
		0 -1 01 1. 1e5 - true nul null`), " ", "\"\xff\"", "\"\t\"", "\x00")
	valid := 0
	var try func(text string, more int)
	try = func(text string, more int) {
		d := requests.NewDecoder([]byte(text))
		d.Skip()
		want := jsontext.Value(text).IsValid()
		if want != (d.Err() == nil && d.AtEnd()) {
			t.Fatalf("%q: %v", text, d.Err())
		} else if want {
			valid++
		}
		for _, token := range tokens[:min(more, 1)*len(tokens)] {
			try(text+token, more-1)
		}
	}
	for _, start := range []string{"", "[0", `{"a":0`, `{"a":0,`} {
		try(start, 3)
	}
	if valid < 100 {
		t.Errorf("only %d texts were valid", valid)
	}
}

func BenchmarkRequest(b *testing.B) {
	text := []byte(`{"command_id":"01JD3V5Q8Z","package":{"A":2,"B":1,"C":4},"amount":1250000}`)
	for b.Loop() {
		if err := requests.Decode(text, new(envelope), new(auction.PackageBid)); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	file, err := os.Open("../../fixtures/large/mhz2500-1.json.gz")
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		b.Fatal(err)
	}
	text, err := io.ReadAll(unzipped)
	if err != nil {
		b.Fatal(err)
	}
	format := Format{SkipUnknown: true}
	for name, decode := range map[string]func([]byte, any) error{
		"strictjson":         func(text []byte, v any) error { return format.Decode(text, v) },
		"go-json-experiment": func(text []byte, v any) error { return jsonv2.Unmarshal(text, v) },
		"encoding-json":      json.Unmarshal,
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if err := decode(text, new(auction.SealedBids)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestAPackageMayHaveEveryProductOfTheClockFormat(t *testing.T) {
	text := []byte("{")
	for i := range auction.MaxClockProducts {
		text = fmt.Appendf(text, `"%d": 1,`, i)
	}
	var p auction.Package
	err := new(Format).Decode(append(text[:len(text)-1:len(text)-1], '}'), &p)
	if err != nil || len(p) != auction.MaxClockProducts {
		t.Errorf("got %d products, and %v", len(p), err)
	}
	if err := new(Format).Decode(append(text, `"more": 1}`...), &p); err == nil {
		t.Error("a product too many was read")
	}
}
