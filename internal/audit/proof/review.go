package proof

import (
	"io"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// A Review checks an audit's claims about one set of bids. Each relies on those before it.
type Review struct {
	// proved has the winners that the claims are about, at the prices of the set's own rules.
	proved Stage
}

// NewReview is [VerifyStage] for a stage about which more is claimed.
func NewReview(proof io.Reader, stage Stage) (*Review, error) {
	if err := VerifyStage(proof, stage); err != nil {
		return nil, err
	}
	return &Review{stage}, nil
}

// Choose checks the prices of another allocation of the highest value. Later claims are about its winners.
func (r *Review) Choose(proof io.Reader, outcome auction.Outcome) error {
	claimed := Stage{r.proved.Round, r.proved.Bids, outcome}
	err := verifyPart(proof, func(c *checker) {
		s := c.newStage(claimed)
		s.begin("the tied allocation has the highest value")
		if outcome.Value != r.proved.Outcome.Value {
			reject("its value is %d, and the highest is %d", outcome.Value, r.proved.Outcome.Value)
		}
		s.checkVickreyPrices()
		s.checkPayments()
	})
	if err == nil {
		r.proved = claimed
	}
	return err
}

// Reprice checks the winners' prices under other settings, which must change neither
// the value of an allocation nor a Vickrey price.
func (r *Review) Reprice(proof io.Reader, rules auction.Rules, outcome auction.Outcome) error {
	claimed := Stage{r.proved.Round, r.proved.Bids, outcome}
	claimed.Bids.Rules, claimed.Bids.Weights = rules, ""
	return verifyPart(proof, func(c *checker) {
		s := c.newStage(claimed)
		s.begin("the winners and their Vickrey prices are the same under other settings")
		same := func(a, b auction.Winner) bool {
			return a.Bidder == b.Bidder && slices.Equal(a.Package, b.Package) && a.VickreyPrice == b.VickreyPrice
		}
		if !slices.EqualFunc(outcome.Winners, r.proved.Outcome.Winners, same) {
			reject("they differ from those that are proved")
		}
		s.checkPayments()
	})
}

// MostBlocking returns by how much the best allocation beats the winning one, when the
// bids of each winner are lowered by its surplus at a price. The prices are in the
// winners' order, and each is from its opening value to its bid.
func (r *Review) MostBlocking(proof io.Reader, prices []auction.Money) (by auction.Money, err error) {
	err = verifyPart(proof, func(c *checker) {
		c.place = "in " + r.proved.Round.String() + " "
		c.begin("no coalition blocks the published prices by more")
		s := &stage{checker: c, reducer: newProblem(r.proved.Bids).newReducer()}
		by = -r.proved.Outcome.Value + auction.Money(s.reserve)
		surpluses := map[int]*big.Rat{}
		for j, w := range r.proved.Outcome.Winners {
			isOwn := func(options []*option) bool { return options[0].bid.Bidder == w.Bidder }
			surpluses[slices.IndexFunc(s.bidders, isOwn)] = ratio(w.Bid - prices[j])
			by += w.Bid - prices[j]
		}
		best, _ := s.feasible()
		s.scoreLess(surpluses)
		// The surpluses are whole, so a score is a lowered value followed by the fraction bits.
		for _, o := range best {
			by += auction.Money(new(big.Int).Rsh(&o.score, fractionBits).Int64())
		}
		s.checkHighest(best)
	})
	return by, err
}
