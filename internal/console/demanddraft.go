package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// demandDraft is a bid in the clock format as the bidder is editing it. It lives in the page:
// the products on screen have fields, and one hidden field has the changes to all the others.
type demandDraft struct {
	*form
	// changed has the steps of each product that the bidder does not simply keep, by its
	// index. The bid keeps every other product, so none is dropped for being off screen.
	changed map[int][]step
	notes   []notice
	// asked is why an upload was not read.
	asked *question
}

// step is one row as it was typed, so that a typing error can be shown in place.
type step struct {
	Quantity string `json:"q"`
	// Price is empty for the clock price.
	Price        string `json:"p,omitempty"`
	AllOrNothing bool   `json:"a,omitempty"`
}

// readDemandDraft returns the bid in the form, or the one to start from if the form has none yet.
func readDemandDraft(f *form) (*demandDraft, error) {
	if f.Position == nil || f.Position.OpenRound == nil || f.Position.OpenRound.Round != f.Status.Number ||
		f.text("form") != f.FormID("demands") {
		return nil, invalid("this form is for a round that has closed or been set aside: look at the page again")
	}
	d := &demandDraft{form: f}
	if f.text("changed") == "" {
		d.start()
		return d, nil
	}
	if json.Unmarshal([]byte(f.text("changed")), &d.changed) != nil || d.changed == nil {
		return nil, errMalformed
	}
	for i := range indexes(f.fields["shown"]) {
		quantities, prices := f.fields[fmt.Sprint("quantity-", i)], f.fields[fmt.Sprint("price-", i)]
		steps := make([]step, len(quantities))
		for k := range steps {
			steps[k].Quantity = strings.TrimSpace(quantities[k])
			steps[k].AllOrNothing = k == 0 && f.text(fmt.Sprint("whole-", i)) != ""
			if k < len(prices) {
				steps[k].Price = strings.TrimSpace(prices[k])
			}
		}
		d.changed[i] = steps
	}
	for i, steps := range d.changed {
		if i < 0 || i >= len(f.Setup.Products) || len(steps) == 0 || len(steps) > f.rules.Steps {
			return nil, errMalformed
		}
	}
	d.forgetKept()
	return d, nil
}

func (d *demandDraft) heldOf(product int) int { return d.held().Quantity(d.Setup.Products[product].ID) }

// stepsOf returns a product's steps. One that keeps its posted demand has a single step.
func (d *demandDraft) stepsOf(product int) []step {
	if steps, changed := d.changed[product]; changed {
		return steps
	}
	return []step{{Quantity: strconv.Itoa(d.heldOf(product))}}
}

// forgetKept takes the products that are kept out of the changed ones. An empty
// quantity counts as 0 only where the bidder holds none.
func (d *demandDraft) forgetKept() {
	maps.DeleteFunc(d.changed, func(i int, steps []step) bool {
		held := d.heldOf(i)
		return len(steps) == 1 && (steps[0] == step{Quantity: strconv.Itoa(held)} || held == 0 && steps[0] == step{})
	})
}

// start sets the draft to the stored bid, or else to keeping all that the bidder holds.
func (d *demandDraft) start() {
	d.changed = map[int][]step{}
	if stored := d.Position.OpenRound; stored.HasBid {
		d.setBid(stored.Demands, stored.Changes)
	}
}

// setBid sets the draft to rows that the rules accept. It keeps a product that has no row,
// unless the changes say that the missing row drops it.
func (d *demandDraft) setBid(rows []auction.DemandRow, changes []auction.Change) {
	rows = slices.Clone(rows)
	for _, c := range changes {
		if c.NoRow {
			rows = append(rows, auction.DemandRow{Product: c.Product, Price: &c.Price})
		}
	}
	priceOf := func(row auction.DemandRow) auction.Money {
		if row.Price == nil {
			return d.Status.Prices[row.Product]
		}
		return *row.Price
	}
	slices.SortStableFunc(rows, func(a, b auction.DemandRow) int { return cmp.Compare(priceOf(a), priceOf(b)) })
	index := map[string]int{}
	for i, p := range d.Setup.Products {
		index[p.ID] = i
	}
	d.changed = map[int][]step{}
	for _, row := range rows {
		s := step{Quantity: strconv.Itoa(row.Quantity), AllOrNothing: row.AllOrNothing}
		if priceOf(row) != d.Status.Prices[row.Product] {
			s.Price = d.money(*row.Price)
		}
		d.changed[index[row.Product]] = append(d.changed[index[row.Product]], s)
	}
	d.forgetKept()
}

func (d *demandDraft) note(kind, format string, args ...any) {
	d.notes = append(d.notes, notice{kind, fmt.Sprintf(format, args...)})
}

// edit carries out a button's request. One that cannot be met leaves the draft as it was.
func (d *demandDraft) edit(request string) error {
	var verb string
	product := -1
	_, _ = fmt.Sscan(request, &verb, &product) // Most requests name no product.
	steps := d.changed[product]
	switch {
	case verb == "add" && len(steps) > 0 && len(steps) < d.rules.Steps:
		steps[0].AllOrNothing = false
		// The new step goes one licence further than the last.
		last, _ := strconv.Atoi(steps[len(steps)-1].Quantity)
		next := min(max(last+cmp.Compare(last, d.heldOf(product)), 0), d.Setup.Products[product].Supply)
		d.changed[product] = append(steps, step{Quantity: strconv.Itoa(next)})
	case verb == "remove" && len(steps) > 1:
		d.changed[product] = steps[:len(steps)-1]
		d.forgetKept()
	case verb == "keep":
		delete(d.changed, product)
	case verb == "reset":
		d.start()
	case verb == "upload":
		return d.upload()
	case verb == "suggest" && d.Player() != nil:
		return d.suggest()
	}
	return nil
}

func (d *demandDraft) suggest() error {
	rows, err := d.Player().Demands(d.ctx, d.client, d.robotView())
	if err != nil {
		return err
	}
	run, err := d.dryRun(rows)
	d.setBid(rows, run.Changes)
	return err
}

func (d *demandDraft) bid(rows []auction.DemandRow) auction.DemandBid {
	return auction.DemandBid{Round: d.Status.Number, Demands: append([]auction.DemandRow{}, rows...)}
}

func (d *demandDraft) dryRun(rows []auction.DemandRow) (auction.DemandDryRun, error) {
	return d.client.DryRunDemands(d.ctx, d.bid(rows))
}

// rows returns the bid's rows, in the order of the products. A product with a field that
// cannot be read is left out, and has the cause in faults.
func (d *demandDraft) rows() (rows []auction.DemandRow, faults map[string]string) {
	faults = map[string]string{}
	for i, p := range d.Setup.Products {
		if _, changed := d.changed[i]; !changed && d.heldOf(i) == 0 {
			continue
		}
		if own, err := d.rowsOf(i); err != nil {
			faults[p.ID] = err.Error()
		} else {
			rows = append(rows, own...)
		}
	}
	return rows, faults
}

func (d *demandDraft) rowsOf(product int) (rows []auction.DemandRow, err error) {
	p := d.Setup.Products[product]
	for _, s := range d.stepsOf(product) {
		row := auction.DemandRow{Product: p.ID, AllOrNothing: s.AllOrNothing}
		if row.Quantity, err = strconv.Atoi(s.Quantity); err != nil || row.Quantity < 0 || row.Quantity > p.Supply {
			return nil, fmt.Errorf("give a quantity from 0 to the supply of %s", display.Number(p.Supply))
		}
		if s.Price != "" {
			price, err := d.amount(s.Price)
			if err != nil {
				return nil, fmt.Errorf("the price: %w", err)
			}
			row.Price = &price
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// readableRows returns the bid's rows, if every field can be read.
func (d *demandDraft) readableRows() ([]auction.DemandRow, error) {
	rows, faults := d.rows()
	for _, p := range d.Setup.Products {
		if fault, found := faults[p.ID]; found {
			return nil, invalid("product %s: %s", p.ID, fault)
		}
	}
	return rows, nil
}
