package exact

import (
	"context"
	"errors"
	"math/big"
	"slices"
)

// kind tells the three kinds of constraint apart.
type kind int8

const (
	none    kind = iota
	floor        // x[index] ≥ 0
	ceiling      // x[index] ≤ room[index]
	revenue      // rows[index]
)

type constraint struct {
	kind  kind
	index int
}

// activeSet is the state of the method: linearly independent constraints that
// hold with equality.
type activeSet struct {
	// held is, for each winner, the bound that holds it, or none if it is free.
	held []kind
	// tight lists the active rows.
	tight []int
	// gram inverts A·W·Aᵀ, for the tight rows A and the free winners' weights W.
	gram inverse
	// entering is the violated constraint being taken in, if any.
	entering constraint

	// The optimum on the active set is finite + M·infinite + t·push, where t is
	// the entering constraint's multiplier.
	finite, infinite, push component
}

// component is one term of the optimum on the active set, times gram.det.
type component struct {
	// multipliers are those of the tight rows.
	multipliers []big.Int
	// wanted is where each winner would be without its bounds. For a free
	// winner that is x.
	wanted []big.Int

	shortfall []big.Int // scratch
}

// start sets the optimum without rows: each x is 0, unless only its target matters.
func (c *Core) start() {
	c.held = slices.Repeat([]kind{floor}, len(c.room))
	for j := range c.held {
		if !c.leastTotal && c.targets[j].Sign() > 0 {
			c.held[j] = none
		}
	}
	c.gram.det.SetInt64(1)
	c.evaluate()
}

// optimise takes in violated constraints until there is none.
func (c *Core) optimise(ctx context.Context) error {
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		if c.entering.kind == none {
			if c.entering = c.mostViolated(); c.entering.kind == none {
				return nil
			}
		}
		switch first := c.firstToVanish(); first {
		case constraint{}:
			return errors.New("no prices within the bids satisfy every coalition")
		case c.entering:
			c.takeIn()
		default:
			c.release(first)
			c.evaluate()
		}
	}
}

// evaluate computes the finite and infinite components.
func (c *Core) evaluate() {
	c.finite.wanted = zeros(c.finite.wanted, len(c.room))
	c.settle(&c.finite)
	c.infinite.wanted = zeros(c.infinite.wanted, len(c.room))
	for j := 0; c.leastTotal && j < len(c.weights); j++ {
		c.infinite.wanted[j].SetInt64(-1)
	}
	c.settle(&c.infinite)
}

// settle turns a force on each winner, given in part.wanted, into the
// component in which the tight rows still hold with equality.
func (c *Core) settle(part *component) {
	force := part.wanted
	var term big.Int
	part.shortfall = zeros(part.shortfall, len(c.tight))
	for i, r := range c.tight {
		shortfall := &part.shortfall[i]
		if part == &c.finite {
			c.owed(shortfall, r)
			for _, j := range c.rows[r].payers {
				if c.held[j] == none {
					shortfall.Sub(shortfall, &c.targets[j])
				}
			}
			continue
		}
		for _, j := range c.rows[r].payers {
			if c.held[j] == none && force[j].Sign() != 0 {
				shortfall.Sub(shortfall, term.Mul(&force[j], &c.weights[j]))
			}
		}
	}
	part.multipliers = c.gram.times(part.multipliers, part.shortfall)
	for j := range force {
		force[j].Set(term.Mul(&force[j], &c.gram.det))
	}
	for i, r := range c.tight {
		if multiplier := &part.multipliers[i]; multiplier.Sign() != 0 {
			for _, j := range c.rows[r].payers {
				force[j].Add(&force[j], multiplier)
			}
		}
	}
	for j := range force {
		part.wanted[j].Set(term.Mul(&force[j], &c.weights[j]))
		if part == &c.finite && c.targets[j].Sign() != 0 {
			part.wanted[j].Add(&part.wanted[j], term.Mul(&c.targets[j], &c.gram.det))
		}
	}
}

// owed sets z to what row r asks of its free payers.
func (c *Core) owed(z *big.Int, r int) *big.Int {
	z.Set(c.rows[r].amount)
	for _, j := range c.rows[r].payers {
		if c.held[j] == ceiling {
			z.Sub(z, &c.room[j])
		}
	}
	return z
}

// strain sets z to one component of how hard a constraint is pressed: its
// multiplier if it is active, and its violation if not, up to a positive factor.
func (c *Core) strain(z *big.Int, con constraint, part *component) *big.Int {
	switch con.kind {
	case floor:
		return z.Neg(&part.wanted[con.index])
	case ceiling:
		if part != &c.finite {
			return z.Set(&part.wanted[con.index])
		}
		return z.Sub(&part.wanted[con.index], z.Mul(&c.room[con.index], &c.gram.det))
	}
	if i := slices.Index(c.tight, con.index); i >= 0 {
		return z.Set(&part.multipliers[i])
	}
	z.SetInt64(0)
	if part == &c.finite {
		z.Mul(c.owed(z, con.index), &c.gram.det)
	}
	for _, j := range c.rows[con.index].payers {
		if c.held[j] == none {
			z.Sub(z, &part.wanted[j])
		}
	}
	return z
}

// mostViolated returns no constraint at the optimum. Between two entries x
// has no infinite component, as it only ever moves by finite steps.
func (c *Core) mostViolated() (worst constraint) {
	var most, violation big.Int
	consider := func(con constraint) {
		if c.strain(&violation, con, &c.finite).Cmp(&most) > 0 {
			worst = con
			most.Set(&violation)
		}
	}
	for j, bound := range c.held {
		if bound == none {
			consider(constraint{floor, j})
			consider(constraint{ceiling, j})
		}
	}
	for r := range c.rows {
		if !slices.Contains(c.tight, r) {
			consider(constraint{revenue, r})
		}
	}
	return worst
}

// active lists the active constraints.
func (c *Core) active() []constraint {
	list := make([]constraint, 0, len(c.held))
	for j, bound := range c.held {
		if bound != none {
			list = append(list, constraint{bound, j})
		}
	}
	for _, r := range c.tight {
		list = append(list, constraint{revenue, r})
	}
	return list
}

// firstToVanish raises the entering constraint's multiplier, and returns the
// constraint whose strain reaches zero first: the entering one, which is then
// satisfied, or an active one, which is then no longer needed.
func (c *Core) firstToVanish() (first constraint) {
	c.push.wanted = zeros(c.push.wanted, len(c.room))
	switch force, i := c.push.wanted, c.entering.index; c.entering.kind {
	case floor:
		force[i].SetInt64(1)
	case ceiling:
		force[i].SetInt64(-1)
	default:
		for _, j := range c.rows[i].payers {
			force[j].SetInt64(1)
		}
	}
	c.settle(&c.push)

	var rate, firstRate, strain, left, right big.Int
	// order compares the times at which two strains vanish. Rates are negative.
	order := func(con constraint, part *component) int {
		left.Mul(c.strain(&strain, first, part), &rate)
		right.Mul(c.strain(&strain, con, part), &firstRate)
		return left.Cmp(&right)
	}
	for _, con := range slices.Insert(c.active(), 0, c.entering) {
		if c.strain(&rate, con, &c.push).Sign() >= 0 {
			continue
		}
		if first.kind != none {
			sooner := order(con, &c.infinite)
			if sooner == 0 {
				sooner = order(con, &c.finite)
			}
			if sooner >= 0 {
				continue
			}
		}
		first = con
		firstRate.Set(&rate)
	}
	return first
}

// takeIn makes the entering constraint active. It moves the components along push
// until that constraint holds, which is far less work than evaluating them afresh.
func (c *Core) takeIn() {
	con, parts := c.entering, []*component{&c.finite, &c.infinite}
	var rate, divisor, product, term big.Int
	c.strain(&rate, con, &c.push)
	strains := []*big.Int{c.strain(new(big.Int), con, parts[0]), c.strain(new(big.Int), con, parts[1])}
	divisor.Mul(&c.gram.det, &rate)
	c.activate(con)
	c.entering = constraint{}

	keep := new(big.Int).Mul(&rate, &c.gram.det)
	for i, part := range parts {
		along := new(big.Int).Mul(strains[i], &c.gram.det)
		advance := func(terms, push []big.Int) {
			for k := range terms {
				product.Sub(product.Mul(&terms[k], keep), term.Mul(&push[k], along))
				terms[k].QuoRem(&product, &divisor, &term)
			}
		}
		advance(part.wanted, c.push.wanted)
		advance(part.multipliers, c.push.multipliers)
		var multiplier big.Int
		multiplier.Quo(multiplier.Neg(along), &rate)
		// A held winner's wanted leaves out the force of its own bound.
		switch j := con.index; con.kind {
		case floor:
			part.wanted[j].Sub(&part.wanted[j], term.Mul(&multiplier, &c.weights[j]))
		case ceiling:
			part.wanted[j].Add(&part.wanted[j], term.Mul(&multiplier, &c.weights[j]))
		default:
			part.multipliers = append(part.multipliers, multiplier)
		}
	}
}

func (c *Core) activate(con constraint) {
	if con.kind != revenue {
		c.gram.add(new(big.Int).Neg(&c.weights[con.index]), c.column(con.index))
		c.held[con.index] = con.kind
		return
	}
	shared := make([]big.Int, len(c.room))
	for _, j := range c.rows[con.index].payers {
		if c.held[j] == none {
			shared[j].Set(&c.weights[j])
		}
	}
	border := make([]big.Int, len(c.tight))
	for i, r := range c.tight {
		sumOver(&border[i], shared, c.rows[r].payers)
	}
	c.gram.grow(border, sum(shared))
	c.tight = append(c.tight, con.index)
}

func (c *Core) release(con constraint) {
	if con.kind != revenue {
		c.gram.add(&c.weights[con.index], c.column(con.index))
		c.held[con.index] = none
		return
	}
	i := slices.Index(c.tight, con.index)
	c.gram.shrink(i)
	c.tight = slices.Delete(c.tight, i, i+1)
}

// column has a 1 for each tight row in which winner j pays.
func (c *Core) column(j int) []big.Int {
	column := make([]big.Int, len(c.tight))
	for i, r := range c.tight {
		if _, pays := slices.BinarySearch(c.rows[r].payers, j); pays {
			column[i].SetInt64(1)
		}
	}
	return column
}
