package highs

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/mip"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// program is the binary program (1) to (4), with the rows added to it so far
// and its best known solution.
type program struct {
	problem *wdp.Problem
	solver  *solver
	threads int

	model mip.Model
	// groups has one entry per bidder, then one per helper variable.
	groups []group
	// options holds the option that each bidder's variable stands for.
	options []int
	// point satisfies the model. It is nil until a solution is known.
	point []int64
}

// group is a run of variables of which at most one is positive.
type group struct {
	from, to int
	// optional says that all of them may be 0.
	optional bool
}

// newProgram has a variable for each option but the empty package. A bidder
// that may win nothing gets one only for the options that are worth having.
func newProgram(problem *wdp.Problem, solver *solver, threads int, worthHaving func(bidder int, o wdp.Option) bool) *program {
	p := &program{problem: problem, solver: solver, threads: threads}
	demand := make([][]mip.Term, len(problem.Supply))
	for bidder, options := range problem.Bidders {
		g := group{from: len(p.options), optional: len(options[len(options)-1].Lots) == 0}
		if g.optional {
			options = options[:len(options)-1]
		}
		var choice []mip.Term
		for k, option := range options {
			if g.optional && !worthHaving(bidder, option) {
				continue
			}
			variable := len(p.options)
			p.options = append(p.options, k)
			p.model.Variables = append(p.model.Variables, mip.Variable{Name: fmt.Sprint("x", variable), Upper: 1})
			choice = append(choice, mip.Term{Variable: variable, Coefficient: 1})
			for _, lot := range option.Lots {
				demand[lot.Product] = append(demand[lot.Product], mip.Term{Variable: variable, Coefficient: int64(lot.Quantity)})
			}
		}
		g.to = len(p.options)
		p.groups = append(p.groups, g)
		if len(choice) > 1 || !g.optional {
			p.addRow(mip.Row{Terms: choice, Bound: 1, Exact: !g.optional})
		}
	}
	for product, terms := range demand {
		p.addRow(mip.Row{Terms: terms, Bound: int64(problem.Supply[product])})
	}
	if nothing := make([]int64, len(p.options)); p.model.Check(nothing) == nil {
		p.point = nothing
	}
	return p
}

// addRow leaves out a row with no terms, which the callers know to hold.
func (p *program) addRow(row mip.Row) {
	if len(row.Terms) > 0 {
		row.Name = fmt.Sprint("r", len(p.model.Rows))
		p.model.Rows = append(p.model.Rows, row)
	}
}

// addHelper adds a variable from 0 to upper, with its value at the point.
func (p *program) addHelper(upper, value int64) (variable int) {
	variable = len(p.model.Variables)
	p.model.Variables = append(p.model.Variables, mip.Variable{Name: fmt.Sprint("z", variable), Upper: upper})
	p.groups = append(p.groups, group{variable, variable + 1, true})
	p.point = append(p.point, value)
	return variable
}

func (p *program) clone() *program {
	c := *p
	c.model.Variables, c.model.Rows = slices.Clone(p.model.Variables), slices.Clone(p.model.Rows)
	c.groups, c.point = slices.Clone(p.groups), slices.Clone(p.point)
	return &c
}

func (p *program) bidders() []group { return p.groups[:len(p.problem.Bidders)] }

// startFrom takes a feasible allocation as the point, less the options that have no variable.
func (p *program) startFrom(a wdp.Allocation) {
	p.point = make([]int64, len(p.options))
	for bidder, g := range p.bidders() {
		if i := slices.Index(p.options[g.from:g.to], a[bidder]); i >= 0 {
			p.point[g.from+i] = 1
		}
	}
}

// allocation reads the point, and checks it against the problem itself.
func (p *program) allocation() (wdp.Allocation, error) {
	a := make(wdp.Allocation, len(p.problem.Bidders))
	for bidder, g := range p.bidders() {
		a[bidder] = len(p.problem.Bidders[bidder]) - 1
		if i := slices.Index(p.point[g.from:g.to], 1); i >= 0 {
			a[bidder] = p.options[g.from+i]
		}
	}
	return a, p.problem.Check(a)
}

// linear holds a coefficient per variable. It may stop short of helpers added
// after it was made, and is never changed.
type linear []*big.Int

// score returns the sum of a measure of the options won. The measure of the empty package is 0.
func (p *program) score(measure func(bidder int, o wdp.Option) *big.Int) linear {
	f := make(linear, len(p.options))
	for bidder, g := range p.bidders() {
		for i := g.from; i < g.to; i++ {
			f[i] = measure(bidder, p.problem.Bidders[bidder][p.options[i]])
		}
	}
	return f
}

func (f linear) at(point []int64) *big.Int {
	var sum, term big.Int
	for i, c := range f {
		if point[i] != 0 {
			sum.Add(&sum, term.Mul(c, big.NewInt(point[i])))
		}
	}
	return &sum
}

// each applies a function to every coefficient.
func (f linear) each(change func(*big.Int) *big.Int) linear {
	changed := make(linear, len(f))
	for i, c := range f {
		changed[i] = change(c)
	}
	return changed
}

// with returns f plus a multiple of a later variable.
func (f linear) with(variable int, coefficient *big.Int) linear {
	return slices.Concat(f, slices.Repeat(linear{new(big.Int)}, variable-len(f)), linear{coefficient})
}

// lowestTerms divides out the coefficients' common factor.
func (f linear) lowestTerms() (reduced linear, factor *big.Int) {
	factor = new(big.Int)
	for _, c := range f {
		factor.GCD(nil, nil, factor, c)
	}
	if factor.Sign() == 0 {
		factor.SetInt64(1)
	}
	return f.each(func(c *big.Int) *big.Int { return new(big.Int).Quo(c, factor) }), factor
}

// bits is the length of the longest coefficient.
func (f linear) bits() (longest int) {
	for _, c := range f {
		longest = max(longest, c.BitLen())
	}
	return longest
}

// terms needs coefficients that fit an int64.
func (f linear) terms() (terms []mip.Term) {
	for i, c := range f {
		if c.Sign() != 0 {
			terms = append(terms, mip.Term{Variable: i, Coefficient: c.Int64()})
		}
	}
	return terms
}

// extent bounds f, heeding the groups but not the supply.
func (p *program) extent(f linear) (least, most *big.Int) {
	least, most = new(big.Int), new(big.Int)
	for _, g := range p.groups {
		if g.to > len(f) {
			break
		}
		var values []*big.Int
		if g.optional {
			values = append(values, new(big.Int))
		}
		for i := g.from; i < g.to; i++ {
			values = append(values, new(big.Int).Mul(f[i], big.NewInt(p.model.Variables[i].Upper)))
		}
		least.Add(least, slices.MinFunc(values, (*big.Int).Cmp))
		most.Add(most, slices.MaxFunc(values, (*big.Int).Cmp))
	}
	return least, most
}
