package bench

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/internal/output/display"
)

func TestLimits(t *testing.T) {
	files := []string{"large/uk4g-1.json.gz", "large/uk4g-10.json", "a=b"}
	const native = 20 * time.Millisecond
	for settings, want := range map[string][]time.Duration{
		"":                             {10 * time.Minute, 10 * time.Minute, 10 * time.Minute},
		"uk4g-1=50x 90s":               {time.Second, 90 * time.Second, 90 * time.Second},
		"2.5x large/uk4g-10.json=1h":   {50 * time.Millisecond, time.Hour, 50 * time.Millisecond},
		"1e300x a=b=1s uk4g-1.json=1x": {native, 1 << 62, time.Second},
		"90":                           nil,
		"0s":                           nil,
		"-1x":                          nil,
		"NaNx":                         nil,
		"uk4g=1s":                      nil,
	} {
		limits, err := ParseLimits(strings.Fields(settings), files)
		var got []time.Duration
		for _, limit := range limits {
			got = append(got, limit.given(native))
		}
		if !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("%q gives %v, %v; want %v", settings, got, err, want)
		}
	}
}

func TestFormat(t *testing.T) {
	native := measurement{Time: 30 * time.Millisecond, Peak: 12e6, Digest: "0123456789abcdef"}
	stopped := peerMeasurement{"highs", measurement{Time: 50 * time.Second, Peak: 80e6, Unfinished: "winners"}}
	slow := peerMeasurement{"highs", measurement{Time: 3 * time.Second, Digest: native.Digest}}
	quick := peerMeasurement{"cbc", measurement{Time: 20 * time.Millisecond, Digest: native.Digest}}
	failed := peerMeasurement{"cbc", measurement{Time: time.Millisecond, Failure: "no memory"}}
	for want, peers := range map[string][]peerMeasurement{
		"native 0.0300 12 0123456789ab highs over 50.0 80 at least 1,666 stopped at winners No peer finished: the native engine is at least 1,666 times as fast.": {stopped},
		"highs 3.00 unknown 100 the same cbc 0.0200 unknown 0.666 the same The native engine is 0.666 times as fast as the fastest peer, cbc.":                    {stopped, slow, quick},
		"The native engine is 100 times as fast as the fastest peer, highs.":                                                                                      {slow, stopped, failed},
		"cbc failed": {failed},
	} {
		c := Comparison{native: native, peers: peers}
		if got := strings.Join(strings.Fields(c.Format(display.Style{Width: 100})), " "); !strings.HasSuffix(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		if (c.Err() != nil) != slices.Contains(peers, failed) {
			t.Errorf("%s: the error is %v", want, c.Err())
		}
	}
}

func TestTheWholeProcessIsComparedWithTheFastestPeer(t *testing.T) {
	native := measurement{Time: 30 * time.Millisecond, Digest: "0123456789abcdef"}
	stopped := peerMeasurement{"highs", measurement{Time: 50 * time.Second, Unfinished: "winners"}}
	slow := peerMeasurement{"scip", measurement{Time: 9 * time.Second, Digest: native.Digest}}
	quick := peerMeasurement{"cbc", measurement{Time: 3 * time.Second, Digest: native.Digest}}
	for want, peers := range map[string][]peerMeasurement{
		"it is at least 1,250 times as fast.": {stopped},
		"it is 75.0 times as fast.":           {stopped, slow, quick},
	} {
		c := Comparison{native, 40 * time.Millisecond, peers}
		got := strings.Join(strings.Fields(c.Format(display.Style{Width: 100})), " ")
		if !strings.HasSuffix(got, want) || !strings.Contains(got, "native, whole process 0.0400") {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}
