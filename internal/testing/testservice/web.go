package testservice

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"iter"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/httpapi"
	"github.com/coreclock/coreclock/protocol"
)

// Web is the HTTP API of one process. Its methods check each reply against the OpenAPI document.
type Web struct {
	*httptest.Server
	API *httpapi.Server

	mu       sync.Mutex
	document struct {
		Paths map[string]map[string]json.RawMessage
	}
	schemas *jsonschema.Compiler
}

// Web serves a process's API on loopback until the test ends. With HTTP/2 it uses TLS.
// Patience is as in [httpapi.Config].
func (s *Service) Web(t testing.TB, p Process, patience time.Duration, http2 bool) *Web {
	t.Helper()
	own, err := s.Authority.Service()
	check(t, err)
	w := &Web{schemas: jsonschema.NewCompiler()}
	w.API, err = httpapi.New(httpapi.Config{
		Service: p.Core, Log: p.Log, Credentials: own, Connect: s.Connect, Patience: patience,
	})
	check(t, err)
	w.Server = httptest.NewUnstartedServer(w.API)
	if w.EnableHTTP2 = http2; http2 {
		w.StartTLS()
	} else {
		w.Start()
	}
	t.Cleanup(func() { w.API.Close(); w.Close() })
	reply, err := w.Client().Get(w.URL + "/api/v1/openapi.json")
	check(t, err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	check(t, cmp.Or(err, json.Unmarshal(text, &w.document)))
	tree, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	check(t, cmp.Or(err, w.schemas.AddResource("openapi.json", tree)))
	return w
}

// Token returns a new one.
func (s *Service) Token(t testing.TB, h access.Holder) string {
	t.Helper()
	token, _, err := s.Registry.IssueToken(t.Context(), h)
	check(t, err)
	return token
}

// Request returns one for an address under an auction, such as "status" or "topics/public?after=1".
func (w *Web) Request(t testing.TB, token, method, auctionID, address string, body io.Reader) *http.Request {
	t.Helper()
	full := w.URL + "/api/v1/auctions/" + url.PathEscape(auctionID) + "/" + address
	request, err := http.NewRequestWithContext(t.Context(), method, full, body)
	check(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	return request
}

// Do sends a request, and returns the whole reply.
func (w *Web) Do(t testing.TB, request *http.Request) (*http.Response, []byte) {
	t.Helper()
	reply, err := w.Client().Do(request)
	check(t, err)
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	check(t, err)
	if reply.StatusCode >= http.StatusBadRequest {
		w.validate(t, "/components/responses/Problem/content/application~1json/schema", body)
		return reply, body
	}
	path := "/api/v1/auctions/{auction}/" + strings.Split(request.URL.EscapedPath(), "/")[5]
	if strings.HasSuffix(path, "/topics") {
		path += "/{topic}"
	}
	method, contentType := strings.ToLower(request.Method), reply.Header.Get("Content-Type")
	var operation struct {
		Responses map[string]struct{ Content map[string]json.RawMessage }
	}
	check(t, json.Unmarshal(w.document.Paths[path][method], &operation))
	documented, found := operation.Responses[strconv.Itoa(reply.StatusCode)]
	if !found || len(body) > 0 && documented.Content[contentType] == nil {
		t.Errorf("the document has no reply %d of %s to %s %s", reply.StatusCode, contentType, method, path)
	} else if contentType == "application/json" {
		pointer := strings.NewReplacer("/", "~1", "{", "%7B", "}", "%7D").Replace(path)
		w.validate(t, "/paths/"+pointer+"/"+method+"/responses/200/content/application~1json/schema", body)
	}
	return reply, body
}

func (w *Web) validate(t testing.TB, pointer string, data []byte) {
	t.Helper()
	w.mu.Lock()
	schema, err := w.schemas.Compile("openapi.json#" + pointer)
	w.mu.Unlock()
	check(t, err)
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(data))
	if err := cmp.Or(err, schema.Validate(value)); err != nil {
		t.Errorf("%.300s: %v", data, err)
	}
}

// Event is a server-sent event. Name is empty for a message.
type Event struct {
	Name    string
	Data    []byte
	Message protocol.Message
}

// Events opens a stream, and returns once it has begun. The events end when it does.
func (w *Web) Events(t testing.TB, request *http.Request) iter.Seq[Event] {
	t.Helper()
	reply, err := w.Client().Do(request)
	check(t, err)
	t.Cleanup(func() { reply.Body.Close() })
	if reply.StatusCode != http.StatusOK || reply.Header.Get("Content-Type") != "text/event-stream" {
		body, _ := io.ReadAll(reply.Body)
		t.Fatalf("%s is no stream: %s %s", request.URL, reply.Status, body)
	}
	lines := bufio.NewScanner(reply.Body)
	lines.Buffer(nil, 64<<20)
	return func(yield func(Event) bool) {
		fields := map[string]string{}
		for lines.Scan() {
			if name, value, _ := strings.Cut(lines.Text(), ": "); name != "" {
				fields[name] = value
				continue
			}
			e, id := Event{Name: fields["event"], Data: []byte(fields["data"])}, fields["id"]
			if clear(fields); len(e.Data) == 0 {
				continue
			}
			w.validate(t, "/components/schemas/"+map[string]string{"": "Message", "problem": "Problem"}[e.Name], e.Data)
			if check(t, json.Unmarshal(e.Data, &e.Message)); e.Name == "" && id != strconv.Itoa(e.Message.Number) {
				t.Errorf("message %d has the id %q", e.Message.Number, id)
			}
			if !yield(e) {
				return
			}
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
