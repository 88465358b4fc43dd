package faulttest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/embedded"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

var liveAuction = auction.OpenAuction{Setup: auction.Setup{
	ID: "live", Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1, Points: 1}},
	Bidders: []auction.Bidder{{ID: "north", Eligibility: 1}},
}}

func TestJunkIsPassedOverAndAFalseEventIsRepaired(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	system, bid := s.system("live"), auction.ClockBid{Round: 1, Bidder: "north", Package: one}
	s.send(system, liveAuction, auction.OpenRound{RoundID: clockRound(1)})
	js, err := jetstream.New(s.service())
	check(t, err)
	_, err = js.Publish(t.Context(), "coreclock.log.live.stage_closed", []byte("junk"))
	check(t, err)
	s.send(system, bid)

	last := s.replay("live")[2]
	unlawful, err := events.Seal(events.Event{
		Auction: "live", Number: 4, Previous: last.Hash, Time: last.Time,
		Actor: auction.Actor{Role: auction.SystemRole}, CommandID: "false", Body: events.Published{},
	})
	check(t, err)
	_, err = js.Publish(t.Context(), "coreclock.log.live.clock_bid_placed", unlawful.Bytes)
	check(t, err)
	out := s.run(1, "status", "live", "--creds", s.path(s.keys, "auctioneer.creds"))
	if !strings.Contains(out, "damaged at event 4") {
		t.Errorf("status: %s", out)
	}
	if out := s.run(1, "repair", "live"); !strings.Contains(out, "the service is running") {
		t.Errorf("repair beside a running service: %s", out)
	}
	serve.drain()
	s.run(1, "repair", "live", "--store", "coreclock-store", "--discard-event", "3")
	s.run(0, "repair", "live", "--store", "coreclock-store")
	s.standalone()
	s.send(system, bid)
	if records := s.replay("live"); len(records) != 4 || records[2].Hash != last.Hash {
		t.Errorf("after the repair there are %d events", len(records))
	}
}

func TestRetireInACluster(t *testing.T) {
	c := newCluster(t)
	serve := c.join("serve")
	system, auctioneer := c.issue("--role", "system"), c.issue("--role", "auctioneer")
	c.run(0, "example", "whole", "--nats", c.url, "--creds", system)
	c.run(0, "example", "sealed", "--nats", c.url, "--creds", system)
	c.run(0, "publish", "whole", "--creds", auctioneer)
	serve.drain()
	c.run(2, "retire", "whole", "sealed", "-o", "archives")
	c.run(0, "retire", "whole", "-o", "archives")
	if out := c.run(0, "list"); strings.Contains(out, "whole") || !strings.Contains(out, "sealed") {
		t.Errorf("list: %s", out)
	}
	c.join("serve")
	c.run(0, "publish", "sealed", "--creds", auctioneer)
	c.run(0, "import", "archives/whole.log")
	c.run(0, "result", "whole", "--creds", auctioneer)
	c.awaitCheck(0)
}

func TestAWithdrawalSurvivesAPowerCut(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	s.send(s.system("live"), liveAuction)
	out := s.run(0, "credentials", "issue", "--auction", "live", "--bidder", "nrth", "-o", "slip.creds")
	if !strings.Contains(out, `has no bidder "nrth"`) {
		t.Errorf("issuing for an unknown bidder: %s", out)
	}
	accounts := s.path("coreclock-store", "accounts")
	check(t, os.CopyFS(s.path("synced"), os.DirFS(accounts)))
	s.run(0, "credentials", "withdraw", "--role", "worker")
	serve.kill()
	// What the server wrote since is lost, as it does not sync.
	check(t, errors.Join(os.RemoveAll(accounts), os.Rename(s.path("synced"), accounts)))
	s.standalone()
	if _, err := s.dial(s.url, s.path(s.keys, "worker.creds")); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("the withdrawn credentials got %v", err)
	}
}

// fillStore writes published auctions of the example's size, and one that is open for bids.
func (s *site) fillStore(finished int) {
	store, err := embedded.Open(s.Context(), s.path("coreclock-store"))
	check(s, err)
	for i := range finished {
		file := strings.Replace(string(testlog.Example(s, "whole")), `"whole"`, fmt.Sprintf(`"past-%d"`, i), 1)
		log := testlog.New(s, []byte(file))
		check(s, log.Do(auction.AuctioneerRole, "publish", auction.Publish{}))
		_, err := store.Restore(s.Context(), log.Records)
		check(s, err)
	}
	var live testlog.Log
	check(s, errors.Join(live.Do(auction.SystemRole, "a", liveAuction),
		live.Do(auction.SystemRole, "b", auction.OpenRound{RoundID: clockRound(1)})))
	_, err = store.Restore(s.Context(), live.Records)
	check(s, errors.Join(err, store.Close()))
}

func TestFinishedAuctionsCostNothingAtAStart(t *testing.T) {
	s := newSite(t)
	s.fillStore(*finished)
	s.standalone().drain()
	began := time.Now()
	serve := s.standalone()
	s.send(s.system("live"), auction.ClockBid{Round: 1, Bidder: "north", Package: one})
	firstBid := time.Since(began)
	// The figures are taken after the first scan of the log.
	metrics := serve.awaitMetric("coreclock_replica_damaged{")
	goroutines, err := strconv.Atoi(regexp.MustCompile(`\ngo_goroutines (\d+)`).FindStringSubmatch(metrics)[1])
	check(t, err)
	js, err := jetstream.New(s.service())
	check(t, err)
	stream, err := js.Stream(t.Context(), eventlog.Stream)
	check(t, err)
	if consumers := stream.CachedInfo().State.Consumers; goroutines > 150 || consumers > 5 {
		t.Errorf("%d goroutines and %d consumers", goroutines, consumers)
	}
	status, err := os.ReadFile(filepath.Join("/proc", fmt.Sprint(serve.cmd.Process.Pid), "status"))
	check(t, err)
	t.Logf("with %d finished auctions: the first bid after %.2f s, %d goroutines, and a peak of %s",
		*finished, firstBid.Seconds(), goroutines, regexp.MustCompile(`VmHWM:\s*(.*)`).FindSubmatch(status)[1])
}
