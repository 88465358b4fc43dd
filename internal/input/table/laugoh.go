package table

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Lau and Goh's instances start with the number of items and the number of bids.
// Each further line is a bid: its amount, then its items, which count from 1.

var lauGohCounts = lazyRegexp(`^\s*(\d{1,9})[ \t]+(\d{1,9})[ \t]*\n\s*[\d.]+[ \t]+\d`)

func isLauGoh(text string) bool { return lauGohCounts().MatchString(text[:min(len(text), 200)]) }

func (r *Reader) readLauGoh(name, text string) error {
	counts := lauGohCounts().FindStringSubmatch(text[:min(len(text), 200)])
	items, _ := strconv.Atoi(counts[1])
	declared, _ := strconv.Atoi(counts[2])
	if items > auction.MaxCatalogue || declared > auction.MaxBids {
		return fmt.Errorf("%s, line 1: it declares %d items and %d bids, and the limits are %d and %d",
			name, items, declared, auction.MaxCatalogue, auction.MaxBids)
	}
	t, f := &table{reader: r, name: name}, r.file
	for item := range items {
		f.Products = append(f.Products, single("G"+strconv.Itoa(item+1)))
	}
	f.Bids, r.tookOneBidder = []auction.Bid{}, true
	// Taking out the counts leaves the lines their numbers.
	text = strings.Replace(strings.Replace(text, counts[1], "", 1), counts[2], "", 1)
	if err := t.readLines(text, t.readLauGohBid); err != nil {
		return err
	}
	if err := r.checkBidCount(name, declared, len(f.Bids)); err != nil {
		return err
	}
	r.notef("%s: read in Lau and Goh's format: %s, made by %s",
		name, display.Count(len(f.Bids), "bid"), cmp.Or(r.OneBidder, "a bidder each"))
	return nil
}

func (t *table) readLauGohBid(line string, number int) error {
	r, f := t.reader, t.reader.file
	if line == "" {
		return nil
	}
	if len(line) > sheet.MaxCellBytes {
		return errLongLine
	}
	words := strings.Fields(line)
	if r.lots += len(words); r.lots > auction.MaxLots {
		return fmt.Errorf("there are more than %d numbers, which is the limit", auction.MaxLots)
	}
	quantities := map[string]int{}
	for _, word := range words[1:] {
		item, err := strconv.Atoi(word)
		if err != nil || item < 1 || item > len(f.Products) {
			return fmt.Errorf("%.60q is not one of the %d items, which count from 1", word, len(f.Products))
		}
		if quantities[f.Products[item-1].ID]++; quantities[f.Products[item-1].ID] > 1 {
			return fmt.Errorf("the bid names item %d twice", item)
		}
	}
	if len(quantities) == 0 {
		return fmt.Errorf("the bid %.60q has no items: the file may be cut off", line)
	}
	return t.addResearchBid(cmp.Or(r.OneBidder, "B"+strconv.Itoa(len(f.Bids)+1)), quantities, words[0], number)
}
