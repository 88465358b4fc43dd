// Package subscriber_test runs the JavaScript examples against a real service.
package subscriber_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/internal/testing/testtool"
	"github.com/coreclock/coreclock/protocol"
)

func TestSubscriberJoinsLateAndOutlastsARestart(t *testing.T) {
	node := testtool.Path(t, "node")
	testtool.NodeModule(t, ".", "@nats-io/transport-node")
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	// The id needs escaping, and the blocks make the first message larger than NATS allows.
	setup := auction.Setup{ID: "Enchère (700.*)"}
	for p := range 12 {
		product := auction.Product{ID: fmt.Sprint(p), Supply: auction.MaxBlocks, OpeningPrice: 1}
		for b := range product.Supply {
			product.Blocks = append(product.Blocks, fmt.Sprintf("é%099d%099d", p, b))
		}
		setup.Products = append(setup.Products, product)
	}
	setup.Bidders = []auction.Bidder{{ID: "north"}}
	s := ts.New(t)
	process := s.Serve(t, 0)
	auctioneer := s.Client(t, ts.Auctioneer, setup.ID)
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: round})

	credentials := filepath.Join(t.TempDir(), "public.creds")
	check(os.WriteFile(credentials, s.Issue(t, ts.Holder(ts.Public, "")), 0o600))
	subscriber := exec.CommandContext(t.Context(), node, "subscribe.js", s.URL(), credentials, setup.ID)
	subscriber.Stderr = t.Output()
	stdout, err := subscriber.StdoutPipe()
	check(err)
	check(subscriber.Start())
	var got []protocol.Message
	for lines := json.NewDecoder(stdout); lines.More(); {
		var m protocol.Message
		check(lines.Decode(&m))
		switch got = append(got, m); m.Type {
		case protocol.RoundOpened:
			ts.Send(t, auctioneer, auction.Pause{})
			process.Stop()
			s.Serve(t, 0)
			s.Serve(t, 0)
			ts.Send(t, auctioneer, auction.Resume{})
		case protocol.Resumed:
			ts.Send(t, auctioneer, auction.CloseRound{RoundID: round}, auction.Cancel{})
		}
	}
	check(subscriber.Wait())
	want := ts.Messages(t, auctioneer.History(t.Context(), client.Public, 0))
	if diff := cmp.Diff(want, got); diff != "" || len(got) != 6 {
		t.Errorf("%d messages: %.2000s", len(got), diff)
	}
}

func TestJavaScriptSignsABid(t *testing.T) {
	node := testtool.Path(t, "node")
	testtool.NodeModule(t, ".", "@nats-io/transport-node")
	key, public := testtool.KeyFile(t)
	wrongKey, _ := testtool.KeyFile(t)
	// UTF-16, which JavaScript sorts by, has these two products the other way round.
	const id, bidder, first, second = "Enchère 1", "nörd", "Ａ", "😀"
	s := ts.Start(t)
	ts.Send(t, s.Client(t, ts.Auctioneer, id), auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: first, Supply: 1, OpeningPrice: 1}, {ID: second, Supply: 1, OpeningPrice: 1}},
		Bidders:  []auction.Bidder{{ID: bidder, PublicKey: public}},
	}}, auction.OpenRound{RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: 1}})
	credentials := filepath.Join(t.TempDir(), "bidder.creds")
	if err := os.WriteFile(credentials, s.Issue(t, ts.Holder(ts.Bidder(bidder), id)), 0o600); err != nil {
		t.Fatal(err)
	}
	bid := func(key string) ([]byte, error) {
		return exec.CommandContext(t.Context(), node, "bid.js", s.URL(), credentials, key, id, bidder, "1", second+"=1", first+"=1").CombinedOutput()
	}
	if out, err := bid(wrongKey); err == nil || !bytes.Contains(out, []byte(auction.CodeSignature)) {
		t.Errorf("with another key: %v: %s", err, out)
	}
	out, err := bid(key)
	var receipt protocol.Receipt
	if err != nil || json.Unmarshal(out, &receipt) != nil {
		t.Fatalf("%v: %s", err, out)
	}
	if stored := s.Events(t, id); len(stored) != 3 || stored[2].Hash.String() != receipt.Hash {
		t.Errorf("the log has %d events, and the receipt is %+v", len(stored), receipt)
	}
}
