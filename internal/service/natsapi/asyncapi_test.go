package natsapi_test

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/remote"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// asyncAPI is docs/asyncapi.yaml.
type asyncAPI struct {
	Info     struct{ Version string }
	Channels map[string]struct{ Address string }
	// Operations refer to their replies as "#/channels/inbox/messages/NAME".
	Operations map[string]struct {
		Reply struct {
			Messages []struct {
				Ref string `json:"$ref"`
			}
		}
	}
	Components struct {
		Schemas struct {
			MessageType struct{ Enum []string }
		}
	}
	compiler *jsonschema.Compiler
}

func readAsyncAPI(t *testing.T) *asyncAPI {
	var tree any
	check(t, yaml.Unmarshal(must(os.ReadFile("../../../docs/asyncapi.yaml"))(t), &tree))
	text := must(json.Marshal(tree))(t)
	doc := &asyncAPI{compiler: jsonschema.NewCompiler()}
	check(t, json.Unmarshal(text, doc))
	doc.compiler.DefaultDraft(jsonschema.Draft7)
	check(t, doc.compiler.AddResource("asyncapi.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(text)))(t)))
	return doc
}

func (doc *asyncAPI) validate(t *testing.T, pointer string, data []byte) {
	t.Helper()
	if len(data) == 0 {
		data = []byte("{}")
	}
	schema := must(doc.compiler.Compile("asyncapi.json#" + pointer))(t)
	if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(data)))(t)); err != nil {
		t.Errorf("%.300s: %v", data, err)
	}
}

func (doc *asyncAPI) validateMessage(t *testing.T, name string, msg *nats.Msg) {
	t.Helper()
	doc.validate(t, "/components/messages/"+name+"/payload", msg.Data)
	if name == "Message" || name == "Problem" {
		headers := map[string]string{}
		for key := range msg.Header {
			headers[key] = msg.Header.Get(key)
		}
		doc.validate(t, "/components/messages/"+name+"/headers", must(json.Marshal(headers))(t))
	}
}

// traffic uses every command and query, and returns what the callers' accounts carried.
func traffic(t *testing.T) []*nats.Msg {
	s := ts.New(t)
	process := s.Serve(t, 0)
	systemConn, auctioneerConn := s.Caller(t, ts.Holder(ts.System, "")), s.Caller(t, ts.Holder(ts.Auctioneer, ""))
	heard := []func() []*nats.Msg{listen(t, systemConn, ">"), listen(t, auctioneerConn, ">")}
	play := func(name string) error {
		_, err := remote.Play(t.Context(), client.New(systemConn, name),
			ts.Script(t, testlog.Example(t, name)), func(string) {})
		return err
	}

	stop := s.Work(t, solving.Options{TimeLimit: time.Nanosecond})
	if err := play("sealed"); err == nil || !strings.Contains(err.Error(), "the solve of the sealed round failed") {
		t.Fatalf("with no time to solve: %v", err)
	}
	stop()
	sealed := client.New(auctioneerConn, "sealed")
	must(sealed.Status(t.Context()))(t)
	ts.Send(t, sealed, auction.RetrySolve{RoundID: auction.RoundID{Phase: auction.SealedPhase}})
	s.Work(t, solving.Options{})
	for _, name := range []string{"sealed", "assignment", "whole", "settings"} {
		check(t, play(name))
		c := client.New(auctioneerConn, name)
		ts.Send(t, c, auction.Publish{})
		askStateQueries(t, c)
		must(c.Result(t.Context()))(t)
		must(c.DryRun(t.Context(), auction.SupplementaryBids{Bidder: "north",
			Bids: []auction.PackageBid{{Package: oneX}, {Package: auction.Package{{Product: "X", Quantity: 2}}}}}))(t)
	}
	playClockFormat(t, client.New(systemConn, "clock"))
	openDemo(t, s, "demo")
	ts.Send(t, client.New(auctioneerConn, "demo"), auction.ExtendRound{
		RoundID: firstRound, Deadline: time.Now().Add(time.Hour),
	},
		auction.Pause{Reason: "lunch"}, auction.Resume{}, auction.CloseRound{RoundID: firstRound},
		auction.Cancel{Reason: "no interest"})
	askStateQueries(t, client.New(auctioneerConn, "demo"))
	conducted := client.New(auctioneerConn, "conducted")
	conduct(t, conducted, client.New(systemConn, "conducted"))
	awaitLatest(t, heard[1], conducted.History(t.Context(), client.Public, 0))
	process.Stop()
	check(t, process.Conn.FlushTimeout(patience))
	return append(heard[0](), heard[1]()...)
}

// playClockFormat asks the queries of the clock format after each command of its rounds.
func playClockFormat(t *testing.T, c *client.Client) {
	file := ts.Script(t, []byte(testlog.ClockFormat)).File()
	ts.Send(t, c, auction.OpenAuction{Setup: file.Setup})
	for _, step := range file.PrincipalSteps() {
		ts.Send(t, c, step.Command)
		askStateQueries(t, c)
		if bid, isBid := step.Command.(auction.DemandBid); isBid {
			must(c.DryRunDemands(t.Context(), bid))(t)
			must(c.DryRunDemands(t.Context(), auction.DemandBid{Round: 9, Bidder: "north"}))(t)
			must(c.Demands(t.Context(), "north", bid.Round))(t)
		} else if closing, closes := step.Command.(auction.CloseRound); closes {
			must(c.Demands(t.Context(), "north", closing.Number))(t)
			must(c.Processing(t.Context(), closing.Number))(t)
		}
	}
}

// askStateQueries sends each query that is answered in any state of an auction. Which fields of a
// reply are empty depends on that state, so it is called before, during and after the rounds.
func askStateQueries(t *testing.T, c *client.Client) {
	ctx := t.Context()
	must(c.Setup(ctx))(t)
	must(c.Status(ctx))(t)
	must(c.Position(ctx, "north"))(t)
	must(c.Overview(ctx))(t)
	must(c.Rounds(ctx))(t)
	must(c.Progress(ctx))(t)
	must(c.Proofs(ctx))(t)
	must(c.Provisional(ctx))(t)
	must(c.Refused(ctx, 0))(t)
	must(c.BidFates(ctx, 0))(t)
}

// conduct uses the auctioneer's powers and the queries of the auction room.
func conduct(t *testing.T, auctioneer, system *client.Client) {
	ctx, supplementary := t.Context(), auction.RoundID{Phase: auction.SupplementaryPhase}
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: auction.Setup{
		Rules:    auction.Rules{ExtensionRights: 1},
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 10, Points: 1}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}})
	askStateQueries(t, auctioneer)
	must(auctioneer.NextPrices(ctx, auction.OpenRound{RoundID: firstRound}))(t)
	must(auctioneer.DryRunConduct(ctx, auction.OpenRound{RoundID: firstRound, Seconds: 60}))(t)
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: firstRound}, auction.SetSchedule{RoundSeconds: 3600})
	must(system.DryRunClock(ctx, auction.ClockBid{Round: 1, Bidder: "north", Package: oneX}))(t)
	ts.Send(t, system, auction.UseExtension{RoundID: firstRound, Bidder: "north"},
		auction.ClockBid{Round: 1, Bidder: "north", Package: oneX})
	askStateQueries(t, auctioneer)
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: firstRound}, auction.OpenRound{RoundID: supplementary},
		auction.CloseRound{RoundID: supplementary})
	askStateQueries(t, auctioneer)
	must(auctioneer.Report(ctx))(t)
	ts.Send(t, auctioneer, auction.Exclude{Bidder: "south", Reason: "collusion"}, auction.RollBack{Reason: "collusion"})
	askStateQueries(t, auctioneer)
}

func TestRealMessagesFitTheAsyncAPIDocument(t *testing.T) {
	doc := readAsyncAPI(t)
	if doc.Info.Version != wire.Version {
		t.Errorf("the document is of version %s, and the service of %s", doc.Info.Version, wire.Version)
	}
	asked, answered, types := map[string]string{}, map[string]bool{}, map[string]bool{}
	for _, msg := range traffic(t) {
		tokens := strings.Split(msg.Subject, ".")
		switch {
		case tokens[0] == "coreclock" && tokens[1] == "topic":
			if address := strings.NewReplacer("{auction}", tokens[2],
				"{topic}", tokens[3]).Replace(doc.Channels["topic"].Address); address != msg.Subject {
				t.Errorf("%s is not the topic's address", msg.Subject)
			}
			doc.validateMessage(t, "Message", msg)
			var m map[string]any
			check(t, json.Unmarshal(msg.Data, &m))
			types[m["type"].(string)] = true
		case tokens[0] == "coreclock":
			verb := tokens[3]
			asked[msg.Reply] = verb
			if address := strings.Replace(doc.Channels[verb].Address,
				"{auction}", tokens[2], 1); address != msg.Subject {
				t.Errorf("%s is not the address of %s", msg.Subject, verb)
			}
			// A file is played only after a bid in round 0, which is meant to be refused.
			if !bytes.Contains(msg.Data, []byte(`"round":0`)) {
				doc.validate(t, "/channels/"+verb+"/messages/request/payload", msg.Data)
			}
		case msg.Header.Get("Nats-Service-Error-Code") != "":
			doc.validateMessage(t, "Problem", msg)
		default:
			verb := asked[msg.Subject]
			answered[verb] = true
			doc.validateMessage(t,
				strings.TrimPrefix(doc.Operations[verb].Reply.Messages[0].Ref, "#/channels/inbox/messages/"), msg)
		}
	}
	delete(doc.Operations, "topic")
	sorted := func(names []string) []string { return slices.Sorted(slices.Values(names)) }
	for what, lists := range map[string][2][]string{
		"verbs of the service": {slices.Collect(maps.Keys(doc.Operations)), callersVerbs()},
		"verbs answered":       {slices.Collect(maps.Keys(doc.Operations)), slices.Collect(maps.Keys(answered))},
		"types published":      {doc.Components.Schemas.MessageType.Enum, slices.Collect(maps.Keys(types))},
	} {
		if diff := cmp.Diff(sorted(lists[0]), sorted(lists[1])); diff != "" {
			t.Errorf("the document (-) differs from the %s (+). Write it again with -update, "+
				"and have traffic use every verb and type:\n%s", what, diff)
		}
	}
}
