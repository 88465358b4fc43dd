package console

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"
)

const (
	// heartbeat separates the events of a quiet stream. The script calls the
	// service lost when it has missed three of them.
	heartbeat = 2 * time.Second
	// writeTimeout ends the stream of a page that has stopped reading.
	writeTimeout = 30 * time.Second
	// reportTimeout allows for the auctioneer's report, which solves every stage again.
	reportTimeout = 2 * time.Minute
)

// reportPolicy lets the report use its inline style sheet, and run nothing.
const reportPolicy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

func servePage(w http.ResponseWriter, r *http.Request, sess *session) error {
	f, err := sess.current(r.Context())
	if err != nil {
		return err
	}
	page := struct {
		Auction, Who, Token, Trouble string
		Confidential, Practice       bool
		Regions                      []region
	}{
		Auction: sess.holder.Auction, Who: describeParty(sess.holder.Party), Trouble: f.trouble,
		Confidential: sess.holder.SeesAll(), Practice: sess.server.Practice != nil, Regions: f.regions,
	}
	if sess.key.secret != "" {
		page.Token = sess.key.token()
		if practice := sess.server.Practice; practice != nil {
			practice.Arrived()
		}
	}
	if f.view == nil {
		for _, name := range regionNames {
			page.Regions = append(page.Regions, region{Name: name})
		}
	}
	return respond(w, http.StatusOK, "room-page", page)
}

// update is one server-sent event.
type update struct {
	// Now is the server's time in Unix milliseconds. Countdowns run by it, since
	// the clock of a bidder's computer may be wrong.
	Now     int64  `json:"now"`
	Trouble string `json:"trouble,omitempty"`
	// Regions are those that the page does not have yet.
	Regions []region `json:"regions,omitempty"`
}

// serveEvents streams a page's updates. Its first event has every region, which
// is how a page that was cut off catches up.
func serveEvents(w http.ResponseWriter, r *http.Request, sess *session) error {
	most := int64(maxPages)
	if sess.key.secret == "" {
		most = maxPublicPages
	}
	defer sess.pages.Add(-1)
	if sess.pages.Add(1) > most {
		return errTooFrequent
	}
	f, err := sess.current(r.Context())
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/event-stream")
	// This keeps nginx, as a proxy, from holding events back.
	w.Header().Set("X-Accel-Buffering", "no")
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	var sent []region
	for {
		u := update{Now: time.Now().UnixMilli(), Trouble: f.trouble}
		for i, part := range f.regions {
			if sent == nil || sent[i] != part {
				u.Regions = append(u.Regions, part)
			}
		}
		sent = f.regions
		if !writeEvent(w, u) {
			return nil
		}
		select {
		case <-f.replaced:
			f = sess.frame.Load()
		case <-beat.C:
		case <-sess.ctx.Done():
			return nil
		case <-r.Context().Done():
			return nil
		}
	}
}

// writeEvent reports whether the page is still there.
func writeEvent(w http.ResponseWriter, u update) bool {
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // Every writer of net/http has deadlines.
	fmt.Fprint(w, "data: ")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(u)
	fmt.Fprint(w, "\n")
	return err == nil && control.Flush() == nil
}

// servePing tells the script why its stream ended, which an EventSource does not.
func servePing(w http.ResponseWriter, _ *http.Request, _ *session) error {
	w.WriteHeader(http.StatusNoContent)
	return nil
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
