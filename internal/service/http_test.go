package service

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"sync"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/httpapi"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// BenchmarkCommandsOverHTTP plays the rounds of BenchmarkCommands over NATS and over HTTP/1.1 in turn, in
// the same auctions. The clients share the process and its cores with the service.
func BenchmarkCommandsOverHTTP(b *testing.B) {
	for _, auctions := range []int{1, 10, 100} {
		b.Run(fmt.Sprint("auctions=", auctions), func(b *testing.B) {
			r := newBenchRig(b, auctions, false)
			web := newBenchWeb(b, r)
			// There are as many tokens as the rig has connections.
			var tokens [benchBidders]string
			for i := range tokens {
				tokens[i] = web.token(b, access.Holder{Party: protocol.Party{Role: wire.System}})
			}
			var overNATS, overHTTP timing
			for round := 1; b.Loop(); round += 2 {
				overNATS.play(b, auctions, func(a, step int) error { return r.send(b.Context(), a, round, step) })
				overHTTP.play(b, auctions, func(a, step int) error {
					return web.send(tokens[step%benchBidders], fmt.Sprint(a), r.command(round+1, step))
				})
			}
			b.ReportMetric(overNATS.rate(), "nats-commands/s")
			b.ReportMetric(overHTTP.rate(), "http-commands/s")
			b.ReportMetric(100*overHTTP.rate()/overNATS.rate(), "%-of-nats")
		})
	}
}

// BenchmarkCloseToEveryStream times the close of a round with 56 products and 1,000 bids, from sending it until
// each of 1,000 event streams, on a connection of its own, has had it. The streams follow the public topic,
// or each a bidder's own. The memory is what ending the streams frees after the last round, readers included.
func BenchmarkCloseToEveryStream(b *testing.B) {
	const streams, auctionID = 1000, "streams"
	for _, topics := range []string{"public", "bidders"} {
		b.Run(topics, func(b *testing.B) {
			r := newBenchRig(b, 0, false)
			web, system := newBenchWeb(b, r), client.New(r.system, auctionID)
			send := func(command auction.Command) {
				_, err := system.Send(b.Context(), client.NewID(), command)
				check(b, err)
			}
			setup := auction.Setup{Products: r.products}
			for i := range streams {
				setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint(i), Eligibility: benchProducts})
			}
			send(auction.OpenAuction{Setup: setup})
			var told sync.WaitGroup
			party, token := protocol.Party{Role: wire.Public}, ""
			for _, bidder := range setup.Bidders {
				if topics == "bidders" {
					party, token = protocol.BidderParty(bidder.ID), ""
				}
				if token == "" {
					token = web.token(b, access.Holder{Party: party, Auction: auctionID})
				}
				web.onEachClose(b, token, auctionID, party.String(), told.Done)
			}
			for round := 1; b.Loop(); round++ {
				b.StopTimer()
				send(r.command(round, opening))
				for _, bidder := range setup.Bidders {
					send(auction.ClockBid{Round: round, Bidder: bidder.ID, Package: r.wanted})
				}
				told.Add(streams)
				b.StartTimer()
				send(r.command(round, closing))
				told.Wait()
			}
			withStreams := memoryInUse()
			web.close()
			b.ReportMetric((withStreams-memoryInUse())/1e6, "streams-MB")
		})
	}
}

func memoryInUse() float64 {
	// A pool keeps its buffers through one collection.
	runtime.GC()
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc + memory.StackInuse)
}

// benchWeb is the HTTP API of a rig's service, on loopback.
type benchWeb struct {
	url      string
	client   *http.Client
	registry *access.Registry
	readers  sync.WaitGroup
	close    func()
}

func newBenchWeb(b *testing.B, r *benchRig) *benchWeb {
	api, err := httpapi.New(httpapi.Config{
		Service: r.parts.Service, Log: r.parts.Log, Credentials: r.own.Credentials, Connect: r.own.Connect,
	})
	check(b, err)
	server := httptest.NewServer(api)
	registrar, err := r.own.Authority.Registrar()
	check(b, err)
	conn, err := r.own.Connect(registrar.Option())
	check(b, err)
	b.Cleanup(conn.Close)
	web := &benchWeb{
		url: server.URL + httpapi.Prefix + "v1/auctions/", registry: r.own.Authority.Registry(conn),
		client: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 2000}},
	}
	web.close = sync.OnceFunc(func() { api.Close(); server.Close(); web.readers.Wait() })
	b.Cleanup(web.close)
	return web
}

func (w *benchWeb) token(b *testing.B, holder access.Holder) string {
	token, _, err := w.registry.IssueToken(b.Context(), holder)
	check(b, err)
	return token
}

func (w *benchWeb) do(method, token, address string, body []byte) (*http.Response, error) {
	request, err := http.NewRequest(method, w.url+address, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	reply, err := w.client.Do(request)
	if err == nil && reply.StatusCode != http.StatusOK {
		defer reply.Body.Close()
		text, _ := io.ReadAll(reply.Body)
		return nil, fmt.Errorf("%s: %s: %s", address, reply.Status, text)
	}
	return reply, err
}

// send does what the Go client does over NATS: it encodes a command and decodes its receipt.
func (w *benchWeb) send(token, auctionID string, command auction.Command) error {
	body, err := wire.Encode(wire.Envelope{CommandID: client.NewID()}, command)
	if err != nil {
		return err
	}
	reply, err := w.do(http.MethodPost, token, auctionID+"/"+command.Name(), body)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if body, err = io.ReadAll(reply.Body); err != nil {
		return err
	}
	return json.Unmarshal(body, new(protocol.Receipt))
}

// onEachClose opens a stream, which ends with the server.
func (w *benchWeb) onEachClose(b *testing.B, token, auctionID, topic string, call func()) {
	reply, err := w.do(http.MethodGet, token, auctionID+"/topics/"+topic, nil) //nolint:bodyclose // The reader closes it.
	check(b, err)
	w.readers.Go(func() {
		defer reply.Body.Close()
		for lines := bufio.NewScanner(reply.Body); lines.Scan(); {
			if bytes.Contains(lines.Bytes(), []byte(`"type":"`+protocol.RoundClosed)) {
				call()
			}
		}
	})
}
