// Package mock runs a practice auction: a throwaway service with web pages, a robot for every
// bidder that no person plays, and a robot auctioneer that keeps the rounds going.
//
// The robots are ordinary clients with credentials of their own, so a mock auction
// goes through the same protocol, rules, proofs and pages as a real one.
package mock

import (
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
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/suggest"
	"github.com/coreclock/coreclock/protocol"
)

// maxBidders bounds the robots, each of which has a connection of its own.
const maxBidders = 200

// requestRate lets the robots play many rounds a second, where no person has a part in them.
const requestRate = 1000

// Options describe a mock auction.
type Options struct {
	// File gives the set-up. If it is nil, a small one is used.
	File *auctionfile.File
	// Values are those of the file's bidders, in their order. If it is nil, they are drawn.
	Values []robot.Valuation
	// Players are the bidders that people play: by default the first, or with Conducted none.
	Players []string
	// Conducted says that a person is the auctioneer.
	Conducted bool
	// Round is the most that a clock round lasts, and Break the time between rounds.
	Round, Break time.Duration
	// Ended, if set, is called once the result is published, with a score for each bidder.
	Ended func([]present.Score) error
}

// Links sign in to a mock auction.
type Links struct {
	// Bidder is the first player's, if there is one.
	Bidder     string       `json:"bidder,omitempty"`
	Auctioneer string       `json:"auctioneer"`
	Players    []PlayerLink `json:"players"`
}

// PlayerLink signs in as one bidder.
type PlayerLink struct {
	Bidder string `json:"bidder"`
	Link   string `json:"link"`
}

// Game is a mock auction that is ready to run once.
type Game struct {
	options Options
	setup   auction.Setup
	// robots has one for each bidder, also for those that people play.
	robots map[string]*robot.Robot
}

// New checks the options.
func New(o Options) (*Game, error) {
	g := &Game{options: o, setup: smallSetup(), robots: map[string]*robot.Robot{}}
	// Drawn values make the clock end near where it ended in the file.
	finalPrices := map[string]auction.Money{}
	if o.File != nil {
		if formats.Of(o.File.ToOpen()).HandedIn {
			return nil, errors.New("the file is a set of sealed bids, and has no rounds to practise: " +
				"give a whole auction, or an assignment stage")
		}
		g.setup = o.File.Setup
		for _, round := range o.File.Clock {
			maps.Copy(finalPrices, round.Prices)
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
	for i, id := range o.Players {
		if !slices.Contains(ids, id) {
			return nil, fmt.Errorf("--as: %s", suggest.NoneOf(id, ids))
		} else if slices.Contains(o.Players[:i], id) {
			return nil, fmt.Errorf("--as names %q twice", id)
		}
	}
	if o.Players == nil && !o.Conducted {
		g.options.Players = ids[:1]
	}
	for i, id := range ids {
		if o.Values != nil {
			g.robots[id] = robot.ForPractice(g.setup, id, o.Values[i])
		} else {
			g.robots[id] = robot.Draw(g.setup, id, finalPrices)
		}
	}
	return g, nil
}

func (g *Game) isPlayer(bidder string) bool { return slices.Contains(g.options.Players, bidder) }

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
		Rate: requestRate,
		Extra: func(ctx context.Context, parts service.Parts) error {
			return g.play(ctx, own, parts.Log, pages, url, ready)
		},
	})
}

func (g *Game) play(
	ctx context.Context, own *service.Standalone, log *eventlog.Log, pages console.Config, url string,
	ready func(Links) error,
) (err error) {
	if pages.SignIns, err = access.OpenSignIns(ctx, own.Conn, 1); err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	scores, lobby := g.scorer(ctx, log), newLobby(g.options.Players)
	pages.Connect, pages.Practice = own.Connect, &console.Practice{
		Players: map[string]*robot.Robot{}, Conducted: g.options.Conducted, Arrived: lobby.arrive,
		Scores: func() []present.Score {
			found, _ := scores() // An error ends the mock, below.
			return found
		},
	}
	links := Links{Players: make([]PlayerLink, len(g.options.Players))}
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
		c, link := client.New(conn, g.setup.ID), &links.Auctioneer
		switch {
		case party.Role == auction.AuctioneerRole:
			if _, err := c.Send(ctx, client.NewID(), auction.OpenAuction{Setup: g.setup}); err != nil {
				return err
			}
			group.Go(func() error { return g.conduct(ctx, c, lobby, scores) })
		case g.isPlayer(party.Bidder):
			player := &links.Players[slices.Index(g.options.Players, party.Bidder)]
			player.Bidder, link = party.Bidder, &player.Link
			pages.Practice.Players[party.Bidder] = g.robots[party.Bidder]
		default:
			group.Go(func() error { return bid(ctx, c, g.robots[party.Bidder]) })
			continue
		}
		pass := access.Pass{Holder: holder, Credentials: credentials, Expires: time.Now().Add(access.MaxSignInAge)}
		secret, err := pages.SignIns.NewLink(ctx, pass)
		if err != nil {
			return err
		}
		*link = console.LinkURL(url, secret)
	}
	if len(links.Players) > 0 {
		links.Bidder = links.Players[0].Link
	}
	group.Go(func() error { return console.Serve(ctx, pages) })
	group.Go(func() error { return ready(links) })
	return group.Wait()
}

// lobby knows which players have not opened their pages yet.
type lobby struct {
	mu      sync.Mutex
	awaited []string
	// lone says that there is one player, who may well open the auctioneer's link first.
	lone bool
}

func newLobby(players []string) *lobby {
	return &lobby{awaited: slices.Clone(players), lone: len(players) == 1}
}

func (l *lobby) arrive(party protocol.Party) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.awaited = slices.DeleteFunc(l.awaited, func(bidder string) bool { return l.lone || bidder == party.Bidder })
}

func (l *lobby) isFull() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.awaited) == 0
}
