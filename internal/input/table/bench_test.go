package table

import (
	"errors"
	"io"
	"path/filepath"
	"testing"

	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// BenchmarkRead reads one auction of 15,874 bids on 106 products in each form.
func BenchmarkRead(b *testing.B) {
	read := func(b *testing.B, path string) *auctionfile.File {
		r, _ := NewReader(Options{})
		f, err := r.Auction(b.Context(), path, nil)
		if err != nil {
			b.Fatal(err)
		}
		return f
	}
	original := filepath.Join("..", "..", "..", "fixtures", "large", "mhz2500-1.json.gz")
	f, folder, workbook := read(b, original), b.TempDir(), filepath.Join(b.TempDir(), "auction.xlsx")
	err := atomicfile.Write(workbook, func(w io.Writer) error { return WriteAuction(w, XLSX, f) })
	if err := errors.Join(err, WriteFolder(folder, f)); err != nil {
		b.Fatal(err)
	}
	for _, form := range [][2]string{{"JSON", original}, {"CSV", folder}, {"XLSX", workbook}} {
		b.Run(form[0], func(b *testing.B) {
			for b.Loop() {
				read(b, form[1])
			}
		})
	}
}
