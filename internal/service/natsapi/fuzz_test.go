package natsapi_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

var mutations = flag.Int("mutations", 12, "how many changed requests each role sends with each verb")

var everyRole = []wire.Party{north, ts.Public, ts.Monitor, ts.Worker, ts.System, ts.Auctioneer}

// thisAuction stands in a request for the id of the auction that it is sent to.
const thisAuction = "THIS-AUCTION"

// sample is a request that is lawful after some of a played auction's events.
type sample struct {
	before []events.Record
	body   string
}

// fuzzer sends requests to one process through real NATS, and checks that it survives each.
type fuzzer struct {
	service *ts.Service
	process ts.Process
	samples map[wire.Verb][]sample
	// auctions has one that is still as a sample needs it, by the hash of that sample's last event.
	auctions map[events.Hash]string
	opened   int
	// conns has a connection for each role but the bidder's, whose credentials are for one auction.
	conns map[wire.Party]*nats.Conn
}

func newFuzzer(t testing.TB) *fuzzer {
	f := &fuzzer{
		service: ts.New(t), samples: map[wire.Verb][]sample{}, auctions: map[events.Hash]string{},
		conns: map[wire.Party]*nats.Conn{},
	}
	f.process = f.service.Serve(t, 1e6)
	for _, role := range everyRole[1:] {
		f.conns[role] = f.service.Caller(t, ts.Holder(role, ""))
	}
	for _, file := range [][]byte{testlog.Example(t, "whole"), testlog.Example(t, "sealed"), []byte(testlog.ClockFormat)} {
		records := testlog.New(t, file).Records
		for i, r := range records {
			f.addSamples(t, records[:i], r.Body.Command())
		}
		f.addSamples(t, records, auction.Publish{})
	}
	return f
}

// addSamples adds the command that came next, and all else that could have been sent in its place.
func (f *fuzzer) addSamples(t testing.TB, before []events.Record, next auction.Command) {
	add := func(verb wire.Verb, parts ...any) {
		f.samples[verb] = append(f.samples[verb], sample{before, string(must(wire.Encode(parts...))(t))})
	}
	state := aggregate.New()
	for _, r := range before {
		check(t, state.Apply(r))
	}
	round, later := state.Status().Round, time.Now().Add(time.Hour)
	//exhaustive:ignore Any other command is sent as it is.
	switch c := next.(type) {
	case auction.OpenAuction:
		c.ID = thisAuction
		next = c
	case auction.ClockBid:
		add(wire.DryRunClock, c)
		add(wire.BidFates, wire.BidFatesQuery{After: 1})
	case auction.DemandBid:
		add(wire.DryRunDemands, c)
		add(wire.Demands, wire.DemandsQuery{Bidder: c.Bidder, Round: c.Round})
		add(wire.Processing, wire.ProcessingQuery{Round: 1})
	case auction.SupplementaryBids:
		add(wire.DryRun, c)
	case auction.OpenRound:
		add(wire.NextPrices, c)
		add(wire.DryRunConduct, wire.NewConductQuery(c))
	case auction.RecordResult:
		job := solving.JobID{Auction: thisAuction, Solve: c.Solve, Ticket: "$JS.ACK.CORECLOCK.solver.1.2.3.4.5"}
		add(wire.JoinWork, solving.JoinRequest{AckWait: time.Minute})
		add(wire.TakeWork, solving.Ask{Auction: thisAuction})
		add(wire.ReportWork, solving.Report{JobID: job, Step: "winners", Started: later})
		add(wire.AnswerWork, solving.Answer{JobID: job, Outcome: &c.Outcome, Proof: []byte("no proof")})
		job.Version = 1
		add(wire.AnswerWork, solving.Answer{JobID: job, Failure: "no time"})
		add(wire.UploadWork, solving.Answer{JobID: job, Proof: []byte("a piece")})
	}
	for _, c := range []auction.Command{
		next, auction.ExtendRound{RoundID: round, Deadline: later},
		auction.UseExtension{RoundID: round, Bidder: "north"},
		auction.SetSchedule{RoundSeconds: 3600, BreakSeconds: 60, Percent: 500}, auction.Pause{Reason: "lunch"},
		auction.Resume{}, auction.Cancel{Reason: "by order"}, auction.RetrySolve{RoundID: round, WithoutProof: true},
		auction.Exclude{Bidder: "south", Reason: "collusion"}, auction.RollBack{Round: 1, Reason: "a slip"},
	} {
		add(wire.Verb(c.Name()), wire.Envelope{CommandID: "fuzzed", Reruns: new(0)}, c)
	}
	add(wire.Position, wire.PositionQuery{Bidder: "north"})
	add(wire.History, wire.HistoryQuery{Topic: "public", After: 1})
	add(wire.Refused, wire.RefusedQuery{After: 1})
	for _, verb := range []wire.Verb{wire.Setup, wire.Status, wire.Rounds, wire.Report, wire.Result, wire.Overview,
		wire.Progress, wire.Proofs, wire.Provisional} {
		add(verb)
	}
}

// auctionAfter returns an auction that has had just these events.
func (f *fuzzer) auctionAfter(t *testing.T, before []events.Record) (id string) {
	var last events.Hash
	if len(before) > 0 {
		last = before[len(before)-1].Hash
	}
	if id = f.auctions[last]; id != "" {
		var length uint64
		check(t, f.process.Processor.View(t.Context(), id, func(s *aggregate.State) error {
			length = s.Chain().Number
			return nil
		}))
		if length == uint64(len(before)) {
			return id
		}
	}
	f.opened++
	id = fmt.Sprint("fuzzed-", f.opened)
	for _, r := range before {
		command := r.Body.Command()
		if open, opens := r.Body.(events.AuctionOpened); opens {
			open.ID, open.Seed = id, open.SeedInForce
			command = open.OpenAuction
		}
		must(f.process.Processor.Submit(t.Context(), id, r.CommandID, r.Actor, command))(t)
	}
	f.auctions[last] = id
	return id
}

func (f *fuzzer) send(t *testing.T, role wire.Party, verb wire.Verb, s sample, header nats.Header) {
	id := f.auctionAfter(t, s.before)
	conn := f.conns[role]
	if conn == nil {
		conn = f.service.Caller(t, ts.Holder(role, id))
		defer conn.Close()
	}
	if verb == wire.TakeWork || verb == wire.Provisional {
		// These would otherwise wait a while for a job, or for a worker.
		header.Set(wire.TimeoutHeader, "20")
	}
	request := &nats.Msg{
		Subject: wire.RequestSubject(id, verb), Header: header,
		Data: []byte(strings.ReplaceAll(s.body, thisAuction, id)),
	}
	what := fmt.Sprintf("%s of %s with %.100q and %.1000q", verb, role, header, request.Data)
	answer, err := conn.RequestMsg(request, patience)
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
	// Only a request whose sender has given up may find the service unavailable.
	switch status := answer.Header.Get(micro.ErrorCodeHeader); {
	case status == "500" || status == "503" && header.Get(wire.TimeoutHeader) == "":
		t.Errorf("%s got %s", what, answer.Data)
	case answer.Header.Get(wire.NextHeader) == "" && !json.Valid(answer.Data):
		t.Errorf("%s got no JSON: %.300s", what, answer.Data)
	}
	// The server handles a connection's messages in order, so this shows whether it has objected to any.
	if err := f.process.Conn.FlushTimeout(patience); err != nil || f.process.Conn.LastError() != nil ||
		f.process.Conn.Stats().Reconnects > 0 {
		t.Fatalf("%s broke the service's connection: %v, %v", what, err, f.process.Conn.LastError())
	}
}

// oddValues are each put in place of one value of a lawful request.
var oddValues = []string{
	`null`, `true`, `{}`, `[]`, `[null]`, `[{}]`, `{"": 1}`, `0`, `-1`, `1`,
	`3`, `0.5`, `1e400`, `2147483647`, `2147483648`,
	`9007199254740993`, `9223372036854775807`, `-9223372036854775808`, `""`, `" "`, `"-"`,
	`"*"`, `">"`, `"a.b c"`, `"\r\nPUB x 0\r\n"`,
	`"\u0000"`, `"\ud800"`, `"../../x"`, `"north"`, `"X"`, `"clock"`, `"assignment"`, `"sealed"`, `"1/0"`, `"1e999999"`,
	`"0001-01-01T00:00:00Z"`, `"1969-12-31T23:59:59Z"`, `"9999-12-31T23:59:59-23:59"`,
	`"` + strings.Repeat("é", 100) + `"`, `"` + strings.Repeat("x", 5000) + `"`, strings.Repeat("[", 2000),
	`"$JS.ACK.` + strings.Repeat("x", 5000) + `"`, `"$JS.ACK.CORECLOCK.a b"`,
	`"$JS.ACK.CORECLOCK.>"`, `"$JS.ACK.CORECLOCK..1"`,
}

var (
	scalar    = regexp.MustCompile(`"[^"]*"|[-\d.]+|true|false`)
	innermost = regexp.MustCompile(`\{[^{}\[\]]*\}|\[[^{}\[\]]*\]`)
)

// valuesOf finds the values of a JSON text, and the keys too.
func valuesOf(body string) [][]int {
	return slices.Concat(scalar.FindAllStringIndex(body, -1), innermost.FindAllStringIndex(body, -1))
}

func TestNoRequestOfAnyRoleBreaksTheService(t *testing.T) {
	t.Parallel()
	f, random := newFuzzer(t), rand.New(rand.NewPCG(1, 2))
	for _, verb := range api.Verbs() {
		for _, role := range everyRole {
			for range *mutations {
				s, header := f.samples[verb][random.IntN(len(f.samples[verb]))], nats.Header{}
				odd := oddValues[random.IntN(len(oddValues))]
				if places := valuesOf(s.body); random.IntN(10) > 0 {
					at := places[random.IntN(len(places))]
					s.body = s.body[:at[0]] + odd + s.body[at[1]:]
				} else {
					header.Set([]string{wire.SizeHeader, wire.TimeoutHeader, "Nats-Request-Info"}[random.IntN(3)], odd)
				}
				f.send(t, role, verb, s, header)
			}
		}
	}
}

// A worker's fields reach subjects, so each of them gets every odd value.
func TestNoFieldOfAWorkerBreaksTheService(t *testing.T) {
	t.Parallel()
	f := newFuzzer(t)
	field := regexp.MustCompile(`"(?:auction|ticket|phase|step|ack_wait)":("[^"]*"|\d+)`)
	for _, verb := range []wire.Verb{wire.JoinWork, wire.TakeWork, wire.ReportWork, wire.AnswerWork} {
		s := f.samples[verb][min(1, len(f.samples[verb])-1)]
		for _, at := range field.FindAllStringSubmatchIndex(s.body, -1) {
			for _, odd := range oddValues {
				f.send(t, ts.Worker, verb, sample{s.before, s.body[:at[2]] + odd + s.body[at[3]:]}, nats.Header{})
			}
		}
	}
}

// FuzzRequests is for longer searches: go test ./internal/service/natsapi -run '^$' -fuzz Requests -parallel 1
func FuzzRequests(f *testing.F) {
	fuzzer := newFuzzer(f)
	verbs := api.Verbs()
	for v, verb := range verbs {
		last := len(fuzzer.samples[verb]) - 1
		role := slices.Index(everyRole, ts.System)
		if strings.HasSuffix(string(verb), "_work") {
			role = slices.Index(everyRole, ts.Worker)
		}
		f.Add(uint8(role), uint8(v), uint8(last/2), fuzzer.samples[verb][last/2].body)
	}
	f.Fuzz(func(t *testing.T, role, v, n uint8, body string) {
		verb := verbs[int(v)%len(verbs)]
		s := fuzzer.samples[verb][int(n)%len(fuzzer.samples[verb])]
		fuzzer.send(t, everyRole[int(role)%len(everyRole)], verb,
			sample{s.before, body[:min(len(body), 1<<19)]}, nats.Header{})
	})
}
