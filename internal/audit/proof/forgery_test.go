package proof_test

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// A draft is one stage's claim and proof, written by hand so that any part of
// it can be forged.
type draft struct {
	set     auction.BidSet
	outcome auction.Outcome

	winners     []uint64
	winnersTree []byte
	withouts    [][]uint64
	// implied leaves every counterfactual to the core.
	implied bool
	// tree serves for every counterfactual and for the core.
	tree                         []byte
	denominator, totalMultiplier int64
	rows                         []row
}

type row struct {
	allocation, payers []uint64
	dual, multiplier   *big.Int
}

var numbers, step, bid = proof.Numbers, proof.Step, proof.Bid

func integer(z *big.Int) []byte {
	return append(numbers(uint64(max(-z.Sign(), 0)), uint64(len(z.Bytes()))), z.Bytes()...)
}

// branch has a child for each option that is given a node.
func branch(bidder uint64, children ...[]byte) []byte {
	b := step('B', bidder)
	for option, child := range children {
		if child != nil {
			b = slices.Concat(b, numbers(uint64(option)+1), child)
		}
	}
	return append(b, 0)
}

var closed = step('C')

// exhaust lists every way for the bidders in a range to take one of two options.
func exhaust(from, to uint64) []byte {
	if from == to {
		return closed
	}
	return branch(from, exhaust(from+1, to), exhaust(from+1, to))
}

func (d *draft) proof() []byte {
	b := slices.Concat(header, numbers(d.winners...), d.winnersTree)
	for j, without := range d.withouts {
		b = append(b, numbers(without...)...)
		if w := d.outcome.Winners[j]; d.implied {
			b = append(b, 'I')
		} else if w.VickreyPrice != w.Bid {
			b = append(b, d.tree...)
		}
	}
	if d.set.InForce().Payment != auction.CorePayment {
		return b
	}
	b = slices.Concat(b, d.tree, integer(big.NewInt(d.denominator)), integer(big.NewInt(d.totalMultiplier)),
		numbers(uint64(len(d.rows))))
	for _, r := range d.rows {
		b = slices.Concat(b, numbers(r.allocation...), numbers(r.payers...), integer(r.dual), integer(r.multiplier))
	}
	return b
}

func (d *draft) verify() error {
	return proof.Verify(bytes.NewReader(d.proof()), claiming(d.set, d.outcome))
}

func (d *draft) charge(prices ...int64) {
	for j, price := range prices {
		d.outcome.Winners[j].ExactPrice, d.outcome.Winners[j].Price = big.NewRat(price, 1), auction.Money(price)
	}
}

func (d *draft) addRow(allocation, payers []uint64, dual, multiplier int64) {
	d.rows = append(d.rows, row{allocation, payers, big.NewInt(dual), big.NewInt(multiplier)})
}

func won(b auction.Bid, vickrey auction.Money) auction.Winner {
	return auction.Winner{Bidder: b.Bidder, Package: b.Package, Bid: b.Amount, VickreyPrice: vickrey,
		ExactPrice: big.NewRat(int64(vickrey), 1), Price: vickrey}
}

func setOf(bids ...auction.Bid) auction.BidSet {
	return auction.BidSet{
		Stage: auction.Allocation, Weights: auction.EqualWeights, Bids: bids,
		Products: []auction.Product{{ID: "A", Supply: 1}, {ID: "B", Supply: 1}},
	}
}

// The allocations of honest. A bidder's option 0 is its bid, and 1 is nothing.
var (
	locals = []uint64{0, 0, 1}
	global = []uint64{1, 1, 0}
	nobody = []uint64{1, 1, 1}
)

// honest has two local bidders beat a global one, and share its bid of 14.
func honest() *draft {
	d := &draft{
		set:     setOf(bid("a", "A", 10), bid("b", "B", 10), bid("g", "AB", 14)),
		winners: locals, winnersTree: exhaust(0, 3), withouts: [][]uint64{global, global}, tree: exhaust(0, 3),
		denominator: 1,
	}
	d.outcome = auction.Outcome{Value: 20, Winners: []auction.Winner{won(d.set.Bids[0], 4), won(d.set.Bids[1], 4)}}
	d.charge(7, 7)
	d.addRow(global, []uint64{1, 1}, 1, 3)
	return d
}

// secondBest has the global bidder win.
func secondBest(d *draft) {
	d.outcome = auction.Outcome{Value: 14, Winners: []auction.Winner{won(d.set.Bids[2], 14)}}
	d.winners, d.withouts, d.rows = global, [][]uint64{global}, nil
}

// lowVickreyPrices overlooks the global bidder.
func lowVickreyPrices(d *draft) {
	d.outcome.Winners = []auction.Winner{won(d.set.Bids[0], 0), won(d.set.Bids[1], 0)}
	d.withouts, d.rows, d.implied = [][]uint64{locals, locals}, nil, true
}

func secondBestBy(tree ...[]byte) func(*draft) {
	return func(d *draft) {
		secondBest(d)
		d.winnersTree = slices.Concat(tree...)
	}
}

const (
	feasible = "the winning allocation is feasible and has the recorded value: "
	highest  = "the winning allocation has the highest value and wins each tie-break: "
	inCore   = "no coalition blocks the prices: "
	least    = "the prices have the least total in the core: "
	nearest  = "the prices are the nearest to the reference: "
	better   = "a node is closed that may hold a better allocation"
)

// frame is a root's first step: each unit of money is 8 in it.
var frame = step('Z', 32, 0, 0)

var forgeries = []struct {
	name  string
	forge func(*draft)
	want  string
}{
	{"second best", secondBest, highest + better},
	{"branch left out", secondBestBy(branch(0, nil, exhaust(1, 3))), highest + "a branch is left out"},
	{"branch left out below prices", secondBestBy(frame, step('P', 70, 70), branch(0, nil, exhaust(1, 3))),
		highest + "a branch is left out"},
	{"closed at once", secondBestBy(frame, closed), highest + better},
	{"closed in a frame too coarse", secondBestBy(step('Z', 150, 0, 0), closed), highest + better},
	{"closed below a high base", secondBestBy(frame, step('Z', 32, 1<<40, 1<<40), closed), highest + better},
	{"option forced", secondBestBy(step('F', 0, 1), exhaust(1, 3)),
		highest + "a bidder is given one option while others are left"},
	{"bidder decided twice", secondBestBy(branch(0, branch(0, closed))), highest + "a bidder is decided twice"},
	{"raised price left to the core", func(d *draft) { d.implied = true },
		`the Vickrey price of "a" is 4: it has no tree`},
	{"low Vickrey price left to the core", lowVickreyPrices, inCore + better},
	{"Vickrey price left to no core", func(d *draft) {
		lowVickreyPrices(d)
		d.set.Rules.Payment = auction.VickreyPayment
	}, `the Vickrey price of "a" is 0: it has no tree`},
	{"no mark", secondBestBy(step('S')), highest + "a node relies on a mark that was not made"},
	{"its own mark", secondBestBy(step('M'), step('S')), highest + "a node relies on a mark that was not made"},
	{"mark of another supply", secondBestBy(step('L', 2, 0, 1, 2, 0), step('M'), exhaust(1, 2),
		branch(0, branch(2, closed, step('S')), exhaust(1, 3))), highest + "a node relies on a mark"},
	{"mark of other bidders", secondBestBy(step('L', 3, 0, 0, 1, 1, 2, 1), step('M'), closed,
		branch(0, step('S'), exhaust(1, 3))), highest + "a node relies on a mark"},
	{"mark of a lower score", func(d *draft) {
		// Whichever of a and b has A, the same is left for g.
		d.set = setOf(bid("a", "A", 10), bid("b", "A", 9), bid("g", "B", 1))
		d.outcome = auction.Outcome{Value: 10, Winners: []auction.Winner{won(d.set.Bids[1], 9), won(d.set.Bids[2], 0)}}
		d.winners = []uint64{1, 0, 0}
		marked := branch(1, append(step('M'), exhaust(2, 3)...), exhaust(2, 3))
		d.winnersTree = slices.Concat(step('B', 0, 2), marked, numbers(1), branch(1, closed, step('S')), numbers(0))
	}, highest + "a node relies on a mark"},
	{"two marks", secondBestBy(step('M'), step('M'), closed), highest + "a node holds an unknown or misplaced step"},
	{"false lemma", secondBestBy(step('L', 1, 0, 0), step('M'), closed), highest + better},
	{"lemma as the ending", secondBestBy(step('L', 1, 2, 0), step('M'), exhaust(0, 2), step('S')),
		highest + "a node relies on a mark"},
	{"lemma within a lemma", secondBestBy(step('L', 0), step('L', 0)),
		highest + "a node holds an unknown or misplaced step"},
	{"sparse table", secondBestBy(frame, step('D', 0, 0, 3, 2, 3, 4, 0)),
		highest + "a sparse table holds a better allocation"},
	{"sparse table with a tail", secondBestBy(frame, step('D', 70, 70, 3, 2, 3, 4, 1, 1, 1000)),
		highest + "a sparse table holds a better allocation"},
	{"group left out", secondBestBy(frame, step('D', 0, 0, 2, 2, 4, 0)), highest + "an option is in no group"},
	{"group that two can win", func(d *draft) {
		d.set.Products[0].Supply = 2
		d.winnersTree = step('D', 0, 0, 4, 0, 2, 3, 4, 0)
	}, highest + "the options of a group do not exclude each other"},
	{"better options are not contenders", secondBestBy(step('N', 3, 0, 1, 1, 1, 2, 0), exhaust(0, 3)),
		highest + better},
	{"better options are contenders", secondBestBy(step('N', 6, 0, 0, 0, 1, 1, 0, 1, 1, 2, 0, 2, 1), exhaust(0, 3)),
		highest + better},
	{"winner is not a contender", secondBestBy(step('N', 0)), highest + "a winning option is not a contender"},
	{"no such bidder", secondBestBy(step('B', 3)), highest + "a bidder is not from 0 to 2"},
	{"no such option", secondBestBy(step('F', 0, 2)), highest + "an option is not from 0 to 1"},
	{"negative price", secondBestBy(frame, step('P', math.MaxUint64, 0), closed), highest + "a price is not from 0 to"},
	{"overflowing price", secondBestBy(frame, step('P', math.MaxInt64, math.MaxInt64), closed),
		highest + "a price is not from 0 to"},
	{"prices that overflow together", secondBestBy(frame, step('P', 1<<60, 1), closed),
		highest + "a price is not from 0 to 0"},
	{"overflowing frame", secondBestBy(step('Z', 0, 1<<60, 0), closed), highest + "a frame's worths are too far apart"},
	{"overflowing raise", secondBestBy(step('Z', 32, 1<<60+1)), highest + "a raise is not from 0 to"},
	{"closed with a bidder undecided", secondBestBy(branch(0, closed, closed)), highest + better},
	{"unknown step", secondBestBy(step('X'), closed), highest + "a node holds an unknown or misplaced step"},
	{"table", secondBestBy(step('K', 1), closed), highest + better},
	{"no such table", secondBestBy(step('K', 2)), highest + "a table's kind is not from 0 to 1"},
	{"twins that are none", secondBestBy(step('T', 0, 0)), highest + "a branch is left out"},
	{"lemma too long", secondBestBy(step('L', 4)), highest + "a lemma's size is not from 0 to 3"},
	{"too many contenders", secondBestBy(step('N', 7)), highest + "a number of contenders is not from 0 to 6"},
	{"too many groups", secondBestBy(step('D', 0, 0, 6)), highest + "a number of groups is not from 0 to 5"},
	{"no such row", secondBestBy(step('D', 0, 0, 1, 5)), highest + "a row is not from 0 to 4"},
	{"too many tails", secondBestBy(step('D', 0, 0, 3, 2, 3, 4, 1025)), highest + "a number of tails is not from"},
	{"tail of no group", secondBestBy(step('D', 0, 0, 3, 2, 3, 4, 1, 3)), highest + "a group is not from 0 to 2"},
	{"overflowing tail", secondBestBy(step('D', 0, 0, 3, 2, 3, 4, 1, 0, 1<<62+1)), highest + "a limit is not from"},
	{"overflowing shift", secondBestBy(step('Z', 1<<40, 0, 0), closed), highest + "a shift is not from 0 to"},

	{"over the supply", func(d *draft) { d.winners = []uint64{0, 0, 0} },
		feasible + "an allocation is over the supply"},
	{"other winners", func(d *draft) { d.winners = global }, feasible + `the proof has "g" win A + B with a bid of 14`},
	{"winner added", func(d *draft) { d.outcome.Winners = append(d.outcome.Winners, won(d.set.Bids[2], 0)) },
		feasible + `"g" is recorded as a winner`},
	{"winner left out", func(d *draft) {
		d.outcome.Winners, d.withouts = d.outcome.Winners[:1], nil
	}, feasible + `the proof has "b" win`},
	{"other name", func(d *draft) { d.outcome.Winners[0].Bidder = "z" }, feasible + `the proof has "a" win`},
	{"other package", func(d *draft) { d.outcome.Winners[0].Package = d.set.Bids[2].Package },
		feasible + `the proof has "a" win`},
	{"bid one over", func(d *draft) { d.outcome.Winners[1].Bid++ }, feasible + `the proof has "b" win`},
	{"value one over", func(d *draft) { d.outcome.Value++ }, feasible + "its value is 20, and 21 is recorded"},
	{"invalid bids", func(d *draft) { d.set.Bids[2].Amount = -1 }, "the bids are valid: bids[2].amount"},
	{"another auction's proof", func(d *draft) { d.set.Bids[2].Amount = 21 }, highest + better},

	{"Vickrey price one over", func(d *draft) { d.outcome.Winners[1].VickreyPrice++ },
		`the Vickrey price of "b" is 5: the proof's best allocation without its bids gives 4`},
	{"Vickrey price one under", func(d *draft) { d.outcome.Winners[0].VickreyPrice-- },
		`the Vickrey price of "a" is 3: `},
	{"Vickrey price at the bid", func(d *draft) { d.outcome.Winners[0].VickreyPrice, d.withouts[0] = 10, locals },
		`the Vickrey price of "a" is 10: the proof's best allocation without its bids gives 0`},
	{"second-best counterfactual", func(d *draft) { d.outcome.Winners[0].VickreyPrice, d.withouts[0] = 0, locals },
		`the Vickrey price of "a" is 0: ` + better},

	{"Vickrey price that forgets a floor", func(d *draft) {
		// Without its bid, a still wins A at its floor of 2, beside b. Counting that as 0 gives this price.
		d.set.Products[0].OpeningPrice, d.set.Rules.ReserveBids = 2, new(false)
		d.set.Floors = []auction.Holding{{Bidder: "a", Package: d.set.Bids[0].Package}}
		d.winnersTree = branch(0, exhaust(1, 3))
		d.outcome.Winners[0].VickreyPrice, d.withouts[0] = 0, locals
	}, `the Vickrey price of "a" is 0: the proof's best allocation without its bids gives 2`},

	{"price one under", func(d *draft) { d.charge(7, 6) }, inCore + better},
	{"price a sliver under", func(d *draft) { d.outcome.Winners[0].ExactPrice = big.NewRat(7<<60-1, 1<<60) },
		inCore + better},
	{"price over the bid", func(d *draft) { d.charge(4, 11) }, inCore + `the exact price of "b" is not from`},
	{"price under Vickrey's", func(d *draft) { d.charge(3, 10) }, inCore + `the exact price of "a" is not from`},
	{"endless denominator", func(d *draft) {
		sliver := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(big.NewInt(1), 1<<19))
		d.outcome.Winners[0].ExactPrice.Add(d.outcome.Winners[0].ExactPrice, sliver)
	}, inCore + "the prices' common denominator is longer"},
	{"price one over", func(d *draft) { d.charge(7, 8) }, least + "the duals show no need"},
	{"in the core but not least", func(d *draft) {
		// A dual of 4/3 would give the total, if the bids set no ceiling.
		d.charge(8, 8)
		d.denominator, d.totalMultiplier, d.rows = 3, -12, nil
		d.addRow(global, []uint64{1, 1}, 4, 0)
	}, least + "the duals show no need"},
	{"negative dual", func(d *draft) {
		d.charge(8, 8)
		d.denominator, d.totalMultiplier, d.rows = 10, -40, nil
		d.addRow(global, []uint64{1, 1}, 10, 0)
		d.addRow(nobody, []uint64{0, 0}, -1, 0)
	}, least + "a row's dual is negative"},
	{"row over the supply", func(d *draft) { d.rows[0].allocation = []uint64{0, 1, 0} },
		least + "an allocation is over the supply"},
	{"payer twice over", func(d *draft) { d.rows[0].payers[0] = 2 }, least + "a payer's flag is not from 0 to 1"},
	{"no denominator", func(d *draft) { d.denominator = 0 }, least + "the denominator is 0"},
	{"negative denominator", func(d *draft) { d.denominator = -1 }, least + "the denominator is negative"},

	{"least but not nearest", func(d *draft) { d.charge(6, 8) }, nearest + `the multipliers give "a" another price`},
	{"nearest by other weights", func(d *draft) {
		d.set.Weights, d.set.Products[0].OpeningPrice, d.set.Products[1].OpeningPrice = auction.OpeningWeights, 1, 2
	}, nearest + `the multipliers give "b" another price`},
	{"nearest to another reference", func(d *draft) {
		d.set.Rules.Reference = auction.ZeroReference
	}, nearest + `the multipliers give "a" another price`},
	{"multiplier on a slack row", func(d *draft) {
		d.charge(6, 8)
		d.rows[0].multiplier.SetInt64(2)
		d.addRow(global, []uint64{0, 1}, 0, 2)
	}, nearest + "row 2 has a multiplier"},
	{"total that the rules leave free", func(d *draft) {
		d.set.Rules.LeastRevenue, d.totalMultiplier = new(false), -4
		d.charge(8, 8)
		d.rows[0].multiplier.SetInt64(0)
	}, nearest + "the total has a multiplier"},
	{"negative multiplier", func(d *draft) {
		d.charge(4, 10)
		d.rows[0].multiplier.SetInt64(6)
		d.addRow(global, []uint64{1, 0}, 0, -6)
	}, nearest + "a row's multiplier is negative"},
	{"multiplier that wraps to the right one", func(d *draft) {
		d.rows[0].multiplier.SetBit(d.rows[0].multiplier, 64, 1)
	}, nearest + "the multipliers give"},
	{"overflowing multiplier", func(d *draft) { d.rows[0].multiplier.Lsh(big.NewInt(1), 1<<19) },
		nearest + "the length of a row's multiplier is not from"},

	{"rounded one over", func(d *draft) { d.outcome.Winners[0].Price++ },
		`the price of "a" is its exact price rounded up: it is recorded as 8`},
	{"not rounded to the price unit", func(d *draft) {
		d.set.Rules.PriceUnit = 2
	}, `the price of "a" is its exact price rounded up: it is recorded as 7`},
	{"rounded past the bid", func(d *draft) {
		d.set.Rules.PriceUnit, d.outcome.Winners[0].Price = 6, 12
	}, `the price of "a" is its exact price rounded up: it is recorded as 12`},
	{"rounded one under", func(d *draft) { d.outcome.Winners[1].Price-- },
		`the price of "b" is its exact price rounded up: it is recorded as 6`},
}

func wantRejected(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}

func TestForgeriesFail(t *testing.T) {
	if err := honest().verify(); err != nil {
		t.Fatal(err)
	}
	for _, f := range forgeries {
		t.Run(f.name, func(t *testing.T) {
			d := honest()
			f.forge(d)
			wantRejected(t, d.verify(), "it does not prove that in the sealed round "+f.want)
		})
	}
}

// Any prover may use these steps, whether or not the native engine would here.
func TestEachKindOfTreeCanProveTheWinners(t *testing.T) {
	for name, tree := range map[string][]byte{
		"lemma": slices.Concat(step('L', 1, 0, 0), step('M'), exhaust(1, 3),
			branch(0, step('S'), exhaust(1, 3))),
		"dead node":    slices.Concat(step('L', 2, 0, 0, 2, 0), step('D', 0, 0, 1, 2, 1, 0, 0), exhaust(0, 3)),
		"sparse table": step('D', 0, 0, 3, 2, 3, 4, 0),
		"contenders": slices.Concat(step('N', 3, 0, 0, 1, 0, 2, 1), exhaust(0, 3), step('F', 0, 0), step('F', 1, 0),
			step('F', 2, 1), closed),
	} {
		d := honest()
		d.winnersTree = tree
		if err := d.verify(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// Each outcome is true under one payment rule, and so is a forgery under the others.
func TestEachPaymentRuleHasItsOwnPrices(t *testing.T) {
	prices := map[auction.Payment]int64{auction.CorePayment: 7, auction.VickreyPayment: 4, auction.BidPayment: 10}
	for _, rule := range []auction.Payment{auction.VickreyPayment, auction.BidPayment} {
		for charged, price := range prices {
			d := honest()
			d.set.Rules.Payment = rule
			d.charge(price, price)
			if err := d.verify(); charged != rule {
				wantRejected(t, err, `the exact price of "a" is what the payment rule charges`)
			} else if err != nil {
				t.Errorf("%s: %v", rule, err)
			}
		}
	}
}

func TestAWinnerMustHaveAnExactPrice(t *testing.T) {
	d := honest()
	d.outcome.Winners[0].ExactPrice = nil
	wantRejected(t, d.verify(), feasible+`the proof has "a" win`)
}

func TestAStageIsProvedAlone(t *testing.T) {
	d := honest()
	written, stage := d.proof()[len(header):], claiming(d.set, d.outcome).Stages[0]
	if err := proof.VerifyStage(bytes.NewReader(written), stage); err != nil {
		t.Error(err)
	}
	wantRejected(t, proof.VerifyStage(bytes.NewReader(append(written, 0)), stage), "goes on past its end")
	d.charge(7, 6)
	wantRejected(t, proof.VerifyStage(bytes.NewReader(written), stage), inCore+better)
}

// In each case the later rules favour the other bidder.
func TestOnlyTheRightSideOfATieHasAProof(t *testing.T) {
	for name, c := range map[string]struct {
		points, random [2]int64
		finalClock     []auction.Holding
		winner         int
	}{
		"lost licences": {[2]int64{2, 1}, [2]int64{9, 1},
			[]auction.Holding{{Bidder: "b", Package: bid("b", "B", 0).Package}}, 1},
		"points":          {[2]int64{1, 2}, [2]int64{auction.MaxRandom, 1}, nil, 1},
		"random numbers":  {[2]int64{1, 1}, [2]int64{auction.MaxRandom - 1, auction.MaxRandom}, nil, 1},
		"canonical order": {[2]int64{1, 1}, [2]int64{5, 5}, nil, 0},
	} {
		t.Run(name, func(t *testing.T) {
			set := setOf(bid("a", "AC", 10), bid("b", "BC", 10))
			set.Products, set.FinalClock = append(set.Products, auction.Product{ID: "C", Supply: 1}), c.finalClock
			for g := range 2 {
				set.Products[g].Points, set.Bids[g].Random = c.points[g], c.random[g]
			}
			allocations := [][]uint64{{0, 1}, {1, 0}}
			for g := range 2 {
				d := &draft{
					set: set, outcome: auction.Outcome{Value: 10, Winners: []auction.Winner{won(set.Bids[g], 10)}},
					winners: allocations[g], winnersTree: exhaust(0, 2), withouts: [][]uint64{allocations[1-g]},
					tree: exhaust(0, 2), denominator: 1,
				}
				if err := d.verify(); g != c.winner {
					wantRejected(t, err, highest+better)
				} else if err != nil {
					t.Error(err)
				}
				// Nor can a tie be hidden by naming only one side's options as contenders.
				d.winnersTree = slices.Concat(step('N', 2, 0, d.winners[0], 1, d.winners[1]), exhaust(0, 2),
					exhaust(0, 2))
				wantRejected(t, d.verify(), highest+better)
			}
		})
	}
}

func TestAProofMustBeWholeAndAboutTheArchive(t *testing.T) {
	d := honest()
	whole, claims := d.proof(), claiming(d.set, d.outcome)
	for n := range whole {
		err := proof.Verify(bytes.NewReader(whole[:n]), claims)
		if n >= len(proof.Magic) {
			wantRejected(t, err, "the proof is cut off")
		} else if !errors.Is(err, proof.ErrNotProof) {
			t.Errorf("%d bytes: %v", n, err)
		}
	}
	for n := range len(whole) + 1 {
		failing := io.MultiReader(bytes.NewReader(whole[:n]), iotest.ErrReader(io.ErrClosedPipe))
		if err := proof.Verify(failing, claims); !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("a failed read after %d bytes: %v", n, err)
		}
	}
	wantRejected(t, proof.Verify(bytes.NewReader(append(whole, 0)), claims), "goes on past its end")
	wantRejected(t, proof.Verify(bytes.NewReader(header), proof.Claims{}), "the archive records no result")
	claims.Head[31]++
	wantRejected(t, proof.Verify(bytes.NewReader(whole), claims), "it is about the archive whose head is 0000")
}

// FuzzVerify wants no panic, and no proof at all of a false result.
func FuzzVerify(f *testing.F) {
	// claims holds the true result, and then each false one about the same bids.
	truth := honest()
	claims := []proof.Claims{claiming(truth.set, truth.outcome)}
	f.Add(truth.proof()[len(header):], uint8(0))
	found, _ := prove(f, truth.set, 1)
	for _, forgery := range forgeries {
		d := honest()
		forgery.forge(d)
		small := len(d.proof()) < 1000 && d.outcome.Winners[0].ExactPrice.Denom().IsInt64()
		if small && d.outcome.Digest() != truth.outcome.Digest() && reflect.DeepEqual(d.set, truth.set) {
			f.Add(d.proof()[len(header):], uint8(len(claims)))
			f.Add(found[len(header):], uint8(len(claims)))
			claims = append(claims, claiming(d.set, d.outcome))
		}
	}
	f.Fuzz(func(t *testing.T, stage []byte, which uint8) {
		i := int(which) % len(claims)
		if err := proof.Verify(bytes.NewReader(slices.Concat(header, stage)), claims[i]); err == nil && i > 0 {
			t.Errorf("it proves a false result: %+v", claims[i].Stages[0].Outcome)
		}
	})
}
