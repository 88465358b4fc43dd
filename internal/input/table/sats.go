package table

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
)

// The Spectrum Auction Test Suite exports JSON: a list of bidders with their bids, or
// for one bidder the list of bids alone. A bid has a value, and either the ids of its
// licences or quantities of generic ones. The file does not hold the supply.

// satsEntry is a bidder or a bid.
type satsEntry struct {
	Bidder json.RawMessage `json:"bidder"`
	Bids   []satsBid       `json:"bids"`
	satsBid
}

type satsBid struct {
	Licenses   []json.RawMessage `json:"licenses"`
	Quantities []struct {
		Definition map[string]json.RawMessage `json:"generic definition"`
		Quantity   int                        `json:"quantity"`
	} `json:"quantities"`
	Value json.Number `json:"value"`
}

// maxSATSBytes bounds a file, whose decoded form takes many times its size.
const maxSATSBytes = 64 << 20

var satsStart = lazyRegexp(`^\s*\[\s*\{\s*"(bidder|bids|licenses|quantities|value)"`)

func isSATS(src auctionfile.Source) bool {
	text, err := src.Text()
	return err == nil && satsStart().Match(text[:min(len(text), 4096)])
}

// satsFile is an export that is being read.
type satsFile struct {
	*table
	// supply holds the largest quantity of each product in any bid.
	supply map[string]int
	empty  []int
}

func (r *Reader) readSATS(src auctionfile.Source) error {
	text, err := src.Text()
	if err != nil {
		return err
	}
	if len(text) > maxSATSBytes {
		return fmt.Errorf("%s: a SATS file holds at most %d MiB", src.Name, maxSATSBytes>>20)
	}
	s := satsFile{table: &table{reader: r, name: src.Name}, supply: map[string]int{}}
	r.file.Bids = []auction.Bid{}
	if line, err := s.readEntries(text); err != nil {
		return fmt.Errorf("%s: it is a list, and so is read as a SATS export: %w", s.where(line, noColumn), err)
	}
	for _, id := range slices.Sorted(maps.Keys(s.supply)) {
		r.file.Products = append(r.file.Products, auction.Product{ID: id, Supply: s.supply[id]})
		if s.supply[id] > 1 && !r.productsGiven {
			return fmt.Errorf("%s: a SATS file does not hold the supply, and a bid is for %d of product %q: "+
				"give a table of products with --products", src.Name, s.supply[id], id)
		}
	}
	r.notef("%s: read as a SATS export: %s", src.Name, display.Count(len(r.file.Bids), "bid"))
	s.noteEmpty(s.empty, "line")
	return nil
}

// readEntries returns the line of the entry at which it failed.
func (s *satsFile) readEntries(text []byte) (line int, err error) {
	d := json.NewDecoder(bytes.NewReader(text))
	d.DisallowUnknownFields()
	if _, err := d.Token(); err != nil {
		return 1, err
	}
	line, counted := 1, 0
	for d.More() {
		start := int(d.InputOffset())
		start += max(bytes.IndexByte(text[start:], '{'), 0)
		line, counted = line+bytes.Count(text[counted:start], []byte("\n")), start
		var entry satsEntry
		if err := d.Decode(&entry); err != nil {
			return line, err
		}
		bidder := "B" + plainJSON(entry.Bidder)
		if entry.Bidder != nil && !isID(entry.Bidder) {
			return line, fmt.Errorf("the bidder %.40s is neither a number nor a name", entry.Bidder)
		}
		if entry.Bidder == nil {
			bidder, entry.Bids = cmp.Or(s.reader.OneBidder, "B0"), []satsBid{entry.satsBid}
			s.reader.tookOneBidder = true
		}
		for _, bid := range entry.Bids {
			if err := s.add(bidder, bid, line); err != nil {
				return line, err
			}
		}
	}
	if _, err := d.Token(); err != nil || len(bytes.TrimSpace(text[d.InputOffset():])) > 0 {
		return line, errors.New("the list is cut off, or more follows it")
	}
	return line, nil
}

func (s *satsFile) add(bidder string, bid satsBid, line int) error {
	quantities := map[string]int{}
	for _, licence := range bid.Licenses {
		if !isID(licence) {
			return fmt.Errorf("the licence %.40s is neither a number nor a name", licence)
		}
		id := plainJSON(licence)
		if isDigits(id) {
			id = "G" + id
		}
		quantities[id] = 1
	}
	for _, lot := range bid.Quantities {
		// A generic licence is named by its properties, such as its band and region.
		var parts []string
		for _, property := range slices.Sorted(maps.Keys(lot.Definition)) {
			parts = append(parts, plainJSON(lot.Definition[property]))
		}
		quantities[strings.Join(parts, "-")] = lot.Quantity
	}
	if len(quantities) != len(bid.Licenses)+len(bid.Quantities) {
		return errors.New("a bid names a licence twice")
	}
	for id, n := range quantities {
		s.supply[id] = max(s.supply[id], n, 1)
	}
	if len(auction.NewPackage(quantities)) == 0 {
		s.empty = append(s.empty, line)
		return nil
	}
	return s.addResearchBid(bidder, quantities, bid.Value.String(), line)
}

func isID(value json.RawMessage) bool {
	id := plainJSON(value)
	return id != "" && (isDigits(id) || value[0] == '"')
}

// plainJSON writes a JSON string without its quotes, 7.0 as 7, and any other value as it is.
func plainJSON(value json.RawMessage) string {
	if whole, fraction, _ := strings.Cut(string(value), "."); isDigits(whole) && strings.Trim(fraction, "0") == "" {
		return whole
	}
	var text string
	if json.Unmarshal(value, &text) != nil {
		return string(value)
	}
	return text
}
