// Package whatif changes the bids or the set-up of a closed allocation stage or
// assignment round, and clears it again.
//
// Bidders are not simulated: every bid that is not changed stays as it was made, and the
// clock is not played again. The rules of the rounds therefore decide nothing here. A
// changed bid that they would have refused is still cleared, and is flagged.
package whatif

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/suggest"
)

// Case is a round with a solve, and the changes made to it so far.
type Case struct {
	state         *aggregate.State
	round         auction.RoundID
	before, after auction.BidSet
	// changedBids are checked against the round rules together, since one bid can limit another.
	changedBids []auction.Bid
	droppedBids []auction.Holding
	result      Result
}

// Result is the outcome before and after. Its prices are base prices, or those of an assignment round.
type Result struct {
	Auction  string `json:"auction"`
	Decimals int    `json:"decimals"`
	// AssignmentRound is set if the outcomes are those of one of the auction's assignment rounds.
	AssignmentRound int `json:"assignment_round,omitempty"`
	// Changes says what was changed, and Notes what followed from that for other bids.
	Changes []string `json:"changes"`
	Notes   []string `json:"notes,omitempty"`
	// Refusals are what the auction's rules would have said to the changed bids.
	Refusals auction.Refusals `json:"would_be_refused,omitempty"`
	Before   auction.Outcome  `json:"before"`
	After    auction.Outcome  `json:"after"`
}

// New takes a closed round of the auction and its bids, and has no change yet.
func New(state *aggregate.State, round auction.RoundID, before auction.BidSet) *Case {
	setup := state.Setup()
	c := &Case{state: state, round: round, before: before, after: before}
	c.result = Result{Auction: setup.ID, Decimals: setup.Rules.Decimals}
	c.after.Bids, c.after.Floors = slices.Clone(before.Bids), slices.Clone(before.Floors)
	c.after.Products = slices.Clone(before.Products)
	if c.hasOptions() {
		c.result.AssignmentRound = round.Number
	}
	return c
}

// hasOptions reports whether the round must give each of the auction's winners one
// of its options. A change can then touch only the amounts.
func (c *Case) hasOptions() bool { return c.round.Phase == auction.AssignmentPhase }

func (c *Case) changef(format string, args ...any) {
	c.result.Changes = append(c.result.Changes, fmt.Sprintf(format, args...))
}

func (c *Case) money(amount auction.Money) string { return display.Amount(amount, c.result.Decimals) }

// Bidders lists those that the set-up or a bid names.
func (c *Case) Bidders() []string {
	var names []string
	for _, b := range c.state.Setup().Bidders {
		names = append(names, b.ID)
	}
	for _, bid := range c.before.Bids {
		if len(names) == 0 || names[len(names)-1] != bid.Bidder {
			names = append(names, bid.Bidder)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// DropBidder removes all of a bidder's bids and floors.
func (c *Case) DropBidder(bidder string) error {
	if !slices.Contains(c.Bidders(), bidder) {
		return fmt.Errorf("there is no such bidder: %s", suggest.NoneOf(bidder, c.Bidders()))
	}
	if c.hasOptions() {
		var found bool
		if c.after, found = c.after.Without(bidder); !found {
			return fmt.Errorf("it has no part in %s", c.round)
		}
		c.changef("%s bids 0 for every option.", bidder)
		return nil
	}
	isIts := func(h auction.Holding) bool { return h.Bidder == bidder }
	c.after.Bids = slices.DeleteFunc(c.after.Bids, func(b auction.Bid) bool { return b.Bidder == bidder })
	c.after.Floors = slices.DeleteFunc(c.after.Floors, isIts)
	c.after.FinalClock = slices.DeleteFunc(slices.Clone(c.after.FinalClock), isIts)
	c.changef("%s makes no bid.", bidder)
	return nil
}

// take removes a bidder's bids on a package, and returns the one that counted.
func (c *Case) take(bidder string, p auction.Package) (highest auction.Bid, found bool) {
	c.after.Bids = slices.DeleteFunc(c.after.Bids, func(b auction.Bid) bool {
		isIt := b.Bidder == bidder && slices.Equal(b.Package, p)
		if isIt && (!found || b.Amount > highest.Amount) {
			highest, found = b, true
		}
		return isIt
	})
	return highest, found
}

// DropBid removes one bid.
func (c *Case) DropBid(bidder string, p auction.Package) error {
	if c.hasOptions() {
		return c.SetBid(bidder, p, 0)
	}
	old, found := c.take(bidder, p)
	if !found {
		return fmt.Errorf("%q made no bid for %s", bidder, p)
	}
	c.droppedBids = append(c.droppedBids, auction.Holding{Bidder: bidder, Package: p})
	c.changef("%s does not bid %s for %s.", bidder, c.money(old.Amount), p)
	return nil
}

// SetBid changes a bid, or adds one. The bidder may be a new one.
func (c *Case) SetBid(bidder string, p auction.Package, amount auction.Money) error {
	isSame := func(b auction.Bid) bool { return b.Bidder == bidder && slices.Equal(b.Package, p) }
	if slices.ContainsFunc(c.changedBids, isSame) {
		return errors.New("that bid is changed twice")
	}
	bid := auction.Bid{Bidder: bidder, Package: p, Amount: amount, Random: c.state.RandomNumber(bidder, p)}
	switch old, found := c.take(bidder, p); {
	case found:
		bid.Random = old.Random
		c.changef("%s bids %s for %s, in place of %s.", bidder, c.money(amount), p, c.money(old.Amount))
	case c.hasOptions():
		return fmt.Errorf("%q has no such option in %s: 'coreclock options' lists them", bidder, c.round)
	case slices.Contains(c.Bidders(), bidder):
		c.changef("%s also bids %s for %s.", bidder, c.money(amount), p)
	default:
		c.changef("A new bidder, %s, bids %s for %s.", bidder, c.money(amount), p)
	}
	c.after.Bids, c.changedBids = append(c.after.Bids, bid), append(c.changedBids, bid)
	return nil
}

func (c *Case) product(id string) (*auction.Product, error) {
	if c.hasOptions() {
		return nil, errors.New("an assignment round has its blocks and its winners fixed")
	}
	var ids []string
	for i, p := range c.after.Products {
		ids = append(ids, p.ID)
		if p.ID == id {
			return &c.after.Products[i], nil
		}
	}
	return nil, fmt.Errorf("there is no such product: %s", suggest.NoneOf(id, ids))
}

// SetSupply changes the number of a product's licences.
func (c *Case) SetSupply(id string, supply int) error {
	p, err := c.product(id)
	if err != nil {
		return err
	}
	if p.PointsByQuantity != nil && supply > len(p.PointsByQuantity) {
		return fmt.Errorf("the points of product %q are given only up to %d licences", id, len(p.PointsByQuantity))
	}
	c.changef("%s has %s, in place of %d.", id, display.Count(supply, "licence"), p.Supply)
	p.Supply, p.Blocks = supply, nil
	if p.PointsByQuantity != nil {
		p.PointsByQuantity = p.PointsByQuantity[:supply]
	}
	return nil
}

// SetOpeningPrice changes a product's opening price, and lowers its reserve bid if that would be higher.
func (c *Case) SetOpeningPrice(id string, price auction.Money) error {
	p, err := c.product(id)
	if err != nil {
		return err
	}
	c.changef("%s opens at %s, in place of %s.", id, c.money(price), c.money(p.OpeningPrice))
	p.OpeningPrice = price
	if p.ReserveBid != nil {
		p.ReserveBid = new(min(*p.ReserveBid, price))
	}
	return nil
}

// clearingSettings are those that decide winners and prices once the bids are given.
var clearingSettings = []string{
	"reserve_bids", "ties", "payment", "lowered_to", "reference", "weights", "least_revenue", "price_unit",
}

// allocationSettings are those of them that an assignment round does not have.
var allocationSettings = []string{"reserve_bids", "ties", "price_unit"}

// SetRules changes the settings.
func (c *Case) SetRules(rules auction.Rules) {
	var idle []string
	for _, d := range rulebook.Differences(c.before.Rules, rules) {
		c.changef("The setting %s is %s, in place of %s.", d.Name, d.To, d.From)
		if !slices.Contains(clearingSettings, d.Name) || c.hasOptions() && slices.Contains(allocationSettings, d.Name) {
			idle = append(idle, d.Name)
		}
	}
	if len(idle) > 0 {
		c.result.Notes = append(c.result.Notes,
			"The bids are kept as they were made, so the new "+display.Series(idle, len(idle))+" can change nothing.")
	}
	c.after.Rules, c.after.Weights = rules, rules.InForce().Weights
}

// Solve clears the stage as changed. It also clears it as it was, unless the auction has
// that outcome. Changes that make no sense give an [*auction.InvalidError].
func (c *Case) Solve(ctx context.Context, options clearing.Options) (Result, error) {
	if !c.hasOptions() {
		c.dropImpossible()
		c.checkChangedBids()
	}
	if err := c.after.Validate(); err != nil {
		return Result{}, err
	}
	r := &c.result
	group, ctx := errgroup.WithContext(ctx)
	var recorded bool
	if r.Before, recorded = c.state.Outcome(c.round); !recorded {
		quiet := options
		quiet.Progress = nil
		group.Go(func() (err error) { r.Before, err = clearing.Clear(ctx, c.before, quiet); return err })
	}
	group.Go(func() (err error) { r.After, err = clearing.Clear(ctx, c.after, options); return err })
	err := group.Wait()
	r.Before.Evidence, r.After.Evidence = auction.Evidence{}, auction.Evidence{}
	return *r, err
}
