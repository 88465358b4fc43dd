package clearing_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

var (
	realSize = []string{"uk4g-1", "mhz600-1", "mhz700-1", "mhz700-2", "crowd-1", "mhz700x10-1"}
	largest  = flag.Bool("largest", false, "also clear mhz2500-1")
)

func largeCase(t testing.TB, name string) (set auction.BidSet, digest string) {
	t.Helper()
	path := filepath.Join("..", "fixtures", "large", name)
	text, err := os.ReadFile(path + ".expected.json")
	if err != nil {
		t.Fatal(err)
	}
	var answer struct{ Expected auction.Outcome }
	if err := json.Unmarshal(text, &answer); err != nil {
		t.Fatal(err)
	}
	return testlog.Bids(t, path+".json.gz"), answer.Expected.Digest()
}

func largeNames() []string {
	if *largest {
		return append(realSize, "mhz2500-1")
	}
	return realSize
}

func TestLargeCases(t *testing.T) {
	for _, name := range largeNames() {
		t.Run(name, func(t *testing.T) {
			set, want := largeCase(t, name)
			if got := mustClear(t, set, clearing.Options{}); got.Digest() != want {
				t.Errorf("got value %d and winners %v", got.Value, got.Winners)
			}
		})
	}
}

// BenchmarkClear times whole outcomes. MB-from-OS is all the memory that the
// process has taken so far, so run one case alone to see its own.
func BenchmarkClear(b *testing.B) {
	for _, name := range largeNames() {
		b.Run(name, func(b *testing.B) {
			set, want := largeCase(b, name)
			for b.Loop() {
				if mustClear(b, set, clearing.Options{}).Digest() != want {
					b.Fatal("the outcome is wrong")
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-OS")
		})
	}
}

func digests(t *testing.T, sets []auction.BidSet) string {
	var all strings.Builder
	for _, set := range sets {
		fmt.Fprintln(&all, mustClear(t, set, clearing.Options{}).Digest())
	}
	return all.String()
}

// The sets are tied crowds, seeded sets and auctions of real size.
func TestDigestsAreTheSameEverywhere(t *testing.T) {
	sets := []auction.BidSet{crowds()[0].set(0, false), crowds()[2].set(3, true)}
	for seed := range uint64(200) {
		if set := enumerate.RandomSet(rand.New(rand.NewPCG(seed, 1))); clearing.Check(t.Context(), set) == nil {
			sets = append(sets, set)
		}
	}
	for _, name := range []string{"uk4g-1", "mhz700-1"} {
		set, _ := largeCase(t, name)
		sets = append(sets, set)
	}
	want := digests(t, sets)
	same := func(t *testing.T, got string) {
		if got != want {
			t.Error("the digests differ")
		}
	}
	t.Run("shuffled", func(t *testing.T) {
		r := rand.New(rand.NewPCG(2, 2))
		var reordered []auction.BidSet
		for _, set := range sets {
			reordered = append(reordered, shuffled(r, set))
		}
		same(t, digests(t, reordered))
	})
	for _, procs := range []int{1, 7} {
		t.Run(fmt.Sprint("GOMAXPROCS=", procs), func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(procs))
			same(t, digests(t, sets))
		})
	}
	t.Run("without vector code", func(t *testing.T) {
		t.Setenv("CORECLOCK_VECTOR", "off")
		same(t, digests(t, sets))
	})
	t.Run("GOARCH=386", func(t *testing.T) {
		if runtime.GOARCH != "amd64" || runtime.GOOS == "darwin" {
			t.Skip("this machine cannot run a 386 build")
		}
		input, err := json.Marshal(sets)
		if err != nil {
			t.Fatal(err)
		}
		cmd := exec.CommandContext(t.Context(), "go", "run", "./testdata/digests")
		cmd.Env = append(os.Environ(), "GOARCH=386", "CGO_ENABLED=0", "GOFLAGS=")
		cmd.Stdin, cmd.Stderr = bytes.NewReader(input), t.Output()
		got, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		same(t, string(got))
	})
}

func TestAStoppedSolveHasAGapAndNoOutcome(t *testing.T) {
	set, _ := largeCase(t, "mhz2500-1")
	// A deadline can pass before the first bound, so it is put off until one does not.
	for wait := 10 * time.Millisecond; ; wait *= 2 {
		ctx, cancel := context.WithTimeout(t.Context(), wait)
		outcome, err := clearing.Clear(ctx, set, clearing.Options{})
		cancel()
		stopped, ok := errors.AsType[*clearing.StoppedError](err)
		if !ok || !errors.Is(err, context.DeadlineExceeded) || outcome.Winners != nil {
			t.Fatalf("after %v: got %d winners and error %v", wait, len(outcome.Winners), err)
		}
		if stopped.Gap > 0 {
			if want := fmt.Sprint("gap of at most ", stopped.Gap); !strings.Contains(err.Error(), want) {
				t.Errorf("%q does not say %q", err, want)
			}
			return
		}
	}
}
