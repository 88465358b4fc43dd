package table

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// This file points out what is lawful in any kind of input, but probably not meant.

// lookAlikes turns the Cyrillic and Greek letters that look like Latin ones into those.
var lookAlikes = strings.NewReplacer("а", "a", "е", "e", "о", "o", "р", "p", "с", "c", "х", "x", "у", "y", "і", "i", "ο", "o", "α", "a")

// noteTwins points out names that a slip of the hand may have made two bidders,
// which could then both win.
func (r *Reader) noteTwins(file string) {
	seen, first := map[string]bool{}, map[string]string{}
	visit := func(name string) {
		if seen[name] {
			return
		}
		seen[name] = true
		looks := strings.TrimRight(lookAlikes.Replace(loose(name)), ".*")
		if twin, found := first[looks]; found {
			r.notef("%s: %+q and %+q look alike, and are taken as two bidders", file, twin, name)
		}
		first[looks] = name
	}
	for _, b := range r.file.Bidders {
		visit(b.ID)
	}
	for _, bid := range r.file.Bids {
		visit(bid.Bidder)
	}
	for _, floor := range r.file.Floors {
		visit(floor.Bidder)
	}
}

// noteIdleRandom points out random numbers that can break no tie.
func (r *Reader) noteIdleRandom(file string) {
	f := r.file
	hasPoints := func(p auction.Product) bool { return p.Points > 0 || p.PointsByQuantity != nil }
	if f.RandomGiven && !slices.ContainsFunc(f.Products, hasPoints) {
		r.notef("%s: the random numbers count for nothing, since each is multiplied by its package's points and no product has any: give the products points", file)
	}
}
