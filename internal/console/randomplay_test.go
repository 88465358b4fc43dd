package console_test

import (
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// secretReason is given for every intervention. Only the staff, and an excluded bidder, may read it.
const secretReason = "a confidential matter"

var (
	randomBidders = []string{"Northco", "Southco", "Eastco"}
	bySolver      = auction.Actor{Role: auction.SolverRole}
	byAuctioneer  = auction.Actor{Role: auction.AuctioneerRole}
)

func byBidder(id string) auction.Actor { return auction.Actor{Role: auction.BidderRole, Bidder: id} }

// randomPlay drives one auction on a real service. It also plays the solver,
// so that the pages are seen while a solve is awaited.
type randomPlay struct {
	*testing.T
	*rand.Rand
	service ts.Process
	setup   auction.Setup
	// live follows the service's log.
	live    *scenario.Live
	head    eventlog.Head
	planned []func() bool
	// heard is called with each event and the state before it.
	heard func(*aggregate.State, events.Record)
}

func (p *randomPlay) follow() {
	var err error
	p.head, err = p.service.Log.Read(p.Context(), p.setup.ID, p.head, func(r events.Record) error {
		p.heard(p.live.State, r)
		p.live.Records = append(p.live.Records, r)
		return p.live.Apply(r)
	})
	check(p, err)
}

func oneOf[T any](p *randomPlay, choices ...T) T { return choices[p.IntN(len(choices))] }

// randomSetup is of the combinatorial format, the clock format or a sealed set, by the seed.
func (p *randomPlay) randomSetup(seed int) auction.Setup {
	setup := smallSetup(randomBidders...)
	switch seed % 5 {
	case 1, 3:
		setup = postedSetup(0, randomBidders...)
	case 4:
		setup.Kind, setup.Rules = auction.SealedSet, auction.Rules{}
		setup.Products[0].Blocks, setup.Bidders = nil, nil
		return setup
	}
	setup.Rules.ExtensionRights, setup.Rules.PauseOnOutage = oneOf(p, 0, 1, 2, 2), true
	setup.Rules.ExtensionSeconds = 3600
	setup.Rules.PublicSees = oneOf(p, auction.PublicRounds, auction.PublicResults)
	return setup
}

// send reports whether the service has accepted the command.
func (p *randomPlay) send(actor auction.Actor, command auction.Command) bool {
	_, err := p.service.Processor.Submit(p.Context(), p.setup.ID, client.NewID(), actor, command)
	if errors.As(err, new(auction.Refusals)) {
		return false
	}
	check(p, err)
	p.follow()
	return true
}

// accepts asks the rules how they would decide a command now.
func (p *randomPlay) accepts(actor auction.Actor, command auction.Command) bool {
	_, err := p.live.Decide(aggregate.Request{ID: "asked", Actor: actor, Command: command, Time: time.Now()})
	return err == nil
}

// conductBy has well-formed commands for each of the auctioneer's forms.
func (p *randomPlay) conductBy() map[string][]auction.Command {
	round, soon := p.live.Status().Round, time.Now().Add(time.Hour)
	later := soon.Add(time.Duration(len(p.live.Records)) * time.Minute)
	forms := map[string][]auction.Command{
		"open":     {auction.OpenRound{RoundID: round}, auction.OpenRound{RoundID: round, Deadline: soon}},
		"close":    {auction.CloseRound{RoundID: round}},
		"extend":   {auction.ExtendRound{RoundID: round, Deadline: later}},
		"schedule": {auction.SetSchedule{RoundSeconds: 3600, BreakSeconds: 3600}},
		"stop":     {auction.SetSchedule{}},
		"pause":    {auction.Pause{Reason: secretReason}},
		"resume":   {auction.Resume{}},
		"retry":    {auction.RetrySolve{RoundID: round}},
		"publish":  {auction.Publish{}},
		"cancel":   {auction.Cancel{Reason: secretReason}},
	}
	var sealed auction.SealedBids
	for i, b := range randomBidders {
		forms["exclude"] = append(forms["exclude"], auction.Exclude{Bidder: b, Reason: secretReason})
		if !p.live.Excluded(b) {
			sealed.Bids = append(sealed.Bids, auction.Bid{Bidder: b, Package: oneXAnd(i % 2), Amount: 2000})
		}
	}
	forms["sealed"] = []auction.Command{sealed}
	for n := range len(p.live.ClockRounds()) + 1 {
		forms["rollback"] = append(forms["rollback"], auction.RollBack{Round: n, Reason: secretReason})
	}
	return forms
}

// bidsBy has well-formed commands for each of a bidder's forms. A bid for nothing
// is left out where it changes nothing, since the rules take that from anyone.
func (p *randomPlay) bidsBy(bidder string) map[string][]auction.Command {
	round := p.live.Status().Round
	position, _ := p.live.Position(bidder)
	forms := map[string][]auction.Command{"extension": {auction.UseExtension{RoundID: round}}}
	add := func(form string, command auction.Command) { forms[form] = append(forms[form], command) }
	for _, lots := range []map[string]int{{"X": 2, "Y": 1}, {"X": 1, "Y": 1}, {"X": 1}, {"Y": 1}} {
		add("clock", auction.ClockBid{Round: round.Number, Package: auction.NewPackage(lots)})
	}
	for x := range 4 {
		add("demands", demands(round.Number, "", wants(x, "X"), wants(1, "Y")))
		add("demands", demands(round.Number, "", wants(x+1, "X")))
	}
	for _, bid := range slices.Backward(position.Clock) {
		add("list", auction.SupplementaryBids{Bids: []auction.PackageBid{{Package: bid.Package, Amount: bid.Amount}}})
	}
	for _, entry := range position.Assignments {
		options := slices.Clone(entry.Options)
		options[0].Amount = auction.Money(10 + len(p.live.Records))
		add("assignment", auction.AssignmentBids{Product: entry.Products[0], Bids: options})
	}
	return forms
}

// sendAny sends one of the commands that would be accepted, if any would.
func (p *randomPlay) sendAny(actor auction.Actor, commands ...[]auction.Command) bool {
	all := slices.DeleteFunc(slices.Concat(commands...), func(c auction.Command) bool { return !p.accepts(actor, c) })
	return len(all) > 0 && p.send(actor, oneOf(p, all...))
}

func (p *randomPlay) bid(bidder string) bool {
	forms := p.bidsBy(bidder)
	return p.sendAny(byBidder(bidder), forms["clock"], forms["demands"], forms["list"], forms["assignment"])
}

// step makes a planned move or takes the auction further, and waits for what the timer makes of that.
func (p *randomPlay) step() {
	for !p.tryStep() {
	}
	testnats.Eventually(p, "the timer", func() bool {
		p.follow()
		// No deadline may pass while the pages are checked. A resume can bring one near again.
		_, at, due := p.live.Due()
		left := time.Until(p.live.Status().Deadline)
		return !due || time.Until(at) > time.Minute && (left <= 0 || left > time.Minute)
	})
}

func (p *randomPlay) conduct(form string) bool { return p.sendAny(byAuctioneer, p.conductBy()[form]) }

// plan gives the auction one of each unusual move, in a random order. A move reports whether it could be made.
func (p *randomPlay) plan() {
	hasWinners := func() bool { _, known := p.live.Allocation(); return known }
	extend := func() bool {
		bidder := oneOf(p, randomBidders...)
		return p.sendAny(byBidder(bidder), p.bidsBy(bidder)["extension"])
	}
	p.planned = []func() bool{
		extend, extend, p.passDeadline, p.passDeadline,
		func() bool { return hasWinners() && p.conduct("exclude") },
		func() bool { return p.conduct(oneOf(p, "exclude", "rollback", "rollback")) },
		func() bool { return p.bid(oneOf(p, randomBidders...)) || p.conduct("sealed") },
		func() bool {
			pause, missed := p.live.Outage(time.Now())
			return missed && p.send(pause.Actor, pause.Command)
		},
		func() bool {
			solve, _ := p.live.Pending()
			return p.send(bySolver, auction.RecordFailure{Solve: solve, Reason: secretReason})
		},
	}
	for _, form := range []string{"pause", "extend", "schedule", oneOf(p, "stop", "pause")} {
		p.planned = append(p.planned, func() bool { return p.conduct(form) })
	}
	p.Shuffle(len(p.planned), reflect.Swapper(p.planned))
}

func (p *randomPlay) tryStep() bool {
	if p.IntN(5) < 2 {
		for i, move := range p.planned {
			if move() {
				p.planned = slices.Delete(p.planned, i, i+1)
				return true
			}
		}
	}
	if p.live.Status().Step == aggregate.Solving {
		return p.send(bySolver, p.live.Solution(p))
	}
	return p.conduct("resume") || p.bidFirsts() ||
		!slices.ContainsFunc(randomBidders, p.live.HasBid) && p.conduct("sealed") ||
		p.conduct(oneOf(p, "open", "close", "retry", "publish"))
}

// bidFirsts has most bidders bid, in a round in which none has yet.
func (p *randomPlay) bidFirsts() (sent bool) {
	if slices.ContainsFunc(randomBidders, p.live.HasBid) {
		return false
	}
	for _, b := range randomBidders {
		sent = p.IntN(8) > 0 && p.bid(b) || sent
	}
	return sent
}

// passDeadline gives the open round a deadline, and returns once that has passed.
func (p *randomPlay) passDeadline() bool {
	status := p.live.Status()
	if status.Step != aggregate.Open || !status.Deadline.IsZero() || status.Paused {
		return false
	}
	// On a busy machine a near deadline may pass before the service has it.
	for wait := 5 * time.Millisecond; ; wait *= 2 {
		deadline := time.Now().Add(wait)
		if p.send(byAuctioneer, auction.ExtendRound{RoundID: status.Round, Deadline: deadline}) {
			time.Sleep(time.Until(deadline))
			return true
		}
	}
}
