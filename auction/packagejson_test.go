package auction_test

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// A leading space takes a package past the quick reader, so both must agree.
func FuzzPackageJSON(f *testing.F) {
	for _, text := range []string{
		`{"A":1,"B":20}`, `{"B":1,"A":2}`, `{"A":1,"A":2}`, `{"A":0}`, `{"A":-1}`, `{"A":1.5}`, `{"A":4294967297}`, `{}`, `null`,
		`{"A,":1,"B":2}`, `{"A\":1,\"B":2}`, `{"\u0041":1,"A":1}`, `{"<é>":1}`, `{"A":{"B":1}}`, `{"":1}`, `{"A":"1"}`,
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !json.Valid([]byte(text)) {
			return
		}
		var quick, general auction.Package
		quickErr, generalErr := quick.UnmarshalJSON([]byte(text)), general.UnmarshalJSON([]byte(" "+text))
		if (quickErr == nil) != (generalErr == nil) || !slices.Equal(quick, general) {
			t.Fatalf("%s is both %v (%v) and %v (%v)", text, quick, quickErr, general, generalErr)
		}
		quantities := map[string]int{}
		for _, lot := range quick {
			quantities[lot.Product] = lot.Quantity
		}
		want, _ := json.Marshal(quantities)
		if got, err := json.Marshal(quick); err != nil || string(got) != string(want) {
			t.Errorf("%v is written as %s (%v), want %s", quick, got, err, want)
		}
	})
}
