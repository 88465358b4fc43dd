package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/internal/service/feed"
)

// maxReplyBytes bounds what is read of a reply's headers, and of its body.
const maxReplyBytes = 64 << 10

func newClient() *http.Client {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxResponseHeaderBytes, transport.DisableCompression = maxReplyBytes, true
	return &http.Client{
		Transport: transport,
		// A redirect would let a receiver send messages on to an address that the operator did not choose.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// send makes one attempt. Its error has nothing of the URL's path or of the reply's text,
// either of which may be secret.
func (d *deliverer) send(ctx context.Context, h Hook, m feed.Encoded) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, h.URL, bytes.NewReader(m.JSON))
	if err != nil {
		return errors.New("the URL cannot be read")
	}
	timestamp := strconv.FormatInt(d.Now().Unix(), 10)
	mac := hmac.New(sha256.New, h.Secret)
	mac.Write([]byte(m.ID + "." + timestamp + "."))
	mac.Write(m.JSON)
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"coreclock"},
		"Webhook-Id": {m.ID}, "Webhook-Timestamp": {timestamp},
		"Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	reply, err := d.client.Do(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("no reply within %s", d.AttemptTime.Round(time.Millisecond))
	} else if failure, failed := errors.AsType[*url.Error](err); failed {
		// Where net/http repeats part of a reply, it does so in quotes.
		cause, _, _ := strings.Cut(failure.Err.Error(), ` "`)
		return fmt.Errorf("%.200s", cause)
	}
	defer reply.Body.Close()
	// The status alone decides. The body is read only so that the connection can be used again.
	defer time.AfterFunc(time.Second, func() { reply.Body.Close() }).Stop()
	_, _ = io.CopyN(io.Discard, reply.Body, maxReplyBytes)
	if reply.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d %s", reply.StatusCode, http.StatusText(reply.StatusCode))
	}
	return nil
}
