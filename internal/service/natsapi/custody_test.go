package natsapi_test

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

func TestEachRoleIsKeptToItsVerbs(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	isForbidden := func(party wire.Party) func(wire.Verb) bool {
		conn := s.Caller(t, ts.Holder(party, "demo"))
		return func(verb wire.Verb) bool {
			return must(conn.Request(wire.RequestSubject("demo", verb), nil,
				patience))(t).Header.Get(micro.ErrorCodeHeader) == "403"
		}
	}
	worker, monitor, bidder := isForbidden(ts.Worker), isForbidden(ts.Monitor), isForbidden(ts.Bidder("north"))
	for _, verb := range callersVerbs() {
		if !worker(wire.Verb(verb)) {
			t.Errorf("a worker may send %s", verb)
		}
	}
	for _, command := range auction.Commands() {
		if verb := command.Name(); !strings.HasPrefix(verb, "record_") && !monitor(wire.Verb(verb)) {
			t.Errorf("the monitor may send %s", verb)
		}
	}
	for _, verb := range []wire.Verb{wire.Overview, wire.NextPrices, wire.DryRunConduct, wire.Refused,
		wire.Progress, wire.Proofs, wire.Provisional} {
		if monitor(verb) || !bidder(verb) {
			t.Errorf("%s is not for the monitor, or is for a bidder", verb)
		}
	}
	for _, verb := range []wire.Verb{wire.JoinWork, wire.TakeWork, wire.ReportWork, wire.AnswerWork} {
		if !monitor(verb) || !bidder(verb) {
			t.Errorf("%s is not for workers alone", verb)
		}
	}

	// A worker's account has no log and no topic.
	conn := s.Caller(t, ts.Holder(ts.Worker, ""))
	heard := listen(t, conn, "coreclock.topic.>")
	before := len(s.Events(t, "demo"))
	check(t, errors.Join(conn.Publish("coreclock.log.demo.solved", []byte("junk")), conn.Flush()))
	ts.Send(t, s.Client(t, ts.Auctioneer, "demo"), auction.Pause{})
	if len(s.Events(t, "demo")) != before+1 || s.Log.Strays() > 0 || len(heard()) > 0 {
		t.Error("a worker reached the log or a topic")
	}
}

func TestSignedBidsGetSignedReceipts(t *testing.T) {
	s := ts.Start(t)
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	auctioneer, north := s.Client(t, ts.Auctioneer, "signed"), s.Client(t, ts.Bidder("north"), "signed")
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 10, Points: 1}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1, PublicKey: auction.FormatPublicKey(public)}},
	}}, auction.OpenRound{RoundID: firstRound})
	bid := auction.ClockBid{Round: 1, Package: oneX}
	if _, err := north.Send(t.Context(), "unsigned", bid); codeOf(err) != auction.CodeSignature {
		t.Errorf("an unsigned bid got %v", err)
	}
	north.SignWith(private, false)
	first, again := must(north.Send(t.Context(), "a", bid))(t), must(north.Send(t.Context(), "a", bid))(t)
	status := must(s.Client(t, ts.Public, "signed").Status(t.Context()))(t)
	if err := first.Verify(status.ServiceKey); err != nil || first != again ||
		first.SeedCommitment != status.SeedCommitment {
		t.Errorf("the receipts are %+v and %+v: %v", first, again, err)
	}
	first.Hash = strings.Repeat("0", 64)
	if first.Verify(status.ServiceKey) == nil {
		t.Error("a changed receipt verifies")
	}

	last := ts.Send(t, auctioneer, auction.Cancel{})
	messages := ts.Messages(t, north.History(t.Context(), client.Own, 0))
	if head, err := protocol.OpenHead(messages[len(messages)-1].HeadNote, status.ServiceKey, "signed"); err != nil ||
		head != last.Hash {
		t.Errorf("the signed head is %q, %v", head, err)
	}

	var refused []protocol.RefusedCommand
	testnats.Eventually(t, "the record of refusals", func() bool {
		refused = must(s.Client(t, ts.Monitor, "signed").Refused(t.Context(), 0))(t)
		return len(refused) == 1
	})
	if r := refused[0]; r.CommandID != "unsigned" || r.Actor.Bidder != "north" ||
		r.Refusals[0].Code != auction.CodeSignature {
		t.Errorf("the first refusal is recorded as %+v", r)
	}
}

func TestProvisionalWinnersFollowTheClosedRounds(t *testing.T) {
	s := ts.Start(t)
	system, auctioneer := s.Client(t, ts.System, "p"), s.Client(t, ts.Auctioneer, "p")
	ts.Send(t, system, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}})
	for n, bidders := range [][]string{{"north", "south"}, {"north", "south"}, {"south"}} {
		round := auction.RoundID{Phase: auction.ClockPhase, Number: n + 1}
		ts.Send(t, system, auction.OpenRound{RoundID: round})
		for _, bidder := range bidders {
			ts.Send(t, system, auction.ClockBid{Round: n + 1, Bidder: bidder, Package: oneX})
		}
		ts.Send(t, system, auction.CloseRound{RoundID: round})
	}
	winner := func() string {
		var p protocol.Provisional
		testnats.Eventually(t, "a worker's answer", func() bool {
			p = must(auctioneer.Provisional(t.Context()))(t)
			return !p.Pending
		})
		return fmt.Sprint(p.Round, " ", p.Winners[0].Bidder, " ", p.Winners[0].Price)
	}
	if got := winner(); got != "3 south 105" {
		t.Errorf("got %s", got)
	}
	ts.Send(t, auctioneer, auction.Exclude{Bidder: "south", Reason: "collusion"})
	if got := winner(); got != "3 north 100" {
		t.Errorf("after the exclusion: %s", got)
	}
}

func TestReplacedListsLeaveMemoryAndStayInTheHistory(t *testing.T) {
	s := ts.New(t)
	s.Serve(t, 1e6)
	const products, replacements = 30, 150
	setup := auction.Setup{Bidders: []auction.Bidder{{ID: "north", Eligibility: products}}}
	var all auction.Package
	for i := range products {
		setup.Products = append(setup.Products, auction.Product{
			ID: fmt.Sprint("P", 10+i), Supply: 1, OpeningPrice: 1, Points: 1,
		})
		all = append(all, auction.Lot{Product: setup.Products[i].ID, Quantity: 1})
	}
	var list auction.SupplementaryBids
	for i := range products * products / 2 {
		p := append(append(auction.Package{}, all[:i%products]...), all[min(i%products+1+i/products, products):]...)
		if len(p) > 0 {
			list.Bids = append(list.Bids, auction.PackageBid{Package: p, Amount: auction.Money(len(p))})
		}
	}
	system, north := s.Client(t, ts.System, "flood"), s.Client(t, ts.Bidder("north"), "flood")
	ts.Send(t, system, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: firstRound},
		auction.ClockBid{Round: 1, Bidder: "north", Package: all},
		auction.CloseRound{RoundID: firstRound}, auction.OpenRound{
			RoundID: auction.RoundID{Phase: auction.SupplementaryPhase},
		})
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	ts.Send(t, north, list)
	before := heap()
	for range replacements {
		ts.Send(t, north, list)
	}
	// Kept whole, the lists would take over 35 MB. The embedded server caches their 5 MB of events.
	if grown := heap() - before; grown > 22e6 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	lists := 0
	for _, m := range ts.Messages(t, north.History(t.Context(), client.Own, 0)) {
		if len(m.SupplementaryBids) == len(list.Bids) && !m.Truncated {
			lists++
		}
	}
	if lists != 1+replacements {
		t.Errorf("the history has %d whole lists", lists)
	}
}

// holdLock keeps a process from deciding anything in an auction, as a slow disk would.
func holdLock(t *testing.T, p ts.Process, auctionID string) (release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	go func() {
		_ = p.Processor.View(t.Context(), auctionID, func(*aggregate.State) error {
			close(held)
			<-released
			return nil
		})
	}()
	<-held
	return func() { close(released) }
}

func TestCommandsWhoseSendersGaveUpAreShed(t *testing.T) {
	s := ts.New(t)
	process := s.Serve(t, 0)
	openDemo(t, s, "demo")
	before, release := len(s.Events(t, "demo")), holdLock(t, process, "demo")
	system := s.Client(t, ts.System, "demo")
	system.Patience = 100 * time.Millisecond
	for range 5 {
		if _, err := system.Send(t.Context(), client.NewID(),
			auction.ClockBid{Round: 1, Bidder: "north", Package: oneX}); !errors.Is(err, client.ErrNoAnswer) {
			t.Fatal(err)
		}
	}
	check(t, process.Processor.AwaitBids(t.Context(), "demo"))
	release()
	ts.Send(t, s.Client(t, ts.Auctioneer, "demo"), auction.Pause{})
	if stored := len(s.Events(t, "demo")) - before; stored != 1 {
		t.Errorf("%d commands were stored, and only the last was wanted", stored)
	}
}

// The simulation tries far more of this, with a stand-in for NATS.
func TestACloseKeepsItsPlaceAmongTheBidsOfAnotherProcess(t *testing.T) {
	s := ts.New(t)
	slow, other := s.Serve(t, 0), s.Serve(t, 0)
	openDemo(t, s, "demo")
	submit := func(p ts.Process, role auction.Role, command auction.Command) <-chan error {
		arrival, ended := p.Processor.Arrive("demo", command), make(chan error, 1)
		request := aggregate.Request{ID: client.NewID(), Actor: auction.Actor{Role: role}, Command: command}
		go func() {
			_, err := p.Processor.Store(t.Context(), processor.Submission{
				Auction: "demo", Request: request, Arrival: arrival,
			})
			ended <- err
		}()
		return ended
	}
	release := holdLock(t, slow, "demo")
	early := submit(slow, auction.SystemRole, auction.ClockBid{Round: 1, Bidder: "north", Package: oneX})
	closed := submit(other, auction.AuctioneerRole, auction.CloseRound{RoundID: firstRound})
	testnats.Eventually(t, "word of the close to reach the slow process", func() bool {
		probe := slow.Processor.Arrive("demo", auction.ClockBid{})
		defer probe.Done()
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		return probe.AwaitEarlier(ctx) != nil
	})
	late := submit(slow, auction.SystemRole, auction.ClockBid{Round: 1, Bidder: "south", Package: oneX})
	release()
	if early, closed, late := <-early, <-closed, <-late; early != nil || closed != nil ||
		codeOf(late) != auction.CodeWrongRound {
		t.Errorf("the earlier bid got %v, the close %v, and the later bid %v", early, closed, late)
	}
}
