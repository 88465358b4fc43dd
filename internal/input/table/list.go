package table

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// List reads a table as the command for one round of an open auction: a bidder's
// demands, supplementary bids or assignment bids, or all sealed bids. A bidder's table
// needs no bidder column. If it has one, it must agree with [Options.OneBidder].
// The Round of an [auction.DemandBid] is 0, unless the table names one.
func (r *Reader) List(
	ctx context.Context, src auctionfile.Source, phase auction.Phase, setup auction.Setup,
) (auction.Command, error) {
	k := map[auction.Phase]*kind{
		auction.ClockPhase:         demandsKind,
		auction.SupplementaryPhase: supplementaryKind,
		auction.AssignmentPhase:    assignmentKind,
		auction.SealedPhase:        bidsKind,
	}[phase]
	if k == demandsKind && !hasDemands(setup) {
		return nil, fmt.Errorf("%s: a clock bid of the combinatorial format is one package, and comes in no table",
			src.Name)
	}
	err := r.readList(ctx, src, k, setup)
	if err != nil {
		return nil, err
	}
	f := r.file
	keepsRandom := k == bidsKind || k == demandsKind && setup.Rules.RandomGiven
	if !keepsRandom && r.origins[k.name].table.has(roleRandom) {
		r.notef("%s: ignored the random numbers, which a bidder cannot choose", src.Name)
	}
	bidder := r.OneBidder
	claim := func(name, place string) {
		if bidder = cmp.Or(bidder, name); name != bidder && err == nil {
			err = fmt.Errorf("%s: this bid is that of %q, and a list is one bidder's, here %q",
				r.Where(place), name, bidder)
		}
	}
	switch {
	case k == bidsKind:
		return auction.SealedBids{Bids: f.Bids, RandomGiven: f.RandomGiven}, nil
	case k == demandsKind:
		bid := auction.DemandBid{Round: r.listed.round, Demands: []auction.DemandRow{}}
		for i, d := range r.listed.demands {
			if claim(d.Bidder, fmt.Sprintf("demands[%d]", i)); !keepsRandom {
				d.Random = nil
			}
			bid.Demands = append(bid.Demands, d.DemandRow)
		}
		bid.Bidder = bidder
		return bid, err
	case k == supplementaryKind:
		bids := []auction.PackageBid{}
		for i, bid := range f.Supplementary {
			place := fmt.Sprintf("supplementary[%d]", i)
			claim(bid.Bidder, place)
			r.origins[fmt.Sprintf("bids[%d]", i)] = r.origins[place]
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

func (r *Reader) readList(ctx context.Context, src auctionfile.Source, k *kind, setup auction.Setup) error {
	r.file = &auctionfile.File{Setup: setup, Locate: r.locator(src.Name, nil)}
	r.decimals, r.tookOneBidder, r.bidderOptional = setup.Rules.Decimals, true, k != bidsKind
	r.know(setup)
	b, err := r.openSource(ctx, src, r.sheet)
	if err != nil {
		return err
	}
	r.books[src.Name] = b
	pages, err := r.pick(b, k)
	if err != nil {
		return err
	}
	return inTurn(func() error { return r.readTables(k, pages) }, r.checkUnusedPages, r.settle, r.CheckFlags)
}

// Where names the row and the column behind a place in the demands or the supplementary list that
// [Reader.List] has read, such as a refusal's "demands[3].price".
func (r *Reader) Where(place string) string { return r.file.Where(place) }

// DemandLine is a row of a bid in the clock format, with what its bidder needs to know to change it.
type DemandLine struct {
	auction.DemandRow
	// Held is the bidder's posted demand.
	Held                   int
	StartPrice, ClockPrice auction.Money
}

// WriteDemands writes a bidder's rows for a round, in a form that [Reader.List] reads.
// The round is in each row, so that the file cannot be sent in a later one by mistake.
func WriteDemands(w io.Writer, format Format, setup auction.Setup, round int, lines []DemandLine) error {
	headings := slices.Concat([]string{"Round"}, demandHeadings, []string{"Held", "Start price", "Clock price"})
	g := newGrid(demandsKind, cellMaker{setup.Rules.Decimals, format == XLSX}, headings, nil)
	for _, line := range lines {
		g.row(g.count(int64(round)))
		g.addDemand(line.DemandRow)
		g.add(g.count(int64(line.Held)), g.money(line.StartPrice), g.money(line.ClockPrice))
	}
	return format.write(w, g.Sheet)
}
