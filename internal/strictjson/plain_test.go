package strictjson

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// randomPackages returns a list of packages, of which most are plain or one slip away from that.
func randomPackages(r *rand.Rand) string {
	mostly := func(usual string, others ...string) string {
		if r.IntN(25) > 0 {
			return usual
		}
		return others[r.IntN(len(others))]
	}
	space := func() string { return mostly("", " ", "\r\n\t", " ", "\f") }
	var packages []string
	for range 1 + r.IntN(2) {
		var lots []string
		for i := range r.IntN(4) {
			key := mostly(fmt.Sprintf(`"%c"`, 'B'+i),
				`"B"`, `""`, `"é"`, `"\u0043"`, `"C\"`, "\"C\xff\"", "\"C\n\"", `"C12"`, `"C123"`, `C`, `"C`)
			quantity := mostly(fmt.Sprint(1+r.IntN(20)),
				"0", "01", "2.0", "1e1", "-1", "1000000", "1000001", "99999999999999999999", "", "1x", `"1"`, "null")
			lots = append(lots, space()+key+space()+mostly(":", "", ",")+space()+quantity+space())
		}
		packages = append(packages, space()+"{"+strings.Join(lots, mostly(",", "", ",,"))+mostly("}", ",}", "]", ""))
	}
	text := "[" + strings.Join(packages, mostly(",", "", ":")) + "]"
	if r.IntN(10) == 0 {
		return text[:r.IntN(len(text))]
	}
	return text
}

func TestAPlainPackageReadsAsAnyOther(t *testing.T) {
	r, plainOnes := rand.New(rand.NewPCG(1, 2)), 0
	formats := []*Format{{File: true}, {MaxTextBytes: 4}}
	for i := range 6000 {
		text, format := randomPackages(r), formats[i%2]
		entries, lots := r.IntN(2)*(maxEntries-r.IntN(9)), r.IntN(2)*(auction.MaxLots-r.IntN(9))
		read := func(one func(*Decoder) auction.Package) string {
			d := format.NewDecoder([]byte(text))
			d.entries, d.lotCount = entries, lots
			var seen []any
			d.List(0, func() { seen = append(seen, fmt.Sprintf("%#v", one(d)), d.start, d.entries, d.lotCount) })
			return fmt.Sprint(seen, d.Err(), d.AtEnd())
		}
		if got, want := read((*Decoder).Package), read((*Decoder).anyPackage); got != want {
			t.Fatalf("%q\ngot  %s\nwant %s", text, got, want)
		}
		read(func(d *Decoder) auction.Package {
			if _, plain := d.plainPackage(); plain {
				plainOnes++
				return nil
			}
			return d.anyPackage()
		})
	}
	if plainOnes < 1500 {
		t.Errorf("only %d packages were read as plain", plainOnes)
	}
}
