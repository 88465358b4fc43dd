package client_test

import (
	"context"
	"crypto/ed25519"
	"errors"
	"sync"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

func refusalCode(t *testing.T, err error) auction.Code {
	t.Helper()
	refusals, refused := errors.AsType[auction.Refusals](err)
	if err != nil && !refused {
		t.Fatal(err)
	} else if refused {
		return refusals[0].Code
	}
	return ""
}

func TestACommandIsForTheHistoryThatItsCallerSaw(t *testing.T) {
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	bid := auction.ClockBid{Round: 1, Package: auction.Package{{Product: "X", Quantity: 1}}}
	key, conductKey := ed25519.NewKeyFromSeed(make([]byte, 32)),
		ed25519.NewKeyFromSeed([]byte("thirty-two bytes for a test key."))
	s := ts.Start(t)
	for name, look := range map[string]func(*client.Client){
		"status":  func(c *client.Client) { _, _ = c.Status(t.Context()) },
		"rounds":  func(c *client.Client) { _, _ = c.Rounds(t.Context()) },
		"later":   func(c *client.Client) { _, _ = c.RoundsAfter(t.Context(), 1) },
		"history": func(c *client.Client) { ts.Messages(t, c.History(t.Context(), client.Own, 0)) },
	} {
		auctioneer, system := s.Client(t, ts.Auctioneer, name), s.Client(t, ts.System, name)
		signer, unsigned := s.Client(t, ts.Bidder("north"), name), s.Client(t, ts.Bidder("south"), name)
		signer.SignWith(key, false)
		auctioneer.SignConductWith(conductKey)
		system.SignConductWith(conductKey)
		ts.Send(t, auctioneer, auction.OpenAuction{Setup: auction.Setup{
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}},
			Bidders: []auction.Bidder{
				{ID: "north", PublicKey: publicKey(key)}, {ID: "south"},
			},
			ConductKey: publicKey(conductKey),
		}}, auction.OpenRound{RoundID: round})
		commands := map[*client.Client]auction.Command{
			signer: bid, unsigned: bid, system: auction.SetSchedule{RoundSeconds: 3600},
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		// A signer needs a count, and keeps the one that it first found.
		ts.Send(t, signer, bid)
		look(system)
		look(unsigned)
		if _, err := unsigned.Send(ended, "unanswered", bid); !errors.Is(err, client.ErrNoAnswer) {
			t.Fatal(err)
		}
		// The client that rolls back has seen that itself.
		ts.Send(t, auctioneer, auction.RollBack{Reason: "a slip"}, auction.OpenRound{RoundID: round})

		for c, command := range commands {
			send := func(c *client.Client) auction.Code {
				_, err := c.Send(t.Context(), client.NewID(), command)
				return refusalCode(t, err)
			}
			stale, again := send(c), send(c)
			look(c)
			if pinned, fresh := send(c.WithReruns(0)), send(c); stale != auction.CodeWrongRound || again != stale ||
				pinned != stale || fresh != "" {
				t.Errorf("%s got %q and %q before its caller saw the %s, and then %q pinned and %q",
					command.Name(), stale, again, name, pinned, fresh)
			}
		}
		if _, err := unsigned.Send(t.Context(), "unanswered", bid); refusalCode(t, err) != auction.CodeWrongRound {
			t.Errorf("a bid from before the roll-back, sent again, got %v", err)
		}
		// A caller that has seen nothing sends no count.
		ts.Send(t, s.Client(t, ts.Bidder("south"), name), bid)
	}
}

func TestEveryViewOfTheRoundsCountsAsALook(t *testing.T) {
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	bid := auction.ClockBid{Round: 1, Bidder: "north", Package: auction.Package{{Product: "X", Quantity: 1}}}
	key := ed25519.NewKeyFromSeed(make([]byte, 32))
	s := ts.Start(t)
	for name, look := range map[string]func(*client.Client){
		"position": func(c *client.Client) { _, _ = c.Position(t.Context(), "north") },
		"dry run":  func(c *client.Client) { _, _ = c.DryRunClock(t.Context(), bid) },
		"overview": func(c *client.Client) { _, _ = c.Overview(t.Context()) },
	} {
		auctioneer, signer := s.Client(t, ts.Auctioneer, name), s.Client(t, ts.System, name)
		signer.SignWith(key, false)
		ts.Send(t, auctioneer, auction.OpenAuction{Setup: auction.Setup{
			Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}},
			Bidders:  []auction.Bidder{{ID: "north", PublicKey: publicKey(key)}},
		}}, auction.OpenRound{RoundID: round})
		look(signer)
		ts.Send(t, auctioneer, auction.RollBack{Reason: "a slip"}, auction.OpenRound{RoundID: round})
		// Neither the set-up nor the queries that signing takes show the caller the roll-back.
		_, _ = signer.Setup(t.Context())
		if _, err := signer.Send(t.Context(), client.NewID(), bid); refusalCode(t, err) != auction.CodeWrongRound {
			t.Errorf("a first bid, made on the %s from before a roll-back, got %v", name, err)
		}
		look(signer)
		ts.Send(t, signer, bid)
	}
}

func TestSignedCommandsOfOneClientDoNotOvertakeEachOther(t *testing.T) {
	key := ed25519.NewKeyFromSeed(make([]byte, 32))
	c := ts.Start(t).Client(t, ts.Auctioneer, "demo")
	c.SignConductWith(key)
	ts.Send(t, c, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}},
		Bidders:  []auction.Bidder{{ID: "north"}}, ConductKey: publicKey(key),
	}})
	var senders sync.WaitGroup
	for i := range 64 {
		senders.Go(func() {
			if _, err := c.Send(t.Context(), client.NewID(), auction.SetSchedule{RoundSeconds: 3600 + i}); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()
}

func publicKey(key ed25519.PrivateKey) string {
	return auction.FormatPublicKey(key.Public().(ed25519.PublicKey))
}
