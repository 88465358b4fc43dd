package console

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreclock/coreclock/internal/output/display"
)

// Over HTTP/1.1 a browser opens at most six connections to a host, and a stream of events keeps one for good.
// So the tabs of a browser share one stream, whatever their roles. static/stream.js is its other end.

const (
	// heartbeat separates the events of a quiet room. The script calls the
	// service lost when it has missed three of them.
	heartbeat = 2 * time.Second
	// writeTimeout ends the stream of a browser that has stopped reading.
	writeTimeout = 30 * time.Second
	// reopenPause separates the tries to open a room's session again.
	reopenPause = time.Second
)

// update is one server-sent event.
type update struct {
	// Room is the path of the pages that it is for.
	Room string `json:"room,omitempty"`
	// Now is the server's time in Unix milliseconds. Countdowns run by it, since
	// the clock of a bidder's computer may be wrong.
	Now     int64  `json:"now"`
	Trouble string `json:"trouble,omitempty"`
	// Lost is set while the room has no session.
	Lost bool `json:"lost,omitempty"`
	// Regions are those that the page does not have yet. Auction, the title, comes with them.
	Regions []region `json:"regions,omitempty"`
	Auction string   `json:"auction,omitempty"`
}

// serveEvents streams the updates of every room that the address names. Each needs its own cookie.
func (s *server) serveEvents(w http.ResponseWriter, r *http.Request) {
	rooms := slices.Compact(slices.Sorted(slices.Values(r.URL.Query()["room"])))
	if len(rooms) == 0 || len(rooms) > maxRooms {
		s.fail(w, r, errMalformed)
		return
	}
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	var writing sync.Mutex
	var following sync.WaitGroup
	for _, room := range rooms {
		following.Go(func() {
			s.streamRoom(r.WithContext(ctx), room, func(u update) {
				writing.Lock()
				defer writing.Unlock()
				if u.Room = room; !writeEvent(w, u) {
					cancel()
				}
			})
		})
	}
	following.Wait()
}

// streamRoom outlasts the room's session, so that trouble in one room does not interrupt the others.
func (s *server) streamRoom(r *http.Request, room string, send func(update)) {
	for {
		sess, err := s.admitTo(r, room)
		if err == nil {
			err = sess.stream(r.Context(), send)
		}
		send(update{Lost: true})
		if errors.Is(err, errSignedOut) || errors.Is(err, errNoPage) || errors.Is(err, errNotOpen) {
			return
		}
		select {
		case <-time.After(reopenPause):
		case <-r.Context().Done():
			return
		}
	}
}

// admitTo is admit for a room's path.
func (s *server) admitTo(r *http.Request, room string) (*session, error) {
	kind, escaped, _ := strings.Cut(strings.Trim(room, "/"), "/")
	switch name, err := url.PathUnescape(escaped); {
	case err == nil && name != "" && kind == "room":
		return s.admit(r, name, "")
	case err == nil && name != "" && kind == "public":
		return s.admit(r, "", name)
	}
	return nil, errNoPage
}

// serveRoomEvents streams one room's updates, to a page that has been open since before an upgrade.
func serveRoomEvents(w http.ResponseWriter, r *http.Request, sess *session) error {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	return sess.stream(ctx, func(u update) {
		if !writeEvent(w, u) {
			cancel()
		}
	})
}

// stream sends updates until the session or the context ends, and fails only before the first.
// That one has every region, which is how a page that was cut off catches up.
func (sess *session) stream(ctx context.Context, send func(update)) error {
	most := int64(maxPages)
	if sess.key.secret == "" {
		most = maxPublicPages
	}
	defer sess.pages.Add(-1)
	if sess.pages.Add(1) > most {
		return errTooFrequent
	}
	f, err := sess.current(ctx)
	if err != nil {
		return err
	}
	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	var sent []region
	for {
		u := update{Trouble: f.trouble}
		for i, part := range f.regions {
			if sent == nil || sent[i] != part {
				u.Regions, u.Auction = append(u.Regions, part), display.Text(sess.seat(f).Auction)
			}
		}
		sent = f.regions
		send(u)
		select {
		case <-f.replaced:
			f = sess.frame.Load()
		case <-beat.C:
		case <-sess.ctx.Done():
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

// writeEvent reports whether the browser is still there.
func writeEvent(w http.ResponseWriter, u update) bool {
	w.Header().Set("Content-Type", "text/event-stream")
	// This keeps nginx, as a proxy, from holding events back.
	w.Header().Set("X-Accel-Buffering", "no")
	control := http.NewResponseController(w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // Every writer of net/http has deadlines.
	u.Now = time.Now().UnixMilli()
	fmt.Fprint(w, "data: ")
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(u)
	fmt.Fprint(w, "\n")
	return err == nil && control.Flush() == nil
}

// servePing lets a page find out whether a command would get through.
func servePing(w http.ResponseWriter, _ *http.Request, _ *session) error {
	w.WriteHeader(http.StatusNoContent)
	return nil
}
