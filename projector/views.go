package projector

import (
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/protocol"
)

// Setup returns as much of an open auction's set-up as the reader may see.
func Setup(state *aggregate.State, reader protocol.Party) auction.Setup {
	all := state.Setup()
	if reader.SeesAll() {
		return all
	}
	// The fields are named, so that one added later stays private until it is listed.
	setup := auction.Setup{
		ID: all.ID, Kind: all.Kind, Title: all.Title, AuctioneerKey: all.AuctioneerKey, ConductKey: all.ConductKey,
		Rules: all.Rules, Products: all.Products,
		Links: all.Links, SharedRounds: all.SharedRounds, AssignmentOrder: all.AssignmentOrder,
	}
	for _, bidder := range all.Bidders {
		if bidder.ID == reader.Bidder {
			setup.Bidders = append(setup.Bidders, bidder)
		}
	}
	for _, floor := range all.Floors {
		if floor.Bidder == reader.Bidder {
			setup.Floors = append(setup.Floors, floor)
		}
	}
	for _, winner := range all.Winners {
		if winner.Bidder == reader.Bidder {
			setup.Winners = append(setup.Winners, winner)
		}
	}
	for _, limit := range all.Caps {
		if slices.Contains(limit.Bidders, reader.Bidder) {
			limit.Bidders = []string{reader.Bidder}
		} else if len(limit.Bidders) > 0 {
			continue
		}
		setup.Caps = append(setup.Caps, limit)
	}
	return setup
}

// Status returns an open auction's current round as the reader may see it.
func Status(state *aggregate.State, reader protocol.Party) protocol.Status {
	now, setup := state.Status(), state.Setup()
	status := protocol.Status{
		Auction: setup.ID, Decimals: setup.Rules.Decimals,
		Step: now.Step, RoundID: now.Round, Deadline: now.Deadline, Paused: now.Paused,
		ExtendedUntil: state.ExtendedUntil(), ServiceKey: state.ServiceKey(),
		SeedCommitment: state.SigningScope().SeedCommitment, Reruns: state.SigningScope().Reruns,
	}
	if schedule, opensAt, ok := state.Schedule(); ok {
		status.Schedule, status.OpensAt = &schedule, opensAt
	}
	latest := latestRound(state, reader)
	status.ClockRound, status.Prices, status.Demand = latest.Round, latest.Prices, latest.Demand
	status.StartPrices, status.PostedPrices = latest.startPrices, latest.PostedPrices
	if reader.SeesAll() {
		status.Failure, status.SetAside = now.Failure, now.SetAside
		status.Products = assignmentRound(state, now.Round).Products
		status.Allowed, status.ConductSerial = state.Allowed(), state.Conduct().Serial
	} else if status.Step == protocol.StepFailed {
		status.Step = protocol.StepSolving
	}
	return status
}

// Rounds returns the clock rounds so far, as the reader may see them.
func Rounds(state *aggregate.State, reader protocol.Party) protocol.Rounds {
	return RoundsAfter(state, reader, 0)
}

// RoundsAfter is [Rounds] without the rounds up to a number.
func RoundsAfter(state *aggregate.State, reader protocol.Party, after int) protocol.Rounds {
	return RoundsOf(state, reader, after, nil)
}

// RoundsOf is [RoundsAfter] with the figures of some products only. No products means all of them.
func RoundsOf(state *aggregate.State, reader protocol.Party, after int, products []string) protocol.Rounds {
	rounds := protocol.Rounds{Clock: []protocol.ClockRound{}, Reruns: state.SigningScope().Reruns}
	named := map[string]bool{}
	for _, id := range products {
		named[id] = true
	}
	var only []int
	for i, p := range state.Setup().Products {
		if named[p.ID] || len(products) == 0 {
			only = append(only, i)
		}
	}
	setup := auction.Setup{Products: pick(state.Setup().Products, only)}
	for _, round := range state.ClockRounds() {
		if round.Number > after {
			round.Prices, round.PostedPrices = pick(round.Prices, only), pick(round.PostedPrices, only)
			round.Demand = pick(round.Demand, only)
			rounds.Clock = append(rounds.Clock, visibleRound(state, setup, round, reader))
		}
	}
	return rounds
}

// pick returns the items at some rising indexes. An empty list stays empty.
func pick[T any](all []T, indexes []int) (picked []T) {
	if len(all) == 0 || len(all) == len(indexes) {
		return all
	}
	for _, i := range indexes {
		picked = append(picked, all[i])
	}
	return picked
}

// latest is the clock round that opened last. A list of rounds leaves the start prices
// out, since they are the posted prices of the round before.
type latest struct {
	protocol.ClockRound
	startPrices map[string]auction.Money
}

// latestRound is zero before the first clock round.
func latestRound(state *aggregate.State, reader protocol.Party) (seen latest) {
	round, opened := state.LatestClockRound()
	if !opened {
		return seen
	}
	if seen.ClockRound = visibleRound(state, state.Setup(), round, reader); seen.Prices != nil {
		seen.startPrices = byProduct(state.Setup(), round.StartPrices)
	}
	return seen
}

// visibleRound is the one place that decides who sees a round's prices and demand.
// The round's figures are those of the set-up's products.
func visibleRound(
	state *aggregate.State, setup auction.Setup, round aggregate.ClockRound, reader protocol.Party,
) protocol.ClockRound {
	seen := protocol.ClockRound{Round: round.Number, Final: round.Final}
	isBidder := state.HasBidder(reader.Bidder)
	if reader.SeesAll() || isBidder || state.PublicSeesPrices() {
		seen.Prices = byProduct(setup, round.Prices)
		seen.PostedPrices = byProduct(setup, round.PostedPrices)
	}
	if reader.SeesAll() || isBidder && state.BiddersSeeDemand(round.Number) || state.PublicSeesDemand(round.Number) {
		seen.Demand = byProduct(setup, round.Demand)
	}
	return seen
}

// Result returns the winners and prices, if there are any that the reader may see.
func Result(state *aggregate.State, reader protocol.Party) (protocol.Result, bool) {
	full, finished := state.Result()
	published := state.Status().Step == aggregate.Published
	if !finished || !published && !reader.SeesAll() {
		return protocol.Result{}, false
	}
	result := protocol.Result{Published: published, Decimals: full.Decimals}
	result.Winners = make([]protocol.Winner, len(full.Winners))
	for i, w := range full.Winners {
		result.Winners[i] = protocol.Winner{Bidder: w.Bidder, Package: w.Package, Price: w.Price, Assigned: w.Assigned}
	}
	if reader.SeesAll() {
		result.Full = &full
	}
	return result, true
}

// Receipt returns the receipt that the sender of an event's command gets.
func Receipt(record events.Record) protocol.Receipt {
	return protocol.Receipt{
		Auction: record.Auction, Command: record.Body.Command().Name(), CommandID: record.CommandID,
		Actor: record.Actor, Time: record.Time, Hash: record.Hash.String(),
	}
}

// byProduct turns figures in the order of the set-up's products into a map by product id.
func byProduct[T auction.Money | int](setup auction.Setup, figures []T) map[string]T {
	if len(figures) == 0 {
		return nil
	}
	byID := make(map[string]T, len(figures))
	for i, figure := range figures {
		byID[setup.Products[i].ID] = figure
	}
	return byID
}

// assignmentRound finds an assignment round by its id. It returns the zero value
// for a round of another phase.
func assignmentRound(state *aggregate.State, id auction.RoundID) aggregate.AssignmentRound {
	if id.Phase == auction.AssignmentPhase {
		for _, round := range state.AssignmentRounds() {
			if round.Number == id.Number {
				return round
			}
		}
	}
	return aggregate.AssignmentRound{}
}
