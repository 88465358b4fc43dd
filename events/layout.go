package events

import (
	"crypto/sha256"
	"maps"
	"math"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// This file is format 1, which docs/log-format.md describes. Logs outlive
// releases: a change here needs a new Format, and a reader for the old one.

func (c *codec) record(r *Record) {
	const fields = 13
	n, format := c.length(fields, math.MaxInt32), Format
	if c.count(&format); format != Format {
		c.fail("it is in format %d, and this release reads format %d", format, Format)
	}
	if n != fields {
		c.fail("it has %d fields in place of %d", n, fields)
	}
	word(c, &r.Auction)
	number(c, &r.Number, math.MaxInt64)
	c.binary(r.ID[:])
	c.instant(&r.Time)
	c.binary(r.Previous[:])
	c.fields(2)
	word(c, &r.Actor.Role)
	word(c, &r.Actor.Bidder)
	word(c, &r.CommandID)

	var kind string
	var command auction.Command
	if r.Body != nil {
		kind, command = r.Body.Type(), r.Body.Command()
	}
	word(c, &kind)
	sum := c.command(&command)
	if body := c.body(r.Body, command); c.err == nil && body.Type() == kind {
		r.Body = body
	} else {
		c.fail("its type %q does not fit its command", kind)
	}
	r.Fingerprint = sum
	if c.binary(r.Fingerprint[:]); r.Fingerprint != sum {
		c.fail("its fingerprint is not that of its command")
	}
	c.binary(r.Hash[:])
}

// command stores [name, [fields]] and returns the hash of those bytes.
func (c *codec) command(command *auction.Command) Hash {
	start := len(c.done())
	var name string
	if *command != nil {
		name = (*command).Name()
	}
	c.fields(2)
	word(c, &name)
	if layout := layouts[name]; layout != nil {
		layout(c, command)
	} else {
		c.fail("there is no command %q", name)
	}
	return sha256.Sum256(c.done()[start:])
}

var layouts = map[string]func(*codec, *auction.Command){}

// layout registers a command that is stored as n fields.
func layout[T auction.Command](n int, fields func(*codec, *T)) {
	var zero T
	layouts[zero.Name()] = func(c *codec, command *auction.Command) {
		value, ok := (*command).(T)
		if c.writing() && !ok {
			c.fail("a %T is not a command", *command)
		}
		c.fields(n)
		fields(c, &value)
		*command = value
	}
}

func init() {
	layout(10, (*codec).openAuction)
	layout(5, func(c *codec, v *auction.OpenRound) {
		c.round(&v.RoundID)
		c.prices(&v.Prices)
		number(c, &v.Percent, int64(auction.MaxPercent))
		c.instant(&v.Deadline)
	})
	layout(3, func(c *codec, v *auction.ExtendRound) {
		c.round(&v.RoundID)
		c.instant(&v.Deadline)
	})
	layout(2, func(c *codec, v *auction.CloseRound) { c.round(&v.RoundID) })
	layout(3, func(c *codec, v *auction.ClockBid) {
		c.count(&v.Round)
		c.name(&v.Bidder)
		c.lots(&v.Package)
	})
	layout(2, func(c *codec, v *auction.SupplementaryBids) {
		c.name(&v.Bidder)
		list(c, &v.Bids, auction.MaxBids, func(b *auction.PackageBid) {
			c.fields(2)
			c.lots(&b.Package)
			c.money(&b.Amount)
		})
	})
	layout(3, func(c *codec, v *auction.AssignmentBids) {
		c.name(&v.Product)
		c.name(&v.Bidder)
		list(c, &v.Bids, auction.MaxBids, func(b *auction.BlockBid) {
			c.fields(2)
			c.nameList(&b.Blocks)
			c.money(&b.Amount)
		})
	})
	layout(2, func(c *codec, v *auction.SealedBids) {
		list(c, &v.Bids, auction.MaxBids, func(b *auction.Bid) {
			c.fields(4)
			c.name(&b.Bidder)
			c.lots(&b.Package)
			c.money(&b.Amount)
			number(c, &b.Random, auction.MaxRandom)
		})
		c.flag(&v.RandomGiven)
	})
	layout(1, func(c *codec, v *auction.Pause) { text(c, &v.Reason, auction.MaxReasonBytes) })
	layout(0, func(*codec, *auction.Resume) {})
	layout(0, func(*codec, *auction.Publish) {})
	layout(1, func(c *codec, v *auction.Cancel) { text(c, &v.Reason, auction.MaxReasonBytes) })
	layout(2, func(c *codec, v *auction.RetrySolve) { c.round(&v.RoundID) })
	layout(8, (*codec).recordResult)
	layout(4, func(c *codec, v *auction.RecordFailure) {
		c.round(&v.RoundID)
		c.count(&v.Attempt)
		text(c, &v.Reason, auction.MaxReasonBytes)
	})
}

// body stores what the rules added to a command, and returns the two together.
// A reader has no given body.
func (c *codec) body(given Body, command auction.Command) Body {
	var plain Body
	switch v := command.(type) {
	case auction.OpenAuction:
		b, _ := given.(AuctionOpened)
		c.fields(1)
		word(c, &b.SeedInForce)
		return AuctionOpened{v, b.SeedInForce}
	case auction.OpenRound:
		b, _ := given.(RoundOpened)
		c.fields(1)
		list(c, &b.ClockPrices, auction.MaxProducts, c.money)
		return RoundOpened{v, b.ClockPrices}
	case auction.Resume:
		b, _ := given.(Resumed)
		c.fields(1)
		c.instant(&b.Deadline)
		return Resumed{v, b.Deadline}
	case auction.CloseRound:
		if v.Phase == auction.ClockPhase {
			b, _ := given.(ClockClosed)
			c.fields(2)
			list(c, &b.Demand, auction.MaxProducts, c.count)
			c.flag(&b.Final)
			return ClockClosed{v, b.Demand, b.Final}
		}
		plain = StageClosed{v}
	case auction.ExtendRound:
		plain = RoundExtended{v}
	case auction.ClockBid:
		plain = ClockBidPlaced{v}
	case auction.SupplementaryBids:
		plain = SupplementaryBidsPlaced{v}
	case auction.AssignmentBids:
		plain = AssignmentBidsPlaced{v}
	case auction.SealedBids:
		plain = SealedBidsPlaced{v}
	case auction.Pause:
		plain = Paused{v}
	case auction.Publish:
		plain = Published{v}
	case auction.Cancel:
		plain = Cancelled{v}
	case auction.RetrySolve:
		plain = SolveRetried{v}
	case auction.RecordResult:
		plain = Solved{v}
	case auction.RecordFailure:
		plain = SolveFailed{v}
	}
	c.fields(0)
	return plain
}

func (c *codec) openAuction(v *auction.OpenAuction) {
	word(c, &v.ID)
	word(c, &v.Kind)
	c.rules(&v.Rules)
	list(c, &v.Products, auction.MaxProducts, func(p *auction.Product) {
		c.fields(5)
		c.name(&p.ID)
		c.count(&p.Supply)
		c.money(&p.OpeningPrice)
		number(c, &p.Points, auction.MaxPoints)
		c.nameList(&p.Blocks)
	})
	list(c, &v.Bidders, auction.MaxBidders, func(b *auction.Bidder) {
		c.fields(3)
		c.name(&b.ID)
		number(c, &b.Eligibility, math.MaxInt64)
		c.lots(&b.FinalClockPackage)
	})
	list(c, &v.Caps, auction.MaxCaps, func(limit *auction.Cap) {
		c.fields(3)
		c.nameList(&limit.Products)
		c.count(&limit.Most)
		c.nameList(&limit.Bidders)
	})
	list(c, &v.Links, 2*auction.MaxProducts, func(l *auction.Link) {
		c.fields(3)
		c.name(&l.Product)
		c.name(&l.NextTo)
		word(c, &l.End)
	})
	list(c, &v.SharedRounds, auction.MaxProducts, c.nameList)
	c.nameList(&v.AssignmentOrder)
	word(c, &v.Seed)
}

func (c *codec) rules(r *auction.Rules) {
	c.fields(6)
	word(c, &r.Weights)
	c.count(&r.Decimals)
	number(c, &r.Increment, int64(auction.MaxPercent))
	c.money(&r.PriceStep)
	c.flag(&r.StrictActivity)
	if !c.writing() {
		r.PackageLimit = new(0)
	}
	if r.PackageLimit == nil {
		c.fail("the set-up's defaults are not written out")
		return
	}
	c.count(r.PackageLimit)
}

func (c *codec) recordResult(v *auction.RecordResult) {
	c.round(&v.RoundID)
	c.count(&v.Attempt)
	c.money(&v.Outcome.Value)
	list(c, &v.Outcome.Winners, auction.MaxBidders, func(w *auction.Winner) {
		c.fields(6)
		c.name(&w.Bidder)
		c.lots(&w.Package)
		c.money(&w.Bid)
		c.money(&w.VickreyPrice)
		c.fraction(&w.ExactPrice)
		c.money(&w.Price)
	})
	evidence := &v.Outcome.Evidence
	word(c, &evidence.Engine)
	list(c, &evidence.Counterfactuals, auction.MaxBidders, func(f *auction.Counterfactual) {
		c.fields(2)
		c.money(&f.Value)
		c.awards(&f.Awards)
	})
	list(c, &evidence.Iterations, 1<<20, func(step *auction.Iteration) {
		c.fields(4)
		c.awards(&step.Coalition)
		c.money(&step.Beta)
		c.fraction(&step.Mu)
		list(c, &step.Prices, auction.MaxBidders, c.fraction)
	})
}

func (c *codec) awards(awards *[]auction.Award) {
	list(c, awards, auction.MaxBidders, func(a *auction.Award) {
		c.fields(3)
		c.name(&a.Bidder)
		c.lots(&a.Package)
		c.money(&a.Amount)
	})
}

// round stores two fields.
func (c *codec) round(r *auction.RoundID) {
	word(c, &r.Phase)
	c.count(&r.Number)
}

func (c *codec) money(m *auction.Money) { number(c, m, math.MaxInt64) }

// prices stores [product, price] pairs in byte order of product.
func (c *codec) prices(prices *map[string]auction.Money) {
	products := slices.Sorted(maps.Keys(*prices))
	var last string
	list(c, &products, auction.MaxProducts, func(product *string) {
		c.fields(2)
		c.name(product)
		price := (*prices)[*product]
		c.money(&price)
		if *product <= last {
			c.fail("the price of product %q is repeated or out of order", *product)
		}
		if last = *product; c.writing() {
			return
		}
		if *prices == nil {
			*prices = map[string]auction.Money{}
		}
		(*prices)[*product] = price
	})
}

// lots stores a package as one flat array: product, quantity, product, quantity.
func (c *codec) lots(p *auction.Package) {
	n := c.length(2*len(*p), 2*auction.MaxProducts)
	if n%2 != 0 {
		c.fail("a package ends without a quantity")
	}
	if !c.writing() && n > 0 {
		*p = make(auction.Package, n/2)
	}
	for i := range n / 2 {
		c.name(&(*p)[i].Product)
		number(c, &(*p)[i].Quantity, auction.MaxSupply)
	}
}

func word[T ~string](c *codec, s *T) { text(c, s, auction.MaxNameBytes) }

// name stores the id of a product, a block or a bidder.
func (c *codec) name(s *string) {
	switch index, known := c.indexes[*s]; {
	case known:
		c.check(c.enc.EncodeInt(index))
	case c.writing():
		c.indexes[*s] = int64(len(c.indexes))
		word(c, s)
	case c.peek(isInteger):
		if number(c, &index, int64(len(c.names))-1); c.err == nil {
			*s = c.names[index]
		}
	default:
		word(c, s)
		c.names = append(c.names, *s)
	}
}

func (c *codec) nameList(names *[]string) { list(c, names, auction.MaxSupply, c.name) }
