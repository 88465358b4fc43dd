package console

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file has a bidder's form in an assignment round.

// options are the rows of that form.
type options struct {
	// Place says which products the round is for. Shared lists them, if it only counts them.
	Place, Shared string
	Rows          []optionRow
}

type optionRow struct {
	Name, Amount string
	Bands        []present.Band
}

// Options draws each of the bidder's options on the band.
func (v *view) Options() options {
	entry, _ := format.AssignmentIn(*v.Position, v.Status.RoundID)
	products := v.productsNamed(entry.Products)
	o := options{Place: placeOf(products)}
	if len(products) > namedProducts {
		names, _ := namesOf(products)
		o.Shared = strings.Join(names, "; ")
	}
	for _, option := range entry.Options {
		r := optionRow{Name: blockNames(products, option.Blocks), Bands: marked(products, option.Blocks)}
		if option.Amount > 0 {
			r.Amount = v.money(option.Amount)
		}
		o.Rows = append(o.Rows, r)
	}
	return o
}

// productsNamed returns some products in the set-up's order.
func (v *view) productsNamed(ids []string) (products []auction.Product) {
	for _, p := range v.Setup.Products {
		if slices.Contains(ids, p.ID) {
			products = append(products, p)
		}
	}
	return products
}

// namedProducts is the most products of a shared round that a heading names.
const namedProducts = 2

// placeOf names the products of an assignment round, as in "B/C in Alberta" or "B/C in 14 areas".
func placeOf(products []auction.Product) string {
	names, band := namesOf(products)
	switch {
	case band != "" && len(names) > namedProducts:
		return band + " in " + display.Count(len(names), "area")
	case band != "":
		return band + " in " + display.Series(names, namedProducts)
	}
	return display.Series(names, namedProducts)
}

// namesOf returns the areas of products that are all in one band, and otherwise their ids.
func namesOf(products []auction.Product) (names []string, band string) {
	var areas []string
	for i, p := range products {
		if names, areas = append(names, p.ID), append(areas, p.Area); i == 0 {
			band = p.Band
		} else if p.Band != band {
			band = ""
		}
	}
	if band != "" {
		return areas, band
	}
	return names, ""
}

// blockNames lists some blocks of the products, without the areas that [placeOf] or a grid's row gives.
func blockNames(products []auction.Product, blocks []string) string {
	var names []string
	for _, p := range products {
		for _, block := range p.Blocks {
			if name := present.InArea(p, block); slices.Contains(blocks, block) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return present.Names(names)
}

// assignmentBids returns the form's bids, and the round's entry, which has the stored ones.
func (f *form) assignmentBids() (bids []auction.BlockBid, entry auction.AssignmentEntry, err error) {
	if f.Position == nil {
		return nil, entry, errNoPage
	}
	entry, found := format.AssignmentIn(*f.Position, f.Status.RoundID)
	if !found || f.round() != f.Status.RoundID {
		return nil, entry, invalid("%s is not open", f.round())
	}
	texts, err := f.list("amount", len(entry.Options))
	if err != nil {
		return nil, entry, err
	}
	bids = slices.Clone(entry.Options)
	for i := range bids {
		bid := &bids[i]
		if bid.Amount = 0; strings.TrimSpace(texts[i]) == "" {
			continue
		}
		if bid.Amount, err = f.amount(texts[i]); err != nil {
			name := blockNames(f.productsNamed(entry.Products), bid.Blocks)
			return nil, entry, invalid("the bid for %s: %v", name, err)
		}
	}
	return bids, entry, nil
}

// checkAssignment says whether the form has the stored bids.
func checkAssignment(f *form) (any, error) {
	bids, entry, err := f.assignmentBids()
	if refusals, refused := asRefusals(err); refused {
		return notice{"bad", refusals[0].Message}, nil
	} else if err != nil {
		return nil, err
	}
	switch {
	case !f.Position.HasBid:
		return notice{"", "These bids are not sent yet."}, nil
	case slices.EqualFunc(bids, entry.Options, func(a, b auction.BlockBid) bool { return a.Amount == b.Amount }):
		return notice{"good", "These are your stored bids."}, nil
	}
	return notice{"caution", "These bids differ from your stored ones, and are not sent yet."}, nil
}

func reviewAssignment(f *form) (*proposal, error) {
	bids, entry, err := f.assignmentBids()
	if err != nil {
		return nil, err
	}
	products := f.productsNamed(entry.Products)
	ask := propose(auction.AssignmentBids{Product: entry.Products[0], Bids: bids},
		"Send your bids in "+f.RoundName()+"?", "Send bids", "They are for "+placeOf(products)+". "+
			"You pay at most your bid for the option that you get, on top of your base price.")
	headings := []string{"Amount"}
	if f.Position.HasBid {
		headings, ask.Warning = []string{"Stored", "New"}, "They replace your stored bids."
	}
	ask.Table = display.NewTable("Blocks").Figures(headings...).Named("Your bids")
	for i, bid := range bids {
		if name := blockNames(products, bid.Blocks); f.Position.HasBid {
			ask.Table.Add(name, f.money(entry.Options[i].Amount), f.money(bid.Amount))
		} else {
			ask.Table.Add(name, f.money(bid.Amount))
		}
	}
	return ask, nil
}
