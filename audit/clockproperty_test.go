package audit_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// A past is a small random auction in the clock format, with many ties, and all that it could have published.
type past struct {
	file    *auctionfile.File
	stage   format.Demands
	rounds  []audit.Round
	winners []audit.Winner
	// breaches counts the refusals of the bids that were let stand.
	breaches int
}

// playPast lets some targets over a cap or the eligibility stand if it is lax. It calls
// beforeClose, if that is set, with each round's bids in place.
func playPast(t *testing.T, r *rand.Rand, lax bool, beforeClose func(p *past, bids []auction.DemandBid)) *past {
	p := &past{file: &auctionfile.File{Clock: []auctionfile.ClockRound{{}}}, winners: []audit.Winner{}}
	f := p.file
	f.ID = "past"
	f.Rules = auction.Rules{Format: auction.ClockFormat, RandomGiven: true, AssignmentRounds: new(false)}
	f.Rules.ActivityRequirement, f.Rules.ActivityLimit = 100-20*r.IntN(2), 100+50*r.IntN(2)
	for _, id := range []string{"X", "Y", "Z"}[:1+r.IntN(3)] {
		f.Products = append(f.Products,
			auction.Product{ID: id, Supply: 1 + r.IntN(4), OpeningPrice: 100, Points: 1 + r.Int64N(2)})
	}
	for _, id := range []string{"a", "b", "c", "d"}[:3+r.IntN(2)] {
		f.Bidders = append(f.Bidders, auction.Bidder{ID: id, Eligibility: 3 + r.Int64N(7)})
	}
	if len(f.Products) > 1 && r.IntN(2) == 0 {
		f.Caps = []auction.Cap{{Products: []string{"X", "Y"}, Most: 2 + r.IntN(3)}}
	}
	opening, err := f.Opening()
	if err != nil {
		t.Fatal(err)
	}
	definition := formats.Of(opening.Setup)
	p.stage, f.Clock = definition.New(definition.NewTerms(opening.Setup, format.FirstRules)).(format.Demands), nil
	f.Rules.RandomGiven = false // The audit must see that for itself.
	for p.stage.Next().Winners == nil {
		p.playRound(r, lax, beforeClose)
	}
	for _, w := range p.stage.Next().Winners.Winners {
		p.winners = append(p.winners, audit.Winner{Bidder: w.Bidder, Package: w.Package, Price: &w.Price})
	}
	return p
}

func (p *past) playRound(r *rand.Rand, lax bool, beforeClose func(*past, []auction.DemandBid)) {
	f, n := p.file, len(p.rounds)+1
	open, round := auction.OpenRound{RoundID: format.ClockID(n)}, auctionfile.ClockRound{}
	if n > 1 {
		round.Prices = maps.Clone(p.rounds[n-2].PostedPrices)
		for id := range round.Prices {
			round.Prices[id] += 20
		}
	}
	open.Prices = round.Prices
	prices, _ := p.stage.Prices(open)
	p.stage.Open(events.RoundOpened{OpenRound: open, ClockPrices: prices})
	var bids []auction.DemandBid
	for _, b := range f.Bidders {
		for range 20 {
			bid := p.randomBid(r, b.ID, n)
			refusals := p.stage.CheckBids(bid)
			isOfRow := func(r auction.Refusal) bool {
				return r.Code != auction.CodeCap && r.Code != auction.CodeEligibility
			}
			if refusals != nil && (!lax || r.IntN(4) > 0 || slices.ContainsFunc(refusals, isOfRow)) {
				continue
			}
			p.stage.Place(bid)
			bids, p.breaches = append(bids, bid), p.breaches+len(refusals)
			for _, row := range bid.Demands {
				round.Demands = append(round.Demands, auctionfile.Demand{Bidder: b.ID, DemandRow: row})
			}
			break
		}
	}
	if beforeClose != nil {
		beforeClose(p, bids)
	}
	p.stage.Close(p.stage.DecideClose(auction.CloseRound{RoundID: open.RoundID}))
	f.Clock, p.rounds = append(f.Clock, round), append(p.rounds, p.publish(n))
}

func (p *past) randomBid(r *rand.Rand, bidder string, n int) auction.DemandBid {
	bid := auction.DemandBid{Round: n, Bidder: bidder}
	for _, product := range p.file.Products {
		row := auction.DemandRow{Product: product.ID, Quantity: r.IntN(product.Supply + 1)}
		if n == 1 {
			bid.Demands = append(bid.Demands, row)
			continue
		}
		held, start := p.rounds[n-2].Demands[bidder].Quantity(product.ID), p.rounds[n-2].PostedPrices[product.ID]
		kind := r.IntN(8)
		switch {
		case kind == 0 || n > 6:
			continue
		case kind < 4 || row.Quantity == held:
			row.Quantity = held
		default:
			row.Price, row.Random = new(start+10*auction.Money(r.IntN(5)%3)), new(r.Int64N(1000))
			row.AllOrNothing = row.Quantity <= held-2 && kind == 4
		}
		bid.Demands = append(bid.Demands, row)
		if row.Price != nil && row.Quantity > 0 && row.Quantity < held && kind == 5 {
			bid.Demands = append(bid.Demands, auction.DemandRow{Product: product.ID, Random: new(r.Int64N(1000))})
		}
	}
	return bid
}

func (p *past) publish(n int) audit.Round {
	round := audit.Round{
		Number: n, StartPrices: map[string]auction.Money{}, ClockPrices: map[string]auction.Money{},
		PostedPrices: map[string]auction.Money{}, Demand: map[string]int64{},
		Demands: map[string]auction.Package{}, Eligibility: map[string]int64{},
	}
	closed := p.stage.Rounds()[n-1]
	for i, product := range p.file.Products {
		round.StartPrices[product.ID], round.ClockPrices[product.ID] = closed.Start[i], closed.Prices[i]
		round.PostedPrices[product.ID], round.Demand[product.ID] = closed.Posted[i], int64(closed.Demand.Licences[i])
	}
	for _, b := range p.file.Bidders {
		posted := p.stage.Entry(b.ID, n).Posted
		round.Demands[b.ID], round.Eligibility[b.ID] = posted.Package, posted.Eligibility
	}
	return round
}

func (p *past) input(t *testing.T) audit.Input {
	input := inputOf(t, p.file, p.winners...)
	input.Rounds = p.rounds
	return input
}

// hasNumbers is false if the only changes were missing rows, which bring none.
func (p *past) hasNumbers() bool {
	return slices.ContainsFunc(p.file.Clock, func(round auctionfile.ClockRound) bool {
		return slices.ContainsFunc(round.Demands, func(d auctionfile.Demand) bool { return d.Random != nil })
	})
}

func (p *past) loseNumbers() {
	for _, round := range p.file.Clock {
		for i := range round.Demands {
			round.Demands[i].Random = nil
		}
	}
}

// changeFigure makes one figure of a round wrong, and returns which.
func (p *past) changeFigure(r *rand.Rand) audit.RoundDifference {
	round := p.rounds[r.IntN(len(p.rounds))]
	product, bidder := p.file.Products[r.IntN(len(p.file.Products))].ID, p.file.Bidders[r.IntN(len(p.file.Bidders))].ID
	d := audit.RoundDifference{Round: round.Number, Product: product}
	switch kind := r.IntN(6); kind {
	case 0, 1, 2:
		prices := []map[string]auction.Money{round.StartPrices, round.ClockPrices, round.PostedPrices}[kind]
		d.Figure = []audit.Figure{audit.StartPrice, audit.ClockPrice, audit.PostedPrice}[kind]
		d.Right = int64(prices[product])
		prices[product]++
	case 3:
		d.Figure, d.Right = audit.TotalDemand, round.Demand[product]
		round.Demand[product]++
	case 4:
		d.Figure, d.Bidder, d.Product, d.Right = audit.Eligibility, bidder, "", round.Eligibility[bidder]
		round.Eligibility[bidder]++
	default:
		quantities := map[string]int{}
		for _, lot := range round.Demands[bidder] {
			quantities[lot.Product] = lot.Quantity
		}
		d.Figure, d.Bidder, d.Right = audit.PostedDemand, bidder, int64(quantities[product])
		quantities[product]++
		round.Demands[bidder] = auction.NewPackage(quantities)
	}
	d.Published = d.Right + 1
	return d
}

const pasts = 200

func TestClockWithRandomNumbers(t *testing.T) {
	t.Parallel()
	breaches := 0
	for seed := range uint64(pasts) {
		r := rand.New(rand.NewPCG(seed, 1))
		p := playPast(t, r, seed%3 == 0, nil)
		if !p.hasNumbers() {
			continue
		}
		report := run(t, p.input(t))
		if len(report.Breaches) != p.breaches || (report.Verdict == audit.Same) != (p.breaches == 0) ||
			!report.IsSame() || report.Clock.Finding != audit.Same || report.Clock.Compared != len(p.rounds) {
			t.Fatalf("seed %d: the true outcome, with %d breaches, gives\n%s", seed, p.breaches, jsonOf(t, report))
		}
		breaches += p.breaches

		want := p.changeFigure(r)
		report = run(t, p.input(t))
		if c := report.Clock; report.Verdict != audit.Differs || c.LaterRounds != nil ||
			!slices.Equal(c.Differences, []audit.RoundDifference{want}) || want.Product != "" && len(c.Closes) != 1 {
			t.Fatalf("seed %d: want %+v, got\n%s", seed, want, jsonOf(t, report))
		}
	}
	if breaches == 0 {
		t.Error("no bid broke the rules")
	}
}

func TestClockWithoutRandomNumbers(t *testing.T) {
	t.Parallel()
	reordered, found := 0, 0
	for seed := range uint64(pasts) {
		r := rand.New(rand.NewPCG(seed, 2))
		p := playPast(t, r, false, nil)
		p.loseNumbers()
		input := p.input(t)
		switch input.Rounds = slices.Clone(p.rounds); seed % 3 {
		case 0:
			input.Rounds = nil
		case 1:
			for i := range input.Rounds {
				input.Rounds[i].Demands, input.Rounds[i].Eligibility = nil, nil
			}
		}
		report := run(t, input)
		c := report.Clock
		if c.UntriedFrom == 0 && (len(report.Breaches)+len(report.Differences)+len(c.Differences) > 0 ||
			report.Allocation.Finding != audit.Same && !report.Allocation.CannotBeFaulted ||
			report.Prices.Finding != audit.Same || (report.Verdict == audit.Same) != report.IsSame()) ||
			isFaulted(report) {
			t.Fatalf("seed %d: the true outcome gives\n%s\n%s", seed, jsonOf(t, report), input.Auction)
		}
		reordered += len(c.Reordered)

		// With all else published, no order can give a changed figure.
		want := p.changeFigure(r)
		report = run(t, p.input(t))
		if c := report.Clock; c.Differences == nil || c.Differences[0].Round != want.Round {
			t.Fatalf("seed %d: want %+v, got\n%s", seed, want, jsonOf(t, report))
		} else if isFaulted(report) {
			found++
		}
	}
	if reordered < pasts/10 || found < pasts*95/100 {
		t.Errorf("only %d rounds needed another order, and %d changed figures were called wrong", reordered, found)
	}
}

// isFaulted reports whether a report on the clock format is sure of some fault.
func isFaulted(r *audit.Report) bool {
	return slices.ContainsFunc(r.Breaches, func(b audit.Breach) bool { return !b.Unsure }) ||
		slices.ContainsFunc(r.Differences, func(d audit.Difference) bool { return !d.TieMayExplain }) ||
		slices.ContainsFunc(r.Clock.Differences, func(d audit.RoundDifference) bool { return !d.TieMayExplain }) ||
		r.Prices != nil && r.Prices.Finding != audit.Same && !r.Prices.TieMayExplain ||
		r.Allocation != nil && r.Allocation.Finding != audit.Same && !r.Allocation.TieMayExplain &&
			!r.Allocation.CannotBeFaulted
}

// Other random numbers must move each change as far as before, unless it is named as affected.
func TestTiesNameAllThatOrderCanChange(t *testing.T) {
	t.Parallel()
	type key struct {
		bidder, product string
		price           auction.Money
	}
	affected, unaffected := 0, 0
	for seed := range uint64(pasts) {
		r := rand.New(rand.NewPCG(seed, 3))
		playPast(t, r, seed%3 == 0, func(p *past, bids []auction.DemandBid) {
			n := len(p.rounds) + 1
			fixed, ties := map[key]int{}, p.stage.Ties(n)
			for rank, c := range p.stage.Processing(n).Changes {
				if !slices.Contains(ties.Affected, rank) {
					fixed[key{c.Bidder, c.Product, c.Price}] = c.Moved
				}
			}
			affected, unaffected = affected+len(ties.Affected), unaffected+len(fixed)
			for range 10 {
				for _, bid := range bids {
					for _, row := range bid.Demands {
						if row.Random != nil {
							*row.Random = r.Int64N(4)
						}
					}
				}
				for _, c := range p.stage.Processing(n).Changes {
					if moved, isFixed := fixed[key{c.Bidder, c.Product, c.Price}]; isFixed && moved != c.Moved {
						t.Fatalf("seed %d, round %d: %+v moved by %d before", seed, n, c, moved)
					}
				}
			}
		})
	}
	if affected == 0 || unaffected < affected/4 {
		t.Errorf("%d changes are affected, and %d are not", affected, unaffected)
	}
}

// Rows and prices in no valid form must end in a finding that the proof checker agrees with.
func TestClockWithDamagedRows(t *testing.T) {
	t.Parallel()
	stopped, wentOn := 0, 0
	for seed := range uint64(pasts) {
		r := rand.New(rand.NewPCG(seed, 4))
		p := playPast(t, r, false, nil)
		p.loseNumbers()
		p.file.Rules.Steps, p.file.Rules.AllOrNothing = 1+r.IntN(2), new(r.IntN(2) == 0)
		p.file.Rules.BidUnit, p.file.Rules.PriceStep = 10, 10
		round := &p.file.Clock[r.IntN(len(p.file.Clock))]
		if len(round.Demands) == 0 {
			continue
		}
		switch row := &round.Demands[r.IntN(len(round.Demands))]; r.IntN(5) {
		case 0:
			row.Price = new(auction.Money(90 + r.IntN(60)))
		case 1:
			row.Quantity = r.IntN(6)
		case 2:
			round.Demands = append(round.Demands, *row)
		case 3:
			round.Prices = map[string]auction.Money{"X": auction.Money(95 + 5*r.IntN(12))}
		default:
			p.file.Clock = append(p.file.Clock, *round)
		}
		report := run(t, p.input(t))
		stops := slices.ContainsFunc(report.Breaches, func(b audit.Breach) bool { return b.Stops })
		if stops != (report.Clock.Closed < report.Clock.Rounds) || stops && report.Allocation != nil {
			t.Fatalf("seed %d:\n%s", seed, jsonOf(t, report))
		}
		if stops {
			stopped++
		} else if len(report.Breaches) > 0 {
			wentOn++
		}
	}
	if stopped == 0 || wentOn == 0 {
		t.Errorf("%d plays stopped, and %d went on past a breach", stopped, wentOn)
	}
}
