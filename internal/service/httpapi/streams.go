package httpapi

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/backup"
)

// This file has the replies that take long: topics, the archive and its proof.

// stream calls answer with a context that ends when the caller goes, its token is withdrawn
// or the server closes. It returns the problem that ended the answer, if any did.
func (s *Server) stream(x *exchange, answer func(context.Context) api.Reply) *api.Reply {
	// The listener's limits on a whole request and a whole reply are for those that are short.
	_, _ = x.control.SetReadDeadline(time.Time{}), x.control.SetWriteDeadline(time.Time{})
	ctx, cancel := context.WithCancel(x.r.Context())
	defer cancel()
	defer context.AfterFunc(s.open, cancel)()
	ctx, tokenProblem := s.logins.whileValid(ctx, x.token)
	if reply := answer(ctx); reply.Status != http.StatusOK {
		return cmp.Or(tokenProblem(), &reply)
	}
	return nil
}

// serveTopic sends a topic as server-sent events.
func (s *Server) serveTopic(x *exchange) {
	q := wire.HistoryQuery{Topic: wire.TopicNamed(x.r.PathValue("topic"))}
	parameters := x.r.URL.Query()
	// A reader that reconnects sends the header, with the address that it began with.
	after, err := strconv.ParseUint(cmp.Or(x.r.Header.Get("Last-Event-ID"), parameters.Get("after"), "0"), 10, 31)
	if parameters.Del("after"); err != nil || len(parameters) > 0 {
		x.refuse(http.StatusBadRequest, "a topic takes only the number of a message, in Last-Event-ID or as after")
		return
	}
	q.After = int(after)
	begun := false
	problem := s.stream(x, func(ctx context.Context) api.Reply {
		return s.config.Service.Follow(ctx, x.request, q, func(messages []feed.Encoded) error {
			if !begun {
				// This asks a proxy such as nginx not to hold messages back.
				x.w.Header().Set("X-Accel-Buffering", "no")
				x.begin(http.StatusOK, "text/event-stream")
				begun = true
			}
			return writeEvents(x, messages)
		})
	})
	switch {
	case problem == nil && !begun:
		// This is how a browser is told that there is nothing more to reconnect for.
		x.w.WriteHeader(http.StatusNoContent)
	case problem != nil && !begun:
		x.reply(*problem)
	case problem != nil:
		_, _ = fmt.Fprintf(x, "event: problem\ndata: %s\n\n", problem.Body) // The reader may have gone.
	}
}

// writeEvents writes a comment if there are no messages, which shows that the stream is alive.
func writeEvents(w io.Writer, messages []feed.Encoded) error {
	if len(messages) == 0 {
		_, err := io.WriteString(w, ":\n\n")
		return err
	}
	// A bufio.Writer keeps its first error, and passes a large message on without a copy.
	out := bufio.NewWriter(w)
	for _, m := range messages {
		_, _ = fmt.Fprintf(out, "id: %d\ndata: ", m.Number)
		_, _ = out.Write(m.JSON)
		_, _ = out.WriteString("\n\n")
	}
	return out.Flush()
}

func (s *Server) serveArchive(x *exchange) {
	s.download(x, wire.Archive, func(ctx context.Context, w io.Writer) error {
		_, err := backup.WriteArchive(ctx, s.config.Log, x.request.Auction, 0, w)
		return err
	})
}

func (s *Server) serveProof(x *exchange) {
	s.download(x, wire.Proof, func(ctx context.Context, w io.Writer) error {
		proof, err := backup.Proof(ctx, s.config.Log, events.Chain{Auction: x.request.Auction})
		if missing, isMissing := errors.AsType[*backup.MissingError](err); isMissing {
			return auction.Refusals{{Code: auction.CodeWrongState, Message: missing.Error()}}
		} else if err != nil {
			return err
		}
		_, err = io.Copy(w, proof)
		return err
	})
}

func (s *Server) download(x *exchange, verb wire.Verb, write func(context.Context, io.Writer) error) {
	x.request.Verb = verb
	file := &download{exchange: x}
	problem := s.stream(x, func(ctx context.Context) api.Reply {
		return s.config.Service.Download(ctx, x.request, func(ctx context.Context) error { return write(ctx, file) })
	})
	if problem != nil && file.begun {
		// A reply that simply ended would look like a whole file.
		panic(http.ErrAbortHandler)
	} else if problem != nil {
		x.reply(*problem)
	}
}

// download sends its status with its first bytes, so that a failure before then can have its own.
type download struct {
	*exchange
	begun bool
}

func (d *download) Write(data []byte) (int, error) {
	if !d.begun {
		d.begin(http.StatusOK, "application/octet-stream")
		d.begun = true
	}
	return d.exchange.Write(data)
}
