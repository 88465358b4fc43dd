package table

import (
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
)

// roundKinds are the tables that only an auction with rounds has.
var roundKinds = []*kind{pricesKind, clockKind, supplementaryKind, assignmentKind}

// gather finds the pages for each kind, first by the flags and then in FILE's book.
func (r *Reader) gather(ctx context.Context, own *book, paths map[string][]string) (map[*kind][]page, error) {
	pages, demands := map[*kind][]page{}, hasDemands(r.file.Setup)
	if demands {
		// The clock format has no sealed bids, so a table of bids can only be that of its rounds.
		if bids := paths[bidsKind.name]; len(bids) > 0 {
			paths = maps.Clone(paths)
			paths[clockKind.name], paths[bidsKind.name] = slices.Concat(paths[clockKind.name], bids), nil
		}
		for i := 0; own != nil && i < len(own.pages); i++ {
			if kindNamed(own.pages[i].Name) == bidsKind {
				own.pages[i].Name = demandsKind.name
			}
		}
	}
	for _, k := range auctionKinds {
		picked, err := r.pickAll(ctx, paths[k.name], k)
		if err != nil {
			return nil, err
		}
		pages[k] = picked
	}
	if own != nil {
		if err := r.checkOtherFiles(ctx, own); err != nil {
			return nil, err
		}
		if err := r.gatherOwn(own, pages); err != nil {
			return nil, err
		}
	}
	sealed, whole := len(pages[bidsKind]) > 0, len(pages[clockKind]) > 0 || r.file.Clock != nil
	if sealed && demands {
		return nil, fmt.Errorf("%s: the clock format takes several tables: give the products as FILE, "+
			"and the demands with --clock", pages[bidsKind][0].name)
	}
	givenWinners := len(pages[winnersKind]) > 0 || len(r.file.Winners) > 0
	for _, k := range roundKinds {
		switch found := len(pages[k]) > 0; {
		case found && sealed:
			return nil, fmt.Errorf("%s is a sealed set of bids, which takes no table of %s (%s): "+
				"for a whole auction, give the products as FILE and the clock bids with --clock",
				pages[bidsKind][0].name, k.name, pages[k][0].name)
		case found && !whole && (k != assignmentKind || !givenWinners):
			return nil, fmt.Errorf("%s is part of a whole auction, which needs clock bids: give them with --clock",
				pages[k][0].name)
		}
	}
	return pages, nil
}

// pickAll returns the pages of a kind in the books at some paths.
func (r *Reader) pickAll(ctx context.Context, paths []string, k *kind) ([]page, error) {
	var pages []page
	for _, path := range paths {
		b, err := r.open(ctx, path)
		if err != nil {
			return nil, err
		}
		picked, err := r.pick(b, k)
		if err != nil {
			return nil, err
		}
		if slices.Contains(pageNames(pages), picked[0].name) {
			return nil, fmt.Errorf("%s is given twice as the table of %s", picked[0].name, k.name)
		}
		pages = append(pages, picked...)
	}
	return pages, nil
}

// gatherOwn takes the sheets that are named for a kind. If the bids are not
// among them or the flags, FILE is a table of bids, and otherwise one of products.
func (r *Reader) gatherOwn(own *book, pages map[*kind][]page) (err error) {
	has := func(k *kind) bool { return len(pages[k]) > 0 }
	titled := func(k *kind) bool { return len(own.titled(k)) > 0 }
	whole := has(clockKind) || !has(bidsKind) && titled(clockKind)
	// Beside any other bids, a sheet of winners is a result.
	stage := has(winnersKind) ||
		!whole && !has(bidsKind) && !titled(bidsKind) && titled(winnersKind) && titled(productsKind)
	var wanted []*kind
	for _, k := range auctionKinds {
		switch {
		case has(k) || !titled(k):
		case k == bidsKind && has(clockKind), k == winnersKind && !stage:
		case !whole && slices.Contains(roundKinds, k) && (k != assignmentKind || !stage):
		default:
			wanted = append(wanted, k)
		}
	}
	need := bidsKind
	if whole || stage || has(bidsKind) {
		need = productsKind
	}
	if !has(need) && !slices.Contains(wanted, need) {
		wanted = append(wanted, need)
	}
	for _, k := range wanted {
		if pages[k], err = r.pick(own, k); err != nil {
			return err
		}
	}
	unused := slices.DeleteFunc(slices.Clone(own.pages), func(p page) bool { return r.used[p.name] })
	if len(unused) > 0 && own.chosen {
		return fmt.Errorf("%s: the flags give both the products and the bids, so nothing is left for FILE to give",
			own.name)
	} else if len(unused) > 0 {
		r.notef("%s: left out %s %s", own.name, plural(len(unused), "table"), quoteAll(sheetNames(unused)))
	}
	return nil
}

// titled returns the pages that are named for a kind.
func (b *book) titled(k *kind) []page {
	var pages []page
	for _, p := range b.pages {
		if !b.chosen && slices.Contains(k.titles, key(p.Name)) {
			pages = append(pages, p)
		}
	}
	return pages
}

func (p page) isTitled() bool { return kindNamed(p.Name) != nil }

// pick returns the page for a kind: the one named for it, or else the only visible
// one that has its headings. With AllSheets it returns all of these.
func (r *Reader) pick(b *book, k *kind) ([]page, error) {
	fitting := b.titled(k)
	if b.chosen {
		fitting = b.pages
	} else if len(fitting) == 0 || r.AllSheets && k.holdsBids() {
		for _, p := range b.pages {
			if _, err := r.findHeader(k, p); err == nil && !p.isTitled() && !p.Hidden && !r.used[p.name] {
				fitting = append(fitting, p)
			}
		}
	}
	switch {
	case len(fitting) == 1 || len(fitting) > 1 && r.AllSheets:
		for _, p := range fitting {
			r.used[p.name] = true
		}
		return fitting, nil
	case isFolder(b.name):
		return nil, fmt.Errorf("%s: the folder should hold one table named %s, such as %[2]s.csv, and it holds %d",
			b.name, k.name, len(fitting))
	case len(fitting) == 0:
		return nil, ask(fmt.Errorf("%s: none of the sheets %s is a table of %s: choose one as in %q",
			b.name, quoteAll(sheetNames(b.pages)), k.name, b.name+"#"+b.pages[0].Name),
			answersOnSheets(b.pages)...)
	}
	return nil, ask(fmt.Errorf("%s: each of the sheets %s could be the table of %s: "+
		"give --all-sheets to read them as one, or choose one as in %q",
		b.name, quoteAll(sheetNames(fitting)), k.name, b.name+"#"+fitting[0].Name),
		append(answersOnSheets(fitting), answerAllSheets)...)
}

// looksLikeBids reports whether a page has the headings of some table of bids, and figures below them.
func (r *Reader) looksLikeBids(p page) bool {
	return slices.ContainsFunc([]*kind{bidsKind, clockKind}, func(k *kind) bool {
		t, err := r.findHeader(k, p)
		if err != nil {
			return false
		}
		// A summary by bidder has amounts too, but nothing that says what they are for.
		figures := t.cell(t.header, k.fields[1].role)
		return len(t.rest)+len(t.products)+len(t.columns) > 2 && t.hasFigures(figures.Cell, t.body)
	})
}

// checkUnusedPages refuses to leave out a visible sheet that looks like bids. One that is
// named for a kind is left out only where a flag replaces it, or where it holds results.
func (r *Reader) checkUnusedPages() error {
	for _, path := range slices.Sorted(maps.Keys(r.books)) {
		b := r.books[path]
		_, replaced := r.origins[supplementaryKind.name]
		gaveBids := func(p page) bool { return r.used[p.name] && kindNamed(p.Name) == bidsKind }
		besideBids := !replaced && slices.ContainsFunc(b.pages, gaveBids)
		for _, p := range b.pages {
			known := p.isTitled() && (!besideBids || kindNamed(p.Name) != supplementaryKind)
			if !r.used[p.name] && !p.Hidden && !known && r.looksLikeBids(p) {
				return ask(fmt.Errorf("%s looks like bids, and nothing reads it: give it as %q, alone or after a flag "+
					"such as --supplementary, add it to the other bids with --all-sheets, or give --ignore-sheet %q",
					p.name, b.name+"#"+p.Name, p.Name),
					append(answersOnSheets(b.pages), answerAllSheets)...)
			}
		}
	}
	return nil
}

// checkOtherFiles does the same for the files of a folder that are named for no kind.
// What else they say is kept as asides.
func (r *Reader) checkOtherFiles(ctx context.Context, folder *book) error {
	for _, path := range folder.others {
		if r.books[path] != nil || r.isIgnoredSheet(filepath.Base(path)) {
			continue
		}
		// A reader of its own keeps this file out of the notes and the limits.
		trial, err := NewReader(Options{Columns: r.Columns, Encoding: r.Encoding})
		if err != nil {
			return err
		}
		b, err := trial.open(ctx, path)
		if err != nil {
			continue
		}
		if slices.ContainsFunc(b.pages, trial.looksLikeBids) {
			return fmt.Errorf("%s looks like bids, and nothing reads it: say what it holds, "+
				"as in --supplementary %[1]q, or give --ignore-sheet %q", path, filepath.Base(path))
		}
		for _, other := range b.pages {
			warnings := other.warnings()
			for i := range folder.pages {
				folder.pages[i].asides = slices.Concat(folder.pages[i].asides, warnings)
			}
		}
	}
	return nil
}

func sheetNames(pages []page) []string { return each(pages, func(p page) string { return p.Name }) }

func pageNames(pages []page) []string { return each(pages, func(p page) string { return p.name }) }
