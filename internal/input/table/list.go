package table

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// List reads a table as the command for one round of an open auction: a bidder's
// supplementary or assignment bids, or all sealed bids. A bidder's table needs no
// bidder column. If it has one, it must agree with [Options.OneBidder].
func (r *Reader) List(
	ctx context.Context, src auctionfile.Source, phase auction.Phase, setup auction.Setup,
) (auction.Command, error) {
	k := map[auction.Phase]*kind{
		auction.ClockPhase:         nil, // A clock bid comes in no table.
		auction.SupplementaryPhase: supplementaryKind,
		auction.AssignmentPhase:    assignmentKind,
		auction.SealedPhase:        bidsKind,
	}[phase]
	f := &auctionfile.File{Setup: setup}
	r.file, r.decimals, r.tookOneBidder, r.bidderOptional = f, setup.Rules.Decimals, true, k != bidsKind
	r.know(setup)
	b, err := r.openSource(ctx, src, "")
	if err != nil {
		return nil, err
	}
	r.books[src.Name] = b
	pages, err := r.pick(b, k)
	if err == nil {
		err = inTurn(func() error { return r.readTables(k, pages) }, r.checkUnusedPages, r.settle, r.CheckFlags)
	}
	if err != nil {
		return nil, err
	}
	if k != bidsKind && r.origins[k.name].table.has(roleRandom) {
		r.notef("%s: ignored the random numbers, which a bidder cannot choose", src.Name)
	}
	bidder, locate := r.OneBidder, r.locator(src.Name, nil)
	claim := func(name, place string) {
		if bidder = cmp.Or(bidder, name); name != bidder && err == nil {
			err = fmt.Errorf("%s: this bid is that of %q, and a list is one bidder's, here %q",
				locate(place), name, bidder)
		}
	}
	switch {
	case k == bidsKind:
		return auction.SealedBids{Bids: f.Bids, RandomGiven: f.RandomGiven}, nil
	case k == supplementaryKind:
		bids := []auction.PackageBid{}
		for i, bid := range f.Supplementary {
			claim(bid.Bidder, fmt.Sprintf("supplementary[%d]", i))
			bids = append(bids, auction.PackageBid{Package: bid.Package, Amount: bid.Amount})
		}
		return auction.SupplementaryBids{Bidder: bidder, Bids: bids}, err
	case len(f.Assignment) != 1:
		return nil, fmt.Errorf("%s: a list of assignment bids is for one product, and this one is for %d",
			src.Name, len(f.Assignment))
	}
	var bids []auction.BlockBid
	for i, bid := range f.Assignment[0].Bids {
		claim(bid.Bidder, fmt.Sprintf("assignment[0].bids[%d]", i))
		bids = append(bids, auction.BlockBid{Blocks: bid.Blocks, Amount: bid.Amount})
	}
	return auction.AssignmentBids{Product: f.Assignment[0].Product, Bidder: bidder, Bids: bids}, err
}

// WriteList writes a supplementary list as CSV, in a form that [Reader.List] reads.
func WriteList(w io.Writer, setup auction.Setup, bids []auction.PackageBid) error {
	g := newGrid(supplementaryKind, cellMaker{decimals: setup.Rules.Decimals}, nil, setup.Products, "Amount")
	for _, bid := range bids {
		g.row()
		g.addPackage(bid.Package)
		g.add(g.money(bid.Amount))
	}
	return CSV.write(w, g.Sheet)
}
