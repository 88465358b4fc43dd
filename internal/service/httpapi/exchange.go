package httpapi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// This file reads one request's body and writes its reply, each with deadlines.

const (
	// stepBytes is how much of a body must pass within the server's patience.
	stepBytes = 1 << 20
	// smallBytes is the most that is read of a body before the caller's quota has admitted it.
	smallBytes = 16 << 10
)

// exchange is one request and its reply.
type exchange struct {
	w       http.ResponseWriter
	r       *http.Request
	control *http.ResponseController
	server  *Server

	token   string
	request api.Request
	// hasBodyLeft says that some of the request's body has not been read.
	hasBodyLeft bool
	// tokenProblem is set if the token stopped counting while the body was on its way.
	tokenProblem *api.Reply
}

func (s *Server) newExchange(w http.ResponseWriter, r *http.Request) *exchange {
	return &exchange{w: w, r: r, control: http.NewResponseController(w), server: s, hasBodyLeft: r.ContentLength != 0}
}

// prepareBody leaves the reading of the body to the service, which first admits the
// request. For a body of unknown length that is not small, it sets aside room for the largest allowed.
func (x *exchange) prepareBody() *api.Reply {
	var body bytes.Buffer
	x.request.Size = x.r.ContentLength
	if x.request.Size < 0 {
		if err := x.read(x.r.Context(), &body, smallBytes); err != nil {
			return new(api.Refusal(protocol.CodeInterrupted, err.Error()))
		}
		if x.request.Size = int64(body.Len()); x.hasBodyLeft {
			x.request.Size, x.request.SizeIsLimit = max(api.QuotaOf(x.request.Caller).Bytes, x.request.Size), true
		}
	}
	x.request.Rest = func(ctx context.Context) ([]byte, error) {
		if err := x.read(ctx, &body, x.request.Size); err != nil {
			return nil, auction.Refusals{{Code: protocol.CodeInterrupted, Message: err.Error()}}
		}
		if x.hasBodyLeft {
			return nil, auction.Refusals{{Code: protocol.CodeTooLarge, Message: fmt.Sprintf(
				"the request has more than %d bytes, which is the limit for these credentials", x.request.Size)}}
		}
		if _, x.tokenProblem = x.server.logins.get(x.token); x.tokenProblem != nil {
			return nil, auction.Refusals{{Code: protocol.CodeInterrupted, Message: "the token no longer logs in"}}
		}
		return body.Bytes(), nil
	}
	return nil
}

// read adds to a buffer until the body ends, or the buffer has more than so many bytes.
func (x *exchange) read(ctx context.Context, body *bytes.Buffer, most int64) error {
	// Only a deadline can interrupt a read. Setting one fails only if the connection has closed, as the read then does.
	interrupt := func() { _ = x.control.SetReadDeadline(time.Now()) }
	defer context.AfterFunc(ctx, interrupt)()
	defer context.AfterFunc(x.server.open, interrupt)()
	for x.hasBodyLeft && int64(body.Len()) <= most {
		_ = x.control.SetReadDeadline(time.Now().Add(x.server.config.Patience))
		err := errors.Join(ctx.Err(), x.server.open.Err())
		if err == nil {
			_, err = io.CopyN(body, x.r.Body, min(stepBytes, most+1-int64(body.Len())))
		}
		switch {
		case errors.Is(err, io.EOF):
			x.hasBodyLeft = false
		case errors.Is(err, os.ErrDeadlineExceeded) && x.server.open.Err() == nil:
			return fmt.Errorf("the body came too slowly: send each MiB within %s", x.server.config.Patience)
		case err != nil:
			return errors.New("the body did not arrive whole: send the request again")
		}
	}
	return nil
}

// Write gives the caller the server's patience for each step, and sends what it has written.
func (x *exchange) Write(data []byte) (written int, err error) {
	for more := true; more && err == nil; more = written < len(data) {
		_ = x.control.SetWriteDeadline(time.Now().Add(x.server.config.Patience))
		var n int
		n, err = x.w.Write(data[written:min(written+stepBytes, len(data))])
		written += n
	}
	if err == nil {
		err = x.control.Flush()
	}
	if err != nil {
		return written, fmt.Errorf("%w: %w", api.ErrReaderGone, err)
	}
	// In HTTP/2 a deadline also ends a stream that is waiting for its next message.
	_ = x.control.SetWriteDeadline(time.Time{})
	return written, nil
}

// begin writes the status and the headers.
func (x *exchange) begin(status int, contentType string) {
	h := x.w.Header()
	h.Set("Content-Type", contentType)
	if x.r.TLS != nil {
		h.Set("Strict-Transport-Security", "max-age=31536000")
	}
	if x.hasBodyLeft {
		// Otherwise net/http would wait for the rest of the body before it sent the reply.
		if x.r.ProtoMajor == 1 {
			h.Set("Connection", "close")
		}
		_ = x.control.SetReadDeadline(time.Now().Add(time.Second))
	}
	x.w.WriteHeader(status)
}

func (x *exchange) reply(reply api.Reply) {
	h := x.w.Header()
	switch reply.Status {
	case http.StatusTooManyRequests, http.StatusServiceUnavailable:
		h.Set("Retry-After", "1")
	case http.StatusUnauthorized:
		h.Set("WWW-Authenticate", `Bearer realm="coreclock"`)
	}
	if reply.Reruns != nil {
		h.Set(wire.RerunsHeader, strconv.Itoa(*reply.Reruns))
	}
	h.Set("Content-Length", strconv.Itoa(len(reply.Body)))
	x.begin(reply.Status, "application/json")
	_, _ = x.Write(reply.Body) // A caller that gets no reply sends its request again.
}

// refuse answers a request that does not fit the API.
func (x *exchange) refuse(status int, message string) {
	reply := api.Refusal(protocol.CodeMalformed, message)
	reply.Status = status
	x.reply(reply)
}

func (x *exchange) refuseMethod(allowed string) {
	x.w.Header().Set("Allow", allowed)
	x.refuse(http.StatusMethodNotAllowed, "this address takes only "+allowed)
}
