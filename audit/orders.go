package audit

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// This file looks for the order of tied changes that another system used, where its bids bring no
// random numbers. It is a depth-first search over the rounds, which tries every order of a round if
// it can afford to. A change to its limits changes reports, so it needs a new [proofMagic].

const (
	// searchBudget bounds the work of the search, in rows, products and bidders that it processes.
	searchBudget = 2_000_000
	// mostRepairs bounds the tries in each round that are steered by what bidders seem to have held.
	mostRepairs = 12
)

// A misfit says how badly a play fits, and the first entry that differs decides. Each round has two: its
// differences, and then what follows it, which is 1 if the next round stops, or else the number of wrong
// winners. The last entry counts breaches, so that a bidder's breach is never traded for a wrong figure.
type misfit []int

func (m misfit) isPerfect() bool { return slices.Max(m) == 0 }

func (m misfit) breaches() int { return m[len(m)-1] }

// fit is the result of the search.
type fit struct {
	// orders has that of round n at index n-1. It ends where the play does.
	orders []order
	misfit misfit
	// untriedFrom is the first round with orders that were not tried and might fit better, or 0.
	untriedFrom int
	// entered counts, by round, the different outcomes of the earlier rounds from which it was played.
	entered map[int]int
	// ownWinners are those of coreclock's own order. They are nil if the bids rule that order out:
	// if it gives no winners, or has more breaches than the best.
	ownWinners *auction.Outcome
}

type orderSearch struct {
	*player
	published map[int]Round
	// winners is nil if they were not published. wrongWinners counts those that an outcome does not have.
	winners      []Winner
	wrongWinners func(auction.Outcome) int

	fit
	budget int
	// reached has the least misfit with which each outcome of a round has been followed.
	reached map[outcomeKey]misfit
}

// outcomeKey is a hash of all that a close hands on to the next round.
type outcomeKey [sha256.Size]byte

// attempt is a round closed in one order.
type attempt struct {
	order  order
	key    outcomeKey
	misfit misfit
	isEnd  bool
	// misses has, for each affected change, how much further it moved than it seems to have in the auction.
	misses []int
	missed int
}

func (s *orderSearch) run(ctx context.Context) (fit, error) {
	s.budget, s.reached, s.entered = searchBudget, map[outcomeKey]misfit{}, map[int]int{}
	if stop(s.open(1)) {
		return s.fit, nil
	}
	// Another order is taken only if it fits better than coreclock's own.
	none := make(misfit, 2*len(s.steps)+1)
	own := attempt{misfit: none}
	for ; !own.isEnd && ctx.Err() == nil; s.orders = append(s.orders, nil) {
		own = s.attempt(len(s.orders)+1, nil, own.misfit, nil, nil)
	}
	if s.misfit, s.ownWinners = own.misfit, s.player.winners(); s.misfit.isPerfect() {
		return s.fit, context.Cause(ctx)
	}
	err := s.follow(ctx, nil, none)
	if s.misfit.isPerfect() {
		s.untriedFrom = 0
	}
	if own.misfit.breaches() > s.misfit.breaches() {
		s.ownWinners = nil
	}
	return s.fit, err
}

// follow searches on from the close of the rounds that have been played in some orders.
func (s *orderSearch) follow(ctx context.Context, orders []order, before misfit) error {
	round := len(orders) + 1
	s.open(round)
	s.entered[round]++
	attempts, err := s.tryOrders(ctx, round, before)
	if err != nil {
		return err
	}
	slices.SortStableFunc(attempts, func(a, b attempt) int {
		return cmp.Or(slices.Compare(a.misfit, b.misfit), a.missed-b.missed)
	})
	// The first is followed whatever the budget, so that some play gets to the end.
	hasFollowed := false
	for _, at := range attempts {
		earlier, path := s.reached[at.key], append(slices.Clip(orders), at.order)
		switch {
		case slices.Compare(at.misfit, s.misfit) >= 0:
		case earlier != nil && slices.Compare(at.misfit, earlier) >= 0:
		case at.isEnd:
			s.orders, s.misfit = path, at.misfit
		case s.budget < 0 && hasFollowed:
			s.leaveUntried(round)
		default:
			s.reached[at.key], hasFollowed = at.misfit, true
			s.open(round)
			s.close(round, at.order)
			if err := s.follow(ctx, path, at.misfit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *orderSearch) leaveUntried(round int) {
	s.untriedFrom = min(round, cmp.Or(s.untriedFrom, round))
}

// tryOrders takes an open round, and returns an attempt for each outcome that it finds.
func (s *orderSearch) tryOrders(ctx context.Context, round int, before misfit) ([]attempt, error) {
	changes, ties := s.stage.Processing(round).Changes, s.stage.Ties(round)
	wanted, arePublished := s.wantedMoves(round, changes, ties)
	cost := len(s.terms.Setup.Products) + len(s.bidders) + len(s.file.Clock[round-1].Demands) + len(changes)

	var attempts []attempt
	found := map[outcomeKey]bool{}
	try := func(o order) attempt {
		s.budget -= cost
		at := s.attempt(round, o, before, ties.Affected, wanted)
		if !found[at.key] {
			found[at.key], attempts = true, append(attempts, at)
		}
		return at
	}
	// A change that moved too little goes further forward among its equals, and one that moved too far goes back.
	at, lateness := try(nil), make([]int, len(changes))
	for repairs := 0; at.missed > 0 && repairs < mostRepairs && ctx.Err() == nil; repairs++ {
		for k, miss := range at.misses {
			lateness[ties.Affected[k]] += cmp.Compare(miss, 0)
		}
		at = try(arrange(len(changes), ties, func(group []int) {
			slices.SortStableFunc(group, func(a, b int) int { return lateness[a] - lateness[b] })
		}))
	}
	switch {
	case len(ties.Groups) == 0 || arePublished && at.missed == 0:
		// Any other outcome would differ from what was published.
		attempts = []attempt{at}
	case !canAfford(ties, s.budget/cost):
		s.leaveUntried(round)
	default:
		o := arrange(len(changes), ties, func([]int) {})
		for o.advance(ties) && ctx.Err() == nil {
			try(slices.Clone(o))
		}
	}
	return attempts, context.Cause(ctx)
}

// attempt closes a round in an order, and opens the next.
func (s *orderSearch) attempt(round int, o order, before misfit, affected, wanted []int) attempt {
	at := attempt{order: o, misfit: slices.Clone(before)}
	s.open(round)
	faults := s.close(round, o)

	hash := sha256.New()
	fmt.Fprint(hash, round, s.stage.Rounds()[round-1].Posted)
	for _, bidder := range s.bidders {
		posted := s.stage.Entry(bidder, round).Posted
		for _, lot := range posted.Package {
			fmt.Fprintf(hash, "%q%d", lot.Product, lot.Quantity)
		}
		fmt.Fprintf(hash, " %d;", posted.Eligibility)
	}
	at.key = outcomeKey(hash.Sum(nil))

	moved := map[int]int{}
	for place, c := range s.processing(round).Changes {
		if o != nil {
			place = o[place]
		}
		moved[place] = c.Moved
	}
	for k, rank := range affected {
		miss := moved[rank] - wanted[k]
		if wanted[k] < 0 {
			miss = 0
		}
		at.misses, at.missed = append(at.misses, miss), at.missed+max(miss, -miss)
	}

	at.misfit[2*round-2] = len(s.compare(s.published[round]))
	if at.isEnd = round == len(s.steps); !at.isEnd {
		faults = append(faults, s.open(round+1)...)
		if at.isEnd = stop(faults); at.isEnd {
			at.misfit[2*round-1] = 1
		}
	} else if won := s.player.winners(); won == nil {
		at.misfit[2*round-1] = len(s.bidders) + len(s.winners) + 1 // No winners at all is the worst.
	} else if s.winners != nil {
		at.misfit[2*round-1] = s.wrongWinners(*won)
	}
	at.misfit[len(at.misfit)-1] += len(faults)
	return at
}

// wantedMoves returns how far each affected change seems to have moved in the auction, or -1 if nothing shows.
// It also reports whether all of that was published. Otherwise it goes by the rows of the next round.
func (s *orderSearch) wantedMoves(
	round int, changes []auction.RankedChange, ties format.Ties,
) (wanted []int, arePublished bool) {
	held, hints := s.published[round].Demands, map[[2]string]int{}
	if round < len(s.steps) {
		for _, d := range s.file.Clock[round].Demands {
			// Most rows keep the posted demand, and one that names a price seldom does.
			if key := [2]string{d.Bidder, d.Product}; d.Price != nil || hints[key] != 0 {
				hints[key] = -1
			} else {
				hints[key] = d.Quantity
			}
		}
	} else if held == nil && s.winners != nil {
		held = map[string]auction.Package{}
		for _, bidder := range s.bidders {
			held[bidder] = nil
		}
		for _, w := range s.winners {
			if held[w.Bidder] = w.Package; w.Package == nil {
				delete(held, w.Bidder)
			}
		}
	}
	arePublished = true
	for _, rank := range ties.Affected {
		c := changes[rank]
		demand, isPublished := held[c.Bidder]
		quantity := demand.Quantity(c.Product)
		if !isPublished {
			quantity, arePublished = hints[[2]string{c.Bidder, c.Product}], false
		}
		if quantity < 0 || !isPublished && round == len(s.steps) {
			wanted = append(wanted, -1)
			continue
		}
		reached := min(max(quantity, min(c.From, c.To)), max(c.From, c.To))
		wanted = append(wanted, max(reached-c.From, c.From-reached))
	}
	return wanted, arePublished
}

// arrange returns the order of so many changes in which each group of ties has been sorted.
func arrange(changes int, ties format.Ties, sort func(group []int)) order {
	o := make(order, changes)
	for place := range o {
		o[place] = place
	}
	for _, places := range ties.Groups {
		group := slices.Clone(places)
		sort(group)
		for k, place := range places {
			o[place] = group[k]
		}
	}
	return o
}

// canAfford reports whether the groups have no more than so many orders.
func canAfford(ties format.Ties, tries int) bool {
	for _, group := range ties.Groups {
		for n := len(group); n > 1; n-- {
			tries /= n
		}
	}
	return tries > 0
}

// advance steps to the next order, and reports false when it is back at the first.
func (o order) advance(ties format.Ties) bool {
	for _, places := range ties.Groups {
		swap := func(i, j int) { o[places[i]], o[places[j]] = o[places[j]], o[places[i]] }
		// This is the usual step to the next permutation in lexicographic order.
		pivot := len(places) - 2
		for pivot >= 0 && o[places[pivot]] > o[places[pivot+1]] {
			pivot--
		}
		for i, j := pivot+1, len(places)-1; i < j; i, j = i+1, j-1 {
			swap(i, j)
		}
		if pivot >= 0 {
			next := pivot + 1
			for o[places[next]] < o[places[pivot]] {
				next++
			}
			swap(pivot, next)
			return true
		}
	}
	return false
}
