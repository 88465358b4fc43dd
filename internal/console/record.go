package console

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the record of the reader's own topic, and the receipts in it.

const (
	// recordPage is the number of entries on a page of the record.
	recordPage = 10
	// entryWait is how long a receipt waits for its message, which says what the bid was.
	entryWait = 2 * time.Second
)

// entry is what a page keeps of a message: none of its long lists, and a summary of any bids.
type entry struct {
	protocol.Message
	// bids counts those of a list, or the rows of the clock format. Package and Amount are
	// then the highest bid's, and blocks are its blocks in an assignment round.
	bids   int
	blocks []string
	// setsAside marks an exclusion that has set results aside.
	setsAside bool
	// winners are those of a finished allocation stage, on the auctioneer's topic.
	winners []auction.Winner
	// charged are the winners of a settled assignment round, on the same topic.
	charged []auction.Winner
}

func newEntry(m protocol.Message) entry {
	e := entry{bids: len(m.Demands) + len(m.SupplementaryBids) + len(m.AssignmentBids) + len(m.SealedBids)}
	if m.Outcome != nil && m.Phase != auction.AssignmentPhase {
		// It is not nil even if nobody has won, so that it hides any earlier winners.
		e.winners = append([]auction.Winner{}, m.Outcome.Winners...)
	} else if m.Outcome != nil {
		e.charged = m.Outcome.Winners
	}
	e.Message = protocol.Message{
		Auction: m.Auction, Topic: m.Topic, Number: m.Number, Time: m.Time, Type: m.Type, Reruns: m.Reruns,
		Setup: m.Setup, Phase: m.Phase, Round: m.Round, Products: m.Products, Final: m.Final,
		Deadline: m.Deadline, Seconds: m.Seconds, ExtendedUntil: m.ExtendedUntil, Outage: m.Outage, Schedule: m.Schedule,
		Bidder: m.Bidder, Package: cmp.Or(m.Package, m.Target), Amount: m.Amount, Reason: m.Reason, Receipt: m.Receipt,
	}
	for _, bid := range m.SupplementaryBids {
		if e.Amount == nil || bid.Amount > *e.Amount {
			e.Amount, e.Package = &bid.Amount, &bid.Package
		}
	}
	for _, bid := range m.AssignmentBids {
		if e.Amount == nil || bid.Amount > *e.Amount {
			e.Amount, e.blocks = &bid.Amount, bid.Blocks
		}
	}
	return e
}

func (e entry) round() auction.RoundID { return auction.RoundID{Phase: e.Phase, Number: e.Round} }

// fate is what has become of a stored bid. It is empty for one that stands.
type fate string

const (
	replaced fate = "Replaced"
	void     fate = "Void"
)

// recordRow is an entry in words.
type recordRow struct {
	Time time.Time
	// Title is an announcement's, or names a bid's round and for the auctioneer its bidder.
	Title, Text string
	// Amount and Fate are a bid's. Hash is empty if the reader has no receipt.
	Amount, Hash string
	Fate         fate
	IsBid        bool
}

// recordRowAt words the record's entry with this index.
func (v *view) recordRowAt(i int, g present.Grid) recordRow {
	e := v.record[i]
	row := recordRow{Time: e.Time, IsBid: e.Type == protocol.BidsPlaced}
	if e.Receipt != nil {
		row.Hash = e.Receipt.Hash
	}
	switch {
	case row.IsBid:
		row.Title, row.Text, row.Fate = roundTitle(e.round()), bidText(e, g), v.bidFates.byHash[row.Hash]
		if v.Holder.SeesAll() && e.Bidder != "" {
			row.Title += ", " + e.Bidder
		}
		if e.Amount != nil {
			row.Amount = v.price(*e.Amount)
		}
	case isIntervention(e.Message):
		a := v.announce(e, v.record[:i])
		row.Title, row.Text = a.Title, a.Text
	default:
		// The pages write times in their own way.
		deadline := e.Deadline
		e.Deadline = time.Time{}
		if row.Text = capital(v.words.Sentence(e.Message)); !deadline.IsZero() {
			row.Text += " until " + clockTime(deadline)
		}
	}
	return row
}

// bidText says what a stored bid was for.
func bidText(e entry, g present.Grid) (text string) {
	switch {
	case e.Phase == auction.SealedPhase:
		return display.Count(e.bids, "sealed bid")
	case e.Phase == auction.ClockPhase && e.Package != nil:
		text = g.Brief(*e.Package)
	case e.Phase == auction.ClockPhase:
		text = "demand in " + display.Count(e.bids, "row")
	case e.bids == 0:
		text = "no bids"
	default:
		if text = "1 bid, for "; e.bids > 1 {
			text = display.Count(e.bids, "bid") + ", the highest for "
		}
		if e.Package != nil {
			text += g.Brief(*e.Package)
		}
		text += present.Names(e.blocks)
	}
	if e.Receipt.Actor.Role == auction.SystemRole {
		text += ", through the bidding system"
	}
	return text
}

// recordList is one page of the record.
type recordList struct {
	finder
	Rows []recordRow
}

// Record returns a page of the record, the newest entry first. It is nil if there is none.
func (v *view) Record(fields url.Values) *recordList {
	if len(v.record) == 0 {
		return nil
	}
	g, list := v.grid(), recordList{finder: newFinder(fields, "Find in the record")}
	list.Needed = len(v.record) > recordPage
	newestFirst := make([]int, len(v.record))
	for i := range newestFirst {
		newestFirst[i] = len(v.record) - 1 - i
	}
	found := search(newestFirst, list.Find, func(i int) []string {
		row := v.recordRowAt(i, g)
		return []string{row.Title, row.Text, row.Amount, row.Hash, string(row.Fate)}
	})
	for _, i := range cutPage(&list.finder, found, recordPage) {
		list.Rows = append(list.Rows, v.recordRowAt(i, g))
	}
	return &list
}

// receipt is the dialog of a stored command. It is made again whenever the page changes.
type receipt struct {
	protocol.Receipt
	Title, Text string
	// Fate is the bid's, and Current says that it is the one that stands in the open round.
	Fate    fate
	Current bool
	Facts   present.Facts
	Package *packageGrid
}

func (v *view) entryOf(hash string) int {
	return slices.IndexFunc(v.record, func(e entry) bool { return e.Receipt != nil && e.Receipt.Hash == hash })
}

// receiptNow is for a dialog that is open, or that the user opens from the record.
func (f *form) receiptNow() (any, error) {
	i := f.entryOf(f.text("hash"))
	if i < 0 {
		return nil, errNoPage
	}
	return f.receiptAt(i), nil
}

func (v *view) receiptAt(i int) receipt {
	e, g := v.record[i], v.grid()
	row := v.recordRowAt(i, g)
	r := receipt{Receipt: *e.Receipt, Title: "Done", Text: row.Text, Fate: row.Fate}
	if !row.IsBid {
		return r
	}
	r.Facts = r.Facts.With("Round", row.Title).With("Bid", row.Text)
	if name := "Amount"; row.Amount != "" {
		if e.Phase == auction.ClockPhase && v.Format().PostedPrices {
			name = "At the clock prices"
		} else if e.bids > 1 {
			name = "Highest amount"
		}
		r.Facts = r.Facts.With(name, row.Amount)
	}
	// The text only counts the licences of a long package.
	if p := e.Package; p != nil && len(*p) > 1 && !v.isLarge() {
		r.Package = drawPackage(g, "The package", *p)
	}
	r.Title = "Bid in " + e.round().String()
	switch {
	case r.Fate == void:
		r.Title, r.Text = "This bid is void", "A roll-back or an exclusion has set it aside. It counts for nothing."
	case r.Fate == replaced:
		r.Title, r.Text = "This bid was replaced", "A later bid in the same round has taken its place."
	case v.is(protocol.StepCancelled):
		r.Text = "The auction has been cancelled, and nothing is sold."
	case !v.is(protocol.StepOpen) || v.Status.RoundID != e.round():
		if r.Text = "That round has closed, with this bid in it."; v.mayBid() && !v.Position.HasBid {
			r.Text += " You have not bid in " + v.RoundName() + "."
		}
	case v.Position == nil:
		r.Text = "It stands, and its round is open."
	default:
		r.Title, r.Text, r.Current = "Your bid is stored", "It stands unless you replace it in this round.", true
		if v.Late {
			r.Text = "It stands, and your deadline has passed."
		}
	}
	return r
}

// serveReceipt answers a command that the service has stored.
func (sess *session) serveReceipt(ctx context.Context, w http.ResponseWriter, stored protocol.Receipt) error {
	sess.requestSnapshot()
	if sess.holder.SeesAll() {
		return respond(w, http.StatusOK, "brief-receipt", stored)
	}
	ctx, cancel := context.WithTimeout(ctx, entryWait)
	defer cancel()
	for {
		f := sess.frame.Load()
		if i := f.view.entryOf(stored.Hash); i >= 0 {
			return respond(w, http.StatusOK, "stored", f.view.receiptAt(i))
		}
		select {
		case <-f.replaced:
		case <-ctx.Done():
			// The dialog says more once the page has the message.
			return respond(w, http.StatusOK, "stored",
				receipt{Receipt: stored, Title: "Stored", Text: "The service has stored what you sent."})
		}
	}
}
