package simulation

import (
	"fmt"
	"slices"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

var (
	auctioneer = protocol.Party{Role: auction.AuctioneerRole}
	system     = protocol.Party{Role: auction.SystemRole}
	monitor    = protocol.Party{Role: protocol.MonitorRole}
	worker     = protocol.Party{Role: protocol.WorkerRole}
	public     = protocol.Party{Role: protocol.PublicRole}
)

// callers makes the requests of a random run. Each looks at the auction as it really is, so
// most of what it sends is lawful when it is sent, and not always when it arrives.
type callers struct {
	*world
	// disorderly is set while callers also send what they should not, and the auctioneer intervenes.
	disorderly bool
	// aimedAt is the last deadline at which bids were aimed.
	aimedAt time.Time
	// meddled says that a dishonest worker may have taken a job, or lengthened the ack wait.
	meddled bool
}

// every calls act again and again, after waits of up to the given length.
func (c *callers) every(most time.Duration, act func()) {
	c.after(c.between(most/10, most), func() { act(); c.every(most, act) })
}

func (c *callers) anyBidder() string { return pick(c.scheduler, c.setup.Bidders...).ID }

// order sends a command, mostly with the count of reruns, and now and then with a time-out.
func (c *callers) order(caller protocol.Party, command auction.Command, delay time.Duration) {
	m := c.command(caller, command, c.chance(80))
	if c.disorderly && c.chance(3) {
		m.timeout = c.between(time.Millisecond, 10*time.Millisecond)
	}
	c.send(m, delay)
}

// bidOf returns a bid for the current round. Demand falls from round to round, so the clock ends.
func (c *callers) bidOf(bidder string) auction.Command {
	position, _ := c.state.Position(bidder)
	round := c.state.Status().Round
	wanted := auction.NewPackage(map[string]int{
		"X": max(0, min(2, 4-round.Number)-c.random.IntN(2)), "Y": c.random.IntN(2) * max(0, min(1, 3-round.Number)),
	})
	switch round.Phase {
	case auction.SupplementaryPhase:
		list := auction.SupplementaryBids{Bidder: bidder}
		if n := len(position.Clock); n > 0 && len(position.Clock[n-1].Package) > 0 {
			last := position.Clock[n-1]
			list.Bids = append(list.Bids, auction.PackageBid{
				Package: last.Package, Amount: last.Amount + auction.Money(c.random.IntN(90)),
			})
		}
		return list
	case auction.AssignmentPhase:
		bids := auction.AssignmentBids{Bidder: bidder, Product: "X"}
		for _, entry := range position.Assignments {
			if entry.Round == round.Number {
				bids.Bids = []auction.BlockBid{
					{Blocks: pick(c.scheduler, entry.Options...).Blocks, Amount: auction.Money(c.random.IntN(9))},
				}
			}
		}
		return bids
	case auction.SealedPhase:
		return auction.SealedBids{
			Bids: []auction.Bid{{Bidder: bidder, Package: wanted, Amount: auction.Money(400 + c.random.IntN(90))}},
		}
	case auction.ClockPhase:
	}
	if c.setup.Rules.Format == auction.ClockFormat {
		return c.demandsFor(bidder, wanted)
	}
	return auction.ClockBid{Round: round.Number, Bidder: bidder, Package: wanted}
}

// demandsFor returns rows that ask for a package, some of them from the start of the range.
func (c *callers) demandsFor(bidder string, wanted auction.Package) auction.DemandBid {
	bid := auction.DemandBid{Round: c.state.Status().Round.Number, Bidder: bidder}
	latest, opened := c.state.LatestClockRound()
	for i, p := range c.setup.Products {
		row := auction.DemandRow{Product: p.ID, Quantity: wanted.Quantity(p.ID)}
		if opened && c.chance(20) {
			row.Price = &latest.StartPrices[i]
		}
		bid.Demands = append(bid.Demands, row)
	}
	return bid
}

// bid has a bidder bid after the delay, by itself or through the bidding system.
func (c *callers) bid(bidder string, delay time.Duration) {
	command, caller := c.bidOf(bidder), protocol.BidderParty(bidder)
	if !aggregate.MaySend(caller.Role, command) || c.chance(25) {
		caller = system
	}
	if status := c.state.Status(); c.setup.Rules.ExtensionRights > 0 && c.chance(8) {
		command, caller = auction.UseExtension{RoundID: status.Round, Bidder: bidder}, protocol.BidderParty(bidder)
	}
	c.order(caller, command, delay)
}

// bidAround has bidders race with what happens after the delay.
func (c *callers) bidAround(delay time.Duration) {
	for _, b := range c.setup.Bidders {
		for c.chance(45) {
			c.bid(b.ID, delay+c.between(-3*longestHop, 3*longestHop))
		}
	}
}

func (c *callers) bidInTheOpenRound() {
	status := c.state.Status()
	if status.Step != aggregate.Open {
		return
	}
	for _, b := range c.setup.Bidders {
		if !c.state.HasBid(b.ID) && c.chance(70) || c.chance(5) {
			c.bid(b.ID, c.between(0, longestHop))
		}
	}
	if !status.Deadline.IsZero() && status.Deadline != c.aimedAt {
		c.aimedAt = status.Deadline
		c.bidAround(time.Until(status.Deadline))
	}
}

func (c *callers) deadline() time.Time {
	return time.Now().Add(c.between(300*time.Millisecond, 3*time.Second))
}

// conduct does what moves the auction on.
func (c *callers) conduct() {
	status, runner := c.state.Status(), pick(c.scheduler, auctioneer, system)
	_, _, isScheduled := c.state.Schedule()
	switch {
	case status.Step == "":
		c.order(runner, auction.OpenAuction{Setup: c.setup}, 0)
	case status.Paused:
		c.order(auctioneer, auction.Resume{}, 0)
	case status.Step == aggregate.Waiting && !isScheduled:
		open := auction.OpenRound{RoundID: status.Round}
		if c.chance(50) {
			open.Deadline = c.deadline()
		}
		c.order(runner, open, 0)
		// Some of these reach a process that has not yet heard of the opening.
		c.bidAround(3 * longestHop)
	case status.Step == aggregate.Open && (status.Deadline.IsZero() && c.chance(70) || c.chance(15)):
		const delay = 10 * time.Millisecond
		c.order(runner, auction.CloseRound{RoundID: status.Round}, delay)
		if c.chance(20) {
			// The auctioneer and the bidding system both close it.
			c.order(system, auction.CloseRound{RoundID: status.Round}, delay)
		}
		c.bidAround(delay)
	case status.Step == aggregate.Failed:
		c.order(auctioneer, auction.RetrySolve{RoundID: status.Round, WithoutProof: c.chance(30)}, 0)
	case status.Step == aggregate.Finished:
		c.order(auctioneer, auction.Publish{}, 0)
	}
}

// anyCommand returns a command with the given verb, or nil if that is not a command's.
func (c *callers) anyCommand(verb wire.Verb, bidder string) auction.Command {
	round := c.state.Status().Round
	commands := []auction.Command{
		c.bidOf(bidder), auction.ClockBid{Round: 1, Bidder: bidder}, auction.SupplementaryBids{Bidder: bidder},
		auction.AssignmentBids{Bidder: bidder, Product: "X"}, auction.SealedBids{},
		auction.DemandBid{Round: 1, Bidder: bidder}, auction.UseExtension{RoundID: round, Bidder: bidder},
		auction.OpenAuction{Setup: c.setup}, auction.OpenRound{RoundID: round}, auction.CloseRound{RoundID: round},
		auction.ExtendRound{RoundID: round, Deadline: c.deadline()},
		auction.SetSchedule{RoundSeconds: c.random.IntN(3), BreakSeconds: c.random.IntN(2)},
		auction.Pause{}, auction.Resume{}, auction.Publish{}, auction.Cancel{}, auction.RetrySolve{RoundID: round},
		auction.Exclude{Bidder: bidder, Reason: "collusion"},
		auction.RollBack{Round: c.random.IntN(3), Reason: "a slip"},
	}
	if i := slices.IndexFunc(commands, func(c auction.Command) bool { return c.Name() == string(verb) }); i >= 0 {
		return commands[i]
	}
	return nil
}

// intervene has the auctioneer use one of its powers, while bids are on their way.
func (c *callers) intervene() {
	verb := pick[wire.Verb](c.scheduler, "extend_round", "set_schedule", "set_schedule", "pause",
		"pause", "roll_back", "roll_back", "exclude")
	if c.disorderly {
		c.order(auctioneer, c.anyCommand(verb, c.anyBidder()), 10*time.Millisecond)
		c.bidAround(10 * time.Millisecond)
	}
}

// anyMessage returns a request with the verb, whether or not the caller may send it.
func (c *callers) anyMessage(caller protocol.Party, verb wire.Verb) *message {
	bidder := caller.Bidder
	if bidder == "" || c.chance(10) {
		bidder = c.anyBidder()
	}
	m := &message{caller: caller, verb: verb}
	command := c.anyCommand(verb, bidder)
	switch {
	case c.chance(5):
		m.body = []byte(pick(c.scheduler, `{`, `null`, `{"round": -1}`, `{"command_id": ""}`))
	case command != nil:
		m = c.command(caller, command, c.chance(50))
	case verb == wire.DryRun || verb == wire.DryRunClock || verb == wire.DryRunDemands:
		m.body = []byte(encode(c.bidOf(bidder)))
	case verb == wire.Demands:
		m.body = []byte(encode(wire.DemandsQuery{Bidder: bidder, Round: c.random.IntN(4)}))
	case verb == wire.Processing:
		m.body = []byte(encode(wire.ProcessingQuery{Round: c.random.IntN(4)}))
	case verb == wire.NextPrices:
		m.body = []byte(encode(auction.OpenRound{RoundID: c.state.Status().Round}))
	case verb == wire.DryRunConduct:
		asked := pick[wire.Verb](c.scheduler, "open_round", "close_round", "roll_back", "exclude")
		m.body = []byte(encode(wire.NewConductQuery(c.anyCommand(asked, bidder))))
	case caller == worker:
		m.body, c.meddled = c.dishonestWork(verb), true
	}
	return m
}

// dishonestWork returns the request of a worker that keeps jobs to itself, and answers them falsely.
func (c *callers) dishonestWork(verb wire.Verb) []byte {
	solve, _ := c.state.Pending()
	job := solving.JobID{Auction: auctionID, Solve: solve, Ticket: fmt.Sprint("job-", c.state.PendingSince())}
	return []byte(map[wire.Verb]string{
		wire.JoinWork:   encode(solving.JoinRequest{AckWait: time.Hour}),
		wire.TakeWork:   encode(solving.Ask{Provisional: c.chance(50)}),
		wire.ReportWork: encode(solving.Report{JobID: job}),
		wire.AnswerWork: encode(solving.Answer{JobID: job, Outcome: &auction.Outcome{Value: 1}}),
	}[verb])
}

// misbehave has one caller send a burst to one process: a few verbs of any kind among its bids, or a flood.
func (c *callers) misbehave() {
	bidder, p := protocol.BidderParty(c.anyBidder()), pick(c.scheduler, c.processes[:]...)
	caller := pick(c.scheduler, bidder, bidder, bidder, bidder, public, monitor, worker, system, auctioneer)
	if !c.disorderly || !p.takesRequests() {
		return
	}
	verbs := []wire.Verb{
		wire.Verb(c.bidOf(c.anyBidder()).Name()), pick(c.scheduler, api.Verbs()...), "close_round", wire.Status,
	}
	if caller == worker {
		verbs = append(verbs, wire.JoinWork, wire.TakeWork, wire.ReportWork, wire.AnswerWork, wire.AnswerWork)
	} else if caller.SeesAll() {
		// Those who may close rounds would otherwise end most auctions at once.
		verbs = slices.Delete(verbs, 2, 3)
	}
	for i := range pick(c.scheduler, 1, 2, 3, 3, 4, 4, 6, 8, 12, 40) {
		verb := pick(c.scheduler, verbs...)
		// A report takes as long to make as the rest of a run.
		if verb != wire.Report || c.chance(5) {
			m := c.anyMessage(caller, verb)
			c.after(time.Duration(i)*time.Microsecond, func() { c.deliver(m, p, nil) })
		}
	}
}

func (c *callers) query() {
	caller := pick(c.scheduler, protocol.BidderParty(c.anyBidder()), public, auctioneer)
	verb := pick(c.scheduler, wire.Status, wire.Position, wire.Rounds, wire.Overview,
		wire.Result, wire.Provisional, wire.History)
	c.transmit(&message{caller: caller, verb: verb}, 0, nil)
}

// strike makes one of the processes fail, or both.
func (c *callers) strike() {
	fault := pick(c.scheduler, c.crash, c.crash, c.drain, c.cutOff, c.slowDown, c.slowDown)
	length, slots := c.between(100*time.Millisecond, 8*time.Second), pick(c.scheduler, []int{0}, []int{1}, []int{0, 1})
	for _, slot := range slots {
		if c.disorderly && c.processes[slot].takesRequests() {
			fault(slot, length+c.between(0, 50*time.Millisecond))
		}
	}
}
