package console

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/strictjson"
)

// This file uploads and downloads a bidder's rows for a round of the clock format.

// upload replaces the draft with a file's rows. A held product that the file leaves out is
// kept, though a bid without it would drop it: a filtered spreadsheet must not cost licences.
func (d *demandDraft) upload() error {
	const unchanged = "your bid is unchanged, because "
	file, err := d.readRows()
	if err != nil {
		d.note("bad", unchanged+"the file cannot be read: %v", err)
		return nil
	}
	bid := file.command.(auction.DemandBid)
	if bid.Round != 0 && bid.Round != d.Status.Number {
		d.note("bad", unchanged+"%s is for round %d, and this is round %d", file.name, bid.Round, d.Status.Number)
		return nil
	}
	run, err := d.dryRun(bid.Demands)
	if err != nil {
		return err
	}
	// A target that is over a cap or the eligibility is taken, to be corrected on the page.
	faults := slices.DeleteFunc(run.Refusals, func(r auction.Refusal) bool {
		return r.Code == auction.CodeCap || r.Code == auction.CodeEligibility
	})
	if len(faults) > 0 {
		d.note("bad", unchanged+"%s has %s", file.name, display.Count(len(faults), "fault"))
		for _, fault := range faults[:min(len(faults), 10)] {
			d.note("bad", "at %s: %s", file.where(fault.Place), cause(fault))
		}
		return nil
	}
	d.setBid(bid.Demands, nil)
	d.note("", "your bid now has the %s of %s", display.Count(len(bid.Demands), "row"), file.name)
	if missing := present.Unlisted(run.Changes); missing != "" {
		d.note("caution", "the file has no row for %s, so you keep what you hold there. To drop a product, give it 0",
			missing)
	}
	for _, text := range file.notes {
		d.note("caution", "%s", text)
	}
	return nil
}

var rowsFormat = &strictjson.Format{Noun: "file", File: true}

// readRows reads the form's upload, which is a table or an [auctionfile.DemandList].
func (f *form) readRows() (upload, error) {
	name, data, err := f.file()
	if err != nil || !(auctionfile.Source{Name: name, Data: data}).IsJSON() {
		return f.readTable(auction.ClockPhase)
	}
	var bid auctionfile.DemandList
	if err := rowsFormat.Decode(data, &bid); err != nil {
		return upload{}, fmt.Errorf("%s:%w", name, err)
	}
	if bid.Bidder != "" && bid.Bidder != f.Holder.Bidder {
		return upload{}, fmt.Errorf("%s: this bid is that of %q", name, bid.Bidder)
	}
	return upload{
		name: name, command: auction.DemandBid{Round: bid.Round, Demands: bid.Demands},
		where: func(place string) string { return name + ", " + place },
	}, nil
}

// serveRowsFile writes the bid that the page holds, with a row for every product, in a form that the upload reads.
func serveRowsFile(w http.ResponseWriter, r *http.Request, sess *session) error {
	return withForm(r, sess, func(f *form) error {
		var rows []auction.DemandRow
		d, err := readDemandDraft(f)
		if err == nil {
			rows, err = d.readableRows()
		}
		if refusals, refused := asRefusals(err); refused {
			return &httpError{http.StatusBadRequest, "The bid cannot be written", sentence(refusals.Error())}
		} else if err != nil {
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
		w.Header().Set("Content-Type", "text/csv; charset=utf-8")
		return table.WriteDemands(w, *f.Setup, f.Status.Number, lines)
	})
}
