package table

import (
	"context"
	"fmt"
	"maps"
	"slices"
)

// gather finds the page for each kind, first by the flags and then in FILE's book.
func (r *Reader) gather(ctx context.Context, own *book, tables map[string]string) (map[*kind]page, error) {
	pages := map[*kind]page{}
	for _, k := range auctionKinds {
		if path := tables[k.name]; path != "" {
			b, err := r.open(ctx, path)
			if err != nil {
				return nil, err
			}
			if pages[k], err = r.pick(b, k); err != nil {
				return nil, err
			}
		}
	}
	if own != nil {
		if err := r.gatherOwn(own, pages); err != nil {
			return nil, err
		}
	}
	_, sealed := pages[bidsKind]
	_, whole := pages[clockKind]
	for _, k := range []*kind{pricesKind, clockKind, supplementaryKind, assignmentKind} {
		switch p, found := pages[k]; {
		case found && sealed:
			return nil, fmt.Errorf("%s is a sealed set of bids, which takes no table of %s (%s): for a whole auction, give the products as FILE and the clock bids with --clock",
				pages[bidsKind].name, k.name, p.name)
		case found && !whole && r.file.Clock == nil:
			return nil, fmt.Errorf("%s is part of a whole auction, which needs clock bids: give them with --clock", p.name)
		}
	}
	return pages, nil
}

// gatherOwn takes the sheets that are named for a kind. If the bids are not
// among them or the flags, FILE is a table of bids, and otherwise one of products.
func (r *Reader) gatherOwn(own *book, pages map[*kind]page) error {
	has := func(k *kind) bool { _, found := pages[k]; return found }
	whole := has(clockKind) || !has(bidsKind) && len(own.titled(clockKind)) > 0
	var wanted []*kind
	for _, k := range auctionKinds {
		titled := own.titled(k)
		switch {
		case has(k) || len(titled) == 0:
		case k == bidsKind && has(clockKind):
		case !whole && slices.Contains([]*kind{pricesKind, clockKind, supplementaryKind, assignmentKind}, k):
		default:
			wanted = append(wanted, k)
		}
	}
	need := bidsKind
	if whole || has(bidsKind) {
		need = productsKind
	}
	if !has(need) && !slices.Contains(wanted, need) {
		wanted = append(wanted, need)
	}
	for _, k := range wanted {
		p, err := r.pick(own, k)
		if err != nil {
			return err
		}
		pages[k] = p
	}
	used := slices.Collect(maps.Values(pages))
	unused := slices.DeleteFunc(slices.Clone(own.pages), func(p page) bool {
		return slices.ContainsFunc(used, func(u page) bool { return u.name == p.name })
	})
	if len(unused) > 0 && own.chosen {
		return fmt.Errorf("%s: the flags give both the products and the bids, so nothing is left for FILE to give", own.name)
	} else if len(unused) > 0 {
		r.notef("%s: left out %s %s", own.name, plural(len(unused), "table"), quoteAll(sheetNames(unused)))
	}
	return nil
}
