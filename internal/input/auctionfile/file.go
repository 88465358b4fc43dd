package auctionfile

import (
	"cmp"
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// File is an auction's set-up and all of its bids. It has Bids, a Clock or Winners.
type File struct {
	// Setup.Kind may be left empty: a file with a Clock is a whole auction, and
	// one with Bids a sealed set.
	auction.Setup
	// BookWrittenOut is the book that a JSON file named, if Rules has its settings in place of its name.
	BookWrittenOut string

	// Bids are those of a sealed set or a single assignment round.
	Bids []auction.Bid
	// RandomGiven says that Bids bring their random numbers.
	RandomGiven bool

	Clock         []ClockRound
	Supplementary []auction.Bid
	// SupplementaryRandomGiven says that all Supplementary rows bring their random numbers.
	SupplementaryRandomGiven bool
	Assignment               []AssignmentRound

	// Reading has notes on how the input was read, and what was assumed.
	Reading []string
	// Note, if set, is told what only playing the file shows to have no effect.
	Note func(string)

	// Locate, if set, turns a place such as "bids[3].amount" into the start of a
	// message, such as "sale.json:7:52: bids[3].amount". The empty place is the
	// whole file.
	Locate func(place string) string
}

// ClockRound is one round's prices and bids. Without Prices, those of the
// products with excess demand rise by Percent, or else by the rules' increment.
type ClockRound struct {
	Prices  map[string]auction.Money
	Percent auction.Percent
	Bids    []auction.Holding
	// Random has, by bidder, the random numbers of those Bids that bring one.
	Random map[string]int64
	// Demands are the rows of the clock format, in place of Bids. There every price rises.
	Demands []Demand
}

// AssignmentRound is the bids for one product's blocks.
type AssignmentRound struct {
	Product string          `json:"product" doc:"In a shared round, any one of its products."`
	Bids    []AssignmentBid `json:"bids,omitempty"`
}

// AssignmentBid is a bid for one option.
type AssignmentBid struct {
	Bidder string        `json:"bidder"`
	Blocks []string      `json:"blocks" doc:"All blocks of the option, in any order."`
	Amount auction.Money `json:"amount"`
	// Random is nil if the bid brings no random number.
	Random *int64 `json:"random,omitempty" doc:"The random number that a past auction drew for this bid."`
}

func (f *File) kind() auction.Kind {
	switch {
	case f.Kind != "":
		return f.Kind
	case len(f.Winners) > 0:
		return auction.AssignmentStage
	case f.Clock != nil:
		return auction.WholeAuction
	case f.Bids != nil:
		return auction.SealedSet
	}
	return ""
}

// ToOpen returns the set-up, with the kind that the file's parts imply if it names none.
func (f *File) ToOpen() auction.Setup {
	setup := f.Setup
	setup.Kind = f.kind()
	return setup
}

// ToOpenLive is [File.ToOpen] with the limit on rises of the book that the file named: see [auction.Rules.ForLive].
func (f *File) ToOpenLive() auction.Setup {
	setup := f.ToOpen()
	named := auction.Rules{Book: cmp.Or(f.Rules.Book, f.BookWrittenOut), MaxRise: f.Rules.MaxRise}
	setup.Rules.MaxRise = named.ForLive().MaxRise
	return setup
}

// Where returns what a message calls a place in the file.
func (f *File) Where(place string) string {
	switch {
	case f.Locate != nil:
		return f.Locate(place)
	case place == "":
		return "the auction"
	}
	return place
}

func (f *File) errorf(place, format string, args ...any) error {
	return &Error{Where: f.Where(place), Cause: fmt.Sprintf(format, args...), place: place}
}

// format returns that of the file's auction. It is zero if the file has no kind.
func (f *File) format() format.Definition {
	setup := f.Setup
	setup.Kind = f.kind()
	if setup.Kind == "" {
		return format.Definition{}
	}
	return formats.Of(setup)
}
