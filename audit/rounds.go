package audit

import (
	"cmp"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// This file compares the published rounds of the clock format with those that have been played.

// productsExplained bounds [Clock.Closes].
const productsExplained = 5

// takeRounds checks the published rounds, and returns them by number. It compares what they repeat of the set-up.
func (a *auditor) takeRounds(rounds []Round) (map[int]Round, error) {
	byNumber, last := map[int]Round{}, 0
	for _, r := range rounds {
		if _, twice := byNumber[r.Number]; twice || r.Number < 1 {
			return nil, inputErrorf("the published rounds count from 1, each once, and one is numbered %d", r.Number)
		}
		if err := a.checkNames(r); err != nil {
			return nil, inputErrorf("published round %d: %w", r.Number, err)
		}
		byNumber[r.Number], last = r, max(last, r.Number)
	}
	if held := len(a.file.Clock); last > held || last < held && byNumber[last].Last {
		a.noteCount("number of clock rounds", int64(last), int64(held))
	}
	numbers := slices.Sorted(maps.Keys(byNumber))
	if i := slices.IndexFunc(numbers, func(n int) bool { return byNumber[n].Last }); i >= 0 && numbers[i] < last {
		return nil, inputErrorf("round %d is published as the last, but there is also a round %d", numbers[i], last)
	}
	for _, p := range a.terms.Setup.Products {
		compare := func(figure string, right int64, of func(Round) map[string]int64) {
			for _, n := range numbers {
				if published, found := of(byNumber[n])[p.ID]; found && published != right {
					a.noteCount(figure+" of "+p.ID, published, right)
					return
				}
			}
		}
		compare("supply", int64(p.Supply), func(r Round) map[string]int64 { return r.Supply })
		compare("points", p.Points, func(r Round) map[string]int64 { return r.Points })
	}
	return byNumber, nil
}

// checkNames refuses a figure that nothing could be compared with.
func (a *auditor) checkNames(r Round) error {
	var products, bidders []string
	isProduct := func(id string) bool { _, found := a.terms.Catalogue.Index(id); return found }
	for _, prices := range []map[string]auction.Money{r.StartPrices, r.ClockPrices, r.PostedPrices} {
		products = slices.AppendSeq(products, maps.Keys(prices))
	}
	for _, counts := range []map[string]int64{r.Demand, r.Supply, r.Points} {
		products = slices.AppendSeq(products, maps.Keys(counts))
	}
	bidders = slices.AppendSeq(slices.Collect(maps.Keys(r.Demands)), maps.Keys(r.Eligibility))
	slices.Sort(bidders)
	for _, bidder := range bidders {
		if !a.isListed[bidder] {
			return inputErrorf("%s", auctionfile.NoSuch("bidder", bidder, a.bidders))
		}
		if err := a.checkPackage(r.Demands[bidder]); err != nil {
			return inputErrorf("the demand of %q: %w", bidder, err)
		}
	}
	if products = slices.DeleteFunc(products, isProduct); len(products) > 0 {
		return inputErrorf("there is no product %.200q", slices.Min(products))
	}
	return nil
}

// compare returns the differences of a round: those of the products, and then those of the bidders.
// An open round has only its ranges.
func (p *player) compare(published Round) (found []RoundDifference) {
	if published.Number == 0 {
		return nil
	}
	round := p.stage.Rounds()[published.Number-1]
	add := func(figure Figure, product, bidder string, shown, right int64) {
		found = append(found, RoundDifference{
			Round: published.Number, Figure: figure, Product: product, Bidder: bidder, Published: shown, Right: right,
		})
	}
	for i, product := range p.terms.Setup.Products {
		price := func(figure Figure, prices map[string]auction.Money, right auction.Money) {
			if shown, given := prices[product.ID]; given && !looksLike(shown, right, max(published.Precision, 1)) {
				add(figure, product.ID, "", int64(shown), int64(right))
			}
		}
		price(StartPrice, published.StartPrices, round.Start[i])
		price(ClockPrice, published.ClockPrices, round.Prices[i])
		if round.Posted == nil {
			continue
		}
		price(PostedPrice, published.PostedPrices, round.Posted[i])
		if shown, given := published.Demand[product.ID]; given && shown != int64(round.Demand.Licences[i]) {
			add(TotalDemand, product.ID, "", shown, int64(round.Demand.Licences[i]))
		}
	}
	for _, bidder := range p.bidders {
		demand, hasDemand := published.Demands[bidder]
		eligibility, hasEligibility := published.Eligibility[bidder]
		if !hasDemand && !hasEligibility || round.Posted == nil {
			continue
		}
		right := p.stage.Entry(bidder, published.Number).Posted
		if hasDemand {
			for _, product := range differingProducts(demand, right.Package) {
				add(PostedDemand, product, bidder,
					int64(demand.Quantity(product)), int64(right.Package.Quantity(product)))
			}
		}
		if hasEligibility && eligibility != right.Eligibility {
			add(Eligibility, "", bidder, eligibility, right.Eligibility)
		}
	}
	return found
}

// differingProducts returns, in byte order, those of which two packages have different quantities.
func differingProducts(x, y auction.Package) (products []string) {
	if slices.Equal(x, y) {
		return nil
	}
	for _, lot := range slices.Concat(x, y) {
		if x.Quantity(lot.Product) != y.Quantity(lot.Product) {
			products = append(products, lot.Product)
		}
	}
	slices.Sort(products)
	return slices.Compact(products)
}

// explainDifferences explains those that no tie can account for first. A range follows from the round before.
func (p *player) explainDifferences(differences []RoundDifference) []Close {
	var subjects []subject
	for _, isUnsure := range []bool{false, true} {
		for _, d := range differences {
			switch {
			case d.TieMayExplain != isUnsure || d.Product == "" || len(p.closed()) == 0:
			case d.Figure == StartPrice || d.Figure == ClockPrice:
				subjects = append(subjects, subject{max(d.Round-1, 1), d.Product})
			default:
				subjects = append(subjects, subject{d.Round, d.Product})
			}
		}
	}
	return p.explain(subjects)
}

// subject is a product in a closed round.
type subject struct {
	round   int
	product string
}

// explain follows the close for the first few of the subjects, which may repeat. One with no round
// is about the last round that had a change to its product.
func (p *player) explain(subjects []subject) (closes []Close) {
	seen := map[subject]bool{}
	for _, s := range subjects {
		if !seen[s] && len(closes) < productsExplained {
			seen[s] = true
			c := p.closeOf(subject{cmp.Or(s.round, len(p.steps)), s.product})
			for s.round == 0 && len(c.Changes) == 0 && c.Round > 1 {
				c = p.closeOf(subject{c.Round - 1, s.product})
			}
			closes = append(closes, c)
		}
	}
	return closes
}

func (p *player) closeOf(s subject) Close {
	i, _ := p.terms.Catalogue.Index(s.product)
	rounds, all := p.stage.Rounds(), p.processing(s.round)
	round := rounds[s.round-1]
	c := Close{
		Product: s.product, Supply: p.terms.Setup.Products[i].Supply,
		StartPrice: round.Start[i], ClockPrice: round.Prices[i], PostedPrice: round.Posted[i],
		Demand:     round.Demand.Licences[i],
		Processing: auction.Processing{Round: s.round, Changes: []auction.RankedChange{}, Moves: []auction.Move{}},
	}
	if s.round > 1 {
		c.DemandBefore = rounds[s.round-2].Demand.Licences[i]
	}
	indexOf := map[int]int{}
	for rank, change := range all.Changes {
		if change.Product != s.product {
			continue
		}
		if !p.randomGiven {
			isOwn := func(d auctionfile.Demand) bool { return d.Bidder == change.Bidder && d.Product == s.product }
			change.Random, change.NoRow = 0, !slices.ContainsFunc(p.file.Clock[s.round-1].Demands, isOwn)
		}
		indexOf[rank], c.Changes = len(c.Changes), append(c.Changes, change)
	}
	for _, move := range all.Moves {
		if index, isOwn := indexOf[move.Change]; isOwn {
			move.Change = index
			c.Moves = append(c.Moves, move)
		}
	}
	return c
}
