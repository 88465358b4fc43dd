package proof_test

import (
	"bytes"
	"math/big"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// finished returns the claims and the proof of a whole auction. Bidder a wins two of X's
// blocks P, Q, R and S, and b wins one of them and Y's only block. One round assigns X, and leaves R unsold.
func finished(t *testing.T) (proof.Claims, []byte) {
	allocation := setOf(bid("a", "XX", 10), bid("b", "XY", 10), bid("loser", "XXXX", 6))
	allocation.Products = []auction.Product{
		{ID: "X", Supply: 4, Blocks: []string{"P", "Q", "R", "S"}}, {ID: "Y", Supply: 1, Blocks: []string{"T"}},
	}
	round := setOf(bid("a", "PQ", 5), bid("a", "RS", 0), bid("b", "P", 2), bid("b", "S", 0))
	round.Stage, round.Products = auction.Assignment, nil
	for _, block := range allocation.Products[0].Blocks {
		round.Products = append(round.Products, auction.Product{ID: block, Supply: 1})
	}
	written, claims := prove(t, allocation, 1)
	roundsProof, roundsClaims := prove(t, round, 1)
	claims.Stages, claims.Assigned = append(claims.Stages, roundsClaims.Stages...), allocation.Products
	claims.Stages[0].Round.Phase = auction.SupplementaryPhase
	claims.Stages[1].Round = auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}

	winners := slices.Clone(claims.Stages[0].Outcome.Winners)
	winners[0].Assigned = &auction.Assigned{Blocks: []string{"P", "Q"}, AssignmentPrice: 2, FinalPrice: 3 + 2}
	winners[1].Assigned = &auction.Assigned{Blocks: []string{"S", "T"}, FinalPrice: 3}
	claims.Result = &auction.Result{Value: 20, Winners: winners, Digest: auction.Digest(20, winners)}
	return claims, append(written, roundsProof[len(header):]...)
}

func TestForgedResultsFail(t *testing.T) {
	const (
		prices  = `the final price of "a" is its base price and its assignment prices: they are 3 and 2`
		figures = "the final result is right: its figures or its digest differ"
		noRun   = `the blocks of "a" are those of its package: it has no run of 2 blocks of "X"`
		rounds  = "the final blocks are those that were won in assignment round 1: "
	)
	blocks := func(winner int, blocks ...string) func(*auction.Result) {
		return func(r *auction.Result) { r.Winners[winner].Blocks = blocks }
	}
	for name, c := range map[string]struct {
		forge func(*auction.Result)
		want  string
	}{
		"assignment price": {func(r *auction.Result) { r.Winners[0].AssignmentPrice++ }, prices},
		"final price":      {func(r *auction.Result) { r.Winners[0].FinalPrice-- }, prices},
		"no assignment":    {func(r *auction.Result) { r.Winners[0].Assigned = nil }, prices},
		"value":            {func(r *auction.Result) { r.Value++ }, figures},
		"exact price":      {func(r *auction.Result) { r.Winners[0].ExactPrice = big.NewRat(5, 2) }, figures},
		"winner left out":  {func(r *auction.Result) { r.Winners = r.Winners[:1] }, figures},
		"too few blocks":   {blocks(0, "P"), noRun},
		"blocks apart":     {blocks(0, "P", "R"), noRun},
		"past the band":    {blocks(0, "S", "T"), noRun},
		"unknown block":    {blocks(0, "Z", "P"), noRun},
		"one block more": {blocks(0, "P", "Q", "R"),
			`the blocks of "a" are those of its package: it also has block "R"`},
		"block given twice": {
			blocks(1, "Q", "T"), `the blocks of "b" are those of its package: "a" has block "Q" too`},
		"another run": {blocks(0, "Q", "R"), rounds + `block "P" went to "a", and the final result gives it to ""`},
		"unsold block": {
			blocks(1, "R", "T"), rounds + `block "R" went to "", and the final result gives it to "b"`},
	} {
		t.Run(name, func(t *testing.T) {
			claims, written := finished(t)
			c.forge(claims.Result)
			claims.Result.Digest = auction.Digest(claims.Result.Value, claims.Result.Winners)
			wantRejected(t, proof.Verify(bytes.NewReader(written), claims), "it does not prove that "+c.want)
		})
	}
	claims, written := finished(t)
	if err := proof.Verify(bytes.NewReader(written), claims); err != nil {
		t.Error(err)
	}
	claims.Result.Digest = claims.Stages[0].Outcome.Digest()
	wantRejected(t, proof.Verify(bytes.NewReader(written), claims), figures)
}

func TestASealedResultHasNoBlocks(t *testing.T) {
	d := honest()
	claims, winners := claiming(d.set, d.outcome), slices.Clone(d.outcome.Winners)
	claims.Result = &auction.Result{Value: d.outcome.Value, Winners: winners, Digest: d.outcome.Digest()}
	if err := proof.Verify(bytes.NewReader(d.proof()), claims); err != nil {
		t.Error(err)
	}
	winners[0].Assigned = &auction.Assigned{FinalPrice: winners[0].Price}
	wantRejected(t, proof.Verify(bytes.NewReader(d.proof()), claims), `the final price of "a"`)
}

// Given winners can be assigned their blocks with no round at all, and then the proof is only its header.
func TestGivenWinnersNeedAResultButNoStage(t *testing.T) {
	whole, _ := finished(t)
	given, result := &whole.Stages[0].Outcome, whole.Result
	result.Winners[0].AssignmentPrice, result.Winners[0].FinalPrice = 0, 3
	result.Digest = auction.Digest(result.Value, result.Winners)
	verify := func(given *auction.Outcome, result *auction.Result) error {
		return proof.Verify(bytes.NewReader(header),
			proof.Claims{Given: given, Result: result, Assigned: whole.Assigned})
	}
	if err := verify(given, result); err != nil {
		t.Error(err)
	}
	wantRejected(t, verify(given, nil), "the archive records no result")
	wantRejected(t, verify(nil, result), "the archive records no result")
	given.Winners[0].Price++
	wantRejected(t, verify(given, result), "its figures or its digest differ")
}
