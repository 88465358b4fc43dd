package present

import (
	"math/big"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
)

// PricePart is one figure on the way to a winner's price.
type PricePart struct {
	// Kind is "opening", "rivals", "core", "own", "rounding", "given" or
	// "assignment". In the clock format, "rivals" is what the clock added.
	// A public page has "both" for rivals and coalitions together.
	Kind string `json:"kind"`
	// Why names what the part adds, and Name the figure that it comes to.
	Why  string `json:"why"`
	Name string `json:"name"`
	// Text explains the part in a sentence, with no figure and no rival's name.
	Text string        `json:"text"`
	From auction.Money `json:"from"`
	To   auction.Money `json:"to"`
}

// PriceParts leads from 0 to what a winner pays, under any payment rule. It needs only
// what that winner may see: its part of the set-up, and its own result. Each part
// starts where the one before ended, and none lowers the price. Without an exact
// price, as in a published result, the base price is one part above the opening value.
func PriceParts(setup auction.Setup, won auction.Winner) []PricePart {
	return priceParts(setup, won, voice{"this winner's", "a winner pays what it bid", "the choice"})
}

// OwnPriceParts speaks to the winner itself. Between assignment rounds it ends
// with the charges of those that are settled.
func OwnPriceParts(setup auction.Setup, p auction.Position) []PricePart {
	parts := priceParts(setup, *p.Won, voice{"your", "you pay what you bid", "your choice"})
	if charges := SettledCharges(p); p.Won.Assigned == nil && charges > 0 {
		parts = append(parts, PricePart{"assignment", "Assignment rounds", "Price so far",
			"The assignment rounds that are settled charge for your choice of blocks.",
			p.Won.Price, p.Won.Price + charges})
	}
	return parts
}

// SettledCharges adds up what a winner owes for the assignment rounds so far.
func SettledCharges(p auction.Position) (charges auction.Money) {
	for _, entry := range p.Assignments {
		charges += entry.Price
	}
	return charges
}

// voice has the words that depend on whether the winner is the reader.
type voice struct{ whose, paysBid, choice string }

func priceParts(setup auction.Setup, won auction.Winner, say voice) []PricePart {
	var parts []PricePart
	var at auction.Money
	add := func(kind, why, name string, to auction.Money, text string) {
		parts, at = append(parts, PricePart{kind, why, name, text, at, to}), to
	}
	rules, price := setup.Rules.InForce(), FirstPrice(setup).Heading
	definition := formats.Of(setup)
	if definition.Solve == auction.Allocation || definition.PostedPrices {
		var opening auction.Money
		for _, p := range setup.Products {
			opening += p.OpeningPrice * auction.Money(won.Package.Quantity(p.ID))
		}
		add("opening", "Opening prices", "Opening value", opening,
			"No package is sold for less than its licences' opening prices.")
	}
	switch {
	case definition.PostedPrices:
		add("rivals", "Clock rounds", price, won.Price,
			"Posted prices rose while demand was over supply. Each licence costs its product's final posted price.")
	case definition.GivenWinners:
		add("given", "Given price", price, won.Price, "The base price was settled before this assignment stage.")
	case rules.Payment == auction.BidPayment:
		add("own", "Its own bid", price, won.Price, "Under these rules "+say.paysBid+".")
	case won.ExactPrice == nil:
		add("both", "Competition", price, won.Price, "Rival bids raised the price.")
	default:
		if won.VickreyPrice < at {
			add("rivals", "Rival bids", "Opening value", at, "The Vickrey price, "+
				"which is what "+say.whose+" presence cost the others, is under the opening value and adds nothing.")
		} else {
			add("rivals", "Rival bids", "Vickrey price", won.VickreyPrice,
				"The Vickrey price is what "+say.whose+" presence cost the others.")
		}
		if rules.Payment == auction.CorePayment {
			add("core", "Coalitions", "Core price", RoundUp(won.ExactPrice), "The winners must together pay no less "+
				"than any group of bidders offered for their licences. This is "+say.whose+" share of that.")
		}
		if at < won.Price {
			add("rounding", "Rounding up", price, won.Price, "A base price is rounded up to a multiple of "+
				display.Amount(rules.PriceUnit, rules.Decimals)+", but never past the bid.")
		} else if rules.Payment == auction.CorePayment {
			parts[len(parts)-1].Name = price
		}
	}
	if won.Assigned != nil && setup.AssignsBlocks() {
		add("assignment", "Assignment rounds", "Final price", won.FinalPrice,
			"The assignment rounds charge for "+say.choice+" of blocks.")
	}
	return parts
}

// RoundUp takes a price, which is never negative, to whole minor units.
func RoundUp(price *big.Rat) auction.Money {
	units := auction.Money(new(big.Int).Quo(price.Num(), price.Denom()).Int64())
	if !price.IsInt() {
		units++
	}
	return units
}
