package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// The Combinatorial Auction Test Suite writes the counts "goods N", "bids N" and
// "dummy N", then a line for each bid: its number, its amount, its goods and #.
// Goods from N on are dummies, which keep one bidder's bids from winning together.
//
// The Spectrum Auction Test Suite (SATS) writes the same layout, with negative numbers
// for dummies, and in some versions names for goods.

var (
	catsCount = lazyRegexp(`(?i)^(goods|bids|dummy)\s+(\d+)$`)
	// catsShortHeader has the counts without their words: goods, bids and perhaps dummies.
	catsShortHeader = lazyRegexp(`^(\d+)\s+(\d+)(?:\s*#|\s+(\d+))?$`)
	satsComment     = lazyRegexp(`\n%.*SATS`)
	notFinite       = lazyRegexp(`(?i)^[+-]?(nan(\(\w*\))?|inf(inity)?|1\.#(ind|inf|qnan)\d*)$`)
)

// catsLine returns a line without its comment.
func catsLine(line string) string {
	if line, _, _ = strings.Cut(line, "%"); strings.HasPrefix(line, "```") {
		return ""
	}
	return strings.TrimSpace(line)
}

func isCATS(text string) bool {
	short := false
	for line := range strings.Lines(text) {
		switch line = catsLine(line); {
		case line == "":
		case short: // Lau and Goh's files start so too, and end no line with #.
			return strings.HasSuffix(line, "#")
		case catsShortHeader().MatchString(line):
			short = true
		default:
			return catsCount().MatchString(line)
		}
	}
	return false
}

type catsBid struct {
	number, line   int
	amount         string
	goods, dummies []int
}

type catsFile struct {
	*table
	counts map[string]int
	bids   []catsBid
	// lines holds the line of each bid number, skipped bids included.
	lines map[int]int
	// mentions counts the goods of all bids.
	mentions int
	// names has the goods that are named and not numbered, in the order of their numbers.
	names    []string
	numbered bool
}

func (r *Reader) readCATS(name, text string) error {
	c := catsFile{table: &table{reader: r, name: name}, counts: map[string]int{}, lines: map[int]int{}}
	if err := c.readLines(text, c.readLine); err != nil {
		return err
	}
	if declared, given := c.counts["bids"]; given {
		if err := r.checkBidCount(name, declared, len(c.lines)); err != nil {
			return err
		}
	}
	if c.counts["goods"] == 0 {
		return fmt.Errorf("%s: the file declares no goods", name)
	}
	hasDummies := slices.ContainsFunc(c.bids, func(b catsBid) bool { return len(b.dummies) > 0 })
	r.tookOneBidder = !hasDummies
	if !hasDummies && len(c.bids) > 1 && r.OneBidder == "" && satsComment().MatchString("\n"+text) {
		return fmt.Errorf("%s: SATS writes a file with no dummy goods for a single bidder, but in CATS each bid "+
			"would be another's: give --one-bidder NAME, or take out the comments that name SATS", name)
	}
	c.build()
	return nil
}

func (c *catsFile) readLine(line string, number int) error {
	switch line = catsLine(line); {
	case line == "":
		return nil
	case len(line) > sheet.MaxCellBytes:
		return errLongLine
	case len(c.counts) == 0 && catsShortHeader().MatchString(line):
		counts := catsShortHeader().FindStringSubmatch(line)
		return cmp.Or(c.readCount("goods", counts[1]), c.readCount("bids", counts[2]),
			c.readCount("dummy", cmp.Or(counts[3], "0")))
	case isDigits(line[:1]):
		return c.readBid(line, number)
	}
	count := catsCount().FindStringSubmatch(line)
	if count == nil {
		return fmt.Errorf("%.60q is neither a count nor a bid", line)
	}
	return c.readCount(strings.ToLower(count[1]), count[2])
}

func (c *catsFile) readCount(word, digits string) error {
	most := map[string]int{"goods": auction.MaxCatalogue, "bids": auction.MaxBids, "dummy": auction.MaxBids}[word]
	n, err := strconv.Atoi(digits)
	if _, twice := c.counts[word]; twice || len(c.lines) > 0 {
		return fmt.Errorf("%q comes once, before the bids", word)
	} else if err != nil || n > most {
		return fmt.Errorf("%.60q is over the limit of %d", word+" "+digits, most)
	}
	c.counts[word] = n
	return nil
}

func (c *catsFile) readBid(line string, number int) error {
	line, closed := strings.CutSuffix(line, "#")
	words := strings.Fields(line)
	if !closed || len(words) < 2 {
		return fmt.Errorf("a bid is its number, its amount, its goods and #, and %.60q is not: the file may be cut off",
			line)
	}
	id, err := strconv.ParseInt(words[0], 10, 32)
	if err != nil {
		return fmt.Errorf("%.60q is not a bid's number", words[0])
	}
	bid := catsBid{number: int(id), line: number, amount: words[1]}
	if first, twice := c.lines[bid.number]; twice {
		return fmt.Errorf("line %d has bid %d already", first, bid.number)
	}
	c.lines[bid.number] = number
	if c.mentions += len(words); len(c.lines) > auction.MaxBids || c.mentions > auction.MaxLots {
		return fmt.Errorf("there are more than %d bids or %d numbers, which are the limits",
			auction.MaxBids, auction.MaxLots)
	}
	goods, dummies := c.counts["goods"], c.counts["dummy"]
	seen := make(map[int]bool, len(words))
	for _, word := range words[2:] {
		good := c.good(word)
		switch {
		case good < 0 || good >= goods+dummies:
			return fmt.Errorf("%.60q is not one of the %d goods and %d dummy goods, which count from 0",
				word, goods, dummies)
		case seen[good]:
			return fmt.Errorf("the bid names good %d twice", good)
		case good < goods:
			bid.goods = append(bid.goods, good)
		default:
			bid.dummies = append(bid.dummies, good)
		}
		seen[good] = true
	}
	if notFinite().MatchString(words[1]) {
		c.reader.notef("%s: skipped bid %d, whose amount %q is not a number",
			c.where(number, noColumn), bid.number, words[1])
		return nil
	}
	c.bids = append(c.bids, bid)
	_, err = researchAmount(words[1])
	return err
}

// good returns the number of a good, or a number out of range if there is none. A file
// either numbers its goods or names them.
func (c *catsFile) good(word string) int {
	goods := c.counts["goods"]
	good, err := strconv.Atoi(word)
	switch {
	case err == nil && good < 0:
		return goods - good - 1
	case err == nil && (len(c.names) == 0 || good >= goods):
		c.numbered = c.numbered || good < goods
		return good
	case err == nil || c.numbered || auction.CheckName(word) != nil:
		return -1
	}
	if good = slices.Index(c.names, word); good < 0 && len(c.names) < goods {
		good, c.names = len(c.names), append(c.names, word)
	}
	return good
}

// sharedDummies returns the dummy goods that stay products. Where a bid has
// several, the one that stands least often beside others is its bidder's own.
// The rest still keep bids apart as products, and merge no bidders.
func (c *catsFile) sharedDummies() map[int]bool {
	beside := map[int]int{}
	for _, bid := range c.bids {
		for _, dummy := range bid.dummies {
			beside[dummy] += len(bid.dummies) - 1
		}
	}
	shared := map[int]bool{}
	for _, bid := range c.bids {
		slices.SortFunc(bid.dummies, func(a, b int) int { return cmp.Or(beside[a]-beside[b], b-a) })
		for _, dummy := range bid.dummies[min(1, len(bid.dummies)):] {
			shared[dummy] = true
		}
	}
	return shared
}

func (c *catsFile) build() {
	r, f := c.reader, c.reader.file
	product := func(good int) string {
		if good < len(c.names) {
			return c.names[good]
		}
		return "G" + strconv.Itoa(good)
	}
	for good := range c.counts["goods"] {
		f.Products = append(f.Products, single(product(good)))
	}
	shared := c.sharedDummies()
	sorted := slices.Sorted(maps.Keys(shared))
	f.Products = append(f.Products, each(each(sorted, product), single)...)
	if len(sorted) > 0 {
		r.notef("%s: kept dummy %s %s as a product, since bids hold it beside their bidder's own dummy good; "+
			"those bidders are not merged",
			c.name, plural(len(sorted), "good"), enumerate("%d", sorted))
	}
	f.Bids = make([]auction.Bid, 0, len(c.bids))
	bidders := map[string]bool{}
	var empty []int
	for _, bid := range c.bids {
		bidder, quantities := "B"+strconv.Itoa(bid.number), map[string]int{}
		if r.tookOneBidder {
			bidder = cmp.Or(r.OneBidder, bidder)
		}
		for _, good := range slices.Concat(bid.goods, bid.dummies) {
			if good < c.counts["goods"] || shared[good] {
				quantities[product(good)] = 1
			} else {
				bidder = "D" + strconv.Itoa(good)
			}
		}
		if len(quantities) == 0 {
			empty = append(empty, bid.line)
			continue
		}
		bidders[bidder] = true
		_ = c.addResearchBid(bidder, quantities, bid.amount, bid.line) // It was checked with its line.
	}
	c.noteEmpty(empty, "line")
	r.notef("%s: read as CATS: %s of %s, where bids that share a dummy good are one bidder's",
		c.name, display.Count(len(f.Bids), "bid"), display.Count(len(bidders), "bidder"))
}
