package strictjson_test

import (
	"math/rand/v2"
	"testing"

	"github.com/coreclock/coreclock/internal/strictjson"
)

func TestLocatorAgreesWithLocate(t *testing.T) {
	text := []byte(" {\"é\": [{\"a\": [1, {\"b\": 2}], \"c[0]\": 3},\r\n" +
		"  {\"a\": []},\n [4,\r5]], \"d\": {\"e\": [6, 7]}}")
	places := []string{
		"", "é", "é[0]", "é[0].a[1].b", "é[0].a[1].z", "é[0].a[2]", "é[0].c[0]", "é[1].a[0]",
		"é[2][1]", "é[3].a[0]", "é[01]", "d[0]", "d.e[0]", "d.e[1]", "d.e[1].f", "z[0]",
	}
	locator, r := strictjson.NewLocator(text), rand.New(rand.NewPCG(1, 2))
	for range 500 {
		place := places[r.IntN(len(places))]
		want := strictjson.ErrorAt(text, strictjson.Locate(text, place), place, "cause")
		if got := locator.ErrorAt(place, "cause"); *got != *want {
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
