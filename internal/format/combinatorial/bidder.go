package combinatorial

import (
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// bidder has one bidder's bids, and the eligibility that follows from them.
type bidder struct {
	id string
	// eligibility is what the closed rounds have left of initial.
	initial, eligibility int64
	// history has round n at index n-1, up to the first empty bid. Positions share it, so no entry ever changes.
	history []auction.ClockEntry
	// forms has the package of each entry of history.
	forms []packageForms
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
	packageForms
}

// packageForms are the other forms of a bid's package.
type packageForms struct {
	key string
	// vector is kept past the close only for a reducing round, which the activity rule prices again.
	vector format.Vector
}

func newBidder(id string, eligibility int64) *bidder {
	return &bidder{id: id, initial: eligibility, eligibility: eligibility, highest: map[string]int{}}
}

func (b *bidder) droppedOut() bool {
	return len(b.history) > 0 && len(b.history[len(b.history)-1].Package) == 0
}

// bidIn returns the bid of the closed round at an index, which is empty after
// the bidder has dropped out.
func (b *bidder) bidIn(index int) clockBid {
	index = min(index, len(b.history)-1)
	return clockBid{b.history[index], b.forms[index]}
}

// place makes a bid the one of the open round. Most bids repeat a package, and then share its memory.
func (b *bidder) place(bid clockBid) {
	if i, seen := b.highest[bid.key]; seen {
		bid.Package, bid.key = b.history[i].Package, b.forms[i].key
	}
	b.placed = &bid
}

// entries returns the bids of the closed rounds, and then that of the open one.
func (b *bidder) entries() []auction.ClockEntry {
	if b.placed == nil {
		return slices.Clip(b.history)
	}
	return slices.Concat(b.history, []auction.ClockEntry{b.placed.ClockEntry})
}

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
	if before, seen := b.highest[bid.key]; bid.key != "" && (!seen || bid.Amount >= b.history[before].Amount) {
		b.highest[bid.key] = index
	}
	if bid.Points < b.eligibility {
		b.eligibility, b.reducing = bid.Points, append(b.reducing, index)
	} else {
		bid.vector = nil
	}
	b.history, b.forms = append(b.history, bid.ClockEntry), append(b.forms, bid.packageForms)
}

// keepRounds puts the bidder back as it was at the end of clock round n.
func (b *bidder) keepRounds(n int) {
	before := *b
	*b = *newBidder(b.id, b.initial)
	for i := range min(n, len(before.history)) {
		b.addToHistory(before.bidIn(i))
	}
}

// clone returns a bidder that can change without changing this one.
func (b *bidder) clone() *bidder {
	own := *b
	own.history, own.forms, own.reducing = slices.Clip(b.history), slices.Clip(b.forms), slices.Clip(b.reducing)
	own.highest = maps.Clone(b.highest)
	return &own
}
