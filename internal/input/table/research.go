package table

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file has what the researchers' formats share.

// readLines hands over each line without the spaces around it, and puts its place before an error.
func (t *table) readLines(text string, read func(line string, number int) error) error {
	number := 0
	for line := range strings.Lines(text) {
		number++
		if err := read(strings.TrimSpace(line), number); err != nil {
			return t.rowErrorf(number, "%w", err)
		}
	}
	return nil
}

var errLongLine = fmt.Errorf("the line is over %d bytes long, which is the limit", sheet.MaxCellBytes)

// checkBidCount holds a file to the number of bids that it declares.
func (r *Reader) checkBidCount(name string, declared, held int) error {
	if declared == held {
		return nil
	}
	what := fmt.Sprintf("%s: the file declares %s and holds %d", name, display.Count(declared, "bid"), held)
	if !r.IgnoreCount {
		return fmt.Errorf("%s: it may be cut off or run together with another; give --ignore-count if it is whole",
			what)
	}
	r.notef("%s", what)
	return nil
}

// researchAmount reads an amount as C writes it. Its few digits are the bid, so none are taken to be lost.
func researchAmount(text string) (decimal, error) {
	n, err := parseNumeral(text)
	if strings.Trim(text, "0123456789.eE+-") != "" || strings.Count(text, ".") > 1 {
		err = errNotNumber
	}
	if err != nil {
		return decimal{}, fmt.Errorf("the amount %.60q %w", text, err)
	}
	return n.value, nil
}

// addResearchBid adds a bid whose amount is written as a program writes a number.
func (t *table) addResearchBid(bidder string, quantities map[string]int, amount string, line int) error {
	r, f := t.reader, t.reader.file
	value, err := researchAmount(amount)
	if err != nil {
		return err
	}
	i := len(f.Bids)
	if i == auction.MaxBids {
		return fmt.Errorf("there are more than %s, which is the limit", display.Count(auction.MaxBids, "bid"))
	}
	f.Bids = append(f.Bids, auction.Bid{Bidder: bidder, Package: auction.NewPackage(quantities)})
	t.record(line, "bids[%d]", i)
	set := func(m auction.Money) { f.Bids[i].Amount = m }
	r.pending = append(r.pending, pending{spot: spot{sheet.Cell{Text: amount}, t, line}, value: value, set: set})
	return nil
}
