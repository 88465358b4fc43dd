package mock

import (
	"cmp"
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/fixtures"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/robot"
)

// BuiltIn returns the auction to practise a rule book on: the example of that name, which has
// the real lots, or else a small invented one. The caller applies the book to it.
func BuiltIn(book string) (*auctionfile.File, error) {
	small := smallSetup()
	text, _ := fixtures.Examples.ReadFile("examples/" + book + ".json")
	if _, isBook := auction.BookNamed(book); !isBook || text == nil {
		return &auctionfile.File{Setup: small}, nil
	}
	file, err := auctionfile.Parse(auctionfile.Source{Name: book, Data: text})
	if err != nil {
		return nil, err
	}
	// Without the example's prices to reach, and with large rises, the clock ends in a few rounds.
	setup := file.ToOpen()
	setup.ID, setup.Title = small.ID, "A mock auction of the lots of "+book
	setup.Rules.Increment = cmp.Or(setup.Rules.Increment, small.Rules.Increment)
	return &auctionfile.File{Setup: setup}, nil
}

// FromShape returns a simulated sale to practise on, with large rises so that its clock ends soon.
// The options give its rules and any values.
func FromShape(shape simulate.Shape, o simulate.Options) (*auctionfile.File, []robot.Valuation, error) {
	small, change := smallSetup(), o.Rules
	o.Seed, o.Rules = 1, func(own auction.Rules) (auction.Rules, error) {
		own.Increment = small.Rules.Increment
		return change(own)
	}
	sale, err := shape.Prepare(o)
	if err != nil {
		return nil, nil, err
	}
	setup, values := sale.Seats()
	setup.ID, setup.Kind, setup.Title = small.ID, small.Kind, "A mock auction of the shape "+shape.Name
	return &auctionfile.File{Setup: setup}, values, nil
}

func smallSetup() auction.Setup {
	product := func(id, prefix string, supply int, price auction.Money, points int64) auction.Product {
		p := auction.Product{ID: id, Supply: supply, OpeningPrice: price, Points: points}
		for n := range supply {
			p.Blocks = append(p.Blocks, fmt.Sprint(prefix, n+1))
		}
		return p
	}
	return auction.Setup{
		ID: "practice", Kind: auction.WholeAuction, Title: "A mock auction",
		Rules: auction.Rules{
			Currency: "$", Increment: 15 * auction.OnePercent, PriceStep: 1000, ExtensionRights: 2,
			ExtensionSeconds: 60,
		},
		Products: []auction.Product{
			product("Low band", "L", 4, 400_000, 4), product("High band", "H", 6, 150_000, 2),
			product("Rural", "R", 1, 90_000, 1), product("Metro", "M", 1, 240_000, 3),
		},
		Bidders: []auction.Bidder{
			{ID: "Alder", Eligibility: 24}, {ID: "Birch", Eligibility: 24},
			{ID: "Cedar", Eligibility: 24}, {ID: "Elm", Eligibility: 16},
		},
		Caps: []auction.Cap{{Products: []string{"Low band"}, Most: 3}},
	}
}
