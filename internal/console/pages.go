package console

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/access"
)

// reportTimeout allows for the auctioneer's report, which solves every stage again.
const reportTimeout = 2 * time.Minute

// reportPolicy lets the report use its inline style sheet, and run nothing.
const reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// seat says whose page it is, in the bar at the top and in the tab's title.
type seat struct {
	// Auction is the auction's title, or its id if it has none.
	Auction, ID, Who       string
	Confidential, Practice bool
	// Conducts is set for the auctioneer.
	Conducts bool
}

// seatOf takes a nil set-up for an auction that has not opened, or not been read yet.
func seatOf(holder access.Holder, setup *auction.Setup, practice *Practice) seat {
	s := seat{
		Auction: holder.Auction, ID: holder.Auction, Who: describeParty(holder.Party),
		Confidential: holder.SeesAll(), Practice: practice != nil, Conducts: holder.Role == auction.AuctioneerRole,
	}
	if setup != nil {
		s.Auction = cmp.Or(setup.Title, s.ID)
	}
	return s
}

// Seat is for the pages that do not follow the auction.
func (v *view) Seat() seat { return seatOf(v.Holder, v.Setup, v.practice) }

func (sess *session) seat(f *frame) seat {
	if f.view == nil {
		return seatOf(sess.holder, nil, sess.server.Practice)
	}
	return f.view.Seat()
}

// Title starts with the role, since a narrow tab shows only the first few letters.
func (s seat) Title(page string) string { return s.Who + " · " + page + " · " + s.Auction }

func servePage(w http.ResponseWriter, r *http.Request, sess *session) error {
	f, err := sess.current(r.Context())
	if err != nil {
		return err
	}
	page := struct {
		Seat           seat
		Token, Trouble string
		Regions        []region
	}{Seat: sess.seat(f), Trouble: f.trouble, Regions: f.regions}
	if sess.key.secret != "" {
		page.Token = sess.key.token()
		if practice := sess.server.Practice; practice != nil {
			practice.Arrived(sess.holder.Party)
		}
	}
	if f.view == nil {
		for _, name := range regionNames {
			page.Regions = append(page.Regions, region{Name: name})
		}
	}
	return respond(w, http.StatusOK, "room-page", page)
}

// serveReceipts writes the receipts in the form that coreclock receipt reads.
func serveReceipts(w http.ResponseWriter, r *http.Request, sess *session) error {
	v, err := sess.view(r.Context())
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Disposition", `attachment; filename="receipts.json"`)
	encoder := json.NewEncoder(w)
	for _, e := range v.record {
		if e.Receipt != nil {
			_ = encoder.Encode(e.Receipt) // The answer has begun, so a failure cannot be reported.
		}
	}
	return nil
}

func serveReport(w http.ResponseWriter, r *http.Request, sess *session) error {
	end, err := sess.startWork()
	if err != nil {
		return err
	}
	defer end()
	ctx, cancel := context.WithTimeout(r.Context(), reportTimeout)
	defer cancel()
	page, err := sess.client.Report(ctx)
	if refusals, refused := asRefusals(err); refused {
		return &httpError{http.StatusNotFound, "There is no report", sentence(refusals.Error())}
	} else if err != nil {
		return err
	}
	w.Header().Set("Content-Security-Policy", reportPolicy)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = io.WriteString(w, page) // A browser that has left needs no answer.
	return nil
}
