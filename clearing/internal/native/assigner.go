package native

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"sync"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// An assigner gives counted packages to the twins who score most for them together.
type assigner struct {
	*merged
	objective objective
	// assigned has the answers so far, since a search offers the same counts often.
	mutex    sync.Mutex
	assigned map[string][]int32
	// err is set if a search for an assignment did not finish.
	err error
}

// assign returns each original bidder's option. It is the best choice within the
// counts, unless it sets err.
func (d *assigner) assign(ctx context.Context, counts wdp.Allocation) []int32 {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	key := fmt.Sprint(counts)
	if choice, found := d.assigned[key]; found {
		return choice
	}
	choice := slices.Clone(d.original.empty)
	for i, g := range d.alone {
		choice[g] = d.original.first[g] + int32(counts[i])
	}
	counts = counts[len(d.alone):]
	for _, class := range d.classes {
		packages := len(d.packages(class))
		d.assignClass(ctx, class, counts[:packages], choice)
		counts = counts[packages:]
	}
	d.assigned[key] = choice
	return choice
}

// assignClass makes each package a product, with its count as the supply. That is
// a transportation problem, whose relaxation needs no branching.
func (d *assigner) assignClass(ctx context.Context, class []int32, counts []int, choice []int32) {
	var (
		p       wdp.Problem
		options []wdp.Option
		// indices are the options' places among a twin's own.
		indices []int32
	)
	for k, count := range counts {
		if count > 0 {
			lots := []wdp.Lot{{Product: int32(len(p.Supply)), Quantity: 1}}
			p.Supply, options, indices = append(p.Supply, count), append(options, wdp.Option{Lots: lots}), append(indices, int32(k))
		}
	}
	if len(options) == 0 {
		return
	}
	options, indices = append(options, wdp.Option{}), append(indices, int32(len(counts)))
	p.Bidders = slices.Repeat([][]wdp.Option{options}, len(class))
	own := func(j, k int) int32 { return d.original.first[class[j]] + indices[k] }
	score := func(z *big.Int, id int32) *big.Int {
		return d.objective.score(z, own(int(id)/len(options), int(id)%len(options)))
	}
	e := newEngine(&p, 1)
	e.coarse = false
	best, err := e.maximise(ctx, nil, objective{score: score, unit: d.objective.unit})
	if err != nil {
		d.err = err
		return
	}
	for j, k := range best[0] {
		choice[class[j]] = own(j, k)
	}
}
