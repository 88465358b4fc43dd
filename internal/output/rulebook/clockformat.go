package rulebook

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file has the words for the rules that only the clock format has.

func clockFormatTopics(rules auction.Rules) []Topic {
	return []Topic{
		{"Clock", Clock(rules) + " " + rise(rules)},
		{"Bids", demandRows(rules)},
		{"Closing a round", closing(rules)},
		{"Activity", activityRequirement(rules)},
		{"Disclosure", disclosure(rules) + " A bidder is told what became of its own changes, and of no rival's."},
		{"Winners", "Each bidder wins its posted demand of the last round. Licences that nobody holds stay unsold."},
	}
}

const priceRanges = "Round 1 is at the opening prices. In each later round, every product has a range from its " +
	"last posted price up to a higher clock price, and a bidder may change its demand at any price in that range. " +
	"The clock ends with the first round that leaves no product with excess demand."

func demandRows(rules auction.Rules) string {
	text := "For each product, a bidder keeps its demand, or changes it at one price."
	if rules.Steps > 1 {
		text = fmt.Sprintf("For each product, a bidder keeps its demand, or changes it in one direction "+
			"at up to %d prices.", rules.Steps)
	}
	if rules.BidUnit > 1 {
		text += fmt.Sprintf(" Every price is a multiple of %s.", display.Amount(rules.BidUnit, rules.Decimals))
	}
	if *rules.AllOrNothing {
		text += " A single decrease of two or more may be marked as all or nothing."
	} else {
		text += " No decrease may be marked as all or nothing."
	}
	return text + " Giving no row for a product is a decrease to 0 at the start of its range."
}

func closing(rules auction.Rules) string {
	random := "random numbers from the auction's seed"
	if rules.RandomGiven {
		random = "the random numbers that came with the bids"
	}
	return "All changes are ranked by their price point, which is how far along its range a change's price lies, " +
		"and then by " + random + ". The first change that can move does so as far as it can, and the list is " +
		"tried again from the top. A decrease never takes a product's demand below its supply, and an increase " +
		"never takes a bidder past its eligibility or a cap. What cannot move lapses, and what each bidder then " +
		"holds is its posted demand. A product's posted price becomes the clock price if its demand is still over " +
		"its supply. Otherwise it becomes the highest price of a decrease that moved, and if none did, it stays."
}

func activityRequirement(rules auction.Rules) string {
	text := "After each round, a bidder's eligibility falls to the points of its posted demand. "
	if rules.ActivityRequirement < 100 {
		text = fmt.Sprintf("A bidder keeps its eligibility while its posted demand uses %d%% of it. Otherwise it "+
			"falls to the amount of which the posted demand is %[1]d%%. ", rules.ActivityRequirement)
	}
	if rules.ActivityLimit > 100 {
		return text + fmt.Sprintf("After round 1, a bidder may ask for %d%% of its eligibility at the clock prices, "+
			"but is never given more than its eligibility.", rules.ActivityLimit)
	}
	return text + "A bidder may not ask for more than its eligibility at the clock prices."
}
