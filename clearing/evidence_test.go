package clearing_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

func TestEvidenceIsTrueAndAnyChangeIsFound(t *testing.T) {
	sliver := big.NewRat(1, 1000)
	forgeries := map[string]func(*auction.Evidence){
		"price moved to another winner": func(e *auction.Evidence) {
			prices := e.Iterations[0].Prices
			prices[0].Add(prices[0], sliver)
			prices[1].Sub(prices[1], sliver)
		},
		"mu":                     func(e *auction.Evidence) { e.Iterations[0].Mu.Add(e.Iterations[0].Mu, sliver) },
		"no mu":                  func(e *auction.Evidence) { e.Iterations[0].Mu = nil },
		"beta":                   func(e *auction.Evidence) { e.Iterations[0].Beta-- },
		"invented bid":           func(e *auction.Evidence) { e.Iterations[0].Coalition[0].Amount++ },
		"bid counted twice":      func(e *auction.Evidence) { c := &e.Iterations[0].Coalition; *c = append(*c, (*c)[0]) },
		"last iteration dropped": func(e *auction.Evidence) { e.Iterations = e.Iterations[:len(e.Iterations)-1] },
		"idle iteration": func(e *auction.Evidence) {
			idle := e.Iterations[0]
			idle.Mu = new(big.Rat)
			e.Iterations = slices.Insert(e.Iterations, 1, idle)
		},
		"counterfactual's value": func(e *auction.Evidence) { e.Counterfactuals[0].Value++ },
		"counterfactual dropped": func(e *auction.Evidence) { e.Counterfactuals = e.Counterfactuals[1:] },
	}
	forged := 0
	for seed := range uint64(250) {
		set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 5)))
		outcome, err := clearing.Clear(t.Context(), set, clearing.Options{Threads: 1})
		if err != nil {
			continue
		}
		if err := clearing.CheckEvidence(t.Context(), set, outcome); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if len(outcome.Evidence.Iterations) == 0 || len(outcome.Winners) < 2 {
			continue
		}
		forged++
		for name, forge := range forgeries {
			outcome := mustClear(t, set, clearing.Options{Threads: 1})
			if forge(&outcome.Evidence); clearing.CheckEvidence(t.Context(), set, outcome) == nil {
				t.Errorf("seed %d: %s: the forgery passes", seed, name)
			}
		}
	}
	if forged < 10 {
		t.Errorf("only %d outcomes had iterations to forge", forged)
	}
}
