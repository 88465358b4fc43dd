package mock

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestEachBookHasAMockAuction(t *testing.T) {
	first := map[string]string{
		"uk-2025": "26 GHz lower", "uk-2013": "A1", "uk-2008": "Low band", "canada-700": "Low band",
	}
	for _, book := range auction.Books() {
		file, err := BuiltIn(book.Name)
		if err != nil {
			t.Fatal(err)
		}
		if file.Clock != nil || file.Rules.Increment < 10*auction.OnePercent {
			t.Errorf("%s would take many rounds, with a rise of %s%%", book.Name, file.Rules.Increment)
		}
		file.Rules.Book = book.Name
		if _, err := New(Options{File: file}); err != nil || file.Products[0].ID != first[book.Name] {
			t.Errorf("%s starts with the product %q, and the error is %v", book.Name, file.Products[0].ID, err)
		}
	}
	// An example that is no book stays out of reach of --book.
	if file, _ := BuiltIn("whole"); file.Products[0].ID != "Low band" {
		t.Errorf("the example whole was taken for a book")
	}
}
