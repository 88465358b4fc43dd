package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file points out what is lawful in any kind of input, but probably not meant.

// lookAlikes turns the Cyrillic and Greek letters that look like Latin ones into those.
var lookAlikes = strings.NewReplacer(
	"а", "a", "е", "e", "о", "o", "р", "p", "с", "c", "х", "x", "у", "y", "і", "i", "ο", "o", "α", "a")

// looksOf is the same for names that differ by a slip of the hand.
func looksOf(name string) string { return strings.TrimRight(lookAlikes.Replace(loose(name)), ".*") }

// noteTwins points out names that a slip of the hand may have made two bidders,
// which could then both win.
func (r *Reader) noteTwins(file string) {
	seen, first := map[string]bool{}, map[string]string{}
	for _, name := range slices.Concat(
		each(r.file.Bidders, func(b auction.Bidder) string { return b.ID }),
		each(r.file.Bids, func(b auction.Bid) string { return b.Bidder }),
		each(r.file.Floors, func(f auction.Holding) string { return f.Bidder }),
	) {
		if seen[name] {
			continue
		}
		seen[name] = true
		looks := looksOf(name)
		if twin, found := first[looks]; found {
			r.notef("%s: %+q and %+q look alike, and are taken as two bidders", file, twin, name)
		}
		first[looks] = name
	}
}

// noteIdleRandom points out random numbers that can break no tie.
func (r *Reader) noteIdleRandom(file string) {
	f := r.file
	hasPoints := func(p auction.Product) bool { return p.Points > 0 || p.PointsByQuantity != nil }
	if f.RandomGiven && !slices.ContainsFunc(f.Products, hasPoints) {
		r.notef("%s: the random numbers count for nothing, "+
			"since each is multiplied by its package's points and no product has any: give the products points", file)
	}
}

// noteRepeats points out a bidder's second amount for a package, which may be meant to replace the first.
func (r *Reader) noteRepeats() {
	if _, fromTable := r.origins[bidsKind.name]; !fromTable {
		return
	}
	bids := r.file.Bids
	originOf := func(i int) origin { return r.origins[fmt.Sprintf("bids[%d]", i)] }
	var repeats tally
	first, earlier := map[[2]string]int{}, ""
	for i, bid := range bids {
		key := [2]string{bid.Bidder, bid.Package.String()}
		j, again := first[key]
		if !again {
			first[key] = i
		} else if bids[j].Amount != bid.Amount {
			from := originOf(i)
			repeats.add(spot{sheet.Cell{Text: bid.Bidder, Column: noColumn}, from.table, from.row})
			earlier = cmp.Or(earlier, fmt.Sprintf("%s in row %d", bid.Package, originOf(j).row))
		}
	}
	repeats.note("bid another amount for the same package, " + earlier + ": the highest counts, and not the latest")
}

// noteDirection says which way the bids are taken, unless the headings speak of bidders and
// amounts. Suppliers and their prices would be a tender, in which the lowest should win.
func (t *table) noteDirection() {
	for _, f := range []field{bidderField, amountField} {
		if t.kind == bidsKind && t.has(f.role) && f.fit(spellings(t.cell(t.header, f.role).Text)) != sure {
			t.notef("read as offers to buy, so the highest total wins; " +
				"a tender, in which the lowest wins, is not supported")
			return
		}
	}
}
