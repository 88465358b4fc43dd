package console

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
)

// A supplementary list is edited in the browser, by editor.js, and comes to the server whole with
// each request. This file gives the editor its rows, and reads them back.

// routeDrafts adds the requests about bids that a page holds, and has not sent.
func (s *server) routeDrafts(mux *http.ServeMux) {
	mux.HandleFunc("POST /room/{session}/list/verdict", s.withSession(serveListVerdict))
	for _, kind := range []table.Format{table.CSV, table.XLSX} {
		mux.HandleFunc("POST /room/{session}/list"+string(kind), s.withSession(serveDraft(kind, writeList)))
		mux.HandleFunc("POST /room/{session}/rows"+string(kind), s.withSession(serveDraft(kind, writeDemands)))
	}
}

// editorRow is a row as the script keeps it.
type editorRow struct {
	Name string `json:"name,omitempty"`
	// Lots is written by a [lotCodec], and Amount as it is typed.
	Lots   string `json:"lots"`
	Amount string `json:"amount"`
	// ReadError says what could not be read from the row's file.
	ReadError string `json:"readError,omitempty"`
}

// lotCodec writes packages short, since thousands go with every check. In "0,7=2,9=?" each lot is a
// product's index, and its quantity as typed unless that is 1. The products are in a package's order.
type lotCodec []auction.Product

func (v *view) lotCodec() lotCodec {
	return slices.SortedFunc(slices.Values(v.Setup.Products), func(a, b auction.Product) int {
		return strings.Compare(a.ID, b.ID)
	})
}

func (c lotCodec) index(product string) int {
	i, _ := slices.BinarySearchFunc(c, product, func(p auction.Product, id string) int {
		return strings.Compare(p.ID, id)
	})
	return i
}

func (c lotCodec) write(p auction.Package, unread ...string) string {
	var lots []string
	for i, product := range c {
		switch n := p.Quantity(product.ID); {
		case slices.Contains(unread, product.ID):
			lots = append(lots, strconv.Itoa(i)+"=?")
		case n == 1:
			lots = append(lots, strconv.Itoa(i))
		case n > 1:
			lots = append(lots, strconv.Itoa(i)+"="+strconv.Itoa(n))
		}
	}
	return strings.Join(lots, ",")
}

// read also returns the products whose quantities are no whole numbers.
func (c lotCodec) read(text string) (p auction.Package, unread []string, err error) {
	if text == "" {
		return nil, nil, nil
	}
	p, last := make(auction.Package, 0, min(strings.Count(text, ",")+1, len(c))), -1
	for lot := range strings.SplitSeq(text, ",") {
		index, quantity, counted := strings.Cut(lot, "=")
		i, err := strconv.Atoi(index)
		if err != nil || i <= last || i >= len(c) {
			return nil, nil, errMalformed
		}
		n := 1
		if last = i; counted {
			n, err = strconv.Atoi(quantity)
		}
		if err != nil || n < 1 || n > auction.MaxQuantity {
			unread = append(unread, c[i].ID)
		} else {
			p = append(p, auction.Lot{Product: c[i].ID, Quantity: n})
		}
	}
	return p, unread, nil
}

// listDraft is the list in a request. What cannot be read is missing from its row, which then has a fault.
type listDraft []table.ListRow

func (f *form) listDraft() (listDraft, error) {
	lots, names := f.fields["lots"], f.fields["name"]
	amounts, err := f.list("amount", len(lots))
	switch {
	case f.Position == nil:
		return nil, errNoPage
	case err != nil || f.text("started") == "" || len(lots) > auction.MaxBids:
		return nil, invalid("the page has not loaded the list, or is out of date: reload it")
	}
	d, codec, count := make(listDraft, len(lots)), f.lotCodec(), 0
	for i := range d {
		row := &d[i]
		if i < len(names) {
			row.Name = strings.TrimSpace(names[i])
		}
		if row.Package, row.Unread, err = codec.read(lots[i]); err != nil {
			return nil, err
		}
		if count += len(row.Package); count > auction.MaxLots {
			return nil, errTooLarge
		}
		switch amount, err := f.amount(amounts[i]); {
		case strings.TrimSpace(amounts[i]) == "":
			row.Fault = "give an amount"
		case err != nil:
			row.Fault = err.Error()
		default:
			row.Amount = &amount
		}
		if len(row.Unread) > 0 {
			row.Fault = "give a whole number of licences of " + display.Series(row.Unread, 3)
		}
	}
	return d, nil
}

// bids has 0 for an amount that is missing.
func (d listDraft) bids() []auction.PackageBid {
	bids := make([]auction.PackageBid, len(d))
	for i, row := range d {
		if bids[i].Package = row.Package; row.Amount != nil {
			bids[i].Amount = *row.Amount
		}
	}
	return bids
}

// appendKey appends what is equal for equal packages.
func appendKey(key []byte, p auction.Package) []byte {
	for _, lot := range p {
		key = binary.AppendUvarint(append(append(key, lot.Product...), 0), uint64(lot.Quantity))
	}
	return key
}

// listDigest is equal for equal lists.
func listDigest(bids []auction.PackageBid) string {
	hash := sha256.New()
	var text []byte
	for _, bid := range bids {
		text = binary.AppendUvarint(append(appendKey(text[:0], bid.Package), 0), uint64(bid.Amount))
		hash.Write(text)
	}
	return hex.EncodeToString(hash.Sum(nil)[:12])
}

// clockRow is a package that the bidder bid on in the clock, at the least that it may be.
type clockRow struct {
	editorRow
	// Rounds are those of its bids, the latest first.
	Rounds []int `json:"rounds"`
}

// clockRows has the latest first.
func (v *view) clockRows(codec lotCodec) (rows []clockRow) {
	var packages []auction.Package
	for _, entry := range slices.Backward(v.Position.Clock) {
		if len(entry.Package) == 0 {
			continue
		}
		lots := codec.write(entry.Package)
		i := slices.IndexFunc(rows, func(r clockRow) bool { return r.Lots == lots })
		if i < 0 {
			i, rows = len(rows), append(rows, clockRow{editorRow: editorRow{Lots: lots}})
			packages = append(packages, entry.Package)
		}
		rows[i].Rounds = append(rows[i].Rounds, entry.Round)
	}
	for i, limits := range v.seen().ClockLimits(packages) {
		rows[i].Amount = v.money(format.OnBidUnit(limits, v.rules.BidUnit).Least)
	}
	return rows
}

// listEditor is what the template "list-form" needs.
type listEditor struct {
	// Setup is JSON for the script. Stored changes with the stored list, which has the script check again.
	Setup, Stored string
	Fields        *packageGrid
}

// ListEditor returns the editor without its rows.
func (v *view) ListEditor() (listEditor, error) {
	codec, grid := v.lotCodec(), v.grid()
	setup := struct {
		// Products has ids and Areas their areas, by index. Cells has the index for each field of the grid.
		Products   []string   `json:"products"`
		Areas      []string   `json:"areas"`
		Cells      []int      `json:"cells"`
		Clock      []clockRow `json:"clock"`
		FinalRound int        `json:"finalRound"`
	}{Clock: append([]clockRow{}, v.clockRows(codec)...), FinalRound: v.Status.ClockRound}
	for _, p := range codec {
		setup.Products, setup.Areas = append(setup.Products, display.Text(p.ID)), append(setup.Areas, p.Area)
	}
	for _, p := range grid.Products() {
		setup.Cells = append(setup.Cells, codec.index(p.ID))
	}
	text, err := json.Marshal(setup)
	fields := packageFields(grid, "Package", "", nil, nil)
	return listEditor{string(text), listDigest(v.Position.Supplementary), fields}, err
}

// listRows is the answer to a request for rows.
type listRows struct {
	// JSON has the rows, unless there is a question or a fault. Stored is the digest of the stored list.
	JSON, Stored string
	Notes        []notice
	Question     *question
}

// checkList answers the editor's requests for rows: those to start from, a file's, or a robot's.
func checkList(f *form) (any, error) {
	answer := listRows{Stored: listDigest(f.Position.Supplementary)}
	codec, rows, bids := f.lotCodec(), []editorRow{}, f.Position.Supplementary
	switch verb, _, _ := strings.Cut(f.text("edit"), " "); {
	case verb == "upload":
		if rows, answer.Notes, answer.Question = f.uploadList(codec); rows == nil {
			return answer, nil
		}
		bids = nil
	case verb == "suggest" && f.Player() != nil:
		var err error
		if bids, _, err = f.Player().List(f.ctx, f.client, f.robotView()); err != nil {
			return nil, err
		}
	case len(bids) == 0:
		if clock := f.clockRows(codec); len(clock) > 0 {
			rows = append(rows, clock[0].editorRow)
		}
	}
	for _, bid := range bids {
		rows = append(rows, editorRow{Lots: codec.write(bid.Package), Amount: f.money(bid.Amount)})
	}
	text, err := json.Marshal(rows)
	answer.JSON = string(text)
	return answer, err
}

// uploadList returns no rows if the file raises a question, or cannot be read at all.
func (f *form) uploadList(codec lotCodec) ([]editorRow, []notice, *question) {
	u, err := f.upload()
	var read []table.ListRow
	if err == nil {
		read, err = u.reader.ListDraft(f.ctx, u.Source, *f.Setup)
	}
	if err != nil {
		q := u.question(err)
		// The script still has the file.
		q.File = ""
		return nil, nil, q
	}
	rows, unread := make([]editorRow, len(read)), 0
	for i, row := range read {
		rows[i] = editorRow{Name: fmt.Sprintf("%.100s", row.Name), Lots: codec.write(row.Package, row.Unread...)}
		if row.Amount != nil {
			rows[i].Amount = f.money(*row.Amount)
		}
		if row.Fault != "" {
			rows[i].ReadError, unread = display.Text(row.Fault), unread+1
		}
	}
	return rows, []notice{u.summary(display.Count(len(rows), "bid"), unread)}, nil
}

func writeList(f *form, kind table.Format, w io.Writer) error {
	d, err := f.listDraft()
	if err != nil {
		return err
	}
	return table.WriteList(w, kind, *f.Setup, d)
}
