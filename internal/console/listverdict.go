package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file says what the rules make of a supplementary list: as it is edited, and before it is sent.

// listVerdict is the answer to each edit.
type listVerdict struct {
	Rows    []rowVerdict `json:"rows"`
	Verdict notice       `json:"verdict"`
	// Digest is that of the list, and Stored that of the stored one, which has StoredBids.
	Digest     string `json:"digest"`
	Stored     string `json:"stored"`
	StoredBids int    `json:"storedBids"`
	// HasStored is false if no list stands, not even an empty one.
	HasStored bool `json:"hasStored"`
	// Desk is the HTML of the knock-out bid, and KnockOut the row that would make it.
	Desk     string     `json:"desk"`
	KnockOut *editorRow `json:"knockOut,omitempty"`
}

type rowVerdict struct {
	// Least and Most are empty for a package on which the bidder cannot bid, and Most also if there is no limit.
	Least string `json:"least,omitempty"`
	Most  string `json:"most,omitempty"`
	// Round and SetBy are as in [auction.BidLimits].
	Round int  `json:"round,omitempty"`
	SetBy *int `json:"setBy,omitempty"`
	// Amount and Room, which is how far it is under Most, are for sorting.
	Amount *auction.Money `json:"amount,omitempty"`
	Room   *auction.Money `json:"room,omitempty"`
	// Read is the amount as the pages write it, if it was typed in another way.
	Read  string `json:"read,omitempty"`
	Fault string `json:"fault,omitempty"`
	// Twin is the index of an earlier row with the same package.
	Twin *int `json:"twin,omitempty"`
	// Changed says that the stored list has no such bid.
	Changed bool   `json:"changed,omitempty"`
	Worth   string `json:"worth,omitempty"`
}

// judge asks the rules about a draft. It adds their refusals to the faults of its rows, and returns
// those that are about no one row.
func (f *form) judge(d listDraft, bids []auction.PackageBid) ([]auction.BidLimits, auction.Refusals, error) {
	run, err := f.client.DryRun(f.ctx, auction.SupplementaryBids{Bids: bids})
	whole := slices.DeleteFunc(run.Refusals, func(r auction.Refusal) bool {
		i, _, ofRow := refuse.IndexInList(r.Place)
		// A row with no amount was sent with 0, so only a refusal of its package holds, and that names no limit.
		if ofRow && (d[i].Fault == "" || len(d[i].Unread) == 0 && r.Limit == nil) {
			d[i].Fault = refuse.Cause(r)
		}
		return ofRow
	})
	return run.Limits, whole, err
}

// highestByPackage returns the highest amount on each package of a list, by the package's key.
func highestByPackage(bids []auction.PackageBid) map[string]auction.Money {
	highest := make(map[string]auction.Money, len(bids))
	var key []byte
	for _, bid := range bids {
		key = appendKey(key[:0], bid.Package)
		highest[string(key)] = max(highest[string(key)], bid.Amount)
	}
	return highest
}

func serveListVerdict(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		verdict, err := f.listVerdict()
		if refusals, refused := asRefusals(err); refused {
			return &httpError{http.StatusBadRequest, "The list cannot be checked", sentence(refusals.Error())}
		} else if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(verdict) // A browser that has left needs no answer.
		return nil
	})
}

func (f *form) listVerdict() (*listVerdict, error) {
	d, err := f.listDraft()
	if err != nil {
		return nil, err
	}
	bids, stored := d.bids(), f.Position.Supplementary
	limits, whole, err := f.judge(d, bids)
	if err != nil {
		return nil, err
	}
	v := &listVerdict{
		Rows: make([]rowVerdict, len(d)), Digest: listDigest(bids), Stored: listDigest(stored), StoredBids: len(stored),
		HasStored: f.Position.HasBid,
	}
	before, first, faults := highestByPackage(stored), make(map[string]int, len(d)), 0
	var key []byte
	for i, row := range d {
		r := &v.Rows[i]
		if r.Amount = row.Amount; i < len(limits) {
			f.setLimits(r, format.OnBidUnit(limits[i], f.rules.BidUnit))
		}
		if read := f.money(bids[i].Amount); row.Amount != nil && read != f.fields["amount"][i] {
			r.Read = read
		}
		if row.Fault != "" {
			r.Fault, faults = sentence(row.Fault), faults+1
		}
		key = appendKey(key[:0], row.Package)
		if twin, found := first[string(key)]; !found {
			first[string(key)] = i
		} else if len(key) > 0 {
			r.Twin = &twin
		}
		amount, found := before[string(key)]
		r.Changed = len(stored) > 0 && (!found || amount != bids[i].Amount)
		if player := f.Player(); player != nil {
			r.Worth = f.money(player.Value(row.Package))
		}
	}
	switch count := display.Count(len(bids), "bid"); {
	case len(whole) > 0:
		v.Verdict = notice{"bad", sentence(refuse.Reason(whole[0]))}
	case faults > 0:
		v.Verdict = notice{"bad", fmt.Sprintf("%s of %s would be refused, and the list with it.",
			display.Count(faults, "bid"), display.Number(len(bids)))}
	case v.Digest == v.Stored && len(bids) > 0:
		v.Verdict = notice{"good", "This is your stored list."}
	default:
		v.Verdict = notice{"", "The list has " + count + ", and is allowed. It is not sent yet."}
	}
	k := f.knockOut(bids, v.Rows)
	if k != nil && k.Offered && !k.Withheld {
		v.KnockOut = &editorRow{Lots: f.lotCodec().write(k.Bid.Package), Amount: f.money(k.Bid.Amount)}
	}
	var desk strings.Builder
	err = templates().ExecuteTemplate(&desk, "knock-out", k)
	v.Desk = desk.String()
	return v, err
}

func (f *form) setLimits(r *rowVerdict, l auction.BidLimits) {
	if l.Least > 0 || l.Most != nil {
		r.Least = f.money(l.Least)
	}
	if l.Most != nil {
		r.Most, r.Round, r.SetBy = f.money(*l.Most), l.Round, l.SetBy
		if r.Amount != nil {
			r.Room = new(*l.Most - *r.Amount)
		}
	}
}

// mostConfirmedBids is how many bids, or changes, the confirmation of a list names.
const mostConfirmedBids = 8

func reviewList(f *form) (*proposal, error) {
	d, err := f.listDraft()
	if err != nil {
		return nil, err
	}
	bids := d.bids()
	_, refusals, err := f.judge(d, bids)
	if err != nil {
		return nil, err
	}
	for i, row := range d {
		if row.Fault != "" {
			refusals = append(refusals,
				auction.Refusal{Code: auction.CodeInvalid, Message: row.Fault + " (bid " + f.rowNumber(i) + ")"})
		}
	}
	if len(refusals) > 0 {
		return nil, refusals
	}
	title := "Send a list of " + display.Count(len(bids), "bid") + "?"
	ask := propose(auction.SupplementaryBids{Bids: bids}, title, "Send list",
		"Each bid is binding, and at most one can win.")
	if len(bids) > 0 {
		highest := slices.MaxFunc(bids, func(a, b auction.PackageBid) int { return cmp.Compare(a.Amount, b.Amount) })
		ask.Facts = ask.Facts.With("Highest bid", f.price(highest.Amount))
	}
	f.showChanges(ask, f.listChanges(d))
	return ask, nil
}

// rowNumber returns the number that the editor shows for the row with an index.
func (f *form) rowNumber(i int) string {
	if numbers := f.fields["number"]; i < len(numbers) {
		return fmt.Sprintf("%.10s", numbers[i])
	}
	return strconv.Itoa(i + 1)
}

// listChange is a package whose highest bid differs from the stored list's.
type listChange struct {
	// Kind is one of changeKinds.
	Kind, Label string
	Package     auction.Package
	Was, Now    *auction.Money
}

var changeKinds = []string{"Raised", "Lowered", "Added", "Removed"}

// listChanges has the highest amounts first, since a slip costs most there.
func (f *form) listChanges(d listDraft) (changes []listChange) {
	stored := f.Position.Supplementary
	before, after, done := highestByPackage(stored), highestByPackage(d.bids()), map[string]bool{}
	for i, bid := range slices.Concat(d.bids(), stored) {
		key := string(appendKey(nil, bid.Package))
		was, wasBid := before[key]
		now, isBid := after[key]
		if done[key] || wasBid && isBid && was == now || isBid && bid.Amount != now {
			continue
		}
		done[key] = true
		c := listChange{Kind: "Removed", Package: bid.Package, Was: &was}
		if isBid {
			c.Kind, c.Label, c.Now = "Raised", strings.TrimSpace(f.rowNumber(i)+". "+d[i].Name), &now
		}
		if !wasBid {
			c.Kind, c.Was = "Added", nil
		} else if isBid && now < was {
			c.Kind = "Lowered"
		}
		changes = append(changes, c)
	}
	slices.SortStableFunc(changes, func(a, b listChange) int {
		return cmp.Compare(*cmp.Or(b.Now, b.Was), *cmp.Or(a.Now, a.Was))
	})
	return changes
}

// showChanges counts what a list changes, and names the first few. With no stored list, each bid is a change.
func (f *form) showChanges(ask *proposal, changes []listChange) {
	stored := len(f.Position.Supplementary)
	noun, headings := "bid", []string{"Amount"}
	if stored > 0 {
		noun, headings = "change", []string{"Stored", "New"}
		ask.Warning = "It replaces your stored list of " + display.Count(stored, "bid") + "."
		if len(changes) == 0 {
			ask.Warning += " No bid changes."
		}
		for _, kind := range changeKinds {
			others := func(c listChange) bool { return c.Kind != kind }
			if n := len(slices.DeleteFunc(slices.Clone(changes), others)); n > 0 {
				ask.Facts = ask.Facts.With(kind, display.Count(n, "bid"))
			}
		}
	}
	if len(changes) == 0 {
		return
	}
	if len(changes) > mostConfirmedBids {
		ask.Cut = fmt.Sprintf("These are the %d highest of %s.", mostConfirmedBids, display.Count(len(changes), noun))
	}
	ask.Table = display.NewTable("Bid").Figures(headings...).Named("Your " + noun + "s")
	money := func(m *auction.Money) string {
		if m == nil {
			return present.None
		}
		return f.money(*m)
	}
	for _, c := range changes[:min(len(changes), mostConfirmedBids)] {
		label := c.Label
		if label == "" || strings.HasSuffix(label, ".") {
			label = strings.TrimSpace(label + " " + f.describe(c.Package))
		}
		if stored > 0 {
			ask.Table.Add(label, money(c.Was), money(c.Now))
		} else {
			ask.Table.Add(label, money(c.Now))
		}
	}
}

// describe tells a package from the others of a list: by its lots,
// or else by how it differs from the final clock package.
func (f *form) describe(p auction.Package) string {
	const mostLots = 4
	final := f.clockBid(f.Status.ClockRound)
	switch {
	case len(p) <= mostLots || final == nil || len(final.Package) == 0:
		return f.Brief(p)
	case slices.Equal(p, final.Package):
		return "Final clock package"
	}
	return "Final package with " + present.Change(p, final.Package)
}
