package auction

import "fmt"

// Code says which rule refused a command.
type Code string

// Codes for a bid or a price that breaks a rule of the auction.
const (
	CodeSupply        Code = "supply"
	CodeMinimum       Code = "minimum"
	CodeUnit          Code = "unit"
	CodeCap           Code = "cap"
	CodeEligibility   Code = "eligibility"
	CodeDroppedOut    Code = "dropped_out"
	CodeActivity      Code = "activity"
	CodePrice         Code = "price"
	CodePriceRange    Code = "price_range"
	CodeSteps         Code = "steps"
	CodeNoClockBid    Code = "no_clock_bid"
	CodePackageLimit  Code = "package_limit"
	CodeBelowOpening  Code = "below_opening"
	CodeBelowClockBid Code = "below_clock_bid"
	CodeLimit         Code = "limit"
	CodeNotAnOption   Code = "not_an_option"
	CodeNoBidsNeeded  Code = "no_bids_needed"
	CodeExcluded      Code = "excluded"
	CodeNoExtension   Code = "no_extension"
	CodeSignature     Code = "signature"
	CodeAllowance     Code = "allowance"
)

// Codes for a command that makes no sense, or comes from the wrong sender or
// at the wrong time.
const (
	CodeInvalid        Code = "invalid"
	CodeForbidden      Code = "forbidden"
	CodeIDReused       Code = "id_reused"
	CodeUnknownAuction Code = "unknown_auction"
	CodeAuctionExists  Code = "auction_exists"
	CodeUnknownBidder  Code = "unknown_bidder"
	CodeWrongRound     Code = "wrong_round"
	CodeWrongState     Code = "wrong_state"
	CodeDeadline       Code = "deadline"
	CodePaused         Code = "paused"
	CodeCancelled      Code = "cancelled"
	CodeBadResult      Code = "bad_result"
)

// Refusal is one reason why a command was not accepted. It holds nothing that
// the sender may not see.
type Refusal struct {
	Code   Code   `json:"code"`
	Bidder string `json:"bidder,omitempty"`
	// Round is the round of the refused command, or for CodeLimit the clock
	// round that sets the limit.
	Round int `json:"round,omitempty"`
	// Limit is the most that the bid may be, for CodeLimit, or the least, for
	// CodeBelowOpening and CodeBelowClockBid.
	Limit *Money `json:"limit,omitempty"`
	// Place is a path in the command's JSON, such as "bids[3]" or "bids[3].amount".
	Place   string `json:"place,omitempty"`
	Message string `json:"message"`
	// Reason, if set, says the same for the bidder to read: the cause comes first, amounts have the
	// auction's currency and grouped digits, and a long package is only counted.
	Reason string `json:"reason,omitempty"`
}

// Refusals is the answer to a refused command, with one entry per offending
// bid. It is never empty.
type Refusals []Refusal

func (r Refusals) Error() string {
	switch len(r) {
	case 0:
		return "refused"
	case 1:
		return r[0].Message
	default:
		return fmt.Sprintf("%s (and %d more)", r[0].Message, len(r)-1)
	}
}
