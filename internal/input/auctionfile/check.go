package auctionfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// Check turns the file into commands, and has the rules decide all of them up
// to the first solve, so that a bad file is refused before anything is stored.
// The file's fault is an [*Error] or a [*RefusedError].
func (f *File) Check(ctx context.Context) (*Script, error) {
	f = f.WithRandomGiven(ctx)
	s, err := f.open()
	if err == nil {
		err = cmp.Or(f.checkBidders(), f.checkBlocks())
	}
	if err != nil {
		return nil, err
	}
	if err := s.queuePrincipalStage(ctx); err != nil {
		return nil, err
	}
	if f.format().Solve == auction.Assignment {
		err := clearing.Check(ctx, s.BidSet())
		if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
			return nil, f.errorf(invalid.Place, "%s", invalid.Cause)
		} else if err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Opening checks only that the file makes sense, and returns the command that opens
// its auction, with the set-up's defaults written out. It puts no bid to the rules.
func (f *File) Opening() (auction.OpenAuction, error) {
	s, err := f.open()
	if err != nil {
		return auction.OpenAuction{}, err
	}
	opening := s.queued[0].command.(auction.OpenAuction)
	opening.Setup = opening.WithDefaults()
	return opening, nil
}

func (f *File) open() (*Script, error) {
	if err := f.checkParts(); err != nil {
		return nil, err
	}
	s := &Script{file: f, state: aggregate.New()}
	setup := f.ToOpen()
	setup.Seed = cmp.Or(setup.Seed, setup.ID)
	if f.format().HandedIn {
		setup.Bidders = f.withBoundBidders()
	}
	open := auction.OpenAuction{Setup: setup, Reading: f.Reading, RandomNumbers: f.randomNumbers()}
	if err := s.queue(open, samePlace); err != nil {
		return nil, err
	}
	return s, cmp.Or(f.checkIDs(), f.checkClockRandom())
}

// withBoundBidders lists, after the file's own bidders, those that a cap or a floor
// names and that appear only in the bids. Any other name there is still refused as a slip.
func (f *File) withBoundBidders() []auction.Bidder {
	if len(f.Caps)+len(f.Floors) == 0 {
		return f.Bidders
	}
	unlisted := map[string]bool{}
	for _, bid := range f.Bids {
		unlisted[bid.Bidder] = true
	}
	for _, b := range f.Bidders {
		delete(unlisted, b.ID)
	}
	bidders := slices.Clone(f.Bidders)
	add := func(id string) {
		if unlisted[id] {
			bidders, unlisted[id] = append(bidders, auction.Bidder{ID: id}), false
		}
	}
	for _, limit := range f.Caps {
		for _, id := range limit.Bidders {
			add(id)
		}
	}
	for _, floor := range f.Floors {
		add(floor.Bidder)
	}
	return bidders
}

// checkParts refuses a mixture of the kinds of file.
func (f *File) checkParts() error {
	whole, given := f.format().Has(auction.ClockPhase), f.format().GivenWinners
	switch {
	case f.kind() == "":
		return f.errorf("", `the file has neither "bids" nor "clock" nor "winners"`)
	case given && len(f.Bids) > 0:
		return f.errorf("bids", `a file with "winners" starts at its assignment stage, whose bids go in "assignment"`)
	case len(f.Assignment) > 0 && whole && !f.AssignsBlocks():
		return f.errorf("assignment", "rules.assignment_rounds is false, so there is no round for these bids")
	case whole && len(f.Bids) > 0:
		return f.errorf("bids", `a file has either "bids" or, for a whole auction, "clock"`)
	case whole && len(f.Clock) == 0:
		return f.errorf("clock", "a whole auction needs at least one clock round")
	case whole:
		return f.checkRounds()
	case f.Clock != nil:
		return f.errorf("clock", "only a whole auction has clock rounds")
	case len(f.Supplementary) > 0:
		return f.errorf("supplementary", `only a whole auction, with "clock", has supplementary bids`)
	case len(f.Assignment) > 0 && !given:
		return f.errorf("assignment",
			`only a whole auction, with "clock", or a list of "winners" has assignment rounds`)
	}
	return nil
}

// checkIDs finds a slip in an id before the rules would, with the likely
// meaning. For assignment bids, the rules would find it only after a solve.
func (f *File) checkIDs() error {
	c := f.newIDCheck()
	for i, bid := range f.Bids {
		c.lots(bid.Package, func() string { return fmt.Sprintf("bids[%d].package", i) })
	}
	// A floor is a bid, so a slip in its name would make a new bidder, which could win.
	for i, floor := range f.Floors {
		isOwn := func(bid auction.Bid) bool { return bid.Bidder == floor.Bidder }
		if len(f.Bidders) > 0 && !slices.ContainsFunc(f.Bids, isOwn) {
			c.id(c.bidders, floor.Bidder, func() string { return fmt.Sprintf("floors[%d].bidder", i) })
		}
	}
	for i, round := range f.Clock {
		for _, bid := range round.Bids {
			place := func() string { return clockBidPlace(i, bid.Bidder) }
			c.lots(bid.Package, place)
		}
		for k, d := range round.Demands {
			c.id(c.products, d.Product, func() string { return demandPlace(i, k) + ".product" })
		}
	}
	for i, bid := range f.Supplementary {
		c.lots(bid.Package, func() string { return fmt.Sprintf("supplementary[%d].package", i) })
	}
	c.assignment()
	return c.err
}

func (c *idCheck) assignment() {
	f := c.file
	entries := map[string]int{}
	for i, round := range f.Assignment {
		place := fmt.Sprintf("assignment[%d].product", i)
		c.id(c.products, round.Product, func() string { return place })
		if first, twice := entries[round.Product]; twice && c.err == nil {
			c.err = f.errorf(place, "product %q already has its bids in assignment[%d]", round.Product, first)
		}
		entries[round.Product] = i
	}
}

// checkBidders refuses the bid of an unlisted bidder, with the likely meaning.
func (f *File) checkBidders() error {
	c := f.newIDCheck()
	for i, round := range f.Clock {
		for _, bid := range round.Bids {
			c.id(c.bidders, bid.Bidder, func() string { return clockBidPlace(i, bid.Bidder) })
		}
		for k, d := range round.Demands {
			c.id(c.bidders, d.Bidder, func() string { return demandPlace(i, k) + ".bidder" })
		}
	}
	for i, bid := range f.Supplementary {
		c.id(c.bidders, bid.Bidder, func() string { return fmt.Sprintf("supplementary[%d].bidder", i) })
	}
	for i, round := range f.Assignment {
		for k, bid := range round.Bids {
			c.id(c.bidders, bid.Bidder, func() string { return fmt.Sprintf("assignment[%d].bids[%d].bidder", i, k) })
		}
	}
	return c.err
}

// checkBlocks refuses a bid for a block that does not exist, which the rules would do only after a solve.
func (f *File) checkBlocks() error {
	if len(f.Assignment) == 0 {
		return nil
	}
	var names []string
	for _, p := range f.WithDefaults().Products {
		names = append(names, p.Blocks...)
	}
	blocks := newIDs("block", names, func(name string) string { return name })
	for i, round := range f.Assignment {
		for k, bid := range round.Bids {
			if n := slices.IndexFunc(bid.Blocks, func(block string) bool { return !blocks.has[block] }); n >= 0 {
				refusal := auction.Refusal{
					Code: auction.CodeNotAnOption, Bidder: bid.Bidder, Message: blocks.missing(bid.Blocks[n]),
				}
				place := fmt.Sprintf("assignment[%d].bids[%d].blocks[%d]", i, k, n)
				return &RefusedError{auction.Refusals{refusal}, f, fixed(place)}
			}
		}
	}
	return nil
}

// idCheck keeps the first unknown id. Places are written only then.
type idCheck struct {
	file              *File
	products, bidders ids
	err               error
}

func (f *File) newIDCheck() *idCheck {
	return &idCheck{
		file:     f,
		products: newIDs("product", f.Products, func(p auction.Product) string { return p.ID }),
		bidders:  f.bidderIDs(),
	}
}

func (f *File) bidderIDs() ids {
	bidders := f.Bidders
	// Only given winners add to the list, and the other defaults take long to work out.
	if len(f.Winners) > 0 {
		bidders = f.WithDefaults().Bidders
	}
	return newIDs("bidder", bidders, func(b auction.Bidder) string { return b.ID })
}

func (c *idCheck) id(known ids, id string, place func() string) {
	if c.err == nil && !known.has[id] {
		c.err = c.file.errorf(place(), "%s", known.missing(id))
	}
}

func (c *idCheck) lots(p auction.Package, place func() string) {
	for _, lot := range p {
		c.id(c.products, lot.Product, func() string { return place() + "." + strictjson.Key(lot.Product) })
	}
}
