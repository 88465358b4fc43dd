package auctionfile

import (
	"bytes"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// The objects of an auction file. A test holds the JSON Schema to these.
var (
	fileShape = shape{0, []string{"$schema", "id", "stage", "seed", "rules", "products", "bidders", "caps", "links",
		"shared_rounds", "assignment_order", "bids", "clock", "supplementary", "assignment"}}
	rulesShape           = shape{0, []string{"weights", "decimals", "increment", "price_step", "strict_activity", "package_limit"}}
	productShape         = shape{2, []string{"id", "supply", "opening_price", "points", "blocks"}}
	bidderShape          = shape{1, []string{"id", "eligibility", "final_clock_package"}}
	capShape             = shape{2, []string{"products", "most", "bidders"}}
	linkShape            = shape{3, []string{"product", "next_to", "end"}}
	bidShape             = shape{3, []string{"bidder", "package", "amount", "random"}}
	clockRoundShape      = shape{0, []string{"prices", "percent", "bids"}}
	supplementaryShape   = shape{3, []string{"bidder", "package", "amount"}}
	assignmentRoundShape = shape{1, []string{"product", "bids"}}
	assignmentBidShape   = shape{3, []string{"bidder", "blocks", "amount"}}
)

// Parse reads an auction file in JSON. It refuses what is malformed, with an
// [*Error], and leaves what is missing or makes no sense to [File.Check].
func Parse(src Source) (*File, error) {
	text, err := src.Text()
	if err != nil {
		return nil, err
	}
	p := parser{scanner: newScanner(src.Name, text), zeroLots: map[string]mark{}}
	p.object(fileShape, p.fileField)
	if p.start() < len(text) {
		p.want("the end of the file after the auction's closing brace")
	}
	if p.err != nil {
		return nil, p.err
	}
	if err := p.finish(); err != nil {
		return nil, err
	}
	f := p.File
	f.Locate = locator(src.Name, text)
	return &f, nil
}

type parser struct {
	*scanner
	File
	// lots is scratch space for the package being read.
	lots []auction.Lot
	// zeroLots has the first quantity of 0 for each product. Packages drop these.
	zeroLots map[string]mark
	// pointed is the first amount written like 28.00.
	pointed *mark
}

// mark keeps a place whose fault shows only once the whole file is read.
type mark struct {
	offset int
	place  string
}

func (p *parser) faultAt(m mark, cause string) error {
	return &Error{where(p.file, p.text, m.offset, m.place), cause}
}

func (p *parser) finish() error {
	if p.pointed != nil && p.Rules.Decimals > 0 {
		return p.faultAt(*p.pointed, "an amount is a number of minor units, so with rules.decimals set it takes no decimal point")
	}
	if len(p.Products) == 0 {
		return nil
	}
	products := newIDs("product", p.Products, func(p auction.Product) string { return p.ID })
	first, unknown := mark{offset: len(p.text)}, ""
	for product, m := range p.zeroLots {
		if !products.has[product] && m.offset < first.offset {
			first, unknown = m, product
		}
	}
	if first.place != "" {
		return p.faultAt(first, products.missing(unknown))
	}
	return nil
}

func (p *parser) fileField(field string) {
	switch field {
	case "$schema":
		p.name()
	case "id":
		p.ID = p.name()
	case "stage":
		if oneOf(p.scanner, auction.Allocation, auction.Assignment) == auction.Assignment {
			p.Kind = auction.SingleAssignment
		}
	case "seed":
		p.Seed = p.name()
	case "rules":
		p.object(rulesShape, p.rulesField)
	case "products":
		p.Products = listOf(p.scanner, auction.MaxProducts, p.product)
	case "bidders":
		p.Bidders = listOf(p.scanner, auction.MaxBidders, p.bidder)
	case "caps":
		p.Caps = listOf(p.scanner, auction.MaxCaps, p.limit)
	case "links":
		p.Links = listOf(p.scanner, 2*auction.MaxProducts, p.link)
	case "shared_rounds":
		p.SharedRounds = listOf(p.scanner, auction.MaxProducts, p.productIDs)
	case "assignment_order":
		p.AssignmentOrder = p.productIDs()
	case "bids":
		p.Bids = listOf(p.scanner, auction.MaxBids, p.sealedBid)
	case "clock":
		p.Clock = listOf(p.scanner, auction.MaxClockRounds, p.clockRound)
	case "supplementary":
		p.Supplementary = listOf(p.scanner, auction.MaxBids, func() auction.Bid {
			bid, _ := p.bid(supplementaryShape)
			return bid
		})
	case "assignment":
		p.Assignment = listOf(p.scanner, auction.MaxProducts, p.assignmentRound)
	}
}

func (p *parser) rulesField(field string) {
	switch r := &p.Rules; field {
	case "weights":
		r.Weights = oneOf(p.scanner, auction.OpeningWeights, auction.EqualWeights)
	case "decimals":
		r.Decimals = int(p.whole(auction.MaxDecimals))
	case "increment":
		r.Increment = p.percent()
	case "price_step":
		at := p.start()
		if r.PriceStep = p.money(); r.PriceStep == 0 {
			p.failAt(at, "the step is at least 1")
		}
	case "strict_activity":
		r.StrictActivity = p.boolean()
	case "package_limit":
		r.PackageLimit = new(int(p.whole(auction.MaxBids)))
	}
}

func (p *parser) product() (product auction.Product) {
	p.object(productShape, func(field string) {
		switch field {
		case "id":
			product.ID = p.name()
		case "supply":
			product.Supply = int(p.whole(auction.MaxSupply))
		case "opening_price":
			product.OpeningPrice = p.money()
		case "points":
			product.Points = p.whole(auction.MaxPoints)
		case "blocks":
			product.Blocks = listOf(p.scanner, auction.MaxBlocks, p.name)
		}
	})
	return product
}

func (p *parser) bidder() (bidder auction.Bidder) {
	p.object(bidderShape, func(field string) {
		switch field {
		case "id":
			bidder.ID = p.name()
		case "eligibility":
			bidder.Eligibility = p.whole(int64(auction.MaxMoney))
		case "final_clock_package":
			bidder.FinalClockPackage = p.quantities()
		}
	})
	return bidder
}

func (p *parser) limit() (limit auction.Cap) {
	p.object(capShape, func(field string) {
		switch field {
		case "products":
			limit.Products = p.productIDs()
		case "most":
			limit.Most = int(p.whole(auction.MaxProducts * auction.MaxSupply))
		case "bidders":
			limit.Bidders = listOf(p.scanner, auction.MaxBidders, p.name)
		}
	})
	return limit
}

func (p *parser) link() (link auction.Link) {
	p.object(linkShape, func(field string) {
		switch field {
		case "product":
			link.Product = p.name()
		case "next_to":
			link.NextTo = p.name()
		case "end":
			link.End = oneOf(p.scanner, auction.FirstEnd, auction.LastEnd)
		}
	})
	return link
}

func (p *parser) productIDs() []string { return listOf(p.scanner, auction.MaxProducts, p.name) }

func (p *parser) sealedBid() auction.Bid {
	const rule = "give random numbers on all bids or on none"
	at := p.start()
	switch bid, random := p.bid(bidShape); {
	case p.path[len(p.path)-1].index == 0:
		p.RandomGiven = random
		return bid
	case random == p.RandomGiven:
		return bid
	case random:
		p.failAt(at, "it has a random number and bids[0] has none: %s", rule)
	default:
		p.failAt(at, "it has no random number and bids[0] has one: %s", rule)
	}
	return auction.Bid{}
}

func (p *parser) bid(of shape) (bid auction.Bid, random bool) {
	p.object(of, func(field string) {
		switch field {
		case "bidder":
			bid.Bidder = p.name()
		case "package":
			bid.Package = p.quantities()
		case "amount":
			bid.Amount = p.money()
		case "random":
			bid.Random, random = p.whole(auction.MaxRandom), true
		}
	})
	return bid, random
}

func (p *parser) clockRound() (round ClockRound) {
	p.object(clockRoundShape, func(field string) {
		switch field {
		case "prices":
			round.Prices = map[string]auction.Money{}
			p.table("product", auction.MaxProducts, func(product string) { round.Prices[product] = p.money() })
		case "percent":
			round.Percent = p.percent()
		case "bids":
			p.table("bidder", auction.MaxBidders, func(bidder string) {
				round.Bids = append(round.Bids, auction.Holding{Bidder: bidder, Package: p.quantities()})
			})
		}
	})
	return round
}

func (p *parser) assignmentRound() (round AssignmentRound) {
	p.object(assignmentRoundShape, func(field string) {
		switch field {
		case "product":
			round.Product = p.name()
		case "bids":
			round.Bids = listOf(p.scanner, auction.MaxBids, p.assignmentBid)
		}
	})
	return round
}

func (p *parser) assignmentBid() (bid AssignmentBid) {
	p.object(assignmentBidShape, func(field string) {
		switch field {
		case "bidder":
			bid.Bidder = p.name()
		case "blocks":
			bid.Blocks = listOf(p.scanner, auction.MaxSupply, p.name)
		case "amount":
			bid.Amount = p.money()
		}
	})
	return bid
}

// table reads an object whose keys are ids.
func (p *parser) table(noun string, most int, read func(id string)) {
	seen := map[string]bool{}
	p.entries(func(id string, at int) {
		if seen[id] {
			p.failAt(at, "the %s is named twice", noun)
		} else if seen[id] = true; len(seen) > most {
			p.failAt(at, "there are more than %d %ss, which is the limit", most, noun)
		}
		read(id)
	})
}

// quantities reads a package. Most of a large file is these, so it uses no map.
func (p *parser) quantities() auction.Package {
	start, sorted := p.start(), true
	p.lots = p.lots[:0]
	p.entries(func(product string, at int) {
		if len(p.lots) == auction.MaxProducts {
			p.failAt(at, "there are more than %d products, which is the limit", auction.MaxProducts)
		}
		sorted = sorted && (len(p.lots) == 0 || p.lots[len(p.lots)-1].Product < product)
		quantity := int(p.whole(auction.MaxSupply))
		p.lots = append(p.lots, auction.Lot{Product: product, Quantity: quantity})
		// One name more than there can be products is sure to be unknown.
		if quantity == 0 && len(p.zeroLots) <= auction.MaxProducts && p.zeroLots[product].place == "" {
			p.zeroLots[product] = mark{at, p.place()}
		}
	})
	if !sorted {
		slices.SortFunc(p.lots, func(a, b auction.Lot) int { return strings.Compare(a.Product, b.Product) })
		for i := 1; i < len(p.lots); i++ {
			if p.lots[i].Product == p.lots[i-1].Product {
				p.failAt(start, "product %s is named twice", quote(p.lots[i].Product))
			}
		}
	}
	return append(auction.Package(nil), slices.DeleteFunc(p.lots, func(l auction.Lot) bool { return l.Quantity == 0 })...)
}

func (p *parser) money() auction.Money {
	at := p.start()
	amount := auction.Money(p.wholeOf(" of minor units", int64(auction.MaxMoney)))
	if written := p.text[at:p.pos]; p.pointed == nil && amount > 0 && bytes.IndexByte(written, '.') >= 0 && !bytes.ContainsAny(written, "eE") {
		p.pointed = &mark{at, p.place()}
	}
	return amount
}

func (p *parser) percent() auction.Percent {
	word := p.word()
	if !isNumber(word) {
		p.want("a number of percent")
		return 0
	}
	hundredths, _ := wholeValue(string(word), 2, "", int64(auction.MaxPercent))
	if hundredths == 0 {
		p.failAt(p.pos, "%s is not a percentage from 0.01 to %s with at most two decimals", shorten(string(word)), auction.MaxPercent)
		return 0
	}
	p.pos += len(word)
	return auction.Percent(hundredths)
}

func oneOf[T ~string](s *scanner, a, b T) T {
	at := s.start()
	choice := T(s.name())
	if choice != a && choice != b {
		s.failAt(at, "%s is neither %q nor %q", quote(string(choice)), a, b)
	}
	return choice
}
