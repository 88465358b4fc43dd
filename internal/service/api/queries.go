package api

import (
	"cmp"
	"context"
	"errors"

	"golang.org/x/sync/semaphore"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

func setup(state *aggregate.State, caller wire.Party, _ struct{}) (auction.Setup, error) {
	return projector.Setup(state, caller), nil
}

func status(state *aggregate.State, caller wire.Party, _ struct{}) (protocol.Status, error) {
	return projector.Status(state, caller), nil
}

func result(state *aggregate.State, caller wire.Party, _ struct{}) (protocol.Result, error) {
	found, shown := projector.Result(state, caller)
	switch {
	case shown:
		return found, nil
	case state.Status().Step == aggregate.Cancelled:
		return found, refuse(auction.CodeCancelled, "the auction has been cancelled, and has no result")
	case caller.SeesAll():
		return found, refuse(auction.CodeWrongState, "there is no result until the last round is solved")
	default:
		return found, refuse(auction.CodeWrongState, "the result has not been published")
	}
}

func position(state *aggregate.State, caller wire.Party, q wire.PositionQuery) (auction.Position, error) {
	bidder, err := askedAbout(caller, q.Bidder)
	if err != nil {
		return auction.Position{}, err
	}
	found, known := state.Position(bidder)
	if !known {
		return found, refuse(auction.CodeUnknownBidder, "there is no bidder %q in this auction", bidder)
	}
	// Whoever asks, the desk has only what the bidder itself is shown.
	own := protocol.BidderParty(bidder)
	var refusals auction.Refusals
	if desk.Serves(state.Setup()) {
		seen := desk.SeenIn(projector.Setup(state, own), projector.Status(state, own), found,
			projector.Rounds(state, own).Clock)
		found.Desk, refusals = seen.Answer(q.DeskQuestion)
	}
	return unlessRefused(found, refusals)
}

func dryRun(state *aggregate.State, caller wire.Party, list auction.SupplementaryBids) (dry auction.DryRun, err error) {
	if list.Bidder, err = askedAbout(caller, list.Bidder); err != nil {
		return dry, err
	}
	return state.DryRun(list), nil
}

func dryRunClock(state *aggregate.State, caller wire.Party, bid auction.ClockBid) (dry auction.ClockDryRun, err error) {
	if bid.Bidder, err = askedAbout(caller, bid.Bidder); err != nil {
		return dry, err
	}
	return state.DryRunClock(bid), nil
}

func dryRunDemands(
	state *aggregate.State, caller wire.Party, bid auction.DemandBid,
) (dry auction.DemandDryRun, err error) {
	if bid.Bidder, err = askedAbout(caller, bid.Bidder); err != nil {
		return dry, err
	}
	return state.DryRunDemands(bid), nil
}

func demands(state *aggregate.State, caller wire.Party, q wire.DemandsQuery) (auction.DemandEntry, error) {
	bidder, err := askedAbout(caller, q.Bidder)
	if err != nil {
		return auction.DemandEntry{}, err
	}
	return unlessRefused(state.DemandEntry(bidder, q.Round))
}

func processing(state *aggregate.State, _ wire.Party, q wire.ProcessingQuery) (auction.Processing, error) {
	return unlessRefused(state.Processing(q.Round))
}

// unlessRefused keeps nil refusals from becoming an error that is not nil.
func unlessRefused[Answer any](answer Answer, refusals auction.Refusals) (Answer, error) {
	if refusals != nil {
		return answer, refusals
	}
	return answer, nil
}

func rounds(state *aggregate.State, caller wire.Party, q wire.RoundsQuery) (protocol.Rounds, error) {
	return projector.RoundsOf(state, caller, q.After, q.Products), nil
}

func overview(state *aggregate.State, _ wire.Party, _ struct{}) (protocol.Overview, error) {
	return projector.Overview(state), nil
}

func nextPrices(state *aggregate.State, _ wire.Party, open auction.OpenRound) (wire.Prices, error) {
	prices, refusals := state.NextPrices(open)
	if refusals != nil {
		return wire.Prices{}, refusals
	}
	answer := wire.Prices{Prices: map[string]auction.Money{}}
	for i, product := range state.Setup().Products {
		answer.Prices[product.ID] = prices[i]
	}
	return answer, nil
}

func refusedCommands(
	ctx context.Context, s *Service, r *request, q wire.RefusedQuery,
) (page wire.RefusedPage, err error) {
	page.Commands, page.More, err = s.config.Refused.Read(ctx, r.Auction, q.After)
	return page, err
}

// reportPage works on a state of its own, which it reads from the log, so that no
// bid waits while the page is made. That is costly, so it counts as many requests.
func reportPage(ctx context.Context, s *Service, r *request, _ struct{}) (wire.WebPage, error) {
	if err := r.limiter.charge(DefaultRate); err != nil {
		return wire.WebPage{}, err
	}
	if err := s.viewOpened(ctx, r.Auction, func(*aggregate.State) error { return nil }); err != nil {
		return wire.WebPage{}, err
	}
	// A caller makes one report at a time, so that it cannot take every place from the others.
	for _, places := range []*semaphore.Weighted{r.limiter.report, s.reports} {
		if err := places.Acquire(ctx, 1); err != nil {
			return wire.WebPage{}, err
		}
		defer places.Release(1)
	}
	var state aggregate.State
	options := report.Options{Solver: clearing.Options{Threads: 1}}
	apply := func(record events.Record) error {
		options.History.Add(record)
		return state.Apply(record)
	}
	if _, err := s.processor.Log().Read(ctx, r.Auction, eventlog.Head{}, apply); err != nil {
		return wire.WebPage{}, err
	}
	page, err := options.Page(ctx, &state, r.Caller)
	if _, unknown := errors.AsType[*report.NoSuchError](err); unknown {
		return wire.WebPage{},
			refuse(auction.CodeUnknownBidder, "there is no bidder %q in this auction", r.Caller.Bidder)
	} else if err != nil && ctx.Err() == nil {
		// The error can show bids, and only a reader of all bids can meet one.
		return wire.WebPage{}, refuse(auction.CodeBadResult, "there is no report: %v", err)
	}
	return wire.WebPage{HTML: string(page)}, err
}

// askedAbout returns the bidder whom a query is about. Its refusal does not
// depend on the auction, and so does not say who takes part.
func askedAbout(caller wire.Party, named string) (string, error) {
	bidder := cmp.Or(named, caller.Bidder)
	if !caller.MayRead(wire.Party{Role: wire.Bidder, Bidder: bidder}) {
		return "", refuse(auction.CodeForbidden,
			"only the bidder itself, the auctioneer, the monitor and the bidding system may ask about a bidder")
	}
	if err := auction.CheckName(bidder); err != nil {
		return "", auction.Refusals{
			{Code: auction.CodeInvalid, Place: "bidder", Message: "name the bidder: " + err.Error()},
		}
	}
	return bidder, nil
}

func history(ctx context.Context, s *Service, r *request) ([]byte, error) {
	var q wire.HistoryQuery
	if err := decode(r, &q); err != nil {
		return nil, err
	}
	audience, err := audienceOf(r.Caller, q.Topic)
	if err != nil {
		return nil, err
	}
	return s.feed.History(ctx, r.Auction, audience, q.After)
}

// audienceOf returns the party that a topic is for, if the caller may read it. An empty topic means the caller's own.
func audienceOf(caller wire.Party, topic string) (wire.Party, error) {
	audience, err := wire.ParseParty(cmp.Or(topic, caller.Audience().String()))
	if err != nil || audience != audience.Audience() || isWorker(audience) {
		return audience, auction.Refusals{{
			Code: protocol.CodeMalformed, Place: "topic",
			Message: "a topic is public, auctioneer, or bidder- and an id as subjects spell it",
		}}
	}
	if !caller.MayRead(audience) {
		return audience, refuse(auction.CodeForbidden, "these credentials may not read the topic %s", audience)
	}
	return audience, nil
}
