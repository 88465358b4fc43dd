package console

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/present"
)

// This file shows the bidder's desk. The page asks package desk itself, so that the answers follow a draft.

func (v *view) seen() desk.Seen {
	if v.Position == nil {
		return desk.Seen{}
	}
	return desk.SeenIn(*v.Setup, v.Status, *v.Position, v.Rounds)
}

// ShowsDesk reports whether the page has the desk's form. The list editor has its own limits and knock-out bid.
func (v *view) ShowsDesk() bool {
	if !desk.Serves(*v.Setup) || v.Position == nil || v.BidsIn(auction.SupplementaryPhase) {
		return false
	}
	return v.BidsIn(auction.ClockPhase) || v.Position.Desk != nil && len(v.Position.Desk.Packages) > 0
}

// knockOut is what the templates "knock-out" and "knock-out-parts" draw.
type knockOut struct {
	// Bid is the knock-out bid. Offered says that there is one, and that the bidder's own is lower.
	Bid     auction.PackageBid
	Offered bool
	// Amount is empty if there is no guarantee.
	Amount, Guarantee, Needed string
	Parts                     present.Facts
	// Excess is how much more the list bids. RaisedBy is the number of the list's row that raises the amount.
	Excess, RaisedBy string
	// Withheld says that this row is refused. The amount is then not offered, as it could make a slip lawful.
	Withheld bool
}

// knockOut follows a draft list. It is nil for a bidder with no desk.
func (f *form) knockOut(draft []auction.PackageBid, rows []rowVerdict) *knockOut {
	seen := f.seen()
	seen.Own.Supplementary = draft
	k, found := seen.KnockOut()
	if !found {
		return nil
	}
	shown := f.wordKnockOut(k)
	if k.Amount != nil && k.Bid > *k.Amount {
		shown.Excess = f.price(k.Bid - *k.Amount)
	}
	if i := raiserOf(k, draft, rows); i >= 0 {
		shown.RaisedBy, shown.Withheld = f.rowNumber(i), rows[i].Fault != ""
	}
	return shown
}

// raiserOf returns the index of the row that raises a knock-out bid, or -1.
// Where the other bids' limits set the amount, that is the row furthest over its limit.
func raiserOf(k auction.KnockOut, draft []auction.PackageBid, rows []rowVerdict) int {
	raiser := -1
	if k.Needed > max(k.Bid, k.ClockValue+k.OtherBid+k.Unsold) {
		var least auction.Money
		for i, row := range rows {
			if row.Room != nil && *row.Room < least {
				raiser, least = i, *row.Room
			}
		}
		return raiser
	}
	for i, bid := range draft {
		if k.OtherBid > 0 && slices.Equal(bid.Package, k.OtherPackage) &&
			(raiser < 0 || bid.Amount > draft[raiser].Amount) {
			raiser = i
		}
	}
	return raiser
}

func (v *view) wordKnockOut(k auction.KnockOut) *knockOut {
	shown := &knockOut{Guarantee: present.Guarantee(k), Needed: v.words.Needed(k)}
	if k.Amount != nil {
		shown.Bid, shown.Offered = auction.PackageBid{Package: k.Package, Amount: *k.Amount}, k.Bid < *k.Amount
		shown.Amount, shown.Parts = v.price(*k.Amount), v.words.KnockOutParts(k)
	}
	return shown
}

// deskCheck is all of the desk's form.
type deskCheck struct {
	// Premise says what the limits suppose, and Assumed where the next prices come from.
	Premise, Assumed string
	Faults           auction.Refusals
	// NextRound is 0 if the bidder has none. Supposed is the round taken for the last, or 0 once the clock has ended.
	NextRound, Supposed int
	Rows                []deskRow
	KnockOut            *knockOut
	Tried               *packageGrid
	Trying              bool
	// Prices is nil unless the next prices are still to be announced.
	Prices *present.Table[priceField]
	Rise   priceField
}

type deskRow struct {
	present.DeskRow
	Name, About string
	// Edit is the request that puts the package into the fields.
	Edit string
}

// priceField keeps what was typed, beside what is assumed if it is empty.
type priceField struct{ Product, Typed, Assumed string }

func checkDesk(f *form) (any, error) {
	var check deskCheck
	g := f.grid()
	q, typed := check.question(f, g)
	seen, drafted := f.seenWithDraft()
	d, refusals := seen.Answer(q)
	if refusals != nil {
		// The desk still answers for the prices that it would assume.
		check.Faults = append(check.Faults, refusals...)
		d, _ = seen.Answer(auction.DeskQuestion{Packages: q.Packages})
	}
	if d == nil {
		return check, nil
	}
	check.Premise, check.KnockOut = premise(*d, drafted), f.wordKnockOut(d.KnockOut)
	if !d.Ended {
		check.Supposed = d.Round
	}
	var tried auction.Package
	for _, p := range d.Packages[len(q.Packages):] {
		row := f.deskRow(g, *d, p)
		// A cause takes three lines, and the bidder sees it by trying the package.
		row.Why = ""
		check.Rows = append(check.Rows, row)
	}
	if len(q.Packages) > 0 {
		// This row comes last, to be next to its fields.
		row := f.deskRow(g, *d, d.Packages[0])
		row.Name, row.Edit, tried = "The package that you are trying", "", q.Packages[0]
		check.Rows = append(check.Rows, row)
	}
	from := d.KnockOut.Package
	if check.Trying = len(tried) > 0; !check.Trying {
		from = nil
	}
	check.Tried = &packageGrid{Name: "A package to try", Field: "try"}
	check.Tried.Table = present.Lay(g, func(p auction.Product) lotCell {
		// The name keeps these fields apart from those of the bid, in a screen reader.
		n := tried.Quantity(p.ID)
		return lotCell{Product: p.ID + " to try", Supply: p.Supply, Quantity: n, Change: n - from.Quantity(p.ID)}
	})
	if d.Next == nil {
		return check, nil
	}
	check.NextRound, check.Assumed = d.Next.Round, present.NextRound(*d.Next)
	if !d.Next.Opened {
		check.Rise = priceField{Typed: f.text("percent")}
		if d.Next.Percent > 0 {
			check.Rise.Assumed = d.Next.Percent.String()
		}
		check.Prices = new(present.Lay(g, func(p auction.Product) priceField {
			return priceField{p.ID, typed[p.ID], f.money(d.Next.Prices[p.ID])}
		}))
	}
	return check, nil
}

// question reads the form, which has no fields at first. It leaves out what it cannot read, and notes the cause.
func (check *deskCheck) question(f *form, g present.Grid) (q auction.DeskQuestion, typed map[string]string) {
	note := func(err error) {
		refusals, _ := asRefusals(err)
		check.Faults = append(check.Faults, refusals...)
	}
	var tried auction.Package
	var err error
	if round, isTry := strings.CutPrefix(f.text("edit"), "try "); isTry {
		n, _ := strconv.Atoi(round)
		seen, _ := f.seenWithDraft()
		bid, _ := format.ClockBidIn(seen.Own, n)
		tried = bid.Package
	} else if f.fields.Has("try") && f.text("edit") != "clear" {
		// The clock form's own fields come with the request, under their usual name.
		own := form{view: f.view, fields: url.Values{"quantity": f.fields["try"]}}
		tried, err = own.quantities()
		note(err)
	}
	if len(tried) > 0 {
		q.Packages = []auction.Package{tried}
	}
	q.Percent, err = f.percent()
	note(err)
	typed, q.NextPrices = map[string]string{}, map[string]auction.Money{}
	if products, texts := g.Products(), f.fields["next_price"]; len(texts) == len(products) {
		for i, p := range products {
			if typed[p.ID] = texts[i]; strings.TrimSpace(texts[i]) == "" {
				continue
			}
			if price, err := f.amount(texts[i]); err != nil {
				note(invalid("the next price of %s: %v", p.ID, err))
			} else {
				q.NextPrices[p.ID] = price
			}
		}
	}
	return q, typed
}

// seenWithDraft takes the package in the clock form for the bidder's bid, if the rules would allow it.
func (f *form) seenWithDraft() (seen desk.Seen, drafted bool) {
	seen = f.seen()
	draft, err := f.quantities()
	if err != nil || len(draft) == 0 || !f.BidsIn(auction.ClockPhase) || f.round() != f.Status.RoundID {
		return seen, false
	}
	with, n := seen, f.Status.Number
	earlier := seen.Own.Clock[:min(n-1, len(seen.Own.Clock))]
	with.Own.Clock = slices.Concat(earlier, []auction.ClockEntry{{Round: n, Package: draft}})
	if _, allowed := with.KnockOut(); !allowed {
		return seen, false
	}
	return with, true
}

func premise(d auction.Desk, drafted bool) string {
	switch {
	case d.Ended:
		return fmt.Sprintf("The clock ended with round %d. These limits are those of your clock bids alone.", d.Round)
	case drafted:
		return fmt.Sprintf("This supposes that you bid the package above in round %d. "+
			"The limits are those that you would have if the clock ended then.", d.Round)
	}
	return fmt.Sprintf("The limits are those that you would have if the clock ended with round %d.", d.Round)
}

// deskRow names a package by the latest round in which the bidder chose it.
func (f *form) deskRow(g present.Grid, d auction.Desk, p auction.DeskPackage) deskRow {
	row, final, round := deskRow{DeskRow: f.words.DeskRow(p), About: g.Brief(p.Package)}, d.KnockOut.Package, d.Round
	if !slices.Equal(p.Package, final) {
		for _, bid := range f.Position.Clock {
			if bid.Round < d.Round && slices.Equal(bid.Package, p.Package) {
				round = bid.Round
			}
		}
		if change := present.Change(p.Package, final); len(final) > 0 && row.About != p.Package.String() {
			row.About = fmt.Sprintf("Against round %d: %s", d.Round, change)
		}
	}
	row.Name, row.Edit = fmt.Sprint("Your package in round ", round), fmt.Sprint("try ", round)
	return row
}
