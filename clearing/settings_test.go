package clearing_test

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
	"github.com/coreclock/coreclock/internal/testing/testtool"
)

func eachProduct(change func(*auction.Product)) func(*auction.BidSet) {
	return func(set *auction.BidSet) {
		set.Products = slices.Clone(set.Products)
		for i := range set.Products {
			change(&set.Products[i])
		}
	}
}

// ignorers are forgers. Each clears the bids as if one setting were not there,
// and so has a proof that is sound in every other respect.
var ignorers = map[string]func(*auction.BidSet){
	"floors":             func(s *auction.BidSet) { s.Bids, s.Floors = s.AllBids(), nil },
	"joint caps":         func(s *auction.BidSet) { s.Caps = nil },
	"shares":             eachProduct(func(p *auction.Product) { p.Shares = nil }),
	"reserve_bid":        eachProduct(func(p *auction.Product) { p.ReserveBid = nil }),
	"points_by_quantity": eachProduct(func(p *auction.Product) { p.PointsByQuantity = nil }),
	"reserve_bids":       func(s *auction.BidSet) { s.Rules.ReserveBids = nil },
	"ties":               func(s *auction.BidSet) { s.Rules.Ties = nil },
	"payment":            func(s *auction.BidSet) { s.Rules.Payment = "" },
	"payment of the bid": func(s *auction.BidSet) { s.Rules.Payment = auction.VickreyPayment },
	"lowered_to":         func(s *auction.BidSet) { s.Rules.LoweredTo = "" },
	"reference":          func(s *auction.BidSet) { s.Rules.Reference = "" },
	"weights":            func(s *auction.BidSet) { s.Weights = auction.EqualWeights },
	"least_revenue":      func(s *auction.BidSet) { s.Rules.LeastRevenue = new(!*s.InForce().LeastRevenue) },
	"price_unit":         func(s *auction.BidSet) { s.Rules.PriceUnit = 0 },
}

func TestEverySettingIsProvedAndIgnoringOneIsFound(t *testing.T) {
	caught := map[string]int{}
	for seed := range uint64(2500) {
		set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 11)))
		// check proves one set, and claims its outcome for the true one.
		check := func(proved auction.BidSet) (digest string, err error) {
			var written bytes.Buffer
			outcome, err := clearing.Prove(t.Context(), &written, proved, clearing.Options{Threads: 1})
			if err != nil {
				return "", nil //nolint:nilerr // A set that cannot be proved has no digest to compare.
			}
			return outcome.Digest(), proof.VerifyStage(&written, proof.Stage{Bids: set, Outcome: outcome})
		}
		honest, err := check(set)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for name, ignore := range ignorers {
			if caught[name] >= 20 {
				continue
			}
			other := set
			ignore(&other)
			if digest, err := check(other); digest != honest && digest != "" {
				if caught[name]++; err == nil {
					t.Fatalf("seed %d: an outcome that ignores %s is accepted", seed, name)
				}
			}
		}
	}
	for name := range ignorers {
		if caught[name] == 0 {
			t.Errorf("ignoring %s never changed an outcome", name)
		}
	}
}

func TestHiGHSAgreesUnderEverySetting(t *testing.T) {
	testtool.Path(t, "highs")
	for seed := range uint64(60) {
		set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 12)))
		if clearing.Check(t.Context(), set) != nil {
			continue
		}
		if _, err := clearing.Clear(t.Context(), set, clearing.Options{Engine: clearing.Both}); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}
