package console

import (
	"context"
	"net/http"

	"github.com/coreclock/coreclock/auction"
)

// This file serves the pages of earlier rounds, and the further pages of every long list.

var errNoRound = &httpError{http.StatusNotFound, "There is no such round",
	"It has not closed, has been set aside, or is not yours to see."}

// list is a long list, whose pages the script asks for.
type list struct {
	template string
	// data returns what the template shows. It may ask the service only if asks is set.
	data func(*form) (any, error)
	asks bool
}

var lists = map[string]list{
	"prices":  {"posted-market", func(f *form) (any, error) { return f.Prices(f.fields), nil }, false},
	"fates":   {"fates", func(f *form) (any, error) { return f.LastFates(f.fields), nil }, false},
	"bidders": {"table-list", func(f *form) (any, error) { return f.Bidders(f.fields), nil }, false},
	"winners": {"table-list", func(f *form) (any, error) { return f.Winners(f.fields), nil }, false},
	"won":     {"table-list", func(f *form) (any, error) { return f.WonLots(f.fields), nil }, false},
	"stored":  {"table-list", func(f *form) (any, error) { return f.StoredList(f.fields), nil }, false},
	"plan":    {"plan", func(f *form) (any, error) { return f.BandPlan(f.fields), nil }, false},
	"record":  {"record-list", func(f *form) (any, error) { return f.Record(f.fields), nil }, false},
	"receipt": {"stored", (*form).receiptNow, false},
	"history": {"product-history", func(f *form) (any, error) { return f.History() }, true},

	"round-fates":    {"fates", ofRound(func(r *pastRound) (any, error) { return r.Fates(), nil }), true},
	"round-products": {"table-list", ofRound(func(r *pastRound) (any, error) { return r.Products() }), true},
	"round-close":    {"table-list", ofRound(func(r *pastRound) (any, error) { return r.Close() }), true},
}

func ofRound(data func(*pastRound) (any, error)) func(*form) (any, error) {
	return func(f *form) (any, error) {
		round, err := f.pastRound()
		if err != nil {
			return nil, err
		}
		return data(round)
	}
}

// serve answers a request whose fields are in its address.
func (l list) serve(w http.ResponseWriter, r *http.Request, sess *session) error {
	ctx, cancel := context.WithTimeout(r.Context(), sendTimeout)
	defer cancel()
	v, err := sess.view(ctx)
	if err != nil {
		return err
	}
	if l.asks && v.isLarge() {
		// All who watch share one set of credentials, whose quota the live page needs too.
		if sess.key.secret == "" && !sess.limiter.Allow() {
			return errTooFrequent
		}
		end, err := sess.startWork()
		if err != nil {
			return err
		}
		defer end()
	}
	data, err := l.data(&form{view: v, ctx: ctx, client: sess.client, fields: r.URL.Query()})
	if refusedAs(err, auction.CodeWrongRound) {
		return errNoRound
	} else if err != nil {
		return err
	}
	return respond(w, http.StatusOK, l.template, data)
}

func serveList(w http.ResponseWriter, r *http.Request, sess *session) error {
	v, err := sess.view(r.Context())
	if err != nil {
		return err
	}
	l, known := lists[r.PathValue("list")]
	if !known || v.Setup == nil {
		return errNoPage
	}
	return l.serve(w, r, sess)
}

// roundsPage shows every round's prices and demand, which for a large auction
// are too many to send with each update.
var roundsPage = list{"rounds-page", func(f *form) (any, error) {
	page := struct {
		*view
		History *productHistory
	}{view: f.view}
	if f.Setup == nil || !f.HasHistory() {
		return page, nil
	}
	history, err := f.History()
	page.History = &history
	return page, err
}, true}

// roundPage shows one closed round.
var roundPage = list{"round-page", ofRound(func(r *pastRound) (_ any, err error) {
	page := struct {
		*pastRound
		Products, Close *tableList
	}{pastRound: r}
	if !r.Format().PostedPrices {
		return page, nil
	}
	if page.Products, err = r.Products(); err == nil {
		page.Close, err = r.Close()
	}
	return page, err
}), true}
