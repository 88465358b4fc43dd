package console

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/protocol"
)

// Practice makes the pages those of a mock auction, which also explain each step.
type Practice struct {
	// Bidder is the one that a person plays. Player has that bidder's values, and
	// suggests bids when the person asks.
	Bidder string
	Player *robot.Robot
	// Arrived is called whenever a signed-in page is served.
	Arrived func()
}

// Player returns the values of a mock auction's player, on that bidder's page alone.
func (v *view) Player() *robot.Robot {
	if v.practice == nil || v.Holder.Party != protocol.BidderParty(v.practice.Bidder) {
		return nil
	}
	return v.practice.Player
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
		return "Robots bid for everyone but " + v.practice.Bidder +
			". The auction runs by itself until you stop the schedule, and then every step is yours."
	case v.Player() == nil:
		return ""
	case v.is(protocol.StepPublished):
		return "That was a whole auction. " +
			"Run coreclock mock again for another, and try the auctioneer's link to see the other side."
	case v.BidsIn(auction.ClockPhase) && v.Status.Number == 1:
		hint := "Your rivals are robots. " +
			"Under each product is what its first, second and further licences are worth to you"
		if bonus := v.Player().Bonus(); bonus > 0 {
			hint += fmt.Sprintf(", and holding some of every product adds %s", v.money(bonus))
		}
		return hint + ". Bid for those that are worth more than their price. A round closes a moment after you bid."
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
