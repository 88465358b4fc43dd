package faulttest

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

const (
	floorID = "floor"
	// secret is in bids alone, so no log or metric may show it.
	secret = 7_654_321
)

var (
	telltale = regexp.MustCompile(fmt.Sprintf(`.*([^.\d]%d\b|south).*`, secret))
	bidders  = []string{"north", "south", "east", "west"}
	one      = auction.Package{{Product: "X", Quantity: 1}}
)

// floor is a live auction in which four bidders, each with its own
// credentials, keep replacing their bids for two licences while rounds close
// under them.
type floor struct {
	*site
	auctioneer *client.Client
	// clients has each bidder's, and topics the reader of each topic that is watched.
	clients []*client.Client
	topics  map[client.Topic]*client.Client

	stopRounds, stopBids context.CancelFunc
	conducting, bidding  sync.WaitGroup

	mu sync.Mutex
	// round is the last that was opened, and latest each bidder's last with a receipt.
	round    int
	latest   []int
	receipts []protocol.Receipt
	refused  []string
	// rushUntil ends the time, around each fault, in which bids come as fast as they can.
	rushUntil time.Time
	// longest is the longest wait for an answer since it was last reset.
	longest time.Duration
	heard   map[client.Topic][]protocol.Message
}

func (s *site) openFloor() *floor {
	f := &floor{site: s, latest: make([]int, len(bidders)), heard: map[client.Topic][]protocol.Message{}}
	as := func(flags ...string) *client.Client { return client.New(s.connect(s.issue(flags...)), floorID) }
	f.auctioneer = as("--role", "auctioneer")
	f.topics = map[client.Topic]*client.Client{client.Auctioneer: f.auctioneer, client.Public: as("--role", "public")}
	setup := auction.Setup{ID: floorID, Products: []auction.Product{
		{ID: "X", Supply: 2, OpeningPrice: 1001, Points: 1, Blocks: []string{"X1", "X2"}},
	}}
	for _, id := range bidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: id, Eligibility: 1})
		f.clients = append(f.clients, as("--auction", floorID, "--bidder", id))
		f.topics[client.Bidder(id)] = f.clients[len(f.clients)-1]
	}
	f.must(f.auctioneer, auction.OpenAuction{Setup: setup})

	var watching sync.WaitGroup
	for topic, c := range f.topics {
		watching.Go(func() {
			for m, err := range c.Watch(s.Context(), topic, 0) {
				if f.report(err); err == nil {
					f.locked(func() { f.heard[topic] = append(f.heard[topic], m) })
				}
			}
		})
	}
	var rounds, bids context.Context
	rounds, f.stopRounds = context.WithCancel(s.Context())
	bids, f.stopBids = context.WithCancel(s.Context())
	f.conducting.Go(func() { f.report(f.conduct(rounds)) })
	for i := range bidders {
		f.bidding.Go(func() { f.bid(bids, i) })
	}
	s.Cleanup(func() { f.conducting.Wait(); f.bidding.Wait(); watching.Wait() })
	f.progress()
	return f
}

func (f *floor) locked(do func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	do()
}

func (f *floor) report(err error) {
	if err != nil && f.Context().Err() == nil {
		f.Error(err)
	}
}

// send notes the answer, for the audit.
func (f *floor) send(c *client.Client, command auction.Command) (accepted bool, err error) {
	ctx, cancel := context.WithTimeout(f.Context(), 3*time.Minute)
	defer cancel()
	id := client.NewID()
	sent := time.Now()
	receipt, err := c.Send(ctx, id, command)
	f.locked(func() { f.longest = max(f.longest, time.Since(sent)) })
	if errors.As(err, new(auction.Refusals)) {
		f.locked(func() { f.refused = append(f.refused, id) })
		return false, nil
	} else if err == nil {
		f.locked(func() { f.receipts = append(f.receipts, receipt) })
	}
	return err == nil, err
}

func (f *floor) must(c *client.Client, commands ...auction.Command) {
	f.Helper()
	for _, command := range commands {
		if accepted, err := f.send(c, command); !accepted {
			f.Fatalf("%+v was refused, or %v", command, err)
		}
	}
}

func (f *floor) bid(ctx context.Context, bidder int) {
	for random := rand.New(rand.NewPCG(*seed, uint64(bidder))); ctx.Err() == nil; {
		// Unless it is rushing, a bidder lets nine of ten turns pass.
		time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond)
		var round int
		var rushing bool
		f.locked(func() { round, rushing = f.round, isLong() || time.Now().Before(f.rushUntil) })
		if !rushing && random.IntN(10) > 0 {
			continue
		}
		accepted, err := f.send(f.clients[bidder], auction.ClockBid{Round: round, Package: one})
		if f.report(err); err != nil {
			return
		} else if accepted {
			f.locked(func() { f.latest[bidder] = round })
		}
	}
}

func clockRound(n int) auction.RoundID { return auction.RoundID{Phase: auction.ClockPhase, Number: n} }

func opening(n int) auction.OpenRound {
	return auction.OpenRound{RoundID: clockRound(n), Prices: map[string]auction.Money{"X": auction.Money(1000 + n)}}
}

// conduct closes each round once everybody has bid in it, by a trigger or by a
// deadline. It stops between two rounds.
func (f *floor) conduct(ctx context.Context) error {
	random := rand.New(rand.NewPCG(*seed, 99))
	for n := 1; ctx.Err() == nil; n++ {
		if accepted, err := f.send(f.auctioneer, opening(n)); !accepted {
			return fmt.Errorf("round %d was not opened: %w", n, err)
		}
		f.locked(func() { f.round = n })
		for waiting := true; waiting && f.Context().Err() == nil; f.locked(func() { waiting = slices.Min(f.latest) < n }) {
			time.Sleep(200 * time.Millisecond)
		}
		var timed bool
		if random.IntN(2) == 0 {
			var err error
			soon := auction.ExtendRound{RoundID: clockRound(n), Deadline: time.Now().Add(200 * time.Millisecond)}
			if timed, err = f.send(f.auctioneer, soon); err != nil {
				return err
			}
		}
		if !timed {
			if accepted, err := f.send(f.auctioneer, auction.CloseRound{RoundID: clockRound(n)}); !accepted {
				return fmt.Errorf("round %d was not closed: %w", n, err)
			}
		}
		for ; timed; time.Sleep(50 * time.Millisecond) {
			status, err := f.auctioneer.Status(f.Context())
			if err != nil {
				return err
			}
			timed = status.Step == protocol.StepOpen
		}
	}
	return nil
}

// progress waits for a further round with everybody's bid, and then for a seeded moment.
func (f *floor) progress() {
	f.Helper()
	var from int
	f.locked(func() { from = f.round })
	testnats.Eventually(f, "bidding to go on", func() (goesOn bool) {
		f.locked(func() { goesOn = slices.Min(f.latest) > from })
		return goesOn || f.Failed()
	})
	if f.Failed() {
		f.FailNow()
	}
	moment := time.Duration(f.random.IntN(400)) * time.Millisecond
	f.locked(func() { f.rushUntil = time.Now().Add(moment + 300*time.Millisecond) })
	time.Sleep(moment)
}

func (s *site) awaitStep(c *client.Client, step protocol.Step) {
	s.Helper()
	testnats.Eventually(s, string(step), func() bool {
		ctx, cancel := context.WithTimeout(s.Context(), 10*time.Second)
		defer cancel()
		status, _ := c.Status(ctx)
		return status.Step == step
	})
}

// finish plays the auction to its end, and checks the log and every subscriber.
func (f *floor) finish(processes ...*process) {
	f.Helper()
	f.stopRounds()
	f.conducting.Wait()
	f.stopBids()
	f.bidding.Wait()

	north, south, last := f.clients[0], f.clients[1], f.round+1
	supplementary := auction.RoundID{Phase: auction.SupplementaryPhase}
	assignment := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	f.must(f.auctioneer, opening(last))
	f.must(north, auction.ClockBid{Round: last, Package: one})
	f.must(south, auction.ClockBid{Round: last, Package: one})
	f.must(f.auctioneer, auction.CloseRound{RoundID: clockRound(last)}, auction.OpenRound{RoundID: supplementary})
	f.must(north, auction.SupplementaryBids{Bids: []auction.PackageBid{{Package: one, Amount: secret}}})
	f.must(f.auctioneer, auction.CloseRound{RoundID: supplementary})
	f.awaitStep(f.auctioneer, protocol.StepWaiting)
	f.must(f.auctioneer, auction.OpenRound{RoundID: assignment})
	f.must(south, auction.AssignmentBids{Product: "X", Bids: []auction.BlockBid{{Blocks: []string{"X1"}, Amount: secret}}})
	f.must(f.auctioneer, auction.CloseRound{RoundID: assignment})
	f.awaitStep(f.auctioneer, protocol.StepFinished)
	f.must(f.auctioneer, auction.Publish{})

	records := f.audit()
	wantOneResultEach(f.T, records, 2)
	f.auditTopics(records)
	for _, p := range processes {
		_, metrics := p.get("/metrics")
		if text := p.output() + metrics; telltale.MatchString(text) {
			f.Errorf("a log or a metric shows a bid or a bidder: %s", telltale.FindString(text))
		}
	}
	f.Logf("%d rounds, %d events, %d receipts, %d refusals", last, len(records), len(f.receipts), len(f.refused))
}
