package console

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// draft is a supplementary list as the bidder is editing it. It lives in the
// page's fields, and comes to the server whole with every check.
type draft struct {
	*form
	rows []draftRow
	// next is the row that the bidder is making, and has not added yet.
	next  draftRow
	notes []notice
}

// draftRow keeps the amount as it was typed, so that a typing error can be shown in place.
type draftRow struct {
	lots   auction.Package
	amount string
}

// readDraft returns the list in the form, or the one to start from if the form has none yet.
func readDraft(f *form) (*draft, error) {
	d := &draft{form: f}
	if f.text("started") == "" {
		d.start()
		return d, nil
	}
	packages := f.fields["package"]
	amounts, err := f.list("amount", len(packages))
	if err != nil || len(packages) > auction.MaxBids {
		return nil, errMalformed
	}
	for i, text := range packages {
		row := draftRow{amount: amounts[i]}
		if json.Unmarshal([]byte(text), &row.lots) != nil {
			return nil, errMalformed
		}
		d.rows = append(d.rows, row)
	}
	d.next.amount = f.text("new_amount")
	if d.next.lots, err = f.quantities(); err != nil {
		d.note("bad", "%v", err)
	}
	return d, nil
}

// start sets the rows to the stored list, or else to the last package of the clock.
func (d *draft) start() {
	d.setRows(d.Position.Supplementary)
	if len(d.rows) == 0 {
		d.addClockPackages(1)
	}
}

func (d *draft) setRows(bids []auction.PackageBid) {
	d.rows = nil
	for _, bid := range bids {
		d.rows = append(d.rows, draftRow{bid.Package, d.money(bid.Amount)})
	}
}

func (d *draft) has(p auction.Package) bool {
	return slices.ContainsFunc(d.rows, func(r draftRow) bool { return slices.Equal(r.lots, p) })
}

// addClockPackages adds at most so many that the list lacks, the latest first, each at the least that it may be.
func (d *draft) addClockPackages(most int) (added int) {
	unit := d.rules.BidUnit
	for _, entry := range slices.Backward(d.Position.Clock) {
		if added < most && len(entry.Package) > 0 && !d.has(entry.Package) {
			d.rows = append(d.rows, draftRow{entry.Package, d.money((entry.Amount + unit - 1) / unit * unit)})
			added++
		}
	}
	return added
}

func (d *draft) note(kind, format string, args ...any) {
	d.notes = append(d.notes, notice{kind, fmt.Sprintf(format, args...)})
}

// edit carries out a button's request. One that cannot be met leaves the list as it was.
func (d *draft) edit(request string) error {
	verb, number, _ := strings.Cut(request, " ")
	i, err := strconv.Atoi(number)
	isRow := err == nil && 0 <= i && i < len(d.rows)
	switch {
	case verb == "remove" && isRow:
		d.note("", "removed %s", briefly(d.rows[i].lots))
		d.rows = slices.Delete(d.rows, i, i+1)
	case verb == "copy" && isRow:
		d.next = d.rows[i]
	case verb == "add" && len(d.next.lots) == 0:
		d.note("bad", "give the new package at least one licence")
	case verb == "add" && d.has(d.next.lots):
		d.note("bad", "the list has that package already: change its amount there")
	case verb == "add":
		d.rows, d.next = append(d.rows, d.next), draftRow{}
	case verb == "clock":
		d.note("", "added %s", display.Count(d.addClockPackages(len(d.Position.Clock)), "package"))
	case verb == "reset":
		d.next = draftRow{}
		d.start()
	case verb == "upload":
		d.upload()
	case verb == "suggest" && d.Player() != nil:
		bids, _, err := d.Player().List(d.ctx, d.client, d.robotView())
		d.setRows(bids)
		return err
	}
	return nil
}

func (d *draft) upload() {
	file, err := d.readTable(auction.SupplementaryPhase)
	if err != nil {
		d.note("bad", "the list is unchanged, because the file cannot be read: %v", err)
		return
	}
	bids := file.command.(auction.SupplementaryBids).Bids
	d.setRows(bids)
	d.note("", "the list now has the %s of %s", display.Count(len(bids), "bid"), file.name)
	for _, text := range file.notes {
		d.note("caution", "%s", text)
	}
}

// bids returns the rows as bids. An amount that cannot be read counts as 0, and has its cause in faults.
func (d *draft) bids() (bids []auction.PackageBid, faults map[int]string) {
	bids, faults = make([]auction.PackageBid, len(d.rows)), map[int]string{}
	for i, row := range d.rows {
		amount, err := d.amount(row.amount)
		switch {
		case strings.TrimSpace(row.amount) == "":
			faults[i] = "give an amount"
		case err != nil:
			faults[i] = err.Error()
		default:
			bids[i].Amount = amount
		}
		bids[i].Package = row.lots
	}
	return bids, faults
}

// listCheck is the whole editor.
type listCheck struct {
	Suggests             bool
	Notes                []notice
	Rows                 []listRow
	Products             []marketRow
	NewAmount, NewLimits string
	Verdict              notice
}

type listRow struct {
	Number, SetBy                                 int
	JSON, Text, Amount, Least, Most, Worth, Fault string
}

func checkList(f *form) (any, error) {
	d, err := readDraft(f)
	if err == nil {
		err = d.edit(f.text("edit"))
	}
	if err != nil {
		return nil, err
	}
	bids, faults := d.bids()
	run, err := f.client.DryRun(f.ctx, auction.SupplementaryBids{Bids: bids})
	if err != nil {
		return nil, err
	}
	for _, refusal := range run.Refusals {
		var i int
		if _, err := fmt.Sscanf(refusal.Place, "bids[%d]", &i); err != nil {
			d.note("bad", "%s", refusal.Message)
		} else if faults[i] == "" {
			faults[i] = cause(refusal)
		}
	}
	check := listCheck{Suggests: f.Player() != nil, Notes: d.notes, NewAmount: d.next.amount}
	check.Verdict = d.verdict(bids, len(faults), len(run.Refusals))
	for i, row := range d.rows {
		text, err := json.Marshal(row.lots)
		if err != nil {
			return nil, err
		}
		r := listRow{Number: i + 1, JSON: string(text), Text: row.lots.String(), Amount: row.amount, Fault: faults[i]}
		r.Least, r.Most = present.None, present.None
		if i < len(run.Limits) {
			r.Least, r.Most, r.SetBy = d.limits(run.Limits[i])
		}
		if check.Suggests {
			r.Worth = f.money(f.Player().Value(row.lots))
		}
		check.Rows = append(check.Rows, r)
	}
	for _, p := range f.Setup.Products {
		row := marketRow{Name: p.ID, Supply: p.Supply, Quantity: d.next.lots.Quantity(p.ID)}
		check.Products = append(check.Products, row)
	}
	check.NewLimits, err = d.nextLimits(bids)
	return check, err
}

// cause is a refusal's message without the bidder and the package that start it, which its row shows.
func cause(r auction.Refusal) string { return refuse.Cause(r) }

func (d *draft) limits(l auction.BidLimits) (least, most string, round int) {
	switch {
	case l.Most != nil:
		return d.money(l.Least), d.money(*l.Most), l.Round
	case l.Least > 0:
		return d.money(l.Least), "No limit", 0
	}
	return present.None, present.None, 0
}

// nextLimits says what the new row may be, before the bidder types its amount.
func (d *draft) nextLimits(bids []auction.PackageBid) (string, error) {
	if len(d.next.lots) == 0 {
		return "", nil
	}
	longer := append(slices.Clip(bids), auction.PackageBid{Package: d.next.lots})
	run, err := d.client.DryRun(d.ctx, auction.SupplementaryBids{Bids: longer})
	if err != nil || len(run.Limits) <= len(bids) {
		return "The list has no room for it.", err
	}
	switch l := run.Limits[len(bids)]; {
	case l.Most != nil && *l.Most < l.Least:
		return fmt.Sprintf("Its limit of %s is under its least amount of %s.", d.money(*l.Most), d.money(l.Least)), nil
	case l.Most != nil:
		return fmt.Sprintf("From %s to %s.", d.money(l.Least), d.money(*l.Most)), nil
	case l.Least == 0 && len(run.Refusals) > 0:
		return sentence(cause(run.Refusals[len(run.Refusals)-1])), nil
	default:
		return fmt.Sprintf("At least %s.", d.money(l.Least)), nil
	}
}

func (d *draft) verdict(bids []auction.PackageBid, faults, refusals int) notice {
	stored := slices.EqualFunc(bids, d.Position.Supplementary, func(a, b auction.PackageBid) bool {
		return a.Amount == b.Amount && slices.Equal(a.Package, b.Package)
	})
	switch {
	case faults > 0:
		return notice{"bad",
			fmt.Sprintf("%s of %d would be refused, and the list with it.", display.Count(faults, "bid"), len(bids))}
	case refusals > 0:
		return notice{"bad", "The list would be refused."}
	case stored && len(bids) > 0:
		return notice{"good", "This is your stored list."}
	}
	return notice{"", "The list has " + display.Count(len(bids), "bid") + ", and is allowed. It is not sent yet."}
}

// readable returns the form's bids, if every amount can be read.
func readable(f *form) (*draft, []auction.PackageBid, error) {
	d, err := readDraft(f)
	if err != nil {
		return nil, nil, err
	}
	bids, faults := d.bids()
	for i, bid := range bids {
		if faults[i] != "" {
			return nil, nil, invalid("the bid on %s: %s", briefly(bid.Package), faults[i])
		}
	}
	return d, bids, nil
}

func reviewList(f *form) (*proposal, error) {
	d, bids, err := readable(f)
	if err != nil {
		return nil, err
	}
	if len(d.next.lots) > 0 || d.next.amount != "" || len(d.notes) > 0 {
		return nil, invalid("you have started a package that is not in the list: add it, or empty its fields")
	}
	list := auction.SupplementaryBids{Bids: bids}
	run, err := f.client.DryRun(f.ctx, list)
	if err != nil {
		return nil, err
	}
	if len(run.Refusals) > 0 {
		return nil, run.Refusals
	}
	title := "Send a list of " + display.Count(len(bids), "bid") + "?"
	ask := propose(list, title, "Send list", "Each bid is binding, and at most one can win.")
	if len(bids) > 0 {
		ask.Table = f.listTable(bids)
	}
	if n := len(f.Position.Supplementary); n > 0 {
		ask.Warning = "It replaces your stored list of " + display.Count(n, "bid") + "."
	}
	return ask, nil
}

// serveListFile writes the list that the page holds, in a form that the upload reads.
func serveListFile(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		if f.Position == nil {
			return errNoPage
		}
		_, bids, err := readable(f)
		if refusals, refused := asRefusals(err); refused {
			return &httpError{http.StatusBadRequest, "Correct the list first", sentence(refusals.Error())}
		} else if err != nil {
			return err
		}
		w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		return table.WriteList(w, *f.Setup, bids)
	})
}

// routeDrafts adds the requests about bids that a page holds, and has not sent.
func (s *server) routeDrafts(mux *http.ServeMux) {
	mux.HandleFunc("POST /room/{session}/list.csv", s.withSession(serveListFile))
	mux.HandleFunc("POST /room/{session}/rows.csv", s.withSession(serveRowsFile))
}
