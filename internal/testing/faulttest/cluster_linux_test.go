package faulttest

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

// cluster is three stock servers, configured by nothing but "coreclock cluster".
type cluster struct {
	*site
	// servers and urls are by node name.
	servers map[string]*process
	urls    map[string]string
	js      jetstream.JetStream
	network network
}

func newCluster(t *testing.T) *cluster {
	c := &cluster{site: newSite(t), servers: map[string]*process{}, urls: map[string]string{}}
	c.writeCertificate()
	args := strings.Fields("cluster -o cluster --data data --tls-cert cert.pem --tls-key key.pem --tls-ca cert.pem")
	var urls []string
	routes := map[string]string{}
	for i := range 3 {
		name, address, routePort := fmt.Sprint("node-", i+1), fmt.Sprint("127.0.0.1:", freePort()), freePort()
		args, urls = append(args, fmt.Sprint(address, ":", routePort)), append(urls, "nats://"+address)
		c.urls[name], routes[name] = urls[i], fmt.Sprint("127.0.0.1:", routePort)
	}
	c.url, c.keys = strings.Join(urls, ","), "cluster"
	c.run(0, args...)
	c.reroute(routes)
	for name := range c.urls {
		c.startNode(name)
	}
	var err error
	c.js, err = jetstream.New(c.service())
	check(t, err)
	return c
}

func (c *cluster) startNode(name string) {
	c.servers[name] = start(c.T, c.dir, nil, "nats-server", "cluster/"+name+".conf")
	c.servers[name].await("Server is ready")
}

// leader waits until the log has three current replicas.
func (c *cluster) leader() (name string) {
	c.Helper()
	testnats.Eventually(c, "three current replicas", func() bool {
		ctx, cancel := context.WithTimeout(c.Context(), time.Second)
		defer cancel()
		stream, err := c.js.Stream(ctx, eventlog.Stream)
		if err != nil {
			return false
		}
		info := stream.CachedInfo().Cluster
		name = info.Leader
		return name != "" && len(info.Replicas) == 2 && info.Replicas[0].Current && info.Replicas[1].Current
	})
	return name
}

func TestKillTheLeader(t *testing.T) {
	c := newCluster(t)
	// This worker has the service's credentials. It comes first, and has to wait for the log.
	worker := c.command("worker")
	serves := []*process{c.join("serve", "--jobs", "0"), c.join("serve", "--jobs", "0")}
	c.raceWriters()
	f := c.openFloor()
	for range *faults {
		withdrawn := c.issue("--role", "public", "--auction", "other")
		leader := c.leader()
		c.servers[leader].kill()
		killed := time.Now()
		f.progress()
		t.Logf("%s was killed, and a new round had every bid %.1f s later", leader, time.Since(killed).Seconds())
		f.audit()

		// The dead server misses this, and has to learn of it.
		c.run(0, "credentials", "withdraw", "--role", "public", "--auction", "other")
		c.startNode(leader)
		for _, url := range c.urls {
			testnats.Eventually(t, url+" to refuse withdrawn credentials", func() bool {
				conn, err := c.dial(url, withdrawn)
				conn.Close()
				return errors.Is(err, nats.ErrAuthorization)
			})
		}

		victim := c.random.IntN(len(serves))
		serves[victim].kill()
		f.progress()
		f.audit()
		serves[victim] = c.join("serve", "--jobs", "0")
	}
	f.finish(append(serves, worker)...)

	for name, server := range c.servers {
		if name != "node-1" {
			server.kill()
		}
	}
	testnats.Eventually(t, "/readyz to fail without a majority", func() bool {
		status, _ := serves[0].get("/readyz")
		return status == http.StatusServiceUnavailable
	})
}

// raceWriters has a bid and a close, which are on different subjects, vie for
// each place in a log. Replicas check a guard before earlier writes are applied.
func (c *cluster) raceWriters() {
	const id = "race"
	logs := []*eventlog.Log{testnats.Log(c, c.service()), testnats.Log(c, c.service())}
	bodies := []events.Body{
		events.ClockBidPlaced{ClockBid: auction.ClockBid{Round: 1, Bidder: "late"}},
		events.ClockClosed{CloseRound: auction.CloseRound{RoundID: clockRound(1)}},
	}
	for head := (eventlog.Head{}); head.Number < 50; {
		var writers sync.WaitGroup
		var won atomic.Int32
		for i, log := range logs {
			record, err := events.Seal(events.Event{Auction: id, Number: head.Number + 1, Previous: head.Head, Body: bodies[i]})
			check(c, err)
			writers.Go(func() {
				if _, err := log.Append(c.Context(), head, record); err == nil {
					won.Add(1)
				}
			})
		}
		writers.Wait()
		if won.Load() > 1 {
			c.Fatalf("both writers stored event %d", head.Number+1)
		}
		var err error
		head, err = logs[0].Read(c.Context(), id, head, func(events.Record) error { return nil })
		check(c, err)
	}
}
