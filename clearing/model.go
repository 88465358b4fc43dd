package clearing

import (
	"fmt"
	"io"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/mip"
)

// WriteModel writes the winner determination of a set of bids as an integer
// program for any general solver. The format is "lp" or "mps". The optimum of
// an LP file is the outcome's value, and that of an MPS file is its negative.
//
// The program comes straight from the bids, by none of the steps that Clear
// takes, so that it can check them. It leaves out the tie-breaks.
//
// An MPS file is in free format. It minimises, because CBC ignores a request to
// maximise there. The variables and rows have names like these:
//
//   - bid2_national is 1 if that bid wins. Bids are numbered from 0.
//   - unsold0_A counts the licences of a product that stay unsold. Each is worth its
//     reserve bid, or 0 in an assignment round.
//   - place0 is 1 if that place stays free for an assignment round's unsold blocks.
//   - supply0_A is the row of a product, and bidder0_north that of a bidder.
//
// A name keeps only the ASCII letters and digits of the first 24 characters of an id.
// Comments at the head of the file give each variable's bidder, amount and package in full.
func WriteModel(w io.Writer, set auction.BidSet, format string) error {
	if err := set.Validate(); err != nil {
		return err
	}
	switch format {
	case "lp":
		return exportedModel(set, "Its optimum is the outcome's value, in minor units.").WriteLP(w)
	case "mps":
		return exportedModel(set, "It is a minimisation: its optimum is minus the outcome's value, in minor units.").WriteMPS(w)
	default:
		return fmt.Errorf("there is no model format %q: choose lp or mps", format)
	}
}

func exportedModel(set auction.BidSet, optimum string) *mip.Model {
	m := &mip.Model{Notes: []string{fmt.Sprintf("The winner determination of an %s stage, without its tie-breaks.", set.Stage), optimum}}
	rules, bids := set.InForce(), set.AllBids()
	supply := map[string]*mip.Row{}
	var rows []*mip.Row
	addRow := func(name string, bound int, exact bool) *mip.Row {
		rows = append(rows, &mip.Row{Name: name, Bound: int64(bound), Exact: exact})
		return rows[len(rows)-1]
	}
	addVariable := func(v mip.Variable, takes auction.Package, choice *mip.Row, note string) {
		for _, lot := range takes {
			row := supply[lot.Product]
			row.Terms = append(row.Terms, mip.Term{Variable: len(m.Variables), Coefficient: int64(lot.Quantity)})
		}
		if choice != nil {
			choice.Terms = append(choice.Terms, mip.Term{Variable: len(m.Variables), Coefficient: 1})
		}
		m.Variables = append(m.Variables, v)
		m.Notes = append(m.Notes, v.Name+": "+note)
	}

	for i, product := range set.Products {
		supply[product.ID] = addRow(modelName("supply", i, product.ID), product.Supply, false)
		// An assignment round has no reserve bids. Their variables stay, at no
		// value, as some solvers refuse an empty row.
		reserve := mip.Variable{Name: modelName("unsold", i, product.ID), Upper: int64(product.Supply)}
		if set.Stage == auction.Allocation {
			reserve.Cost = int64(rules.ReserveBid(product))
		}
		addVariable(reserve, auction.Package{{Product: product.ID, Quantity: 1}}, nil,
			fmt.Sprintf("unsold licences of %+q, worth %d each", product.ID, reserve.Cost))
	}
	choices := map[string]*mip.Row{}
	firstBid := len(m.Variables)
	for i, bid := range bids {
		if choices[bid.Bidder] == nil {
			choices[bid.Bidder] = addRow(modelName("bidder", len(choices), bid.Bidder), 1, set.Stage == auction.Assignment)
		}
		addVariable(mip.Variable{Name: modelName("bid", i, bid.Bidder), Upper: 1, Cost: int64(bid.Amount)}, bid.Package, choices[bid.Bidder],
			fmt.Sprintf("%+q bids %d for %+q", bid.Bidder, bid.Amount, bid.Package))
	}
	// sumOverBids adds each bid's variable to a row, times what the bid counts for.
	sumOverBids := func(row *mip.Row, counts func(auction.Bid) int64) {
		for i, bid := range bids {
			if n := counts(bid); n != 0 {
				row.Terms = append(row.Terms, mip.Term{Variable: firstBid + i, Coefficient: n})
			}
		}
	}
	for i, limit := range set.Caps {
		if limit.Joint {
			sumOverBids(addRow(fmt.Sprint("joint_cap", i), limit.Most, false), func(bid auction.Bid) int64 {
				return limit.Held(bid.Package) * oneIf(limit.Binds(bid.Bidder))
			})
		}
	}
	sumOverBids(addRow("a_floor_is_met", -1, false), func(bid auction.Bid) int64 { return -oneIf(set.MeetsFloor(bid.Bidder, bid.Package)) })
	aside := map[string]int{}
	for i, product := range set.Products {
		share := product.Shares
		if share == nil {
			continue
		}
		if _, added := aside[share.Product]; !added {
			aside[share.Product] = len(m.Variables)
			addVariable(mip.Variable{Name: modelName("aside", i, share.Product), Upper: auction.MaxQuantity}, auction.Package{{Product: share.Product, Quantity: 1}}, nil,
				fmt.Sprintf("licences of %+q that are set aside", share.Product))
		}
		sold := len(m.Variables)
		addVariable(mip.Variable{Name: modelName("sold", i, product.ID), Upper: 1}, nil, nil, fmt.Sprintf("any of %+q is sold", product.ID))
		row := addRow(modelName("only_if_sold", i, product.ID), 0, false)
		sumOverBids(row, func(bid auction.Bid) int64 { return int64(bid.Package.Quantity(product.ID)) })
		row.Terms = append(row.Terms, mip.Term{Variable: sold, Coefficient: -int64(product.Supply)})
		addRow(modelName("sets_aside", i, product.ID), 0, false).Terms = []mip.Term{
			{Variable: aside[share.Product], Coefficient: -1}, {Variable: sold, Coefficient: int64(share.Licences)},
		}
	}
	if len(set.Unsold) > 0 {
		choice := addRow("one_place_stays_free", 1, true)
		for i, place := range set.Unsold {
			addVariable(mip.Variable{Name: fmt.Sprint("place", i), Upper: 1}, place, choice, fmt.Sprintf("%+q stays free", place))
		}
	}
	for _, row := range rows {
		if len(row.Terms) > 0 {
			m.Rows = append(m.Rows, *row)
		}
	}
	return m
}

func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}

// modelName is unique by its index, and shows as much of an id as every solver accepts.
func modelName(kind string, index int, id string) string {
	return fmt.Sprintf("%s%d_%.24s", kind, index, strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return '_'
	}, id))
}
