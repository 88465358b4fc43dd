// Package rulebook puts an auction's settings into words, for the rules command
// and for the report.
//
// It applies no rule. Every function reads only the set-up that it is given, so a
// caller that passes a reader's part of the set-up gets text fit for that reader.
// A new value of a setting needs its sentence here, and a test fails until it has one.
package rulebook

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Topic is a part of the rules, in a few sentences.
type Topic struct{ Name, Text string }

// Topics describes the rules of each stage that the auction has, in order.
func Topics(setup auction.Setup) []Topic {
	var topics []Topic
	rules := setup.Rules.InForce()
	switch formats.Of(setup).Name {
	case format.Combinatorial:
		topics = append(topics,
			Topic{"Clock", Clock(rules) + " " + rise(rules)}, Topic{"Activity", activity(rules)},
			Topic{"Disclosure", disclosure(rules)},
			Topic{"Supplementary bids", SupplementaryLimit(rules) + " " + listLength(rules)})
	case format.PlainClock:
		topics = clockFormatTopics(rules)
	case format.SealedAllocation, format.SealedAssignment, format.GivenWinners:
	}
	if allocates(setup) {
		topics = append(topics, Topic{"Winners", winners(setup, rules)})
	}
	topics = append(topics, Topic{"Prices", Pricing(setup)})
	if formats.Of(setup).MayAssign {
		topics = append(topics, Topic{"Assignment", assignment(setup)})
	}
	if rules.PauseOnOutage {
		topics = append(topics, Topic{"Outages", "If the service is down at a round's deadline, the auction pauses, " +
			"and the round then gets its time again."})
	}
	return topics
}

// allocates reports whether the auction chooses who wins, and not only which blocks.
func allocates(setup auction.Setup) bool {
	return formats.Of(setup).Solve == auction.Allocation
}

// Clock says how prices rise and when the clock ends.
func Clock(rules auction.Rules) string {
	if rules.Format == auction.ClockFormat {
		return priceRanges
	}
	return "In each round bidders name the package that they want at the round's prices. " +
		map[auction.ClockControl]string{
			auction.AutomaticClock: "A product's price rises while it has excess demand, " +
				"and the clock ends once no product has.",
			auction.AuctioneerClock: "The auctioneer sets each round's prices, which never fall, " +
				"and decides when the clock ends.",
		}[rules.Clock]
}

// rise says how a price is raised if the auctioneer does not give it.
func rise(rules auction.Rules) string {
	money := func(amount auction.Money) string { return display.Amount(amount, rules.Decimals) }
	text := fmt.Sprintf("Unless the auctioneer gives another, a raised price is %s%% higher, "+
		"rounded up to a multiple of %s", rules.Increment, money(rules.PriceStep))
	byAmount := func(a, b auction.PriceStep) int { return cmp.Compare(a.Above, b.Above) }
	for _, step := range slices.SortedFunc(slices.Values(*rules.PriceSteps), byAmount) {
		text += fmt.Sprintf(", or of %s if it is over %s", money(step.Step), money(step.Above))
	}
	return strings.TrimSpace(text + ". " + RiseLimit(rules))
}

// RiseLimit says how far and where prices may rise. It is empty for rules in force that set no limit.
func RiseLimit(rules auction.Rules) string {
	if *rules.MaxRise == 0 {
		return ""
	}
	text := fmt.Sprintf("A price rises by at most %d%% in a round", *rules.MaxRise)
	if rules.Clock == auction.AuctioneerClock {
		text += ", and exactly when its product had excess demand"
	}
	return text + "."
}

func activity(rules auction.Rules) string {
	text := "A bidder's eligibility falls to the points of its clock bid, and never rises. "
	if rules.StrictActivity {
		return text + "No clock bid may have more points than the bidder has left."
	}
	return text + "A clock bid may have more points than that only if it agrees with the bidder's earlier choices " +
		"(the revealed-preference rule)."
}

func disclosure(rules auction.Rules) string {
	return map[auction.DemandShown]string{
		auction.ShowAllButLast: "Bidders see the total demand of every clock round but the last.",
		auction.ShowAll:        "Bidders see the total demand of every clock round.",
		auction.ShowNone:       "Bidders see no clock round's demand.",
	}[rules.DemandShown] + " " + map[auction.PublicView]string{
		auction.PublicRounds:  "The public sees the same, round by round.",
		auction.PublicResults: "The public sees no price or demand until the result is published.",
	}[rules.PublicSees]
}

// SupplementaryLimit says how a bidder's clock bids limit its supplementary bids.
func SupplementaryLimit(rules auction.Rules) string {
	const free = "A bidder may bid any amount for its final clock package. "
	return map[auction.SupplementaryLimit]string{
		auction.IntermediateLimit: free +
			"Its other bids must agree with what it chose in the last clock round and, for a package beyond its " +
			"final eligibility, in the rounds since it last had enough points in which it gave points up.",
		auction.FinalLimit: free + "Its other bids must agree with what it chose in the last clock round.",
		auction.RelativeLimit: free +
			"Each of its other bids must agree with what it chose in the last round in which it had enough points " +
			"for that package.",
		auction.AbsoluteLimit: "A bidder that stayed to the last clock round may bid any amount for a package " +
			"with no more points than its final one. For any other package it may bid at most the price of the last " +
			"round in which it had enough points for it.",
		auction.NoLimit: "The clock bids set no upper limit on supplementary bids.",
	}[rules.SupplementaryLimit]
}

func listLength(rules auction.Rules) string {
	return fmt.Sprintf("A list may name %s beyond those bid on in the clock.",
		display.Count(*rules.PackageLimit, "package"))
}

func winners(setup auction.Setup, rules auction.Rules) string {
	text := "The winning bids are those of the highest total value, with at most one from each bidder. " + Unsold(setup)
	if rules.BidUnit > 1 {
		text += fmt.Sprintf(" A sealed bid is a multiple of %s.", display.Amount(rules.BidUnit, rules.Decimals))
	}
	var order []string
	for _, tie := range *rules.Ties {
		order = append(order, map[auction.TieBreak]string{
			auction.LostTieBreak:   "the smallest loss of licences from final clock packages",
			auction.PointsTieBreak: "the most eligibility points sold",
			auction.RandomTieBreak: "random numbers",
		}[tie])
	}
	return text + " A tie is broken by " +
		strings.Join(append(order, "the order of bidders' names"), ", then by ") + "."
}

// Unsold says what an unsold licence counts for when winners are chosen.
func Unsold(setup auction.Setup) string {
	rules := setup.Rules.InForce()
	hasOwnReserve := func(p auction.Product) bool { return rules.ReserveBid(p) != p.OpeningPrice }
	switch {
	case !slices.ContainsFunc(setup.Products, hasOwnReserve):
		return "An unsold licence counts for its opening price."
	case !slices.ContainsFunc(setup.Products, func(p auction.Product) bool { return rules.ReserveBid(p) != 0 }):
		return "An unsold licence counts for nothing."
	}
	return "An unsold licence counts for its product's reserve bid."
}

// Pricing says what a winner pays, and how that is worked out.
func Pricing(setup auction.Setup) string {
	switch definition := formats.Of(setup); {
	case definition.PostedPrices:
		return "A winner's base price is the sum of its licences at their final posted prices, " +
			"so all winners of a product pay the same for each licence."
	case definition.GivenWinners:
		return "The winners and their base prices were given, " +
			"and this auction adds a price for the choice of blocks. " + sealedPricing(setup)
	}
	return sealedPricing(setup)
}

// sealedPricing is the payment rule of every round that is solved.
func sealedPricing(setup auction.Setup) string {
	rules := setup.Rules.InForce()
	least := ""
	if allocates(setup) {
		least = ", and never less than the opening value of its package"
	}
	text := map[auction.Payment]string{
		auction.BidPayment: "Each winner pays what it bid.",
		auction.VickreyPayment: "Each winner pays its Vickrey price, which is what its presence cost the others" +
			least + ".",
		auction.CorePayment: "Each winner pays no less than its Vickrey price, " +
			"which is what its presence cost the others" + least +
			". Prices then rise until no group of bidders, called a coalition, " +
			"has offered more than the winners pay. " + Sharing(setup),
	}[rules.Payment]
	if allocates(setup) && rules.Payment == auction.CorePayment {
		text += map[auction.LoweredTo]string{
			auction.LoweredToOpening: "",
			auction.LoweredToZero: " A winner that joins a coalition offers its bids less what it saves now, " +
				"even if that is under their opening values.",
		}[rules.LoweredTo]
	}
	if allocates(setup) && rules.PriceUnit > 1 && rules.Payment != auction.BidPayment {
		text += fmt.Sprintf(" A base price is rounded up to a multiple of %s, but never past the bid.",
			display.Amount(rules.PriceUnit, rules.Decimals))
	}
	return text
}

// Sharing says which core prices are chosen, out of all that no coalition blocks.
func Sharing(setup auction.Setup) string {
	rules := setup.Rules.InForce()
	reference := rules.Reference
	if reference == auction.OpeningReference && !allocates(setup) {
		reference = auction.ZeroReference
	}
	candidates := "Of all such prices, those"
	if *rules.LeastRevenue {
		candidates = "Of such prices with the smallest total, those"
	}
	return fmt.Sprintf("%s nearest to %s are chosen, so that winners share the difference %s.",
		candidates, map[auction.Reference]string{
			auction.VickreyReference: "the Vickrey prices",
			auction.OpeningReference: "the opening values",
			auction.ZeroReference:    "zero",
			auction.BidReference:     "the winning bids",
		}[reference], map[auction.Weights]string{
			auction.OpeningWeights: "in proportion to their opening values",
			auction.EqualWeights:   "equally",
			auction.LicenceWeights: "in proportion to their numbers of licences",
		}[rules.Weights])
}

func assignment(setup auction.Setup) string {
	if !setup.AssignsBlocks() {
		return "The auction ends at its base prices, and assigns no blocks."
	}
	const text = "Each winner gets its licences of a product as blocks that lie side by side. " +
		"Where there is a choice, a sealed round decides, "
	if formats.Of(setup).PostedPrices {
		return text + "and adds a price for those blocks, as follows. " + sealedPricing(setup)
	}
	return text + "and is priced by the same rule."
}
