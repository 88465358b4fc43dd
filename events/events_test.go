package events

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/oklog/ulid/v2"
	"github.com/vmihailenco/msgpack/v5"

	"github.com/coreclock/coreclock/auction"
)

var noon = time.Date(2030, 1, 2, 12, 0, 0, 5e6, time.UTC)

// samples has one body of each type of format 1, with every field of that format set.
func samples() []Body {
	lots := auction.NewPackage(map[string]int{"X": 2, "Y": 300})
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 7}
	stage := auction.RoundID{Phase: auction.AssignmentPhase, Number: 2}
	awards := []auction.Award{{Bidder: "süd", Package: lots, Amount: 9}}
	return []Body{
		AuctionOpened{OpenAuction: auction.OpenAuction{Setup: auction.Setup{
			ID: "a.*", Kind: auction.WholeAuction, Seed: "given",
			Rules:    auction.Rules{Weights: auction.EqualWeights, Decimals: 2, Increment: 250, PriceStep: 1000, StrictActivity: true, PackageLimit: new(7)},
			Products: []auction.Product{{ID: "X", Supply: 2, OpeningPrice: auction.MaxMoney, Points: 3, Blocks: []string{"X1", "X2"}}},
			Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1 << 40, FinalClockPackage: lots}},
			Caps:     []auction.Cap{{Products: []string{"X"}, Most: 1, Bidders: []string{"north"}}},
			Links:    []auction.Link{{Product: "A", NextTo: "X", End: auction.LastEnd}},

			SharedRounds: [][]string{{"X", "Y"}}, AssignmentOrder: []string{"Y"},
		}}, SeedInForce: "given"},
		RoundOpened{OpenRound: auction.OpenRound{RoundID: round, Prices: map[string]auction.Money{"Y": 1, "X": 2}, Percent: 1, Deadline: noon}, ClockPrices: []auction.Money{2, 1}},
		RoundExtended{auction.ExtendRound{RoundID: round, Deadline: noon}},
		ClockClosed{CloseRound: auction.CloseRound{RoundID: round}, Demand: []int{0, 70000}, Final: true},
		StageClosed{auction.CloseRound{RoundID: stage}},
		ClockBidPlaced{auction.ClockBid{Round: 7, Bidder: "north", Package: lots}},
		SupplementaryBidsPlaced{auction.SupplementaryBids{Bidder: "north", Bids: []auction.PackageBid{{Package: lots, Amount: 5}, {Package: lots[1:], Amount: 4}}}},
		AssignmentBidsPlaced{auction.AssignmentBids{Product: "X", Bidder: "north", Bids: []auction.BlockBid{{Blocks: []string{"X2", "X1"}, Amount: 5}}}},
		SealedBidsPlaced{auction.SealedBids{Bids: []auction.Bid{{Bidder: "X", Package: lots, Amount: 5, Random: auction.MaxRandom}}, RandomGiven: true}},
		Paused{auction.Pause{Reason: "storm"}},
		Resumed{Deadline: noon},
		Published{},
		Cancelled{auction.Cancel{Reason: "by\norder"}},
		SolveRetried{auction.RetrySolve{RoundID: stage}},
		Solved{auction.RecordResult{Solve: auction.Solve{RoundID: stage, Attempt: 3}, Outcome: auction.Outcome{
			Value:   1 << 62,
			Winners: []auction.Winner{{Bidder: "north", Package: lots, Bid: 28, VickreyPrice: 14, ExactPrice: big.NewRat(35, 2), Price: 18}},
			Evidence: auction.Evidence{
				Engine:          "native",
				Counterfactuals: []auction.Counterfactual{{Value: 34, Awards: awards}},
				Iterations:      []auction.Iteration{{Coalition: awards, Beta: 32, Mu: big.NewRat(32, 1), Prices: []*big.Rat{big.NewRat(1, 3)}}},
			},
		}}},
		SolveFailed{auction.RecordFailure{Solve: auction.Solve{RoundID: stage, Attempt: 1}, Reason: "out of time"}},
	}
}

func sealAll(t testing.TB, auctionID string, bodies []Body) []Record {
	t.Helper()
	var log []Record
	var previous Hash
	for i, body := range bodies {
		r, err := Seal(Event{
			Auction: auctionID, Number: uint64(i + 1), ID: ulid.ULID{15: byte(i)}, Time: noon, Previous: previous,
			Actor: auction.Actor{Role: auction.BidderRole, Bidder: "north"}, CommandID: fmt.Sprint("c", i), Body: body,
		})
		if err != nil {
			t.Fatal(err)
		}
		log, previous = append(log, r), r.Hash
	}
	return log
}

var sameRat = cmp.Comparer(func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })

// Every field of every kind of event is filled in by reflection, so a field
// that is added later is tested without a change here.
func TestEveryEventReadsBackAsWritten(t *testing.T) {
	log := sealAll(t, "a", samples())
	for _, body := range bodies {
		e, filled := Event{}, addressable(body)
		fill(reflect.ValueOf(&e).Elem(), "")
		fill(filled, "")
		e.Body = filled.Interface().(Body)
		if opened, ok := e.Body.(AuctionOpened); ok {
			// The event stores these notes in a field of its own.
			opened.OpenAuction.Reading = nil
			e.Body = opened
		}
		r, err := Seal(e)
		if err != nil {
			t.Fatalf("%s: %v", body.Type(), err)
		}
		log = append(log, r)
	}
	for _, want := range log {
		got, err := Decode(want.Bytes)
		if diff := cmp.Diff(want, got, sameRat); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", want.Body.Type(), err, diff)
		}
		if sum, err := Fingerprint(want.Body.Command()); err != nil || sum != got.Fingerprint {
			t.Errorf("%s: the command's fingerprint is %s, %v, and the stored one %s", want.Body.Type(), sum, err, got.Fingerprint)
		}
	}
}

// fill sets a value, and all that it holds, to something other than zero.
func fill(v reflect.Value, tag reflect.StructTag) {
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(noon))
	case v.Type() == reflect.TypeFor[*big.Rat]():
		v.Set(reflect.ValueOf(big.NewRat(1, 3)))
	case v.CanInt():
		v.SetInt(7)
	case v.CanUint():
		v.SetUint(7)
	case kind == reflect.Bool:
		v.SetBool(true)
	case kind == reflect.String:
		values := strings.Split(tag.Get("values"), ",")
		v.SetString(values[len(values)-1])
		if v.IsZero() {
			v.SetString("text")
		}
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), tag)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), tag)
	case kind == reflect.Array:
		fill(v.Index(0), tag)
	case kind == reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key, "")
		fill(value, "")
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case kind == reflect.Struct:
		for f, value := range v.Fields() {
			if f.IsExported() && f.Tag.Get("json") != "-" {
				fill(value, f.Tag)
			}
		}
	}
}

// Logs of format 1 exist, so its bytes must never change.
func TestFormatIsFrozen(t *testing.T) {
	log := sealAll(t, "a", samples())
	if got := log[len(log)-1].Hash.String(); got != "ad1bc39e141a8b09659f2ba19d73c2f3d01f0c50b5b5eba35138e5cdd5a0167d" {
		t.Errorf("the head is %s", got)
	}
}

// The layout is that of docs/log-format.md, and any msgpack reader can follow it.
func TestEventsArePlainMsgpack(t *testing.T) {
	log := sealAll(t, "a", samples())
	for _, r := range log {
		in := bytes.NewReader(r.Bytes)
		if fields, err := msgpack.NewDecoder(in).DecodeSlice(); err != nil || len(fields) != 13 || in.Len() != 0 {
			t.Errorf("%s: %d fields, %d bytes left, %v", r.Body.Type(), len(fields), in.Len(), err)
		}
	}
	var f []any
	if err := msgpack.Unmarshal(log[6].Bytes, &f); err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(f[0], f[1], f[2], f[4], f[6], f[7], f[8], f[9], f[10])
	if want := "1 a 7 1893585600005 [bidder north] c6 supplementary_bids_placed [supplementary_bids [north [[[X 2 Y 300] 5] [[2 300] 4]]]] []\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
}

func TestEqualCommandsHaveEqualBytes(t *testing.T) {
	prices := map[string]auction.Money{}
	for i := range 50 {
		prices[fmt.Sprint("P", i)] = auction.Money(i)
	}
	for name, pair := range map[string][2]auction.Command{
		"map order":     {auction.OpenRound{Prices: prices}, auction.OpenRound{Prices: prices}},
		"nil and empty": {auction.SupplementaryBids{}, auction.SupplementaryBids{Bids: []auction.PackageBid{}}},
		"time zones":    {auction.ExtendRound{Deadline: noon}, auction.ExtendRound{Deadline: noon.In(time.FixedZone("", 3600))}},
	} {
		a, errA := Fingerprint(pair[0])
		b, errB := Fingerprint(pair[1])
		if err := errors.Join(errA, errB); err != nil || a != b {
			t.Errorf("%s: %s and %s, %v", name, a, b, err)
		}
	}
	a, _ := Fingerprint(auction.Pause{})
	if b, _ := Fingerprint(auction.Cancel{}); a == b {
		t.Error("two commands with equal fields have one fingerprint")
	}
}

func TestSealRefusesWhatCouldNotBeRead(t *testing.T) {
	for name, body := range map[string]Body{
		"no body":         nil,
		"negative number": ClockBidPlaced{auction.ClockBid{Round: -1}},
		"long name":       ClockBidPlaced{auction.ClockBid{Bidder: strings.Repeat("n", auction.MaxNameBytes+1)}},
		"not UTF-8":       Paused{auction.Pause{Reason: "\xff"}},
		"year 10000":      Resumed{Deadline: time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)},
		"no defaults":     AuctionOpened{},
		"no exact price":  Solved{auction.RecordResult{Outcome: auction.Outcome{Winners: make([]auction.Winner, 1)}}},
		"a pointer":       &Paused{},
	} {
		if _, err := Seal(Event{Body: body}); err == nil {
			t.Errorf("%s is sealed", name)
		}
	}
}

func TestEveryFlippedBitAndEveryCutIsNoticed(t *testing.T) {
	data := sealAll(t, "a", samples())[5].Bytes
	for i := range len(data) * 8 {
		flipped := slices.Clone(data)
		flipped[i/8] ^= 1 << (i % 8)
		if _, err := Decode(flipped); err == nil {
			t.Fatalf("bit %d is not noticed", i)
		}
		if _, err := Decode(data[:i/8]); err == nil {
			t.Fatalf("a cut at byte %d is not noticed", i/8)
		}
	}
}

func TestChainNamesTheFirstWrongEvent(t *testing.T) {
	log := sealAll(t, "a", samples())
	damaged := slices.Clone(log[2].Bytes)
	damaged[20]++
	for want, third := range map[string][]byte{
		"event 3: it is damaged": damaged,
		"event 3: it is missing or out of order: event 4 is in its place": log[3].Bytes,
		"event 3: it is out of order: event 2 is repeated":                log[1].Bytes,
		`event 3: it belongs to auction "b"`:                              sealAll(t, "b", samples())[2].Bytes,
		"event 3: the chain is broken":                                    sealAll(t, "a", samples()[1:])[2].Bytes,
	} {
		var chain Chain
		for _, r := range log[:2] {
			if _, err := chain.Next(r.Bytes); err != nil {
				t.Fatal(err)
			}
		}
		_, err := chain.Next(third)
		if named, ok := errors.AsType[*Error](err); !ok || named.Number != 3 || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		if chain != (Chain{"a", 2, log[1].Hash}) {
			t.Errorf("%s: the chain moved to %+v", want, chain)
		}
	}
}

func TestHashAsText(t *testing.T) {
	want := Hash(sha256.Sum256(nil))
	text, _ := want.MarshalText()
	var got Hash
	if err := got.UnmarshalText(bytes.ToUpper(text)); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
	for _, bad := range []string{"", want.String()[2:], want.String() + "00", "z" + want.String()[1:]} {
		if got.UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q is a hash", bad)
		}
	}
}
