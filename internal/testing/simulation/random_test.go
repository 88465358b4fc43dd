package simulation

import (
	"crypto/ed25519"
	"crypto/rand"
	"flag"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/note"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/service/notary"
)

var (
	seeds        = flag.Uint64("seeds", 100, "how many random auctions to simulate")
	first        = flag.Uint64("first", 1, "the first seed")
	mostFailures = flag.Int("failures", 3, "stop after this many seeds have failed")
	traceSteps   = flag.Bool("trace-steps", false, "print every request, reply, event and fault")
)

// smallSetup has two products and as many bidders as are asked for.
func smallSetup(bidders int) auction.Setup {
	setup := auction.Setup{ID: auctionID, Products: []auction.Product{
		{ID: "X", Supply: 3, OpeningPrice: 100, Points: 1, Blocks: []string{"X1", "X2", "X3"}},
		{ID: "Y", Supply: 1, OpeningPrice: 50, Points: 1},
	}}
	for _, name := range []string{"north", "south", "east", "west", "centre"}[:bidders] {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: name, Eligibility: 3})
	}
	return setup
}

// chooseAuction draws the set-up, and the kind of service that runs it.
func (w *world) chooseAuction() {
	w.setup = smallSetup(2 + w.random.IntN(4))
	w.setup.Rules.PauseOnOutage = w.chance(40)
	if w.chance(35) {
		w.setup.Rules.ExtensionRights, w.setup.Rules.ExtensionSeconds = 2, 1
	}
	if w.chance(10) {
		w.setup.Kind = auction.SealedSet
	} else if w.chance(20) {
		w.setup.Bidders[0].PublicKey = auction.FormatPublicKey(bidderKey.Public().(ed25519.PublicKey))
	}
	if w.chance(20) {
		w.setup.ConductKey = auction.FormatPublicKey(conductKey.Public().(ed25519.PublicKey))
	}
	if w.chance(10) {
		private, public, _ := note.GenerateKey(rand.Reader, "coreclock") // Parse fails if this has.
		var err error
		if w.notary, err = notary.Parse([]byte(private + "\n" + public)); err != nil {
			w.failf("%v", err)
		}
	}
	if w.setup.Kind == "" && w.chance(35) {
		w.setup.Rules.Format = auction.ClockFormat
	}
	w.hasTrustedWorker = w.chance(60)
	if w.chance(40) {
		w.workerOptions.Clearing.Progress = func(clearing.Progress) { time.Sleep(170 * time.Millisecond) }
	}
}

func (w *world) hasEnded() bool {
	step := w.state.Status().Step
	return step == aggregate.Published || step == aggregate.Cancelled
}

// playAtRandom has a time of disorder, after which the auction must come to its end.
func playAtRandom(w *world) {
	w.chooseAuction()
	w.startService()
	w.startRemoteWorker("worker")
	c := &callers{world: w, disorderly: true}
	c.every(time.Second, c.conduct)
	c.every(400*time.Millisecond, c.bidInTheOpenRound)
	c.every(time.Second, c.query)
	c.every(time.Second, c.misbehave)
	c.every(6*time.Second, c.intervene)
	// Half of the runs have no faults, so that any delay in them is the callers' doing.
	if w.chance(50) {
		w.appendFaults, w.busFaults = pick(w.scheduler, 0, 3, 15), pick(w.scheduler, 0, 0, 0, 2)
		c.every(pick(w.scheduler, 4*time.Second, 12*time.Second), c.strike)
	}
	w.networkFaults = pick(w.scheduler, 0, 2, 10)
	w.run(w.between(5*time.Second, 20*time.Second), w.hasEnded)

	c.disorderly, w.appendFaults, w.busFaults, w.networkFaults = false, 0, 0, 0
	if c.meddled {
		// This is the manual's remedy for a worker that keeps a job to itself.
		w.after(3*time.Second, func() { w.startRemoteWorker("new worker") })
	}
	w.run(2*time.Minute, w.hasEnded)
	if !w.hasEnded() {
		w.failf("the auction does not come to its end: %+v", w.state.Status())
	}
	w.run(longestDelay/4, nil)
	w.checkEnd()
}

func TestRandomAuctions(t *testing.T) {
	counts := map[string]int{}
	for seed, failures := *first, 0; seed < *first+*seeds && failures < *mostFailures; seed++ {
		passed := t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			simulate(t, seed, func(w *world) {
				playAtRandom(w)
				counts["(requests)"] += w.attempts
				counts["(events)"] += len(w.stored)
				counts["(restarts)"] += w.lives - len(w.processes)
				for _, r := range w.stored {
					counts[r.Body.Command().Name()]++
					counts[fmt.Sprint("(", r.Actor.Role, ")")]++
				}
			})
		})
		if !passed {
			failures++
		}
	}
	t.Log("stored, by command and by sender:", counts)
	// The promises are worth little if the callers never get a kind of command stored.
	for _, command := range auction.Commands() {
		if counts[command.Name()] == 0 && *seeds >= 100 && !t.Failed() {
			t.Errorf("no run has stored a %s", command.Name())
		}
	}
}

func TestASeedReproducesItsRun(t *testing.T) {
	for seed := *first; seed < *first+*seeds/10 && !t.Failed(); seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			once, again := simulate(t, seed, playAtRandom), simulate(t, seed, playAtRandom)
			if once != again {
				t.Errorf("two runs of seed %d differ: compare their output with -trace-steps", seed)
			}
		})
	}
}

func TestMain(m *testing.M) {
	// Only one goroutine has work at a time, and a run leaves little behind but garbage.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	debug.SetGCPercent(800)
	m.Run()
}
