package clearing_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// BenchmarkSweep looks for sizes at which the time jumps. For each market it
// clears three seeds at each size, and reports their time as a multiple of the
// last size's. A solve is stopped at three seconds, and is then counted.
func BenchmarkSweep(b *testing.B) {
	for _, sweep := range []struct {
		name   string
		market testlog.Market
		sizes  []int
	}{
		{"near-ties", testlog.NearTies, []int{31, 63, 89, 91, 127, 129, 181, 255, 361}},
		{"runs", testlog.Runs, []int{20, 30, 40, 60, 90, 130}},
		{"twins", testlog.Twins, []int{8, 15, 17, 32, 64, 128, 256}},
		{"ring", testlog.Ring, []int{30, 45, 65, 100, 150, 220}},
		{"scattered", testlog.Scattered, []int{32, 45, 64, 90, 128, 180, 256}},
		{"capacity", testlog.Capacity, []int{15, 63, 127, 128, 255, 1000, 100_000}},
	} {
		var last time.Duration
		for _, size := range sweep.sizes {
			b.Run(fmt.Sprint(sweep.name, "/", size), func(b *testing.B) {
				stopped := 0
				for b.Loop() {
					for seed := range uint64(3) {
						ctx, cancel := context.WithTimeout(b.Context(), 3*time.Second)
						_, err := clearing.Clear(ctx, sweep.market(rand.New(rand.NewPCG(seed, 1)), size), clearing.Options{})
						if cancel(); errors.Is(err, context.DeadlineExceeded) {
							stopped++
						} else if err != nil {
							b.Fatal(err)
						}
					}
				}
				took := b.Elapsed() / time.Duration(b.N)
				if last > 0 {
					b.ReportMetric(float64(took)/float64(last), "x-last-size")
				}
				b.ReportMetric(float64(stopped)/float64(b.N), "stopped")
				last = took
			})
		}
	}
}
