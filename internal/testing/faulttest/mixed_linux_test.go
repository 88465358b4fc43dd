package faulttest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

// Bidding has to go on while each fault lasts, with every bidder in every round.
func TestMixedFaults(t *testing.T) {
	c := newCluster(t)
	serves := []*process{c.join("serve", "--jobs", "0"), c.join("serve", "--jobs", "0")}
	worker := c.join("worker", "--creds", c.issue("--role", "worker"))
	f := c.openFloor()
	kinds := []struct {
		name   string
		strike func(node string, serve int) (mend func())
	}{
		{"cut off", func(node string, _ int) func() { c.network.cut(node); return c.network.heal }},
		{"frozen", func(node string, _ int) func() {
			c.servers[node].signal(syscall.SIGSTOP)
			return func() { c.servers[node].signal(syscall.SIGCONT) }
		}},
		{"killed", func(node string, _ int) func() { c.servers[node].kill(); return func() { c.startNode(node) } }},
		{"serve killed", func(_ string, i int) func() {
			serves[i].kill()
			return func() { serves[i] = c.join("serve", "--jobs", "0") }
		}},
		{"serve frozen", func(_ string, i int) func() {
			serves[i].signal(syscall.SIGSTOP)
			return func() { serves[i].signal(syscall.SIGCONT) }
		}},
	}
	waits := map[string][]time.Duration{}
	for i := range max(2, *faults) {
		// The first two faults strike the leader, which is the worst case.
		kind, node := kinds[i%len(kinds)], c.leader()
		if i >= 2 && c.random.IntN(3) == 0 {
			node = fmt.Sprint("node-", 1+c.random.IntN(3))
		}
		f.locked(func() { f.longest = 0 })
		mend := kind.strike(node, c.random.IntN(len(serves)))
		f.progress()
		f.progress()
		f.locked(func() { waits[kind.name] = append(waits[kind.name], f.longest) })
		mend()
		c.leader()
		f.progress()
		if i%10 == 9 {
			f.audit()
		}
	}
	f.finish(append(serves, worker)...)
	for _, name := range slices.Sorted(maps.Keys(waits)) {
		w := slices.Sorted(slices.Values(waits[name]))
		over := len(w) - len(slices.DeleteFunc(slices.Clone(w), func(d time.Duration) bool { return d > 10*time.Second }))
		t.Logf("%s, %d times: the longest wait for an answer had a median of %.1f s and a maximum of %.1f s, "+
			"and was over 10 s %d times",
			name, len(w), w[len(w)/2].Seconds(), w[len(w)-1].Seconds(), over)
	}
	// Only some runs meet a consumer that never delivers, which must not make a server look down.
	for range 5 {
		c.run(0, "check")
	}
	c.run(0, "export", floorID, "-o", "final.log", "--proof", "final.proof")
	c.run(0, "verify", "final.log", "final.proof")
}

// extension is an operation on a round's deadline: a query, or a command that sets it.
type extension struct{ to int64 }

// deadlineModel is the rule that a deadline only moves later. A command's output is 1
// if it was accepted, 0 if it was refused, and -1 if it got no answer.
var deadlineModel = porcupine.Model{
	Init: func() any { return int64(0) },
	Step: func(state, input, output any) (bool, any) {
		deadline, to, got := state.(int64), input.(extension).to, output.(int64)
		if to == 0 {
			return got == deadline, deadline
		}
		return got == -1 || (got == 1) == (to > deadline), max(deadline, to)
	},
}

func TestCommandsAndQueriesAreLinearizableUnderPartitions(t *testing.T) {
	c := newCluster(t)
	id := liveAuction.ID
	// Each serve starts on a node of its own.
	serves := map[string]*process{}
	for name, url := range c.urls {
		serves[name] = c.join("serve", "--jobs", "0", "--nats", url)
	}
	credentials, start := c.issue("--role", "auctioneer"), time.Now()
	epoch := start.Add(24 * time.Hour).Truncate(time.Second)
	c.send(client.New(c.connect(credentials), id), liveAuction, auction.OpenRound{RoundID: clockRound(1), Deadline: epoch})

	var mu sync.Mutex
	var history []porcupine.Operation
	accepted := 0
	running, stop := context.WithCancel(t.Context())
	var callers sync.WaitGroup
	repeat := func(writes bool, call func(ctx context.Context, to int64) (int64, error)) {
		callers.Go(func() {
			for ; running.Err() == nil; time.Sleep(30 * time.Millisecond) {
				op, patience := porcupine.Operation{Input: extension{}, Call: int64(time.Since(start))}, time.Second
				if writes {
					op.Input, patience = extension{1 + time.Since(start).Milliseconds()/20}, time.Minute
				}
				ctx, cancel := context.WithTimeout(t.Context(), patience)
				output, err := call(ctx, op.Input.(extension).to)
				cancel()
				if op.Output, op.Return = output, int64(time.Since(start)); err != nil {
					op.Output, op.Return = int64(-1), int64(time.Hour)
				}
				mu.Lock()
				if err == nil || writes {
					history = append(history, op)
				}
				if writes && op.Output == int64(1) {
					accepted++
				}
				mu.Unlock()
			}
		})
	}
	for _, url := range c.urls {
		auctioneer := client.New(c.connect(credentials), id)
		repeat(true, func(ctx context.Context, to int64) (int64, error) {
			extend := auction.ExtendRound{RoundID: clockRound(1), Deadline: epoch.Add(time.Duration(to) * time.Second)}
			_, err := auctioneer.Send(ctx, client.NewID(), extend)
			if errors.As(err, new(auction.Refusals)) {
				return 0, nil
			}
			return 1, err
		})
		repeat(false, func(ctx context.Context, _ int64) (int64, error) {
			status, err := auctioneer.Status(ctx)
			return status.Deadline.Unix() - epoch.Unix(), err
		})
		// This reader is a serve that cannot leave its node, and so asks a leader that is cut off.
		conn, err := c.dial(url, c.path(c.keys, "service.creds"), nats.IgnoreDiscoveredServers())
		check(t, err)
		stuck := processor.New(testnats.Log(t, conn))
		repeat(false, func(ctx context.Context, _ int64) (deadline int64, err error) {
			err = stuck.View(ctx, id, func(s *aggregate.State) error {
				deadline = s.Status().Deadline.Unix() - epoch.Unix()
				return nil
			})
			return deadline, err
		})
	}
	awaitWrites := func() {
		mu.Lock()
		wanted := accepted + 30
		mu.Unlock()
		testnats.Eventually(t, "commands to be accepted", func() bool {
			mu.Lock()
			defer mu.Unlock()
			return accepted >= wanted
		})
	}
	for i := range (*faults + 1) / 2 {
		awaitWrites()
		leader := c.leader()
		if i%2 == 0 {
			c.network.cut(leader)
		} else {
			c.servers[leader].signal(syscall.SIGSTOP)
		}
		awaitWrites()
		c.network.heal()
		c.servers[leader].signal(syscall.SIGCONT)
		c.leader()
	}
	awaitWrites()
	stop()
	callers.Wait()
	if result := porcupine.CheckOperationsTimeout(deadlineModel, history, time.Minute); result != porcupine.Ok {
		t.Errorf("the check of %d operations gave %s", len(history), result)
	}
	// A query from before the last command shows that the check can fail.
	now := int64(time.Since(start))
	stale := porcupine.Operation{Input: extension{}, Output: int64(0), Call: now, Return: now + 1}
	if porcupine.CheckOperationsTimeout(deadlineModel, append(history, stale), 5*time.Second) == porcupine.Ok {
		t.Error("a stale answer passes")
	}
	t.Logf("%d operations, of which %d moved the deadline", len(history), accepted)

	// The command line gets its receipt too, and keeps to its timeout once there is no majority.
	leader := c.leader()
	c.network.cut(leader)
	began := time.Now()
	c.run(0, "pause", id, "--creds", credentials, "--timeout", "1m")
	t.Logf("with the leader cut off, the command line took %.1f s", time.Since(began).Seconds())
	c.network.heal()
	c.leader()
	testnats.Eventually(t, "/readyz to pass", func() bool {
		status, _ := serves[leader].get("/readyz")
		return status == http.StatusOK
	})
	for name, server := range c.servers {
		if name != leader {
			server.kill()
		}
	}
	began = time.Now()
	testnats.Eventually(t, "/readyz to fail without a majority", func() bool {
		status, _ := serves[leader].get("/readyz")
		return status == http.StatusServiceUnavailable
	})
	t.Logf("a serve with no majority was not ready after %.1f s", time.Since(began).Seconds())
	out := c.run(1, "status", id, "--creds", credentials, "--timeout", "1s")
	if !strings.Contains(out, "--timeout of 1s") {
		t.Errorf("status with no majority: %s", out)
	}
}
