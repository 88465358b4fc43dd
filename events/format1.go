package events

import (
	"reflect"

	"github.com/coreclock/coreclock/auction"
)

// A position is a field that is stored by its place in an array, not by name.
type position struct {
	// path is the field's JSON name. A dot reaches into a nested struct, whose
	// fields are then stored as if they were the outer struct's.
	path string
	form
}

// Shorthands for the table below.
func plain(path string) position                { return position{path: path} }
func atMost(path string, n int64) position      { return position{path, form{most: n}} }
func shortText(path string) position            { return position{path, form{text: shortForm}} }
func names(path string) position                { return position{path, form{text: nameForm}} }
func namesAtMost(path string, n int64) position { return position{path, form{text: nameForm, most: n}} }

// oneOf is a short text that had only these values in format 1.
func oneOf(path string, values ...string) position {
	return position{path, form{text: shortForm, format1Values: values}}
}

// format1 lists the fields that each struct had in format 1, in their stored
// order. It is frozen: stored logs and the fingerprints of their commands
// depend on it. A field or a type that is added later needs no entry here,
// because whatever is not listed is stored by name.
var format1 = map[reflect.Type][]position{
	// The envelope's fields are written out in [codec.record].
	reflect.TypeFor[Event](): {
		plain("auction"), plain("number"), plain("id"), plain("time"), plain("previous"), plain("actor"), plain("command_id"), plain("body"),
	},
	reflect.TypeFor[auction.Actor](): {shortText("role"), shortText("bidder")},

	// Commands.
	reflect.TypeFor[auction.OpenAuction](): {
		shortText("id"), oneOf("kind", "whole", "sealed", "assignment"), plain("rules"),
		{"products", form{most: auction.MaxClockProducts, format1Most: auction.MaxProducts}}, atMost("bidders", auction.MaxBidders),
		atMost("caps", auction.MaxCaps), atMost("links", 2*auction.MaxClockProducts),
		namesAtMost("shared_rounds", auction.MaxClockProducts), names("assignment_order"), shortText("seed"),
	},
	reflect.TypeFor[auction.OpenRound](): {
		shortText("phase"), plain("round"), namesAtMost("prices", auction.MaxClockProducts), atMost("percent", int64(auction.MaxPercent)), plain("deadline"),
	},
	reflect.TypeFor[auction.ExtendRound]():       {shortText("phase"), plain("round"), plain("deadline")},
	reflect.TypeFor[auction.CloseRound]():        {shortText("phase"), plain("round")},
	reflect.TypeFor[auction.ClockBid]():          {plain("round"), names("bidder"), plain("package")},
	reflect.TypeFor[auction.SupplementaryBids](): {names("bidder"), plain("bids")},
	reflect.TypeFor[auction.AssignmentBids]():    {names("product"), names("bidder"), plain("bids")},
	reflect.TypeFor[auction.SealedBids]():        {plain("bids"), plain("random_given")},
	reflect.TypeFor[auction.Pause]():             {plain("reason")},
	reflect.TypeFor[auction.Resume]():            {},
	reflect.TypeFor[auction.Publish]():           {},
	reflect.TypeFor[auction.Cancel]():            {plain("reason")},
	reflect.TypeFor[auction.RetrySolve]():        {shortText("phase"), plain("round")},
	reflect.TypeFor[auction.RecordFailure]():     {shortText("phase"), plain("round"), plain("attempt"), plain("reason")},
	reflect.TypeFor[auction.RecordResult](): {
		shortText("phase"), plain("round"), plain("attempt"),
		plain("outcome.value"), atMost("outcome.winners", auction.MaxBidders), shortText("outcome.evidence.engine"),
		atMost("outcome.evidence.counterfactuals", auction.MaxBidders), atMost("outcome.evidence.iterations", 1<<20),
	},

	// The parts of commands.
	reflect.TypeFor[auction.Rules](): {
		oneOf("weights", "opening", "equal"), plain("decimals"), atMost("increment", int64(auction.MaxPercent)),
		plain("price_step"), plain("strict_activity"), plain("package_limit"),
	},
	reflect.TypeFor[auction.Product]():    {names("id"), {"supply", form{format1Most: auction.MaxSupply}}, plain("opening_price"), atMost("points", auction.MaxPoints), names("blocks")},
	reflect.TypeFor[auction.Bidder]():     {names("id"), plain("eligibility"), plain("final_clock_package")},
	reflect.TypeFor[auction.Cap]():        {names("products"), plain("most"), names("bidders")},
	reflect.TypeFor[auction.Link]():       {names("product"), names("next_to"), shortText("end")},
	reflect.TypeFor[auction.PackageBid](): {plain("package"), plain("amount")},
	reflect.TypeFor[auction.BlockBid]():   {names("blocks"), plain("amount")},
	reflect.TypeFor[auction.Bid]():        {names("bidder"), plain("package"), plain("amount"), atMost("random", auction.MaxRandom)},
	reflect.TypeFor[auction.Award]():      {names("bidder"), plain("package"), plain("amount")},
	reflect.TypeFor[auction.Winner](): {
		names("bidder"), plain("package"), plain("bid"), plain("vickrey_price"), plain("exact_price"), plain("price"),
	},
	reflect.TypeFor[auction.Counterfactual](): {plain("value"), atMost("awards", auction.MaxBidders)},
	reflect.TypeFor[auction.Iteration](): {
		atMost("coalition", auction.MaxBidders), plain("beta"), plain("mu"), atMost("prices", auction.MaxBidders),
	},

	// What each kind of event adds to its command.
	reflect.TypeFor[AuctionOpened]():           {shortText("seed_in_force")},
	reflect.TypeFor[RoundOpened]():             {atMost("clock_prices", auction.MaxClockProducts)},
	reflect.TypeFor[ClockClosed]():             {atMost("demand", auction.MaxClockProducts), plain("final")},
	reflect.TypeFor[Resumed]():                 {plain("deadline")},
	reflect.TypeFor[RoundExtended]():           {},
	reflect.TypeFor[StageClosed]():             {},
	reflect.TypeFor[ClockBidPlaced]():          {},
	reflect.TypeFor[SupplementaryBidsPlaced](): {},
	reflect.TypeFor[AssignmentBidsPlaced]():    {},
	reflect.TypeFor[SealedBidsPlaced]():        {},
	reflect.TypeFor[Paused]():                  {},
	reflect.TypeFor[Published]():               {},
	reflect.TypeFor[Cancelled]():               {},
	reflect.TypeFor[SolveRetried]():            {},
	reflect.TypeFor[Solved]():                  {},
	reflect.TypeFor[SolveFailed]():             {},
}

// compact is as format1, and as frozen, for later types of which a log has so many
// values that the names of their fields would be most of its bytes.
var compact = map[reflect.Type][]position{
	reflect.TypeFor[auction.DemandRow](): {shortText("product"), plain("quantity")},
}
