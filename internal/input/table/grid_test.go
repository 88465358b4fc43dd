package table

import (
	"fmt"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

func placesOf(script *auctionfile.Script) (places string) {
	for _, p := range script.File().Products {
		places += fmt.Sprintf("[%s|%s]", p.Area, p.Band)
	}
	return places
}

func gridTables(rows string) files {
	return files{"": "Product,Supply,Reserve,Area,Band\n" + rows, "bids": "Bidder,X,Amount\nn,1,9\n"}
}

func TestAreasAndBandsSurviveEveryForm(t *testing.T) {
	script, _, err := read(t, Options{}, gridTables("X,1,1,007,700\nY,1,1,\"Yukon, NWT\",B/C\nZ,1,1,,\nW,1,1,007,=3.4\n"))
	if err != nil {
		t.Fatal(err)
	}
	forms := copies(t, script.File())
	forms["the table"] = script
	for form, copied := range forms {
		if got := placesOf(copied); got != "[007|700][Yukon, NWT|B/C][|][007|=3.4]" {
			t.Errorf("%s has %s", form, got)
		}
	}
}

func TestAreasAndBandsThatMakeNoGridArePassedOver(t *testing.T) {
	for rows, cause := range map[string]string{
		"X,1,1,East,low\nY,1,1,East,low\n": `product "X" is already in band "low" of area "East"`,
		"X,1,1,East,low\nY,1,1,West,\n":    `product "Y" has an area and no band`,
	} {
		script, notes, err := read(t, Options{}, gridTables(rows))
		if err != nil {
			t.Fatal(err)
		}
		if got := placesOf(script); got != "[|][|]" || !strings.Contains(notes, "make no grid: "+cause) {
			t.Errorf("%q gave %s, with the notes\n%s", rows, got, notes)
		}
	}
}
