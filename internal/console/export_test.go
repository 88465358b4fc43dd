package console

import (
	"context"
	"net/url"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
)

// Readers are the sessions of one server. They have no feed, so that a test need not wait for a page.
type Readers struct{ server server }

// Reader is one of the sessions.
type Reader struct{ sess *session }

func (r *Readers) New(ctx context.Context, holder access.Holder, c *client.Client) Reader {
	return Reader{&session{
		server: &r.server, ctx: ctx, holder: holder, client: c,
		ready: make(chan struct{}), numbers: map[client.Topic]int{},
	}}
}

// Page catches up as the feed does, and returns each region by its name. The record has all of its pages.
func (r Reader) Page() (map[string]string, error) {
	now, err := r.sess.load(true, true)
	if err != nil {
		return nil, err
	}
	r.sess.show(now, nil)
	f, page := r.sess.frame.Load(), map[string]string{}
	for _, part := range f.regions {
		page[part.Name] = string(part.HTML)
	}
	var later strings.Builder
	for n, first := 2, f.view.Record(nil); err == nil && first != nil && n <= first.Pages; n++ {
		fields := url.Values{"listed": {first.Listed()}, "page": {strconv.Itoa(n)}}
		err = templates().ExecuteTemplate(&later, "record-list", f.view.Record(fields))
	}
	page["record"] += later.String()
	return page, err
}

// Receipt returns the dialog of a receipt, as of the last page.
func (r Reader) Receipt(hash string) (string, error) {
	data, err := (&form{view: r.sess.frame.Load().view, fields: url.Values{"hash": {hash}}}).receiptNow()
	var html strings.Builder
	if err == nil {
		err = templates().ExecuteTemplate(&html, "stored", data)
	}
	return html.String(), err
}
