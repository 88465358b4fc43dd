// Package subscriber_test runs the JavaScript example against a real service.
package subscriber_test

import (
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
