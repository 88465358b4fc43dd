package aggregate

import (
	"fmt"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

type clockRound struct {
	prices []auction.Money
	// demand is zero while the round is open.
	demand auction.Demand
}

// bidder is one bidder of a whole auction.
type bidder struct {
	id string
	// eligibility is what the closed rounds have left of initial.
	initial, eligibility int64
	// history has round n at index n-1, up to the first empty bid.
	history []clockBid
	// reducing indexes the rounds of history that lowered the eligibility.
	reducing []int
	// highest indexes, by package key, the last round of history with that
	// package. As no price falls, that is the highest clock bid on it.
	highest map[string]int
	// placed is the bid in the open round, if there is one.
	placed *clockBid
	// listed says that the bidder has made a supplementary list, which may be empty.
	listed        bool
	supplementary []auction.PackageBid
	// extended lists the rounds in which it has used an extension right.
	extended []auction.RoundID
	round    bidderRound
	account  bidderAccount
}

type clockBid struct {
	auction.ClockEntry
	vector vector
	key    string
}

func (b *bidder) droppedOut() bool {
	return len(b.history) > 0 && len(b.history[len(b.history)-1].Package) == 0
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

func (s *State) bidder(id string) (*bidder, auction.Refusals) {
	if refusal := s.checkNotExcluded(id); refusal != nil {
		return nil, auction.Refusals{*refusal}
	}
	if b := s.byID[id]; b != nil {
		return b, nil
	}
	if id == "" {
		return nil, refuse(auction.CodeInvalid, "the bid names no bidder")
	}
	return nil, refuse(auction.CodeUnknownBidder, "there is no bidder %.200q in this auction", id)
}

// bidderIn returns the bidder, if the round takes bids now.
func (s *State) bidderIn(round auction.RoundID, id string, now time.Time) (*bidder, auction.Refusals) {
	if refusals := s.checkBidding(round, s.byID[id], now); refusals != nil {
		return nil, refusals
	}
	return s.bidder(id)
}

func (s *State) clockEnded() bool {
	return len(s.clock) > 0 && s.status.Round.Phase != auction.ClockPhase
}

func (s *State) checkClockBid(c auction.ClockBid, now time.Time) auction.Refusals {
	b, refusals := s.bidderIn(clockID(c.Round), c.Bidder, now)
	if refusals != nil {
		return about(refusals, c.Bidder, c.Round)
	}
	return s.checkClockPackage(b, c)
}

// checkClockPackage checks what a bid in the open clock round is for.
func (s *State) checkClockPackage(b *bidder, c auction.ClockBid) auction.Refusals {
	v, refusal := s.admit(b.id, c.Package)
	if refusal == nil && len(v) > 0 {
		refusal = s.checkActivity(b, v)
	}
	if refusal == nil {
		return nil
	}
	refusal.Message = fmt.Sprintf("the bid of %q on %s in clock round %d: %s", b.id, brief(c.Package.String()), c.Round, refusal.Message)
	return about(auction.Refusals{*refusal}, b.id, c.Round)
}

// DryRunClock returns what a bid in the open clock round would cost, the
// eligibility that it would leave, and the refusals that its package would get.
// It takes no account of a pause or a deadline. The bid must name its bidder, and
// the answer is for that bidder alone.
func (s *State) DryRunClock(c auction.ClockBid) auction.ClockDryRun {
	b, refusals := s.bidder(c.Bidder)
	if closed := s.checkOpen(clockID(c.Round)); closed != nil {
		refusals = closed
	}
	if refusals != nil {
		return auction.ClockDryRun{Refusals: about(refusals, c.Bidder, c.Round)}
	}
	// Refusals is never nil, so that it is an array in JSON.
	run := auction.ClockDryRun{Refusals: append(auction.Refusals{}, s.checkClockPackage(b, c)...)}
	if v, refusal := s.vector(c.Package); refusal == nil {
		run.Points, run.Amount = s.points(v), v.value(s.clock[c.Round-1].prices)
		run.Eligibility = min(b.eligibility, run.Points)
	}
	return run
}

func (s *State) checkActivity(b *bidder, v vector) *auction.Refusal {
	points := s.points(v)
	if b.droppedOut() {
		return breach(auction.CodeDroppedOut, "the bidder bid for nothing in round %d, which ended its clock bidding", len(b.history))
	}
	if points > b.eligibility && s.rules.StrictActivity {
		return breach(auction.CodeActivity, "it has %d points, over the eligibility of %d that is left", points, b.eligibility)
	}
	prices := s.clock[len(s.clock)-1].prices
	cost := v.value(prices)
	for _, i := range b.binding(points) {
		then := b.history[i]
		rise, allowed := cost-v.value(s.clock[i].prices), then.vector.value(prices)-then.Amount
		if rise > allowed {
			return breach(auction.CodeActivity, "it has %d points, over the eligibility of %d that is left, and since round %d its price has risen by %s, more than the %s of the package chosen then (%s)",
				points, b.eligibility, then.Round, s.money(rise), s.money(allowed), brief(then.Package.String()))
		}
	}
	if len(b.highest) >= s.maxPackages() {
		if _, known := b.highest[v.key()]; !known {
			return breach(auction.CodePackageLimit, "the bidder has bid on %d different packages, the most for an auction of this size: bid on one of those", len(b.highest))
		}
	}
	return nil
}

func (s *State) placeClockBid(e events.ClockBidPlaced) {
	b := s.byID[e.Bidder]
	if b.droppedOut() {
		return
	}
	v, _ := s.vector(e.Package)
	b.placed = &clockBid{
		auction.ClockEntry{Round: e.Round, Eligibility: b.eligibility, Package: e.Package, Points: s.points(v), Amount: v.value(s.clock[e.Round-1].prices)},
		v, v.key(),
	}
}

// demand adds up the bids of the open clock round.
func (s *State) demand() auction.Demand {
	var bids []auction.Holding
	for _, b := range s.bidders {
		if b.placed != nil {
			bids = append(bids, auction.Holding{Bidder: b.id, Package: b.placed.Package})
		}
	}
	return s.packages.Demand(bids)
}

func (s *State) closeClock(e events.ClockClosed) {
	index := e.Number - 1
	s.clock[index].demand, s.lastClosed = s.demand(), e.RoundID
	for _, b := range s.bidders {
		if b.droppedOut() {
			continue
		}
		bid := clockBid{ClockEntry: auction.ClockEntry{Round: e.Number, Eligibility: b.eligibility}}
		if b.placed != nil {
			bid, b.placed = *b.placed, nil
		}
		b.addToHistory(bid)
	}
	s.clockBidsVersion++
	if e.Final {
		s.moveTo(Waiting, supplementaryID)
	} else {
		s.moveTo(Waiting, clockID(e.Number+1))
	}
}

func (b *bidder) addToHistory(bid clockBid) {
	index := len(b.history)
	b.history = append(b.history, bid)
	if bid.key != "" {
		b.highest[bid.key] = index
	}
	if bid.Points < b.eligibility {
		b.eligibility, b.reducing = bid.Points, append(b.reducing, index)
	}
}
