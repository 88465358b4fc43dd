package console

import (
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/protocol"
)

// Practice makes the pages those of a mock auction, which also explain each step.
type Practice struct {
	// Players has a robot for each bidder that a person plays. It has that bidder's
	// values, and suggests bids when the person asks.
	Players map[string]*robot.Robot
	// Conducted says that a person is the auctioneer, and no robot opens or closes a round.
	Conducted bool
	// Arrived is called whenever a signed-in page is served.
	Arrived func(protocol.Party)
	// Scores is called only once the result is published.
	Scores func() []present.Score
}

// Player returns the values of a mock auction's player, on that bidder's page alone.
func (v *view) Player() *robot.Robot {
	if v.practice == nil || v.Holder.Role != auction.BidderRole {
		return nil
	}
	return v.practice.Players[v.Holder.Bidder]
}

// scoreCard is how a mock auction went.
type scoreCard struct {
	Table     *display.Table
	Sentences []string
}

// Score is nil until a mock auction is published. A player sees its own, and the auctioneer everyone's.
func (v *view) Score() *scoreCard {
	if v.practice == nil || !v.is(protocol.StepPublished) {
		return nil
	}
	scores := v.practice.Scores()
	if v.Holder.SeesAll() && len(scores) > 0 {
		return &scoreCard{Table: v.words.Scores(scores, v.grid()), Sentences: []string{present.ScoreNote}}
	}
	for _, s := range scores {
		if v.Player() != nil && s.Bidder == v.Holder.Bidder {
			return &scoreCard{v.words.Score(s, v.grid()), append(v.words.Verdict(s, v.grid()), present.ScoreNote)}
		}
	}
	return nil
}

func (v *view) robotView() robot.View {
	return robot.View{
		Round: v.Status.RoundID, Position: *v.Position, Clock: v.Rounds,
		Prices: v.Status.Prices, StartPrices: v.Status.StartPrices,
	}
}

// worths lists what the first few licences of a product each add for the player.
func (v *view) worths(p auction.Product) string {
	const shown = 4
	if v.Player() == nil {
		return ""
	}
	var parts []string
	var before auction.Money
	for n := 1; n <= p.Supply; n++ {
		value := v.Player().Value(auction.Package{{Product: p.ID, Quantity: n}})
		if value == before && n > p.Minimum {
			break
		}
		if n > shown {
			parts = append(parts, "…")
			break
		}
		parts, before = append(parts, v.money(value-before)), value
	}
	return strings.Join(parts, " · ")
}

// Hint tells a newcomer what to do next.
func (v *view) Hint() string {
	switch {
	case v.practice == nil || v.Setup == nil || v.Status.Paused:
		return ""
	case v.Holder.Role == auction.AuctioneerRole && v.InClock():
		return v.practice.auctioneerHint()
	case v.Player() == nil:
		return ""
	case v.is(protocol.StepPublished):
		return "That was a whole auction. " +
			"Run coreclock mock again for another, or with --auctioneer to conduct one yourself."
	case v.InClock() && v.Status.ClockRound == 0 && v.practice.Conducted:
		return "The first round starts when the auctioneer opens it."
	case v.InClock() && v.Status.ClockRound == 0:
		return "The first round opens once every player has opened its link: " + v.practice.playerNames() + "."
	case v.InClock() && v.Position.DroppedOut && !v.practice.Conducted:
		return "You have left the clock. Rounds in which no player has a part go by without a pause."
	case v.BidsIn(auction.ClockPhase) && v.Status.Number == 1:
		hint := "Your rivals are robots. "
		if len(v.practice.Players) > 1 {
			hint = "People play " + v.practice.playerNames() + ", and robots any other bidder. "
		}
		return hint + "Under each product is what its first, second and further licences are worth to you. Different " +
			"products can be worth more or less together. Bid for what is worth more than its price." +
			v.practice.paceHint()
	case v.BidsIn(auction.ClockPhase) && v.Format().PostedPrices:
		return "Keep what is worth its clock price to you. For the rest, lower your demand from the price at which " +
			"you no longer want it. A decrease is applied only while demand stays at or over the supply."
	case v.BidsIn(auction.ClockPhase):
		return "Prices rise while bidders want more than there is. " +
			"Drop the licences that now cost more than they are worth to you."
	case v.BidsIn(auction.SupplementaryPhase):
		return "Bid what each package is worth to you, as far as its limits allow. " +
			"Your price is set mostly by your rivals' bids, so a higher bid helps you win and seldom costs more."
	case v.BidsIn(auction.AssignmentPhase):
		return "Your licences are safe, and only their place in the band is open. " +
			"You pay only what your choice costs the other winners."
	}
	return ""
}

func (p *Practice) playerNames() string {
	return display.Series(slices.Sorted(maps.Keys(p.Players)), len(p.Players))
}

func (p *Practice) paceHint() string {
	if p.Conducted {
		return ""
	}
	return " A round closes a moment after the last bid."
}

func (p *Practice) auctioneerHint() string {
	hint := "Robots bid for everyone"
	if len(p.Players) > 0 {
		hint += " but " + p.playerNames()
	}
	if p.Conducted {
		return hint + ", as soon as a round opens. Every step is yours: open and close each round, or set a schedule."
	}
	return hint + ". The auction runs by itself until you stop the schedule, and then every step is yours."
}
