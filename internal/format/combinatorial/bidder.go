package combinatorial

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// bidder has one bidder's bids, and the eligibility that follows from them.
type bidder struct {
	id string
	// eligibility is what the closed rounds have left of initial.
	initial, eligibility int64
	// history has round n at index n-1, up to the first empty bid.
	history []clockBid
	// reducing indexes the rounds of history that lowered the eligibility.
	reducing []int
	// highest indexes, by package key, the round of history with the highest bid on that package.
	highest map[string]int
	// placed is the bid in the open clock round, if there is one.
	placed        *clockBid
	supplementary []auction.PackageBid
}

type clockBid struct {
	auction.ClockEntry
	vector format.Vector
	key    string
}

func newBidder(id string, eligibility int64) *bidder {
	return &bidder{id: id, initial: eligibility, eligibility: eligibility, highest: map[string]int{}}
}

func (b *bidder) droppedOut() bool {
	return len(b.history) > 0 && len(b.history[len(b.history)-1].Package) == 0
}

// bidIn returns the bid of the closed round at an index, which is empty after
// the bidder has dropped out.
func (b *bidder) bidIn(index int) *clockBid { return &b.history[min(index, len(b.history)-1)] }

// binding returns the reducing rounds that constrain a package of more points
// than the bidder has left: the last one that it entered with enough, and all
// after it. They are none for a package within its eligibility.
func (b *bidder) binding(points int64) []int {
	first, had := len(b.reducing), b.eligibility
	for had < points {
		first--
		had = b.history[b.reducing[first]].Eligibility
	}
	return b.reducing[first:]
}

func (b *bidder) addToHistory(bid clockBid) {
	index := len(b.history)
	b.history = append(b.history, bid)
	if before, seen := b.highest[bid.key]; bid.key != "" && (!seen || bid.Amount >= b.history[before].Amount) {
		b.highest[bid.key] = index
	}
	if bid.Points < b.eligibility {
		b.eligibility, b.reducing = bid.Points, append(b.reducing, index)
	}
}

// keepRounds puts the bidder back as it was at the end of clock round n.
func (b *bidder) keepRounds(n int) {
	history := b.history[:min(n, len(b.history))]
	*b = *newBidder(b.id, b.initial)
	for _, bid := range history {
		b.addToHistory(bid)
	}
}
