package testlog

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// Bids returns the bids of the first solve of the auction file at the path.
func Bids(t testing.TB, path string) auction.BidSet {
	t.Helper()
	src, err := auctionfile.Load(t.Context(), path, nil)
	if err != nil {
		t.Fatal(err)
	}
	file, err := auctionfile.Parse(src)
	if err != nil {
		t.Fatal(err)
	}
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return script.BidSet()
}
