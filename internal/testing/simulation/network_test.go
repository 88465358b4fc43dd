package simulation

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/conductkey"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// message is one request of a caller, however often it is sent.
type message struct {
	caller  protocol.Party
	account string
	verb    wire.Verb
	body    []byte
	timeout time.Duration
	// request is the command in the body. Its Command is nil for anything else.
	request aggregate.Request
	// attempts has the copies that have reached a process.
	attempts []*attempt
	// refusedAsLate is the log's length when a bid was first refused for being late, or 0.
	refusedAsLate uint64
}

// attempt is one copy of a message in one process.
type attempt struct {
	*message
	number  int
	process *process
	arrived time.Time
	// reply has a status once the attempt is answered.
	reply api.Reply
	// logLength is the number of events when it arrived.
	logLength uint64
	// inTime marks a bid that the rules would have taken when it arrived, with no close ahead of it.
	inTime bool
	// answers has what a query could rightly have been told since it arrived.
	answers []string
}

func (a *attempt) String() string {
	return fmt.Sprintf("attempt %d (%s of %s at %s: %.150s)", a.number, a.verb, a.caller, a.process.name, a.body)
}

func (a *attempt) isAnswered() bool { return a.reply.Status != 0 }

func keyFor(name string) ed25519.PrivateKey {
	seed := sha256.Sum256([]byte(name))
	return ed25519.NewKeyFromSeed(seed[:])
}

var (
	conductKey = keyFor("conduct")
	// bidderKey is that of the first bidder, in the auctions where it has one.
	bidderKey = keyFor("bidder")
)

// command makes the message of a command for the auction as it is now, signed if the set-up asks for that.
func (w *world) command(caller protocol.Party, command auction.Command, withReruns bool) *message {
	w.commandsMade++
	scope, serial := w.state.SigningScope(), int64(w.commandsMade)
	scope.Auction = auctionID
	r := aggregate.Request{ID: fmt.Sprint("c", w.commandsMade), Actor: auction.Actor(caller), Command: command}
	if withReruns {
		r.Reruns = &scope.Reruns
	}
	if bid, isBidders := command.(auction.BidderCommand); isBidders {
		if name, _ := bid.Author(); name == w.setup.Bidders[0].ID && w.setup.Bidders[0].PublicKey != "" {
			r.Command = scope.Sign(bidderKey, r.ID, bid.WithAuthor(name, auction.Signature{Serial: serial}))
		}
	} else if w.setup.ConductKey != "" {
		r.ConductSignature = conductkey.Statement{Scope: scope, Serial: serial,
			CommandID: r.ID, Command: command}.Sign(conductKey)
	}
	body, err := wire.Encode(wire.Envelope{CommandID: r.ID, Reruns: r.Reruns}, r.Command,
		wire.ConductEnvelope{Signature: r.ConductSignature})
	if err != nil {
		w.failf("%v", err)
	}
	m := &message{caller: caller, verb: wire.Verb(command.Name()), body: body, request: r}
	w.commands[commandKey{r.Actor, r.ID}] = m
	return m
}

// deliver hands a copy of the message to a process now. Hear, unless it is nil, is given the answer.
func (w *world) deliver(m *message, p *process, hear func(*attempt)) *attempt {
	a := w.noteArrival(m, p)
	ctx := context.WithValue(context.Background(), attemptKey{}, a.number)
	request := api.Request{
		Caller: m.caller, Account: m.account, Auction: auctionID, Verb: m.verb, Body: m.body, Timeout: m.timeout,
	}
	p.service.Handle(ctx, request, func(reply api.Reply) {
		w.post(fmt.Sprint("reply ", a.number), func() {
			if p.dead {
				return
			}
			a.reply = reply
			w.checkReply(a)
			if hear != nil && !p.isCutOff() && !w.chance(w.networkFaults) {
				w.after(p.hop(), func() { hear(a) })
			}
		})
	})
	return a
}

// transmit sends one copy of the message to either process. The network may lose it, or delay it further.
func (w *world) transmit(m *message, delay time.Duration, hear func(*attempt)) {
	if w.chance(w.networkFaults) {
		return
	}
	if w.chance(w.networkFaults) {
		delay += w.between(0, 8*time.Second)
	}
	w.after(delay+w.between(0, longestHop), func() {
		first := w.random.IntN(len(w.processes))
		for i := range w.processes {
			if p := w.processes[(first+i)%len(w.processes)]; p.takesRequests() {
				w.deliver(m, p, hear)
				return
			}
		}
	})
}

// send sends a message as a client does: again and again, until it has a receipt or a refusal.
func (w *world) send(m *message, delay time.Duration) {
	settled, tries := false, 0
	var try func()
	try = func() {
		tries++
		if settled || tries > 6 {
			return
		}
		w.transmit(m, 0, func(a *attempt) {
			settled = settled || a.reply.Code != protocol.CodeUnavailable && a.reply.Code != protocol.CodeTooFrequent
		})
		// An impatient caller sends a second copy while the first is still being stored.
		w.after(pick(w.scheduler, time.Second, time.Second, time.Second, w.between(0, 2*longestHop)), try)
	}
	w.after(delay, try)
}
