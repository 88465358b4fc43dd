package console

import (
	"fmt"
	"io"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// This file uploads and downloads a bidder's rows for a round of the clock format.

// upload replaces the draft with a file's rows. A held product that the file leaves out is
// kept, though a bid without it would drop it: a filtered spreadsheet must not cost licences.
func (d *demandDraft) upload() error {
	u, err := d.form.upload()
	var rows []table.DemandsRow
	if err == nil {
		rows, err = d.readRows(u)
	}
	if err != nil {
		d.asked = u.question(err)
		return nil
	}
	var sound []auction.DemandRow
	count, listed := map[string]int{}, map[string]bool{}
	for _, row := range rows {
		if count[row.Product]++; row.Fault == "" {
			sound = append(sound, row.DemandRow)
		}
	}
	d.setBid(sound, nil)
	var faults []string
	index := map[string]int{}
	for i, p := range d.Setup.Products {
		index[p.ID] = i
	}
	for _, row := range rows {
		if n := count[row.Product]; row.Fault == "" && n > d.rules.Steps && !listed[row.Product] {
			row.Fault = fmt.Sprintf("%s has %d rows for %s, and the limit is %d", u.Name, n, row.Product, d.rules.Steps)
		}
		if listed[row.Product] = true; row.Fault != "" {
			faults = append(faults, row.Fault)
			// A field for a number cannot hold the cell's text, and an empty one may count as 0.
			d.changed[index[row.Product]] = []step{{Quantity: "-1"}}
		}
	}
	d.notes = append(d.notes, u.summary(display.Count(len(rows), "row"), len(faults)))
	for _, fault := range faults[:min(len(faults), 10)] {
		d.note("bad", "in %s", fault)
	}
	var missing []string
	for _, lot := range d.held() {
		if !listed[lot.Product] {
			missing = append(missing, lot.Product)
		}
	}
	if len(missing) > 0 {
		d.note("caution", "the file has no row for %s, so you keep what you hold there. To drop a product, give it 0",
			display.Series(missing, 8))
	}
	return nil
}

// readRows reads an upload, which is a table or an [auctionfile.DemandList].
func (d *demandDraft) readRows(u *upload) (rows []table.DemandsRow, err error) {
	var round int
	if u.IsJSON() {
		rows, round, err = d.readJSONRows(u)
	} else {
		rows, round, err = u.reader.DemandsDraft(d.ctx, u.Source, *d.Setup)
	}
	if err == nil && round != 0 && round != d.Status.Number {
		err = fmt.Errorf("%s is for round %d, and this is round %d", u.Name, round, d.Status.Number)
	}
	return rows, err
}

var rowsFormat = &strictjson.Format{Noun: "file", File: true}

func (d *demandDraft) readJSONRows(u *upload) (rows []table.DemandsRow, round int, err error) {
	var bid auctionfile.DemandList
	if err := rowsFormat.Decode(u.Data, &bid); err != nil {
		return nil, 0, fmt.Errorf("%s:%w", u.Name, err)
	}
	if bid.Bidder != "" && bid.Bidder != d.Holder.Bidder {
		return nil, 0, fmt.Errorf("%s: this bid is that of %q", u.Name, bid.Bidder)
	}
	known := map[string]bool{}
	for _, p := range d.Setup.Products {
		known[p.ID] = true
	}
	for i, row := range bid.Demands {
		if !known[row.Product] {
			return nil, 0, fmt.Errorf("%s, demands[%d]: there is no product %.60q", u.Name, i, row.Product)
		}
		rows = append(rows, table.DemandsRow{DemandRow: row})
	}
	return rows, bid.Round, nil
}

// writeDemands has a row for every product.
func writeDemands(f *form, format table.Format, w io.Writer) error {
	d, err := readDemandDraft(f)
	if err != nil {
		return err
	}
	rows, err := d.readableRows()
	if err != nil {
		return err
	}
	var lines []table.DemandLine
	for i, p := range f.Setup.Products {
		line := table.DemandLine{
			DemandRow: auction.DemandRow{Product: p.ID}, Held: d.heldOf(i),
			StartPrice: f.Status.StartPrices[p.ID], ClockPrice: f.Status.Prices[p.ID],
		}
		if len(rows) == 0 || rows[0].Product != p.ID {
			lines = append(lines, line)
		}
		for len(rows) > 0 && rows[0].Product == p.ID {
			line.DemandRow, rows = rows[0], rows[1:]
			lines = append(lines, line)
		}
	}
	return table.WriteDemands(w, format, *f.Setup, f.Status.Number, lines)
}
