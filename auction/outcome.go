package auction

import "math/big"

// Outcome is the result of clearing one [BidSet].
type Outcome struct {
	// Value is the sum of the winning bids, plus, in an allocation stage, the
	// reserve bids on the licences that are neither sold nor set aside.
	Value Money `json:"value"`
	// Winners are in byte order of bidder id.
	Winners []Winner `json:"winners"`
	// Evidence shows losing bids, so it is for the auctioneer alone.
	Evidence Evidence `json:"evidence,omitzero"`
}

// Digest identifies the outcome, leaving out the evidence.
func (o Outcome) Digest() string { return Digest(o.Value, o.Winners) }

// Winner is a winning bid and its prices.
type Winner struct {
	Bidder       string  `json:"bidder"`
	Package      Package `json:"package"`
	Bid          Money   `json:"bid"`
	VickreyPrice Money   `json:"vickrey_price"`
	// ExactPrice is what [Rules.Payment] charges. In JSON it is a string: an integer, or a
	// fraction in lowest terms.
	ExactPrice *big.Rat `json:"exact_price"`
	// Price is ExactPrice rounded up to [Rules.PriceUnit]: the base price, or in
	// an assignment round the assignment price.
	Price Money `json:"price"`
	// Assigned is set only in the final result of a whole auction.
	*Assigned
}

// Assigned is what the assignment stage adds to a winner's base price.
type Assigned struct {
	// Blocks are in the order of the products, then in frequency order.
	Blocks          []string `json:"blocks"`
	AssignmentPrice Money    `json:"assignment_price"`
	FinalPrice      Money    `json:"final_price"`
}

// Evidence records how the prices were found. Where allocations tie, two
// solves may record different ones on the way to the same prices.
type Evidence struct {
	Engine string `json:"engine,omitempty"`
	// Counterfactuals has one entry per winner, in the winners' order: a best
	// allocation with that winner's bids removed (zeroed, in an assignment round).
	Counterfactuals []Counterfactual `json:"counterfactuals,omitempty"`
	// Iterations is empty when the Vickrey prices are in the core.
	Iterations []Iteration `json:"iterations,omitempty"`
}

// Counterfactual is the allocation that sets a Vickrey price.
type Counterfactual struct {
	// Value is counted as [Outcome.Value] is.
	Value Money `json:"value"`
	// Awards are its bids. An assignment round leaves out those that count as 0.
	Awards []Award `json:"awards"`
}

// Award is a bid that some allocation accepts.
type Award struct {
	Bidder  string  `json:"bidder"`
	Package Package `json:"package"`
	Amount  Money   `json:"amount"`
	// Lowered marks a winner's bid that counts for the least that it can: a floor,
	// or a bid that the test of the core has lowered to its opening value. Amount
	// is then that opening value, and the winner is not part of the coalition.
	Lowered bool `json:"lowered,omitempty"`
}

// Iteration is one step of core constraint generation.
type Iteration struct {
	// Coalition holds the bids that blocked the prices before this step.
	Coalition []Award `json:"coalition"`
	// Beta is the least that the winners outside the coalition must pay
	// together: their winning bids, less what the coalition's allocation falls
	// short of the winning one in value.
	Beta Money `json:"beta"`
	// Mu is the total of Prices. With [Rules.LeastRevenue] it is the least that
	// meets every constraint so far.
	Mu *big.Rat `json:"mu"`
	// Prices meet those constraints and are nearest to the reference. They are in
	// the winners' order.
	Prices []*big.Rat `json:"prices"`
}
