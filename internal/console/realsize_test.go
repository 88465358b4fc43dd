package console_test

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// realBidders has three national bidders, six regional ones, and one that leaves the clock and wins nothing.
var realBidders = strings.Fields("Aurora Borealis Cascade Dominion Estuary Frontier Granite Harbour Islander Juniper")

// realRounds is the number of clock rounds that [realSale] plays.
const realRounds = 5

// realSetup has 14 areas by 4 bands, with ids such as "SON-BC", and ten bidders.
func realSetup() auction.Setup {
	setup := auction.Setup{Title: "700 MHz band", Rules: auction.Rules{
		Currency: "CAD", Increment: 5 * auction.OnePercent, PriceStep: 1000, ExtensionRights: 1, PackageLimit: new(4000),
	}}
	for _, area := range []struct {
		code, name string
		size       int64
	}{
		{"NL", "Newfoundland & Labrador", 5}, {"NS", "Nova Scotia & PEI", 11}, {"NB", "New Brunswick", 8},
		{"EQC", "Eastern Quebec", 17}, {"SQC", "Southern Quebec", 83}, {"EON", "Eastern Ontario", 23},
		{"NQC", "Northern Quebec", 2}, {"SON", "Southern Ontario", 147}, {"NON", "Northern Ontario", 8},
		{"MB", "Manitoba", 12}, {"SK", "Saskatchewan", 10}, {"AB", "Alberta", 37},
		{"BC", "British Columbia", 44}, {"YT", "Yukon, NWT & Nunavut", 1},
	} {
		for _, band := range [][]string{{"A"}, {"B", "C"}, {"D", "E"}, {"C1", "C2"}} {
			p := auction.Product{
				ID: area.code + "-" + strings.Join(band, ""), Area: area.name, Band: strings.Join(band, "/"),
				Supply: len(band), OpeningPrice: 472_000 * auction.Money(area.size), Points: 10 * area.size,
			}
			if band[0] == "D" {
				p.OpeningPrice, p.Points = 189_000*auction.Money(area.size), 5*area.size
			}
			for _, block := range band {
				p.Blocks = append(p.Blocks, area.code+"-"+block)
			}
			setup.Products = append(setup.Products, p)
		}
		paired := []string{area.code + "-A", area.code + "-BC", area.code + "-C1C2"}
		setup.Caps = append(setup.Caps, auction.Cap{Products: paired, Most: 4})
	}
	for b, name := range realBidders {
		bidder := auction.Bidder{ID: name}
		for i, p := range setup.Products {
			bidder.Eligibility += p.PointsOf(realQuantity(b, i, p.Supply, 1))
		}
		setup.Bidders = append(setup.Bidders, bidder)
	}
	return setup
}

// realQuantity is what a bidder asks for in a round. It falls until the last, which has no excess demand.
func realQuantity(bidder, product, supply, round int) (n int) {
	area, regional := product/4, 3+product/4%6
	winners := [][]int{{[]int{0, 1, regional}[area%3]}, {0, 1}, {area % 2 * 2, regional}, {2, regional}}[product%4]
	for _, winner := range winners {
		// Nobody keeps the second licence of the last product.
		if winner == bidder && (product != 55 || winner == 2) {
			n++
		}
	}
	present := bidder < 3 || bidder == regional || bidder == 9 && area < 3
	if present && round < min((bidder*5+product*3)%7, realRounds) {
		n++
	}
	return min(n, supply)
}

// realSale plays [realSetup] through the client. Each of its methods plays on from where the auction is,
// and bids for all bidders in every round that it closes.
type realSale struct {
	*site
	setup              auction.Setup
	auctioneer, system *client.Client
}

// openRealSale opens the auction, after any changes to its set-up.
func (s *site) openRealSale(changes ...func(*auction.Setup)) *realSale {
	r := &realSale{s, realSetup(), s.client(ts.Auctioneer), s.client(ts.System)}
	for _, change := range changes {
		change(&r.setup)
	}
	ts.Send(s, r.auctioneer, auction.OpenAuction{Setup: r.setup})
	return r
}

// clockPackage is a bidder's bid in a round. Aurora's last has 26 products.
func (r *realSale) clockPackage(bidder, round int) auction.Package {
	quantities := map[string]int{}
	for i, p := range r.setup.Products {
		quantities[p.ID] = realQuantity(bidder, i, p.Supply, round)
	}
	return auction.NewPackage(quantities)
}

// list returns n lawful supplementary bids, once the clock has ended: the bidder's final
// clock package at a fifth over its price, and parts of it at the final prices.
func (r *realSale) list(bidder, n int) (bids []auction.PackageBid) {
	final, prices := r.clockPackage(bidder, realRounds), r.settled().Prices
	for dropped := range min(n, 1<<len(final)-1) {
		var bid auction.PackageBid
		for k, lot := range final {
			if dropped>>k&1 == 0 {
				bid.Package = append(bid.Package, lot)
				bid.Amount += prices[lot.Product] * auction.Money(lot.Quantity)
			}
		}
		if dropped == 0 {
			bid.Amount += bid.Amount / 5000 * 1000
		}
		bids = append(bids, bid)
	}
	return bids
}

// settled returns the status once no solve is under way.
func (r *realSale) settled() (status protocol.Status) {
	testnats.Eventually(r, "the end of the solve", func() bool {
		var err error
		status, err = r.auctioneer.Status(r.Context())
		check(r, err)
		return status.Step != protocol.StepSolving
	})
	return status
}

// playTo stops before a round opens. Its number is 0 for the first round of the phase.
func (r *realSale) playTo(phase auction.Phase, number int) auction.RoundID {
	r.Helper()
	for {
		status := r.settled()
		if status.Step == protocol.StepWaiting && status.Phase == phase && status.Number >= number {
			return status.RoundID
		}
		r.playRound(status)
	}
}

// open plays up to a round, and opens it with no deadline.
func (r *realSale) open(phase auction.Phase, number int) {
	r.Helper()
	ts.Send(r, r.auctioneer, auction.OpenRound{RoundID: r.playTo(phase, number)})
}

// finish plays until the results are ready to be published.
func (r *realSale) finish() {
	r.Helper()
	for status := r.settled(); status.Step != protocol.StepFinished; status = r.settled() {
		r.playRound(status)
	}
}

// playRound leaves alone a supplementary list or assignment bids that a test has sent.
func (r *realSale) playRound(status protocol.Status) {
	r.Helper()
	if status.Step != protocol.StepOpen {
		ts.Send(r, r.auctioneer, auction.OpenRound{RoundID: status.RoundID})
	}
	for b, name := range realBidders {
		position, err := r.auctioneer.Position(r.Context(), name)
		check(r, err)
		if bid := r.bidOf(b, status.RoundID, position); position.MayBid && bid != nil {
			ts.Send(r, r.system, bid)
		}
	}
	ts.Send(r, r.auctioneer, auction.CloseRound{RoundID: status.RoundID})
}

func (r *realSale) bidOf(b int, round auction.RoundID, position auction.Position) auction.Command {
	switch name := realBidders[b]; {
	case round.Phase == auction.ClockPhase:
		return auction.ClockBid{Round: round.Number, Bidder: name, Package: r.clockPackage(b, round.Number)}
	case round.Phase == auction.SupplementaryPhase && len(position.Supplementary) == 0:
		return auction.SupplementaryBids{Bidder: name, Bids: r.list(b, 3)}
	}
	entry, found := format.AssignmentIn(position, round)
	if !found || slices.ContainsFunc(entry.Options, func(o auction.BlockBid) bool { return o.Amount > 0 }) {
		return nil
	}
	entry.Options[0].Amount = auction.Money(10-b) * 25_000
	return auction.AssignmentBids{Product: entry.Products[0], Bidder: realBidders[b], Bids: entry.Options}
}
