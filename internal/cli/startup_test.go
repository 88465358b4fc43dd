package cli

import (
	"strings"
	"testing"
)

func TestSolveAloneHasTheHelpThatItHasAmongAllCommands(t *testing.T) {
	help := func(first ...string) string {
		var out strings.Builder
		root := rootFor("", first)
		refuseUnknownTopics(root)
		root.SetOut(&out)
		root.SetArgs([]string{"solve", "--help"})
		if err := root.Execute(); err != nil {
			t.Fatal(err)
		}
		return out.String()
	}
	if alone, among := help("solve"), help(); alone != among || !strings.Contains(alone, "Three commands") {
		t.Errorf("alone:\n%s\namong all:\n%s", alone, among)
	}
}

func TestASmallHeapGetsMoreHeadroomThanALargeOne(t *testing.T) {
	for live, want := range map[uint64]int{0: 800, 4 << 20: 800, 16 << 20: 200, 32 << 20: 100, 1 << 40: 60} {
		if got := gcPercent(live); got != want {
			t.Errorf("a heap of %d gets %d%%, want %d%%", live, got, want)
		}
	}
}
