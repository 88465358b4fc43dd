// Package mock runs a practice auction: a throwaway service with web pages, a robot
// for every bidder but one, and a robot auctioneer that keeps the rounds going.
//
// The robots are ordinary clients with credentials of their own, so a mock auction
// goes through the same protocol, rules, proofs and pages as a real one.
package mock

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/suggest"
	"github.com/coreclock/coreclock/protocol"
)

// maxBidders bounds the robots, each of which has a connection of its own.
const maxBidders = 200

// Options describe a mock auction.
type Options struct {
	// File gives the set-up. If it is nil, a small one is used.
	File *auctionfile.File
	// Player is the bidder that a person plays, by default the first.
	Player string
	// Round is the most that a clock round lasts, and Break the time between rounds.
	Round, Break time.Duration
}

// Links sign in to a mock auction.
type Links struct {
	Bidder     string `json:"bidder"`
	Auctioneer string `json:"auctioneer"`
}

// Game is a mock auction that is ready to run once.
type Game struct {
	options Options
	setup   auction.Setup
	// finalPrices are those at which the clock ended in the file, near which it should end again.
	finalPrices map[string]auction.Money
}

// New checks the options.
func New(o Options) (*Game, error) {
	g := &Game{options: o, setup: smallSetup(), finalPrices: map[string]auction.Money{}}
	if o.File != nil {
		if formats.Of(o.File.ToOpen()).HandedIn {
			return nil, errors.New("the file is a set of sealed bids, and has no rounds to practise: " +
				"give a whole auction, or an assignment stage")
		}
		g.setup = o.File.Setup
		for _, round := range o.File.Clock {
			maps.Copy(g.finalPrices, round.Prices)
		}
	}
	// Live bidders bring no random numbers.
	g.setup.Rules.RandomGiven = false
	g.setup = g.setup.WithDefaults()
	if err := g.setup.Validate(); err != nil {
		return nil, err
	}
	// Nobody here has the private keys.
	g.setup.Bidders, g.setup.AuctioneerKey, g.setup.ConductKey = slices.Clone(g.setup.Bidders), "", ""
	var ids []string
	for i, b := range g.setup.Bidders {
		ids = append(ids, b.ID)
		g.setup.Bidders[i].PublicKey = ""
	}
	if len(ids) == 0 || len(ids) > maxBidders {
		return nil, fmt.Errorf("a mock auction has from 1 to %d bidders, and the file has %d", maxBidders, len(ids))
	}
	g.options.Player = cmp.Or(o.Player, ids[0])
	if !slices.Contains(ids, g.options.Player) {
		return nil, fmt.Errorf("--as: %s", suggest.NoneOf(o.Player, ids))
	}
	return g, nil
}

// Player returns the id of the bidder that a person plays.
func (g *Game) Player() string { return g.options.Player }

// Run serves the auction until the context ends. Pages needs only its listener, and
// any TLS and hosts. Ready is called once the links, which start with url, work.
func (g *Game) Run(ctx context.Context, pages console.Config, url string, ready func(Links) error) (err error) {
	store, err := os.MkdirTemp("", "coreclock-mock-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(store)
	loopback := &broker.Listener{Host: "127.0.0.1"}
	own, err := service.StartStandalone(ctx, broker.Options{Store: store, Listener: loopback})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, own.Close()) }()
	signer, err := own.Notary()
	if err != nil {
		return err
	}
	return service.Run(ctx, service.Config{
		Conn: own.Conn, Commands: true, Replicas: 1, Jobs: 1, Notary: signer, Logger: slog.New(slog.DiscardHandler),
		Extra: func(ctx context.Context, _ service.Parts) error { return g.play(ctx, own, pages, url, ready) },
	})
}

func (g *Game) play(
	ctx context.Context, own *service.Standalone, pages console.Config, url string, ready func(Links) error,
) (err error) {
	arrived := make(chan struct{})
	pages.Connect, pages.Practice = own.Connect, &console.Practice{
		Bidder: g.Player(), Player: robot.Draw(g.setup, g.Player(), g.finalPrices),
		Arrived: sync.OnceFunc(func() { close(arrived) }),
	}
	if pages.SignIns, err = access.OpenSignIns(ctx, own.Conn, 1); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	var links Links
	parties := []protocol.Party{{Role: auction.AuctioneerRole}}
	for _, b := range g.setup.Bidders {
		parties = append(parties, protocol.BidderParty(b.ID))
	}
	for _, party := range parties {
		holder := access.Holder{Party: party, Auction: g.setup.ID}
		credentials, err := own.Issue(ctx, holder)
		if err != nil {
			return err
		}
		conn, err := own.Connect(credentials.Option())
		if err != nil {
			return err
		}
		defer conn.Close()
		c, link := client.New(conn, g.setup.ID), &links.Bidder
		switch {
		case party.Role == auction.AuctioneerRole:
			if _, err := c.Send(ctx, client.NewID(), auction.OpenAuction{Setup: g.setup}); err != nil {
				return err
			}
			link = &links.Auctioneer
			group.Go(func() error { return g.conduct(ctx, c, arrived) })
		case party.Bidder != g.Player():
			group.Go(func() error { return bid(ctx, c, robot.Draw(g.setup, party.Bidder, g.finalPrices)) })
			continue
		}
		pass := access.Pass{Holder: holder, Credentials: credentials, Expires: time.Now().Add(access.MaxSignInAge)}
		secret, err := pages.SignIns.NewLink(ctx, pass)
		if err != nil {
			return err
		}
		*link = console.LinkURL(url, secret)
	}
	group.Go(func() error { return console.Serve(ctx, pages) })
	group.Go(func() error { return ready(links) })
	return group.Wait()
}
