package simulation

import (
	"encoding/json"
	"net/http"
	"slices"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// The checker holds the service to these promises.
//
// Whatever goes wrong:
//   - The log obeys the rules. A receipt's event is in it once, and a refused command is not.
//   - A command is stored only in the history that it names.
//   - A bid is stored with the time at which it arrived, so none is stored after its deadline.
//   - Queries and topics agree with the log (views_test.go).
//   - A caller whose role forbids a command is refused at once, and nobody gets a 500.
//   - Every request is answered within longestRequest, so nothing deadlocks.
//
// Unless processes are cut off from each other:
//   - A bid that arrived in time is not refused as late, and one that arrived after the close is not stored.
//
// While nothing at all is wrong, whatever the callers do:
//   - Every request is answered within longestDelay, and the timer acts within that time.

const (
	// longestDelay is the stated bound on what callers can do to each other, at these speeds
	// of the network and the disk. The worst case is a close behind a bidder's 32 bids.
	longestDelay = time.Second
	// longestRequest is the service's own limit on a request, and a little more.
	longestRequest = time.Minute + time.Second
	// recovery is how long the service may take to catch up after a fault.
	recovery = 5 * time.Second
	// afterRestart is the further time in which a process that was away may still pause the auction.
	afterRestart = 10 * time.Second
)

// A fault is slowing if it can only delay a process, and isolating if it keeps processes from hearing each other.
type faultKind int

const (
	slowing faultKind = iota
	isolating
)

type commandKey struct {
	actor auction.Actor
	id    string
}

type checker struct {
	// state and topics follow the log as it really is.
	state  *aggregate.State
	topics *projector.Topics
	// commands has all that callers have made, and stored all that are in the log.
	commands map[commandKey]*message
	stored   map[commandKey]events.Record
	// unanswered is in the order of arrival.
	unanswered []*attempt
	attempts   int
	// published has the ids of the topics' messages that any process has published.
	published map[string]bool
	// disturbedUntil has, for each kind of fault, when the last one ends.
	disturbedUntil [2]time.Time
	// reopenedAt is the last event that gave bids more time or voided them, and lastEventAt the last event's arrival.
	reopenedAt  uint64
	lastEventAt time.Time
	// deadlineSetAt is when the open round's deadline last changed.
	deadlineSetAt time.Time
	// roundBids has the bids that were stored in the open round.
	roundBids []*message
	// lastUp is the last moment at which any process took requests, and lastOutage the last long time that none did.
	lastUp     time.Time
	lastOutage struct{ from, to time.Time }
}

func newChecker() checker {
	return checker{
		state: aggregate.New(), topics: new(projector.Topics), lastUp: time.Now(),
		commands: map[commandKey]*message{}, stored: map[commandKey]events.Record{}, published: map[string]bool{},
	}
}

// disturb notes a fault that lasts from now for the given time.
func (c *checker) disturb(kind faultKind, length time.Duration) {
	for k := slowing; k <= kind; k++ {
		if until := time.Now().Add(length); until.After(c.disturbedUntil[k]) {
			c.disturbedUntil[k] = until
		}
	}
}

// isFreeOf reports whether no fault of the kind has had any effect since the given time.
func (c *checker) isFreeOf(kind faultKind, since time.Time) bool {
	return since.After(c.disturbedUntil[kind].Add(recovery))
}

// isBid counts the use of an extension right too, since that has the same deadline.
func isBid(command auction.Command) bool {
	//exhaustive:ignore No other command is a bid.
	switch command.(type) {
	case auction.BidderCommand, auction.SealedBids:
		return true
	default:
		return false
	}
}

func stopsBidding(m *message) bool {
	return (m.verb == "close_round" || m.verb == "pause") && m.request.Command != nil &&
		aggregate.MaySend(m.caller.Role, m.request.Command)
}

func (w *world) noteArrival(m *message, p *process) *attempt {
	w.attempts++
	a := &attempt{message: m, number: w.attempts, process: p, arrived: time.Now(), logLength: w.state.Chain().Number}
	w.notef("%s arrives", a)
	followsCutoff := slices.ContainsFunc(w.unanswered, func(a *attempt) bool { return stopsBidding(a.message) })
	a.inTime = isBid(m.request.Command) && m.timeout == 0 && !followsCutoff && w.rulesAccept(a)
	w.noteAnswer(a)
	m.attempts, w.unanswered = append(m.attempts, a), append(w.unanswered, a)
	return a
}

// rulesAccept judges an attempt by its time of arrival, on the log as it stands now.
func (w *world) rulesAccept(a *attempt) bool {
	request := a.request
	request.Time = a.arrived
	_, err := w.state.Decide(request)
	return err == nil
}

// checkStored takes each event at the moment that it is stored.
func (w *world) checkStored(r events.Record) {
	w.notef("event %d is %s of %s, %s", r.Number, r.Body.Type(), protocol.Party(r.Actor), r.CommandID)
	key := commandKey{r.Actor, r.CommandID}
	if _, twice := w.stored[key]; twice {
		w.failf("command %v is stored twice", key)
	}
	switch m := w.commands[key]; {
	case m != nil:
		w.checkCommand(m, r)
	case r.Actor.Role == auction.TimerRole:
		w.checkTimer(r)
	case r.Actor.Role != auction.SolverRole:
		w.failf("nobody has sent event %d", r.Number)
	}
	before := w.state.Status()
	if err := w.state.Apply(r); err != nil {
		w.failf("the log does not replay: %v", err)
	}
	w.topics.Add(w.state, r)
	w.stored[key], w.lastEventAt = r, time.Now()
	after := w.state.Status()
	if after.Step != aggregate.Open {
		w.roundBids = nil
	}
	if !after.Deadline.Equal(before.Deadline) {
		w.deadlineSetAt = time.Now()
	}
	isOutagePause := after.Paused && r.Actor.Role == auction.TimerRole
	gaveTime := after.Step == aggregate.Open && (after.Deadline != before.Deadline || before.Step != aggregate.Open)
	if isOutagePause || gaveTime ||
		slices.Contains([]string{"rolled_back", "excluded", "cancelled", "extension_used"}, r.Body.Type()) {
		w.reopenedAt = r.Number
	}
	for _, a := range w.unanswered {
		w.noteAnswer(a)
		// A bidder's own stored bid can rightly undo another: it may have a higher serial
		// number, or end the automatic extension that a bidder without a bid has.
		if a.inTime && isBid(r.Body.Command()) {
			a.inTime = w.rulesAccept(a)
		}
	}
}

func (w *world) checkCommand(m *message, r events.Record) {
	// An attempt that was neither refused nor given a receipt may be the one that stored it.
	live := slices.DeleteFunc(slices.Clone(m.attempts), func(a *attempt) bool {
		return a.isAnswered() && a.reply.Code != protocol.CodeUnavailable
	})
	if len(live) == 0 {
		w.failf("event %d is stored, though every attempt at it was refused: %v", r.Number, m.attempts)
	}
	if reruns := w.state.SigningScope().Reruns; m.request.Reruns != nil && *m.request.Reruns != reruns {
		w.failf("%s is stored after %d reruns", live[0], reruns)
	}
	if isBid(m.request.Command) {
		if !slices.ContainsFunc(live, func(a *attempt) bool {
			return a.arrived.Truncate(time.Millisecond).Equal(r.Time)
		}) {
			w.failf("%s is stored with the time %s, at which no copy of it arrived", live[0], r.Time)
		}
		// A process that has died may have left an append on its way.
		isLost := slices.ContainsFunc(live, func(a *attempt) bool { return a.process.dead || a.isAnswered() })
		if m.refusedAsLate > 0 && w.reopenedAt <= m.refusedAsLate && !isLost && w.isFreeOf(isolating, live[0].arrived) {
			w.failf("%s is stored after it was refused as late", live[0])
		}
		w.roundBids = append(w.roundBids, m)
	}
	// An earlier copy of a close that was lost holds no bid back, so the last one counts.
	if closing := live[len(live)-1]; stopsBidding(m) && w.isFreeOf(isolating, closing.arrived) {
		for _, bid := range w.roundBids {
			if !slices.ContainsFunc(bid.attempts, func(a *attempt) bool { return mayPrecede(a, closing) }) {
				w.failf("%s is stored, though it arrived after %s", bid.attempts[0], closing)
			}
		}
	}
}

// mayPrecede allows for the time that the word of a close takes to reach another process.
func mayPrecede(bid, closing *attempt) bool {
	if bid.process == closing.process {
		return bid.number < closing.number
	}
	const greeting = 200 * time.Millisecond
	known := slices.MaxFunc([]time.Time{closing.arrived, bid.process.started.Add(greeting),
		closing.process.started.Add(greeting)}, time.Time.Compare)
	isNew := bid.process.started.Add(greeting).After(closing.arrived)
	// A process that has died no longer holds bids back.
	return isNew || closing.process.dead || !bid.arrived.After(known.Add(2*longestHop))
}

// checkTimer holds the timer to the setting pause_on_outage. The rules check the rest.
func (w *world) checkTimer(r events.Record) {
	_, due, _ := w.state.Due()
	_, pauses := r.Body.(events.Paused)
	// With an extension there are two deadlines: the round's own, and the later one that is due.
	deadline := w.state.Status().Deadline
	wasDown := slices.ContainsFunc([]time.Time{deadline, due}, func(at time.Time) bool {
		return w.lastOutage.from.Before(at.Add(-4*time.Second)) && w.lastOutage.to.After(at)
	})
	// A resume moves the deadline, and may put it inside an outage that fell within the pause.
	wasDown = wasDown && w.lastOutage.to.After(w.deadlineSetAt)
	switch {
	case pauses && w.isFreeOf(slowing, deadline):
		w.failf("the timer has paused the auction, though there was no outage")
	case !pauses && wasDown && w.state.Rules().PauseOnOutage && w.state.Status().Step == aggregate.Open:
		w.failf("the timer has acted on a deadline that passed during an outage")
	}
}

func (w *world) checkReply(a *attempt) {
	w.notef("attempt %d gets %d %s", a.number, a.reply.Status, a.reply.Code)
	w.unanswered = slices.DeleteFunc(w.unanswered, func(other *attempt) bool { return other == a })
	command, code := a.request.Command, a.reply.Code
	switch {
	case a.reply.Status == http.StatusInternalServerError || !json.Valid(a.reply.Body):
		w.failf("%s got %s", a, a.reply.Body)
	case code == protocol.CodeUnavailable && a.timeout == 0 && w.isFreeOf(slowing, a.arrived):
		w.failf("%s found the service unavailable, though nothing was wrong", a)
	case command == nil:
		w.checkAnswer(a)
	case !aggregate.MaySend(a.caller.Role, command) && (code != auction.CodeForbidden || time.Since(a.arrived) > 0):
		w.failf("%s is forbidden, and got %q after %s", a, code, time.Since(a.arrived))
	case code == "":
		w.checkReceipt(a)
	case code != protocol.CodeUnavailable && code != protocol.CodeTooFrequent:
		w.checkRefusal(a)
	}
}

func (w *world) checkReceipt(a *attempt) {
	var receipt protocol.Receipt
	record, isStored := w.stored[commandKey{a.request.Actor, a.request.ID}]
	if json.Unmarshal(a.reply.Body, &receipt) != nil || !isStored || receipt.Hash != record.Hash.String() ||
		!receipt.Time.Equal(record.Time) {
		w.failf("%s got a receipt for no event of the log: %s", a, a.reply.Body)
	}
}

func (w *world) checkRefusal(a *attempt) {
	if record, isStored := w.stored[commandKey{a.request.Actor, a.request.ID}]; isStored &&
		record.Number <= a.logLength {
		w.failf("%s is event %d, and was refused: %s", a, record.Number, a.reply.Body)
	}
	code := a.reply.Code
	isLate := code == auction.CodeDeadline || code == auction.CodeWrongRound
	if isBid(a.request.Command) && isLate && a.refusedAsLate == 0 {
		a.refusedAsLate = a.logLength
	}
	// A close that was given up, or whose process has died, may land at any time.
	hadLostClose := slices.ContainsFunc(w.log.records[auctionID][a.logLength:], func(r events.Record) bool {
		m := w.commands[commandKey{r.Actor, r.CommandID}]
		return m != nil && stopsBidding(m) && m.attempts[0].number < a.number
	})
	isNew := a.arrived.Sub(a.process.started) < 3*longestHop
	if a.inTime && (isLate || code == auction.CodePaused) && w.reopenedAt <= a.logLength && !hadLostClose &&
		!isNew && w.isFreeOf(isolating, a.arrived) {
		w.failf("%s arrived in time, and was refused: %s", a, a.reply.Body)
	}
}

// ownWait is how long a request may wait by design.
func ownWait(a *attempt) time.Duration {
	return map[wire.Verb]time.Duration{wire.TakeWork: 2 * time.Second, wire.Provisional: time.Second}[a.verb]
}

// checkProgress is called after every step.
func (w *world) checkProgress() {
	now := time.Now()
	if slices.ContainsFunc(w.processes[:], func(p *process) bool {
		return p != nil && p.service != nil && !p.isCutOff()
	}) {
		if now.Sub(w.lastUp) > 4*time.Second {
			w.lastOutage.from, w.lastOutage.to = w.lastUp, now
		}
		w.lastUp = now
	}
	w.unanswered = slices.DeleteFunc(w.unanswered, func(a *attempt) bool { return a.process.dead })
	for _, a := range w.unanswered {
		waited := now.Sub(a.arrived)
		if waited <= longestDelay {
			break
		}
		if waited > longestRequest || waited > longestDelay+ownWait(a) && w.isFreeOf(slowing, a.arrived) {
			w.failf("%s has been held up for %s", a, waited)
		}
	}
	if now.Sub(w.lastEventAt) > longestDelay {
		request, due, timed := w.state.Due()
		since := now.Add(-longestDelay)
		// After an outage around the deadline, the timer first waits for a process that was up.
		if deadline := w.state.Status().Deadline; w.state.Rules().PauseOnOutage && !deadline.IsZero() {
			since = deadline
		}
		if timed && now.Sub(due) > longestDelay && w.isFreeOf(slowing, since) {
			w.failf("the timer's %s is held up, and was due %s ago", request.Command.Name(), now.Sub(due))
		}
	}
}
