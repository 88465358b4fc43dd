package simulate

import (
	"errors"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
)

// ownBids is the default length of a supplementary list in a user's own set-up.
const ownBids = 200

// ShapeOf returns the shape of a file's set-up, which keeps its bidders and their eligibilities.
func ShapeOf(file *auctionfile.File) (Shape, error) {
	setup := file.ToOpen()
	if !formats.Of(setup.WithDefaults()).Has(auction.ClockPhase) {
		return Shape{}, fmt.Errorf("%s: it has no clock rounds to simulate: give the set-up of a whole auction",
			file.Where(""))
	}
	if invalid, found := errors.AsType[*auction.InvalidError](setup.Validate()); found {
		return Shape{}, fmt.Errorf("%s: %s", file.Where(invalid.Place), invalid.Cause)
	}
	// Robots have no private keys, and a made-up auction must not pass for the real one or give its seed away.
	setup.Bidders, setup.AuctioneerKey, setup.ConductKey = slices.Clone(setup.Bidders), "", ""
	setup.Kind, setup.Title, setup.Seed = "", "", ""
	for i := range setup.Bidders {
		setup.Bidders[i].PublicKey = ""
	}
	draw := func(_ Shape, sale *Sale) {
		sale.Setup, sale.step = setup, setup.Rules.InForce().PriceStep
		if sale.options.Values != nil {
			return
		}
		for _, b := range setup.Bidders {
			sale.Values = append(sale.Values, robot.DrawValuation(setup, b.ID, nil, sale.options.Seed))
		}
	}
	bidders := len(setup.Bidders)
	return Shape{
		Name: setup.ID, Bidders: bidders, Bids: min(ownBids, maxAllBids/bidders), mostBidders: bidders, draw: draw,
	}, nil
}
