package audit

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/randoms"
)

// A reconstruction plays a file's bids through the rules of its format, and notes
// each refusal where a real auction would stop.
type reconstruction struct {
	file       *auctionfile.File
	definition format.Definition
	terms      *format.Terms
	principal  format.Format
	randoms    randoms.Given
	// bidders has the set-up's ids in its order, and isListed the same as a set.
	bidders  []string
	isListed map[string]bool

	breaches []Breach
	notes    []string
	// lawful has the bids of the principal stage's solve. asBid also has the unlawful
	// ones that are left out of it, and is nil if there are none.
	lawful auction.BidSet
	asBid  *auction.BidSet
}

func reconstruct(ctx context.Context, file *auctionfile.File) (*reconstruction, error) {
	opening, err := file.Opening()
	if err != nil {
		return nil, &InputError{err}
	}
	r := &reconstruction{file: file, definition: formats.Of(opening.Setup), breaches: []Breach{}}
	r.terms = r.definition.NewTerms(opening.Setup, r.definition.RulesVersion)
	r.principal = r.definition.New(r.terms)
	r.randoms = randoms.New(opening.RandomNumbers)
	r.isListed = make(map[string]bool, len(opening.Bidders))
	for _, b := range opening.Bidders {
		r.bidders, r.isListed[b.ID] = append(r.bidders, b.ID), true
	}
	if r.definition.PostedPrices {
		// How these rounds are played depends on what was published, so that is left to a [player].
		return r, nil
	}
	var lists []auction.Command
	for _, step := range file.PrincipalSteps() {
		if err := ctx.Err(); err != nil {
			return nil, context.Cause(ctx)
		}
		if r.leaveOutIfUnlisted(step) {
			continue
		}
		//exhaustive:ignore A file has no other commands in its principal stage.
		switch c := step.Command.(type) {
		case auction.OpenRound:
			err = r.openRound(step, c)
		case auction.CloseRound:
			r.closeRound(step, c)
		case auction.ClockBid:
			if err = r.record(step, r.principal.CheckBids(c), false); err == nil {
				r.principal.Place(c)
			}
		case auction.SupplementaryBids:
			lists = append(lists, c)
			c.Bids, err = checkSupplementary(r, step, c)
			r.principal.Place(c)
		case auction.SealedBids:
			lists = append(lists, c)
			c.Bids, err = lawfulBids(r, step, c.Bids, r.principal.CheckBids(c))
			r.principal.Place(c)
		}
		if err != nil {
			return nil, err
		}
	}
	return r, r.takeBidSets(lists)
}

// record notes refusals as breaches, unless one says that the step makes no sense.
func (r *reconstruction) record(step auctionfile.Step, refusals auction.Refusals, leftOut bool) error {
	for _, refusal := range refusals {
		b := r.breach(step, refusal)
		if b.Code == auction.CodeInvalid {
			return inputErrorf("%s: %s", b.Where, b.Message)
		}
		b.LeftOut = leftOut
		r.breaches = append(r.breaches, b)
	}
	return nil
}

// breach gives a step's refusal its place in the file.
func (r *reconstruction) breach(step auctionfile.Step, refusal auction.Refusal) Breach {
	refusal.Message = strings.TrimPrefix(refusal.Message, refusal.Place+": ")
	// A certificate must verify under later releases, which may word the reason in another way.
	refusal.Place, refusal.Reason = step.Place(refusal.Place), ""
	return Breach{Refusal: refusal, Where: r.file.Where(refusal.Place)}
}

// leaveOutIfUnlisted records a breach, and reports true, if the step is a bid of someone that the set-up does not list.
func (r *reconstruction) leaveOutIfUnlisted(step auctionfile.Step) bool {
	c, isBidders := step.Command.(auction.BidderCommand)
	if !isBidders {
		return false
	}
	bidder, _ := c.Author()
	if r.isListed[bidder] {
		return false
	}
	refusals := refuse.Command(auction.CodeUnknownBidder, "%s", auctionfile.NoSuch("bidder", bidder, r.bidders))
	round := 0
	if bid, isClock := c.(auction.ClockBid); isClock {
		round = bid.Round
	} else if bid, isClock := c.(auction.DemandBid); isClock {
		round = bid.Round
	}
	_ = r.record(step, refuse.About(refusals, bidder, round), true) // The code is not CodeInvalid.
	return true
}

// lawfulBids records the refusals of a list, and returns the bids that none of them is about.
func lawfulBids[Bid any](
	r *reconstruction, step auctionfile.Step, bids []Bid, refusals auction.Refusals,
) ([]Bid, error) {
	refused := make([]bool, len(bids))
	for _, refusal := range refusals {
		i, _, isOneBid := refuse.IndexInList(refusal.Place)
		if !isOneBid {
			return nil, r.record(step, refusals, true)
		}
		refused[i] = true
	}
	var lawful []Bid
	for i, bid := range bids {
		if !refused[i] {
			lawful = append(lawful, bid)
		}
	}
	return lawful, r.record(step, refusals, true)
}

// checkSupplementary lets a list that is too long stand, since no one bid of it is
// the unlawful one, and checks its bids as if there were no limit.
func checkSupplementary(
	r *reconstruction, step auctionfile.Step, c auction.SupplementaryBids,
) ([]auction.PackageBid, error) {
	refusals := r.principal.CheckBids(c)
	if len(refusals) > 0 && refusals[0].Code == auction.CodePackageLimit {
		if err := r.record(step, refusals, false); err != nil {
			return nil, err
		}
		limit := r.terms.Rules.PackageLimit
		r.terms.Rules.PackageLimit = new(auction.MaxBids)
		refusals = r.principal.CheckBids(c)
		r.terms.Rules.PackageLimit = limit
	}
	if len(refusals) > 0 && refusals[0].Code == auction.CodePackageLimit {
		return nil, inputErrorf("%s: %s", r.file.Where(step.Place("")), refusals[0].Message)
	}
	return lawfulBids(r, step, c.Bids, refusals)
}

func (r *reconstruction) openRound(step auctionfile.Step, c auction.OpenRound) error {
	clock, isClock := r.clockOf(c.RoundID)
	if !isClock {
		return nil
	}
	prices, refusals := clock.Prices(c)
	if prices == nil {
		last := refusals[len(refusals)-1]
		return inputErrorf("%s: %s", r.file.Where(step.Place(last.Place)), last.Message)
	}
	clock.Open(events.RoundOpened{OpenRound: c, ClockPrices: prices})
	return r.record(step, refuse.About(refusals, "", c.Number), false)
}

func (r *reconstruction) closeRound(step auctionfile.Step, c auction.CloseRound) {
	if clock, isClock := r.clockOf(c.RoundID); isClock {
		_ = r.record(step, r.closeClock(clock, c), false) // The code is not CodeInvalid.
	}
}

// closeClock ends the clock where the file does, and returns a refusal if the rules would not have.
func (r *reconstruction) closeClock(clock format.Clock, c auction.CloseRound) (refusals auction.Refusals) {
	closed := clock.DecideClose(c)
	if last := c.Number == len(r.file.Clock); closed.Final != last {
		cause := "had no excess demand, which ends the clock, and another round was held"
		if last {
			cause = "had excess demand, and no further round was held"
		}
		refusals = refuse.About(refuse.Command(auction.CodeWrongRound, "%s %s", c.RoundID, cause), "", c.Number)
		closed.Final = last
	}
	clock.Close(closed)
	return refusals
}

func (r *reconstruction) clockOf(round auction.RoundID) (format.Clock, bool) {
	clock, hasClock := r.principal.(format.Clock)
	return clock, hasClock && round == format.ClockID(round.Number)
}

// takeBidSets sets lawful from the bids placed so far. If any were left out, it then places
// the whole lists over them, and sets asBid.
func (r *reconstruction) takeBidSets(lists []auction.Command) error {
	round, solves := r.definition.SolvedRound()
	if !solves {
		return nil
	}
	var dropped int
	if r.lawful, dropped = r.bidsToSolve(round); dropped > 0 {
		r.notes = append(r.notes, fmt.Sprintf("%s that breaches led to could not have won, being under the opening "+
			"value or over a limit on all winners, and did not count.", display.Count(dropped, "clock bid")))
	}
	if err := r.lawful.Validate(); err != nil {
		return inputErrorf("%s: %w", r.file.Where(""), err)
	}
	if !slices.ContainsFunc(r.breaches, func(b Breach) bool { return b.LeftOut }) {
		return nil
	}
	for _, list := range lists {
		r.principal.Place(list)
	}
	if set, _ := r.bidsToSolve(round); set.Validate() == nil {
		r.asBid = &set
	}
	return nil
}

// bidsToSolve returns the round's bids without those that no solve can take.
func (r *reconstruction) bidsToSolve(round auction.RoundID) (set auction.BidSet, dropped int) {
	set = r.principal.BidSet(round)
	if len(r.breaches) == 0 {
		return set, 0
	}
	// A final clock bid over the supply could not have been kept, so no tie-break counts it.
	set.FinalClock = slices.DeleteFunc(slices.Clone(set.FinalClock), func(h auction.Holding) bool {
		return r.terms.Catalogue.Check(h.Package) != nil
	})
	all, isValid := len(set.Bids), set.Validate() == nil
	alone := set
	alone.Floors, alone.FinalClock = nil, nil
	set.Bids = slices.DeleteFunc(set.Bids, func(bid auction.Bid) bool {
		_, overSupply := r.terms.Vector(bid.Package)
		alone.Bids = []auction.Bid{bid}
		return overSupply != nil || !isValid && alone.Validate() != nil
	})
	return set, all - len(set.Bids)
}

// drawRandomNumbers gives a set's bids their random numbers, and returns a test
// of whether a bid's is the one that the other system drew.
func (r *reconstruction) drawRandomNumbers(set auction.BidSet) (isGiven func(auction.Bid) bool) {
	if r.file.RandomGiven {
		return func(auction.Bid) bool { return true }
	}
	var prices [][]auction.Money
	if clock, hasClock := r.principal.(format.Clock); hasClock {
		prices = format.PricesOf(clock.Rounds())
	}
	r.randoms.Fill(set, prices, r.terms.Setup.Seed)
	return func(bid auction.Bid) bool {
		_, found := r.randoms.Of(set, prices, bid)
		return found
	}
}
